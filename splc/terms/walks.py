"""Walks over terms: their parts, their variables, and substitution. Each visits a part once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from splc.terms.core import Binding, Name, Term, Var


def subterms(*terms: Term) -> Iterator[Term]:
    """Every distinct subterm, outermost and leftmost first."""
    return _walk(terms, "args")


def contents(*terms: Term) -> Iterator[Term]:
    """The terms, and all that a run with every key could read out of them."""
    return _walk(terms, "content")


def ingredients(*terms: Term) -> Iterator[Term]:
    """The terms, and all that a run computes them from."""
    return _walk(terms, "parts")


def _walk(terms: Sequence[Term], children: str) -> Iterator[Term]:
    seen: set[Term] = set()
    stack = list(reversed(terms))
    while stack:
        term = stack.pop()
        if term not in seen:
            seen.add(term)
            yield term
            if term.args:
                stack += getattr(term, children)[::-1]


_VARIABLES: dict[Term, tuple[Var, ...]] = {}


def variables(*terms: Term) -> tuple[Var, ...]:
    """The distinct variables, leftmost first."""
    if len(terms) == 1 and terms[0] in _VARIABLES:
        return _VARIABLES[terms[0]]
    found: dict[Var, None] = {}
    for term in terms:
        if not term.ground:
            if term not in _VARIABLES:
                _VARIABLES[term] = (term,) if isinstance(term, Var) else variables(*term.args)
            found.update(dict.fromkeys(_VARIABLES[term]))
    return tuple(found)


# Below this size, remembering the parts that were visited costs more than visiting them again.
_SMALL = 24


def substitute(term: Term, binding: Binding) -> Term:
    """The term with values for its variables, in normal form."""
    if term.ground:
        return term
    if isinstance(term, Var):
        return binding.get(term, term)
    if term.size > _SMALL:
        return _substitute_shared(term, binding, {})
    return term.rebuild(tuple([substitute(arg, binding) for arg in term.args]))


def _substitute_shared(term: Term, binding: Binding, done: dict[Term, Term]) -> Term:
    if term.ground or term.size <= _SMALL:
        return substitute(term, binding)
    if term not in done:
        args = [_substitute_shared(arg, binding, done) for arg in term.args]
        done[term] = term.rebuild(tuple(args))
    return done[term]


def replace_parts(term: Term, replacements: Mapping[Term, Term]) -> Term:
    """The term with other parts, of any kind, in the place of these."""
    done = dict(replacements)

    def visit(part: Term) -> Term:
        if part not in done:
            done[part] = part.rebuild(tuple([visit(arg) for arg in part.args]))
        return done[part]

    return visit(term)


def instances(patterns: Iterable[Term], agents: Sequence[Name]) -> Iterator[Term]:
    """The patterns, with every agent for each variable."""
    for pattern in patterns:
        free = variables(pattern)
        for chosen in product(agents, repeat=len(free)):
            yield substitute(pattern, dict(zip(free, chosen, strict=True)))
