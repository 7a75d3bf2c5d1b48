"""Where a sort that was guessed from a variable's first letter cannot be the one that is meant.

Multiset rewriting has no sorts. A guess may rule out a type flaw, but must not keep a role from the
messages that are there for it: the attacks that go through that role would be lost.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import permutations, product

from splc.spec.model import Role
from splc.spec.reading import owned, sealed
from splc.terms import AGENT, MSG, Term, Var, contents, substitute, subterms, variables
from splc.terms.matching import unify

_Equation = tuple[Term, Term]
_Guess = tuple[str, str]
"""The names of a role and of one of its variables."""

_SENDER = "sending "


def too_narrow(
    roles: Sequence[Role], public: Sequence[Term], guessed: Mapping[str, Collection[str]]
) -> set[_Guess]:
    """Those of each role's `guessed` variables that must take any message.

    The result does not depend on the order of the roles.
    """
    guesses: set[_Guess] = set()
    wide: set[_Guess] = set()
    sent, received, tests = _sealed(public), list[Term](), list[_Equation]()
    for role in roles:
        actions = role.actions
        parts = list(subterms(*role.terms))
        # A key demands the sorts of its arguments, and nobody seals with an agent's name.
        demanded = {arg for part in parts if part.symbol.whole for arg in part.args}
        locks = {part.lock for part in parts}
        for var in (var for var in role.received if var.sort != MSG):
            if var.name in guessed[role.name] and var not in demanded:
                (wide if var.sort == AGENT and var in locks else guesses).add((role.name, var.name))
        patterns = dict.fromkeys(_sealed(a.message for a in actions if a.kind != "out"))
        made = _sealed(a.message for a in actions if a.kind == "out")
        sent += [owned(part, _SENDER + role.name) for part in made if part not in patterns]
        received += [owned(part, role.name) for part in patterns]
        matches = (action.terms for action in actions if action.kind == "match")
        tests += [(owned(left, role.name), owned(right, role.name)) for left, right in matches]
    pairs = [(s, r) for s in sent for r in received if guesses and _fits((s, r), guesses | wide)]
    tests = [test for test in tests if _fits(test, guesses | wide)]
    wholes = [pair for pair in _deliveries(roles) if guesses and _fits(pair, guesses | wide)]
    while failing := (
        [test for test in tests if not _fits(test, wide)]
        or _unmet(pairs, wide, all)
        or _unmet(pairs, wide, any)
        or _unmet(wholes, wide, all)
    ):
        wide |= {guess for each in failing for guess in _needed(each, guesses, wide)}
    return wide


def _deliveries(roles: Sequence[Role]) -> Iterator[_Equation]:
    """Each whole message with each whole pattern of another role."""
    for sender, receiver in permutations(roles, 2):
        yield from product(
            (owned(a.message, _SENDER + sender.name) for a in sender.actions if a.kind == "out"),
            (owned(a.message, receiver.name) for a in receiver.actions if a.kind == "in"),
        )


def _sealed(messages: Iterable[Term]) -> list[Term]:
    return sealed(contents(*messages))


def _guess(var: Var) -> _Guess:
    return var.owner.removeprefix(_SENDER), var.name


def _fits(equation: _Equation, wide: Collection[_Guess]) -> bool:
    change = {v: Var(v.name, MSG, v.owner) for v in variables(*equation) if _guess(v) in wide}
    left, right = (substitute(side, change) for side in equation)
    return unify(left, right) is not None


def _unmet(
    pairs: Sequence[_Equation], wide: Collection[_Guess], sides: Callable[[Iterable[bool]], bool]
) -> list[_Equation]:
    """The pairs of which `all` or `any` of the two sides fit nothing."""
    met = {side for pair in pairs if _fits(pair, wide) for side in pair}
    return [pair for pair in pairs if sides(side not in met for side in pair)]


def _needed(equation: _Equation, guesses: set[_Guess], wide: set[_Guess]) -> set[_Guess]:
    """No more guesses than must be given up. A receiver gives way before a sender does."""
    tried = sorted(variables(*equation), key=lambda v: (not v.owner.startswith(_SENDER), v.name))
    needed = {_guess(var) for var in tried} & guesses
    for guess in map(_guess, tried):
        if _fits(equation, wide | (needed - {guess})):
            needed.discard(guess)
    return needed
