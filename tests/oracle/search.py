"""Walks the executions of listed runs, under each threat against each run in turn."""

import random
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import chain, product, takewhile

from splc.errors import ReplayError
from splc.explain.ordering import Targeting
from splc.kernel.replay.interpreter import Process, start
from splc.kernel.replay.judge import verdict, victims
from splc.spec.claims import Agree, Never
from splc.spec.events import Event
from splc.spec.scenario import terms_in
from splc.terms import AGENT, MSG, subterms
from splc.terms.matching import match
from splc.terms.values import invented, is_invented
from tests.oracle.budget import Budget, OverBudget
from tests.oracle.messages import AlgebraicMessages, Messages

SPY_PASSES = 4


@dataclass
class Outcome:
    """The names of the claims that were attacked, reached, and not searched to the end."""

    attacked: set = field(default_factory=set)
    reached: set = field(default_factory=set)
    unfinished: set = field(default_factory=set)
    work: float = 0

    def add(self, other):
        self.attacked |= other.attacked
        self.reached |= other.reached
        self.unfinished |= other.unfinished

    def verdict(self, name):
        if name in self.attacked:
            return "attack"
        if name in self.unfinished:
            return "skipped"
        return "holds" if name in self.reached else "vacuous"


def search(spec, copies, budget):
    """The claims with no threat share one budget, and each other claim has its own."""
    first, outcome = start(spec, copies), Outcome()
    plain = [
        c for c in spec.claims if isinstance(c.property, Never) or not c.property.subject.threat
    ]
    questions = [(plain, [Targeting()])] * bool(plain)
    questions += [([c], _aims(first, c.property.subject)) for c in spec.claims if c not in plain]
    for claims, aims in questions:
        allowance = Budget(budget)
        searches = [Search(first, claims, aim, allowance, outcome) for aim in aims]
        try:
            # The few values come first, as they find most attacks with less work.
            for shaped, one in product((False, True), searches):
                one.walk(shaped)
        except OverBudget:
            outcome.unfinished.update(claim.name for claim in claims)
        outcome.work += budget - allowance.left
    return outcome


def _aims(first, subject):
    """Each run of the role, with each guess at the agents that it will receive if that matters."""
    spec = first.scenario.spec
    guesses = any(leak.keys and leak.when == "now" for leak in subject.threat.leaks)
    for run in first.runs:
        asked = subject.honest or run.actor.parameters
        if run.actor.role != subject.role or any(run.value(v) in spec.dishonest for v in asked):
            continue
        received = [run.value(var) for var in run.actor.steps.binder if var.sort == AGENT]
        unknown = received if guesses else []
        for agents in product(first.scenario.agents, repeat=len(unknown)):
            yield Targeting(subject, replace(run, received=dict(zip(unknown, agents, strict=True))))


def _in_order(messages):
    """Invented values of one sort are all alike, so an execution may as well take them in turn."""
    used = Counter()
    for value in filter(is_invented, subterms(*messages)):
        used[value.sort] += 1
        if value is not invented(value.sort, used[value.sort]):
            return False
    return True


@lru_cache(maxsize=64)
def _silent(actor):
    """The steps that neither send anything nor lead to a step that does."""
    outputs = (step for step in actor.steps if step.action.kind == "out")
    loud = {before.index for step in outputs for before in actor.steps.path(step.index)}
    return set(range(len(actor.steps))) - loud


def _may_need(claimed, actors):
    """Whether an attack may need all these runs to take silent steps."""
    if isinstance(claimed, Never):
        return True
    has_old = any(leak.when == "old" for leak in claimed.subject.threat.leaks)
    many = has_old or (isinstance(claimed, Agree) and claimed.injective)
    return all(a.role == claimed.subject.role for a in actors) and (many or len(actors) == 1)


