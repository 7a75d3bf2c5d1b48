"""The key place κ: which keys a step needs, and in which ways its run can have them."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from splc.spec.claims import Claim, subjects_of
from splc.spec.model import Role
from splc.spec.process import Action, Step, Steps
from splc.terms import (
    KEY,
    MSG,
    VALUED_KEYS,
    Binding,
    Exp,
    Key,
    Term,
    Var,
    Xor,
    contents,
    ingredients,
    inverse,
    is_common,
    is_message_variable,
    is_private_key,
    key_holder,
    may_be_paired,
    substitute,
    subterms,
    variables,
)
from splc.terms.matching import unify


@dataclass(frozen=True)
class Proviso:
    """Conditions under which κ has what a step needs. With none, it always has.

    The terms of each pair in `equal` are equal; the steps in `after`, of other branches, were
    taken; and no `msg` variable or sum in `not_public` is a public key. The variables in `some`
    are none of the run's, and may take any values that make the pairs equal.
    """

    equal: tuple[tuple[Term, Term], ...] = ()
    after: tuple[int, ...] = ()
    not_public: tuple[Term, ...] = ()
    some: tuple[Var, ...] = ()

    def __and__(self, other: Proviso) -> Proviso:
        return Proviso(
            tuple(dict.fromkeys(self.equal + other.equal)),
            tuple(dict.fromkeys(self.after + other.after)),
            tuple(dict.fromkeys(self.not_public + other.not_public)),
            tuple(dict.fromkeys(self.some + other.some)),
        )

    @property
    def terms(self) -> tuple[Term, ...]:
        return (*(term for pair in self.equal for term in pair), *self.not_public)

    def unifier(self, binding: dict[Var, Term] | None = None) -> dict[Var, Term] | None:
        found: dict[Var, Term] | None = binding or {}
        for left, right in self.equal:
            found = None if found is None else unify(left, right, found)
        return found


ALWAYS: tuple[Proviso, ...] = (Proviso(),)


def received_keys(pattern: Term) -> list[Term]:
    """The keys that a pattern carries as content, as opposed to under a hash or as a seal."""
    return [part for part in contents(pattern) if part.symbol.whole]


def used_keys(action: Action) -> list[Term]:
    """The keys with which an action encrypts or decrypts."""
    opened = [] if action.kind == "out" else list(contents(action.message))
    built = [arg for part in opened for arg in part.parts if arg not in part.content]
    if action.kind == "out":
        built.append(action.message)
    if action.value is not None:
        built.append(action.value)
    opening = [inverse(part.lock) for part in opened if part.lock is not None]
    sealing = [part.lock for part in ingredients(*built) if part.lock is not None]
    return list(dict.fromkeys(opening + sealing))


def reissued_keys(processes: Iterable[Steps], claims: Iterable[Claim]) -> list[Term]:
    """The public keys that may first be written with a run's value, outside that run's steps.

    A step may write one with a value that it got, and so may a claim's leak. Nothing else can: the
    built-in spies make keys of their own values only, and what is public holds no fresh value.
    """
    found = _public_halves(leak.term for each in subjects_of(claims) for leak in each.threat.leaks)
    for steps in processes:
        for step in steps:
            action = step.action
            built = [] if action.kind == "in" else [action.terms[-1]]
            # To solve a sum is to add its other terms.
            built += (part for part in subterms(action.message) if isinstance(part, Xor))
            for key in _public_halves(built):
                got = (s.action.message for s in steps.path(step.parent) if s.action.kind != "out")
                is_received = not set(variables(key.args[0])).issubset(steps.fresh)
                if is_received and key not in contents(*got):
                    found.append(key)
    return list(dict.fromkeys(found))


def _public_halves(terms: Iterable[Term]) -> list[Term]:
    keys = (part for part in subterms(*terms) if part.family == KEY and part.head == "Pub")
    return [key for key in keys if not key.args[0].ground]


def _both(left: Sequence[Proviso], right: Sequence[Proviso]) -> tuple[Proviso, ...]:
    if left == ALWAYS or right == ALWAYS:
        return tuple(right if left == ALWAYS else left)
    return _either([a & b for a in left for b in right])


def _either(ways: Sequence[Proviso]) -> tuple[Proviso, ...]:
    if Proviso() in ways:
        return ALWAYS
    return tuple(way for way in dict.fromkeys(ways) if way.unifier() is not None)


def _equal(left: Term, right: Term) -> Proviso:
    return Proviso() if left is right else Proviso(equal=((left, right),))


def _key_fields(lock: Term) -> tuple[Var, ...]:
    return tuple(Var(f"{part} of {lock}", MSG) for part in ("value", "owner", "index"))


def _halves(lock: Term, held: Term) -> Iterator[Proviso]:
    """The ways in which a `msg` variable among the run's keys is the lock's private half."""
    if is_message_variable(held):
        for kind, length in (("pk", 1), ("Pub", 2), ("Pub", 3)):
            some = _key_fields(lock)[:length]
            public = Key(kind, *some)
            yield Proviso(equal=((lock, public), (held, inverse(public))), some=some)


class KeyPlace:
    """The κ of one run of a role, over the role's variables.

    `keys` are the run's own, and `reissued` are the file's `reissued_keys`.

    Guarantees: in any execution, a step has the keys that the language asks of it just when one of
    its `ways` is met. So an engine needs no place κ: it tests the ways.
    """

    def __init__(
        self, role: Role, steps: Steps, keys: Sequence[Term] = (), reissued: Sequence[Term] = ()
    ) -> None:
        self._reissued = reissued
        self._player = role.parameters[0]
        self._steps = steps
        self._granted = role.granted(steps)
        self._keys = list(keys)

    def ways(self, step: Step) -> tuple[Proviso, ...]:
        """The alternatives under which the step has all its keys. With none, it never has."""
        action = step.action
        if action.kind == "out":
            return self._seal(step, action.message, [], self._received(step.parent))
        ways = self._open(step, [action.message], [])
        if action.value is None:
            return ways
        return _both(ways, self._seal(step, action.value, [], self._received(step.parent)))

    def has(self, step: Step, key: Term, arrived: Sequence[Term] = ()) -> tuple[Proviso, ...]:
        """The ways to have one key at this step, `arrived` having come in its own message.

        Whether a run can compute a power is settled when its role is read.
        """
        whole = {*(self._received(step.index) if key.parts else ()), *self._granted}
        found: dict[Term, tuple[Proviso, ...]] = {}

        def ways(part: Term) -> tuple[Proviso, ...]:
            if part in whole or isinstance(part, Exp):
                return ALWAYS
            if part.symbol.whole:
                return self._has_whole(step, part, arrived)
            if part not in found:
                computed = reduce(_both, map(ways, part.parts), ALWAYS)
                # A key that the run can't compute may still be one that it was given.
                held = () if computed == ALWAYS else self._held(step, arrived)
                found[part] = _either([*computed, *(_equal(part, h) & way for h, way in held)])
            return found[part]

        return ways(key)

    def surely_has(self, step: Step, key: Term, same: Binding) -> bool:
        """Whether the run has a key after the step, though no more than this is equal."""
        arrived = [] if step.action.kind == "out" else received_keys(step.action.message)
        return any(
            all(substitute(left, same) is substitute(right, same) for left, right in way.equal)
            for way in self.has(step, key, arrived)
            if not way.after
        )

    def _has_whole(self, step: Step, key: Term, arrived: Sequence[Term]) -> tuple[Proviso, ...]:
        if is_common(key):
            return ALWAYS
        found = [_equal(arg, self._player) for arg in key.args if key.head in ("sk", "k")]
        if holder := key_holder(key):
            found += self.has(step, holder, arrived)
        if key.head in VALUED_KEYS:
            found += self._made(step, key.args[0])
        if Proviso() not in found:
            found += [_equal(key, held) & way for held, way in self._held(step, arrived)]
        return _either(found)

    def _made(self, step: Step, value: Term) -> list[Proviso]:
        """The ways in which a key's value is one that the run made, even if it came back to it."""
        steps = self._steps
        if value in steps.fresh:
            return [Proviso()]
        if not isinstance(value, Var) or value not in steps.binder:
            return []
        # What is made after the value was received cannot be that value.
        too_late = self._from(steps.binder[value])
        return [
            _equal(value, fresh) & self._once_taken(step, steps.binder[fresh])
            for fresh in steps.fresh
            if steps.binder[fresh] not in too_late and value.sort in (fresh.sort, MSG)
        ]

    def _from(self, first: int) -> set[int]:
        """A step, and those that come after it."""
        found = {first}
        for step in self._steps:
            if step.parent in found:
                found.add(step.index)
        return found

    def _once_taken(self, step: Step, other: int) -> Proviso:
        earlier = any(before.index == other for before in self._steps.path(step.index))
        return Proviso() if earlier else Proviso(after=(other,))

    def _received(self, last: int | None) -> frozenset[Term]:
        """The ciphertexts that came in up to a step. Passing one on needs no key."""
        inputs = (s.action.message for s in self._steps.path(last) if s.action.kind != "out")
        return frozenset(part for part in contents(*inputs) if part.lock is not None)

    def _held(self, step: Step, arrived: Sequence[Term]) -> Iterator[tuple[Term, Proviso]]:
        """The keys that the run was given or has received, and when it has each."""
        yield from self._once_bound(step, (*self._keys, *arrived, *self._granted))
        later = self._from(step.index)
        for other in self._steps:
            if other.action.kind != "out" and other.index not in later:
                for key in received_keys(other.action.message):
                    yield key, self._once_taken(step, other.index)

    def _once_bound(self, step: Step, keys: Iterable[Term]) -> Iterator[tuple[Term, Proviso]]:
        """The keys whose variables can be bound by this step, and when they are."""
        path = {s.index for s in self._steps.path(step.index)}
        for key in keys:
            binders = {self._steps.binder.get(var, step.index) for var in variables(key)}
            if binders.isdisjoint(self._from(step.index) - {step.index}):
                yield key, Proviso(after=tuple(sorted(binders - path)))

    def _own_pairs(self, step: Step) -> Iterator[tuple[Term, Proviso]]:
        """The private half of each key pair that the role writes with a fresh value."""
        parts = subterms(*(term for other in self._steps for term in other.action.terms))
        halves = (
            Key("Priv", *part.args)
            for part in parts
            if part.family == KEY and part.head in ("Pub", "Priv")
            if part.args[0] in self._steps.fresh
        )
        return self._once_bound(step, dict.fromkeys(halves))

    def _seal(
        self, step: Step, term: Term, arrived: Sequence[Term], whole: frozenset[Term]
    ) -> tuple[Proviso, ...]:
        """The ways to build a message, taking the ciphertexts in `whole` as they are."""
        ways: tuple[Proviso, ...] = ALWAYS
        for part in _computed(term, whole):
            if part.lock is not None:
                ways = _both(ways, self.has(step, part.lock, arrived))
        return ways

    def _unseal(self, step: Step, key: Term, arrived: Sequence[Term]) -> tuple[Proviso, ...]:
        if not may_be_paired(key) or key in self._granted:
            return self.has(step, inverse(key), arrived)
        private = [(Key("sk", self._player), Proviso()), *self._held(step, arrived)]
        private += self._own_pairs(step)
        ways = (
            Proviso(not_public=(key,)),
            *(_equal(key, inverse(held)) & way for held, way in private if is_private_key(held)),
            *(same & way for held, way in private for same in _halves(key, held)),
            *self._reissued_to_it(step, key),
        )
        return _both(ways, self.has(step, key, arrived))

    def _reissued_to_it(self, step: Step, lock: Term) -> Iterator[Proviso]:
        """The lock is a public key that somebody else has written, with a value of this run's."""
        steps, too_late = self._steps, self._from(step.index)
        for key in self._reissued:
            value = key.args[0]
            some = _key_fields(lock)[1 : len(key.args)]
            for fresh in steps.fresh:
                fits = not isinstance(value, Var) or value.sort in (fresh.sort, MSG)
                if fits and steps.binder[fresh] not in too_late:
                    same = Proviso(equal=((lock, Key("Pub", fresh, *some)),), some=some)
                    yield same & self._once_taken(step, steps.binder[fresh])

    def _open(self, step: Step, parts: list[Term], arrived: list[Term]) -> tuple[Proviso, ...]:
        """A key may arrive inside one part and open another, so every order is tried."""
        closed: list[Term] = []
        parts, arrived = list(parts), list(arrived)
        while parts:
            part = parts.pop()
            if part.symbol.whole:
                arrived.append(part)
                parts, closed = parts + closed, []
            elif part.content and (
                part.lock is None or self._unseal(step, part.lock, arrived) == ALWAYS
            ):
                parts.extend(part.content)
            elif part.args:
                closed.append(part)
        if not closed:
            return ALWAYS
        # A part that brings no key for another can wait until the rest have brought theirs.
        locks = [inverse(part.lock) for part in subterms(*closed) if part.lock is not None]
        wanted = [key for key in subterms(*locks, *map(inverse, locks)) if not key.parts]
        first = [
            part
            for part in closed
            if any(unify(key, lock) is not None for key in received_keys(part) for lock in wanted)
        ]
        ways: list[Proviso] = []
        for part in first or closed[:1]:
            rest = [other for other in closed if other is not part]
            if part.lock is not None and (unseal := self._unseal(step, part.lock, arrived)):
                ways += _both(unseal, self._open(step, [*rest, *part.content], arrived))
            # What holds nothing new can be checked by building it again.
            if not part.content or set(variables(part)).isdisjoint(step.action.pat):
                whole = self._received(step.parent if part.content else step.index)
                rebuilt = self._seal(step, part, arrived, whole - {part})
                ways += _both(rebuilt, self._open(step, rest, arrived))
        return _either(ways)


def _computed(term: Term, whole: Container[Term]) -> Iterator[Term]:
    """The term and what a run computes it from, but for the parts that it has `whole`."""
    seen: set[Term] = set()
    pending = [term]
    while pending:
        part = pending.pop()
        if part not in seen and part not in whole:
            seen.add(part)
            yield part
            pending.extend(reversed(part.parts))
