"""What the prover assumes of an attack at one node: some runs, what the spies get, and an order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from splc.prover.templates import Template
from splc.spec.model import Specification
from splc.spec.proofs import Made, Moment, pieces, run_variable
from splc.spec.spies import Kind
from splc.spec.terms import Exp, Pair, Term, Var, is_message_variable, substitute
from splc.spec.unifiers import Equation, Substitution, unifiers

_NEAR = 4


class Run(NamedTuple):
    template: Template
    taken: frozenset[int]
    values: dict[Var, Term]

    def value(self, term: Term) -> Term:
        return substitute(term, self.values)


class Goal(NamedTuple):
    """A message that the spies get. `depth` counts the runs between it and the claim.

    It is `written` once its first writer is known, and `settled` once nothing is left to ask.
    """

    depth: int
    written: bool = False
    settled: bool = False


class State:
    """`order` has pairs of times: moments of runs, and messages for when the spies first have them.

    `inside` has the messages that the spies take out of a variable's value, with that variable and
    the moment at which it was sent. `unsent` has the reads whose sender a passive threat leaves to
    find, with their depths. A state is changed only while it is being made.
    """

    __slots__ = (
        "apart", "count", "dishonest", "goals", "groups", "guards", "honest", "inside", "order",
        "passive", "runs", "unsent",
    )  # fmt: skip

    def __init__(self, spec: Specification, passive: bool) -> None:
        self.groups = {role: n for n, group in enumerate(spec.exclusive_roles) for role in group}
        self.passive, self.count = passive, 0
        self.runs: dict[Term, Run] = {}
        self.goals: dict[Term, Goal] = {}
        self.order: set[tuple[Term, Term]] = set()
        self.honest: set[Term] = set(spec.agents)
        self.dishonest: set[Term] = set(spec.dishonest)
        self.apart: tuple[Equation, ...] = ()
        self.guards: tuple[tuple[Term, Kind], ...] = ()
        self.inside: tuple[tuple[Term, Term, Term], ...] = ()
        self.unsent: dict[Term, int] = {}

    @property
    def size(self) -> int:
        """About how much work it is to make a case of this state."""
        return 30 + len(self.order)

    def solutions(
        self, equations: Iterable[Equation], found: dict[Var, Term], new: Template | None
    ) -> Iterator[dict[Var, Term]]:
        """Extensions of `found` under which runs that are equal have equal values too."""
        for binding in unifiers(equations, found) if equations else [found]:
            values = {name: run.values for name, run in self.runs.items() if name in binding}
            if new is not None and (name := run_variable(new.name, self.count + 1)) in binding:
                own = new.numbered(self.count + 1)
                values[name] = {var: own[var] for var in new.variables}
            of = Substitution(binding) if values else {}
            unequal = [
                (value, twin)
                for name, ours in values.items()
                for var, value in ours.items()
                if of[value] is not of[twin := self.runs[of[name]].values[var]]
            ]
            yield from self.solutions(unequal, binding, new) if unequal else [binding]

    def under(self, of: Substitution, binding: Iterable[Var]) -> State:
        """A copy with the binding applied."""
        new = State.__new__(State)
        new.groups, new.passive, new.count = self.groups, self.passive, self.count
        latest = str(self.count + 1)
        if all(var.owner == latest for var in binding):
            new.runs, new.goals, new.unsent = dict(self.runs), dict(self.goals), dict(self.unsent)
            new.order, new.honest = set(self.order), set(self.honest)
            new.dishonest = set(self.dishonest)
            new.apart, new.guards, new.inside = self.apart, self.guards, self.inside
            return new
        new.runs, new.goals = {}, {}
        for name, (template, taken, values) in self.runs.items():
            if twin := new.runs.get(of[name]):
                new.runs[of[name]] = twin._replace(taken=twin.taken | taken)
            else:
                new.runs[name] = Run(template, taken, {v: of[x] for v, x in values.items()})
        new.order = {(of[first], of[second]) for first, second in self.order}
        for term, goal in self.goals.items():
            message = of[term]
            if message is not term and _has_unknown_base(term) and not _has_unknown_base(message):
                goal = Goal(goal.depth)
            new.want(message, goal)
            if isinstance(message, Pair):
                later = [second for first, second in new.order if first is message]
                new.order.update((part, time) for part in pieces(message) for time in later)
        new.honest = {of[agent] for agent in self.honest}
        new.dishonest = {of[agent] for agent in self.dishonest}
        new.apart = tuple((of[a], of[b]) for a, b in self.apart)
        new.guards = tuple((of[term], kind) for term, kind in self.guards)
        new.inside = tuple((of[a], of[b], of[c]) for a, b, c in self.inside)
        new.unsent = {of[read]: depth for read, depth in self.unsent.items()}
        return new

    def add_run(
        self,
        template: Template,
        taken: tuple[int, ...],
        of: Substitution,
        depth: int,
        focus: int | None,
    ) -> Term:
        """The next run, whose equations `of` solves. It may turn out to be an earlier one.

        What it reads far from the step `focus` counts as deeper.
        """
        self.count += 1
        own, name = template.numbered(self.count), of[run_variable(template.name, self.count)]
        twin = self.runs.get(name)
        if twin is None:
            values = {var: of[own[var]] for var in template.variables}
            self.runs[name] = Run(template, frozenset(taken), values)
            self.honest.update(values[var] for var in template.honest)
            self.dishonest.update(values[var] for var in template.dishonest)
            self.apart += tuple((of[own[a]], of[own[b]]) for a, b in template.apart)
        elif twin.taken.issuperset(taken):
            return name
        else:
            self.runs[name] = twin._replace(taken=twin.taken.union(taken))
        prefix = template.prefix(self.count, taken)
        self.order.update((of[first], of[second]) for first, second in prefix.order)
        delivered = self.passive and template.actor is not None and template.actor.is_run
        for message, read in prefix.reads:
            if twin is None or read.step not in twin.taken:
                own_depth = depth + remoteness(int(read.step), focus)
                self.need([of[message]], Goal(own_depth, delivered, delivered), of[read])
                if delivered:
                    self.unsent[of[read]] = own_depth
        return name

    def need(self, messages: Sequence[Term], goal: Goal, before: Term | None) -> None:
        for message in messages:
            self.want(message, goal)
            if before is not None:
                self.order.update([(piece, before) for piece in pieces(message)])

    def want(self, message: Term, goal: Goal) -> None:
        for piece in pieces(message):
            old = self.goals.get(piece)
            if old is None:
                self.goals[piece] = goal
                self.order.update([(birth, piece) for birth in _births(piece)])
            elif old != goal:
                self.goals[piece] = Goal(min(old[0], goal[0]), old[1] or goal[1], old[2] or goal[2])

    def is_absurd(self) -> bool:
        if not self.honest.isdisjoint(self.dishonest) or any(a is b for a, b in self.apart):
            return True
        if any(kind.decide(term) is False for term, kind in self.guards):
            return True
        groups: dict[Term, int] = {}
        for template, _, values in self.runs.values() if self.groups else ():
            group = self.groups.get(template.name)
            if group is not None and groups.setdefault(values[template.honest[0]], group) != group:
                return True
        return self._accepts_twice() or self._has_circle()

    def _accepts_twice(self) -> bool:
        takers: dict[tuple[Term, Term], list[tuple[Term, Var]]] = {}
        for name, (template, taken, values) in self.runs.items():
            for var, step in template.unique:
                if step in taken:
                    others = takers.setdefault((values[template.honest[0]], values[var]), [])
                    for other, its in others:
                        if its is not var or other.head != name.head or (other, name) in self.apart:
                            return True
                    others.append((name, var))
        return False

    def _has_circle(self) -> bool:
        later: dict[Term, list[Term]] = {}
        waits: dict[Term, int] = {}
        for first, second in self.order:
            if first in later:
                later[first].append(second)
            else:
                later[first] = [second]
            waits[second] = waits.get(second, 0) + 1
        ready = [time for time in later if time not in waits]
        left = len(waits)
        for time in ready:
            for second in later.get(time, ()):
                waits[second] -= 1
                if not waits[second]:
                    left -= 1
                    ready.append(second)
        return left > 0

    def earlier(self) -> dict[Term, list[Term]]:
        found: dict[Term, list[Term]] = {}
        for first, second in self.order:
            found.setdefault(second, []).append(first)
        return found


def remoteness(step: int, focus: int | None) -> int:
    return 0 if focus is None else max(0, abs(step - focus) - _NEAR)


def _has_unknown_base(term: Term) -> bool:
    return isinstance(term, Exp) and is_message_variable(term.base)


@cache
def _births(term: Term) -> frozenset[Term]:
    """The moments at which the term's fresh values are made."""
    if isinstance(term, Made):
        return frozenset([Moment(term.run, term.step)])
    return frozenset[Term]().union(*(_births(arg) for arg in term.args if not arg.ground))
