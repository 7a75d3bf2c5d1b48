"""What each verdict covers, beyond the scenario that its file shares."""

from __future__ import annotations

from dataclasses import replace

from splc.checking.results import ClaimResult
from splc.checking.wording import count


class Coverage:
    """For the verdicts of one file, in the order shown. Bounds are not spelt out twice in a row."""

    def __init__(self) -> None:
        self._told: tuple[str, ...] = ()

    def of(self, result: ClaimResult) -> str:
        if result.attack and result.grounds and result.bound is not None:
            # An attack is real whatever the search left out.
            found = f"found with {count(result.bound, 'run')}"
            return str(replace(result.grounds, runs=found, shared=(), cuts=()))
        if result.grounds is None or not result.grounds.cuts:
            return result.own_scenario
        if result.grounds.cuts != self._told:
            self._told = result.grounds.cuts
            return result.own_scenario
        return str(replace(result.grounds, shared=(), cuts=("bounds as above",)))
