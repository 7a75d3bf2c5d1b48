"""The values that a message variable needs: only protocol-shaped messages.

In an attack, a message variable's value is either forced by making a part of a pattern equal to a
part of a sent message, or it is the spies' free choice, and then junk does as well. So it is
enough to follow each variable through all such equalities, and to collect the parts it meets.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from splc.bounding.value_counts import Supply
from splc.goals.logic import Goal, Producible, Same, atoms
from splc.options import Deadline
from splc.spec.matching import unify
from splc.spec.model import opener
from splc.spec.scenario import Scenario
from splc.spec.terms import (
    Enc,
    Key,
    Pair,
    Term,
    Var,
    inverse,
    is_message_variable,
    same_constructor,
    substitute,
    subterms,
    variables,
)


class Shapes:
    """`wanted` holds the parts that the spies may have to produce, and `offered` those that they
    may get hold of. Both are closed terms of the actors, the claims and the public context.
    """

    def __init__(self, scenario: Scenario, goals: Sequence[Goal], deadline: Deadline) -> None:
        self.scenario = scenario
        self.goals = tuple(goals)
        self.supply = Supply(scenario, goals)
        self.wanted: dict[Term, None] = {}
        self.offered: dict[Term, None] = {}
        self._deadline = deadline
        self._leader: dict[Var, Var] = {}
        self._shapes: dict[Var, dict[Term, None]] = {}
        self._met: set[tuple[Term, Term]] = set()
        self._renamed: dict[Term, Term] = {}
        self._compatible: dict[tuple[Term, Term], bool] = {}
        self._collect()
        self._close()

    def of(self, variable: Var) -> tuple[Term, ...]:
        """The patterns that the variable may need to match. None is a message variable."""
        return tuple(self._shapes.get(self._find(variable), ()))

    def compatible(self, a: Term, b: Term) -> bool:
        """Whether the terms can be equal, as parts of two different runs if need be."""
        if a.args and b.args and not same_constructor(a, b):
            return False
        if (a, b) not in self._compatible:
            if b not in self._renamed:
                apart = {var: Var(var.name, var.sort, var.owner + " '") for var in variables(b)}
                self._renamed[b] = substitute(b, apart)
            self._compatible[a, b] = unify(a, self._renamed[b]) is not None
        return self._compatible[a, b]

    def sources(self, wanted: Term) -> Iterator[Term]:
        """The offered parts that can serve whole as this compound one."""
        if isinstance(wanted, Pair) and self.scenario.has("Spy1") and self.scenario.has("Spy2"):
            return
        for offered in list(self.offered):
            if same_constructor(wanted, offered) and self.compatible(wanted, offered):
                yield offered

    @cached_property
    def chosen(self) -> frozenset[Term]:
        """The variables received in clear: sending them tells the spies nothing."""
        if not self.scenario.has("Spy2") or self.supply.asks_ignorance:
            return frozenset()
        found = set[Term]()
        for action in (action for actor in self.scenario.actors for action in actor.actions):
            parts = [action.message] * (action.kind == "in")
            for part in parts:
                parts += part.args if isinstance(part, Pair) else ()
            found.update(var for var in action.pat if var in parts)
        return frozenset(found)

    @cached_property
    def cyclic(self) -> frozenset[Var]:
        """The message variables that can come to hold a value that they have held before."""

        def inner(variable: Var) -> list[Var]:
            return [var for var in variables(*self.of(variable)) if is_message_variable(var)]

        found = set()
        for variable in self._leader:
            reached = dict.fromkeys(inner(variable))
            queue = list(reached)
            for other in queue:
                queue += [var for var in inner(other) if var not in reached]
                reached.update(dict.fromkeys(queue))
            if variable in reached:
                found.add(variable)
        return frozenset(found)

    def __str__(self) -> str:
        return "\n".join(f"{var.owner}: {var} ∈ {list(self.of(var))}" for var in self._leader)

    def _collect(self) -> None:
        for message in self.scenario.spec.context:
            if not isinstance(message, Var):
                self._offer(message)
        for actor in self.scenario.actors:
            for action, ways in zip(actor.actions, actor.ways, strict=True):
                for variable in filter(is_message_variable, action.pat):
                    self._find(variable)
                if action.kind == "in":
                    self._want(action.message)
                elif action.value is None:
                    self._offer(action.message)
                else:
                    self._meet(action.message, action.value)
                for left, right in (pair for way in ways for pair in way.equal):
                    self._meet(left, right)
        for goal in self.goals:
            for variable in filter(is_message_variable, goal.variables):
                self._find(variable)
            for atom, positive in atoms(goal.condition):
                if isinstance(atom, Producible):
                    self._want(atom.message.term)
                elif isinstance(atom, Same) and positive:
                    self._meet(atom.left.term, atom.right.term)

    def _close(self) -> None:
        size = -1
        while size != (size := self._size()):
            self._deadline.check("while working out the shapes of messages")
            for term in list(self.wanted):
                if isinstance(term, Var):
                    for shape in self.of(term) if is_message_variable(term) else ():
                        self._want(shape)
                elif not isinstance(term, Key):
                    for source in self.sources(term):
                        self._meet(term, source)
            for term in list(self.offered):
                if isinstance(term, Var) and is_message_variable(term):
                    for shape in self.of(term):
                        self._offer(shape)
                elif isinstance(term, Enc) and isinstance(term.key, Var):
                    for shape in self.of(term.key) if is_message_variable(term.key) else ():
                        self._want(inverse(shape))
            self._add_free_choices()

    def _size(self) -> int:
        return len(self.wanted) + len(self.offered) + len(self._met)

    def _add_free_choices(self) -> None:
        """The cases in which junk is not as good as any other value that the spies have."""
        has = self.scenario.has
        if self.supply.lacks_junk:
            for variable in list(self._leader):
                for part in list(self.offered):
                    self._meet(variable, part)
        if has("Spy4") and has("Spy6") and not self.supply.asks_ignorance:
            return
        # Which spy can seal or open a message depends on the kind of its key.
        sealed = [term for term in subterms(*self.wanted, *self.offered) if isinstance(term, Enc)]
        keys = [term for term in self.offered if isinstance(term, Key)]
        for seal in filter(is_message_variable, (term.key for term in sealed)):
            for key in keys:
                self._meet(seal, key)

    def _want(self, term: Term) -> None:
        if term not in self.wanted:
            self.wanted[term] = None
            for arg in () if isinstance(term, Key) else term.args:
                self._want(arg)

    def _offer(self, term: Term) -> None:
        if term in self.offered or term in self.chosen:
            return
        self.offered[term] = None
        if isinstance(term, Pair) and self.scenario.has("Spy2"):
            for arg in term.args:
                self._offer(arg)
        elif isinstance(term, Enc) and (
            is_message_variable(term.key) or self.scenario.has(opener(term.key))
        ):
            self._offer(term.body)
            self._want(inverse(term.key))

    def _find(self, variable: Var) -> Var:
        while (leader := self._leader.setdefault(variable, variable)) is not variable:
            variable = leader
        return variable

    def _meet(self, a: Term, b: Term) -> None:
        """Note that an attack may need the two terms to be equal."""
        pending = [(a, b)]
        while pending:
            a, b = pending.pop()
            if not is_message_variable(a):
                a, b = b, a
            if (a, b) in self._met or not self.compatible(a, b):
                continue
            self._met.add((a, b))
            if not (isinstance(a, Var) and is_message_variable(a)):
                pending += zip(a.args, b.args, strict=True)
                continue
            self._deadline.check("while working out the shapes of messages")
            leader = self._find(a)
            shapes = self._shapes.setdefault(leader, {})
            added: Sequence[Term] = [b]
            if isinstance(b, Var) and is_message_variable(b):
                if (other := self._find(b)) is leader:
                    continue
                self._leader[other] = leader
                added = list(self._shapes.pop(other, ()))
            for shape in added:
                if shape not in shapes:
                    shapes[shape] = None
                    pending += [(shape, known) for known in shapes if shape.args and known.args]
