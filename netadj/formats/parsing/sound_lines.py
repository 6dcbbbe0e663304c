"""A download that broke off still holds the records before the break."""

from contextlib import suppress
from pathlib import Path

from netadj.formats.parsing.text import PackingError, read_blocks, read_lines
from netadj.notes import Notes


def read_sound_lines(path: Path, notes: Notes) -> list[str]:
    """As `read_lines`, but a gzip file that is cut short gives its whole lines and a warning."""
    try:
        return read_lines(path)
    except PackingError as error:
        blocks = []
        if error.is_cut_short:
            with suppress(PackingError):
                for block in read_blocks(path, is_streamed=False):
                    blocks.append(block)
        lines = b"".join(blocks).decode().split("\n")
        if not any(lines):
            raise
    notes.warn("a gzip file is cut short; its lines up to there were read", path, len(lines))
    return lines
