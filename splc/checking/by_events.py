"""Proofs by events: the prover's search, and the check of each certificate that it writes."""

from __future__ import annotations

from collections.abc import Sequence

from splc.certificates.cases import Invalid
from splc.certificates.events import ProofChecker
from splc.checking.event_words import Narrator
from splc.checking.proof import Attempt, Lemmas, Rejected, Unproved
from splc.compilation import Compilation
from splc.goals.logic import FALSE, Goal
from splc.prover.search import Failure, Prover
from splc.prover.suspects import suspect
from splc.spec.claims import Agree, Authentic, Claim, Never, Secret


def attempts(
    compilation: Compilation, claims: Sequence[Claim], lemmas: Lemmas
) -> dict[str, Attempt]:
    spec = compilation.specification
    prover = Prover(compilation.snet, compilation.deadline)
    checker = ProofChecker(spec, compilation.scenario.copies)
    narrator = Narrator(spec, checker, {})
    found: dict[str, Attempt] = {}
    for claim in claims:
        prop = claim.property
        if isinstance(prop, Never):
            found[claim.name] = Unproved("splc has no proofs for `never`")
        if not isinstance(prop, Secret | Agree | Authentic):
            continue
        outcome = prover.prove(prop)
        if isinstance(outcome, Failure):
            case = outcome.open_case
            attack = None if case is None else suspect(spec, case, Goal(claim.name, FALSE))
            found[claim.name] = Unproved(outcome.reason, attack)
            continue
        try:
            checker.check(prop, outcome)
        except Invalid as error:
            found[claim.name] = Rejected(str(error))
        else:
            found[claim.name] = narrator.proof(outcome)
    return found
