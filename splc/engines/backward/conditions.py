"""Tests of whether a state settles a condition, each put together once for all states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from splc.engines.backward.states import Instance, State
from splc.snet.goals import logic as g
from splc.snet.unbounded.symbolic import Moment, pieces
from splc.terms import Term, tuple_of

_Cast: TypeAlias = dict[str, Instance]
_Test: TypeAlias = Callable[[State, _Cast], bool]


def any_true(conditions: Sequence[g.Condition]) -> Callable[[State], bool]:
    """Whether one of them is true in every execution that a state allows."""
    test = _sure(g.either(conditions), True)
    return lambda state: test(state, {alias: state.runs[n] for alias, n in state.cast.items()})


def _sure(condition: g.Condition, truth: bool) -> _Test:
    match condition:
        case g.No(operand):
            return _sure(operand, not truth)
        case g.Both(operands) | g.Either(operands):
            tests = [_sure(operand, truth) for operand in sorted(operands, key=_effort)]
            return _first(tests, isinstance(condition, g.Both) != truth)
        case g.Exists() if truth:
            return _some_run(condition)
        case g.Same(g.Ref(a, left), g.Ref(b, right)):
            are = _are_equal if truth else _are_apart
            return lambda state, cast: are(state, cast[a].value(left), cast[b].value(right))
        case g.Apart(a, b, parts):
            return _other_thread(a, b, parts, _are_apart if truth else _are_equal)
        case g.Dishonest(g.Ref(alias, agent)):
            return lambda s, cast: cast[alias].value(agent) in (s.dishonest if truth else s.honest)
        case g.Producible(g.Ref(alias, message)) if truth:
            return lambda s, cast: all(p in s.needs for p in pieces(cast[alias].value(message)))
        case g.Fired(alias, _, step) if truth:
            return lambda state, cast: state.has_taken(cast[alias], step)
        case g.Before(first, second) if not truth:
            return lambda s, cast: _precedes(s, _moment(second, cast), _moment(first, cast))
    return lambda *_: False


def _effort(condition: g.Condition) -> int:
    return 0 if isinstance(condition, g.Fired) else 2 - isinstance(condition, g.Same)


def _first(tests: Sequence[_Test], decisive: bool) -> _Test:
    def test(state: State, cast: _Cast) -> bool:
        for each in tests:
            if each(state, cast) is decisive:
                return decisive
        return not decisive

    return test


def _some_run(exists: g.Exists) -> _Test:
    alias, actor, body = exists.alias, exists.actor, _sure(exists.body, True)

    def test(state: State, cast: _Cast) -> bool:
        runs = (run for run in state.runs.values() if run.subnet.actor is actor)
        return any(body(state, {**cast, alias: run}) for run in runs)

    return test


def _other_thread(
    a: str, b: str, parts: Sequence[Term], are: Callable[[State, Term, Term], bool]
) -> _Test:
    def test(state: State, cast: _Cast) -> bool:
        name = tuple_of(cast[a].subnet.threads_of(parts))
        return are(state, cast[a].value(name), cast[b].value(name))

    return test


def _are_equal(_: State, a: Term, b: Term) -> bool:
    return a is b


def _are_apart(state: State, a: Term, b: Term) -> bool:
    return (a, b) in state.apart or (b, a) in state.apart


def _moment(fired: g.Fired, cast: _Cast) -> Term:
    run = cast[fired.alias]
    return Moment(run.values[run.subnet.thread_of[fired.step]], fired.step)


def _precedes(state: State, first: Term, second: Term) -> bool:
    earlier = state.earlier()
    past = list(earlier.get(second, ()))
    seen = set(past)
    for time in past:
        past += [other for other in earlier.get(time, ()) if other not in seen]
        seen.update(earlier.get(time, ()))
    return first in seen
