"""Loads a back end by its name, through the entry-point group `splc.backends`."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

from splc.errors import InputError
from splc.options import Options

BUILT_IN = ("clingo", "dot", "helena", "maude", "pnml", "snakes", "tamarin")
"""These are found by name, as a search of the entry points takes longer than a small check."""


@cache
def load(name: str) -> Any:
    """The one instance of the back end's class."""
    if name in BUILT_IN:
        return getattr(import_module(f"splc.backends.{name}"), name.capitalize())()
    from importlib.metadata import entry_points

    known = entry_points(group="splc.backends")
    if name not in known.names:
        hint = "the back ends are " + ", ".join(sorted({*BUILT_IN, *known.names}))
        raise InputError.of(f"there is no back end called {name!r}", hint=hint)
    return known[name].load()()


def lists_values(name: str) -> bool:
    """Whether the back end takes the bounded net. The default one is not imported to ask."""
    return name != Options.backend and getattr(load(name), "lists_values", False)
