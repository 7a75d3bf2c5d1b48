"""The rule that a run encrypts and decrypts only with the keys in its κ, on actual values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

from splc.spec.process import Steps
from splc.spec.scenario import Actor
from splc.terms import (
    VALUED_KEYS,
    Exp,
    Term,
    Xor,
    contents,
    inverse,
    is_message_variable,
    is_public_key,
    key_holder,
    variables,
)


def missing_key(actor: Actor, taken: Sequence[int], value: Callable[[Term], Term]) -> Term | None:
    """A key that the last of the steps taken needed and did not have."""
    action = actor.steps[taken[-1]].action
    kappa = _KeyPlace(actor, taken, value)
    if action.kind == "out":
        return kappa.lacks_to_build(action.message, kappa.came_before)
    if action.value is not None:
        key = kappa.lacks_to_build(action.value, kappa.came_before)
        if key is not None:
            return key
    for part in kappa.read(action.message):
        # What holds nothing new can be checked by building it again.
        if part.content and set(variables(part)) & set(action.pat):
            return inverse(value(part.key))
        came = kappa.came_before if part.content else kappa.came
        key = kappa.lacks_to_build(part, came - {part})
        if key is not None:
            return key
    return None


class _KeyPlace:
    """The κ of a run as it takes the last of the steps. Terms are those of the role's text.

    `came_before` has the ciphertexts that earlier steps of this branch received, and `came` adds
    those of this step. The run uses them as they are, without their keys.
    """

    def __init__(self, actor: Actor, taken: Sequence[int], value: Callable[[Term], Term]) -> None:
        steps, actions = actor.steps, [actor.steps[step].action for step in taken]
        self.came_before = _ciphertexts(steps, steps[taken[-1]].parent)
        self.came = _ciphertexts(steps, taken[-1])
        self._value, self._granted = value, actor.keys
        self._player = value(actor.parameters[0])
        received = [key for a in actions[:-1] if a.kind != "out" for key in _keys_in(a.message)]
        self._keys = set(map(value, (*actor.keys, *received)))
        self._has_others = any(key.parts for key in self._keys)
        self._made = {value(var) for action in actions for var in action.new}

    def _has(self, key: Term) -> bool:
        """A power needs nothing: whether its role can compute it was judged from the text."""
        waiting, seen = [key], set(self.came)
        while waiting:
            part = waiting.pop()
            if part in seen or isinstance(part, Exp):
                continue
            seen.add(part)
            if part.symbol.whole:
                if self._value(part) in self._keys or self._is_own(self._value(part)):
                    continue
                if key_holder(part) is None:
                    return False
                waiting += part.args
            elif not (self._has_others and self._value(part) in self._keys):
                waiting += part.parts
        return True

    def _is_own(self, key: Term) -> bool:
        if key.head in VALUED_KEYS:
            return key.args[0] in self._made
        return self._player in key.args

    def _opens(self, key: Term) -> bool:
        unread = (is_message_variable(key) or isinstance(key, Xor)) and key not in self._granted
        if unread and is_public_key(self._value(key)):
            return self._has(key) and self._has(inverse(self._value(key)))
        return self._has(inverse(key))

    def lacks_to_build(self, message: Term, whole: frozenset[Term]) -> Term | None:
        waiting, seen = [message], set(whole)
        while waiting:
            part = waiting.pop()
            if part not in seen:
                seen.add(part)
                if part.lock is not None and not self._has(part.key):
                    return self._value(part.key)
                waiting += reversed(part.parts)
        return None

    def read(self, pattern: Term) -> list[Term]:
        """Take in every key that can be reached. Returns the parts that stay closed."""
        closed, opened = [pattern], set[Term]()
        while True:
            part = next(filter(self._can_read, closed), None)
            if part is None:
                return closed
            opened.add(part)
            if part.symbol.whole:
                self._keys.add(self._value(part))
            closed = [p for p in dict.fromkeys((*closed, *part.content)) if p not in opened]

    def _can_read(self, part: Term) -> bool:
        is_open = part.lock is None or self._opens(part.key)
        return part.symbol.whole or (bool(part.symbol.reads) and is_open)


@lru_cache(maxsize=1024)
def _ciphertexts(steps: Steps, last: int | None) -> frozenset[Term]:
    """Those that a branch has received, up to this step."""
    patterns = [step.action.message for step in steps.path(last) if step.action.kind != "out"]
    return frozenset(part for part in contents(*patterns) if part.lock is not None)


@lru_cache(maxsize=1024)
def _keys_in(pattern: Term) -> tuple[Term, ...]:
    return tuple(part for part in contents(pattern) if part.symbol.whole)
