"""Verdicts by brute force: every interleaving of the replay interpreter, with no reduction.

It shares nothing with the nets or their bounding. A variable ranges over every name, a few
invented values and, if it is a `msg`, the parts of Ω and all that the spies can make in the shape
of some pattern. An attack that it finds is certain. When the budget runs out first, the other
claims are `skipped`; the search goes in a random order, so it has still tried a fair sample.
"""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from functools import cache, cached_property
from itertools import chain, combinations_with_replacement, islice, permutations, product

from splc.errors import ReplayError
from splc.replay.interpreter import Process, start
from splc.replay.judge import subjects, verdict
from splc.replay.spies import builder
from splc.spec.claims import Agree, Never
from splc.spec.events import Event
from splc.spec.matching import admits, match
from splc.spec.model import Run
from splc.spec.scenario import unused_agents
from splc.spec.terms import AGENT, MSG, NONCE, Key, Term, Var, Xor, substitute, subterms, variables
from splc.spec.values import invented, is_invented

BUDGET = 3000
INVENTED = 3
HONEST_AGENTS = 3
SPY_PASSES = 4


class _OverBudget(Exception):
    pass


class _Budget:
    """Counts work, not time, so that a seed has the same result on every machine."""

    def __init__(self, left):
        self.left = left

    def spend(self, amount):
        self.left -= amount
        if self.left < 0:
            raise _OverBudget


def _terms_in(thing):
    if isinstance(thing, Term):
        yield thing
    elif isinstance(thing, tuple):
        for item in thing:
            yield from _terms_in(item)
    elif is_dataclass(thing):
        yield from _terms_in(tuple(getattr(thing, f.name) for f in fields(thing) if f.compare))


def _in_order(messages):
    """Invented values of one sort are all alike, so an execution may as well take them in turn."""
    used = Counter()
    for value in filter(is_invented, subterms(*messages)):
        used[value.sort] += 1
        if value is not invented(value.sort, used[value.sort]):
            return False
    return True


class _Messages:
    """What the spies can offer in one configuration; `shapes` are patterns for `msg` values."""

    def __init__(self, state, shapes, budget):
        self.state, self.shapes, self.budget = state, shapes, budget
        self.values, self.like = cache(self._values), cache(self._like)

    @cached_property
    def parts(self):
        spec = self.state.scenario.spec
        agents = self.state.scenario.agents
        keys = [Key(kind, a) for kind in ("pk", "sk") for a in agents]
        keys += [Key("k", a, b) for a in agents for b in agents]
        made = [invented(NONCE, number + 1) for number in range(INVENTED)]
        if "SpyKey" in self.state.knowledge.spies and not spec.dishonest:
            keys += [Key(kind, made[0], agents[0]) for kind in ("Pub", "Priv")]
        return list(subterms(*agents, *spec.constants, *made, *self.state.knowledge.held, *keys))

    def _values(self, variable):
        values = [part for part in self.parts if admits(variable, part)]
        if variable.sort not in (AGENT, NONCE, MSG):
            values += [invented(variable.sort, number + 1) for number in range(INVENTED)]
        if variable.sort == MSG:
            values += self.shaped
        return list(dict.fromkeys(values))

    @cached_property
    def shaped(self):
        plain = _Messages(self.state, (), self.budget)
        return [message for shape in self.shapes for message in plain.like(shape)]

    def _like(self, pattern):
        """Every message of this form that the spies can produce."""
        return list(dict.fromkeys(substitute(pattern, b) for b in self._bindings(pattern, {})))

    def _bindings(self, pattern, binding):
        self.budget.spend(0.05)
        knowledge, pattern = self.state.knowledge, substitute(pattern, binding)
        if pattern.ground or isinstance(pattern, Var | Key):
            free = variables(pattern)
            for values in product(*map(self.values, free)):
                self.budget.spend(0.02)
                more = dict(zip(free, values, strict=True))
                if knowledge.can_produce(substitute(pattern, more)):
                    yield binding | more
            return
        for message in knowledge.held:
            if (more := match(pattern, message, binding)) is not None:
                yield more
        if builder(pattern) in knowledge.spies:
            for first in self._bindings(pattern.args[-1], binding):
                yield from self._bindings(pattern.args[0], first) if pattern.args[1:] else [first]


