"""Divides the work on one file into tasks: whole, or by claims."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from splc.backend import Checker
from splc.checking.check import Share, updates, verdicts
from splc.checking.export import Exported, export
from splc.compilation import compile
from splc.options import Options
from splc.running.tasks import LONGEST_GRACE, SHORTEST_GRACE, Task
from splc.spec.claims import Claim
from splc.spec.model import Specification


@dataclass(frozen=True, eq=False)
class Part:
    """A task and the claims that it answers for. No two parts of a plan have the same claim.

    The part that `warns` gives the warnings which belong to no one verdict. `singles` do the same
    work as this part, for one claim each or for its warnings, should it need help. One that
    `writes` a model is never cut off.
    """

    task: Task
    claims: tuple[Claim, ...] = ()
    warns: bool = False
    singles: tuple[Part, ...] = ()
    writes: bool = False


def gains(checker: Checker, workers: int) -> bool:
    """A checker that walks the states of a net answers every claim in one walk."""
    return workers > 1 and checker.takes_runs and not getattr(checker, "lists_values", False)


def export_plan(spec: Specification, options: Options) -> list[Part]:
    return [Part(Task(partial(_export, spec, options), LONGEST_GRACE, local=True), writes=True)]


def whole_check(options: Options, checker: Checker) -> Task:
    """All of a check, on this machine. Its work has yet to be given the specification."""
    return Task(partial(updates, options=options), _grace(checker), local=True)


def whole_plan(spec: Specification, options: Options, checker: Checker) -> list[Part]:
    claims = options.chosen(spec.claims)
    singles = _singles(spec, options, checker, claims, warns=True, local=True)
    task = whole_check(options, checker).given(spec)
    return [Part(task, claims, True, singles, writes=options.output is not None)]


def shared_plan(
    spec: Specification, options: Options, checker: Checker, workers: int
) -> list[Part]:
    """Searches for about so many workers anywhere, and the model as a task of its own."""
    claims = compile(spec, options).claims

    def search(group: tuple[Claim, ...], warns: bool) -> Part:
        task = Task(partial(verdicts, spec, options, _share(group, warns)), _grace(checker))
        return Part(task, group, warns, _singles(spec, options, checker, group, warns, local=False))

    parts = export_plan(spec, options) if options.output or not checker.embedded else []
    if len(claims) < 2 or not gains(checker, workers):
        return [*parts, search(claims, warns=True)]
    groups = (claims[first::workers] for first in range(min(workers, len(claims))))
    return [*parts, *(search(group, warns=False) for group in groups), search((), warns=True)]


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

    def single(*group: Claim) -> Part:
        work = partial(verdicts, spec, options, _share(group, warns=not group))
        return Part(Task(work, SHORTEST_GRACE, local), group, warns=not group)

    return (*map(single, claims), *([single()] if warns else []))


def _share(claims: tuple[Claim, ...], warns: bool) -> Share:
    return Share(tuple(claim.name for claim in claims), warns=warns)


def _export(spec: Specification, options: Options) -> Iterator[Exported]:
    yield export(spec, options)


def _grace(checker: Checker) -> float:
    return SHORTEST_GRACE if checker.embedded else LONGEST_GRACE
