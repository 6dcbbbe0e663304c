"""Small made-up files, one of each format."""

import numpy as np

CRD = """\
00 made up for the tests
H1 CRD 2 2024 3 2 1
H2 TEST 1234 5 6 4 NONE
H3 Ball 304206 1111 22222 0 1 1
H4 1 2024 3 1 23 50 0 2024 3 2 0 10 0 3 0 1 0 1 0 2 0
C0 0 532.000 0902
C0 0 1064.000 902
20 85800.000 1000.00 280.00 40 0
11 86100.123456789 0.050000000000 0902 2 120 10 50.0 na na na 1.0 0 na
11 300.000000000 0.040000000000 902 1 120 10 50.0 na na na 1.0 0 na
20 600.000 1004.00 284.00 60 0
H8
H9
"""

SP3 = """\
#cP2024  3  1  0  0  0.00000000       3   SLR ITRF  FIT TEST
+    2   L51L52
%c L  cc UTC ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
/* made up for the tests
*  2024  3  1  0  0  0.00000000
PL51   7000.000001   8000.000002  -3000.000003
PL52   1000.000000   2000.000000  12000.000000
*  2024  3  1  0  2  0.00000000
PL52   1100.000000   2100.000000  12100.000000
VL52  10000.000000  10000.000000  10000.000000
PL51   7100.000000   8100.000000  -3100.000000
*  2024  3  1  0  4  0.00000000
PL51   7200.000000   8200.000000  -3200.000000
PL52   1200.000000   2200.000000  12200.000000
EOF
"""

SINEX = """\
%=SNX 2.02 TST 24:061:00000 TST 99:001:00000 24:001:00000 L 00009 2 S
+SITE/ID
 0042  B 00000S001 L Somewhere              115 20 48.2 -29 -2-47.3   244.0     00420102
-SITE/ID
+SITE/ECCENTRICITY
*SITE PT SOLN T DATA_START__ DATA_END____ AXE
 0042  B    1 L 99:001:00000 03:365:86399 UNE   3.0000-200.00001000.0000        00420101
 0042  B    1 L 04:001:00000 00:000:00000 XYZ    .1000   0.2000  -0.3000
-SITE/ECCENTRICITY
+SOLUTION/EPOCHS
 0042  A    1 C 00:000:00000 30:000:00000 10:001:00000
 0042  B    2 C 99:032:00060 00:000:00000 10:001:00000
-SOLUTION/EPOCHS
+SOLUTION/ESTIMATE
     1 STAX   0042  A    1 15:001:00000 m    2 0.400000000000000E+07 0.10000E-02
     2 STAY   0042  A    1 15:001:00000 m    2 -.300000000000000D+07 .200000E-02
     3 STAZ   0042  A    1 15:001:00000 m    2 0.390000000000000E+07 0.30000E-02
     4 STAX   0042  B    2 20:001:00000 m    2 0.400000100000000E+07 0.10000E-02
     5 STAY   0042  B    2 20:001:00000 m    2 -.300000100000000E+07 0.10000E-02
     6 STAZ   0042  B    2 20:001:00000 m    2 0.390000100000000E+07 0.10000E-02
     7 VELX   0042  B    2 20:001:00000 m/y  2 0.100000000000000E-01 0.10000E-03
     8 VELY   0042  B    2 20:001:00000 m/y  2 0.200000000000000E-01 0.10000E-03
     9 VELZ   0042  B    2 20:001:00000 m/y  2 -.300000000000000E-01 0.10000E-03
-SOLUTION/ESTIMATE
%ENDSNX
"""

