"""Exit statuses."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from splc.checking.results import Result
from splc.errors import InputError
from splc.running.tasks import Failure

FINE = 0
ATTACK = UNEXPECTED = 1
BAD_INPUT = 2
UNDECIDED = 3

_RANKING = (FINE, UNDECIDED, ATTACK, BAD_INPUT)
_OF_VERDICT = {"attack": ATTACK, "vacuous": UNDECIDED, "unknown": UNDECIDED}


def worst(statuses: Iterable[int]) -> int:
    return max(statuses, key=_RANKING.index, default=FINE)


def of_verdicts(result: Result) -> int:
    statuses = (
        _OF_VERDICT.get(c.verdict, UNDECIDED if c.cut_short else FINE) for c in result.claims
    )
    return worst([*statuses, UNDECIDED if result.doubts else FINE])


def of_expectations(result: Result) -> int:
    """An expected attack is fine. What is undecided or doubted is not, expected or otherwise."""
    if any(claim.unmet for claim in result.claims):
        return UNEXPECTED
    return of_verdicts(replace(result, claims=tuple(c for c in result.claims if not c.attack)))


def of_check(results: Iterable[Result], failures: Iterable[Failure], expected: bool) -> int:
    """Under `--expected`, a file that could not be checked has not met its expectations."""
    failed = worst(map(of_failure, failures))
    if expected:
        return worst([*map(of_expectations, results), failed, UNEXPECTED if failed else FINE])
    return worst([*map(of_verdicts, results), failed])


def of_warnings(strict: bool, warned: bool) -> int:
    return UNDECIDED if strict and warned else FINE


def of_failure(failure: Failure) -> int:
    return BAD_INPUT if isinstance(failure, InputError) else UNDECIDED
