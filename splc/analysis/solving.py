"""Whether runs can solve their patterns and compute their powers, in a file of any format.

Guarantees, if nothing is reported: a message matches a pattern in at most one way, and each run can
compute every power in its role. So κ need not ask for a power's base or exponents.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from splc.analysis.equations import adds_nothing
from splc.errors import Diagnostic, Span
from splc.spec.keys import KeyPlace
from splc.spec.model import Role, Specification, Spy
from splc.spec.process import Action, Step, Steps
from splc.spec.reading import is_sealed, owned, shown_by
from splc.terms import (
    AGENT,
    Exp,
    Term,
    Var,
    Xor,
    contents,
    ingredients,
    is_given,
    items_of,
    power,
    substitute,
    subterms,
    variables,
)
from splc.terms.matching import match, unify

_HOW_TO_SOLVE = (
    "a pattern binds one variable of a sum whose other terms the run can compute;"
    " take the message in a `msg` variable, and `match` it once the run can"
)
_HOW_TO_RECEIVE = (
    "a run cannot take a power apart, even if it has an exponent;"
    " take the whole power in a `msg` variable, as in `in pat {gy: msg} gy`"
)
_HOW_TO_RAISE = (
    "a run needs the exponents, and has only its own `sk`; receive a half key in a `msg` variable,"
    ' or publish static ones with `public for X: exp("g", sk(X))`'
)


def unrunnable(spec: Specification) -> list[Diagnostic]:
    """The errors: each pattern that a run or a spy cannot solve, and each power beyond a run."""
    errors = [error for role in spec.roles for error in _of_role(spec, role)]
    errors += [error for spy in spec.spies for error in _of_spy(spy)]
    return list(dict.fromkeys(errors))


def without_faking_spies(spec: Specification) -> Specification:
    """Without the spies that only state an equation which a real operation now has.

    Such a spy cannot be run, as its pattern no longer fixes its variables.
    """
    idle = {spy.name for spy in spec.spies if any(_of_spy(spy)) and adds_nothing(spy.process)}
    return replace(
        spec,
        spies=tuple(spy for spy in spec.spies if spy.name not in idle),
        environment=tuple(name for name in spec.environment if name not in idle),
    )


def _of_role(spec: Specification, role: Role) -> Iterator[Diagnostic]:
    steps = role.steps(1)
    if not steps or all(term.free for term in (*role.terms, *role.unsent)):
        return
    means = _Means(spec, role)
    found: dict[Term, Diagnostic] = {}
    for step in steps:
        means.move_to([step])
        unsolved = _unsolved(step.action, means)
        if unsolved is not None:
            why, hint = unsolved
            message = f"role `{role.name}` cannot solve this pattern: {why}"
            yield Diagnostic(message, step.action.span, hint)
        for part, error in _beyond(role, means, step.action.terms, step.action.span):
            found.setdefault(part, error)
    means.move_to([steps[last] for last in steps.last])
    for named in role.names:
        copies = [copy for (copy,) in steps.instances([named.message])]
        for part, error in _beyond(role, means, copies, named.span):
            found.setdefault(part, error)
    yield from found.values()


def _beyond(
    role: Role, means: _Means, terms: Sequence[Term], span: Span | None
) -> Iterator[tuple[Term, Diagnostic]]:
    """The powers in these terms that the run cannot compute."""
    for part in ingredients(*terms):
        lacking = means.lacks(part) if isinstance(part, Exp) else None
        if lacking is not None:
            message = f"role `{role.name}` cannot compute `{part}`: it does not have `{lacking}`"
            yield part, Diagnostic(message, span, _HOW_TO_RAISE)


class _Means:
    """What a run of a role can compute, whoever its agents are. κ says which keys it has."""

    def __init__(self, spec: Specification, role: Role) -> None:
        self._same: dict[Var, Term] = {}
        for condition in role.where:
            if condition.equal:
                self._same = unify(condition.left, condition.right, self._same) or self._same
        steps = role.steps(1)
        self._place = KeyPlace(role, steps)
        self._public = [owned(item, "public") for term in spec.context for item in items_of(term)]
        granted = {substitute(key, self._same) for key in role.granted(steps)}
        whole = [term for term in (*granted, *self._public) if isinstance(term, Exp)]
        self._heights = {len(term.exponents) for term in whole}
        self._had: dict[int | None, set[Term]] = {None: granted}
        for step in steps:
            read = () if step.action.kind == "out" else contents(step.action.message)
            received = {substitute(part, self._same) for part in read if is_sealed(part)}
            self._had[step.index] = self._had[step.parent] | received
        self.move_to([])

    def move_to(self, taken: Sequence[Step]) -> None:
        """From now on, the run has taken these steps."""
        self._taken = taken
        self._lacking: dict[Term, Term | None] = {}

    def lacks(self, term: Term) -> Term | None:
        """A key that the run would need to compute the term, and does not have."""
        if term not in self._lacking:
            self._lacking[term] = None if self._has(term) else self._lacks_a_part(term)
        return self._lacking[term]

    def _lacks_a_part(self, term: Term) -> Term | None:
        if term.symbol.whole:
            return term
        if isinstance(term, Exp) and self._raises_what_it_has(term):
            return None
        # Whether the run has a lock is tested when it takes the step.
        parts = (part for at, part in enumerate(term.parts) if at != term.symbol.lock)
        return next(filter(None, map(self.lacks, parts)), None)

    def _raises_what_it_has(self, term: Exp) -> bool:
        for height in self._heights:
            for inside in combinations(term.exponents, height):
                rest = Counter(term.exponents) - Counter(inside)
                if self._has(power(term.base, inside)) and not any(map(self.lacks, rest)):
                    return True
        return False

    def _has(self, written: Term) -> bool:
        if not written.args:
            return True
        term = substitute(written, self._same)
        return (
            is_given(term)
            or any(term in self._had[step.index] for step in self._taken)
            or any(match(pattern, term) is not None for pattern in self._public)
            or (
                term.symbol.whole
                and any(self._place.surely_has(step, written, self._same) for step in self._taken)
            )
        )


def _unsolved(action: Action, means: _Means) -> tuple[str, str] | None:
    """Why the run cannot find a variable that stands in a sum or a power, and a hint."""
    algebra = [part for part in subterms(action.message) if part.has_equations]
    unknown = set(action.pat) & set(variables(*algebra))
    while unknown:
        found = unknown & set(_readable(action.message, unknown, means))
        if not found:
            break
        unknown -= found
    if not unknown:
        return None
    var = next(var for var in action.pat if var in unknown)
    part = next(part for part in algebra if var in variables(part))
    if isinstance(part, Xor) and var in part.args:
        others = [term for term in part.args if term is not var]
        for lacking in (
            *(v for v in variables(*others) if v in unknown),
            *map(means.lacks, others),
        ):
            if lacking is not None:
                return f"to get `{var}` out of `{part}`, it needs `{lacking}`", _HOW_TO_SOLVE
    hint = _HOW_TO_SOLVE if isinstance(part, Xor) else _HOW_TO_RECEIVE
    return f"it cannot get `{var}` out of `{part}`", hint


def _readable(pattern: Term, unknown: set[Var], means: _Means) -> Iterator[Term]:
    """The parts that a run gets at while it does not know these variables."""
    waiting, seen = [pattern], set()
    while waiting:
        part = waiting.pop()
        if part in seen:
            continue
        seen.add(part)
        yield part
        lock = part.lock
        if isinstance(part, Xor):
            unsolved = [term for term in part.args if unknown.intersection(variables(term))]
            others = [term for term in part.args if term not in unsolved]
            if len(unsolved) == 1 and isinstance(unsolved[0], Var):
                yield from () if any(map(means.lacks, others)) else unsolved
        elif isinstance(part, Exp):
            yield from _tried_agents(part, unknown)
        elif not lock or lock.free or all(v.sort == AGENT for v in unknown & {*variables(lock)}):
            waiting += shown_by(part)


def _tried_agents(part: Exp, unknown: set[Var]) -> list[Var]:
    """A run finds the `X` of `exp("g", sk(X))` by trying each agent's static key."""
    unsolved = [term for term in part.args if unknown.intersection(variables(term))]
    if len(unsolved) != 1 or not unsolved[0].symbol.whole:
        return []
    sought = [var for var in variables(*unsolved) if var in unknown]
    return sought if all(var.sort == AGENT for var in sought) else []


