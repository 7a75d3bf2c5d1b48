"""What a message shows to a run, by what its symbol allows. No code here knows a symbol by name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.terms import Exp, Term, Var, substitute, variables


def is_transparent(term: Term) -> bool:
    """Whether whoever has the message has all its arguments, and the other way round: a tuple."""
    return term.symbol.lock is None and 0 < len(term.symbol.reads) == len(term.args)


def is_sealed(term: Term) -> bool:
    """Whether runs build it from arguments that it does not give away: a cipher, or a hash."""
    return bool(term.parts) and not (term.has_equations or is_transparent(term))


def sealed(terms: Iterable[Term]) -> list[Term]:
    return list(filter(is_sealed, terms))


def plain_items(message: Term) -> Iterator[Term]:
    """The items of a tuple, however it nests. Any other message is its own one item."""
    stack = [message]
    while stack:
        if is_transparent(part := stack.pop()):
            stack += reversed(part.args)
        else:
            yield part


def shown_by(part: Term) -> tuple[Term, ...]:
    """What a run that matches this part may find in it.

    It finds the `X` of `{m}k(X, S)` by trying its keys. Which sums and powers it can solve depends
    on what it has.
    """
    if not is_sealed(part):
        return part.args
    lock = part.lock
    can_try = lock is not None and (lock.symbol.whole or isinstance(lock, Exp))
    return (*part.content, part.key) if can_try else part.content


def revealed(pattern: Term) -> set[Term]:
    """The parts that a match reveals."""
    found, stack = set(), [pattern]
    while stack:
        if (part := stack.pop()) not in found:
            found.add(part)
            stack += shown_by(part)
    return found


def owned(term: Term, owner: str) -> Term:
    """The term with variables that differ from those of any other owner's terms."""
    return substitute(term, {var: Var(var.name, var.sort, owner) for var in variables(term)})
