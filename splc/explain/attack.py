"""Confirms an attack, and cuts it to the steps that matter."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import accumulate

from splc.errors import ReplayError
from splc.explain.findings import Finding, finding
from splc.explain.narration import narrate
from splc.explain.ordering import Aim, Order, attacking
from splc.explain.remarks import self_talk
from splc.explain.trace import Attack, TraceStep
from splc.kernel.replay.arguments import check_arguments
from splc.kernel.replay.interpreter import Configuration, Move, Reveal, start
from splc.kernel.replay.judge import verdict
from splc.spec.claims import Claim
from splc.spec.events import Event
from splc.spec.model import Specification
from splc.terms import Name, Term


def play(state: Configuration, moves: Iterable[Move]) -> Configuration:
    return reduce(Configuration.take, moves, state)


def explain(
    spec: Specification, events: Iterable[Event], copies: int = 2, shown: Iterable[Term] = ()
) -> tuple[TraceStep, ...]:
    """An execution with the spies' steps restored, ending with how they get `shown`.

    Raises `ReplayError` if it is no execution.
    """
    return narrate(start(spec, copies), events, shown)


def linearise(
    spec: Specification,
    events: Sequence[Event],
    order: Order,
    copies: int = 2,
    claim: Claim | None = None,
) -> list[Event]:
    """Put a causally closed set of events in an order that SPL's rules allow.

    With a claim, it is an order in which they attack it under its threat. Raises `ReplayError`.
    """
    return list(_ordered(start(spec, copies), events, order, claim))


def _ordered(
    first: Configuration, events: Sequence[Event], order: Order, claim: Claim | None
) -> Sequence[Event]:
    def execute(aim: Aim) -> Configuration:
        return aim.in_any_order(first, events, order)

    return (execute(Aim()) if claim is None else attacking(first, claim, events, execute)).events


def confirm(
    spec: Specification,
    claim: Claim,
    events: Sequence[Event],
    copies: int = 2,
    added: Collection[Name] = (),
    order: Order | None = None,
) -> Attack:
    """Raises `ReplayError` unless the events, with the claim's leaks, are an attack on the claim.

    `added` are those of `spec.dishonest` whom the file does not declare. With an `order`, the
    events are a set, as for `linearise`.
    """
    check_arguments(spec, added)
    first = start(spec, copies)
    if order is not None:
        events = _ordered(first, events, order, claim)
    last = attacking(first, claim, events, lambda aim: aim.in_order(first, events))
    moves = _shortest(first, _without_idle(first, last, claim), claim)
    return _told(first, play(first, _renumbered(first, moves)), claim)


def _without_idle(first: Configuration, last: Configuration, claim: Claim) -> Sequence[Move]:
    """A checker may report many leaks and rounds of spies. Most can be dropped at one go."""
    if all(isinstance(move, Event) and not move.round for move in last.moves):
        return last.moves
    shown = _finding(last, claim).shown
    fewer = _used(narrate(first, last.moves, shown), shown)
    return fewer if _attacks(first, fewer, claim) else last.moves


def told(last: Configuration, claim: Claim) -> Attack:
    """The attack that ends in this configuration, move for move. Raises `ReplayError` if none."""
    return _told(start(last.scenario.spec, last.scenario.copies), last, claim)


def _told(first: Configuration, last: Configuration, claim: Claim) -> Attack:
    spec, copies = last.scenario.spec, last.scenario.copies
    found = _finding(last, claim)
    steps = narrate(first, last.moves, found.shown, found.reveals)
    happened = " ".join([found.happened, *self_talk(last)])
    return Attack(spec.runs, spec.agents, spec.dishonest, steps, found.wanted, happened, copies)


def _finding(state: Configuration, claim: Claim) -> Finding:
    found = finding(state, claim)
    if found is None:
        raise ReplayError(f"the execution does not attack {claim.name}")
    return found


def _attacks(state: Configuration, moves: Iterable[Move], claim: Claim) -> bool:
    try:
        return verdict(play(state, moves), claim) is not None
    except ReplayError:
        return False


def _shortest(first: Configuration, moves: Sequence[Move], claim: Claim) -> Sequence[Move]:
    """An attack from which no single event or leak can be left out."""
    size = None
    while size != len(moves):
        size = len(moves)
        states = list(accumulate(moves, Configuration.take, initial=first))
        for position in reversed(range(size)):
            state, rest = states[position], moves[position + 1 :]
            if not _is_followed(state, moves[position], rest) and _attacks(state, rest, claim):
                moves = [*moves[:position], *rest]
    return moves


def _is_followed(state: Configuration, move: Move, rest: Sequence[Move]) -> bool:
    """Whether a later step of the same process waits for this one."""
    if isinstance(move, Reveal):
        return False
    steps = state.process(move).actor.steps
    events = (later for later in rest if isinstance(later, Event))
    own = (event for event in events if (event.actor, event.round) == (move.actor, move.round))
    return any(steps[event.step].parent == move.step for event in own)


def _used(steps: Sequence[TraceStep], shown: Sequence[Term]) -> list[Move]:
    """Without the leaks and the rounds of spies that lead to no run's step and to no secret."""
    kept = {n for n, step in enumerate(steps) if step.run or step.message in shown}
    for number, step in reversed(list(enumerate(steps))):
        if number in kept:
            kept.update(step.uses, () if step.follows is None else (step.follows,))
    return [step.move for n, step in enumerate(steps) if n in kept and step.move]


def _renumbered(state: Configuration, moves: Sequence[Move]) -> Iterator[Move]:
    """Cutting leaves gaps among the rounds of a looping spy."""
    loops = {actor.role for actor in state.scenario.actors if actor.kind == "loop"}
    rounds: dict[str, dict[int, int]] = {}
    for move in moves:
        if isinstance(move, Event) and move.actor in loops:
            numbers = rounds.setdefault(move.actor, {})
            yield replace(move, round=numbers.setdefault(move.round, len(numbers) + 1))
        else:
            yield move