def _of_spy(spy: Spy) -> Iterator[Diagnostic]:
    """A spy may read anything, but what it binds must follow from the message."""
    for step in Steps(spy.process, 1):
        for var in (var for var in step.action.pat if var not in variables(step.action.message)):
            message = f"`{var}` cancels out of this pattern, so it gets no value"
            yield Diagnostic(message, step.action.span, "leave it out of the pattern")
        part = _ambiguous(step.action)
        if part is not None:
            yield Diagnostic(
                f"a message can match `{part}` in several ways, which splc does not support",
                step.action.span,
                "leave one unknown in each sum or power: read the others in an earlier `in`",
            )


def _ambiguous(action: Action) -> Term | None:
    """A sum or a power of the pattern that keeps two unknown arguments."""
    unknown = set(action.pat)
    waiting, seen = [action.message], set[Term]()

    def open_arguments(part: Term) -> set[Term]:
        return {arg for arg in part.args if unknown.intersection(variables(arg))}

    while waiting:
        ready = [p for p in waiting if not p.has_equations or len(open_arguments(p)) <= 1]
        if not ready:
            return waiting[0]
        seen.update(ready)
        unknown.difference_update(ready)
        below = (arg for part in ready for arg in part.args)
        waiting = [part for part in dict.fromkeys((*waiting, *below)) if part not in seen]
    return None