class Search:
    """Walks the executions under one aim, and notes in `outcome` what they do to the claims."""

    def __init__(self, first, claims, aim, budget, outcome):
        self.first, self.claims, self.aim = first, claims, aim
        self.budget, self.outcome = budget, outcome
        self.rng = random.Random(0)
        actors = first.scenario.actors
        self.rounds = [(a.role, a.round) for a in actors if a.kind == "round"]
        self.loops = [a for a in actors if a.kind == "loop"]
        self.passive = aim.subject is not None and aim.subject.threat.passive
        choosers = [a for a in actors if not (self.passive and a.is_run)]
        self.has_messages = any(var.sort == MSG for a in choosers for var in a.steps.binder)
        written = terms_in((first.scenario.spec.roles, tuple(c.property for c in claims)))
        self.has_algebra = not all(term.free for term in written)
        self.shaped, self.offered, self.written = False, {}, cache(self._written)

    def walk(self, shaped):
        if shaped and not self.has_messages:
            return
        self.shaped, seen = shaped, set()
        frontier, state = [], self.saturate(self.aim.leak(self.first))
        while any(claim.name not in self.outcome.attacked for claim in self.claims):
            if state is not None:
                self.judge(state)
                position = None
                if moves := self.moves(state):
                    frontier.append((state, moves))
                    position = len(frontier) - 1
            if not frontier:
                return
            # Follow one execution to its end, then branch off anywhere.
            if position is None:
                position = self.rng.randrange(len(frontier))
            source, choices = frontier[position]
            event = self.draw(choices)
            if not choices:
                del frontier[position]
                position = None
            state = self.successor(source, event, seen)

    def draw(self, moves):
        position = self.rng.randrange(len(moves))
        actor, step, offers = moves[position]
        message = offers.pop(self.rng.randrange(len(offers)))
        if not offers:
            del moves[position]
        return actor.event(step, message)

    def successor(self, state, event, seen):
        self.budget.spend(0.1)
        if not self.is_wanted(state, state.process(event).actor, event.step):
            return None
        chosen = [e for e in (*state.events, event) if self.is_chosen(e)]
        if not _in_order(e.message for e in chosen):
            return None
        # Only what an old run has leaked depends on the order of the events.
        key = tuple(sorted(chosen, key=lambda e: (e.actor, e.round))), self.past(state, event)
        if key in seen:
            return None
        seen.add(key)
        try:
            after = self.aim.leak(state.take(event))
        except ReplayError:
            return None
        self.budget.spend(1)
        return after if after.knowledge is state.knowledge else self.saturate(after)

    def past(self, state, event):
        """The runs that were done when the victim started, if that matters to the threat."""
        if self.aim.subject is None or all(k.when != "old" for k in self.aim.subject.threat.leaks):
            return None
        before = takewhile(lambda e: e.actor != self.aim.victim.actor.label, (*state.events, event))
        steps = Counter(e.actor for e in before)
        return tuple(steps[run.actor.label] == len(run.actor.steps) for run in state.runs)

    def is_chosen(self, event):
        return not event.round or (event.actor, event.round) in self.rounds

    def processes(self, state):
        return state.runs + [state.process(Event(spy, 0, None, n)) for spy, n in self.rounds]

    def messages(self, state):
        parts = ()
        if self.shaped or self.has_algebra:
            processes = (*self.processes(state), *map(Process, self.loops))
            each = (self.written(p.actor, tuple(p.received.items())) for p in processes)
            parts = tuple(dict.fromkeys(chain(*each)))
        key = frozenset(state.knowledge.held), self.shaped, parts
        if key not in self.offered:
            shapes = tuple(part for part in parts if part.args and self.shaped)
            self.offered[key] = (
                AlgebraicMessages(state, shapes, self.budget, parts)
                if self.has_algebra
                else Messages(state, shapes, self.budget)
            )
        return self.offered[key]

    def _written(self, actor, received):
        """The parts of an actor's messages and of the claims, with the values that it has."""
        written = [term for step in actor.steps for term in step.action.terms]
        written += terms_in(tuple(claim.property for claim in self.claims))
        return tuple(subterms(*map(Process(actor, (), dict(received)).value, written)))

    def offers(self, state, process, step):
        action = step.action
        pattern = process.value(action.message)
        if action.kind != "in":
            return [pattern if action.value is None else process.value(action.value)]
        if self.passive and process.actor.is_run:
            return [m for m in dict.fromkeys(e.message for e in state.events) if m in state.sent]
        if pattern.ground:
            return [pattern] * state.knowledge.can_produce(pattern)
        return self.messages(state).like(pattern)

    def moves(self, state):
        """Each step that is next, with the messages that it has yet to be tried with."""
        return [
            (process.actor, step.index, offers)
            for process in self.processes(state)
            for step in process.next_steps()
            if self.is_wanted(state, process.actor, step.index)
            if (offers := list(self.offers(state, process, step)))
        ]

    def is_wanted(self, state, actor, step):
        """Whether some claim that still stands could need this step.

        A step after which its run sends nothing gives the spies nothing. It can only make its run
        a victim, or a partner, which helps no attack.
        """
        if not actor.is_run or step not in _silent(actor):
            return True
        quiet = {actor, *(run.actor for run in state.runs if _silent(run.actor) & set(run.taken))}
        standing = (claim for claim in self.claims if claim.name not in self.outcome.attacked)
        return any(_may_need(claim.property, quiet) for claim in standing)

    def saturate(self, state):
        """Let the user's looping spies send all that they can."""
        for _ in range(SPY_PASSES if self.loops else 0):
            before = state
            for spy in self.loops:
                for path in self.paths(before, Process(spy), ()):
                    if not state.knowledge.can_produce(path[-1][1]):
                        self.budget.spend(1)
                        number = len(state.events) + 1
                        for step, message in path:
                            state = state.take(Event(spy.role, step, message, number))
            if state is before:
                return state
        if self.loops:
            raise OverBudget
        return state

    def paths(self, state, process, path):
        """The ways through one round of a spy that end in an output."""
        for step in process.actor.steps:
            if step.parent == (path[-1][0] if path else None):
                for message in self.offers(state, process, step):
                    found = match(process.value(step.action.message), message)
                    if found is not None:
                        longer = (*path, (step.index, message))
                        if step.action.kind == "out":
                            yield longer
                        after = replace(process, received={**process.received, **found})
                        yield from self.paths(state, after, longer)

    def judge(self, state):
        for claim in self.claims:
            if claim.name not in self.outcome.attacked:
                if isinstance(claim.property, Never):
                    self.budget.spend(0.3 * len(claim.property.exists) ** 2)
                if isinstance(claim.property, Never) or victims(state, claim.property.subject):
                    self.outcome.reached.add(claim.name)
                    if verdict(state, claim):
                        self.outcome.attacked.add(claim.name)