SINEX_MATRICES = """\
%=SNX 2.02 TST 24:061:00000 TST 24:001:00000 24:008:00000 L 00004 2 S
+SOLUTION/STATISTICS
 NUMBER OF OBSERVATIONS                           1000
-SOLUTION/STATISTICS
+SOLUTION/EPOCHS
 0042  A    1 L 24:001:00000 24:008:00000 24:004:00000
-SOLUTION/EPOCHS
+SOLUTION/ESTIMATE
     1 STAX   0042  A    1 24:004:00000 m    2 0.400000000000000E+07 .200000E+01
     2 STAY   0042  A    1 24:004:00000 m    2 -.300000000000000E+07 .300000E+01
     3 STAZ   0042  A    1 24:004:00000 m    2 0.390000000000000E+07 .100000E+01
     4 XPO    ---- --    1 24:004:00000 mas  2 0.120000000000000E+03 .500000E+00
-SOLUTION/ESTIMATE
+SOLUTION/APRIORI
     1 XPO    ---- --    1 24:004:00000 mas  2 0.119000000000000E+03 .100000E+02
     2 STAX   0042  A    1 24:004:00000 m    2 0.400000100000000E+07 .500000E+01
-SOLUTION/APRIORI
+SOLUTION/MATRIX_ESTIMATE L COVA
     1     1  0.4E+01
     2     1  0.3D+01  0.9E+01
     3     3  0.1E+01
     4     2 -0.3E+00  0.0E+00  0.25E+00
-SOLUTION/MATRIX_ESTIMATE L COVA
+SOLUTION/MATRIX_APRIORI U INFO
     1     1  0.1E-01
     2     2  0.4E-01
-SOLUTION/MATRIX_APRIORI U INFO
+SOLUTION/NORMAL_EQUATION_VECTOR
     1 STAX   0042  A    1 24:004:00000 m    2 0.100000000000000E+01
     2 STAY   0042  A    1 24:004:00000 m    2 -.200000000000000E+01
-SOLUTION/NORMAL_EQUATION_VECTOR
+SOLUTION/NORMAL_EQUATION_MATRIX U
     1     1  0.5E+01 -0.1E+01  0.0E+00
     2     2  0.6E+01
-SOLUTION/NORMAL_EQUATION_MATRIX U
%ENDSNX
"""

SINEX_ILRS = """\
%=SNX 2.02 TST 24:061:00000 TST 99:001:00000 24:001:00000 L 00000 2
+SOLUTION/DISCONTINUITY
 0042  A    1 L 00:000:00000 20:001:00000 P - new mount
 0042  A    2 L 20:001:00000 00:000:00000 V -
-SOLUTION/DISCONTINUITY
+MODEL/RANGE_BIAS
 0042 51  501 A 20:001:00000 00:000:00000 R        -12.5     0.5             mm
-MODEL/RANGE_BIAS
+MODEL/TIME_BIAS
 0042 -- ---- A 20:001:00000 21:001:00000 T          4.0              0.5    us   drifts
-MODEL/TIME_BIAS
+MODEL/TARGET_SIGNATURE_GEOMETRY
 0042 L52   1 L 20:001:00000 21:001:00000   0.2450
-MODEL/TARGET_SIGNATURE_GEOMETRY
+SOLUTION/DATA_HANDLING
 0043 -- ---- A 20:001:00000 21:001:00000 X
 0043 --- ms  A 20:001:00000 21:001:00000 U         2.00
-SOLUTION/DATA_HANDLING
%ENDSNX
"""

TDM = """\
CCSDS_TDM_VERS = 2.0
COMMENT made up for the tests
CREATION_DATE = 2024-062T00:00:00
ORIGINATOR = TEST
META_START
TIME_SYSTEM = UTC
PARTICIPANT_1 = Zürich Nord
PARTICIPANT_2 = ball
META_STOP
DATA_START
RANGE = 2024-061T12:30:00.123456789 7123.456789
ANGLE_1 = 2024-03-01T12:30:01Z 359.5
RANGE = 2016-12-31T23:59:60.5 7.0e3
DATA_STOP
"""

