"""Instances: the actors, with fresh values that no two runs share.

A listed run or a spy is one instance. Under `--runs N` the runs are numbered from 1 to N, and an
open actor has an instance for each number, since a run of it may take any of them.

Guarantees: the runs of any scenario can be given one instance each, and then make distinct values.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from splc.snet.net import Place
from splc.snet.transitions import Transition
from splc.snet.translate import ProtocolNet
from splc.spec.events import round_label
from splc.spec.scenario import Actor
from splc.terms import Name, Term, Var, replace_parts, subterms, variables
from splc.terms.values import Fresh, fresh_value

RUN_NUMBER = "run number"
"""The sort of the value that tells the tokens of one actor's instances apart."""

FreshNamer = Callable[[Fresh, int], Name]
"""Names an open actor's fresh value in the run with a given number."""


def numbered_fresh(value: Fresh, number: int) -> Name:
    written = Var(value.name.removesuffix(f"@{value.maker}"), value.sort)
    return fresh_value(written, round_label(value.maker, number))


@dataclass(frozen=True, eq=False)
class Instance:
    """`number` is 0 unless the actor is open. `fresh` then gives the run's own fresh values.

    The `transitions` have those values, but keep the actor's variables, which a binding sets.
    """

    actor: Actor
    number: int
    fresh: Mapping[Term, Term]
    transitions: tuple[Transition, ...]
    net: ProtocolNet

    @property
    def label(self) -> str:
        return round_label(self.actor.label, self.number) if self.number else self.actor.label

    @cached_property
    def key(self) -> tuple[Term, ...]:
        """What each of its tokens starts with."""
        return (Name(str(self.number), RUN_NUMBER),) if self.number else ()

    def control(self, transition: Transition, kind: str) -> list[Place]:
        """The control places whose token the transition takes or gives."""
        return self.net.box(transition).control(kind)

    def own(self, term: Term) -> Term:
        """A closed term of the actor's, with this run's fresh values."""
        return replace_parts(term, self.fresh) if self.fresh else term

    @cached_property
    def fresh_buffers(self) -> dict[str, Term]:
        """The same values as `fresh`, by the names of their variables."""
        made = self.actor.steps.fresh if self.number else ()
        return {var.name: self.own(self.actor.values[var]) for var in made}

    def fresh_in(self, *terms: Term) -> dict[str, Term]:
        """Those of the `fresh_buffers` that the terms have. They depend on the run's number."""
        parts = set(subterms(*terms))
        return {name: value for name, value in self.fresh_buffers.items() if value in parts}

    @cached_property
    def used(self) -> tuple[tuple[Var, ...], ...]:
        """For each step, the variables of its messages and of its ways to have its keys."""
        return tuple(variables(*transition.all_terms) for transition in self.transitions)

    @cached_property
    def needed_after(self) -> tuple[tuple[Var, ...], ...]:
        """For each step, the variables that some step behind it uses.

        A round of a looping spy is known by all of its values, so it needs them all.
        """
        kept = self.actor.owned(list(self.actor.values)) if self.actor.kind == "loop" else ()
        needed = [dict.fromkeys(kept) for _ in self.transitions]
        for transition in reversed(self.transitions):
            if transition.parent is not None:
                needed[transition.parent] |= needed[transition.step] | dict.fromkeys(
                    self.used[transition.step]
                )
        return tuple(map(tuple, needed))


def instances_of(
    net: ProtocolNet, runs: int | None, name: FreshNamer = numbered_fresh
) -> list[Instance]:
    found = []
    for actor, transitions in net.transitions.items():
        if actor.kind != "open":
            found.append(Instance(actor, 0, {}, transitions, net))
            continue
        made = [fresh_value(var, actor.label) for var in actor.steps.fresh]
        for number in range(1, (runs or 0) + 1):
            fresh: dict[Term, Term] = {value: name(value, number) for value in made}
            found.append(
                Instance(actor, number, fresh, tuple(_with(fresh, m) for m in transitions), net)
            )
    return found


def _with(fresh: Mapping[Term, Term], transition: Transition) -> Transition:
    def own(term: Term) -> Term:
        return replace_parts(term, fresh)

    return replace(
        transition,
        receives=transition.receives and own(transition.receives),
        sends=transition.sends and own(transition.sends),
        compares=transition.compares and (own(transition.compares[0]), own(transition.compares[1])),
        makes=tuple(map(own, transition.makes)),
        ways=tuple(
            replace(
                way,
                equal=tuple((own(a), own(b)) for a, b in way.equal),
                not_public=tuple(map(own, way.not_public)),
            )
            for way in transition.ways
        ),
    )
