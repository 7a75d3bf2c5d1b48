"""Proofs by events: the prover's search, and the check of each certificate that it writes.

Most claims need only a short search. Where that is not enough, the cause is often a chain of runs
that pass a secret on, which a closure covers at once. So the secrets go to that method next, and
those that it proves are lemmas of a longer search.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from splc.backend import Reached
from splc.certificates.cases import Invalid, adds_spies
from splc.certificates.events import ProofChecker
from splc.certificates.scripts import unwritten_owners
from splc.checking.proof import Attempt, Lemmas, Rejected, Unproved
from splc.checking.results import Proof
from splc.compilation import Compilation
from splc.errors import LimitError, ReplayError
from splc.goals.logic import FALSE, Goal
from splc.prover.search import LONG, SHORT, Failure, Prover
from splc.prover.states import State
from splc.replay.attack import confirm
from splc.spec.claims import Agree, Authentic, Claim, Never, Secret
from splc.spec.proofs import Certificate

METHOD = "events"


def attempts(
    compilation: Compilation, claims: Sequence[Claim], lemmas: Lemmas
) -> dict[str, Attempt]:
    found: dict[str, Attempt] = {
        claim.name: Unproved("splc has no proofs for `never`")
        for claim in claims
        if isinstance(claim.property, Never)
    }
    props = {c: c.property for c in claims if isinstance(c.property, Secret | Agree | Authentic)}
    for subject in {prop.subject for prop in props.values()}:
        if owners := unwritten_owners(compilation.specification, subject):
            reason = Unproved(f"the spies have a key of {owners[0]}, which need not be an agent")
            found |= {c.name: reason for c, prop in props.items() if prop.subject == subject}
    props = {claim: prop for claim, prop in props.items() if claim.name not in found}
    if not props:
        return found
    prover = Prover(compilation.snet, compilation.deadline)
    at_first = LONG if prover.has_powers else SHORT  # With powers, a closure costs even more.
    outcomes = {claim: prover.prove(prop, at_first) for claim, prop in props.items()}
    hard = {c: props[c] for c, out in outcomes.items() if isinstance(out, Failure) and out.cut}
    borrowed: Mapping[Secret, Proof] = {}
    if hard:
        secrets = [prop for prop in hard.values() if isinstance(prop, Secret)]
        if adds_spies(compilation.specification):
            borrowed = lemmas(secrets)
        else:
            borrowed = lemmas([*secrets, *prover.wanted_lemmas()])
            prover.assume(borrowed)
    for claim, prop in hard.items():
        if isinstance(prop, Secret) and prop in borrowed:
            found[claim.name] = borrowed[prop]
            del outcomes[claim]
        else:
            outcomes[claim] = prover.prove(prop, LONG)

    judge = _Judge(compilation, borrowed)
    return found | {claim.name: judge(claim, outcome) for claim, outcome in outcomes.items()}


class _Judge:
    """Takes nothing on the prover's word: every certificate is checked."""

    def __init__(self, compilation: Compilation, borrowed: Mapping[Secret, Proof]) -> None:
        self._compilation = compilation
        spec = compilation.specification
        self._checker = ProofChecker(spec, compilation.scenario.copies, borrowed)
        self._narrator = None
        if compilation.options.explain:
            from splc.checking.event_words import Narrator

            self._narrator = Narrator(spec, self._checker, borrowed)

    def __call__(self, claim: Claim, outcome: Certificate | Failure) -> Attempt:
        if isinstance(outcome, Failure):
            case = outcome.open_case
            return Unproved(outcome.reason, None if case is None else self._suspect(claim, case))
        self._compilation.deadline.check("while a proof was checked")
        try:
            self._checker.check(claim.property, outcome)
        except Invalid as error:
            return Rejected(str(error))
        except (LimitError, RecursionError):
            return Unproved("the proof is too large to check")
        return Proof(METHOD, self._narrator.argument(outcome) if self._narrator else ())

    def _suspect(self, claim: Claim, case: State) -> Reached | None:
        """A secret's is replayed at once, since an attack saves the search for a closure."""
        from splc.prover.suspects import suspect

        spec = self._compilation.specification
        reached = suspect(spec, case, Goal(claim.name, FALSE))
        if not isinstance(claim.property, Secret):
            return reached
        spec = replace(
            spec,
            runs=reached.runs or (),
            agents=spec.agents + reached.agents,
            dishonest=spec.dishonest + reached.dishonest,
        )
        try:
            confirm(
                spec, claim, reached.events, self._compilation.scenario.copies, reached.dishonest
            )
        except ReplayError:
            return None
        return reached
