"""The one place where files are opened, unpacked and decoded.

Whatever was saved, readers see UTF-8 without a byte-order mark, and lines that end in LF.
"""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import ncompress
import numpy as np

from netadj.errors import InputError
from netadj.formats.parsing.opening import open_raw
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.notes import Notes

MAX_BYTES = 256 << 20  # of a file that is read whole, after unpacking
MAX_LINES = 5_000_000  # of such a file
MAX_LINE_BYTES = 1 << 20  # also the size of one read, so that only a joined line can pass it
# A file that is streamed has no greatest size, but a greatest ratio of packing in each stretch.
# Tables of observations shrink 3 to 20 times, and a line that is repeated 140 to 1000 times.
MAX_RATIO = 100
STRETCH_BYTES = 16 << 20
NO_BREAK_SPACE = "\u00a0"  # as in text that is copied from a web page

# The bytes with which files begin.
GZIP = b"\x1f\x8b"
COMPRESS = b"\x1f\x9d"
PARQUET = b"PAR1"
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"BZh91AY": "packed with bzip2; unpack it first",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    GZIP: "packed twice; unpack it first",
    COMPRESS: "packed twice; unpack it first",
    PARQUET: "a Parquet table, where text is expected",
    b"%PDF": "a PDF document, not data",
}
_HTML = re.compile(
    rb"\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|!--|html|head|body|h1|title|p>|br|div|meta|center)",
    re.I,
)
_CCSDS_XML = re.compile(rb"<(\w+:)?(tdm|oem|ndm)[\s>]", re.I)  # may open with a comment too
_BOM = codecs.BOM_UTF8
_CTRL_Z = b"\x1a"  # with which DOS ends files
_LONGEST_QUOTE = 60
# By the surrogates that stand for undecodable bytes, so that valid UTF-8 beside them survives.
_CODE_PAGE = {0xDC00 + k: bytes([k]).decode("cp1252", "replace") for k in range(128, 256)}


class PackingError(InputError):
    """A packed file has failed. What was unpacked before may be sound."""

    is_cut_short = False  # what came before is all as it was packed, as far as can be told
    fails_checksum = False  # some of it is wrong, and nothing tells where


class _Unpacked(NamedTuple):
    stream: BufferedIOBase
    packed_bytes: Callable[[], float]  # how many bytes of the file gave what has been read
    failure: PackingError | None = None  # at which the stream ends


@contextmanager
def open_bytes(path: Path) -> Iterator[BufferedIOBase]:
    """The file's content, unpacked if it is .gz or .Z; failures to read it become InputError."""
    with _unpacked(path) as (stream, _, failure):
        if failure:
            raise failure
        yield stream


@contextmanager
def _unpacked(path: Path) -> Iterator[_Unpacked]:
    path = Path(path)
    try:
        with open_raw(path) as file:
            magic = file.peek(2)[:2]
            if magic == COMPRESS:
                content, failure = _uncompressed(file, path)
                share = file.tell() / max(content.getbuffer().nbytes, 1)
                yield _Unpacked(content, lambda: content.tell() * share, failure)
            else:
                yield _Unpacked(gzip.GzipFile(fileobj=file) if magic == GZIP else file, file.tell)
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        failure = PackingError("the gzip data are damaged or cut short", path)
        failure.fails_checksum = str(error).startswith(("CRC", "Incorrect length"))
        # Other bytes after a whole member spoil nothing.
        failure.is_cut_short = not failure.fails_checksum and not isinstance(error, zlib.error)
        raise failure from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None


class _Bounded(BytesIO):
    """Stops a decoder that would go on writing past the limit."""

    def write(self, piece: Any) -> int:
        if self.tell() + len(piece) > MAX_BYTES:
            raise OverflowError
        return super().write(piece)


def _uncompressed(file: BufferedIOBase, path: Path) -> tuple[BytesIO, PackingError | None]:
    content, failure = _Bounded(), None
    try:
        ncompress.decompress(file, content)
    except OverflowError:
        raise too_large(path) from None
    except ValueError:
        failure = PackingError("the compress (.Z) data are damaged", path)
    content.seek(0)
    return content, failure


