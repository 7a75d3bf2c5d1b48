"""Tells an execution step by step, saying how the spies got or built each message."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from splc.explain.remarks import shown_binding
from splc.explain.trace import TraceStep
from splc.kernel.replay.interpreter import REVEAL, Configuration, Move, Process, Reveal
from splc.kernel.replay.knowledge import PUBLIC, SENT, Knowledge
from splc.kernel.replay.spies import Deed
from splc.spec.events import Event
from splc.spec.model import Specification
from splc.terms import KEY, PAIR, Term, is_common

VERBS = {"out": "sends", "in": "receives", "match": "checks"}
# The numbers stand for a step's premises.
_WORDS = {
    "Spy1": "put the parts together",
    "Spy2": "take it out of a tuple",
    "Spy3": "encrypt with {1}",
    "Spy4": "encrypt with {1}",
    "Spy5": "decrypt with {1}",
    "Spy6": "decrypt with {1}",
    "SpySign": "sign with {1}",
    "SpyVerify": "open the signature with {1}",
    "SpyHash": "apply {function}",
    "SpyFresh": "invent a value",
    "SpyKey": "make a key of their own from {0}",
    "SpyExp": "raise {0} to {1}",
    "SpyRoot": "take the exponent {1} off",
}


def narrate(
    state: Configuration,
    moves: Iterable[Move],
    shown: Iterable[Term],
    reveals: Mapping[Term, str] | None = None,
) -> tuple[TraceStep, ...]:
    """The moves, each after the spy steps that it needs; then how the spies get `shown`.

    `reveals` has the words for the leaks.
    """
    story = _Story(state.scenario.spec)
    taken: dict[tuple[str, int, int | None], int] = {}
    for event in moves:
        if isinstance(event, Reveal):
            how = (reveals or {}).get(event.message, "learn it by a leak")
            story.revealed.setdefault(event.message, len(story.steps))
            story.steps.append(TraceStep(None, REVEAL, event.message, how))
            state = state.take(event)
            continue
        after = state.take(event)
        process = after.process(event)
        step = process.actor.steps[event.step]
        kind = step.action.kind
        uses = story.deliver(event.message, state.knowledge) if kind == "in" else ()
        taken[event.actor, event.round, event.step] = len(story.steps)
        if kind == "out":
            story.sent.setdefault(event.message, len(story.steps))
        story.steps.append(
            TraceStep(
                event.actor if process.actor.is_run else None,
                kind if process.actor.is_run else event.actor,
                event.message,
                _how(state.scenario.spec, process, event),
                uses,
                taken.get((event.actor, event.round, step.parent)),
                event,
                step.action.span,
            )
        )
        state = after
    story.produce(shown, state.knowledge)
    return tuple(story.steps)


def _how(spec: Specification, process: Process, event: Event) -> str:
    action = process.actor.steps[event.step].action
    how = VERBS[action.kind]
    if action.new:
        how += ", with fresh " + ", ".join(map(str, action.new))
    binding = shown_binding(spec, process)
    retold = spec.dialect.retold
    if taken := [f"{var} = {retold(binding[var])}" for var in action.pat if var in binding]:
        how += ", taking " + ", ".join(taken)
    return how


class _Story:
    def __init__(self, spec: Specification) -> None:
        self.steps: list[TraceStep] = []
        self.sent: dict[Term, int] = {}
        self.revealed: dict[Term, int] = {}
        self._told: dict[Term, int] = {}
        self._dishonest, self._dialect = spec.dishonest, spec.dialect

    def deliver(self, message: Term, knowledge: Knowledge) -> tuple[int, ...]:
        """What was sent whole needs no spy, even if the spies had it before."""
        return (self.sent[message],) if message in self.sent else self.produce([message], knowledge)

    def produce(self, messages: Iterable[Term], knowledge: Knowledge) -> tuple[int, ...]:
        """The positions of the steps that yield the messages. Names and pk(X) need none."""
        needed = (message for message in messages if not is_common(message))
        return tuple(dict.fromkeys(self._position(message, knowledge) for message in needed))

    def _position(self, message: Term, knowledge: Knowledge) -> int:
        origin = knowledge.held.get(message)
        if origin and origin.action == SENT:
            return self.sent[message]
        if origin and origin.action == REVEAL:
            return self.revealed[message]
        if message not in self._told:
            if origin:
                deed = Deed(origin.action, origin.premises, message)
                knowledge = knowledge.before(origin.rank)
            else:
                built = knowledge.building(message)
                assert built is not None
                deed = built
            if knowledge.is_always_public(message):
                deed = Deed(PUBLIC, (), message)
            uses = self.produce(_premises(deed, knowledge), knowledge)
            self._told[message] = len(self.steps)
            self.steps.append(TraceStep(None, deed.spy, message, self._words(deed), uses))
        return self._told[message]

    def _words(self, deed: Deed) -> str:
        message = deed.result
        if own_words := self._dialect.deed(deed.premises, message):
            return own_words
        premises = [self._dialect.retold(premise) for premise in deed.premises]
        if deed.spy == PUBLIC and premises:
            return f"look up the public key of {premises[0]}"
        if deed.spy == PUBLIC:
            owners = [arg for arg in message.args if arg in self._dishonest]
            if message.family == KEY and owners:
                return f"have this key, as {owners[0]} is dishonest"
            return "find it in the public context"
        if deed.spy == "SpyXor":
            *first, last = map(str, premises)
            return f"add up {', '.join(first)} and {last}"
        return _WORDS[deed.spy].format(*premises, function=message.head)


def _premises(deed: Deed, knowledge: Knowledge) -> list[Term]:
    """A tuple is nested pairs, but one step joins all its items, or takes out any of them."""
    premises = list(deed.premises)
    if deed.spy == "Spy1":
        while premises[-1].family == PAIR and premises[-1] not in knowledge.held:
            premises[-1:] = premises[-1].args
    if deed.spy == "Spy2":
        while knowledge.held[premises[0]].action == "Spy2":
            premises = list(knowledge.held[premises[0]].premises)
    return premises
