"""Threats as transitions: a leak reads a run's places, and gives to Ω.

One token chooses an `Aim`, or none, for a whole execution. Only the leaks of that aim can fire, so
one claim's leak never helps the attack on another, nor one run's the attack on another run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from splc.spec.claims import Leak, Subject
from splc.spec.scenario import Actor, Scenario
from splc.terms import Term, Var, variables


@dataclass(frozen=True, eq=False)
class Reveal:
    """A leak that may fire once a run of `actor` has taken the steps in `after`.

    That run is the victim, unless the leak is `old`: then it is any other run, and the leak can
    fire only while the victim has not started. `term` is the leak's own, closed. A variable with no
    owner in what it `gives` stands for every agent.

    The credentials of an agent are lost from the start, even where the victim only learns that
    agent later. The leak then `guesses` the variable, and counts only if the guess comes true.
    """

    leak: Leak
    actor: Actor
    term: Term
    after: tuple[int, ...]
    gives: tuple[Term, ...]
    guesses: Var | None = None


@dataclass(frozen=True, eq=False)
class Aim:
    """The threat of `subject`, against one run of `victim`.

    If the threat is passive, every IN of a run must read, whole, what an OUT of a run gave.
    """

    subject: Subject
    victim: Actor
    reveals: tuple[Reveal, ...]


def aims_of(scenario: Scenario, subjects: Iterable[Subject]) -> Iterator[Aim]:
    for subject in dict.fromkeys(subjects):
        for victim in scenario.runs_of(subject.role) if subject.threat else ():
            reveals = (
                reveal
                for leak in subject.threat.leaks
                for reveal in _reveals(scenario, subject, victim, leak)
            )
            yield Aim(subject, victim, tuple(reveals))


def _reveals(scenario: Scenario, subject: Subject, victim: Actor, leak: Leak) -> Iterator[Reveal]:
    actors: Sequence[Actor] = [victim]
    if leak.when == "old":
        actors = [a for a in scenario.runs_of(subject.role) if a is not victim or a.kind == "open"]
    for actor in actors:
        steps = actor.steps
        reached = {"now": (), "later": steps.ends(subject.after), "old": steps.last}[leak.when]
        for (written,) in steps.instances([leak.term]):
            term = actor.close(written)
            gives = scenario.spec.credentials_of(term) if leak.keys else (term,)
            binders = [steps.binder[var] for var in variables(written) if var in steps.binder]
            if leak.keys and leak.when == "now" and binders:
                assert isinstance(term, Var)
                yield Reveal(leak, actor, term, (), gives, guesses=term)
            else:
                yield Reveal(leak, actor, term, tuple(sorted({*reached, *binders})), gives)
