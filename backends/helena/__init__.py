"""The Helena back end: has the real Helena search the net, and decides what its report proves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from splc.backend import Model, Progress, Reached, Unreachable
from splc.bounding.net import BoundedFiring, Net
from splc.compilation import Compilation
from splc.errors import LimitError
from splc.options import Options
from splc.snet.goals.logic import Goal

from .. import external
from ..asking import answers, firings_named
from ..walking import heading, net_for
from .calling import MODEL, PROPERTIES, Report, call
from .model import MAX_ENABLED, ROW, LnaRule, files, rules_of
from .options import UserOptions, read_options

_HOLDS, _VIOLATED, _TIMED_OUT = "propertyHolds", "propertyViolated", "timeElapsed"
_STOPS = {
    "stateLimitReached": "reached its state limit",
    _TIMED_OUT: "reached its time limit",
    "interruption": "was interrupted",
    "noCounterExample": "found no attack, but may have skipped states",
    "error": "stopped with an error",
}


class Helena:
    takes_runs = True
    lists_values = True
    embedded = False

    def missing(self, options: Options) -> str | None:
        return external.why_missing("Helena", options.helena)

    def file_names(self, options: Options) -> tuple[str, ...]:
        return (MODEL, PROPERTIES)

    def model(self, compilation: Compilation) -> Model:
        net = net_for(compilation, compilation.goals)
        return Model(files(net, heading(compilation), net.goals))

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        return answers("Helena", compilation, goals, partial(_ask, compilation))


def _ask(compilation: Compilation, net: Net) -> list[BoundedFiring] | None:
    options = compilation.options
    user, rules = read_options(options.helena_options), rules_of(net)
    model = files(net, heading(compilation), net.goals)
    # Breadth first gives the shortest attack, but it numbers a state's successors in one byte.
    successors = sum(rule.enabled for rule in rules if not rule.transition.urgent)
    algorithm = "-A=BFS" if successors <= MAX_ENABLED else "-A=DFS"

    def check(user: UserOptions) -> Report:
        arguments = (algorithm, *user.arguments)
        report = call(options.helena, model, arguments, compilation.deadline, user.machine_file)
        return check(user.untimed()) if _overwritten(report, user.time_limit) else report

    report = check(user)
    if _VIOLATED not in report.results:
        _require_complete(report, user.lossy)
        return None
    firings = _firings(net, rules, report)
    if user != user.on_one_machine() and (firings is None or net.marking_after(firings) is None):
        # Some searches, the distributed one among them, tell only that there is an attack.
        firings = _firings(net, rules, check(user.on_one_machine()))
    if firings is None:
        raise LimitError("Helena reported an attack, but no trace of it")
    return firings


def _overwritten(report: Report, limit: int) -> bool:
    """Whether the search ended in time, and Helena then put its time limit in place of the result.

    The thread that watches the limit sleeps for a second at a time, and never asks on waking
    whether the search is over. A search that it did stop has lasted for the whole limit.
    """
    return _TIMED_OUT in report.results and report.seconds is not None and report.seconds < limit


def _require_complete(report: Report, lossy: Sequence[str]) -> None:
    """Raise `LimitError` unless the report shows that every reachable state was checked.

    Helena's result starts as "holds", and stays so if its threads never start or leave early. So
    the counts must bear it out. A state is stored when it is first reached, and is processed once
    it has been checked and its successors are stored. If the initial state is stored, and none is
    left unprocessed, then no state was missed. Threads that search depth first may process a state
    twice; but each of those processes the initial state last, and so ends only when all is done.
    """
    after = f" after {report.stored} states" if report.stored else ""
    if "state table too small" in report.error:
        raise LimitError(
            f"Helena reached the limit of its state table{after};"
            " --helena-option=-t=N gives it room for 2^N, with N up to 30"
        )
    for result in report.results or ("",):
        if result != _HOLDS:
            stop = _STOPS.get(result, f"ended with the result {result!r}")
            raise LimitError(f"Helena {stop}{after}" + (report.error and f": {report.error}"))
    if shortcuts := " ".join(lossy) or ", ".join(report.shortcuts):
        raise LimitError(
            f"Helena found no attack{after}, but may have skipped states under {shortcuts}"
        )
    if not 0 < report.stored <= report.processed:
        raise LimitError(
            "Helena found no attack, but its report shows no full search:"
            f" it stored {report.stored} states and processed {report.processed}"
        )


def _firings(net: Net, rules: Sequence[LnaRule], report: Report) -> list[BoundedFiring] | None:
    by_name = {rule.name: rule for rule in rules}

    def step(name: str, binding: Mapping[str, str]) -> tuple[str, Sequence[str]]:
        if name not in by_name:
            return name, ()
        transition, rows = by_name[name].transition, by_name[name].rows
        if rows is None:
            binding = {**binding, **{v.name: net.names[t] for v, t in by_name[name].fixed.items()}}
            return transition.name, [binding.get(var.name, "") for var in transition.variables]
        row = binding.get(ROW, "")
        values = transition.bindings[int(row) - 1] if row.isdecimal() and int(row) in rows else ()
        return transition.name, [net.names[value] for value in values]

    if report.trace is None:
        return None
    return firings_named("Helena", net, (step(*event) for event in report.trace))
