"""The ways in which a message can come to the spies, whatever else is assumed.

It lets them always pair and split, and raise and take roots, which only adds to what they can do.
It assumes that no transition has a sum.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, permutations, product
from typing import NamedTuple, TypeAlias

from splc.kernel.deduction import Deduction
from splc.kernel.unification import Equation, solutions, unused_base
from splc.snet.transitions import Token, Transition
from splc.snet.unbounded.subnets import Subnet
from splc.snet.unbounded.symbolic import numbering, pieces
from splc.terms import Exp, Term, Var, is_common, is_message_variable, power, subterms


class Way(NamedTuple):
    """One way to a message: the equations of an `Answer`, and its terms."""

    equal: tuple[Equation, ...] = ()
    needs: tuple[Term, ...] = ()
    through: tuple[Term, ...] = ()
    holder: Term | None = None


Output: TypeAlias = tuple[Subnet, Transition]
_Part: TypeAlias = tuple[Term, tuple[Term, ...], tuple[Term, ...]]


class Sources:
    """The ways from some transitions, each of the instance with a given `number`."""

    def __init__(self, outputs: Iterable[Output], deduction: Deduction) -> None:
        self._outputs, self._deduction = list(outputs), deduction
        self._written = [(o, part) for o in self._outputs for part in _first_written(*o)]
        self._sealed = {part for output in self._outputs for part in self._sealed_by(*output)}
        self.writers, self.senders, self.hides, self._parts = (
            cache(self._writers), cache(self._senders), cache(self._hides), cache(self._listed)
        )  # fmt: skip

    def givers(self, token: Token, number: int) -> Iterator[tuple[Output, Way]]:
        for subnet, step in self._outputs:
            for place, message in step.gives:
                way = Way(((token.message, numbering(number)[subnet.pattern(message)]),))
                if place == token.place and _solvable(way):
                    yield (subnet, step), way

    def _writers(self, term: Term, number: int) -> list[tuple[Output, Way]]:
        """The steps that may be the first to spell the message out."""
        alike = ((output, part) for output, part in self._written if part.symbol is term.symbol)
        ways = ((output, Way(((term, numbering(number)[part]),))) for output, part in alike)
        return [(output, way) for output, way in ways if _solvable(way)]

    def _senders(self, term: Term, number: int, is_hidden: bool) -> list[tuple[Output, Way]]:
        """The steps that send something which the message may be taken out of."""
        return [
            ((subnet, step), way)
            for subnet, step in self._outputs
            if step.sends is not None
            for way in self.inside(numbering(number)[subnet.pattern(step.sends)], term, is_hidden)
        ]

    def _hides(self, term: Term, number: int) -> bool:
        """Whether a step may put the message where a variable gets it, and the spies do not."""
        sealed = (numbering(number)[part] for part in self._sealed)
        return any(_are_powers(term, part) or _solvable(Way(((term, part),))) for part in sealed)

    def inside(self, message: Term, wanted: Term, is_hidden: bool = True) -> Iterator[Way]:
        """The ways to take `wanted`, which is no tuple, out of the message.

        It can be first had from a variable's value only if it may have been hidden there.
        """
        for part, needs, through in self._parts(message):
            if isinstance(part, Var) and not is_hidden:
                continue
            if is_message_variable(part):
                yield Way((), needs, through, part)
            elif isinstance(part, Exp) and isinstance(wanted, Exp):
                shifts = (Way(eq, needs + more, through) for eq, more in _shifts(part, wanted))
                yield from filter(_solvable, shifts)
            elif _solvable(way := Way(((wanted, part),), needs, through[:-1])):
                yield way

    def legible(self, message: Term) -> list[Term]:
        """The parts that the spies have as soon as they have the message, as under a signature."""
        return [part for part, _, way in self._parts(message) if all(map(self._is_open, way[:-1]))]

    def _listed(self, message: Term) -> list[_Part]:
        """Each part that can be reached, what that needs, and the parts on the way and itself."""
        found: list[_Part] = [(piece, (), (piece,)) for piece in pieces(message)]
        for part, needs, through in found:
            inside = [(use.gives, use.needs) for use in self._deduction.openings(part)]
            inside += [(part.base, part.exponents)] if isinstance(part, Exp) else []
            for inner, keys in dict.fromkeys(inside):
                found += [(piece, (*needs, *keys), (*through, piece)) for piece in pieces(inner)]
        return found

    def _is_open(self, term: Term) -> bool:
        """Whether the spies get all of its contents at once, as under a signature."""
        uses = self._deduction.openings(term)
        sure = {use.gives for use in uses if not use.guards and all(map(is_common, use.needs))}
        return bool(sure) and sure.issuperset(self._deduction.contents(term))

    def _sealed_by(self, subnet: Subnet, step: Transition) -> list[Term]:
        """What it may be the first to put within reach of taking apart, without showing it.

        A variable that its run found within such reach is not among them: it was there before.
        """
        inputs = (before for before in subnet.path(step) if before.binds)
        read = {var for t in inputs for var in self._reach(t.terms[0], False) if var in t.binds}
        top = pieces(subnet.pattern(step.writes)) if step.writes else ()
        parts = [piece for piece in top if isinstance(piece, Var) or step.sends is None]
        parts += [part for piece in top for part in self._reach(piece, True) if part is not piece]
        return [part for part in parts if part not in read]

    def _reach(self, message: Term, into_powers: bool) -> set[Term]:
        found, waiting = set[Term](), list(pieces(message))
        while waiting:
            if (part := waiting.pop()) not in found:
                found.add(part)
                is_power = into_powers and isinstance(part, Exp)
                for inner in part.args[:1] if is_power else self._deduction.contents(part):
                    waiting += pieces(inner)
        return found


def _first_written(subnet: Subnet, step: Transition) -> list[Term]:
    """The parts of its message that no step on the way to it has mentioned."""
    if step.writes is None:
        return []
    old = set(subterms(*(term for before in subnet.path(step)[:-1] for term in before.terms)))
    return [subnet.pattern(part) for part in subterms(step.writes) if part not in old]


def _are_powers(a: Term, b: Term) -> bool:
    return isinstance(a, Exp) and isinstance(b, Exp)


def _solvable(way: Way) -> bool:
    return next(solutions(way.equal), None) is not None


def _shifts(held: Exp, wanted: Exp) -> Iterator[tuple[tuple[Equation, ...], tuple[Term, ...]]]:
    """Equations and needs for getting from one power to another, by roots and then by raising.

    Each written exponent is one of the other power's, or hides in the other's unknown base, or is
    needed. To need all of `wanted`'s is to build it, and to need all of `held`'s is to go through
    its base, so those are left out. Two unknown bases may differ by more exponents.
    """
    ours, theirs = wanted.exponents, held.exponents
    for count in range(min(len(ours), len(theirs)) + 1):
        choices = combinations(range(len(ours)), count), permutations(range(len(theirs)), count)
        for these, those in product(*choices):
            pairs = [(ours[i], theirs[j]) for i, j in zip(these, those, strict=True)]
            added = _hidden([e for i, e in enumerate(ours) if i not in these], held.base)
            removed = _hidden([e for j, e in enumerate(theirs) if j not in those], wanted.base)
            for (in_held, raised), (in_wanted, rooted) in product(added, removed):
                equal = list(pairs)
                for base, hidden in ((held.base, in_held), (wanted.base, in_wanted)):
                    equal += [(base, power(unused_base(base), hidden))] if hidden else []
                if not (is_message_variable(held.base) or is_message_variable(wanted.base)):
                    equal.append((held.base, wanted.base))
                if pairs or (in_held and in_wanted):
                    yield tuple(equal), (*raised, *rooted)


def _hidden(exponents: Sequence[Term], base: Term) -> Iterator[tuple[list[Term], list[Term]]]:
    """Each choice of the exponents that lie in the base, and the others."""
    places = range(len(exponents))
    for size in range(len(exponents) + 1 if is_message_variable(base) else 1):
        for chosen in combinations(places, size):
            yield [exponents[n] for n in chosen], [exponents[n] for n in places if n not in chosen]
