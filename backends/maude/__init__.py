"""The Maude back end: has the real Maude search the net as a multiset-rewriting theory."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial

from splc.backend import Model, Progress, Reached, Unreachable
from splc.bounding.net import BoundedFiring, Net
from splc.compilation import Compilation
from splc.errors import LimitError
from splc.options import Options
from splc.rendering import render
from splc.snet.goals.logic import Goal

from .. import external
from ..asking import answers, firings_named
from ..walking import heading, net_for
from .model import MODEL, theory

_QUERY = "query.maude"
_FLAGS = ("-batch", "-no-banner", "-no-advise", "-no-wrap", "-no-ansi-color")
_RESULT = re.compile(r"^result Answer: (?:(unreachable)|reached\((.*)\))$", re.MULTILINE)
# At Maude's meta-level a firing is 'name['value.Sort, ...], or 'name.Firing with no values.
_FIRING = re.compile(r"'([\w-]+)(?:\.Firing\b|\[([^][]*)\])")
_VALUE = re.compile(r"'([\w-]+)\.")


class Maude:
    takes_runs = True
    lists_values = True
    embedded = False

    def missing(self, options: Options) -> str | None:
        return external.why_missing("Maude", options.maude)

    def file_names(self, options: Options) -> tuple[str, ...]:
        return (MODEL,)

    def model(self, compilation: Compilation) -> Model:
        net = net_for(compilation, compilation.goals)
        return Model({MODEL: theory(net, heading(compilation), net.goals)})

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        return answers("Maude", compilation, goals, partial(_ask, compilation))


def _ask(compilation: Compilation, net: Net) -> list[BoundedFiring] | None:
    program = external.locate("Maude", compilation.options.maude)
    files = {
        MODEL: theory(net, heading(compilation), net.goals),
        _QUERY: render("maude_query.j2"),
    }
    with external.scratch("Maude", files) as folder:
        command = (str(program), *_FLAGS, MODEL, _QUERY)
        finished = external.run("Maude", command, folder, compilation.deadline, {})
    result = _RESULT.search(finished.output)
    # Maude drops a statement that it cannot parse with a warning, and searches what is left.
    if finished.status != 0 or result is None or "Warning:" in finished.output:
        raise LimitError(f"Maude gave no answer that can be trusted: {finished}")
    if result[1]:
        return None
    log = result[2].replace("-", "_")
    steps = ((name, _VALUE.findall(values)) for name, values in _FIRING.findall(log))
    return firings_named("Maude", net, steps)
