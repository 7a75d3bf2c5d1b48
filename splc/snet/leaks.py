"""Threats as transitions: a leak reads a run's places, and gives to Ω.

One token chooses an `Aim`, or none, for a whole execution. Only the leaks of that aim can fire, so
one claim's leak never helps the attack on another, nor one run's the attack on another run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from splc.records import dataclass
from splc.snet.algebra import buffer
from splc.snet.moves import Move
from splc.snet.net import OMEGA, Arc, Place, SNet, Transition
from splc.spec.claims import Leak, Subject
from splc.spec.scenario import Actor, Scenario
from splc.spec.terms import Term, Var, variables

THREATS = "(threats)"
"""The owner of the transitions that leak."""
UNAIMED = Place("(no aim)", "buffer", THREATS, "threat")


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


def leak_net(aims: Sequence[Aim], moves: Mapping[Actor, Sequence[Move]]) -> SNet:
    """The transitions that choose an aim and that leak, on the runs' own places."""
    transitions = []
    for number, aim in enumerate(aims, 1):
        aimed = Place(f"(aim {number})", "buffer", THREATS, "threat")
        passive = "every IN of a run reads what a run sent" if aim.subject.threat.passive else ""
        arcs = (Arc("take", UNAIMED), Arc("give", aimed))
        transitions.append(Transition(f"aim at {aim.victim.label}", THREATS, None, arcs, passive))
        transitions += (_transition(aim, aimed, reveal, moves) for reveal in aim.reveals)
    places = dict.fromkeys(arc.place for transition in transitions for arc in transition.arcs)
    return SNet(tuple(places), tuple(transitions))


def _transition(
    aim: Aim, aimed: Place, reveal: Reveal, moves: Mapping[Actor, Sequence[Move]]
) -> Transition:
    """The exit places show that a run is done. The guard names any other step that it waits for."""
    actor = reveal.actor
    ends = [step for step in reveal.after if step in actor.steps.last]
    control = [place for end in ends for place in moves[actor][end].transition.control("give")]
    if reveal.leak.when == "old":
        first = (move for move in moves[aim.victim] if move.parent is None)
        control += [place for move in first for place in move.transition.control("take")]
    read = [var for var in variables(reveal.term) if var is not reveal.guesses]
    arcs = (
        Arc("read", aimed),
        *(Arc("read", place) for place in control),
        *(Arc("read", buffer(actor.label, var), (var,)) for var in read),
        *(Arc("give", OMEGA, (message,)) for message in reveal.gives),
    )
    guards = [f"{actor.label} has taken step {n + 1}" for n in reveal.after if n not in ends]
    if reveal.guesses is not None:
        guards.append(f"{actor.label} will receive {reveal.guesses}")
    return Transition(f"reveal {reveal.leak}", THREATS, None, arcs, " ∧ ".join(guards))
