"""Typeset equations as MathML while the manual is built, so that pages need no script for them."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks.equations")

# What pymdownx.arithmatex leaves of $...$ and $$...$$.
_EQUATION = re.compile(
    r'<(?P<tag>span|div) class="arithmatex">\\[(\[](?P<latex>.*?)\\[)\]]</(?P=tag)>', re.DOTALL
)
_CODE = re.compile(r"<code.*?</code>", re.DOTALL)


def on_page_content(content: str, *, page: Page, **_: object) -> str:
    def typeset(found: re.Match[str]) -> str:
        tag, latex = found["tag"], html.unescape(found["latex"])
        try:
            return f'<{tag} class="arithmatex">{mathml(latex, block=tag == "div")}</{tag}>'
        except ValueError as error:
            log.warning("%s: cannot typeset %s: %s", page.file.src_uri, latex.strip(), error)
            return found[0]

    content = _EQUATION.sub(typeset, content)
    prose = _CODE.sub("", content)
    if "$$" in prose or re.search(r"\$<span class=\"arithmatex", prose):
        log.warning("%s: an equation in $$ needs a blank line before and after", page.file.src_uri)
    return content


def mathml(latex: str, *, block: bool) -> str:
    """Raises ValueError for what would not show as an equation."""
    braces = re.sub(r"\\.", "", latex)
    if braces.count("{") != braces.count("}"):
        raise ValueError("its braces do not match")
    try:
        markup = convert(latex.strip(), display="block" if block else "inline")
    except Exception as error:  # latex2mathml's errors have no common base
        raise ValueError(type(error).__name__) from error
    # The converter prints a command that it does not know, and says nothing.
    if unknown := re.search(r"\\[A-Za-z]+", markup):
        raise ValueError(f"the command {unknown[0]} is unknown")
    if re.search(r"<mi>&(amp;)?</mi>", markup):
        raise ValueError("its & stands in no environment that aligns")
    return markup