def too_large(path: Path) -> InputError:
    return InputError(
        f"the content is larger than the limit of {MAX_BYTES >> 20} MiB; split it", path
    )


def is_packed(path: Path) -> bool:
    """Whether the file is .gz or .Z."""
    with open_raw(path) as file:
        return file.read(len(GZIP)) in (GZIP, COMPRESS)


def check_unpacked_size(path: Path) -> None:
    """Refuse a packed text that is too large to be held, before any of it is parsed."""
    size = lines = 0
    for piece in _pieces(path, is_streamed=False):
        size += len(piece)
        lines += count_lines(piece) or piece.count(b"\r")
        if size > MAX_BYTES:
            raise too_large(path)
        if lines > MAX_LINES:
            raise _too_many_lines(path)


def _too_many_lines(path: Path) -> InputError:
    return InputError(f"the file has more than the limit of {MAX_LINES:,} lines; split it", path)


def read_bytes(path: Path) -> bytearray:
    """The whole unpacked content of a binary file."""
    with open_bytes(path) as stream:
        return _gather(_reads(stream), path)


def read_text(path: Path, notes: Notes | None = None, part: Part = WHOLE) -> str:
    """All at once."""
    return _gather(read_blocks(path, notes, part, is_streamed=False), path).decode()


def read_lines(path: Path, notes: Notes | None = None, part: Part = WHOLE) -> list[str]:
    """The lines of a file that has content.

    The last is empty if the file ends in a line end. So a record on the last line may be cut short.
    """
    text = read_text(path, notes, part).replace(NO_BREAK_SPACE, " ")
    if not text or text.isspace():
        raise InputError("the file is empty", path)
    if text.count("\n") > MAX_LINES:
        raise _too_many_lines(path)
    return text.split("\n")


def read_blocks(
    path: Path,
    notes: Notes | None = None,
    part: Part = WHOLE,
    *,
    is_streamed: bool = True,
    tolerates_zeros: bool = False,
) -> Generator[bytes, None, None]:
    """The file as UTF-8, in blocks of whole lines. Only the last may lack its line end.

    MAX_RATIO holds unless it is not streamed, and the caller sets a limit of its own. A packed
    file that fails gives its whole lines up to there, and then a PackingError. A reader that finds
    damage by itself may tolerate zero bytes, which it gets as question marks.
    """
    begun = not part.is_first
    for block in _blocks(path, notes, part, is_streamed, tolerates_zeros):
        if not begun and _HTML.match(block) and not _CCSDS_XML.search(block):
            raise InputError("the file is an HTML page, not data; did its download fail?", path)
        begun = begun or not block.isspace()
        yield block


def is_plain_text(path: Path) -> bool:
    """Whether its lines can be found among its bytes: it is neither packed nor wide."""
    with open_raw(path) as file:
        start = file.read(MAX_LINE_BYTES)
    return not start.startswith(tuple(_NOT_TEXT)) and _wide_encoding(start) is None


def _blocks(
    path: Path, notes: Notes | None, part: Part, is_streamed: bool, tolerates_zeros: bool
) -> Iterator[bytes]:
    rest = b""  # the start of a line that the next piece goes on with
    line = part.first_line
    for piece in _pieces(path, is_streamed) if part.is_whole else _pieces_of_part(path, part):
        data = rest + (piece.replace(b"\0", b"?") if tolerates_zeros else piece)
        # A CR at the end may be the first half of a CRLF.
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        head = data[: MAX_LINE_BYTES + 1]
        if len(head) > MAX_LINE_BYTES and b"\n" not in head and b"\r" not in head:
            raise InputError(f"the line is longer than {MAX_LINE_BYTES >> 20} MiB", path, line)
        rest = data[end:]
        if block := _clean(data[:end], path, line, notes):
            yield block
            line += count_lines(block)
    if block := _clean(rest.rstrip(_CTRL_Z), path, line, notes):
        yield block


