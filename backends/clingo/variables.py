"""What a `msg` variable holds: one of its options, or a sum.

An option is a part of some run, a constant, or a term over registers of the variable's own.

Assumes: `Shapes` gives every value that an attack needs; or, with a looping spy, the listing does.

Guarantees: each such value is one of the options at some site. A variable that its run has not
bound holds any of them, which means nothing. An option that leads back to its own variable equals
nothing else and can't be produced, since the rules are well-founded; so no step binds it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from splc.bounding.shapes import Shapes
from splc.snet.goals.logic import CLAIM
from splc.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    TEXT,
    Atom,
    Exp,
    Inverse,
    Term,
    Var,
    Xor,
    is_message_variable,
    substitute,
    subterms,
    variables,
)

from .parts import PartTable, Site, anyone_in, is_anyone
from .rules import Body

_SECTION = "Message variables. holds_V(S,P,T): variable V of slot S holds part P of slot T"


class Option(NamedTuple):
    """With `is_own`, the term is read in the variable's slot; else in any slot that has it."""

    term: Term
    is_own: bool


class Alternative(NamedTuple):
    """If the `condition` holds, the value is that of `term` at `site`."""

    condition: Body
    term: Term
    site: Site


class Variables:
    """`declared` holds every part that an answer set must give a value."""

    def __init__(
        self, parts: PartTable, shapes: Shapes, listed: Mapping[Var, Sequence[Term]] | None
    ) -> None:
        self.declared: dict[Term, None] = {}
        self.is_listed = listed is not None
        self._parts, self._shapes, self._listed = parts, shapes, listed
        self._options: dict[Var, list[Option]] = {}
        self.holders = {} if self.is_listed else shapes.half_keys.holders

    def declare(self, *terms: Term) -> None:
        for part in subterms(*(term for term in terms if term not in self.declared)):
            self.declared[part] = None
            if isinstance(part, Var) and part.sort == MSG:
                self._parts.rules.once(self._choose, part)
            elif not part.args and not is_anyone(part):
                self._parts.points.of(part)

    def is_sum(self, term: Term) -> bool:
        """Whether the term's value is a set of terms, which may have one member or none."""
        if isinstance(term, Var) and term.sort == MSG and self._listed is None:
            return self._shapes.is_summed(term) and term not in self._shapes.half_keys.bases
        return isinstance(term, Xor)

    def has_cases(self, term: Term) -> bool:
        """Whether the term's outermost form depends on which option a variable holds."""
        if isinstance(term, Exp):
            return term.base in self._shapes.half_keys.bases or term.base in self.holders
        if isinstance(term, Inverse):
            return self.has_cases(term.args[0])
        return is_message_variable(term) and not self.is_sum(term)

    def settled(self, term: Term) -> Term:
        """The register or name that a variable always holds, if there is one; else the term."""
        if isinstance(term, Var) and self.has_cases(term):
            self.declare(term)
            match self._options_of(term):
                case [Option(Atom() as only, True)] if not is_message_variable(only):
                    return only
        return term

    def cases(self, term: Term, site: Site, other: Site) -> Iterator[Alternative]:
        """The cases of such a term. One that lies in another run is read at `other`."""
        variable = self.holders.get(term.args[0], term.args[0]) if term.args else term
        assert isinstance(variable, Var)
        self.declare(variable)
        for option in self._options_of(variable):
            there = site if option.is_own else other
            # A half key's options are its own, so that a power of it is read at one site.
            assert option.is_own or not isinstance(term, Exp)
            value = term.rebuild((option.term, *term.args[1:])) if term.args else option.term
            yield Alternative((self._holds(variable, site, option.term, there),), value, there)

    def _holds(self, variable: Var, site: Site, option: Term, there: Site) -> str:
        parts = self._parts
        here = parts.slot(parts.points.owner(variable), site)
        there = parts.slot(parts.points.owner(option), there)
        return f"holds_{parts.number(variable)}({here},{parts.number(option)},{there})"

    def _choose(self, variable: Var) -> None:
        if self.is_sum(variable) or not self._options_of(variable):
            return
        parts, choices = self._parts, []
        for case in self.cases(variable, "S", "T"):
            self.declare(case.term)
            elsewhere = parts.exists(case.term, "T") if case.site == "T" else ()
            choices.append(" : ".join(case.condition + elsewhere))
        choice = "1 { " + "; ".join(choices) + " } 1"
        parts.rules.add(_SECTION, choice, parts.exists(variable, "S"), variable)
        number = parts.number(variable)
        parts.rules.show(_SECTION, f"holds({number},S,P,T)", (f"holds_{number}(S,P,T)",))

    def _options_of(self, variable: Var) -> list[Option]:
        if variable not in self._options:
            self._options[variable] = list(dict.fromkeys(self._find_options(variable)))
        return self._options[variable]

    def _find_options(self, variable: Var) -> Iterator[Option]:
        shapes = self._shapes
        if self._listed is not None:
            yield from (Option(value, True) for value in self._listed.get(variable, ()))
        elif variable in shapes.half_keys.bases:
            spellings = (shapes.half_keys.bases[variable], *shapes.half_keys.spellings(variable))
            yield from (Option(spelling, True) for spelling in spellings)
        else:
            yield from (Option(junk, True) for junk in self._junk(variable))
            yield from (_option(variable, shape) for shape in shapes.of(variable))

    def _junk(self, variable: Var) -> Iterator[Term]:
        """What the variable holds if nothing looks inside it."""
        invents = self._shapes.net.spies.inventing is not None
        yield _register(variable, NONCE if invents else AGENT)
        if variable.owner == CLAIM:
            # A claim may also speak of a value that nobody has.
            yield _register(variable, NONCE)
        yield from self._shapes.counts.towers


def _register(variable: Var, sort: str, number: int = 1) -> Var:
    """A register of the variable's own. Its options share them, as it holds only one option."""
    return Var(f"{sort} {number} of {variable}", sort, variable.owner)


def _option(variable: Var, shape: Term) -> Option:
    """An option that covers the shape. Where a register can stand for many shapes, it does."""
    if isinstance(shape, Atom):
        is_constant = shape.ground and shape.sort in (MSG, TEXT, INDEX)
        return Option(shape if is_constant else _register(variable, shape.sort), True)
    if shape.symbol.whole and all(isinstance(a, Atom) and a.sort == AGENT for a in shape.args):
        owners = (_register(variable, AGENT, n + 1) for n in range(len(shape.args)))
        return Option(shape.rebuild(tuple(owners)), True)
    if anyone_in(shape):
        # It is a part of a public pattern or of a credential, whose variables are all agents.
        agents = {v: _register(variable, AGENT, n) for n, v in enumerate(variables(shape), 1)}
        return Option(substitute(shape, agents), True)
    return Option(shape, False)
