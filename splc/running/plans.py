"""Divides the work on one file into tasks: whole, or by claims and then by bounds."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from functools import partial

from splc.backend import Checker
from splc.checking.check import updates, verdicts
from splc.checking.export import Exported, export
from splc.checking.updates import Update
from splc.compilation import compile
from splc.options import Options
from splc.records import dataclass
from splc.running.tasks import Task
from splc.spec.claims import Claim
from splc.spec.model import Specification

# An embedded checker has nothing to clean up, and hears no signal while it solves.
_EMBEDDED_GRACE = 0.2
_EXTERNAL_GRACE = 5.0


@dataclass(frozen=True)
class Part:
    """A task and what it answers for. Parts that share a claim come in the order of their bounds.

    The warnings of a file are those of the one part that `warns`, and those at a claim from the
    last part that has the claim.
    """

    task: Task
    claims: tuple[Claim, ...] = ()
    warns: bool = False


def _check(spec: Specification, options: Options) -> Generator[Update, None, None]:
    yield from updates(spec, options)


def _search(spec: Specification, options: Options, lowest: int) -> Generator[Update, None, None]:
    yield from verdicts(spec, options, lowest)


def _export(spec: Specification, options: Options) -> Generator[Exported, None, None]:
    yield export(spec, options)


def _grace(checker: Checker) -> float:
    return _EMBEDDED_GRACE if checker.embedded else _EXTERNAL_GRACE


def gains(checker: Checker, workers: int) -> bool:
    """A checker that walks the states of a net answers every claim in one walk."""
    return workers > 1 and checker.takes_runs and not getattr(checker, "lists_values", False)


def export_plan(spec: Specification, options: Options) -> list[Part]:
    return [Part(Task(partial(_export, spec, options), _EXTERNAL_GRACE, local=True))]


def whole_plan(spec: Specification, options: Options, checker: Checker) -> list[Part]:
    """The whole check as one task on this machine."""
    claims = tuple(c for c in spec.claims if c.name in options.claims or not options.claims)
    task = Task(partial(_check, spec, options), _grace(checker), local=True)
    return [Part(task, claims, warns=True)]


def shared_plan(
    spec: Specification, options: Options, checker: Checker, workers: int
) -> list[Part]:
    """Searches for about so many workers anywhere, and the model as a task of its own."""
    compilation = compile(spec, options)
    claims, bound = compilation.claims, compilation.scenario.bound

    def search(group: tuple[Claim, ...], lowest: int, runs: int | None) -> Task:
        narrowed = replace(options, claims=(), runs=runs)
        work = partial(_search, replace(spec, claims=group), narrowed, lowest)
        return Task(work, _grace(checker))

    parts = export_plan(spec, options) if options.output or not checker.embedded else []
    if not claims or not gains(checker, workers):
        return [*parts, Part(search(claims, 1, options.runs), claims, warns=True)]
    groups = [claims[first::workers] for first in range(min(workers, len(claims)))]
    for lowest, runs in _bounds(bound, workers // len(groups)):
        parts += [Part(search(group, lowest, runs), group) for group in groups]
    return [*parts, Part(search((), bound or 1, bound), warns=True)]


def _bounds(bound: int | None, count: int) -> list[tuple[int, int | None]]:
    """At most `count` ranges. Each bound costs several times the last, so the low ones share."""
    if bound is None:
        return [(1, None)]
    shared = max(1, bound - count + 1)
    return [(1, shared), *((runs, runs) for runs in range(shared + 1, bound + 1))]
