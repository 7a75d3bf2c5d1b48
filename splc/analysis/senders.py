"""Steps that wait for a ciphertext, a signature or a hash which no role ever makes.

Such a step is taken only if the spies forge what it waits for, so whatever its role does next is
never done with an honest agent's secrets. The test errs on the side of silence: anything that some
step might send, under any values of its variables, counts as sent.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field

from splc.errors import Diagnostic, InputError
from splc.spec.model import Specification
from splc.spec.process import Action, Steps
from splc.spec.reading import owned, sealed
from splc.terms import CIPHER, HASH, Name, Term, Var, contents, is_private_key, substitute, subterms
from splc.terms.matching import unifiable_apart, unify
from splc.terms.values import Fresh, fresh_value


@dataclass(eq=False)
class _Step:
    """What a step `awaits` must exist before it is taken, and what it `makes` does afterwards."""

    owner: str
    action: Action
    awaits: list[Term]
    makes: list[Term]
    following: list[_Step] = field(default_factory=list)


def unsent_messages(spec: Specification, excused: Container[str]) -> Iterator[Diagnostic]:
    """The roles that are `excused`, like the spies, may wait for whatever they like."""
    try:
        steps = [
            *(_steps(r.name, r.steps(1), r.helper or r.name in excused) for r in spec.roles),
            *(_steps(spy.name, Steps(spy.process, 1), True) for spy in spec.spies),
        ]
    except InputError:
        return
    given = [term for run in spec.runs for term in (*run.arguments, *run.keys)]
    made = _Made([*spec.context, *given])
    waiting = [first for each, _ in steps for first in each]
    while waiting:
        ready = [step for step in waiting if all(map(made.has_alike, step.awaits))]
        ready = ready or [step for step in waiting if not made.lacking(step)]
        if not ready:
            ready = [_culprit(waiting, [step for _, each in steps for step in each], made)]
            yield _doubt(ready[0], made.lacking(ready[0])[0])
        for step in ready:
            made.add(step.makes)
            waiting.remove(step)
            waiting += step.following


def _steps(owner: str, steps: Steps, is_excused: bool) -> tuple[list[_Step], list[_Step]]:
    """The first steps, and all of them. A `match` waits for what it finds in earlier messages."""
    fresh: dict[Var, Term] = {var: fresh_value(var, owner) for var in steps.fresh}
    before: dict[int | None, tuple[dict[Var, Term], tuple[Term, ...]]] = {None: (fresh, ())}
    found: list[_Step] = []
    for step in steps:
        action, (values, received) = step.action, before[step.parent]
        awaited: tuple[Term, ...] = ()
        if action.value is not None:
            values, awaited = unify(action.message, action.value, values) or values, received
        elif action.kind == "in" and not (is_excused or action.from_outside):
            awaited = (action.message,)
            received += awaited
        before[step.index] = values, received
        awaits = sealed(contents(*(substitute(term, values) for term in awaited)))
        makes = [substitute(term, values) for term in action.terms]
        found.append(_Step(owner, action, awaits, makes))
        if step.parent is not None:
            found[step.parent].following.append(found[-1])
    return [found[index] for index in steps.first], found


class _Made:
    """The ciphertexts, signatures and hashes that exist so far."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self._terms: dict[Term, None] = {}
        self._outlines: dict[Term, Term] = {}
        self._alike: set[Term] = set()
        self.add(terms)

    def add(self, terms: Iterable[Term]) -> None:
        parts = sealed(subterms(*terms))
        self._terms.update(dict.fromkeys(parts))
        self._alike.update(map(self._outline, parts))

    def has_alike(self, term: Term) -> bool:
        """A quick test, which settles nearly every step of a sound file."""
        return self._outline(term) in self._alike

    def has(self, term: Term) -> bool:
        return self.has_alike(term) or any(_may_be(term, made) for made in self._terms)

    def lacking(self, step: _Step) -> list[Term]:
        return [term for term in step.awaits if not self.has(term)]

    def _outline(self, term: Term) -> Term:
        """The term with nothing left of its variables and fresh values but their sorts."""
        if term not in self._outlines:
            if isinstance(term, Var | Fresh):
                self._outlines[term] = Name("", term.sort)
            elif term.has_equations:
                self._outlines[term] = Name(term.head, "")
            else:
                self._outlines[term] = term.rebuild(tuple([self._outline(a) for a in term.args]))
        return self._outlines[term]


def _may_be(awaited: Term, made: Term) -> bool:
    if awaited.free and made.free:
        return unifiable_apart(awaited, made)
    return unify(awaited, owned(made, "sender")) is not None


def _culprit(waiting: list[_Step], steps: list[_Step], made: _Made) -> _Step:
    """Most of the stuck steps only wait for a role that is stuck itself."""
    for step in waiting:
        others = _Made(term for other in steps if other.owner != step.owner for term in other.makes)
        if not all(map(others.has, made.lacking(step))):
            return step
    return waiting[0]


def _doubt(step: _Step, awaited: Term) -> Diagnostic:
    what = "hash" if awaited.family == HASH else f"`{awaited.head}(...)`"
    if awaited.family == CIPHER:
        what = "signature" if is_private_key(awaited.key) else "ciphertext"
    return Diagnostic(
        f"role `{step.owner}` waits for a {what} that no role sends it, so only the spies could",
        step.action.span,
        "compare it with the sender's step: its tags, its keys, and the order and sorts of its"
        " fields; if its sender is left out, add that role",
        doubt=True,
    )