TDM_XML = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- made up for the tests -->
<n:tdm xmlns:n="urn:ccsds:schema:ndmxml" id="CCSDS_TDM_VERS" version="2.0">
<header><CREATION_DATE>2024-062T00:00:00</CREATION_DATE><ORIGINATOR>TEST</ORIGINATOR></header>
<body><segment><metadata>
<TIME_SYSTEM>UTC</TIME_SYSTEM>
<PARTICIPANT_1>Zürich&#32;Nord</PARTICIPANT_1>
<PARTICIPANT_2>ball</PARTICIPANT_2>
</metadata>
<data><COMMENT>three values</COMMENT>
<observation><EPOCH>2024-061T12:30:00.123456789</EPOCH><RANGE>7123.456789</RANGE></observation>
<observation><EPOCH>2024-03-01T12:30:01Z</EPOCH><ANGLE_1 units="deg">359.5</ANGLE_1></observation>
<observation><EPOCH>2016-12-31T23:59:60.5</EPOCH><RANGE>7.0e3</RANGE></observation>
</data></segment></body></n:tdm>
"""

_OEM_KEYS = {
    **{"OBJECT_NAME": "ball", "OBJECT_ID": "2003-042F", "CENTER_NAME": "EARTH"},
    **{"REF_FRAME": "GCRF", "TIME_SYSTEM": "TAI", "START_TIME": "2024-03-01T00:00:00"},
    **{"USEABLE_START_TIME": "2024-03-01T00:00:10", "STOP_TIME": "2024-03-01T00:01:00"},
}
_OEM_STATES = {
    "2024-03-01T00:00:00": "7000.0 1.0 2.0 0.003 7.500 0.005",
    "2024-03-01T00:01:00": "6990.0 450.0 2.5 -0.400 7.400 0.004 0.001 0.002 0.003",
}
_AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT", "X_DDOT", "Y_DDOT", "Z_DDOT")
_TRIANGLE = [{f"C{_AXES[i]}_{_AXES[j]}": f"{i + 1}.{j}e-6" for j in range(i + 1)} for i in range(6)]


def _tags(pairs):
    return "".join(f"<{key}>{value}</{key}>" for key, value in pairs)


OEM = "\n".join(
    [
        "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2024-062T00:00:00\nORIGINATOR = TEST\nMETA_START",
        *(f"{key} = {value}" for key, value in _OEM_KEYS.items()),
        "META_STOP",
        *(f"{epoch} {state}" for epoch, state in _OEM_STATES.items()),
        "COVARIANCE_START\nEPOCH = 2024-03-01T00:00:30\nCOV_REF_FRAME = RTN",
        *(" ".join(row.values()) for row in _TRIANGLE),
        "COVARIANCE_STOP\n",
    ]
)

OEM_XML = "\n".join(
    [
        '<oem id="CCSDS_OEM_VERS" version="2.0"><header>',
        _tags([("CREATION_DATE", "2024-062T00:00:00"), ("ORIGINATOR", "TEST")]),
        f"</header><body><segment><metadata>{_tags(_OEM_KEYS.items())}</metadata><data>",
        *(
            _tags([("stateVector", _tags([("EPOCH", at), *zip(_AXES, s.split(), strict=False)]))])
            for at, s in _OEM_STATES.items()
        ),
        "<covarianceMatrix><EPOCH>2024-03-01T00:00:30</EPOCH><COV_REF_FRAME>RTN</COV_REF_FRAME>",
        *(_tags(row.items()) for row in _TRIANGLE),
        "</covarianceMatrix></data></segment></body></oem>\n",
    ]
)

CPF = """\
H1 CPF 2 TST 2024 2 29 12 60 1 Ball NONE
H2 304206 1111 1234 2024 3 1 0 0 0 2024 3 2 0 0 0 120 1 1 0 0 1 1
H5 0.0560
H9
00 made up for the tests
10 0 60370     0.000000 0  7000000.001  8000000.002 -3000000.003
20 0 1000.000000 1000.000000 1000.000000
10 0 60370   120.500000 0  7100000.000  8100000.000 -3100000.000
99
"""

TLE = """\
0 Test Ball
1 01234U 03042F   21063.20833333  .00000010  00000-0  12345-4 0  9996
2 01234  52.6400 100.0000 0012000  30.0000  45.0000 12.50000000 10004
1 A0001U          99365.50000000 -.00000010  00000+0 -12345-4 0    13
2 A0001   0.0400 300.0000 0002000 130.0000 245.0000  1.00270000    18
"""

AER = """\
# A radar
2021-03-04T05:00:00.25   RANGE       Hill   2000.5
2021-03-04T05:00:10      AZ_EL       Hill    211.125   43.5
2021-03-04T05:00:20      RANGE_RATE  Dale     -1.25   # approaching
"""
IOD = """\
01234 03 042F   0042 G 20240301123000123 17 15 0630300-103015 39
01234 03 042F   0042 G 2024030112301     28 24 0630500+1030   18
01234 03 042F   0042 G 20240301123020000 17 30 2330500+102500 16
01234 03 042F   0042 G 20240301123030000 17 4  3593036+453036 19
01234 03 042F   0042 G 20240301123040000 17 5  1803060+453060 28
01234 03 042F   0042 G 20240301123050000 17 6  0901234+451234 26
99999           0043 E 20240301123100000    76 0000360-000100 00
"""

ICGEM = """\
radius of the tests' made-up Earth
begin_of_head ======
product_type gravity_field
modelname MADE-UP
earth_gravity_constant 0.4D+15
radius 0.64E+07
max_degree 2
tide_system zero_tide
errors formal
end_of_head ======
gfc  0 0  1.0d0    0.0d0   0.0e+00 0.0e+00
gfct 2 0 -4.0e-04  0.0e+00 1.0e-12 0.0e+00 20200101
trnd 2 0  1.0e-08  0.0e+00 1.0e-13 0.0e+00
acos 2 0  2.0e-09  0.0e+00 1.0e-13 0.0e+00 0.5
asin 2 0  3.0e-10  0.0e+00 1.0e-13 0.0e+00 1.0
gfc  2 1  5.0e-10 -6.0e-10 1.0e-12 2.0e-12
gfc  2 2  2.0e-06 -1.0e-06 1.0e-12 2.0e-12
"""

BLQ = """\
$$ Ocean loading displacement
$$ COLUMN ORDER:  M2  S2  N2  K2  K1  O1  P1  Q1  MF  MM SSA
$$ END HEADER
  0042
