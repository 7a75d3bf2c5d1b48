"""What every reader asks of the messages that it makes, and the limits on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.spec.process import Action
from splc.terms import PAIR, Term, subterms
from splc.terms.prelude import AN_AGENT

# Later stages recurse over terms; each item of a tuple lies one level below the one before.
MAX_DEPTH = 200
# The spies can take off any subset of a power's exponents.
MAX_EXPONENTS = 12

is_agent = AN_AGENT.test


def flattened(terms: Iterable[Term]) -> Iterator[Term]:
    """The items of these tuples, however they are bracketed."""
    stack = list(terms)[::-1]
    while stack:
        term = stack.pop()
        if term.family == PAIR:
            stack += term.args[::-1]
        else:
            yield term


def terms_of(actions: Iterable[Action]) -> list[Term]:
    return [term for action in actions for term in action.terms]


def parts_of(actions: Iterable[Action]) -> list[Term]:
    """Each message that stands anywhere in these actions, once."""
    return list(subterms(*terms_of(actions)))
