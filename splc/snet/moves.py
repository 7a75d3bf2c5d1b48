"""The transitions of a run or of a user's spy, as the engines read them.

A run's net is a tree of transitions that each fire once, and a buffer is written once and then only
read. So an engine needs no marking of those places: it gives each buffer a variable, and reads off
the arcs what a transition needs from Ω and adds to it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from splc.records import dataclass
from splc.snet.net import SNet, Transition
from splc.spec.keys import ALWAYS, Way
from splc.spec.scenario import Actor
from splc.spec.terms import Term, Var, is_public_key, may_be_paired, substitute


@dataclass(frozen=True, eq=False)
class Move:
    """A transition, with its terms closed: over the actor's arguments, fresh values and variables.

    It can fire once, after `parent`, if Ω has what it `receives`, the terms that it `compares` are
    equal, and one of its `ways` to have its keys is met. It then fills the buffers of `binds` and
    `makes`, and adds what it `sends` to Ω. Just one of those three messages is not None.
    """

    transition: Transition
    actor: Actor
    step: int
    parent: int | None
    receives: Term | None
    sends: Term | None
    compares: tuple[Term, Term] | None
    binds: tuple[Var, ...]
    makes: tuple[Term, ...]
    ways: tuple[Way, ...]

    @property
    def terms(self) -> tuple[Term, ...]:
        if self.compares is not None:
            return self.compares
        return tuple(term for term in (self.receives, self.sends) if term is not None)

    @property
    def message(self) -> Term:
        """The message of its event."""
        return self.terms[0]

    def __str__(self) -> str:
        return str(self.actor.steps[self.step].action)


def moves_of(actor: Actor, net: SNet) -> Iterator[Move]:
    """The moves of an actor's own net, in the order of its steps."""
    marked_by = {place: t.step for t in net.transitions for place in t.control("give")}
    for step, transition in enumerate(net.transitions):
        assert transition.step == step, "an actor's net has one transition for each step, in order"
        (entry,) = transition.control("take")
        filled = [actor.close(var) for var in transition.inscriptions("give", "variable")]
        compares = transition.compares
        yield Move(
            transition,
            actor,
            step,
            marked_by.get(entry),
            _only(actor, transition.inscriptions("read", "omega")),
            _only(actor, transition.inscriptions("give", "omega")),
            None if compares is None else (actor.close(compares[0]), actor.close(compares[1])),
            tuple(value for value in filled if isinstance(value, Var)),
            tuple(value for value in filled if not isinstance(value, Var)),
            _closed_ways(actor, transition.ways),
        )


def _only(actor: Actor, messages: Sequence[Term]) -> Term | None:
    return actor.close(messages[0]) if messages else None


def _closed_ways(actor: Actor, ways: Sequence[Way]) -> tuple[Way, ...]:
    """The ways that the actor's arguments leave open, without what they settle."""
    closed = []
    for way in ways:
        own = {var: Var(var.name, var.sort, actor.label) for var in way.some}
        pairs = ((actor.close(a), substitute(actor.close(b), own)) for a, b in way.equal)
        equal = tuple((left, right) for left, right in pairs if left is not right)
        locks = [actor.close(lock) for lock in way.not_public]
        if not any(map(is_public_key, locks)):
            unknown = tuple(filter(may_be_paired, locks))
            closed.append(Way(equal, way.after, unknown, tuple(own.values())))
    return ALWAYS if Way() in closed else tuple(w for w in closed if w.unifier() is not None)
