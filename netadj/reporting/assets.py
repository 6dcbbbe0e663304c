"""The page's style and scripts: our own, and BokehJS from the installed bokeh package."""

import base64
import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from netadj.errors import NetadjError

_HERE = Path(__file__).parent
_LIBRARY = ("bokeh.min.js", "bokeh-api.min.js")  # each begins with its licence
_OWN = ("data", "plots", "charts", "map", "tables", "station", "main")


class Scripts(NamedTuple):
    elements: list[bytes]  # in parts, for the end of the body
    sources: str  # by which a content security policy allows these and no others


def style() -> Markup:
    return Markup((_HERE / "page.css").read_text(encoding="utf-8"))


@cache
def scripts() -> Scripts:
    own = b"\n".join((_HERE / "scripts" / f"{name}.js").read_bytes() for name in _OWN)
    # Ours are in a block, which keeps their names from the window.
    texts = [*map(_of_library, _LIBRARY), b'"use strict";{\n' + own + b"}"]
    # A browser hashes a script after it has changed its line ends.
    texts = [text.replace(b"\r\n", b"\n") if b"\r" in text else text for text in texts]
    digests = (base64.b64encode(hashlib.sha256(text).digest()).decode() for text in texts)
    return Scripts(
        elements=[part for text in texts for part in (b"<script>", text, b"</script>")],
        sources=" ".join(f"'sha256-{digest}'" for digest in digests),
    )


def _of_library(name: str) -> bytes:
    """Importing bokeh would take most of a second, so only its folder is looked up."""
    spec = find_spec("bokeh")
    if spec and spec.origin:
        path = Path(spec.origin).parent / "server/static/js" / name
        if path.is_file():
            return path.read_bytes()
    raise NetadjError(
        f"the HTML report needs {name} of the package bokeh, which is not installed; install bokeh,"
        " and run netadj report"
    )
