"""What a run itself holds, which is what `knows` means inside `@R[...]`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from splc.spec.scenario import Actor
from splc.terms import (
    KEY,
    MSG,
    VALUED_KEYS,
    Exp,
    Term,
    Var,
    Xor,
    contents,
    key_holder,
    power,
    substitute,
    subterms,
    variables,
)


def holdings(actor: Actor, taken: Iterable[int]) -> list[Term]:
    """The closed terms that the run holds after these steps. A `msg` variable is held unread."""
    actions = [actor.steps[step].action for step in taken]
    bound = [*actor.parameters, *(var for action in actions for var in action.new + action.pat)]
    messages = [action.message for action in actions]
    fresh = [var for action in actions for var in action.new]
    made = [key for part in subterms(*messages) for key in _with_own_value(part, fresh)]
    keys = [key for key in actor.keys if set(variables(key)) <= set(bound)]
    parts = contents(*messages)
    return list(dict.fromkeys(map(actor.close, (*bound, *keys, *made, *parts))))


def ingredient_sets(message: Term) -> Iterator[tuple[Term, ...]]:
    """The ways to compute a message in one step. No term of a sum cancels on the way."""
    if isinstance(message, Exp):
        exponents = message.exponents
        for number, last in enumerate(exponents):
            yield power(message.base, exponents[:number] + exponents[number + 1 :]), last
    elif isinstance(message, Xor):
        first, *others = message.args
        for size in range(len(others)):
            for some in combinations(others, size):
                yield Xor(first, *some), Xor(message, first, *some)
    elif holder := key_holder(message):
        yield (holder,)
    elif message.parts:
        yield message.parts


def _with_own_value(key: Term, fresh: Sequence[Var]) -> Iterator[Term]:
    """A run has a key whose value it made, even if the value came back in another variable."""
    if not (key.family == KEY and key.head in VALUED_KEYS):
        return
    value = key.args[0]
    if value in fresh:
        yield key
    elif isinstance(value, Var):
        yield from (substitute(key, {value: own}) for own in fresh if value.sort in (MSG, own.sort))