$$ 0042,   RADI TANG  lon/lat:  -10.5000   45.2500   100.000
  .01100 .01000 .00900 .00800 .00700 .00600 .00500 .00400 .00300 .00200 .00100
  .00110 .00100 .00090 .00080 .00070 .00060 .00050 .00040 .00030 .00020 .00010
  .00011 .00010 .00009 .00008 .00007 .00006 .00005 .00004 .00003 .00002 .00001
   -10.0  -20.0  -30.0  -40.0  -50.0  -60.0  -70.0  -80.0  -90.0 -100.0 -110.0
    10.0   20.0   30.0   40.0   50.0   60.0   70.0   80.0   90.0  100.0  110.0
     1.5    2.5    3.5    4.5    5.5    6.5    7.5    8.5    9.5   10.5   11.5
$$ END TABLE
"""

OBSERVATIONS = """\
time,station,satellite,range_m,sigma_m
2024-03-01T12:30:00.123456789Z,0042,ball,7123456.789,0.01
2024-03-14T02:30:10Z,Zürich,ball,7023456.125,
"""

STATIONS = """\
station,latitude_deg,longitude_deg,height_m,sigma_m,vx_m_y,vy_m_y,vz_m_y,epoch,eccentricity_up_m
0042,0,90,100,0.5,0.01,0.02,0.03,2020-01-01,3
pole,-90,0,0,,,,,,
unknown,,,,,,,,,
"""

STATES = """\
satellite,time,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,frame
ball,2024-03-01T00:00:00Z,7000000,1,2,3,7500,5,
ball,2024-03-02T00:00:00Z,7000000,1,2,3,7500,5,itrf
"""


def tai(clock, leap_seconds=37):
    """The instant of a UTC reading, worked out without netadj."""
    return int(np.datetime64(clock, "ns").astype(np.int64)) + leap_seconds * 10**9


def edit(text, old, new):
    """Replace the first `old`, which must be there."""
    assert old in text
    return text.replace(old, new, 1)


def lists(table):
    return {name: column.tolist() for name, column in table.items()}


OCEAN_TIDES = """\
A made-up model (unit = 10^-12)
Doodson Darw  l   m    DelC+     DelS+     DelC-     DelS-
 75.555 Mf    2   0  -5.10000   1.20000   0.00000   0.00000
255.555 M2    2   0  11.50000 -12.50000   0.00000   0.00000
255.555 M2    2   1   3.25000   4.75000  -6.50000   7.25000
255.555 M2    2   2 -39.00000  46.00000   9.50000   5.50000
"""
