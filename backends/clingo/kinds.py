"""Whether a value is of a kind that a spy's rule asks for, such as a public key.

Guarantees: the body that `is_of` gives is true just when the value is of the kind.
"""

from __future__ import annotations

from splc.terms import NONCE, ZERO, Atom, Term, Xor, is_message_variable
from splc.terms.signature import Kind
from splc.terms.values import invented

from .parts import PartTable, Site
from .rules import ALWAYS, NEVER, Body
from .sums import Sums
from .variables import Variables

_SECTION = "Kinds of value"


class Kinds:
    def __init__(self, parts: PartTable, variables: Variables, sums: Sums) -> None:
        self._parts, self._variables, self._sums = parts, variables, sums
        self._numbers: dict[Kind, int] = {}

    def is_of(self, kind: Kind, term: Term, site: Site) -> Body:
        decided = kind.decide(term)
        if isinstance(term, Xor) and not self._sums.is_unpaired(term, site):
            decided = kind.test(term)
        if decided is not None:
            return ALWAYS if decided else NEVER
        self._parts.rules.once(self._define, kind, term)
        number = self._numbers.setdefault(kind, len(self._numbers) + 1)
        return (self._parts.atom(f"kind{number}", term, site),)

    def _define(self, kind: Kind, term: Term) -> None:
        if isinstance(term, Xor):
            keys = self._sums.paired_keys(term, "S", "T")
            ways = [case.condition for case in keys if kind.test(case.term)]
            ways += [self._sums.is_unpaired(term, "S")] if kind.test(term) else []
        elif self._variables.is_sum(term):
            ways = self._of_sum(kind, term)
        elif is_message_variable(term):
            cases = self._variables.cases(term, "S", "T")
            ways = [case.condition + self.is_of(kind, case.term, case.site) for case in cases]
        else:
            ways = self._of_register(kind, term)
        (head,) = self.is_of(kind, term, "S")
        for way in ways:
            self._parts.rules.add(_SECTION, head, self._parts.exists(term, "S") + way, kind.words)

    def _of_sum(self, kind: Kind, variable: Term) -> list[Body]:
        """It holds one summand, junk alone, or a sum like the empty one: not of just one term."""
        vector = self._sums.vector(variable, "S")
        cases = self._sums.lone_terms(variable, "S", "T")
        ways = [case.condition + self.is_of(kind, case.term, case.site) for case in cases]
        if kind.test(invented(NONCE, 1)):
            ways.append((f"lone({vector},R)", "junk(R)"))
        if kind.test(ZERO):
            ways.append((f"not lone({vector},_)",))
        return ways

    def _of_register(self, kind: Kind, variable: Term) -> list[Body]:
        assert isinstance(variable, Atom)
        points = self._parts.points
        register = points.of(variable)
        names = [
            point
            for name, point in points.all.items()
            if name.ground and point.sort == register.sort and kind.test(name)
        ]
        ways: list[Body] = [(points.equal(register, "S", name, "S"),) for name in names]
        if kind.test(invented(variable.sort, 1)):
            ways.append((f"unnamed({register.at('S')})",))
        return ways
