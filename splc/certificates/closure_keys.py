"""The checker's own account of κ: what must be so if a run had the keys for a step.

Guarantees: whenever a run takes the step, all equations of one of the `alternatives` hold. That
they may also hold when it cannot take it does no harm. Terms are those of the role's text.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from splc.certificates.closure_equations import Equation
from splc.spec.clauses import NOT_PUBLIC
from splc.spec.matching import unify
from splc.spec.process import Step
from splc.spec.scenario import Actor
from splc.spec.terms import (
    MSG,
    VALUED_KEYS,
    Enc,
    Exp,
    Key,
    Pair,
    Term,
    Var,
    contents,
    inverse,
    is_message_variable,
    is_private_key,
    variables,
)

Choices: TypeAlias = list[frozenset[Equation]]
_ALWAYS: Choices = [frozenset()]


def alternatives(actor: Actor, step: Step) -> Choices:
    action = step.action
    if not actor.is_run:
        return _ALWAYS
    if action.kind == "out":
        return _Keys(actor, step, None).builds(action.message)
    reads = _Keys(actor, step, action.message).accepts(action.message)
    if action.value is None:
        return reads
    return _all([reads, _Keys(actor, step, None).builds(action.value)])


def _any(choices: Iterable[Choices]) -> Choices:
    """One of these. A choice that asks for more than another one is left out."""
    found: Choices = []
    for some in choices:
        for choice in some:
            if not any(other <= choice for other in found):
                found = [*(other for other in found if not choice <= other), choice]
        if found == _ALWAYS:
            break
    return found


def _all(needs: Iterable[Choices]) -> Choices:
    found = _ALWAYS
    for need in needs:
        found = _any([[a | b for a in found for b in need]])
    return found


def _equal(a: Term, b: Term) -> Choices:
    if a is b:
        return _ALWAYS
    return [] if unify(a, b) is None else [frozenset([(a, b)])]


class _Keys:
    """The keys of a run at one step, while it reads `pattern`, if any.

    Any step that does not come after this one may have been taken. A `barred` ciphertext is being
    opened, so it cannot give the key for that.
    """

    def __init__(self, actor: Actor, step: Step, pattern: Term | None) -> None:
        self._steps, self._step, self._pattern = actor.steps, step, pattern
        self._player = actor.parameters[0]
        later = self._from(step.index) - {step.index}
        late = {var for var, binder in actor.steps.binder.items() if binder in later}
        given = (key for written in actor.keys for (key,) in actor.steps.instances([written]))
        self._given = [key for key in given if late.isdisjoint(variables(key))]
        others = (other for other in actor.steps if other.index not in later and other is not step)
        self._held = [*self._given, *(part for part in _read(others) if isinstance(part, Key))]
        path = actor.steps.path(step.index)
        self._came_before = {part for part in _read(path[:-1]) if isinstance(part, Enc)}
        self._came = {part for part in _read(path) if isinstance(part, Enc)}
        self._holders: dict[Term, list[Term]] = defaultdict(list)
        self._arriving: list[Term] = []
        for part in () if pattern is None else contents(pattern):
            self._arriving += [part] if isinstance(part, Key) else []
            for inside in part.content:
                self._holders[inside].append(part)
        self._had: dict[tuple[Term, frozenset[Term]], Choices] = {}
        self._accepted: dict[Term, Choices] = {}

    def _from(self, first: int) -> set[int]:
        found = {first}
        for step in self._steps:
            if step.parent in found:
                found.add(step.index)
        return found

    def accepts(self, part: Term) -> Choices:
        """The run opens each ciphertext of the pattern, or builds one that has nothing new."""
        if part not in self._accepted:
            self._accepted[part] = _any(self._ways_to_accept(part))
        return self._accepted[part]

    def _ways_to_accept(self, part: Term) -> Iterator[Choices]:
        if isinstance(part, Pair):
            yield _all([self.accepts(part.args[0]), self.accepts(part.args[1])])
        elif isinstance(part, Enc):
            yield _all([self._opens(part.key, frozenset([part])), self.accepts(part.body)])
            if set(variables(part)).isdisjoint(self._step.action.pat):
                yield self.builds(part, self._came_before - {part})
        else:
            yield self.builds(part, self._came)

    def builds(self, message: Term, whole: Iterable[Term] | None = None) -> Choices:
        """The run seals each ciphertext of the message, but for those that it has `whole`."""
        seen = set[Term](self._came_before if whole is None else whole)
        waiting, keys = [message], []
        while waiting:
            part = waiting.pop()
            if part not in seen:
                seen.add(part)
                waiting += part.parts
                keys += [part.key] if isinstance(part, Enc) else []
        return _all(self._has(key, frozenset()) for key in keys)

    def _opens(self, key: Term, barred: frozenset[Term]) -> Choices:
        if not is_message_variable(key) or key in self._given:
            return self._has(inverse(key), barred)
        if any(map(is_message_variable, self._given)):
            return _ALWAYS
        # The variable holds no public key, or one whose private half the run has by another way.
        owner, index = (Var(f"{part} of {key}", MSG, "κ") for part in ("owner", "index"))
        private = [Key("sk", self._player), *filter(is_private_key, self._held + self._arriving)]
        halves = [_all([_equal(key, inverse(k)), self._has(k, barred)]) for k in private]
        for value in self._made_before(key):
            halves += [_equal(key, Key("Pub", value, owner, *more)) for more in ([], [index])]
        return _any([[frozenset([(key, Var(key.head, NOT_PUBLIC, "κ"))])], *halves])

    def _has(self, key: Term, barred: frozenset[Term]) -> Choices:
        """A key that is computed needs the atomic keys in it, unless the run was given it whole."""
        if (key, barred) not in self._had:
            if isinstance(key, Key):
                found = _any(self._sources(key, barred))
            elif key in self._came or isinstance(key, Exp):
                found = _ALWAYS
            else:
                computed = _all([self._has(part, barred) for part in key.parts])
                found = _any([computed, *(_equal(key, given) for given in self._given)])
            self._had[key, barred] = found
        return self._had[key, barred]

    def _sources(self, key: Key, barred: frozenset[Term]) -> Iterator[Choices]:
        if key.head == "pk":
            yield _ALWAYS
        elif key.head in VALUED_KEYS:
            yield from self._own_value(key.args[0])
        else:
            yield from (_equal(owner, self._player) for owner in key.args)
        yield from (_equal(key, held) for held in self._held)
        for arriving in self._arriving:
            if same := _equal(key, arriving):
                yield _all([same, self._gets_to(arriving, barred)])

    def _own_value(self, value: Term) -> Iterator[Choices]:
        if value in self._steps.fresh:
            yield _ALWAYS
        else:
            yield from (_equal(value, fresh) for fresh in self._made_before(value))

    def _made_before(self, received: Term) -> list[Var]:
        """The run's fresh variables whose values can have come back in this one."""
        binder = self._steps.binder
        if not isinstance(received, Var) or received not in binder:
            return []
        too_late = self._from(binder[received])
        return [fresh for fresh in self._steps.fresh if binder[fresh] not in too_late]

    def _gets_to(self, part: Term, barred: frozenset[Term]) -> Choices:
        """The run opens all the ciphertexts that lie round some place of the part."""
        if part is self._pattern:
            return _ALWAYS
        return _any(
            _all([self._gets_to(holder, barred), self._opens(holder.key, barred | {holder})])
            if isinstance(holder, Enc)
            else self._gets_to(holder, barred)
            for holder in self._holders[part]
            if holder not in barred
        )


def _read(steps: Iterable[Step]) -> Iterator[Term]:
    return contents(*(step.action.message for step in steps if step.action.kind != "out"))
