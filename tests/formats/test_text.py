import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

import netadj
from netadj.errors import InputError
from netadj.formats.parsing import text
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.text import read_blocks, read_lines, read_text
from tests.formats.samples import CRD, OBSERVATIONS, SINEX, SP3

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_saved_forms_read_alike(save, encoding, end, pack):
    assert read_text(save(pack(OBSERVATIONS.replace("\n", end).encode(encoding)))) == OBSERVATIONS


@given(st.lists(st.text("aü€ ", max_size=4), max_size=30), st.sampled_from(["utf-8", "utf-16"]))
def test_reads_may_end_inside_a_character_or_a_line_end(save, lines, encoding):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "MAX_LINE_BYTES", 15)
        assert read_text(save("\r\n".join(lines).encode(encoding))) == "\n".join(lines)


def test_a_code_page_is_noted_and_spares_the_utf8_beside_it(save, notes):
    path = save("a\né ".encode() + b"\xfc\n")
    assert b"".join(read_blocks(path, notes)).decode() == "a\né ü\n"
    assert list(notes.first_place.values()) == [f"{path}, line 2"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\n<!DOCTYPE html><p>Not found", "HTML page"),
        (gzip.compress(b"<html>Not found", mtime=0), "HTML page"),
        (gzip.compress(b"a,b\n" * 99)[:-9], "gzip data are damaged or cut short"),
        (b"PK\x03\x04abc", "spreadsheet"),
        (b"one\ntwo\0", "line 2: the file holds zero bytes"),
        ("text".encode("utf-16")[:-1], "UTF-16 text, but is damaged"),
        (b" \n", "empty"),
        (b"CCSDS_OPM_VERS = 2.0\n", "is CCSDS OPM; the formats are"),
        (b"<?xml version='1.0'?><kml/>", "XML, but no TDM or OEM"),
        (b"<!-- sorry --><div>Not found</div>", "HTML page"),
        (b"\x1f\x9d\x90\xff\xff\xff\xff", r"\(.Z\) data are damaged"),
    ],
)
def test_what_is_not_data_is_named(save, content, cause):
    with pytest.raises(InputError, match=cause):
        detect(save(content))


def test_gzip_that_is_cut_short_gives_its_whole_lines_and_then_fails(save):
    path = save(gzip.compress(CRD.encode())[:-20])
    blocks = read_blocks(path)
    sound = next(blocks).decode()
    assert CRD.startswith(sound) and sound.endswith("\n") and detect(path) == "crd"
    for reading in lambda: next(blocks), lambda: netadj.inspect(path):
        with pytest.raises(InputError, match="gzip data are damaged or cut short"):
            reading()


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_limits(save, monkeypatch):
    with pytest.raises(InputError, match="line 2: the line is longer than 1 MiB"):
        read_text(save(b"a\n" + b"b" * (3 << 20)))
    monkeypatch.setattr(text, "MAX_LINES", 10)
    with pytest.raises(InputError, match="limit of 10 lines"):
        read_lines(save("a\n" * 11))
    monkeypatch.setattr(text, "MAX_BYTES", 2 << 20)
    # The damaged end is never reached.
    with pytest.raises(InputError, match="limit of 2 MiB"):
        read_text(save(gzip.compress(b"a\n" * (1 << 19)) * 1000 + b"damage"))


@pytest.mark.parametrize(
    ("content", "kind"),
    [(CRD, "crd"), (SP3, "sp3"), (SINEX, "sinex"), (OBSERVATIONS, "csv"), ("PAR1", "parquet")],
    ids=lambda value: value[:7],
)
def test_detect_goes_by_content(save, content, kind):
    assert detect(save(content)) == detect(save(gzip.compress(content.encode()))) == kind
