"""The methods of proof, and what came of trying them on each claim.

A method is a module of this package, and the only code that knows both an engine and the checker of
its certificates. Its function `attempts(compilation, claims, lemmas)` answers, by name, for those
of the claims that are of its kind. It returns a `Proof` only once the checker has accepted the
certificate. That proof covers any number of runs of the scenario's open actors, played by honest
agents, among any number of honest and dishonest agents.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TypeAlias

from splc.backend import Checker, Reached, find_backend
from splc.checking.results import Proof
from splc.compilation import Compilation
from splc.errors import Diagnostic
from splc.spec.claims import Claim, Secret
from splc.spec.scenario import Scenario

METHODS = ("by_closure", "by_events")
"""In the order in which they are tried. Each is imported when a claim first gets to it."""


@dataclass(frozen=True)
class Unproved:
    """`reason` is a few words. A `suspect` is what may be an attack, with any number of runs."""

    reason: str
    suspect: Reached | None = None


@dataclass(frozen=True)
class Rejected:
    """The checker refused the engine's certificate, so one of the two has a bug."""

    reason: str


Attempt: TypeAlias = Proof | Unproved | Rejected
Lemmas: TypeAlias = Callable[[Sequence[Secret]], list[Secret]]
"""Gives those of any secrets, claimed or not, that have a checked proof."""
_Method: TypeAlias = Callable[[Compilation, Sequence[Claim], Lemmas], Mapping[str, Attempt]]


class Proofs:
    """The attempts on the claims of one file. `found` has the proofs, by the claim's name."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        self._failures: dict[str, list[Unproved]] = {}
        self.found: dict[str, Proof] = {}

    def attempt(self, claims: Sequence[Claim]) -> Iterator[Diagnostic]:
        """Try each method on the claims that are new, and warn of rejected certificates."""
        claims = [claim for claim in claims if claim.name not in self._failures]
        self._failures.update({claim.name: [] for claim in claims})
        for method in METHODS:
            left = {claim.name: claim for claim in claims if claim.name not in self.found}
            for name, attempt in self._attempts(method, list(left.values())).items():
                if isinstance(attempt, Proof):
                    self.found[name] = attempt
                elif isinstance(attempt, Unproved):
                    self._failures[name].insert(0, attempt)
                else:
                    bug = f"internal error, a bug in splc: a proof of {name} was rejected"
                    self._failures[name].insert(0, Unproved(f"{bug}: {attempt.reason}"))
                    yield Diagnostic(f"{bug}: {attempt.reason}", left[name].span)
        proved = [claim for claim in claims if claim.name in self.found]
        for name in _attacked_as_listed(self._compilation, proved):
            del self.found[name]
            self._failures[name] = [Unproved("the file's listed runs have an attack on it")]

    def why_not(self, claim: Claim) -> str:
        """The last method's reason, since the later ones are the more exact."""
        if self._compilation.scenario.bound is None:
            return "only the listed runs were checked; --runs tries a proof"
        failures = self._failures.get(claim.name)
        return failures[0].reason if failures else "splc has no proofs for this kind of claim"

    def suspects(self, claim: Claim) -> list[Reached]:
        failures = self._failures.get(claim.name, ())
        return [failure.suspect for failure in failures if failure.suspect is not None]

    def _attempts(self, method: str, claims: Sequence[Claim]) -> Mapping[str, Attempt]:
        if not claims:
            return {}
        attempts: _Method = import_module(f"splc.checking.{method}").attempts
        return attempts(self._compilation, claims, self._lemmas)

    def _lemmas(self, secrets: Sequence[Secret]) -> list[Secret]:
        from splc.checking.by_closure import proved_secrets

        return proved_secrets(self._compilation, secrets)


def _attacked_as_listed(compilation: Compilation, claims: Sequence[Claim]) -> list[str]:
    """The claims that the file's own runs break, where those are none of the open scenarios.

    A proof leaves out runs that a dishonest agent plays, and agents who play roles that are kept
    apart. Its claim is still not called proved if the user has listed such runs, and they break it.
    """
    spec, copies = compilation.specification, compilation.scenario.copies
    outside = [r for r in spec.runs if r.arguments[0] in spec.dishonest or spec.exclusive_roles]
    if not (claims and outside):
        return []
    listed = replace(compilation, scenario=Scenario.of(spec, None, copies), claims=tuple(claims))
    checker = find_backend("clingo")
    assert isinstance(checker, Checker)
    answers = checker.search(listed, listed.goals)
    return [answer.goal.name for answer in answers if isinstance(answer, Reached)]
