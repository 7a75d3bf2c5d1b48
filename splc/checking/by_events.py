"""Proofs by events: the backward search, and the kernel's check of each certificate that it writes.

Most claims need only a short search. Where that is not enough, the cause is often a chain of runs
that pass a secret on, which a closure covers at once. So the secrets go to that method next, and
those that it proves are lemmas of a longer search.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from splc.backend import Reached
from splc.checking.proof import Attempt, Lemmas, Rejected, Unproved
from splc.checking.results import Proof
from splc.checking.suspects import stumbled_on
from splc.compilation import Compilation
from splc.engines.backward.search import LONG, SHORT, Failure, Search
from splc.engines.backward.states import State
from splc.errors import InputError, LimitError
from splc.goals.logic import FALSE, Goal
from splc.kernel import InvalidError
from splc.kernel.events import ProofChecker
from splc.snet.certificates import Certificate
from splc.snet.translate import translate
from splc.snet.unbounded import UnboundedNet
from splc.spec.claims import Claim, Property, Reachable, Secret
from splc.spec.scenario import Scenario

METHOD = "events"


def attempts(
    compilation: Compilation, claims: Sequence[Claim], lemmas: Lemmas
) -> dict[str, Attempt]:
    net = compilation.unbounded
    claims = [claim for claim in claims if not isinstance(claim.property, Reachable)]
    found: dict[str, Attempt] = {
        claim.name: Unproved(reason) for claim in claims if (reason := net.obstacle(claim.property))
    }
    claims = [claim for claim in claims if claim.name not in found]
    search = Search(net, compilation.deadline)
    checker = ProofChecker(net, lambda: compilation.deadline.check("while a proof was checked"))
    at_first = LONG if net.has_powers else SHORT  # With powers, a closure costs even more.
    outcomes = {claim: search.prove(claim.property, at_first) for claim in claims}
    hard = [claim for claim, out in outcomes.items() if isinstance(out, Failure) and out.cut]
    borrowed: Mapping[Property, Proof] = {}
    if hard:
        secrets = [claim.property for claim in hard if isinstance(claim.property, Secret)]
        if checker.adds_spies:
            borrowed = lemmas(secrets)
        else:
            borrowed = lemmas([*secrets, *search.wanted_lemmas()])
            search.assume(borrowed)
    for claim in hard:
        if claim.property in borrowed:
            found[claim.name] = borrowed[claim.property]
            del outcomes[claim]
        else:
            outcomes[claim] = search.prove(claim.property, LONG)

    judge = _Judge(compilation, checker, borrowed)
    return found | {claim.name: judge(claim, outcome) for claim, outcome in outcomes.items()}


class _Judge:
    """Takes nothing on the search's word: every certificate is checked."""

    def __init__(
        self, compilation: Compilation, checker: ProofChecker, borrowed: Mapping[Property, Proof]
    ) -> None:
        self._compilation, self._checker, self._borrowed = compilation, checker, borrowed
        self._narrator = None
        if compilation.options.explain:
            from splc.checking.event_words import Narrator

            self._narrator = Narrator(compilation.unbounded, checker, borrowed)

    def __call__(self, claim: Claim, outcome: Certificate | Failure) -> Attempt:
        if isinstance(outcome, Failure):
            case = outcome.open_case
            return Unproved(outcome.reason, None if case is None else self._suspect(claim, case))
        try:
            self._checker.check(claim.property, outcome, self._borrowed)
        except InvalidError as error:
            return Rejected(str(error))
        except RecursionError:
            return Unproved("the proof is too large to check")
        return Proof(METHOD, self._narrator.argument(outcome) if self._narrator else ())

    def _suspect(self, claim: Claim, case: State) -> Reached | None:
        """A secret's is replayed at once, since an attack saves the search for a closure."""
        from splc.engines.backward.suspects import copies_in, suspect

        compilation = self._compilation
        copies = compilation.scenario.copies
        if any(len(subnet.threads) > 1 for subnet in compilation.unbounded.subnets()):
            copies = max(copies, copies_in(case))
            spelt_out = self._with_copies(claim, copies)
            if spelt_out is None:
                return None
            case = spelt_out
        events, runs, agents, dishonest = suspect(compilation.specification, case)
        if not any(actor.steps.replicates for actor in compilation.scenario.actors):
            making = {actor.role for actor in compilation.scenario.actors if actor.kind == "round"}
            copies = max([copies, *(event.round for event in events if event.actor in making)])
        reached = Reached(Goal(claim.name, FALSE), events, None, runs, agents, dishonest, copies)
        if isinstance(claim.property, Secret) and not stumbled_on(compilation, claim, reached):
            return None
        return reached

    def _with_copies(self, claim: Claim, copies: int) -> State | None:
        """A run is done only once all its copies are, so an attack needs each of them spelt out."""
        scenario = self._compilation.scenario
        with suppress(InputError, LimitError):
            net = UnboundedNet(translate(Scenario.of(scenario.spec, scenario.bound, copies)), False)
            outcome = Search(net, self._compilation.deadline).prove(claim.property)
            return outcome.open_case if isinstance(outcome, Failure) else None
        return None
