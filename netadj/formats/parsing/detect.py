"""Tell a file's format from its content."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.parsing.text import NO_BREAK_SPACE, PARQUET, open_bytes, read_blocks

# By format, how its first line that is no comment begins.
_FIRST_RECORD = {
    # The ILRS data handling file has lacked its percent sign, and lists of breaks their header.
    "sinex": rb"%?=SNX|\+(SOLUTION|SITE|MODEL|FILE)/[A-Z_]+",
    # In 1992 there was no version letter, and then only a whole date tells it from a comment.
    "sp3": rb"#[a-d][PV ]\d{4}\s|# [PV ]\d{4}(\s+\d{1,2}){4}\s+\d+\.\d+\s",
    "crd": rb"H1\s+CRD",
    "cpf": rb"H1\s+CPF",
    "tdm": rb"CCSDS_TDM_VERS",
    "oem": rb"CCSDS_OEM_VERS",
    "rinex": rb".*CRINEX VERS|\d[.\d]*\s+O.*RINEX VERSION / TYPE",
    "rinex-clocks": rb"\d[.\d]*\s+C.*RINEX VERSION / TYPE",
    "antex": rb".*ANTEX VERSION / SYST",
    "bias-sinex": rb"%?=BIA",
    "gpt3": rb"%?\s*lat\s+lon\s+p:a0",
}
# These formats have no first record: a title or free text may come before what tells them.
_ANY_LINE = {
    # The IERS's CSV, finals2000A and C04.
    "earth-orientation": (
        rb"MJD[;,\t]Year[;,\t]Month[;,\t]Day[;,\t]Type[;,\t]x_pole"
        rb"|[ \d]?\d[ \d]\d[ \d]\d \d{5}\.00 [IP] [ -][ \d]\.\d{6}"
        rb"|\d{4}( +\d\d?){2,3} +\d{5}(\.\d\d)?( +-?\d?\.\d{6,7}){6}"
    ),
    # The IERS's Leap_Second.dat and leap-seconds.list.
    "leap-seconds": rb"\d{5}\.0 +1 +[17] +\d{4} +\d\d[ \t]*$|2272060800[ \t]+10\b",
    "icgem": rb"end_of_head|gfct?[ \t]+\d+[ \t]+\d+[ \t]+[-+.\d]",
    "tn14": rb"Title:.{0,40}\bC20 and C30\b|Column +3: Replacement C20",
    "centre-of-mass": rb"\d{4}([ \t]+\d\d?[ \t]+\d\d?[ \t]+\d{4}){2}[ \t]+\d{3,4}[ \t]+\d+\.\d",
    "tle": rb"1 [ \w]{4}\d[A-Z ]? .{8,70}\n\s{0,80}2 [ \w]{4}\d ",
    "iod": rb"[> ]{0,9}[A-Z]?\d{1,5}[ \w]{0,12} [ \w]{3}\w [A-Z ] (19|20)\d{10}",
    "aer": rb"\d{4}-\d\d-\d\dT\S+[ \t]+(RANGE|RANGE_RATE|AZ_EL)[ \t]+\S+[ \t]+[-+.\d]",
    "dcb": rb"DIFFERENTIAL \(\w\w-\w\w\) CODE BIASES",
    "ocean-tides": rb"[# \t]{0,9}Doodson[ \t]+Darw",
    "blq": rb"\$\$ +(Ocean loading|END HEADER)|(0?\.\d{5}[ \t]+){10}0?\.\d{5}[ \t]*$",
}
_XML_MESSAGE = re.compile(rb"<(?:\w+:)?(?P<kind>tdm|oem)[\s>]", re.IGNORECASE)
_COMMENTS = (b"00", b"COMMENT")  # of CRD and CPF, and of CCSDS
_LINES_SEARCHED = 1000
_OTHER_RINEX = {
    **dict.fromkeys("NGHLEB", "RINEX navigation, which is not read: give precise orbits, as SP3"),
    "M": "meteorological RINEX, which is not read: zenith delays are estimated",
}
FORMATS = (
    "CRD, CPF, SP3, SINEX, TDM, OEM, TLE, IOD, AER, RINEX observations and clocks, ANTEX, SINEX"
    " biases, DCB, GPT3, ICGEM, TN-14, BLQ, ocean tides, the IERS's tables, the ILRS's"
    " centre-of-mass tables, CSV and Parquet"
)


def is_parquet(path: Path) -> bool:
    """Whether the file, unpacked if need be, begins as Parquet does."""
    with open_bytes(path) as stream:
        return stream.read(len(PARQUET)) == PARQUET


def detect(path: Path) -> str:
    """The format's name in lower case, such as "crd" or "parquet"; "csv" for any other text."""
    if is_parquet(path):
        return "parquet"
    for start in _starts_of(path):
        lines = [line.strip() for line in start.split(b"\n", _LINES_SEARCHED)[:_LINES_SEARCHED]]
        first = next((line for line in lines if line and line.split()[0] not in _COMMENTS), b"")
        for name, pattern in _FIRST_RECORD.items():
            if re.match(pattern, first, re.IGNORECASE):
                return name
    if first.startswith(b"<") and (message := _XML_MESSAGE.search(start)):
        return message["kind"].decode().lower()
    _refuse_other_messages(first, path)
    head = b"\n".join(lines)
    for name, pattern in _ANY_LINE.items():
        if re.search(rb"^(?:%s)" % pattern, head, re.IGNORECASE | re.MULTILINE):
            return name
    return "csv"


def _starts_of(path: Path) -> Iterator[bytes]:
    """The first block, and then the first two, from the first character that is no space."""
    with closing(read_blocks(path)) as blocks:
        first = next((block for block in blocks if not block.isspace()), b"")
        yield _without_first_spaces(first)
        start = _without_first_spaces(first + next(blocks, b""))
    if not start:
        raise InputError("the file is empty", path)
    yield start


def _without_first_spaces(text: bytes) -> bytes:
    return text.replace(NO_BREAK_SPACE.encode(), b" ").lstrip()


def _refuse_other_messages(first_line: bytes, path: Path) -> None:
    if rinex := re.match(rb"\d[.\d]*\s+(?P<type>[A-Z]).*RINEX VERSION / TYPE", first_line, re.I):
        letter = rinex["type"].decode().upper()
        raise InputError(f"the file is {_OTHER_RINEX.get(letter, f'RINEX of type {letter}')}", path)
    if message := re.match(rb"CCSDS_(?P<kind>[A-Z]{3})_VERS", first_line, re.IGNORECASE):
        what = f"CCSDS {message['kind'].decode()}"
    elif first_line.lower().startswith(b"<?xml"):
        what = "XML, but no TDM or OEM"
    else:
        return
    raise InputError(f"the file is {what}; the formats are {FORMATS}", path)
