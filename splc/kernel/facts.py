"""What a case of a proof assumes about an execution, and what is then sure to be true of it.

Facts describe an execution if its runs and values can be put for their variables so that all of
them are true. A variable that its run never binds may stand for any value of its sort.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import cache, cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Literal, NamedTuple

from splc.kernel.unification import Equation, Values, solutions
from splc.snet.goals import logic as g
from splc.snet.transitions import Token
from splc.snet.unbounded.subnets import Subnet
from splc.snet.unbounded.symbolic import Made, Moment, is_base, numbering, pieces
from splc.terms import PAIR, Term, Var, subterms, tuple_of, variables
from splc.terms.signature import Kind


class Instance(NamedTuple):
    """An instance of a subnet, with the values of its variables."""

    subnet: Subnet
    values: Mapping[Term, Term]

    def value(self, term: Term) -> Term:
        return self.values[self.subnet.pattern(term)]


class Ending(NamedTuple):
    """Why a case is closed, and the terms at fault, or the forbidden `condition` that is true."""

    why: Literal["dishonest", "equal", "kind", "circle", "forbidden"]
    terms: tuple[Term, ...] = ()
    condition: g.Condition | None = None


class Facts:
    """The spies get each of `known` at some time. In `order`, a message stands for that time.

    `runs` are by name, and `cast` has the names of the first ones by alias. Each of `inside` is a
    holder, a message that the spies take out of it, and the moment at which the holder was sent.
    `equal` are the equations that are still to be solved, and solving adds the `bases`.
    """

    def __init__(self, honest: Iterable[Term], dishonest: Iterable[Term]) -> None:
        self.count = 0
        self.runs: Mapping[Term, Instance] = {}
        self.cast: Mapping[str, Term] = {}
        self.bases: frozenset[Var] = frozenset()
        self.fired: frozenset[Term] = frozenset()
        self.known: frozenset[Term] = frozenset()
        self.read: frozenset[tuple[Token, Term]] = frozenset()
        self.order: frozenset[tuple[Term, Term]] = frozenset()
        self.inside: frozenset[tuple[Term, Term, Term]] = frozenset()
        self.honest, self.dishonest = frozenset(honest), frozenset(dishonest)
        self.kinds: frozenset[tuple[Term, Kind]] = frozenset()
        self.apart: frozenset[Equation] = frozenset()
        self.equal: tuple[Equation, ...] = ()

    def copy(self) -> Facts:
        other = copy(self)
        vars(other).pop("earlier", None)
        return other

    def add_run(self, subnet: Subnet) -> Instance:
        """Assume the instance with the next number. It may be one of those assumed before."""
        self.count += 1
        run = Instance(subnet, numbering(self.count))
        if not subnet.is_public:
            self.runs = {**self.runs, run.value(subnet.name): run}
        self.honest |= set(map(run.value, subnet.honest))
        self.dishonest |= set(map(run.value, subnet.dishonest))
        self.equal += tuple((run.value(a), run.value(b)) for a, b in subnet.equal)
        self.apart |= {(run.value(a), run.value(b)) for a, b in subnet.apart}
        return run

    def know(self, messages: Iterable[Term], before: Term | None) -> None:
        parts = {piece for message in messages for piece in pieces(message)}
        self.known |= parts
        if before is not None:
            self.order |= {(part, before) for part in parts}

    def solutions(
        self, equations: Iterable[Equation], bound: Mapping[Term, Term]
    ) -> Iterator[Values]:
        """Every solution of the equations, in which threads of one name have the same values."""
        for found in solutions(list(equations), bound):
            of = Values(found)
            first: dict[Term, Instance] = {}
            unequal = [
                (run.values[var], twin.values[var])
                for run in self.runs.values()
                for name, own in run.subnet.threads
                if (twin := first.setdefault(of[run.values[name]], run)) is not run
                for var in own
                if of[run.values[var]] is not of[twin.values[var]]
            ]
            yield from self.solutions(unequal, found) if unequal else [of]

    def under(self, of: Values) -> Facts:
        """The facts with these values for their variables, and without their equations."""
        new = self.copy()
        new.equal = ()
        new.runs = {
            of[name]: Instance(net, Values.of({var: of[values[var]] for var in net.variables}))
            for name, (net, values) in self.runs.items()
        }
        new.cast = {alias: of[name] for alias, name in self.cast.items()}
        new.bases = self.bases.union(filter(is_base, variables(*map(of.__getitem__, of.bound))))
        new.fired = frozenset(of[moment] for moment in self.fired)
        new.known = frozenset(piece for term in self.known for piece in pieces(of[term]))
        new.read = frozenset((Token(place, of[m]), of[at]) for (place, m), at in self.read)
        new.order = frozenset((of[a], of[b]) for a, b in self.order)
        new.inside = frozenset((of[a], of[b], of[c]) for a, b, c in self.inside)
        new.honest = frozenset(of[agent] for agent in self.honest)
        new.dishonest = frozenset(of[agent] for agent in self.dishonest)
        new.kinds = frozenset((of[term], kind) for term, kind in self.kinds)
        new.apart = frozenset((of[a], of[b]) for a, b in self.apart)
        return new

    @cached_property
    def earlier(self) -> dict[Term, set[Term]]:
        """For each time, those that are known to come before it, though not all of them.

        A tuple is had just after its last item, and no value is had before it is made.
        """
        earlier: dict[Term, set[Term]] = {}
        for first, second in self.order:
            earlier.setdefault(second, set()).add(first)
            if first.family == PAIR:
                earlier.setdefault(first, set()).update(pieces(first))
        for message in self.known:
            earlier.setdefault(message, set()).update(_births(message))
        return earlier

    def absurdity(self) -> Ending | None:
        """Why no execution fits these facts, or None if one may."""
        if both := self.honest & self.dishonest:
            return Ending("dishonest", tuple(both))
        if same := [left for left, right in self.apart if left is right]:
            return Ending("equal", tuple(same))
        if unfit := [term for term, kind in self.kinds if kind.decide(term) is False]:
            return Ending("kind", tuple(unfit))
        try:
            TopologicalSorter(self.earlier).prepare()
        except CycleError as error:
            return Ending("circle", tuple(error.args[1][1:]))
        return None

    def is_sure(
        self, condition: g.Condition, cast: Mapping[str, Instance], truth: bool = True
    ) -> bool:
        """Whether the condition has this truth value in every execution that fits the facts."""
        match condition:
            case g.No(operand):
                return self.is_sure(operand, cast, not truth)
            case g.Both(operands) | g.Either(operands):
                enough = all if isinstance(condition, g.Both) == truth else any
                return enough(self.is_sure(operand, cast, truth) for operand in operands)
            case g.Exists(alias, actor, body) if truth:
                runs = (run for run in self.runs.values() if run.subnet.actor is actor)
                return any(self.is_sure(body, {**cast, alias: run}) for run in runs)
            case g.Same(g.Ref(a, left), g.Ref(b, right)):
                return self._are(cast[a].value(left), cast[b].value(right), equal=truth)
            case g.Apart(a, b, parts):
                name = tuple_of(cast[a].subnet.threads_of(parts))
                return self._are(cast[a].value(name), cast[b].value(name), equal=not truth)
            case g.Dishonest(g.Ref(alias, agent)):
                return cast[alias].value(agent) in (self.dishonest if truth else self.honest)
            case g.Producible(g.Ref(alias, message)) if truth:
                return self.known.issuperset(pieces(cast[alias].value(message)))
            case g.Fired() if truth:
                return _moment(condition, cast) in self.fired
            case g.Before(first, second) if not truth:
                return _moment(second, cast) in self._past(_moment(first, cast))
        return False

    def _are(self, a: Term, b: Term, equal: bool) -> bool:
        return a is b if equal else (a, b) in self.apart or (b, a) in self.apart

    def _past(self, moment: Term) -> set[Term]:
        found, waiting = set[Term](), [moment]
        while waiting:
            new = self.earlier.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found


def _moment(fired: g.Fired, cast: Mapping[str, Instance]) -> Term:
    run = cast[fired.alias]
    return Moment(run.values[run.subnet.thread_of[fired.step]], fired.step)


@cache
def _births(message: Term) -> frozenset[Term]:
    return frozenset(Moment(v.run, v.step) for v in subterms(message) if isinstance(v, Made))
