"""Tells an execution step by step, saying how the spies got or built each message."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from splc.replay.interpreter import Configuration, Process
from splc.replay.knowledge import Knowledge
from splc.replay.trace import TraceStep
from splc.spec.events import Event
from splc.spec.model import builder
from splc.spec.terms import Enc, Key, Name, Pair, Term, inverse, is_given
from splc.spec.values import is_invented

VERBS = {"out": "sends", "in": "receives", "match": "checks"}


def narrate(
    state: Configuration, events: Iterable[Event], shown: Iterable[Term]
) -> tuple[TraceStep, ...]:
    """The events, each after the spy steps that it needs; then how the spies get `shown`."""
    story = _Story(state.scenario.spec.dishonest)
    taken: dict[tuple[str, int, int | None], int] = {}
    for event in events:
        after = state.take(event)
        process = after.process(event)
        step = process.actor.steps[event.step]
        kind = step.action.kind
        uses = story.produce([event.message], state.knowledge) if kind == "in" else ()
        taken[event.actor, event.round, event.step] = len(story.steps)
        story.events.append(len(story.steps))
        story.steps.append(
            TraceStep(
                event.actor if process.actor.is_run else None,
                kind if process.actor.is_run else event.actor,
                event.message,
                _how(process, event),
                uses,
                taken.get((event.actor, event.round, step.parent)),
                event,
                step.action.span,
            )
        )
        state = after
    story.produce(shown, state.knowledge)
    return tuple(story.steps)


def _how(process: Process, event: Event) -> str:
    action = process.actor.steps[event.step].action
    how = VERBS[action.kind]
    if action.new:
        how += ", with fresh " + ", ".join(map(str, action.new))
    if action.pat:
        how += ", taking " + ", ".join(f"{var} = {process.value(var)}" for var in action.pat)
    return how


def _before(knowledge: Knowledge, rank: int) -> Knowledge:
    return replace(knowledge, held=dict(islice(knowledge.held.items(), rank)))


class _Story:
    def __init__(self, dishonest: tuple[Name, ...]) -> None:
        self.steps: list[TraceStep] = []
        self.events: list[int] = []
        self._told: dict[Term, int] = {}
        self._dishonest = dishonest

    def produce(self, messages: Iterable[Term], knowledge: Knowledge) -> tuple[int, ...]:
        """The positions of the steps that yield the messages. Names and pk(X) need none."""
        needed = (message for message in messages if not is_given(message))
        return tuple(dict.fromkeys(self._position(message, knowledge) for message in needed))

    def _position(self, message: Term, knowledge: Knowledge) -> int:
        origin = knowledge.held.get(message)
        if origin and origin.event is not None:
            return self.events[origin.event]
        if message not in self._told:
            action, how, uses = self._derive(message, knowledge)
            self._told[message] = len(self.steps)
            self.steps.append(TraceStep(None, action, message, how, uses))
        return self._told[message]

    def _derive(self, message: Term, knowledge: Knowledge) -> tuple[str, str, tuple[int, ...]]:
        origin = knowledge.held.get(message)
        if is_invented(message):
            return "SpyFresh", "invent a value", ()
        if knowledge.is_always_public(message) or (origin and origin.source is None):
            owners = [arg for arg in message.args if arg in self._dishonest]
            if isinstance(message, Key) and owners:
                return "public", f"have this key, as {owners[0]} is dishonest", ()
            return "public", "find it in the public context", ()
        if origin and (source := origin.source):
            if isinstance(source, Enc):
                key = inverse(source.key)
                uses = self.produce([source, key], _before(knowledge, origin.rank))
                verb = "open the signature" if origin.action == "SpyVerify" else "decrypt"
                return origin.action, f"{verb} with {key}", uses
            # A tuple is nested pairs; one step takes an item out, however deep it lies.
            while (outer := knowledge.held[source]).action == "Spy2" and outer.source:
                source = outer.source
            uses = self.produce([source], _before(knowledge, origin.rank))
            return "Spy2", "take it out of a tuple", uses
        parts = list(message.args)
        if isinstance(message, Pair):
            while isinstance(parts[-1], Pair) and parts[-1] not in knowledge.held:
                parts[-1:] = parts[-1].args
            how = "put the parts together"
        elif isinstance(message, Enc):
            how = f"{'sign' if builder(message) == 'SpySign' else 'encrypt'} with {message.key}"
        else:
            how = f"apply {message.head}"
        return builder(message) or "", how, self.produce(parts, knowledge)
