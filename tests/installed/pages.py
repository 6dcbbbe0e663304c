"""A reader who follows a page of the manual to the letter.

- An `sh` block runs in Bash, and each of its commands must succeed.
- A `python` block runs as a script.
- A `toml` block begins with the comment "Save as FILE" or "Add to FILE", which is obeyed.
- The lines of a `text` block must be among those that the last command printed.

Any other block is an error, so nothing on a page goes untried unless `NOT_RUN` names it.
"""

import re
import signal
import textwrap
from collections import deque
from pathlib import Path
from typing import NamedTuple

from tests.cluster.hosts import Program
from tests.conftest import ROOT

NOT_RUN = {
    "pip install .": "the fixture `wheel` has run it, and the tests share that environment",
    "make test": "it is what runs the other tests",
}
# The one change to a command: the archive is never asked.
_PRELUDE = """set -euo pipefail
netadj() {
    if [[ $1 == fetch ]]; then command netadj "$@" --url "$MIRROR"; else command netadj "$@"; fi
}
"""
_FENCED = re.compile(r"^([ >]*)(`{3,}|~{3,})(.*)\n((?:.*\n)*?)\1\2 *$", re.MULTILINE)
_DESTINATION = re.compile(r"# (Save as|Add to) (\S+)\n")
_FIGURE = re.compile(r"(?<![\w./-])(-?\d[\d,]*(?<!,)(?:\.\d+)?)(?![\w/-])")


class Block(NamedTuple):
    place: str  # page and line
    language: str
    text: str


def blocks_of(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    for found in _FENCED.finditer(text):
        line = text.count("\n", 0, found.start()) + 1
        block = Block(f"{page}:{line}", found[3].strip(), textwrap.dedent(found[4]))
        assert block.language in ("sh", "python", "toml", "text"), f"{block.place} cannot be run"
        assert block.language != "toml" or _DESTINATION.match(block.text), (
            f"{block.place} does not say where it goes"
        )
        yield block


def without_comment(line):
    return line.partition(" #")[0].strip()


def shows(shown, printed):
    """Whether a line of a page is this printed line. "..." stands for any text.

    A figure may be off by a twentieth, or by 1 in its last digit, since the IERS's tables change.
    """
    parts = _FIGURE.split(" ".join(shown.split()))
    words = [re.escape(each).replace(r"\.\.\.", ".*?") for each in parts[::2]]
    found = re.fullmatch(_FIGURE.pattern.join(words), " ".join(printed.split()))
    return bool(found) and all(map(_is_near, parts[1::2], found.groups()))


def _is_near(shown, printed):
    expected, value = (float(each.replace(",", "")) for each in (shown, printed))
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    return abs(value - expected) <= max(abs(expected) / 20, 1.01 * last_digit)


class Reader:
    """As a context, it fails unless the page has been followed to its end."""

    def __init__(self, page, folder, variables, host=None):
        self._ahead = deque(blocks_of(page))
        self._folder, self._variables, self._host = Path(folder), variables, host
        self.printed = []  # by each block of commands or of Python

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        assert failure or not self._ahead, f"{self._ahead[0].place} was not reached"

    def follow(self, until=None):
        """To the end, or up to the next block that has this text, for the test to step in."""
        if until:
            self._do(self._ahead.popleft())
        while self._ahead and not (until and until in self._ahead[0].text):
            self._do(self._ahead.popleft())
        assert self._ahead or not until, f"no block has {until!r}"

    def interrupt(self, at):
        """Start the next block, and press Ctrl-C when it prints this."""
        program = self._start(self._ahead.popleft())
        program.wait_for(at).signal(signal.SIGINT)
        self._finish(program, status=1)

    def _do(self, block):
        print(f"--- {block.place}\n{block.text}")
        if block.language == "toml":
            verb, name = _DESTINATION.match(block.text).groups()
            path = self._folder / name
            before = path.read_text(encoding="utf-8") if verb == "Add to" else ""
            path.write_text(before + block.text, encoding="utf-8")
        elif block.language == "text":
            lines = self.printed[-1].splitlines()
            for shown in block.text.splitlines():
                assert any(shows(shown, line) for line in lines), f"{block.place}: {shown}"
        else:
            self._finish(self._start(block))

    def _start(self, block):
        if block.language == "python":
            (self._folder / "snippet.py").write_text(block.text, encoding="utf-8")
            command = "python", "snippet.py"
        else:
            lines = [x for x in block.text.splitlines() if without_comment(x) not in NOT_RUN]
            command = "bash", "-c", _PRELUDE + "\n".join(lines)
        there = "env", "-C", self._folder
        if self._host is None:
            return Program([*there, *command], self._variables)
        return self._host.start(*there, "-u", "PYTHONPATH", *command, PATH=self._variables["PATH"])

    def _finish(self, program, status=0):
        try:
            program.finish(status)
        finally:
            if program.process.poll() is None:
                program.signal(signal.SIGKILL)
            program.process.communicate()
            self.printed.append(program.out + program.errors)
            print(self.printed[-1])
