"""What a verdict is worth if a free function of the file stands for a sum or a power."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from splc.analysis.operations import HALF_KEY
from splc.checking.results import ClaimResult
from splc.checking.updates import Update, collect
from splc.compilation import Compilation
from splc.errors import Diagnostic, InputError, LimitError
from splc.frontends import rewritten
from splc.options import Deadline, Options
from splc.spec.claims import Claim
from splc.spec.model import Specification
from splc.spec.rewrites import EVERY_OTHER, Recognised

Check = Callable[[Specification, Options], Iterable[Update]]
_Reading = tuple[Recognised, ...]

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
        (readings, unchecked), left = self._read(), compilation.deadline.left()
        deadline = Deadline(SECONDS if left is None else min(SECONDS, left / 2))
        claims = {claim.name: claim for claim in compilation.claims}
        found: dict[str, Diagnostic] = {}
        for number, (reading, spec) in enumerate(readings.items()):
            seconds = (deadline.left() or 0) / (len(readings) - number)
            meant = " and ".join(map(str, reading))
            hint, results = _hint(reading), self._results(spec, list(claims), seconds)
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
        for name, claim in claims.items():
            if unchecked and not (name in found and found[name].doubt):
                found[name] = _beyond_checking(claim, *next(iter(unchecked.items())))
        return found

    def _read(self) -> tuple[dict[_Reading, Specification], dict[_Reading, Diagnostic]]:
        """The file under each reading, and the mistake under each one that must not be passed over.

        An operation under which some role cannot be run is not what a name means, if another can.
        """
        spec = self._compilation.specification
        readings, mistakes = {}, {}
        for reading in spec.rewrites.suspected:
            real = {e.function: e.operation for e in (*spec.rewrites.recognised, *reading)}
            treat = [f"{name}={operation}" for name, operation in real.items()]
            try:
                readings[reading] = rewritten(spec, self._options(*treat, f"{EVERY_OTHER}=free"))
            except InputError as error:
                mistakes[reading] = error.diagnostics[0]
        tried = {*spec.rewrites.treated, *(each.function for one in readings for each in one)}
        return readings, {
            reading: mistake
            for reading, mistake in mistakes.items()
            if any(each.why != HALF_KEY and each.function not in tried for each in reading)
        }

    def _options(self, *treat: str, seconds: float = SECONDS) -> Options:
        asked = self._compilation.options
        return Options(runs=asked.runs, copies=asked.copies, timeout=seconds, treat=treat)

    def _results(
        self, spec: Specification, names: Sequence[str], seconds: float
    ) -> dict[str, ClaimResult]:
        options = self._options(seconds=max(seconds, 0.001))
        spec = replace(spec, claims=tuple(c for c in spec.claims if c.name in names))
        try:
            results = collect(spec, self._check(spec, options)).claims if spec.claims else ()
        except (InputError, LimitError):
            return {}
        return {result.name: result for result in results}


def _beyond_checking(claim: Claim, reading: _Reading, mistake: Diagnostic) -> Diagnostic:
    """The spies could use the real operation, whether or not every role could."""
    where = f"on line {mistake.span.line}, " if mistake.span else ""
    return Diagnostic(
        f"whether {claim.name} has an attack if {' and '.join(map(str, reading))} is not known,"
        f" as the file cannot be run then: {where}{mistake.message}",
        claim.span,
        "let each role do only what the real operation allows,"
        f" or pass {_as_written(reading)} if none is meant",
        doubt=True,
    )


def _is_attacked_beyond(result: ClaimResult) -> bool:
    """A claim that holds has a doubt of its own where an attack lies beyond the user's bounds."""
    return result.verdict == "holds" and any(warning.doubt for warning in result.warnings)


def _hint(reading: Sequence[Recognised]) -> str:
    real = " ".join(f"--treat {each.function}={each.operation}" for each in reading)
    free = _as_written(reading)
    return f"say what is meant: {real} checks the real operation, and {free} the file as written"


def _as_written(reading: Sequence[Recognised]) -> str:
    return " ".join(f"--treat {each.function}=free" for each in reading)
