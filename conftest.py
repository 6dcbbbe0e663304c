"""The examples in the public API's docstrings write files, and most run an adjustment.

So `--doctest-modules` leaves them to tests/test_examples.py, which gives each a folder.
"""

import pytest


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items[:] = [item for item in items if not _is_public_example(item)]


def _is_public_example(item: pytest.Item) -> bool:
    return isinstance(item, pytest.DoctestItem) and "Examples:" in (item.dtest.docstring or "")
