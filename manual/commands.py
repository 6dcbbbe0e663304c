"""The reference of the command line, from the commands' own help."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from netadj.cli.main import app

# What help has as plain text and a page as code: an option, a quoted command, a table, a URL.
_CODE = re.compile(r"--[a-z-]+|(?<!\w)'([^']+)'(?!\w)|\[\w+\]|s3://[\w/]+")


def all_commands(group: Any = None, words: str = "netadj") -> Iterator[tuple[str, Any]]:
    """Each with the words that call it, in the order of the help."""
    group = group or get_command(app)
    yield words, group
    for name, command in getattr(group, "commands", {}).items():
        yield from all_commands(command, f"{words} {name}")


def commands_markdown() -> str:
    return "\n".join(_section(words, command) for words, command in all_commands())


def _section(words: str, command: Any) -> str:
    usage = " ".join([words, *_usage(command)])
    parts = [f"## {words}", _marked(inspect.cleandoc(command.help)), f"```text\n{usage}\n```"]
    for parameter in command.params:
        text = _marked(parameter.help)
        if parameter.required and not _is_argument(parameter):
            text += " This option is required."
        elif parameter.default not in (None, False):
            text += f" The default is `{parameter.default}`."
        parts.append(f"`{_spelt(parameter)}`\n:   {text}")
    return "\n\n".join(parts) + "\n"


def _usage(command: Any) -> Iterator[str]:
    yield from (_spelt(each) for each in command.params if each.required)
    if not all(each.required for each in command.params):
        yield "[OPTIONS]"
    if hasattr(command, "commands"):
        yield "COMMAND ..."


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _spelt(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value
    return parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {value}"


def _marked(text: str) -> str:
    return _CODE.sub(lambda found: f"`{found[1] or found[0]}`", text)
