"""No page that must run is forgotten, and the reader fails where a person would."""

import os
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.installed.pages import NOT_RUN, Reader, blocks_of, shows, without_comment

PAGES = ["README.md", *(str(x.relative_to(ROOT)) for x in ROOT.glob("docs/tutorials/*.md"))]


def test_a_test_follows_each_tutorial():
    others = set(Path(__file__).parent.glob("test_*.py")) - {Path(__file__)}
    tests = "".join(path.read_text("utf-8") for path in others)
    assert [page for page in PAGES if f'"{page}"' not in tests] == []


def test_each_line_that_is_excused_is_still_on_a_page():
    blocks = [block for page in PAGES for block in blocks_of(page) if block.language == "sh"]
    lines = {without_comment(line) for block in blocks for line in block.text.splitlines()}
    assert set(NOT_RUN) <= lines


def follow(folder, text, until=None):
    (folder / "page.md").write_text(text)
    with Reader(folder / "page.md", folder, dict(os.environ)) as reader:
        reader.follow(until)


def test_files_are_written_and_commands_run(tmp_path):
    saved, added = "# Save as a.toml\na = 1\n", "# Add to a.toml\nb = 2\n"
    in_a_list = "1. Then:\n\n    ```sh\n    make test  # not here\n    cp a.* b.toml\n    ```\n"
    follow(tmp_path, f"```toml\n{saved}```\n\n```toml\n{added}```\n\n{in_a_list}")
    assert (tmp_path / "b.toml").read_text() == saved + added


@pytest.mark.parametrize(
    "page",
    [
        "```sh\nfalse\ntrue\n```\n",
        "```sh\nfalse | true\n```\n",
        "```\ntrue\n```\n",
        "~~~bash\ntrue\n~~~\n",
        "```toml\na = 1\n```\n",
        "```sh\necho 28 stations\n```\n\n```text\n31 stations\n```\n",
    ],
)
def test_a_block_that_fails_or_cannot_be_tried_fails_the_test(tmp_path, page):
    with pytest.raises(AssertionError):
        follow(tmp_path, page)


def test_a_page_must_be_followed_to_its_end(tmp_path):
    with pytest.raises(AssertionError, match=r"page\.md:4 was not reached"):
        follow(tmp_path, "```sh\ntrue\n```\n```sh\necho more\n```\n", until="more")


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("2026-02-01/2026-02-08  -0.4  1,210 points, used", True),
        ("2026-02-01/2026-02-08   0.5  1,200 points, used", False),
        ("2026-02-01/2026-02-08  -0.5  1,300 points, used", False),
        ("2026-02-01/2026-02-09  -0.5  1,200 points, used", False),
        ("2026-02-01/2026-02-08  -0.5  1,200 passes, used", False),
    ],
)
def test_only_figures_may_differ_and_only_a_little(printed, same):
    assert shows("2026-02-01/2026-02-08 -0.5 1,200 points, ...", printed) == same
