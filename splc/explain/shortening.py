"""Cuts an attack down to the steps that matter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from splc.errors import ReplayError
from splc.explain.findings import finding
from splc.explain.narration import history, narrate
from splc.kernel.replay.interpreter import Configuration, Leaked, Move, play
from splc.kernel.replay.judge import verdict
from splc.spec.claims import Claim
from splc.spec.events import Event


def shortest(last: Configuration, claim: Claim) -> Configuration:
    """From an attack on the claim, one in which no single event or leak can be left out."""
    first = history(last)[0]
    if not all(isinstance(move, Event) and not move.round for move in last.moves):
        last = _attack(first, _used(last, claim), claim) or last
    size = None
    while size != len(last.moves):
        size = len(last.moves)
        for position, state in reversed(list(enumerate(history(last)[:-1]))):
            move, *rest = last.moves[position:]
            if not _is_followed(state, move, rest):
                last = _attack(state, rest, claim) or last
    moves = tuple(_renumbered(last))
    return last if moves == last.moves else play(first, moves)


def _attack(state: Configuration, moves: Iterable[Move], claim: Claim) -> Configuration | None:
    with suppress(ReplayError):
        if verdict(last := play(state, moves), claim):
            return last
    return None


def _is_followed(state: Configuration, move: Move, rest: Sequence[Move]) -> bool:
    """Whether a later step of the same process waits for this one."""
    if isinstance(move, Leaked):
        return False
    steps = state.process(move).actor.steps
    events = (later for later in rest if isinstance(later, Event))
    own = (event for event in events if event.actor == move.actor and event.round == move.round)
    return any(steps[event.step].parent == move.step for event in own)


def _used(last: Configuration, claim: Claim) -> list[Move]:
    """Without the leaks and the rounds of spies that lead to no run's step and to no secret.

    A checker may report very many of those, and most can be dropped at one go.
    """
    found = finding(last, claim)
    shown = found.shown if found else ()
    steps = narrate(last, shown)
    kept = {n for n, step in enumerate(steps) if step.run or step.message in shown}
    for number, step in reversed(list(enumerate(steps))):
        if number in kept:
            kept.update(step.uses, () if step.follows is None else (step.follows,))
    return [step.move for n, step in enumerate(steps) if n in kept and step.move]


def _renumbered(last: Configuration) -> Iterator[Move]:
    """Cutting leaves gaps among the rounds of a looping spy."""
    loops = {actor.role for actor in last.scenario.actors if actor.kind == "loop"}
    rounds: dict[str, dict[int, int]] = {}
    for move in last.moves:
        if isinstance(move, Event) and move.actor in loops:
            numbers = rounds.setdefault(move.actor, {})
            yield replace(move, round=numbers.setdefault(move.round, len(numbers) + 1))
        else:
            yield move
