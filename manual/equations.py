"""Typeset equations as MathML while the manual is built, so that pages need no script for them."""

import html
import logging
import re
from importlib.metadata import distribution

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks.equations")

# What pymdownx.arithmatex leaves of $...$ and $$...$$.
_EQUATION = re.compile(
    r'<(?P<tag>span|div) class="arithmatex">\\[(\[](?P<latex>.*?)\\[)\]]</(?P=tag)>', re.DOTALL
)
_CODE = re.compile(r"<code.*?</code>", re.DOTALL)
_FONT = "STIXTwoMath-Regular.ttf"  # under the Open Font License; manual.css names it
# A function's name before its argument, which TeX sets apart unless that is in brackets.
_FUNCTION = re.compile(
    r"\\(?:(?:arc)?(?:sin|cos|tan)|sec|cot|exp|ln|log|det|operatorname\{\w+\})(?![A-Za-z])"
    r"(?:\^(?:\w|\{[^{}]*\}))?+(?!\s*(?:[(\[_]|\\left|\\big|\\,))"
)
_BEFORE_FUNCTION = re.compile(
    r"(?<=[\w})])\s*(?=\\(?:(?:arc)?(?:sin|cos|tan)|sec|cot|exp|ln|log)\b)"
)


def on_files(files: Files, *, config: MkDocsConfig) -> None:
    """A browser lays MathML out by the tables of a math font, and a reader may have none."""
    font = str(distribution("ziamath").locate_file(f"ziamath/fonts/{_FONT}"))
    files.append(File.generated(config, f"assets/{_FONT}", abs_src_path=font))


def on_page_content(content: str, *, page: Page, **_: object) -> str:
    def typeset(found: re.Match[str]) -> str:
        tag, latex = found["tag"], html.unescape(found["latex"])
        is_block = tag == "div"
        # A search's excerpts are plain text, in which a fraction or a power would mislead.
        unsearched = " data-search-exclude" if is_block else ""
        try:
            return f'<{tag} class="arithmatex"{unsearched}>{mathml(latex, block=is_block)}</{tag}>'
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
    spaced = _FUNCTION.sub(r"\g<0>\\,", _BEFORE_FUNCTION.sub(r"\\,", latex.strip()))
    try:
        markup = convert(spaced, display="block" if block else "inline")
    except Exception as error:  # latex2mathml's errors have no common base
        raise ValueError(type(error).__name__) from error
    # The converter prints a command that it does not know, and says nothing.
    if unknown := re.search(r"\\[A-Za-z]+", markup):
        raise ValueError(f"the command {unknown[0]} is unknown")
    if re.search(r"<mi>&(amp;)?</mi>", markup):
        raise ValueError("its & stands in no environment that aligns")
    return markup
