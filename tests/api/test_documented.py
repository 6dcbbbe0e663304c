"""`help()` and the manual's reference show every argument, what it is for, and an example."""

import dataclasses
import inspect
import re

import pytest

import netadj
from tests.api.public import PUBLIC

FUNCTIONS = [name for name in netadj.__all__ if inspect.isfunction(getattr(netadj, name))]


def sections(thing):
    """Of a docstring in Google's style, by title."""
    _, *parts = re.split(r"^(\w+):\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    return re.findall(r"^    \**(\w+): \S", section, re.MULTILINE)


def faults(thing):
    is_class, found = inspect.isclass(thing), sections(thing)
    if is_class and dataclasses.is_dataclass(thing):
        fields = {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
        described = entries(found.get("Attributes", "")) + entries(found.get("Args", ""))
        yield from (f"the attribute {name}" for name in sorted(fields - set(described)))
    elif not is_class or inspect.isfunction(thing.__init__):
        signature = inspect.signature(thing)
        if [name for name in signature.parameters if name != "self"] != entries(
            found.get("Args", "")
        ):
            yield "each argument, in order and under its own name"
        if not is_class and signature.return_annotation is not None and "Returns" not in found:
            yield "what it returns"
    if ">>> " not in found.get("Examples", ""):
        yield "an example"


def is_plain_error(thing):
    return inspect.isclass(thing) and issubclass(thing, Exception) and "__init__" not in vars(thing)


@pytest.mark.parametrize("name", [name for name in PUBLIC if not is_plain_error(PUBLIC[name])])
def test_all_that_is_public_is_documented(name):
    assert list(faults(PUBLIC[name])) == []


def test_what_a_docstring_lacks_is_noticed():
    def function(one, other) -> int:
        """Add.

        Args:
            one, other: The two.
        """

    assert len(list(faults(function))) == 3


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_a_plain_signature_and_says_what_it_raises(name):
    function = getattr(netadj, name)
    assert function.__module__.startswith("netadj.api.")
    assert not inspect.unwrap(function).__code__.co_flags & (
        inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
    )
    raised = entries(sections(function)["Raises"])
    assert raised and all(issubclass(getattr(netadj, each), netadj.NetadjError) for each in raised)


def test_plan_takes_the_arguments_of_adjust():
    assert inspect.signature(netadj.plan) == inspect.signature(netadj.adjust)
