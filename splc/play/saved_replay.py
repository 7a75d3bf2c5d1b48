"""Replays a saved attack on a specification, believing nothing that the file says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from splc.errors import InputError, ReplayError
from splc.explain.findings import finding
from splc.explain.narration import narrate, told
from splc.explain.trace import REVEAL, Attack, TraceStep
from splc.kernel.replay.interpreter import Configuration, Leaked, start
from splc.kernel.replay.judge import check_attack, subjects, verdict
from splc.kernel.replay.threats import undue_reveal
from splc.play.reading import SavedAttack, SavedStep
from splc.play.saved_scenario import message_reader, scenarios
from splc.play.spy_steps import Shown
from splc.spec.claims import Claim, Never
from splc.spec.events import Event
from splc.spec.model import Specification
from splc.terms import Term

# A trace with no step numbers may fit parallel branches in very many ways.
MAX_TRIES = 20_000

_Move = tuple[SavedStep, Term]


def fit(spec: Specification, saved: SavedAttack) -> Attack:
    """Raises `ReplayError`, naming the step, unless the trace is an attack on its claim."""
    claim = next((claim for claim in spec.claims if claim.name == saved.claim), None)
    if claim is None:
        raise ReplayError("the specification has no such claim")
    *others, last = scenarios(spec, saved)
    for choice in others:
        with suppress(ReplayError):
            return _replayed(choice, claim, saved)
    return _replayed(last, claim, saved)


def _replayed(spec: Specification, claim: Claim, saved: SavedAttack) -> Attack:
    first = start(spec, saved.copies)
    read = message_reader(first.scenario)
    moves = []
    for position, step in enumerate(saved.steps):
        with _at(position):
            moves.append((step, read(step.message)))
    taken = [position for position, (step, _) in enumerate(moves) if _is_move(spec, step)]
    last, error = _search(first, [moves[position] for position in taken], claim)
    omega = Shown(spec)
    found = finding(last, claim)
    attack = told(last, claim) if found else None
    steps = _audit(last, attack.steps if attack else narrate(last), moves, omega, error)
    end = f"after its last step, step {len(steps)}," if steps else "it has no step, and"
    if found is None or attack is None:
        _check_threat(last, claim, taken)
        raise ReplayError(f"{end} the claim is not attacked")
    for message in found.shown:
        if not omega.has(message):
            raise ReplayError(f"{end} no step has given the spies {message}")
    attack = replace(attack, steps=steps)
    check_attack(first, attack.moves, claim)
    return attack


def _check_threat(last: Configuration, claim: Claim, positions: Sequence[int]) -> None:
    """Refuse a trace that goes beyond the claim's threat. Its moves are at these positions."""
    if isinstance(claim.property, Never):
        return
    subject = claim.property.subject
    undue = [undue_reveal(last, subject, run) for run in subjects(last, subject)]
    if undue and None not in undue:
        latest = max(position or 0 for position in undue)
        with _at(positions[latest]):
            raise ReplayError(f"no leak of the claim gives {last.moves[latest].message} by then")
    if subject.threat.passive and last.forged:
        raise ReplayError("the claim is `passively`, but a run reads a message that no run sent")


@contextmanager
def _at(position: int) -> Iterator[None]:
    try:
        yield
    except (InputError, ReplayError) as error:
        reason = error.diagnostics[0].message if isinstance(error, InputError) else error
        raise ReplayError(f"at step {position + 1}, {reason}") from None


def _is_move(spec: Specification, step: SavedStep) -> bool:
    """Whether the interpreter takes the step: any but those of the built-in spies."""
    return step.run is not None or step.action in (REVEAL, *(spy.name for spy in spec.own_spies))


def _is_reveal(state: Configuration, step: SavedStep) -> bool:
    """A spy of the user's may be called `reveal`. A leak then differs by having no step number."""
    if step.run is not None or step.action != REVEAL:
        return False
    spec = state.scenario.spec
    asked = (c.property.subject for c in spec.claims if not isinstance(c.property, Never))
    may_leak = step.step is None and any(subject.threat.leaks for subject in asked)
    return may_leak or all(spy.name != REVEAL for spy in spec.own_spies)