class _Search:
    """Walks the executions of listed runs, and notes the claims that they attack or reach."""

    def __init__(self, spec, copies, budget):
        self.spec, self.budget = spec, budget
        self.first = start(spec, copies)
        self.attacked, self.reached = set(), set()
        self.rng = random.Random(0)
        actors = self.first.scenario.actors
        self.rounds = [(a.role, a.round) for a in actors if a.kind == "round"]
        self.loops = [a for a in actors if a.kind == "loop"]
        self.has_messages = any(var.sort == MSG for a in actors for var in a.steps.binder)
        self.shaped, self.offered = False, {}

    def run(self):
        """The few values come first, as they find most attacks with less work."""
        self.walk()
        if self.has_messages:
            self.shaped = True
            self.walk()

    def walk(self):
        seen = set()
        frontier, state = [], self.saturate(self.first)
        while len(self.attacked) < len(self.spec.claims):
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
        chosen = [e for e in (*state.events, event) if self.is_chosen(e)]
        if not _in_order(e.message for e in chosen):
            return None
        if (key := tuple(sorted(chosen, key=lambda e: (e.actor, e.round)))) in seen:
            return None
        seen.add(key)
        try:
            after = state.take(event)
        except ReplayError:
            return None
        self.budget.spend(1)
        return after if after.knowledge is state.knowledge else self.saturate(after)

    def is_chosen(self, event):
        return not event.round or (event.actor, event.round) in self.rounds

    def processes(self, state):
        return state.runs + [state.process(Event(spy, 0, None, n)) for spy, n in self.rounds]

    def messages(self, state):
        patterns = []
        if self.shaped:
            for process in (*self.processes(state), *map(Process, self.loops)):
                written = [term for step in process.actor.steps for term in step.action.terms]
                for claim in self.spec.claims:
                    written += _terms_in(claim.property)
                patterns += map(process.value, written)
        shapes = tuple(part for part in subterms(*patterns) if part.args)
        key = frozenset(state.knowledge.held), shapes
        return self.offered.setdefault(key, _Messages(state, shapes, self.budget))

    def offers(self, process, step, messages):
        action = step.action
        pattern = process.value(action.message)
        if action.kind == "in":
            return messages.like(pattern)
        return [pattern if action.value is None else process.value(action.value)]

    def moves(self, state):
        """Each step that is next, with the messages that it has yet to be tried with."""
        messages = self.messages(state)
        return [
            (process.actor, step.index, offers)
            for process in self.processes(state)
            for step in process.next_steps()
            if (offers := list(self.offers(process, step, messages)))
        ]

    def saturate(self, state):
        """Let the user's looping spies send all that they can."""
        for _ in range(SPY_PASSES if self.loops else 0):
            before, messages = state, self.messages(state)
            for spy in self.loops:
                for path in self.paths(Process(spy), (), messages):
                    if not state.knowledge.can_produce(path[-1][1]):
                        self.budget.spend(1)
                        number = len(state.events) + 1
                        for step, message in path:
                            state = state.take(Event(spy.role, step, message, number))
            if state is before:
                return state
        if self.loops:
            raise _OverBudget
        return state

    def paths(self, process, path, messages):
        """The ways through one round of a spy that end in an output."""
        for step in process.actor.steps:
            if step.parent == (path[-1][0] if path else None):
                for message in self.offers(process, step, messages):
                    found = match(process.value(step.action.message), message)
                    if found is not None:
                        longer = (*path, (step.index, message))
                        if step.action.kind == "out":
                            yield longer
                        after = replace(process, received={**process.received, **found})
                        yield from self.paths(after, longer, messages)

    def judge(self, state):
        for claim in self.spec.claims:
            if claim.name not in self.attacked:
                if isinstance(claim.property, Never):
                    self.budget.spend(0.3 * len(claim.property.exists) ** 2)
                if isinstance(claim.property, Never) or subjects(state, claim.property.subject):
                    self.reached.add(claim.name)
                    if verdict(state, claim):
                        self.attacked.add(claim.name)


def _verdict(name, attacked, reached, finished):
    if name in attacked:
        return "attack"
    return "skipped" if not finished else "holds" if name in reached else "vacuous"


def verdicts(spec, copies=2, budget=BUDGET):
    """For each claim of the listed runs: `attack`, `holds`, `vacuous` or `skipped`."""
    search, finished = _Search(spec, copies, _Budget(budget)), False
    with suppress(_OverBudget):
        search.run()
        finished = True
    return {
        claim.name: _verdict(claim.name, search.attacked, search.reached, finished)
        for claim in spec.claims
    }


