"""Sums as sets of terms.

A factor is a part that is no sum, at a site. Of the factors with one value, the first stands for
all. A sum is a set of those: `bit(V,R)` says that vector V has factor R. A written sum has the
factors that an odd number of its terms have, and the solver chooses the set of a summed variable.

Assumes: an attack needs only sums of junk and of the summands of one family, K (see `Shapes`, and
Chevalier, Küsters, Rusinowitch and Turuani, "An NP decision procedure for protocol insecurity with
XOR"). No summands of two families are equal.

Guarantees: two vectors have the same bits just when their values are equal. That follows by
induction on the values, which are finite because no cycle of `#edge` is allowed. An edge follows
the bits and not the text, so `x = h(xor(x, y))` keeps its solutions, in which `x` cancels.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from splc.bounding.shapes import Shapes
from splc.terms import ZERO, Exp, Term, Xor, inverse, is_common, is_message_variable, subterms

from .parts import PartTable, Site
from .rules import Body, atom
from .variables import Alternative, Variables

_SECTION = "Sums. bit(V,R): the sum V has the term R. is(F,R): factor R stands for factor F"
_FACTORS = """\
copy(G) :- alike(F,G).
is(F,F) :- factor(F), not copy(F).
is(G,F) :- alike(F,G), not copy(F).
{ bit(V,R) } :- summed(V,K), summand(K,R), not copy(R).
junk(j(N)) :- summand(_,j(N)).
several(V) :- summed(V,_), 2 { bit(V,R) }.
lone(V,R) :- summed(V,_), bit(V,R), not several(V).
#edge (V,R) : bit(V,R), deep(R).
lavish :- summed(V,_), bit(V,j(N)), N != 0.
#show bit/2. #show lavish/0."""