def _search(
    first: Configuration, moves: Sequence[_Move], claim: Claim
) -> tuple[Configuration, str]:
    """An execution of the moves that attacks the claim; or the longest, and why it ends there."""
    longest, reason, tries = first, "", 0
    stack = [first]
    while stack:
        state = stack.pop()
        taken = len(state.moves)
        if taken > len(longest.moves):
            longest, reason = state, ""
        if taken == len(moves):
            if verdict(state, claim):
                return state, ""
            continue
        if (tries := tries + 1) > len(moves) + MAX_TRIES:
            raise ReplayError('its steps can be read in too many ways; give each its "step" number')
        try:
            stack += reversed(_successors(state, *moves[taken]))
        except ReplayError as error:
            reason = str(error) if state is longest else reason
    return longest, reason


def _successors(state: Configuration, step: SavedStep, message: Term) -> list[Configuration]:
    """Raises `ReplayError` if there is none."""
    if _is_reveal(state, step):
        return [state.take(Leaked(message))]
    found, errors = [], []
    for event in _readings(state, step, message):
        try:
            found.append(state.take(event))
        except ReplayError as error:
            errors.append(error)
    if found:
        return found
    if errors:
        raise errors[0]
    which = "" if step.step is None else f" as its step {step.step + 1}"
    doing = f"{step.run} cannot do `{step.action}`" if step.run else f"{step.action} cannot act"
    raise ReplayError(f"{doing} next{which}")


def _readings(state: Configuration, step: SavedStep, message: Term) -> Iterator[Event]:
    """The events that a saved step may stand for."""
    name = step.action if step.run is None else step.run
    rounds: Sequence[int] = [0]
    if step.run is None and step.round is not None:
        rounds = [step.round]
    elif step.run is None:
        begun = sum(actor == name for actor, _ in state.processes)
        numbered = [actor.round for actor in state.scenario.actors if actor.role == name]
        rounds = numbered if any(numbered) else range(begun + 1, 0, -1)
    for number in rounds:
        event = Event(name, 0, message, number)
        for own in state.process(event).next_steps():
            if step.step in (None, own.index) and (not step.run or own.action.kind == step.action):
                yield replace(event, step=own.index)


def _audit(
    last: Configuration, said: Sequence[TraceStep], moves: Sequence[_Move], omega: Shown, error: str
) -> tuple[TraceStep, ...]:
    """The steps with their causes, in the words of `said` where it has the same step.

    `error` is why the events stop short, if they do.
    """
    spec = last.scenario.spec
    words = {(s.action, s.message, _read(s, said)): s.how for s in said if not s.move}
    taken = ((old, step) for old, step in enumerate(said) if step.move)
    positions: dict[int | None, int] = {}
    steps: list[TraceStep] = []
    for position, (saved, message) in enumerate(moves):
        with _at(position):
            if not _is_move(spec, saved):
                spy = omega.step(saved.action, message)
                how = words.get((spy.action, message, _read(spy, steps)), spy.how)
                steps.append(replace(spy, how=how))
                omega.add(message, position)
                continue
            old, step = next(taken, (None, None))
            if step is None:
                raise ReplayError(error)
            if step.event is None:
                steps.append(step)
                omega.add(message, position)
                continue
            kind = last.process(step.event).actor.steps[step.event.step].action.kind
            if kind == "in" and not omega.has(message):
                raise ReplayError(f"{step.event.actor} reads {message}, which no step has made")
            uses = omega.sources([message]) if kind == "in" else ()
            steps.append(replace(step, uses=uses, follows=positions.get(step.follows)))
            positions[old] = position
            if kind == "out":
                omega.add(message, position)
    return tuple(steps)


def _read(step: TraceStep, steps: Sequence[TraceStep]) -> frozenset[Term]:
    return frozenset(steps[position].message for position in step.uses)
