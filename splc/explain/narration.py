"""Tells an execution step by step, saying how the spies got or built each message."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise, takewhile

from splc.errors import ReplayError
from splc.explain.findings import finding
from splc.explain.remarks import self_talk, shown_binding
from splc.explain.trace import PUBLIC, REVEAL, Attack, TraceStep
from splc.kernel.deduction import Use
from splc.kernel.replay.interpreter import Configuration, Leaked, Process
from splc.kernel.replay.knowledge import Knowledge
from splc.spec.claims import Claim
from splc.spec.events import Event
from splc.spec.model import Specification
from splc.terms import KEY, PAIR, Term, Xor, is_common

VERBS = {"out": "sends", "in": "receives", "match": "checks"}
# The numbers stand for a step's premises. Any other spy is told by what its row says that it does.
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
    "SpyLookUp": "look up the public key of {0}",
    "SpyKey": "make a key of their own from {0}",
    "SpyExp": "raise {0} to {1}",
    "SpyRoot": "take the exponent {1} off",
}


def told(last: Configuration, claim: Claim) -> Attack:
    """The attack that ends in this configuration, move for move. Raises `ReplayError` if none."""
    found = finding(last, claim)
    if found is None:
        raise ReplayError(f"the execution does not attack {claim.name}")
    spec, copies = last.scenario.spec, last.scenario.copies
    steps = narrate(last, found.shown, found.reveals)
    happened = " ".join([found.happened, *self_talk(last)])
    return Attack(spec.runs, spec.agents, spec.dishonest, steps, found.wanted, happened, copies)


def history(last: Configuration) -> list[Configuration]:
    """The configurations from the start up to this one."""
    states = [last]
    while before := states[-1].before:
        states.append(before)
    return states[::-1]


def narrate(
    last: Configuration, shown: Iterable[Term] = (), reveals: Mapping[Term, str] = {}
) -> tuple[TraceStep, ...]:
    """The moves that led here, each after the spies' steps for it; then how the spies get `shown`.

    `reveals` has the words for the leaks.
    """
    story = _Narration(last.scenario.spec)
    taken: dict[tuple[str, int, int | None], int] = {}
    for event, (state, after) in zip(last.moves, pairwise(history(last)), strict=True):
        if isinstance(event, Leaked):
            how = reveals.get(event.message, "learn it by a leak")
            story.revealed.setdefault(event.message, len(story.steps))
            story.steps.append(TraceStep(None, REVEAL, event.message, how))
            continue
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
    story.produce(shown, last.knowledge)
    return tuple(story.steps)


def _how(spec: Specification, process: Process, event: Event) -> str:
    action = process.actor.steps[event.step].action
    how = VERBS[action.kind]
    if action.new:
        how += ", with fresh " + ", ".join(map(str, action.new))
    binding = shown_binding(spec, process) if action.pat else {}
    retold = spec.dialect.retold
    if taken := [f"{var} = {retold(binding[var])}" for var in action.pat if var in binding]:
        how += ", taking " + ", ".join(taken)
    return how


class _Narration:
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
        if origin == "sent":
            return self.sent[message]
        if origin == "reveal":
            return self.revealed[message]
        if message not in self._told:
            if isinstance(origin, Use):
                knowledge = _before(knowledge, message)
            use = origin or knowledge.building(message)
            assert use is not None
            if isinstance(use, Use) and not knowledge.is_always_public(message):
                uses = self.produce(_premises(use, knowledge), knowledge)
                action = use.rule.spy if use.rule.optional else PUBLIC
                step = TraceStep(None, action, message, self._words(use), uses)
            else:
                step = TraceStep(None, PUBLIC, message, self._finding(message))
            self._told[message] = len(self.steps)
            self.steps.append(step)
        return self._told[message]

    def _finding(self, message: Term) -> str:
        if own_words := self._dialect.deed((), message):
            return own_words
        owners = [arg for arg in message.args if arg in self._dishonest]
        if message.family == KEY and owners:
            return f"have this key, as {owners[0]} is dishonest"
        return "find it in the public context"

    def _words(self, use: Use) -> str:
        rule, message, needs, _ = use
        if own_words := self._dialect.deed(needs, message):
            return own_words
        premises = [self._dialect.retold(need) for need in needs]
        if isinstance(rule.conclusions[0], Xor):
            *first, last = map(str, premises)
            return f"add up {', '.join(first)} and {last}"
        if rule.spy in _WORDS:
            return _WORDS[rule.spy].format(*premises, function=message.head)
        return rule.does


def _before(knowledge: Knowledge, message: Term) -> Knowledge:
    """With only what was held before the message, so that no step is explained by a later one."""
    held = dict(takewhile(lambda entry: entry[0] is not message, knowledge.held.items()))
    return Knowledge(knowledge.deduction, knowledge.always, held)


def joined(use: Use, is_at_hand: Callable[[Term], bool]) -> list[Term]:
    """What a step needs. A tuple is nested pairs, but one step joins all its items."""
    needs, joins = list(use.needs), use.rule.conclusions[0].family == PAIR
    while joins and needs[-1].family == PAIR and not is_at_hand(needs[-1]):
        needs[-1:] = needs[-1].args
    return needs


def _premises(use: Use, knowledge: Knowledge) -> list[Term]:
    """One step also takes any item out of a tuple."""
    premises = joined(use, knowledge.held.__contains__)
    if use.needs and use.rule.premises[0].family == PAIR:
        while isinstance(outer := knowledge.held[premises[0]], Use) and outer.rule is use.rule:
            premises = list(outer.needs)
    return premises
