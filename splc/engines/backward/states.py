"""What the search assumes of an attack at one node: some runs, what the spies get, and an order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from splc.engines.unifiers import Equation, Substitution, unifiers
from splc.snet.transitions import Token, Transition
from splc.snet.unbounded.subnets import Subnet
from splc.snet.unbounded.symbolic import REACHED, START, Made, Moment, numbering, pieces
from splc.spec.model import Specification
from splc.terms import PAIR, Exp, Term, Var, is_message_variable, substitute
from splc.terms.signature import Kind

_NEAR = 4


class Instance(NamedTuple):
    """An instance of a subnet, with the values of its variables."""

    subnet: Subnet
    values: dict[Var, Term]

    def value(self, term: Term) -> Term:
        return substitute(self.subnet.pattern(term), self.values)

    @property
    def root(self) -> Term:
        """The name of its run, which the instances of its other copies share."""
        return self.values[self.subnet.threads[0].name]


class Need(NamedTuple):
    """A message that the spies get. `depth` counts the runs between it and the claim.

    It is `written` once its first writer is known, and `settled` once nothing is left to ask.
    """

    depth: int
    written: bool = False
    settled: bool = False


class Firing(NamedTuple):
    """A transition of a numbered instance: when it fires, in which threads, after which moments."""

    transition: Transition
    at: Moment
    outer: tuple[Term, ...]
    after: tuple[Term, ...]
    receives: Term | None


class Numbered:
    """The terms of a subnet, as the instance with one number has them."""

    def __init__(self, subnet: Subnet, number: int) -> None:
        self.subnet, self.values = subnet, numbering(number)
        self.equal = tuple((self.of(a), self.of(b)) for a, b in subnet.equal)
        self._paths: dict[Transition, tuple[list[Firing], list[Equation]]] = {}
        self._firings: dict[Transition, Firing] = {}

    def of(self, closed: Term) -> Term:
        return self.values[self.subnet.pattern(closed)]

    def firing(self, step: Transition) -> Firing:
        if step not in self._firings:
            subnet = self.subnet
            at = self.values[subnet.moment(step)]
            assert isinstance(at, Moment)
            outer = (
                ()
                if step.leak
                else tuple(map(self.values.__getitem__, subnet.outer(subnet.thread_of[step.step])))
            )
            after = tuple(self.values[subnet.moment(subnet.transitions[n])] for n in step.after)
            self._firings[step] = Firing(
                step, at, outer, after, step.receives and self.of(step.receives)
            )
        return self._firings[step]

    def path(self, last: Transition) -> tuple[list[Firing], list[Equation]]:
        """The firings up to this one, and what they and the subnet need to be equal."""
        if last not in self._paths:
            steps = self.subnet.path(last)
            compared = (step.compares for step in steps if step.compares)
            equal = [*self.equal, *((self.of(a), self.of(b)) for a, b in compared)]
            self._paths[last] = list(map(self.firing, steps)), equal
        return self._paths[last]


@cache
def instance(subnet: Subnet, number: int) -> Numbered:
    return Numbered(subnet, number)


class State:
    """`order` has pairs of times: moments of runs, and messages for when the spies first have them.

    `runs` are by name, and `cast` has the names of the first ones by alias. `taken` has the steps
    of each thread. `inside` has the messages that the spies take out of a variable's value, with
    that variable and the moment at which it was sent. `unsent` has the tokens whose giver is still
    to be found, each with the moment at which it is read, and its depth. A state is changed only
    while it is being made.
    """

    __slots__ = (
        "apart", "cast", "count", "dishonest", "guards", "honest", "inside", "needs", "order",
        "runs", "taken", "unsent",
    )  # fmt: skip

    def __init__(self, spec: Specification) -> None:
        self.count = 0
        self.runs: dict[Term, Instance] = {}
        self.cast: dict[str, Term] = {}
        self.taken: dict[Term, frozenset[int | str]] = {}
        self.needs: dict[Term, Need] = {}
        self.order: set[tuple[Term, Term]] = set()
        self.honest: set[Term] = set(spec.agents)
        self.dishonest: set[Term] = set(spec.dishonest)
        self.apart: tuple[Equation, ...] = ()
        self.guards: tuple[tuple[Term, Kind], ...] = ()
        self.inside: tuple[tuple[Term, Term, Term], ...] = ()
        self.unsent: dict[tuple[Token, Term], int] = {}

    @property
    def size(self) -> int:
        """About how much work it is to make a case of this state."""
        return 30 + len(self.order)

    @property
    def victim(self) -> Instance:
        return self.runs[next(iter(self.cast.values()))]

    def maker(self, value: Made) -> Instance:
        """An instance that has the thread which made the value."""
        run = self.runs.get(value.run)
        return run or next(run for run in self.runs.values() if value.run in run.values.values())

    def has_taken(self, run: Instance, step: int) -> bool:
        return step in self.taken.get(run.values[run.subnet.thread_of[step]], ())

    def solutions(
        self, equations: Iterable[Equation], found: dict[Var, Term], new: Numbered | None
    ) -> Iterator[dict[Var, Term]]:
        """Extensions of `found` under which threads that are equal have equal values too."""
        for binding in unifiers(equations, found) if equations else [found]:
            unequal = self._unequal(binding, new)
            yield from self.solutions(unequal, binding, new) if unequal else [binding]

    def _unequal(self, binding: dict[Var, Term], new: Numbered | None) -> list[Equation]:
        runs: list[tuple[Subnet, Mapping[Any, Term]]] = list(self.runs.values())
        runs += [] if new is None else [(new.subnet, new.values)]
        merged = [
            (thread, values)
            for subnet, values in runs
            for thread in subnet.threads
            if values[thread.name] in binding
        ]
        if not merged:
            return []
        of = Substitution(binding)
        kept = {values[name]: values for net, values in runs for name, _ in net.threads}
        return [
            (values[var], twin[var])
            for (name, own), values in merged
            for twin in [kept[of[values[name]]]]
            for var in own
            if of[values[var]] is not of[twin[var]]
        ]

    def under(self, of: Substitution, binding: Iterable[Var]) -> State:
        """A copy with the binding applied."""
        new = State.__new__(State)
        new.count = self.count
        latest = str(self.count + 1)
        if all(var.owner == latest for var in binding):
            new.runs, new.needs, new.unsent = dict(self.runs), dict(self.needs), dict(self.unsent)
            new.order, new.honest = set(self.order), set(self.honest)
            new.dishonest, new.cast, new.taken = set(self.dishonest), self.cast, dict(self.taken)
            new.apart, new.guards, new.inside = self.apart, self.guards, self.inside
            return new
        new.runs, new.needs, new.taken = {}, {}, {}
        for name, (subnet, values) in self.runs.items():
            if of[name] not in new.runs:
                new.runs[of[name]] = Instance(subnet, {v: of[x] for v, x in values.items()})
        for name, steps in self.taken.items():
            new.taken[of[name]] = steps.union(new.taken.get(of[name], ()))
        new.cast = {alias: of[name] for alias, name in self.cast.items()}
        new.order = {(of[first], of[second]) for first, second in self.order}
        for term, need in self.needs.items():
            message = of[term]
            if message is not term and _has_unknown_base(term) and not _has_unknown_base(message):
                need = Need(need.depth)
            new.want(message, need)
            if message.family == PAIR:
                later = [second for first, second in new.order if first is message]
                new.order.update((part, time) for part in pieces(message) for time in later)
        new.honest = {of[agent] for agent in self.honest}
        new.dishonest = {of[agent] for agent in self.dishonest}
        new.apart = tuple((of[a], of[b]) for a, b in self.apart)
        new.guards = tuple((of[term], kind) for term, kind in self.guards)
        new.inside = tuple((of[a], of[b], of[c]) for a, b, c in self.inside)
        new.unsent = {
            (Token(place, of[message]), of[at]): depth
            for ((place, message), at), depth in self.unsent.items()
        }
        return new

    def add_run(self, own: Numbered, of: Substitution) -> Term:
        """The next instance, whose equations `of` solves. It may turn out to be an earlier one."""
        self.count += 1
        subnet = own.subnet
        name = of[own.values[subnet.name]]
        if name not in self.runs:
            if not subnet.is_public:
                self.runs[name] = Instance(
                    subnet, {var: of[own.values[var]] for var in subnet.variables}
                )
            self.honest.update(of[own.of(agent)] for agent in subnet.honest)
            self.dishonest.update(of[own.of(agent)] for agent in subnet.dishonest)
            self.apart += tuple((of[own.of(a)], of[own.of(b)]) for a, b in subnet.apart)
        return name

    def fire(self, own: Numbered, firing: Firing, of: Substitution, depth: int) -> None:
        step, at = firing.transition, of[firing.at]
        taken = self.taken.get(at.args[0], frozenset())
        if firing.at.step in taken:
            return
        self.taken[at.args[0]] = taken | {firing.at.step}
        for thread in firing.outer:
            self.taken.setdefault(of[thread], frozenset())
        self.order.update([(of[earlier], at) for earlier in firing.after])
        self.apart += tuple((of[own.of(a)], self.victim.value(b)) for a, b in step.apart)
        if step.early:
            self.order.add((at, START))
        if step.late:
            self.order.add((REACHED, at))
        for place, message in step.reads:
            self.unsent[Token(place, of[own.of(message)]), at] = depth
        if firing.receives is not None:
            delivered = any(token.message is step.receives for token in step.reads)
            self.need([of[firing.receives]], Need(depth, delivered, delivered), at)

    def need(self, messages: Sequence[Term], need: Need, before: Term | None) -> None:
        for message in messages:
            self.want(message, need)
            if before is not None:
                self.order.update([(piece, before) for piece in pieces(message)])

    def want(self, message: Term, need: Need) -> None:
        for piece in pieces(message):
            old = self.needs.get(piece)
            if old is None:
                self.needs[piece] = need
                self.order.update([(birth, piece) for birth in _births(piece)])
            elif old != need:
                self.needs[piece] = Need(min(old[0], need[0]), old[1] or need[1], old[2] or need[2])

    def is_absurd(self) -> bool:
        if not self.honest.isdisjoint(self.dishonest) or any(a is b for a, b in self.apart):
            return True
        return any(kind.decide(term) is False for term, kind in self.guards) or self._has_circle()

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


def remoteness(step: Transition, focus: int | None) -> int:
    """What a run reads far from the step in focus counts as deeper."""
    return 0 if focus is None or step.leak else max(0, abs(step.step - focus) - _NEAR)


def _has_unknown_base(term: Term) -> bool:
    return isinstance(term, Exp) and is_message_variable(term.base)


@cache
def _births(term: Term) -> frozenset[Term]:
    """The moments at which the term's fresh values are made."""
    if isinstance(term, Made):
        return frozenset([Moment(term.run, term.step)])
    return frozenset[Term]().union(*(_births(arg) for arg in term.args if not arg.ground))
