"""A set of solved clauses, and what follows from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from typing import Generic, TypeAlias, TypeVar

from splc.engines.saturation.renaming import takes
from splc.snet.fusion import Spies
from splc.snet.unbounded.clauses import Clause, Fact, Point, Topic, symbols_in
from splc.terms import Binding, Exp, Term, Var, substitute
from splc.terms.matching import matchings

_Item = TypeVar("_Item")
_Shape: TypeAlias = tuple[str, ...]


class Index(Generic[_Item]):
    """Items filed under a fact, to be found by any fact that might unify with it."""

    def __init__(self) -> None:
        self._shelves: dict[Topic, dict[_Shape, dict[_Item, None]]] = defaultdict(
            lambda: defaultdict(dict)
        )

    def add(self, fact: Fact, item: _Item) -> None:
        self._shelves[fact.topic][_shape(fact)][item] = None

    def remove(self, fact: Fact, item: _Item) -> None:
        del self._shelves[fact.topic][_shape(fact)][item]

    def near(self, fact: Fact) -> list[_Item]:
        shelves, shape = self._shelves[fact.topic], _shape(fact)
        fitting = (shelf for other, shelf in shelves.items() if _agree(shape, other))
        return list(chain(*fitting))

    def above(self, fact: Fact) -> Iterable[_Item]:
        """Only those that may be more general."""
        shelves, shape = self._shelves[fact.topic], _shape(fact)
        return chain(*(shelves.get(shape[:n], ()) for n in range(len(shape), -1, -1)))

    def __iter__(self) -> Iterator[_Item]:
        return chain(*(shelf for topic in self._shelves.values() for shelf in topic.values()))


def _shape(fact: Fact) -> _Shape:
    return () if isinstance(fact.topic, Point) else _left_edge(fact.terms[0])


@cache
def _left_edge(term: Term) -> _Shape:
    """The symbols down its first arguments, where a tag mostly lies, as far as they are certain."""
    if type(term) is Var:
        return ()
    return (
        term.head,
        *(_left_edge(term.args[0])[:3] if term.args and type(term) is not Exp else ()),
    )


def _agree(one: _Shape, other: _Shape) -> bool:
    return one[: len(other)] == other[: len(one)]


def surely_differ(a: Term, b: Term) -> bool:
    return a is not b and not any(type(x) is Var and takes(x, y) for x, y in ((a, b), (b, a)))


def instances(clause: Clause, fact: Fact) -> Iterator[Binding]:
    """The values under which the clause concludes the fact's terms."""
    return matchings(list(zip(clause.conclusion.terms, fact.terms, strict=True)), {}, takes)


class Supposing:
    """What follows from the solved clauses where `facts` and the side conditions of `case` hold.

    The variables of those are constants here. `work` counts the clauses that were tried.
    """

    def __init__(
        self, solved: Index[Clause], case: Clause, facts: Iterable[Fact], spies: Spies
    ) -> None:
        self._solved, self._case, self._spies = solved, case, spies
        self._settled = {
            Fact(topic, terms, phase): True for topic, terms, by in facts for phase in range(by, 3)
        }
        self.work = 0

    def holds(self, fact: Fact) -> bool:
        settled = self._settled.get(fact)
        if settled is None:
            self._settled[fact] = False
            settled = self._settled[fact] = self._derives(fact)
        return settled

    def _derives(self, fact: Fact) -> bool:
        topic, terms, by = fact
        if topic == "known" and self._spies.is_transparent(terms[0]):
            parts = self._spies.pieces(terms[0])
            return all(self.holds(Fact(topic, (part, *terms[1:]), by)) for part in parts)
        latest = min(by, self._case.since)
        symbols = symbols_in(terms[:1])
        for clause in self._solved.above(fact):
            if clause.since <= latest and symbols_in(clause.conclusion.terms[:1]) <= symbols:
                self.work += 1
                for found in instances(clause, fact):
                    if self._applies(clause, found, by):
                        return True
        return False

    def _applies(self, clause: Clause, found: Binding, by: int) -> bool:
        for pair in clause.apart:
            a, b = (substitute(term, found) for term in pair)
            if not surely_differ(a, b) and frozenset((a, b)) not in self._case.apart:
                return False
        for topic, terms, own in clause.premises:
            values = tuple([substitute(term, found) for term in terms])
            if not self.holds(Fact(topic, values, min(own, by))):
                return False
        return True