def scenarios(spec, size):
    """Every choice of `size` runs, but for renaming the agents that the file only declares.

    A run has the keys of any listed run with its role and arguments.
    """
    keyed = tuple(run for run in spec.runs if run.keys)
    written = spec.roles, spec.claims, spec.own_spies, spec.public, spec.credentials, keyed
    named = set(subterms(*_terms_in(written)))
    spare = max(HONEST_AGENTS - len(spec.agents), int(named >= set(spec.agents)))
    honest = (*spec.agents, *islice(unused_agents(spec), spare))
    more = islice(unused_agents(spec, dishonest=True), _dishonest_to_add(spec))
    dishonest = (*spec.dishonest, *more)
    kinds = [
        (role.name, arguments, keys)
        for role in spec.roles
        for arguments in product(honest, *[honest + dishonest] * (len(role.parameters) - 1))
        if _allowed(role, arguments, spec.dishonest, dishonest[len(spec.dishonest) :])
        for keys in _listed_keys(spec, role, arguments)
    ]
    numbers = {kind: number for number, kind in enumerate(kinds)}
    images = [
        [
            numbers[role, tuple(renaming.get(a, a) for a in given), keys]
            for role, given, keys in kinds
        ]
        for renaming in _renamings([honest, dishonest], named)
    ]
    for choice in combinations_with_replacement(range(len(kinds)), size):
        if all(list(choice) <= sorted(image[number] for number in choice) for image in images):
            runs = (Run(f"{kinds[k][0]}#{n}", *kinds[k]) for n, k in enumerate(choice, 1))
            yield replace(spec, runs=tuple(runs), agents=honest, dishonest=dishonest)


def _dishonest_to_add(spec):
    """One dishonest agent does for all, unless a `where`, a claim or a sum can tell them apart."""
    apart = [len(r.parameters) - 1 for r in spec.roles if any(not c.equal for c in r.where)]
    properties = [claim.property for claim in spec.claims]
    compares = any(
        (isinstance(p, Never) and any(var.sort == AGENT for var in p.exists))
        or (isinstance(p, Agree) and p.subject.honest is not None)
        for p in properties
    )
    adds = any(isinstance(term, Xor) for term in subterms(*_terms_in(spec.roles)))
    wanted = max([2 if compares or adds else 1, *apart])
    return max(wanted - len(spec.dishonest), int(bool(apart) and len(spec.dishonest) == 1), 0)


def _renamings(groups, named):
    alike = [[agent for agent in group if agent not in named] for group in groups]
    for orders in product(*map(permutations, alike)):
        yield dict(zip(chain(*alike), chain(*orders), strict=True))


def _listed_keys(spec, role, arguments):
    listed = (run.keys for run in spec.runs if (run.role, run.arguments) == (role.name, arguments))
    return dict.fromkeys(listed) or [()]


def _allowed(role, arguments, declared, added):
    binding = dict(zip(role.parameters, arguments, strict=True))
    apart = [{c.left, c.right} for c in role.where if not c.equal]
    for parameter, argument in binding.items():
        if argument in added and declared and all({parameter, d} in apart for d in declared):
            return False
    return all(
        (substitute(c.left, binding) is substitute(c.right, binding)) == c.equal for c in role.where
    )


def open_verdicts(spec, runs, copies=2, budget=4 * BUDGET):
    """For each claim under `--runs`: its verdict, and the fewest runs that an attack needs.

    That number is negative, and only a limit, if a smaller scenario was not searched to its end.
    """
    fewest, reached, finished = {}, set(), True
    for size in range(runs + 1):
        exact, left = finished, budget
        choices = list(islice(scenarios(spec, size), budget))
        random.Random(size).shuffle(choices)
        for scenario in choices:
            claims = tuple(claim for claim in spec.claims if claim.name not in fewest)
            if not claims or left <= 0:
                finished = False
                break
            allowance = _Budget(budget // 8)
            search = _Search(replace(scenario, claims=claims), copies, allowance)
            try:
                search.run()
            except _OverBudget:
                finished = False
            left -= budget // 8 - allowance.left + 5
            reached |= search.reached
            fewest |= dict.fromkeys(search.attacked, size if exact else -size)
    return {
        claim.name: (_verdict(claim.name, fewest, reached, finished), fewest.get(claim.name))
        for claim in spec.claims
    }
