"""Threats as transitions: a leak reads a run's places, and gives to Ω.

One token chooses an `Aim`, or none, for a whole execution. Only the leaks of that aim can fire, so
one claim's leak never helps the attack on another, nor one run's the attack on another run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from splc.snet.transitions import Transition
from splc.spec.claims import Leak, Subject
from splc.spec.scenario import Actor, Scenario
from splc.terms import AGENT, Term, Var, substitute, variables


@dataclass(frozen=True, eq=False)
class Reveal:
    """A leak that may fire once a run of `actor` has taken the steps in `after`.

    That run is the victim, unless the leak is `old`: then it is any other run, and the leak can
    fire only while the victim has not started. `written` is the leak's own term, in one copy of its
    `!`. A variable with no owner in what it `gives` stands for every agent.

    The credentials of an agent are lost from the start, even where the victim only learns that
    agent later. The leak then `guesses` the variable, and counts only if the guess comes true.
    """

    subject: Subject
    leak: Leak
    actor: Actor
    written: Term
    after: tuple[int, ...]
    gives: tuple[Term, ...]
    guesses: Var | None = None

    @property
    def term(self) -> Term:
        return self.actor.close(self.written)

    @property
    def early(self) -> bool:
        return self.leak.when == "old"

    @property
    def may_spare(self) -> bool:
        """`keys(X)`, from the start, spares a run in which X is also one of the `other_agents`."""
        return self.leak.keys and self.leak.when == "now"

    @property
    def other_agents(self) -> list[Term]:
        """As written."""
        agents = [var for var in self.actor.values if var.sort == AGENT]
        protected = honest_variables(self.actor, self.subject)
        return [var for var in dict.fromkeys((*agents, *protected)) if var is not self.written]

    def transition(self, step: int, message: Term, words: str) -> Transition:
        """The transition that sends one of the messages, for a victim that gets to the claim."""
        actor, steps = self.actor, self.actor.steps
        apart = []
        if self.may_spare:
            taken = {s.index for end in steps.ends(self.subject.after) for s in steps.path(end)}
            unbound = {var for var, binder in steps.binder.items() if binder not in taken}
            apart = [(self.term, actor.close(v)) for v in self.other_agents if v not in unbound]
        # A credential's variable gets a name that no role uses.
        anybody = {var: Var(f"any {var}", AGENT) for var in variables(message) if not var.owner}
        return Transition(
            actor,
            step,
            self.after,
            sends=substitute(message, anybody),
            leak=words,
            apart=tuple(apart),
            aimed=not self.early,
            early=self.early,
            late=self.leak.when == "later" and self.subject.after != 0,
        )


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
            yield Aim(subject, victim, reveals_of(scenario, subject, victim))


def honest_variables(actor: Actor, subject: Subject) -> list[Term]:
    """The agent variables, as written, that are honest in each run that the subject protects."""
    if subject.honest is None:
        return [var for var in actor.values if var.sort == AGENT]
    return [copy for var in subject.honest for (copy,) in actor.steps.instances([var])]


def reveals_of(scenario: Scenario, subject: Subject, victim: Actor) -> tuple[Reveal, ...]:
    leaks = subject.threat.leaks
    return tuple(reveal for leak in leaks for reveal in _reveals(scenario, subject, victim, leak))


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
                yield Reveal(subject, leak, actor, written, (), gives, guesses=term)
            else:
                after = tuple(sorted({*reached, *binders}))
                yield Reveal(subject, leak, actor, written, after, gives)
