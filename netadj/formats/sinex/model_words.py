"""What netadj makes of each flag and column of the ILRS's Data Handling File."""

from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

OFFSET_FLAG = "flag C"  # in MODEL/TARGET_SIGNATURE_GEOMETRY
OTHER_OFFSET_FLAG = "flag C of another block"
OTHER_RATE = "E-RATE of anything but a time bias with two dates"

HANDLING = Vocabulary(
    "ILRS data handling",
    {
        "CODE": obeyed(),
        "PT": obeyed(),
        "SOLN": obeyed(),
        "T": without_effect("the dates already tell a station's markers apart"),
        "START_DATE": obeyed(),
        "END_DATE": obeyed(),
        "E-VALUE": obeyed(),
        "STD_DEV": without_effect("a value that is given is taken as exact"),
        "E-RATE": obeyed(),
        OTHER_RATE: unsupported("the value is applied without it"),
        "UNIT": obeyed(),
        "CMNTS": without_effect("it is a comment"),
        "flag R": obeyed(),
        "flag E": obeyed(),
        "flag T": obeyed(),
        "flag U": obeyed(),
        "flag P": obeyed(),
        "flag H": obeyed(),
        "flag X": obeyed(),
        "flag N": obeyed(),
        "flag Q": obeyed(),
        OFFSET_FLAG: obeyed(),
        OTHER_OFFSET_FLAG: unsupported("the target signature's bias stays in the ranges"),
        "flag S": unsupported("the Stanford counter's bias stays in the ranges"),
        "flag V": unsupported("the coordinates are not validated, but the ranges are used"),
    },
)
