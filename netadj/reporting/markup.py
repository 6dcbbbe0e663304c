"""HTML from parts. All text is escaped unless it is `Markup`, which only this package makes."""

from collections.abc import Iterable, Mapping

from markupsafe import Markup, escape

NOTHING = Markup()


def join(parts: Iterable[str]) -> Markup:
    return NOTHING.join(parts)


def tag(name: str, *children: str, **attributes: str | float | None) -> Markup:
    """`class_` stands for class, and `aria_label` for aria-label. An attribute of None is left out.

    >>> tag("text", "A < B", x=12.345, class_="label", fill=None)
    Markup('<text x="12.3" class="label">A &lt; B</text>')
    """
    spelt = "".join(
        _attribute(key, value) for key, value in attributes.items() if value is not None
    )
    content = "".join(each if isinstance(each, Markup) else escape(each) for each in children)
    return Markup(f"<{name}{spelt}>{content}</{name}>")


def _attribute(key: str, value: str | float) -> str:
    """Numbers are pixels, of which a tenth is fine enough."""
    name = key.rstrip("_").replace("_", "-")
    text = round(value, 1) if isinstance(value, float) else escape(value)
    return f' {name}="{text!s}"'


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def folded(title: str, *children: str) -> Markup:
    return tag("details", tag("summary", title), *children)


def definitions(texts: Mapping[str, str | None]) -> Markup:
    """Each text beside its title. One that is empty is left out."""
    entries = [tag("dt", title) + tag("dd", text) for title, text in texts.items() if text]
    return tag("dl", *entries)


def side_by_side(*figures: Markup) -> Markup:
    return tag("div", *figures, class_="figures")


def in_threes(*figures: Markup) -> Markup:
    return tag("div", *figures, class_="figures three")
