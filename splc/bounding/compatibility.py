"""A quick test of whether two closed terms may ever be equal."""

from __future__ import annotations

from splc.spec.scenario import Scenario
from splc.terms import Exp, Term, Xor, is_message_variable, same_constructor
from splc.terms.matching import unifiable_apart

# Unifying costs more than it saves on terms that are larger than this.
_UNIFIED_SIZE = 40


class Compatibility:
    def __init__(self, scenario: Scenario) -> None:
        self._is_open = scenario.bound is not None
        self._known: dict[tuple[Term, Term], bool] = {}

    def __call__(self, a: Term, b: Term) -> bool:
        """False only if the terms can't be equal, not even as parts of two different runs."""
        if (a, b) not in self._known:
            self._known[a, b] = self._may_be_equal(a, b)
        return self._known[a, b]

    def _may_be_equal(self, a: Term, b: Term) -> bool:
        if isinstance(a, Xor) or isinstance(b, Xor):
            return a is b or not (a.ground and b.ground) or self._is_open
        if isinstance(a, Exp) and isinstance(b, Exp):
            return self(a.base, b.base)
        if a.free and b.free and max(a.size, b.size) <= _UNIFIED_SIZE:
            return unifiable_apart(a, b)
        if a.args and b.args:
            return same_constructor(a, b) and all(map(self, a.args, b.args))
        return is_message_variable(a) or is_message_variable(b)
