"""What the engines that need no bound make of a file's claims, once the kernel has had its say.

Most claims need only a short backward search. Where that is not enough, the cause is often a chain
of runs that pass a secret on, which a closure covers at once. So the secrets go to saturation next,
and those that it proves are lemmas of a longer search. Work is counted in steps, so that the
outcome is the same on every machine.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

from splc.checking.outcomes import Outcome, Rejected, Unproved
from splc.checking.suspects import confirmed
from splc.compilation import Compilation
from splc.engines.backward.search import LONG, SHORT, Failure, Search
from splc.errors import InputError, ReplayError
from splc.explain.proofs import Proof
from splc.explain.trace import Attack
from splc.kernel import InvalidError
from splc.kernel.events import ProofChecker
from splc.kernel.replay.interpreter import Configuration, play, start
from splc.kernel.replay.judge import has_subject
from splc.kernel.replay.runs import with_runs
from splc.snet.unbounded.certificates import Certificate
from splc.spec.claims import Claim, Property, Reachable, Secret, Subject, Threat
from splc.spec.model import Specification

if TYPE_CHECKING:
    from splc.explain.event_words import Narrator

METHOD = "events"


def existence(spec: Specification, subject: Subject) -> Claim:
    """The name of a run's agent is public, so it is kept secret just when there is no such run."""
    player = spec.role(subject.role).parameters[0]
    return Claim(f"no run of {subject.role} gets there", Secret(subject, player), "")


class Unbounded:
    """For a scenario that lists no runs. It keeps its cases and lemmas between calls."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation, self._net = compilation, compilation.unbounded
        deadline = compilation.deadline
        self._search = Search(self._net, deadline)
        self._checker = ProofChecker(self._net, lambda: deadline.check("while a proof was checked"))
        self._left: dict[Claim, Failure] = {}
        self._closed: dict[Property, Proof] = {}
        self._witnesses: list[Configuration] = []
        self._fewest_runs = cache(self._runs_of)
        self._unwitnessed: dict[Subject, Certificate | Failure] = {}

    def outcomes(self, claims: Sequence[Claim]) -> Iterator[tuple[Claim, Outcome]]:
        """One for each claim that can be attacked, as soon as it is known."""
        yield from self.first_outcomes(claims)
        yield from self.last_outcomes(claims)

    def first_outcomes(self, claims: Sequence[Claim]) -> Iterator[tuple[Claim, Outcome]]:
        """Those that the backward search has by itself."""
        left = {c: Failure("", cut=True) for c in claims if not isinstance(c.property, Reachable)}
        yield from self._searched(left, SHORT)
        if self._net.has_powers:  # A closure then costs even more than a long search.
            yield from self._searched(left, LONG)
        self._left |= left

    def last_outcomes(self, claims: Sequence[Claim]) -> Iterator[tuple[Claim, Outcome]]:
        """One for each of these claims that `first_outcomes` has left."""
        left = {claim: self._left.pop(claim) for claim in claims if claim in self._left}
        secrets = [claim.property for claim in left if isinstance(claim.property, Secret)]
        lemmas = [] if self._checker.adds_spies else self._search.wanted_lemmas()
        lemmas *= any(failure.cut for failure in left.values())
        if wanted := [secret for secret in (*secrets, *lemmas) if not self._net.obstacle(secret)]:
            yield from self._saturated(left, wanted)
        if self._closed or not self._net.has_powers:
            yield from self._searched(left, LONG)
        yield from ((claim, Unproved(failure.reason)) for claim, failure in left.items())

    def witness(self, subject: Subject) -> int | None:
        """The runs of a replayed execution that has such a subject, if a short search finds one."""
        subject = replace(subject, threat=Threat(passive=subject.threat.passive))
        if (runs := self._fewest_runs(subject, len(self._witnesses))) is None:
            self._look_for(subject)
            return self._fewest_runs(subject, len(self._witnesses))
        return runs

    def _runs_of(self, subject: Subject, witnesses: int) -> int | None:
        states = (state for state in self._witnesses[:witnesses] if has_subject(state, subject))
        return min((len(state.runs) for state in states), default=None)

    def _look_for(self, subject: Subject) -> None:
        if subject in self._unwitnessed:
            return
        found = self._unwitnessed[subject] = self._search.prove(
            existence(self._net.spec, subject).property, SHORT
        )
        for execution in self._search.executions(found, self._compilation.scenario.copies, False):
            with suppress(ReplayError, InputError):
                first = start(with_runs(self._net.spec, execution), execution.copies)
                self._witnesses.append(play(first, execution.events))
                return

    def _searched(self, left: dict[Claim, Failure], work: int) -> Iterator[tuple[Claim, Outcome]]:
        for claim in [claim for claim, failure in left.items() if failure.cut]:
            found = self._search.prove(claim.property, work)
            if isinstance(found, Certificate):
                outcome: Outcome | None = self._checked(claim, found)
            else:
                left[claim], outcome = found, self._attack(claim, found)
            if outcome is not None:
                del left[claim]
                yield claim, outcome

    def _saturated(
        self, left: dict[Claim, Failure], secrets: Sequence[Secret]
    ) -> Iterator[tuple[Claim, Outcome]]:
        from splc.checking.closures import closure_outcomes

        outcomes = closure_outcomes(self._compilation, secrets)
        self._closed |= {s: proof for s, proof in outcomes.items() if isinstance(proof, Proof)}
        if not self._checker.adds_spies:
            self._search.assume(self._closed)
        for claim in list(left):
            if isinstance(outcome := outcomes.get(claim.property), Proof | Rejected):
                del left[claim]
                yield claim, outcome

    def _checked(self, claim: Claim, certificate: Certificate) -> Outcome:
        try:
            self._checker.check(claim.property, certificate, self._closed)
        except InvalidError as error:
            return Rejected(str(error))
        except RecursionError:
            return Unproved("the proof is too large to check")
        explain = self._compilation.options.explain
        return Proof(METHOD, self._narrator.argument(certificate) if explain else ())

    def _attack(self, claim: Claim, failure: Failure) -> Attack | None:
        for execution in self._search.executions(failure, self._compilation.scenario.copies):
            # A role may have too many steps with so many copies.
            with suppress(ReplayError, InputError):
                return confirmed(self._net.spec, claim, execution)
        return None

    @cached_property
    def _narrator(self) -> Narrator:
        from splc.explain.event_words import Narrator

        return Narrator(self._net, self._checker, self._closed)
