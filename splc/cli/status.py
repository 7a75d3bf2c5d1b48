"""Exit statuses."""

from __future__ import annotations

from collections.abc import Iterable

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
    return worst(_OF_VERDICT.get(claim.verdict, FINE) for claim in result.claims)


def of_expectations(result: Result) -> int:
    return FINE if all(claim.as_expected for claim in result.claims) else UNEXPECTED


def of_warnings(strict: bool, warned: bool) -> int:
    return UNDECIDED if strict and warned else FINE


def of_failure(failure: Failure) -> int:
    return BAD_INPUT if isinstance(failure, InputError) else UNDECIDED
