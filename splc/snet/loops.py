"""Spies as loops (the paper's section 3.4)."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from splc.snet.algebra import basic, buffer, sequences
from splc.snet.net import OMEGA, Arc, Box, Place, SNet
from splc.spec.process import Action, Step
from splc.spec.scenario import Actor
from splc.terms import MSG, Term, Var, variables
from splc.terms.signature import Rule


@dataclass(frozen=True)
class Loop:
    """A straight run of a spy's steps, repeated. `label` owns its places.

    It comes from a built-in spy's `rule`, or from the `actor` of a user's spy.
    """

    label: str
    spy: str
    steps: tuple[Step, ...]
    guard: str = ""
    rule: Rule | None = None
    actor: Actor | None = None

    @property
    def variables(self) -> tuple[Var, ...]:
        return tuple(var for step in self.steps for var in step.action.new + step.action.pat)

    def messages(self, kind: str) -> tuple[Term, ...]:
        return tuple(step.action.message for step in self.steps if step.action.kind == kind)


def rule_loop(rule: Rule, taken: Container[str] = ()) -> Loop:
    """An IN for each premise, then an OUT for each conclusion. Its label is none of `taken`."""
    actions = []
    bound: set[Var] = set()
    for premise in rule.premises:
        unbound = tuple(var for var in variables(premise) if var not in bound)
        actions.append(Action("in", premise, pat=unbound))
        bound.update(unbound)
    first, *others = rule.conclusions
    actions += [Action("out", first, new=rule.new), *(Action("out", other) for other in others)]
    steps = (Step(i, i - 1 if i else None, action) for i, action in enumerate(actions))
    guard = " ∧ ".join(f"{term} is {kind.words}" for term, kind in rule.guards)
    label = f"built-in {rule.label}" if rule.label in taken else rule.label
    return Loop(label, rule.spy, tuple(steps), guard, rule=rule)


def own_loops(actor: Actor) -> list[Loop]:
    """One loop for each stretch that ends in output, since a spy need not go on after it."""
    spy, steps = actor.label, actor.steps
    goes_on = {step.parent for step in steps if step.action.kind == "out"}
    ends = [s.index for s in steps if s.action.kind == "out" and s.index not in goes_on]
    labels = [spy] if len(ends) == 1 else [f"{spy} to step {end + 1}" for end in ends]
    return [
        Loop(label, spy, tuple(steps.path(end)), actor=actor)
        for label, end in zip(labels, ends, strict=True)
    ]


def memory(label: str) -> Place:
    return Place("(am)", "buffer", label, "am")


def once(label: str, steps: Sequence[Step]) -> SNet:
    """One copy of a spy, by the standard translation (Figure 3)."""
    return sequences([basic(label, step) for step in steps])


@lru_cache(maxsize=64)
def loop_net(loop: Loop) -> SNet:
    """The optimised net (Figure 4).

    The first transition picks every input of the round and notes the choice in am, so that it is
    made once. The ss places make the later steps follow it, and flush empties the buffers.
    """
    net = once(loop.label, loop.steps)
    first, *later = net.transitions
    memo = memory(loop.label)
    opening = [Arc("take", memo, (Var("l", MSG),)), Arc("give", memo, (Var("l'", MSG),))]
    sent: list[Term] = []
    for number, step in enumerate(loop.steps):
        action = step.action
        if action.kind == "out":
            sent.append(action.message)
        elif number and action.kind == "in" and action.message not in sent:
            opening.append(Arc("read", OMEGA, (action.message,)))
        if number and action.pat:
            ss = Place(f"(ss {step.index + 1})", "buffer", loop.label, "ss")
            opening.append(Arc("give", ss, action.pat))
            follower = later[number - 1]
            later[number - 1] = replace(
                follower, arcs=(*follower.arcs, Arc("take", ss, action.pat))
            )
    choice = "(" + ", ".join(map(str, loop.variables)) + ")"
    guard = " ∧ ".join(filter(None, (f"{choice} ∉ l ∧ l' = l.{choice}", loop.guard, first.guard)))
    first = replace(first, arcs=(*first.arcs, *opening), guard=guard)
    (entry,), (end,) = net.having("entry"), net.having("exit")
    emptied = (Arc("take", buffer(loop.label, var), (var,)) for var in loop.variables)
    flush = Box("flush", loop.label, None, (Arc("take", end), Arc("give", entry), *emptied))
    inner = end._replace(status="internal")
    transitions = tuple(
        replace(t, arcs=tuple(a._replace(place=inner) if a.place == end else a for a in t.arcs))
        for t in (first, *later, flush)
    )
    return SNet(tuple(dict.fromkeys(a.place for t in transitions for a in t.arcs)), transitions)