class Sums:
    """`factors` numbers the factors from 1, the summands first. `on_factor` hears of each."""

    def __init__(
        self,
        parts: PartTable,
        variables: Variables,
        shapes: Shapes,
        equal: Callable[[Term, Site, Term, Site], Body],
    ) -> None:
        self.factors: dict[Term, int] = {}
        self.on_factor: Callable[[Term], None] = lambda _: None
        self._parts, self._variables, self._shapes, self._equal = parts, variables, shapes, equal
        self._plain = shapes.plain_bases(variables.is_listed)
        self._summands: dict[int, list[Term]] = {}
        for leader, family in () if variables.is_listed else shapes.families.items():
            found = (*shapes.terms_of(leader), *shapes.counts.towers)
            self._summands[family] = [term for term in found if term is not ZERO]
            for term in self._summands[family]:
                self.factor(term, "S")

    def family(self, total: Term) -> int:
        """Where values are listed, all sums are of one family."""
        return 0 if self._variables.is_listed else self._shapes.family(total)

    def vector(self, term: Term, site: Site) -> str:
        """The name of the term's set."""
        self._parts.rules.once(self._start)
        self._parts.rules.once(self._define_vector, term)
        return self._node(term, site)

    def factor(self, term: Term, site: Site) -> str:
        self._parts.rules.once(self._start)
        if term not in self.factors:
            self.factors[term] = len(self.factors) + 1
            self._parts.rules.once(self._define_factor, term)
        return f"f({self._parts.instance(self.factors[term], term, site)})"

    def same_terms(self, a: Term, b: Term) -> Body:
        """The sets of `a` at S and of `b` at T are the same."""
        parts = self._parts
        name = f"differ_{parts.number(a)}_{parts.number(b)}"
        differ = atom(name, *parts.where(a, "S"), *parts.where(b, "T"))
        both = parts.exists(a, "S") + parts.exists(b, "T")
        for body in _just_one(self.vector(a, "S"), self.vector(b, "T")):
            parts.rules.add(_SECTION, differ, both + body)
        return (f"not {differ}",)

    def paired_keys(self, total: Term, site: Site, other: Site) -> Iterator[Alternative]:
        """The cases in which a sum, or a summed variable, comes down to half of a key pair."""
        if not isinstance(total, Xor):
            cases = self.lone_terms(total, site, other)
            yield from (case for case in cases if inverse(case.term) is not case.term)
            return
        for key in self._shapes.paired_keys(total):
            self._variables.declare(key)
            equal = self._equal(total, site, key, other)
            yield Alternative(self._parts.exists(key, other) + equal, key, other)

    def is_unpaired(self, total: Term, site: Site) -> Body:
        """It is in none of those cases."""
        if isinstance(total, Xor) and not self._shapes.paired_keys(total):
            return ()
        self._parts.rules.once(self._define_paired, total)
        return (f"not {self._parts.atom('paired', total, site)}",)

    def _define_paired(self, total: Term) -> None:
        parts = self._parts
        for case in self.paired_keys(total, "S", "T"):
            body = parts.exists(total, "S") + case.condition
            parts.rules.add(_SECTION, parts.atom("paired", total, "S"), body)

    def lone_terms(self, variable: Term, site: Site, other: Site) -> Iterator[Alternative]:
        """The cases in which a summed variable holds one summand alone."""
        vector = self.vector(variable, site)
        for term in self._summands[self.family(variable)]:
            yield Alternative((f"lone({vector},{self.factor(term, other)})",), term, other)

    def complete(self) -> None:
        """Give every declared sum its set, and keep all values finite. Call it until `finish`."""
        declared = list(self._variables.declared)
        if any(map(self._variables.is_sum, declared)):
            for term in declared:
                if self._variables.is_sum(term):
                    self.vector(term, "S")
                elif is_message_variable(term):
                    self._parts.rules.once(self._define_edges, term)

    def _node(self, term: Term, site: Site) -> str:
        return f"v({self._parts.instance(self._parts.number(term), term, site)})"

    def _start(self) -> None:
        parts, rules = self._parts, self._parts.rules
        rules.write(_SECTION, _FACTORS)
        parts.points.tell_apart()
        for family, terms in self._summands.items():
            for term in terms:
                summand = f"summand({family},{self.factor(term, 'S')})"
                rules.add(_SECTION, summand, parts.exists(term, "S"))
            if self._shapes.net.spies.inventing is not None:
                rules.add(_SECTION, f"summand({family},j(0))", ())
        for total, holder in self._variables.holders.items():
            for body in _just_one(self.vector(total, "S"), self.vector(holder, "S")):
                rules.forbid(_SECTION, parts.exists(total, "S") + body)
        for total, terms in self._plain.items():
            self._keep_plain(total, terms)

    def _keep_plain(self, total: Term, terms: list[Term]) -> None:
        """Only the steps that use it are ruled out. A public pattern may well have such a case."""
        parts, rules = self._parts, self._parts.rules
        comes_down = parts.atom("comes_down", total, "S")
        for term in terms:
            both = parts.exists(total, "S") + parts.exists(term, "T")
            rules.add(_SECTION, comes_down, both + self._equal(total, "S", term, "T"))
        for transition in self._shapes.net.all_transitions():
            if total in subterms(*transition.terms):
                rules.forbid(
                    _SECTION, (parts.fired(transition.actor, transition.step, "S"), comes_down)
                )

    def _define_vector(self, term: Term) -> None:
        parts, rules = self._parts, self._parts.rules
        vector, exists = self._node(term, "S"), parts.exists(term, "S")
        ways: list[Body] = []
        if isinstance(term, Xor):
            first, *others = term.args
            ways = _just_one(self.vector(first, "S"), self.vector(Xor(*others), "S"))
        elif self._variables.is_sum(term):
            self._define_summed(term)
        elif is_message_variable(term):
            for case in self._variables.cases(term, "S", "T"):
                ways.append((*case.condition, f"bit({self.vector(case.term, case.site)},R)"))
        elif term is not ZERO:
            ways = [(f"is({self.factor(term, 'S')},R)",)]
        for way in ways:
            rules.add(_SECTION, f"bit({vector},R)", exists + way)

    def _define_summed(self, variable: Term) -> None:
        parts, rules = self._parts, self._parts.rules
        vector, family = self._node(variable, "S"), self.family(variable)
        rules.add(_SECTION, f"summed({vector},{family})", parts.exists(variable, "S"), variable)
        tells_apart = any(goal.asks_difference for goal in self._shapes.goals)
        if self._shapes.net.spies.inventing is not None and tells_apart:
            # With junk for each variable, their sums can be as independent as any.
            rules.add(_SECTION, f"summand({family},j({vector}))", parts.exists(variable, "S"))
        if variable in self._shapes.half_keys.bases.values():
            for case in self.lone_terms(variable, "S", "T"):
                if isinstance(case.term, Exp):
                    rules.forbid(_SECTION, case.condition)

    def _define_factor(self, term: Term) -> None:
        parts, rules = self._parts, self._parts.rules
        self._variables.declare(term)
        factor, exists = self.factor(term, "S"), parts.exists(term, "S")
        rules.add(_SECTION, f"factor({factor})", exists, term)
        if is_common(term):
            rules.add(_SECTION, f"given({factor})", parts.may_exist(term, "S"))
        for earlier in list(self.factors)[: self.factors[term]]:
            first = self.factor(earlier, "T")
            body = (*exists, *parts.exists(earlier, "T"), f"{first} < {factor}")
            equal = self._equal(earlier, "T", term, "S")
            rules.add(_SECTION, f"alike({first},{factor})", body + equal)
        for inner in _unknowns(*term.args):
            rules.add(_SECTION, f"deep({factor})", parts.may_exist(term, "S"))
            rules.edge(_SECTION, factor, self._node(inner, "S"), exists)
        self.on_factor(term)

    def _define_edges(self, variable: Term) -> None:
        for case in self._variables.cases(variable, "S", "T"):
            for inner in _unknowns(case.term):
                ends = self._node(variable, "S"), self._node(inner, case.site)
                self._parts.rules.edge(_SECTION, *ends, case.condition)


def _just_one(a: str, b: str) -> list[Body]:
    return [(f"bit({a},R)", f"not bit({b},R)"), (f"bit({b},R)", f"not bit({a},R)")]


def _unknowns(*terms: Term) -> list[Term]:
    """The outermost sums and `msg` variables in the terms."""
    found, parts = [], dict.fromkeys(terms)
    pending = list(parts)
    for part in pending:
        if isinstance(part, Xor) or is_message_variable(part):
            found.append(part)
        else:
            pending += [arg for arg in dict.fromkeys(part.args) if arg not in parts]
            parts.update(dict.fromkeys(part.args))
    return found
