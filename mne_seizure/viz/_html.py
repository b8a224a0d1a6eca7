"""Pieces of HTML. Any text that is not ``Markup`` is escaped."""

import base64
import html
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CSS = """
:root { scroll-behavior: auto !important; }
.seizure-table { width: auto; min-width: 40%; }
.seizure-table th { padding-right: 1.5rem; white-space: nowrap; }
.seizure-table td { overflow-wrap: anywhere; }
"""
_PAGE_CSS = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 2rem; color: #212529; }
table { border-collapse: collapse; }
th, td { padding: .3rem 1.5rem .3rem 0; text-align: left; vertical-align: top; }
ul { margin: 0; padding-left: 1em; }
a { white-space: nowrap; }
tr { border-bottom: 1px solid #dee2e6; }
"""
_DPI = 110


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """Return an element; ``class_`` stands for ``class``."""
    settings = "".join(
        f' {key.rstrip("_")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    closing = "" if name in ("img", "link", "meta") else f"</{name}>"
    return Markup(f"<{name}{settings}>{join(children)}{closing}")


def join(parts: Iterable[object]) -> Markup:
    """Put elements and text one after the other."""
    return Markup(
        "".join(p if isinstance(p, Markup) else html.escape(str(p)) for p in parts)
    )


def note(*parts: object) -> Markup:
    """Return a paragraph of small print."""
    return tag("p", *parts, class_="text-muted small")


def facts(values: Mapping[str, object]) -> Markup:
    """Return a table of names and values."""
    rows = (tag("tr", tag("th", k), tag("td", v)) for k, v in values.items())
    return tag("table", *rows, class_="table table-sm seizure-table")


def script(kind: str, content: object, **attributes: object) -> Markup:
    """Embed JSON, in which no text can end the element or open a comment."""
    text = json.dumps(content, allow_nan=False).replace("<", "\\u003c")
    return tag("script", Markup(text), type=kind, **attributes)


def html_table(rows: Sequence[Mapping[str, object]]) -> Markup:
    """Return a table of rows that share their keys, less its empty columns."""
    columns = [name for name in rows[0] if any(row[name] != "" for row in rows)]
    head = tag("tr", *(tag("th", name) for name in columns))
    body = (tag("tr", *(tag("td", row[name]) for name in columns)) for row in rows)
    return tag("table", tag("thead", head), tag("tbody", *body))


def html_page(title: str, *parts: object) -> str:
    """Return a whole plain page under a heading."""
    head = [tag("meta", charset="utf-8"), tag("title", title)]
    head.append(tag("link", rel="icon", href="data:,"))  # or a browser asks for one
    style, body = tag("style", Markup(_PAGE_CSS)), tag("body", tag("h1", title), *parts)
    return f"<!DOCTYPE html>{tag('html', tag('head', *head, style), body, lang='en')}"


def image(fig: "Figure", text: str) -> Markup:
    """Embed a figure, with its size so that the page does not jump as it loads."""
    try:
        kind, content = (
            "webp",
            _render(fig, "webp", pil_kwargs={"quality": 85, "method": 2}),
        )
    except (KeyError, OSError, ValueError):  # Pillow was built without WebP
        kind, content = "png", _render(fig, "png")
    width, height = (int(inches * _DPI) for inches in fig.get_size_inches())
    return tag(
        "img",
        alt=text,
        width=width,
        height=height,
        class_="img-fluid d-block",
        src=f"data:image/{kind};base64,{base64.b64encode(content).decode()}",
    )


def _render(fig: "Figure", kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    fig.savefig(buffer, format=kind, dpi=_DPI, **options)
    return buffer.getvalue()
