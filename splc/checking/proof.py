"""The methods of proof, and what came of trying them on each claim.

A method is a module of this package, and the only code that knows both an engine and the checker of
its certificates. Its function `attempts(compilation, claims, lemmas)` answers, by name, for those
of the claims that are of its kind. It returns a `Proof` only once the checker has accepted the
certificate. That proof covers any number of runs of the scenario's open actors, played by honest
agents, among any number of honest and dishonest agents.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import TypeAlias

from splc.backend import Checker, Reached, find_backend
from splc.checking.results import Proof
from splc.compilation import Compilation
from splc.errors import Diagnostic
from splc.records import dataclass
from splc.spec.claims import Claim, Property, Secret
from splc.spec.scenario import Scenario

METHODS = ("by_events", "by_closure")
"""In the order in which they are tried. Each is imported when a claim first gets to it."""


@dataclass(frozen=True)
class Unproved:
    """`reason` is a few words. A `suspect` may be an attack with any number of runs.

    No further method is tried on a claim that has one.
    """

    reason: str
    suspect: Reached | None = None


@dataclass(frozen=True)
class Rejected:
    """The checker refused the engine's certificate, so one of the two has a bug."""

    reason: str


Attempt: TypeAlias = Proof | Unproved | Rejected
Lemmas: TypeAlias = Callable[[Sequence[Secret]], Mapping[Property, Proof]]
"""Gives the checked proofs by closure of any secrets, claimed or not, that have one."""
_Method: TypeAlias = Callable[[Compilation, Sequence[Claim], Lemmas], Mapping[str, Attempt]]


class Proofs:
    """The attempts on the claims of one file. `found` has the proofs, by the claim's name."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        self._failures: dict[str, list[Unproved]] = {}
        self._tried: dict[tuple[str, Property], Attempt | None] = {}
        self._warnings: list[Diagnostic] = []
        self.found: dict[str, Proof] = {}

    def attempt(self, claims: Sequence[Claim]) -> Iterator[Diagnostic]:
        """Try each method on the claims that are new, and warn of rejected certificates."""
        left = claims = [claim for claim in claims if claim.name not in self._failures]
        self._failures.update({claim.name: [] for claim in claims})
        for method in METHODS:
            for claim, attempt in zip(left, self._attempts(method, left), strict=True):
                if isinstance(attempt, Proof):
                    self.found[claim.name] = attempt
                elif isinstance(attempt, Unproved):
                    self._failures[claim.name].append(attempt)
                elif attempt is not None:
                    self._failures[claim.name].insert(0, Unproved(_bug(claim, attempt)))
            left = [c for c in left if c.name not in self.found and not self.suspects(c)]
        warnings, self._warnings = self._warnings, []
        yield from warnings
        proved = [claim for claim in claims if claim.name in self.found]
        for name in _attacked_as_listed(self._compilation, proved):
            del self.found[name]
            self._failures[name] = [Unproved("the file's listed runs have an attack on it")]

    def why_not(self, claim: Claim) -> str:
        """The first method's reason, since that one is the more exact."""
        if self._compilation.scenario.bound is None:
            return "only the listed runs were checked; --runs tries a proof"
        failures = self._failures.get(claim.name)
        return failures[0].reason if failures else "splc has no proofs for this kind of claim"

    def suspects(self, claim: Claim) -> list[Reached]:
        failures = self._failures.get(claim.name, ())
        return [failure.suspect for failure in failures if failure.suspect is not None]

    def _attempts(self, method: str, claims: Sequence[Claim]) -> list[Attempt | None]:
        """None stands for a claim that is not of the method's kind. No property is tried twice."""
        new = {c.property: c for c in reversed(claims) if (method, c.property) not in self._tried}
        if new:
            attempts: _Method = import_module(f"splc.checking.{method}").attempts
            asked = [claim for claim in claims if new.get(claim.property) is claim]
            found = attempts(self._compilation, asked, self._lemmas)
            for claim in asked:
                attempt = self._tried[method, claim.property] = found.get(claim.name)
                if isinstance(attempt, Rejected):
                    self._warnings.append(Diagnostic(_bug(claim, attempt), claim.span))
        return [self._tried[method, claim.property] for claim in claims]

    def _lemmas(self, secrets: Sequence[Secret]) -> dict[Property, Proof]:
        claims = [Claim(f"lemma {n}", secret, "") for n, secret in enumerate(secrets, 1)]
        attempts = zip(secrets, self._attempts("by_closure", claims), strict=True)
        return {secret: attempt for secret, attempt in attempts if isinstance(attempt, Proof)}


def _bug(claim: Claim, rejected: Rejected) -> str:
    return f"internal error, a bug in splc: a proof of {claim.name} was rejected: {rejected.reason}"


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
