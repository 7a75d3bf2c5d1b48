"""Renders the Jinja templates."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jinja2 import Environment


def one_line(text: object) -> str:
    """The user's text as printable characters on one line, fit for a line comment."""
    return "".join(char if char.isprintable() else " " for char in str(text))


@cache
def _environment() -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

    environment = Environment(
        loader=PackageLoader("splc.templates", ""),
        autoescape=select_autoescape(("html.j2", "svg.j2", "xml.j2", "pnml.j2")),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters["one_line"] = one_line
    return environment


def render(name: str, /, **values: object) -> str:
    """Templates named `*.html.j2`, `*.svg.j2`, `*.xml.j2` and `*.pnml.j2` escape their values."""
    return _environment().get_template(name).render(values)
