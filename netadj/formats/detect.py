"""Tell a file's format from its content."""

import re
from contextlib import closing
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.text import PARQUET, open_bytes, read_blocks

_FIRST_RECORD = {
    "sinex": rb"%=SNX",
    "sp3": rb"#[a-d][PV ]\d{4}\s",
    "crd": rb"H1\s+CRD",
    "CPF": rb"H1\s+CPF",
    "CCSDS": rb"CCSDS_\w+_VERS",
    "XML": rb"<\?xml",
}
_READABLE = ("sinex", "sp3", "crd")


def is_parquet(path: Path) -> bool:
    """Whether the file, unpacked if need be, begins as Parquet does."""
    with open_bytes(path) as stream:
        return stream.read(len(PARQUET)) == PARQUET


def detect(path: Path) -> str:
    """One of "crd", "sp3", "sinex" and "parquet", or "csv" for any other text."""
    if is_parquet(path):
        return "parquet"
    with closing(read_blocks(path)) as blocks:
        start = next((block for block in blocks if not block.isspace()), b"") + next(blocks, b"")
    start = start.replace("\u00a0".encode(), b" ").lstrip()
    if not start:
        raise InputError("the file is empty", path)
    # CRD may open with comment records.
    lines = (line.strip() for line in start.split(b"\n", 1000)[:1000])
    first = next((line for line in lines if line and line.split()[0] != b"00"), b"")
    for name, pattern in _FIRST_RECORD.items():
        if re.match(pattern, first, re.IGNORECASE):
            if name in _READABLE:
                return name
            cause = f"{name} files are not read; the formats are CRD, SP3, SINEX, CSV and Parquet"
            raise InputError(cause, path)
    return "csv"
