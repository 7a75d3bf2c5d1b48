"""Temporal formulas over a run's history, as conditions on a state.

A run takes each step once and keeps its buffers, so a state tells its whole history, apart from
the order among parallel branches, which `Before` supplies. A formula may turn false
again as the history grows, so each case also says which steps have not been taken. That is what
keeps a reduction from taking those steps early.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice, pairwise

from splc.errors import LimitError
from splc.snet.goals.logic import (
    CLAIM,
    FALSE,
    TRUE,
    Before,
    Condition,
    Fired,
    Ref,
    both,
    either,
    no,
    same,
)
from splc.spec import claims as c
from splc.spec.holdings import holdings, ingredient_sets
from splc.spec.scenario import Actor
from splc.terms import KEY, Term, Var, is_common, substitute

MAX_HISTORIES = 2000


def history(alias: str, actor: Actor, formula: c.Formula, own: Mapping[Var, Term]) -> Condition:
    """The run's history is one of its possible ones, and the formula is true at its end."""
    histories = list(islice(_histories(actor, ()), MAX_HISTORIES + 1))
    if len(histories) > MAX_HISTORIES:
        raise LimitError(f"a run of {actor.role} has more than {MAX_HISTORIES} histories")
    parameters = [actor.close(parameter) for parameter in actor.parameters]

    looks_ahead = {p for p in c.parts(formula) if any(isinstance(q, c.FUTURE) for q in c.parts(p))}

    def true_of(part: c.Formula, whole: tuple[int, ...], length: int) -> Condition:
        """At the point after `length` steps. Histories that begin alike share their past."""
        return at_point(part, whole if part in looks_ahead else whole[:length], length)

    @cache
    def at_point(part: c.Formula, whole: tuple[int, ...], length: int) -> Condition:
        # A point lies just before an `in` or an `out`, or at the end.
        shown = [n for n, step in enumerate(whole) if actor.actions[step].kind != "match"]
        earlier = [n for n in shown if n < length]
        later = [n for n in (*shown, len(whole)) if n > length]

        def now(operand: c.Formula) -> Condition:
            return true_of(operand, whole, length)

        def before(operand: c.Formula, at_start: Condition) -> Condition:
            return true_of(operand, whole, earlier[-1]) if earlier else at_start

        def after(operand: c.Formula, at_end: Condition) -> Condition:
            return true_of(operand, whole, later[0]) if later else at_end

        match part:
            case c.Not(operand):
                return no(now(operand))
            case c.And(operands):
                return both(map(now, operands))
            case c.Or(operands):
                return either(map(now, operands))
            case c.Sends(message) | c.Receives(message):
                kind = "out" if isinstance(part, c.Sends) else "in"
                if not earlier or (latest := actor.actions[whole[earlier[-1]]]).kind != kind:
                    return FALSE
                return same(Ref(CLAIM, substitute(message, own)), Ref(alias, latest.message))
            case c.Knows(message):
                held = holdings(actor, whole[:length])
                return _builds(alias, substitute(message, own), held, parameters[0])
            case c.Previously(operand):
                return before(operand, FALSE)
            case c.Once(operand):
                return either((now(operand), before(part, FALSE)))
            case c.Historically(operand):
                return both((now(operand), before(part, TRUE)))
            case c.Since(kept, start):
                return either((now(start), both((now(kept), before(part, FALSE)))))
            case c.Next(operand):
                return after(operand, FALSE)
            case c.Eventually(operand):
                return either((now(operand), after(part, FALSE)))
            case c.Always(operand):
                return both((now(operand), after(part, TRUE)))
            case c.Until(kept, end):
                return either((now(end), both((now(kept), after(part, FALSE)))))
        raise TypeError(f"{part} cannot be part of a run's history")

    return either(
        both((_happened(alias, actor, steps), true_of(formula, steps, len(steps))))
        for steps in histories
    )


def _next_steps(actor: Actor, taken: tuple[int, ...]) -> list[int]:
    free = (step for step in actor.steps if step.index not in taken)
    return [step.index for step in free if step.parent is None or step.parent in taken]


def _histories(actor: Actor, taken: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    yield taken
    for step in _next_steps(actor, taken):
        yield from _histories(actor, (*taken, step))


def _happened(alias: str, actor: Actor, steps: tuple[int, ...]) -> Condition:
    fired = [Fired(alias, actor, step) for step in steps]
    order = (Before(a, b) for a, b in pairwise(fired) if actor.steps[b.step].parent != a.step)
    stopped = (no(Fired(alias, actor, step)) for step in _next_steps(actor, steps))
    return both((*fired[-1:], *order, *stopped))


def _builds(alias: str, message: Term, held: list[Term], player: Term) -> Condition:
    if is_common(message):
        return TRUE
    ways = [same(Ref(CLAIM, message), Ref(alias, term)) for term in held]
    for parts in ingredient_sets(message):
        ways.append(both(_builds(alias, part, held, player) for part in parts))
    if message.family == KEY and message.head in ("sk", "k"):
        ways += [same(Ref(CLAIM, arg), Ref(alias, player)) for arg in message.args]
    return either(ways)
