"""What the spies get by adding: a sum is theirs if it lies in the span of what they have.

For each sum that they may need, and each factor that serves them alone, the solver chooses which
sums of its family K in Ω to use. What is left over must be factors that they can produce. Both are
asked for in positive bodies, so no sum justifies itself. The used sums are added in a binary
tree, where node I has the children 2I and 2I + 1, so a factor costs only the paths of its own sums.

Guarantees: `spans(V)` can be made true just when the spies can produce V's value by adding. If no
spy adds, that is when the value is one held sum, one factor that they can produce, or empty.

A goal that asks for their ignorance needs more: that `spans(V)` is true whenever it could be. The
solver must then show why it is false. It names a set of factors, none of them the spies', that V
meets an odd number of times and each held sum an even number. Adding keeps that number even.
"""

from __future__ import annotations

from splc.bounding.shapes import Shapes
from splc.terms import Term

from .parts import PartTable, Site
from .rules import Body
from .sums import Sums

_SECTION = "Adding. use(T,U): the spies add the sum U of Ω to get T. rest(T,R): R is left over"
_SPANS = """\
leaf(K,U,N+I) :- sum(K,U), N = #count { V : sum(K,V) }, I = #count { V : sum(K,V), V < U }.
target(R,K) :- sum(K,U), bit(U,R), serves(R).
target(T) :- target(T,_).
{ use(T,U) } :- target(T,K), sum(K,U).
:- use(T,U), not held(U).
:- use(T,U), not spans(T).
needs(T,R) :- target(T), bit(T,R), not free(R).
needs(T,T) :- target(T), is(T,T).
odd(T,K,0,R) :- target(T,K), needs(T,R).
odd(T,K,I,R) :- use(T,U), leaf(K,U,I), bit(U,R), not free(R).
odd(T,K,I/2,R) :- odd(T,K,I,R), I > 1, not odd(T,K,I^1,R).
rest(T,R) :- odd(T,K,I,R), I < 2, not odd(T,K,I^1,R).
made(R) :- junk(R).
spans(T) :- target(T), not crowded(T); held(U) : use(T,U); made(R) : rest(T,R).
out(F) :- is(F,R), spans(R), not rest(R,R)."""
_ADDING = "free(R) :- given(R). free(R) :- junk(R)."
_NOT_ADDING = "crowded(T) :- target(T), 2 { use(T,U); rest(T,R) }."
_OUT_OF_SPAN = r"""{ apart(T,R) } :- target(T), is(R,R), not made(R), not spans(T).
uneven(T) :- target(T), N = #count { R : apart(T,R), needs(T,R) }, N \ 2 = 1.
:- target(T), not spans(T), not uneven(T).
:- target(T), held(U), N = #count { R : apart(T,R), bit(U,R) }, N \ 2 = 1."""
_NOT_AT_HAND = """\
other(T,U) :- target(T), sum(_,U), needs(T,R), not bit(U,R).
other(T,U) :- target(T), sum(_,U), bit(U,R), not needs(T,R).
:- target(T), not spans(T), held(U), not other(T,U).
:- target(T), not spans(T), { needs(T,R) } 1, made(R) : needs(T,R)."""


class Spans:
    def __init__(self, parts: PartTable, sums: Sums, shapes: Shapes) -> None:
        self._parts, self._sums, self._shapes = parts, sums, shapes

    def _start(self) -> None:
        rules, adding = self._parts.rules, self._shapes.net.spies.adding is not None
        rules.write(_SECTION, _SPANS)
        rules.write(_SECTION, _ADDING if adding else _NOT_ADDING)
        if self._shapes.counts.asks_ignorance:
            rules.write(_SECTION, _OUT_OF_SPAN if adding else _NOT_AT_HAND)

    def _add(self, head: str, body: Body) -> None:
        self._parts.rules.once(self._start)
        self._parts.rules.add(_SECTION, head, body)

    def hold(self, total: Term, site: Site, body: Body) -> None:
        """Under `body`, Ω has the sum."""
        vector = self._sums.vector(total, site)
        self._add(f"sum({self._sums.family(total)},{vector})", self._parts.may_exist(total, site))
        self._add(f"held({vector})", body)

    def spanned(self, total: Term, site: Site) -> Body:
        """The spies can produce the sum."""
        vector = self._sums.vector(total, site)
        self._add(f"target({vector},{self._sums.family(total)})", self._parts.exists(total, site))
        return (f"spans({vector})",)

    def make(self, term: Term, site: Site, body: Body) -> None:
        """Under `body`, the spies can produce the factor."""
        self._add(f"made({self._sums.factor(term, site)})", self._parts.exists(term, site) + body)

    def taken_out(self, term: Term, site: Site) -> Body:
        """The spies get the factor out of the sums that they hold."""
        factor = self._sums.factor(term, site)
        self._add(f"serves({factor})", self._parts.may_exist(term, site))
        return (f"out({factor})",)
