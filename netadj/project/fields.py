"""The built-in gravity fields that `model.varying_gravity` can name, and how a store spells them.

In a project, `true` is GOCO06s. A store has the name instead, so that it keeps its field. One that
has `true` is of a release in which that was the conventional model.
"""

from typing import Any, Final

GOCO06S: Final = "GOCO06s"
CONVENTIONAL: Final = "conventional"


def is_unnamed(keys: dict[str, Any]) -> bool:
    """Whether a project's stored keys have a built-in field that varies, and do not say which."""
    return keys.get("model", {}).get("varying_gravity") is True and not keys["input"]["gravity"]


def with_field(keys: dict[str, Any], name: str) -> dict[str, Any]:
    """Those keys, with this name for a field that has none."""
    if not is_unnamed(keys):
        return keys
    return keys | {"model": keys["model"] | {"varying_gravity": name}}
