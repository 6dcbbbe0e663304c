"""Fill the reference pages from the code. A page marks each place with a comment.

| comment | becomes |
| --- | --- |
| `<!-- keys: FILE KEY... -->` | that file's keys within those tables; `*` is the rest |
| `<!-- commands -->` | every command, with its help |
| `<!-- python: MODULE -->` | every name in the module's `__all__`, with its docstring |
"""

import re
import sys
from importlib import import_module
from pathlib import Path

from mkdocs.exceptions import PluginError

# MkDocs loads a hook by its path, and not as a part of its package.
sys.path.insert(0, str(Path(__file__).parents[1]))

from manual.commands import commands_markdown
from manual.keys import FILES, entries_of, entry_markdown, section_of

_KEYS = re.compile(r"^<!-- keys: (?P<file>\S+) (?P<sections>.+) -->$", re.MULTILINE)
_COMMANDS = re.compile(r"^<!-- commands -->$", re.MULTILINE)
_PYTHON = re.compile(r"^<!-- python: (?P<module>\S+) -->$", re.MULTILINE)


def on_page_markdown(markdown: str, **_: object) -> str:
    for name in dict.fromkeys(found["file"] for found in _KEYS.finditer(markdown)):
        markdown = _with_keys(markdown, name)
    markdown = _COMMANDS.sub(lambda _: commands_markdown(), markdown)
    return _PYTHON.sub(lambda found: _public_names(found["module"]), markdown)


def _with_keys(markdown: str, name: str) -> str:
    places = [found for found in _KEYS.finditer(markdown) if found["file"] == name]
    texts = {section: [] for found in places for section in found["sections"].split()}
    for entry in entries_of(FILES[name]):
        section = section_of(entry, list(texts))
        if section not in texts or "description" not in entry.schema:
            raise PluginError(f"the {name} key {entry.name} lacks a description or a section")
        texts[section].append(entry_markdown(entry, name))
    for found in places:
        filled = [text for section in found["sections"].split() for text in texts[section]]
        markdown = markdown.replace(found[0], "\n".join(filled))
    return markdown


def _public_names(module: str) -> str:
    """As mkdocstrings takes them: functions, then classes, then errors."""
    names = sorted(import_module(module).__all__, key=lambda n: (n[0].isupper(), "Error" in n, n))
    return "\n\n".join(f"::: {module}.{name}" for name in names)
