"""When two messages are equal.

Guarantees: the body that `equal` gives is true in an answer set only if the two values have the
same normal form. For agents, and after `Points.tell_apart`, it is true just then, so it may be
negated.

Assumes: the base of a power that has no cases is no power itself. `HalfKeys` and the rules on sums
see to that.
"""

from __future__ import annotations

from collections.abc import Callable

from splc.bounding.shapes import Shapes
from splc.terms import AGENT, Atom, Exp, Term, power, same_constructor

from .parts import PartTable, Site, is_anyone
from .points import FRESH, REGISTER, AtomPoint
from .rules import ALWAYS, NEVER, Body, atom
from .sums import Sums
from .variables import Variables

_SECTION = "Equal messages. equal_P_Q(S,T): part P of slot S is part Q of slot T"
# Comparing larger parts gets an atom of its own, so that a shared part is compared once.
_INLINE_SIZE = 12


class Equality:
    """`may_match` is false only of compound terms that are never equal."""

    def __init__(
        self,
        parts: PartTable,
        variables: Variables,
        shapes: Shapes,
        may_match: Callable[[Term, Term], bool],
    ) -> None:
        self._parts, self._variables, self._may_match = parts, variables, may_match
        self.sums = Sums(parts, variables, shapes, self.equal)

    def equal(self, a: Term, left: Site, b: Term, right: Site) -> Body:
        return self._equal(a, left, b, right, set())

    def instance_of(self, a: Term, left: Site, b: Term, right: Site) -> Body:
        """`equal`, for a rule that may pick the agents whom `b` has for anyone.

        It picks the very points of `a`, which spares the comparison with every other point.
        """
        return self._equal(a, left, b, right, set(filter(is_anyone, b.args)))

    def _equal(self, a: Term, left: Site, b: Term, right: Site, free: set[Term]) -> Body:
        if a.args and b.args and not self._may_match(a, b):
            return NEVER
        leaves = self._leaves(a, b)
        if not all(self._may_be_equal(x, y) for x, y in leaves):
            return NEVER
        body: list[str] = []
        for x, y in leaves:
            if x is y and self._parts.where(x, left) == self._parts.where(y, right):
                continue
            if y in free and isinstance(x, Atom) and x.sort == AGENT:
                free.remove(y)
                body.append(f"{self._parts.point(y, right)} = {self._parts.point(x, left)}")
            elif self._is_point(x) and self._is_point(y):
                body += self._equal_points(x, left, y, right)
            else:
                body.append(self._named(x, left, y, right))
        return tuple(body)

    def _is_point(self, term: Term) -> bool:
        return not term.args and not self._varies(term)

    def _varies(self, term: Term) -> bool:
        return self._variables.has_cases(term) or self._variables.is_sum(term)

    def _leaves(self, a: Term, b: Term) -> list[tuple[Term, Term]]:
        """The pairs of parts that are left once equal free constructors are taken off."""
        leaves, pairs, seen = [], [(a, b)], {(a, b)}
        for x, y in pairs:
            # What any run reads through only groups its items, and is seldom shared whole.
            groups = bool(x.symbol.reads) and x.lock is None
            inline = x is a or groups or min(x.size, y.size) <= _INLINE_SIZE
            if inline and same_constructor(x, y) and self._is_free(x) and self._is_free(y):
                for pair in zip(x.args, y.args, strict=True):
                    if pair not in seen:
                        seen.add(pair)
                        pairs.append(pair)
            else:
                leaves.append((self._variables.settled(x), self._variables.settled(y)))
        return leaves

    def _is_free(self, term: Term) -> bool:
        """No equation applies at its top. A lone exponent has none to change places with."""
        if isinstance(term, Exp):
            return len(term.exponents) == 1 and not self._variables.has_cases(term)
        return not term.has_equations

    def _may_be_equal(self, x: Term, y: Term) -> bool:
        if isinstance(x, Exp) and isinstance(y, Exp):
            return self._varies(x) or self._varies(y) or len(x.args) == len(y.args)
        if any(self._varies(term) and not isinstance(term, Exp) for term in (x, y)):
            return True
        if not (isinstance(x, Atom) and isinstance(y, Atom)):
            return same_constructor(x, y)
        if x.sort != y.sort:
            return False
        if x is y or not (x.ground and y.ground):
            return True
        # Two names are equal only if one is the other as read in a given slot.
        p, q = self._parts.points.of(x), self._parts.points.of(y)
        in_one_slot = (p.slot is None) != (q.slot is None)
        return in_one_slot and p.kind == q.kind == FRESH and p.number == q.number

    def _equal_points(self, x: Term, left: Site, y: Term, right: Site) -> Body:
        parts, points = self._parts, self._parts.points
        if is_anyone(x) or is_anyone(y):
            points.mix_agents()
            return (f"eq({parts.point(x, left)},{parts.point(y, right)})",)
        p, q = points.of(x), points.of(y)
        if REGISTER in (p.kind, q.kind):
            return (points.equal(p, left, q, right),)
        return (f"{_slot(p, left)} = {_slot(q, right)}",) if p.kind == FRESH else ALWAYS

    def _named(self, a: Term, left: Site, b: Term, right: Site) -> str:
        parts = self._parts
        if parts.number(a) > parts.number(b):
            a, left, b, right = b, right, a, left
        parts.rules.once(self._define, a, b)
        name = f"equal_{parts.number(a)}_{parts.number(b)}"
        return atom(name, *parts.where(a, left), *parts.where(b, right))

    def _define(self, a: Term, b: Term) -> None:
        parts, variables = self._parts, self._variables
        head, both = self._named(a, "S", b, "T"), parts.exists(a, "S") + parts.exists(b, "T")
        if variables.has_cases(a):
            cases = variables.cases(a, "S", "U")
            ways = [case.condition + self.equal(case.term, case.site, b, "T") for case in cases]
        elif variables.has_cases(b):
            cases = variables.cases(b, "T", "U")
            ways = [case.condition + self.equal(a, "S", case.term, case.site) for case in cases]
        elif variables.is_sum(a) or variables.is_sum(b):
            ways = [self.sums.same_terms(a, b)]
        elif isinstance(a, Exp) and isinstance(b, Exp):
            ways = self._equal_powers(a, b)
        else:
            ways = [self.equal(a, "S", b, "T")]
        for way in ways:
            parts.rules.add(_SECTION, head, both + way)

    def _equal_powers(self, a: Exp, b: Exp) -> list[Body]:
        """The last exponent of one is some exponent of the other, and what is left is equal."""
        *kept, last = a.exponents
        ways = []
        for number, exponent in enumerate(b.exponents):
            others = b.exponents[:number] + b.exponents[number + 1 :]
            rest = power(a.base, kept), power(b.base, others)
            exponents = self.equal(last, "S", exponent, "T")
            if exponents != NEVER:
                ways.append(exponents + self.equal(rest[0], "S", rest[1], "T"))
        return ways


def _slot(point: AtomPoint, site: Site) -> Site:
    return site if point.slot is None else str(point.slot)
