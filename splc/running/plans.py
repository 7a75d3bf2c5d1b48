"""Divides the work on one file into tasks: whole, or by claims and then by bounds."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

from splc.backend import Checker
from splc.checking.check import Share, updates, verdicts
from splc.checking.export import Exported, export
from splc.checking.updates import Update
from splc.compilation import compile
from splc.options import Options
from splc.running.tasks import LONGEST_GRACE, SHORTEST_GRACE, Task
from splc.spec.claims import Claim
from splc.spec.model import Specification


@dataclass(frozen=True, eq=False)
class Part:
    """A task and what it answers for. Parts that share a claim come in the order of their bounds.

    The part that `warns` gives the warnings which belong to no one verdict. `singles` do the same
    work as this part, for one claim each or for its warnings, should it need help. One that
    `writes` a model is never cut off.
    """

    task: Task
    claims: tuple[Claim, ...] = ()
    warns: bool = False
    singles: tuple[Part, ...] = ()
    writes: bool = False


def _check(spec: Specification, options: Options) -> Generator[Update, None, None]:
    yield from updates(spec, options)


def _search(spec: Specification, options: Options, share: Share) -> Generator[Update, None, None]:
    yield from verdicts(spec, options, share)


def _export(spec: Specification, options: Options) -> Generator[Exported, None, None]:
    yield export(spec, options)


def _grace(checker: Checker) -> float:
    return SHORTEST_GRACE if checker.embedded else LONGEST_GRACE


def gains(checker: Checker, workers: int) -> bool:
    """A checker that walks the states of a net answers every claim in one walk."""
    return workers > 1 and checker.takes_runs and not getattr(checker, "lists_values", False)


def export_plan(spec: Specification, options: Options) -> list[Part]:
    return [Part(Task(partial(_export, spec, options), LONGEST_GRACE, local=True), writes=True)]


def whole_plan(spec: Specification, options: Options, checker: Checker) -> list[Part]:
    """The whole check as one task on this machine."""
    task = Task(partial(_check, spec, options), _grace(checker), local=True)
    claims = options.chosen(spec.claims)
    singles = _singles(spec, options, checker, claims, warns=True, local=True)
    return [Part(task, claims, True, singles, writes=options.output is not None)]


def shared_plan(
    spec: Specification, options: Options, checker: Checker, workers: int
) -> list[Part]:
    """Searches for about so many workers anywhere, and the model as a task of its own."""
    compilation = compile(spec, options)
    claims, bound = compilation.claims, compilation.scenario.bound

    def search(group: tuple[Claim, ...], lowest: int, highest: int | None, warns: bool) -> Part:
        share = Share(tuple(claim.name for claim in group), lowest, highest, warns)
        task = Task(partial(_search, spec, options, share), _grace(checker))
        return Part(task, group, warns, _singles(spec, options, checker, group, warns, local=False))

    parts = export_plan(spec, options) if options.output or not checker.embedded else []
    if not claims or not gains(checker, workers):
        return [*parts, search(claims, 1, bound, True)]
    groups = [claims[first::workers] for first in range(min(workers, len(claims)))]
    for lowest, highest in _bounds(bound, workers // len(groups)):
        parts += [search(group, lowest, highest, False) for group in groups]
    return [*parts, search((), bound or 1, bound, True)]


def _singles(
    spec: Specification,
    options: Options,
    checker: Checker,
    claims: tuple[Claim, ...],
    warns: bool,
    local: bool,
) -> tuple[Part, ...]:
    """An external checker answers all claims in one walk, and is too slow to start for a turn."""
    if len(claims) < 2 or not checker.embedded:
        return ()

    def single(group: tuple[Claim, ...]) -> Part:
        share = Share(tuple(claim.name for claim in group), warns=not group)
        task = Task(partial(_search, spec, options, share), SHORTEST_GRACE, local)
        return Part(task, group, share.warns)

    return (*(single((claim,)) for claim in claims), *([single(())] if warns else []))


def _bounds(bound: int | None, count: int) -> list[tuple[int, int | None]]:
    """At most `count` ranges. Each bound costs several times the last, so the low ones share."""
    if bound is None:
        return [(1, None)]
    shared = max(1, bound - count + 1)
    return [(1, shared), *((runs, runs) for runs in range(shared + 1, bound + 1))]
