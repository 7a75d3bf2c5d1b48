"""The S-net with any number of runs, as the engines that need no bound and the kernel read it.

It has a subnet for each role, each spy of the user's and each public message. An execution fires
the transitions of any number of instances of each.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from splc.snet.leaks import Reveal
from splc.snet.transitions import Equation, Token, Transition
from splc.snet.translate import ProtocolNet
from splc.snet.unbounded.symbolic import Made, Moment
from splc.spec.keys import ALWAYS, Proviso
from splc.spec.model import HOLDER
from splc.spec.process import Parallel, Prefix, Process
from splc.spec.scenario import Actor, Scenario, public_actor
from splc.terms import (
    Name,
    Term,
    Var,
    is_common,
    replace_parts,
    tuple_of,
    variables,
)

Leaks: TypeAlias = tuple[Transition, ...]
"""Further transitions of the subnet of a threat's victim."""

SENT = "sent"
"""The place that has each whole message that a run has sent. A passive threat adds it."""


class Thread(NamedTuple):
    """A run, or a copy of a `!` in one. Its `name` settles the values of its `variables`.

    The name is a variable whose sort no other thread has. A copy's variables begin with the name of
    the thread that it is a part of.
    """

    name: Var
    variables: tuple[Var, ...]


@dataclass(frozen=True, eq=False)
class Subnet:
    """The transitions of an actor.

    An instance is a run together with one copy of each of its other `threads`, which may have taken
    no step. Two instances may share a run, or a copy. `thread_of` has the thread of each step,
    variable and fresh value. In every instance, each pair in `equal` is equal, each pair in `apart`
    differs, and the agents in `honest` and `dishonest` are so. A variable that no thread has stands
    for any agent, at each use anew.
    """

    actor: Actor
    transitions: tuple[Transition, ...]
    threads: tuple[Thread, ...]
    thread_of: Mapping[int | Term, Var]
    made: Mapping[Term, Term] = field(default_factory=dict)
    equal: tuple[Equation, ...] = ()
    apart: tuple[Equation, ...] = ()
    honest: tuple[Term, ...] = ()
    dishonest: tuple[Term, ...] = ()

    @property
    def is_public(self) -> bool:
        return self.actor.kind == "public"

    @cached_property
    def name(self) -> Term:
        """Two instances are one just when they give this term the same value."""
        return tuple_of(thread.name for thread in self.threads)

    @cached_property
    def variables(self) -> tuple[Var, ...]:
        return variables(*(var for name, own in self.threads for var in (name, *own)))

    def pattern(self, term: Term) -> Term:
        """A closed term of the actor, in which each fresh value says which thread made it."""
        patterns = self._patterns
        if term not in patterns:
            patterns[term] = term.rebuild(tuple([self.pattern(arg) for arg in term.args]))
        return patterns[term]

    @cached_property
    def _patterns(self) -> dict[Term, Term]:
        return dict(self.made)

    def outer(self, name: Var) -> tuple[Var, ...]:
        """The threads that this one is a part of."""
        around = (own[0] for copy, own in self.threads[1:] if copy is name)
        return next(((parent, *self.outer(parent)) for parent in around), ())

    def threads_of(self, parts: Iterable[int | Term]) -> tuple[Var, ...]:
        """The fewest threads whose names settle which steps, variables and values these are."""
        names = {self.thread_of[part] for part in parts if part in self.thread_of}
        outer = {around for name in names for around in self.outer(name)}
        innermost = tuple(name for name, _ in self.threads if name in names - outer)
        return innermost or (self.threads[0].name,)

    def moment(self, transition: Transition) -> Moment:
        """When it fires. A leak may wait for steps of several threads."""
        if not transition.leak:
            return Moment(self.thread_of[transition.step], transition.step)
        parts: tuple[int | Term, ...] = (*transition.after, *variables(*transition.terms))
        return Moment(tuple_of(self.threads_of(parts)), transition.leak)

    def path(self, transition: Transition) -> tuple[Transition, ...]:
        """The transitions that must fire for this one to, each after those that it waits for."""
        paths = self._paths
        if transition not in paths:
            for step in dict.fromkeys((*self.transitions, transition)):
                if step not in paths:
                    earlier = (t for last in step.after for t in paths[self.transitions[last]])
                    paths[step] = (*dict.fromkeys(earlier), step)
        return paths[transition]

    @cached_property
    def _paths(self) -> dict[Transition, tuple[Transition, ...]]:
        return {}


