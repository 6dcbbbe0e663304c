"""`help()` shows every argument of a public function, and says what it is for."""

import inspect
import re

import pytest

import netadj

FUNCTIONS = [name for name in netadj.__all__ if inspect.isfunction(getattr(netadj, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_a_plain_signature_and_describes_it(name):
    function = getattr(netadj, name)
    assert function.__module__.startswith("netadj.api.")
    assert not function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    text = inspect.getdoc(netadj.adjust if name == "plan" else function)
    described = ", ".join(re.findall(r"^    ([\w, ]+):", text, re.MULTILINE)).split(", ")
    assert set(inspect.signature(function).parameters) <= set(described)


def test_plan_takes_the_arguments_of_adjust():
    assert inspect.signature(netadj.plan) == inspect.signature(netadj.adjust)
