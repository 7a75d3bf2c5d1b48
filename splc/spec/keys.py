"""The key place κ: which keys a step needs, and in which ways its run can have them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from splc.spec.matching import unify
from splc.spec.model import Role
from splc.spec.process import Action, Step, Steps
from splc.spec.terms import (
    VALUED_KEYS,
    Enc,
    Hash,
    Key,
    Pair,
    Term,
    Var,
    inverse,
    is_message_variable,
    is_private_key,
    subterms,
    variables,
)


@dataclass(frozen=True)
class Way:
    """Conditions under which κ has what a step needs. With none, it always has.

    The terms of each pair in `equal` are equal; the steps in `after`, of other branches, were
    taken; and no `msg` variable in `not_public` holds a public key.
    """

    equal: tuple[tuple[Term, Term], ...] = ()
    after: tuple[int, ...] = ()
    not_public: tuple[Var, ...] = ()

    def __and__(self, other: Way) -> Way:
        return Way(
            tuple(dict.fromkeys(self.equal + other.equal)),
            tuple(dict.fromkeys(self.after + other.after)),
            tuple(dict.fromkeys(self.not_public + other.not_public)),
        )

    @property
    def terms(self) -> tuple[Term, ...]:
        return (*(term for pair in self.equal for term in pair), *self.not_public)

    def unifier(self, binding: dict[Var, Term] | None = None) -> dict[Var, Term] | None:
        found: dict[Var, Term] | None = binding or {}
        for left, right in self.equal:
            found = None if found is None else unify(left, right, found)
        return found


ALWAYS = (Way(),)


def received_keys(pattern: Term) -> list[Term]:
    """The keys that a pattern carries as content, as opposed to under a hash or as a seal."""
    if isinstance(pattern, Pair):
        return received_keys(pattern.args[0]) + received_keys(pattern.args[1])
    if isinstance(pattern, Enc):
        return received_keys(pattern.body)
    return [pattern] if isinstance(pattern, Key) else []


def used_keys(action: Action) -> list[Term]:
    """The keys with which an action encrypts or decrypts."""

    def walk(term: Term, opening: bool) -> Iterator[Term]:
        if isinstance(term, Enc):
            yield inverse(term.key) if opening else term.key
        for arg in () if isinstance(term, Key) else term.args:
            yield from walk(arg, opening and not isinstance(term, Hash))

    keys = list(walk(action.message, action.kind != "out"))
    return list(dict.fromkeys(keys + list(walk(action.value, False)) if action.value else keys))


def _both(left: Sequence[Way], right: Sequence[Way]) -> tuple[Way, ...]:
    return _either([way for a in left for b in right if (way := a & b).unifier() is not None])


def _either(ways: Sequence[Way]) -> tuple[Way, ...]:
    return ALWAYS if Way() in ways else tuple(dict.fromkeys(ways))


class KeyPlace:
    """The κ of one run of a role, over the role's variables. `keys` are the run's own."""

    def __init__(self, role: Role, steps: Steps, keys: Sequence[Term] = ()) -> None:
        self._player = role.parameters[0]
        self._steps = steps
        self._granted = [key for written in role.keys for (key,) in steps.instances([written])]
        self._keys = list(keys)

    def ways(self, step: Step) -> tuple[Way, ...]:
        """The alternatives under which the step has all its keys. With none, it never has."""
        action = step.action
        if action.kind == "out":
            return self._seal(step, action.message, [])
        ways = self._open(step, [action.message], [])
        return _both(ways, self._seal(step, action.value, [])) if action.value else ways

    def has(self, step: Step, key: Term, arrived: Sequence[Term] = ()) -> tuple[Way, ...]:
        """The ways to have one key at this step, `arrived` having come in its own message."""
        if key in self._granted:
            return ALWAYS
        if not isinstance(key, Key):
            ways: tuple[Way, ...] = ALWAYS
            for arg in key.args:
                ways = _both(ways, self.has(step, arg, arrived))
            return ways
        if key.head == "pk" or (key.head in VALUED_KEYS and key.args[0] in self._steps.fresh):
            return ALWAYS
        found = [_equal(arg, self._player) for arg in key.args if key.head in ("sk", "k")]
        found += [_equal(key, held) & way for held, way in self._held(step, arrived)]
        return _either([way for way in found if way.unifier() is not None])

    def _held(self, step: Step, arrived: Sequence[Term]) -> Iterator[tuple[Term, Way]]:
        path = {s.index for s in self._steps.path(step.index)}
        for key in (*self._keys, *arrived, *self._granted):
            if all(self._steps.binder.get(var, step.index) in path for var in variables(key)):
                yield key, Way()
        later = {step.index}
        for other in self._steps:
            if other.parent in later:
                later.add(other.index)
            elif other.action.kind != "out" and other is not step:
                way = Way() if other.index in path else Way(after=(other.index,))
                yield from ((key, way) for key in received_keys(other.action.message))

    def _seal(self, step: Step, term: Term, arrived: Sequence[Term]) -> tuple[Way, ...]:
        ways = self.has(step, term.key, arrived) if isinstance(term, Enc) else ALWAYS
        for arg in () if isinstance(term, Key) else term.args:
            ways = _both(ways, self._seal(step, arg, arrived))
        return ways

    def _unseal(self, step: Step, key: Term, arrived: Sequence[Term]) -> tuple[Way, ...]:
        if not (isinstance(key, Var) and is_message_variable(key)) or key in self._granted:
            return self.has(step, inverse(key), arrived)
        private = [(Key("sk", self._player), Way()), *self._held(step, arrived)]
        return (
            Way(not_public=(key,)),
            *(_equal(key, inverse(held)) & way for held, way in private if is_private_key(held)),
        )

    def _open(self, step: Step, parts: list[Term], arrived: list[Term]) -> tuple[Way, ...]:
        """A key may arrive inside one part and open another, so every order is tried."""
        sealed: list[Term] = []
        parts, arrived = list(parts), list(arrived)
        while parts:
            part = parts.pop()
            if isinstance(part, Pair):
                parts.extend(part.args)
            elif isinstance(part, Key):
                arrived.append(part)
                parts, sealed = parts + sealed, []
            elif isinstance(part, Enc) and self._unseal(step, part.key, arrived) == ALWAYS:
                parts.append(part.body)
            elif part.args:
                sealed.append(part)
        if not sealed:
            return ALWAYS
        # A part that brings no key for another can wait until the rest have brought theirs.
        locks = [inverse(t.key) for t in subterms(*sealed) if isinstance(t, Enc)]
        locks += subterms(*locks, *map(inverse, locks))
        first = [
            part
            for part in sealed
            if any(unify(key, lock) is not None for key in received_keys(part) for lock in locks)
        ] or sealed[:1]
        ways: list[Way] = []
        for part in first:
            rest = [other for other in sealed if other is not part]
            if isinstance(part, Enc) and (unseal := self._unseal(step, part.key, arrived)):
                ways += _both(unseal, self._open(step, [*rest, part.body], arrived))
            # What holds nothing new can be checked by building it again.
            if isinstance(part, Hash) or not set(variables(part)) & set(step.action.pat):
                ways += _both(self._seal(step, part, arrived), self._open(step, rest, arrived))
        return _either(ways)


def _equal(left: Term, right: Term) -> Way:
    return Way() if left is right else Way(equal=((left, right),))