def count_lines(block: bytes) -> int:
    """The number of line ends; NumPy counts them several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def quoted(value: object) -> str:
    """A piece of input, made short and printable for a message."""
    text = str(value).strip()
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return repr(text)


def _gather(pieces: Iterable[bytes], path: Path) -> bytearray:
    content = bytearray()
    for piece in pieces:
        content += piece
        if len(content) > MAX_BYTES:
            raise too_large(path)
    return content


def _pieces(path: Path, is_streamed: bool) -> Iterator[bytes]:
    """The content in pieces of any length, with UTF-16 and UTF-32 turned into UTF-8."""
    with _unpacked(path) as unpacked:
        pieces = _limited(unpacked, path) if is_streamed else _reads(unpacked.stream)
        piece = next(pieces, b"")
        for magic, what in _NOT_TEXT.items():
            if piece.startswith(magic):
                raise InputError(f"the file is {what}", path)
        encoding = _wide_encoding(piece)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        try:
            while piece:
                yield decoder.decode(piece).encode() if decoder else piece
                piece = next(pieces, b"")
            if unpacked.failure:
                raise unpacked.failure
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError:
            cause = f"the file begins as {encoding} text, but is damaged or cut short"
            raise InputError(cause, path) from None


def _reads(stream: BufferedIOBase) -> Iterator[bytes]:
    """Pieces of MAX_LINE_BYTES. What precedes a failure is given before it is raised."""
    parts: list[bytes] = []
    room = MAX_LINE_BYTES
    try:
        while part := stream.read1(room):
            parts.append(part)
            room -= len(part)
            if not room:
                yield b"".join(parts)
                parts, room = [], MAX_LINE_BYTES
    except (EOFError, zlib.error, gzip.BadGzipFile):
        if parts:
            yield b"".join(parts)
        raise
    if parts:
        yield b"".join(parts)


def _limited(unpacked: _Unpacked, path: Path) -> Iterator[bytes]:
    """Its pieces, until a stretch is packed more tightly than MAX_RATIO."""
    stretch, start = 0, 0.0
    for piece in _reads(unpacked.stream):
        stretch += len(piece)
        if stretch >= STRETCH_BYTES:
            end = unpacked.packed_bytes()
            if stretch > MAX_RATIO * (end - start):
                raise too_tightly_packed(path)
            stretch, start = 0, end
        yield piece


def too_tightly_packed(path: Path) -> InputError:
    cause = (
        f"the file unpacks past the limit of {MAX_RATIO} times its size, as no real data do;"
        " if it is sound, save it without compression"
    )
    return InputError(cause, path)


def _pieces_of_part(path: Path, part: Part) -> Iterator[bytes]:
    with open_bytes(path) as file:
        file.seek(part.start)
        while piece := file.read(min(MAX_LINE_BYTES, part.end - file.tell())):
            yield piece


def _wide_encoding(start: bytes) -> str | None:
    """The codec's name, if the file begins as UTF-16 or UTF-32."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "UTF-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "UTF-16"
    # Without a mark, UTF-16 shows as a zero in every other byte of ASCII.
    even, odd = start[0:200:2], start[1:200:2]
    for name, high, low in (("UTF-16LE", odd, even), ("UTF-16BE", even, odd)):
        mostly_zero = 2 * high.count(0) > len(high)
        seldom_zero = 10 * low.count(0) < len(low)
        if mostly_zero and seldom_zero:
            return name
    return None


def _clean(block: bytes, path: Path, line: int, notes: Notes | None) -> bytes:
    """Valid UTF-8 with LF for every line end. `line` is the number of the block's first."""
    if b"\r" in block:
        block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := block.find(0)) >= 0:
        cause = "the file holds zero bytes: it is not text, or it is damaged"
        raise InputError(cause, path, line + block.count(b"\n", 0, zero))
    if not block.isascii():
        block = block.replace(_BOM, b"")  # also in the middle, where files were joined
        try:
            block.decode()
        except UnicodeDecodeError as error:
            if notes is not None:
                place = line + block.count(b"\n", 0, error.start)
                notes.warn("text that is not UTF-8 was read as Windows-1252", path, place)
            block = block.decode(errors="surrogateescape").translate(_CODE_PAGE).encode()
    return block
