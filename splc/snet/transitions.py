"""The one kind of transition, which every engine reads.

A run's net is a tree of transitions that each fire once, and a buffer is written once and then only
read. So an engine needs no marking of those places: it gives each buffer a variable.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from splc.spec.keys import ALWAYS, KeyPlace, Proviso
from splc.spec.scenario import Actor
from splc.terms import Term, Var, is_public_key, may_be_paired, substitute

Equation: TypeAlias = tuple[Term, Term]


class Token(NamedTuple):
    place: str
    message: Term


@dataclass(frozen=True, eq=False)
class Transition:
    """Its terms are closed: over the actor's arguments, fresh values and variables.

    It fires at most once in a run, when the steps in `after` have fired there. Ω must then have
    what it `receives`, and other places the tokens that it `reads`. The terms that it `compares`
    must be equal, and κ must meet one of its `ways`. It `binds` variables, `makes` fresh values,
    `sends` a message to Ω, and `gives` tokens. Its firing is the event that claims see.

    One with a `leak` is numbered after the actor's own steps. If it is `aimed`, it fires only in
    the victim's run, and only if each pair in `apart` differs: a term of its own, and one of the
    victim. One that is `early` fires only before the victim starts, and one that is `late` only
    once the victim has reached the claim.
    """

    actor: Actor
    step: int
    after: tuple[int, ...] = ()
    receives: Term | None = None
    sends: Term | None = None
    compares: Equation | None = None
    binds: tuple[Var, ...] = ()
    makes: tuple[Term, ...] = ()
    ways: tuple[Proviso, ...] = ALWAYS
    reads: tuple[Token, ...] = ()
    gives: tuple[Token, ...] = ()
    leak: str = ""
    apart: tuple[Equation, ...] = ()
    aimed: bool = False
    early: bool = False
    late: bool = False

    @property
    def parent(self) -> int | None:
        """The step before one of the actor's own."""
        return self.after[0] if self.after else None

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.compares or tuple(t for t in (self.receives, self.sends) if t is not None)

    @property
    def all_terms(self) -> tuple[Term, ...]:
        """With those of its `ways`."""
        return (*self.terms, *(term for way in self.ways for term in way.terms))

    @property
    def message(self) -> Term:
        """The message of its event."""
        return self.terms[0]

    @property
    def writes(self) -> Term | None:
        """The message that it puts together, whether or not it sends that."""
        return self.sends if self.compares is None else self.compares[1]

    def __str__(self) -> str:
        return self.leak or str(self.actor.steps[self.step].action)


def transitions_of(actor: Actor, kappa: KeyPlace | None) -> Iterator[Transition]:
    """One for each step of the actor. A spy has no κ, since it needs no keys."""
    for step, action in zip(actor.steps, actor.actions, strict=True):
        yield Transition(
            actor,
            step.index,
            () if step.parent is None else (step.parent,),
            action.message if action.kind == "in" else None,
            action.message if action.kind == "out" else None,
            None if action.value is None else (action.message, action.value),
            action.pat,
            tuple(map(actor.close, step.action.new)),
            ALWAYS if kappa is None else _closed_ways(actor, kappa.ways(step)),
        )


def _closed_ways(actor: Actor, ways: Sequence[Proviso]) -> tuple[Proviso, ...]:
    """The ways that the actor's arguments leave open, without what they settle."""
    closed = []
    for way in ways:
        own = {var: Var(var.name, var.sort, actor.label) for var in way.some}
        pairs = ((actor.close(a), substitute(actor.close(b), own)) for a, b in way.equal)
        equal = tuple((left, right) for left, right in pairs if left is not right)
        locks = [actor.close(lock) for lock in way.not_public]
        if not any(map(is_public_key, locks)):
            unknown = tuple(filter(may_be_paired, locks))
            closed.append(Proviso(equal, way.after, unknown, tuple(own.values())))
    return ALWAYS if Proviso() in closed else tuple(w for w in closed if w.unifier() is not None)
