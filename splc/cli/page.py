"""Writes the page of `--report`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from splc.cli import streams
from splc.cli.inputs import Input, is_source
from splc.cli.listeners import Entry
from splc.errors import InputError
from splc.output import Destination


def page_destination(path: Path, inputs: Sequence[Input]) -> Destination:
    """Raises `InputError` before any time is spent on checking."""
    if is_source(path) or not path.name:
        hint = "name the page first, as in: splc --report out.html FILE"
        raise InputError.of(f"--report will not write {path}: it is not a page", hint=hint)
    paths = tuple(each.path for each in inputs)
    destination = Destination(path.parent, f"report {path.name}", (path.name,), paths)
    destination.refuse_if_taken()
    return destination


def write_page(destination: Destination, entries: Sequence[Entry]) -> None:
    """Even if every file failed, since an earlier page would pass for this check's."""
    from splc.report.html import page

    outcomes = [(entry.input.path, entry.outcome) for entry in entries if entry.outcome]
    results = [outcome.result for _, outcome in outcomes if outcome.result]
    errors = {path: streams.diagnostics_of(o.failure) for path, o in outcomes if o.failure}
    (name,) = destination.names
    destination.write({name: page(results, errors)})
