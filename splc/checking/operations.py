"""What a verdict is worth if a free function of the file stands for a sum or a power."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from splc.checking.results import ClaimResult
from splc.checking.updates import Update, collect
from splc.compilation import Compilation
from splc.errors import Diagnostic, InputError, LimitError
from splc.frontends import rewritten
from splc.options import Deadline, Options
from splc.spec.model import Specification
from splc.spec.rewrites import EVERY_OTHER, Recognised

Check = Callable[[Specification, Options], Iterable[Update]]

RUNS = 3
"""If a limit ends the search of another reading before this many runs, that is a doubt."""
SECONDS = 30.0
"""For all other readings of a file together. They also get at most half of the time left."""


def with_second_opinion(
    compilation: Compilation, updates: Iterable[Update], check: Check
) -> Iterator[Update]:
    """The updates of a search, with each verdict that finds no attack put in its place."""
    rewrites = compilation.specification.rewrites
    others = _OtherReadings(compilation, check)
    for update in updates:
        if not isinstance(update, ClaimResult) or update.verdict in ("attack", "unknown"):
            yield update
        elif rewrites.obstacle:
            detail = f"no attack on the file as written, but {rewrites.obstacle.message}"
            yield replace(update, verdict="unknown", detail=detail, proof=None, unproved="")
        elif rewrites.suspected and (warning := others.warnings.get(update.name)):
            yield replace(update, warnings=(*update.warnings, warning))
        else:
            yield update


class _OtherReadings:
    """Checks the claims once more for each way in which the functions may be meant."""

    def __init__(self, compilation: Compilation, check: Check) -> None:
        self._compilation, self._check = compilation, check

    @cached_property
    def warnings(self) -> dict[str, Diagnostic]:
        """For each claim, a warning if it has an attack, or if a limit cut the search short."""
        compilation = self._compilation
        readings, left = compilation.specification.rewrites.suspected, compilation.deadline.left()
        deadline = Deadline(SECONDS if left is None else min(SECONDS, left / 2))
        claims = {claim.name: claim for claim in compilation.claims}
        found: dict[str, Diagnostic] = {}
        for number, reading in enumerate(readings):
            seconds = (deadline.left() or 0) / (len(readings) - number)
            meant = " and ".join(map(str, reading))
            hint, results = _hint(reading), self._results(reading, list(claims), seconds)
            for name, claim in list(claims.items()):
                result = results.get(name)
                if result and (result.attack or _is_attacked_beyond(result)):
                    message = f"{name} has an attack if {meant}"
                    found[name] = Diagnostic(message, claims.pop(name).span, hint, doubt=True)
                elif not result or result.verdict == "unknown" or result.cut_short:
                    searched = (result.bound or 0) if result else 0
                    message = f"whether {name} has an attack if {meant} is not known"
                    message += f" beyond {searched} runs" * (searched >= RUNS)
                    if name not in found or not found[name].doubt:
                        found[name] = Diagnostic(message, claim.span, hint, doubt=searched < RUNS)
        return found

    def _results(
        self, reading: Sequence[Recognised], names: Sequence[str], seconds: float
    ) -> dict[str, ClaimResult]:
        spec, asked = self._compilation.specification, self._compilation.options
        real = {each.function: each.operation for each in (*spec.rewrites.recognised, *reading)}
        treat = [f"{name}={operation}" for name, operation in real.items()]
        options = Options(
            runs=asked.runs,
            copies=asked.copies,
            timeout=max(seconds, 0.001),
            treat=(*treat, f"{EVERY_OTHER}=free"),
        )
        try:
            spec = rewritten(spec, options)
            spec = replace(spec, claims=tuple(c for c in spec.claims if c.name in names))
            results = collect(spec, self._check(spec, options)).claims if spec.claims else ()
        except (InputError, LimitError):
            return {}
        return {result.name: result for result in results}


def _is_attacked_beyond(result: ClaimResult) -> bool:
    """A claim that holds has a doubt of its own where an attack lies beyond the user's bounds."""
    return result.verdict == "holds" and any(warning.doubt for warning in result.warnings)


def _hint(reading: Sequence[Recognised]) -> str:
    real = " ".join(f"--treat {each.function}={each.operation}" for each in reading)
    free = " ".join(f"--treat {each.function}=free" for each in reading)
    return f"say what is meant: {real} checks the real operation, and {free} the file as written"
