"""What a check returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from splc.errors import Diagnostic
from splc.explain.proofs import Proof
from splc.explain.trace import Attack
from splc.spec.claims import Claim
from splc.spec.model import Specification

Verdict: TypeAlias = Literal["attack", "holds", "proved", "vacuous", "unknown"]


@dataclass(frozen=True)
class Grounds:
    """What a verdict rests on, in words. Only `shared` is the same for all claims of a file."""

    runs: str = ""
    shared: tuple[str, ...] = ()
    threat: str = ""
    cuts: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "; ".join(filter(None, (self.runs, *self.shared, self.threat, *self.cuts)))


@dataclass(frozen=True)
class ClaimResult:
    """The verdict on one claim.

    `scenario` says in words what was searched. `detail` says where a vacuous claim sticks, or
    which limit made it unknown. Under `--runs`, `bound` is the largest number of runs that was
    searched to the end, or the number that the attack needs. `grounds` is the scenario in parts.
    A claim that is proved has its `proof`, and one that only holds says why it is `unproved`.
    `warnings` are about this verdict alone. It is `cut_short` if a limit ended the claim's check.
    """

    claim: Claim
    verdict: Verdict
    scenario: str
    attack: Attack | None = None
    detail: str = ""
    bound: int | None = None
    grounds: Grounds | None = None
    proof: Proof | None = None
    unproved: str = ""
    warnings: tuple[Diagnostic, ...] = ()
    cut_short: bool = False

    @classmethod
    def of(cls, claim: Claim, verdict: Verdict, grounds: Grounds) -> ClaimResult:
        return cls(claim, verdict, "").on(grounds)

    def on(self, grounds: Grounds) -> ClaimResult:
        """The same verdict about another scenario."""
        return replace(self, scenario=str(grounds), grounds=grounds)

    def given_up(self, cause: str) -> ClaimResult:
        """What was known when a limit was reached. An attack is one whatever came later."""
        if self.attack:
            return self
        return replace(self, detail="; ".join(filter(None, (cause, self.detail))), cut_short=True)

    @property
    def shared_scenario(self) -> str:
        """The part of the scenario that the file's other claims have too."""
        return "; ".join(self.grounds.shared) if self.grounds else ""

    @property
    def own_scenario(self) -> str:
        return str(replace(self.grounds, shared=())) if self.grounds else self.scenario

    @property
    def name(self) -> str:
        return self.claim.name

    @property
    def as_expected(self) -> bool:
        """False only if the claim has an `expect` that the verdict does not meet."""
        expect = self.claim.expect
        return expect in (None, self.verdict) or (expect, self.verdict) == ("holds", "proved")

    @property
    def unmet(self) -> bool:
        """Whether it fails `--expected`, where an attack that nobody expects does so too."""
        return not self.as_expected or (self.verdict == "attack" and self.claim.expect is None)


@dataclass(frozen=True)
class Result:
    """The verdicts on one specification, in its order. `backend` is the checker that ran."""

    specification: Specification
    backend: str
    claims: tuple[ClaimResult, ...]
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def doubts(self) -> tuple[Diagnostic, ...]:
        """Those of the warnings which say that a verdict may be true for the wrong reason."""
        return tuple(warning for warning in self.warnings if warning.doubt)

    def __getitem__(self, name: str) -> ClaimResult:
        return {result.name: result for result in self.claims}[name]
