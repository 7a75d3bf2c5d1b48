"""What a run itself holds, which is what `knows` means inside `@R[...]`."""

from __future__ import annotations

from collections.abc import Iterable

from splc.spec.scenario import Actor
from splc.spec.terms import (
    VALUED_KEYS,
    Key,
    Term,
    contents,
    subterms,
    variables,
)


def holdings(actor: Actor, taken: Iterable[int]) -> list[Term]:
    """The closed terms that the run holds after these steps. A `msg` variable is held unread."""
    actions = [actor.steps[step].action for step in taken]
    bound = [*actor.parameters, *(var for action in actions for var in action.new + action.pat)]
    messages = [action.message for action in actions]
    made = [
        key
        for key in subterms(*messages)
        if isinstance(key, Key) and key.head in VALUED_KEYS and key.args[0] in actor.steps.fresh
    ]
    keys = [key for key in actor.keys if set(variables(key)) <= set(bound)]
    parts = contents(*messages)
    return list(dict.fromkeys(map(actor.close, (*bound, *keys, *made, *parts))))