def _threads(process: Process, outer: int, parents: list[int]) -> Iterator[int]:
    """The number of each step's thread. `parents` gains the outer thread of each `!`."""
    while isinstance(process, Prefix):
        yield outer
        process = process.then
    if isinstance(process, Parallel):
        for branch in process.branches:
            yield from _threads(branch, outer, parents)
    else:
        parents.append(outer)
        yield from _threads(process.body, len(parents), parents)


def actor_subnet(net: ProtocolNet, actor: Actor) -> Subnet:
    """The actor has one copy of each `!`, and that stands for any number.

    A key may then come from any other copy, so κ is left out, which only lets more steps happen.
    """
    scenario, moves = net.scenario, net.transitions[actor]
    parents: list[int] = []
    numbers = list(_threads(actor.process, 0, parents))
    assert len(numbers) == len(moves), "a `!` that stands for any number of copies has one"
    sorts = [f"run of {actor.label}", *(f"copy {n} in {actor.label}" for n in range(len(parents)))]
    names = [Var(actor.role + "!" * n, sort, actor.label) for n, sort in enumerate(sorts)]
    own: list[list[Var]] = [list(actor.owned(actor.parameters)), *([names[p]] for p in parents)]
    thread_of: dict[int | Term, Var] = {}
    made: dict[Term, Term] = {}
    for move, number in zip(moves, numbers, strict=True):
        own[number] += move.binds
        thread_of |= dict.fromkeys((move.step, *move.binds, *move.makes), names[number])
        for variable in actor.steps[move.step].action.new:
            value = actor.values[variable]
            assert isinstance(value, Name)
            made[value] = Made(variable.name, value.sort, move.step, names[number])
    sides = [(actor.close(c.left), actor.close(c.right), c.equal) for c in actor.where]
    return Subnet(
        actor,
        tuple(replace(move, ways=ALWAYS if parents else _ways(net, move)) for move in moves),
        tuple(Thread(name, tuple(its)) for name, its in zip(names, own, strict=True)),
        thread_of,
        made,
        tuple((left, right) for left, right, equal in sides if equal),
        tuple((left, right) for left, right, equal in sides if not equal),
        scenario.kept_honest(actor) if actor.is_run else (),
    )


def _ways(net: ProtocolNet, move: Transition) -> tuple[Proviso, ...]:
    """A run also has the keys of a `run` line, if it has that line's arguments."""
    actor, ways = move.actor, list(move.ways)
    for other in net.scenario.runs_of(actor.role) if move.ways != ALWAYS else ():
        if other.own_keys:
            own = {other.values[var]: value for var, value in actor.values.items()}
            same = [(actor.close(c.left), actor.close(c.right)) for c in other.where if c.equal]
            for way in net.transitions[other][move.step].ways:
                equal = [(replace_parts(a, own), replace_parts(b, own)) for a, b in way.equal]
                ways.append(Proviso((*equal, *same)))
    return tuple(ways)


def public_subnets(scenario: Scenario) -> Iterator[Subnet]:
    """The credentials of any dishonest agent, and the rest of the public context."""
    spec = scenario.spec
    declared = {key for agent in spec.dishonest for key in spec.credentials_of(agent)}
    public = [m for m in spec.context if m not in declared and not is_common(m)]
    for number, message in enumerate((*spec.credentials, *public)):
        name = Var("public", f"use of public message {number}")
        is_lost = number < len(spec.credentials) and HOLDER in variables(message)
        actor = public_actor(message, "the public context")
        transitions, threads = (Transition(actor, 0, sends=message),), (Thread(name, ()),)
        yield Subnet(actor, transitions, threads, {0: name}, dishonest=(HOLDER,) * is_lost)


def overheard(subnet: Subnet) -> Subnet:
    """The subnet under a passive threat, where a run reads only what a run has sent whole."""
    if not subnet.actor.is_run:
        return subnet

    def token(message: Term | None) -> tuple[Token, ...]:
        return () if message is None else (Token(SENT, message),)

    steps = (replace(t, reads=token(t.receives), gives=token(t.sends)) for t in subnet.transitions)
    return replace(subnet, transitions=tuple(steps))


def leak_transitions(subnet: Subnet, reveals: Iterable[Reveal]) -> Leaks:
    """One for each message that they give away."""
    given = ((reveal, message) for reveal in reveals for message in reveal.gives)
    return tuple(
        reveal.transition(
            step, message, str(replace(reveal.leak, term=subnet.pattern(reveal.term)))
        )
        for step, (reveal, message) in enumerate(given, len(subnet.transitions))
    )
