"""How many different values and agents an attack can need, where they must be listed.

Assumes: a step tests messages for equality alone.

So making two invented values one, or two unnamed agents of one kind, keeps every step possible. One
of each would do, but for the inequalities that a goal, a `where` or exclusive roles ask for. Merge
until no two values can be merged. Then an inequality stands between each two that are left, so c
values are left only if there are c(c - 1)/2 inequalities. An unnamed agent can also be merged into
a named one, so each that is left takes one more inequality for each named agent.

Guarantees: an attack needs no more `values`, `agents` or `further_dishonest` than are counted here,
or else `cuts` names the count. No list is longer than `MAX_VALUES`, unless one run needs more.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import count, islice

from splc.snet.goals import logic as g
from splc.snet.translate import ProtocolNet
from splc.spec.scenario import Actor
from splc.terms import AGENT, MSG, NONCE, Atom, Key, Name, Term, substitute, variables
from splc.terms.values import invented

MAX_VALUES = 3

_Counts = Callable[[Term, Term], bool]
"""Whether keeping two terms apart can take different values of the kind that is being counted."""


class ValueCounts:
    def __init__(self, net: ProtocolNet, goals: Sequence[g.Goal]) -> None:
        self._net, self._scenario, self._goals = net, net.scenario, goals
        received = [var for transition in net.all_transitions() for var in transition.binds]
        picked = received + [var for goal in goals for var in goal.variables]
        self._picked = [var for var in picked if var.sort != AGENT]
        self._invents = net.spies.inventing is not None
        self._has_algebra = any(
            not term.free for transition in net.all_transitions() for term in transition.terms
        )

    @cached_property
    def asks_ignorance(self) -> bool:
        """Whether some goal needs the spies not to have a message."""
        found = (pair for goal in self._goals for pair in goal.atoms)
        return any(isinstance(atom, g.Producible) and not positive for atom, positive in found)

    def _needed(self, counts: _Counts, others: int = 0, named: int = 0) -> float:
        """The values that the most demanding goal needs, with `others` more inequalities.

        They come on top of so many `named` values, into which they may be merged.
        """
        runs = self._scenario.bound or 1
        each = (_inequalities(goal.condition, True, counts, runs) for goal in self._goals)
        most = max(each, default=0) + others
        # Two sums or powers can differ in a way that no one pair of their values accounts for.
        if math.isinf(most) or self._has_algebra:
            return most + 1
        return next(c for c in count() if math.comb(c + 1, 2) + (c + 1) * named > most)

    def _apart(self, counts: Callable[[Actor, Term, Term], bool]) -> int:
        """How many of the `where` inequalities that count a scenario can have."""
        each = (
            sum(not c.equal and counts(actor, c.left, c.right) for c in actor.where)
            for actor in self._scenario.actors
        )
        return max(each, default=0) * (self._scenario.bound or 0)

    @cached_property
    def _values(self) -> float:
        needed = self._needed(lambda a, b: all(_sorts(term) - {AGENT} for term in (a, b)))
        repeats = any(actor.kind in ("open", "loop") for actor in self._scenario.actors)
        if self._picked and (repeats or self._has_algebra):
            return needed
        return min(needed, max(1, len(self._picked)))

    def _agents_needed(self, merged: bool) -> float:
        """The unnamed honest agents of an attack, in which some may be `merged` into named ones."""
        scenario = self._scenario
        apart = self._apart(lambda _, a, b: {a, b}.isdisjoint(scenario.spec.dishonest))
        if scenario.spec.exclusive_roles:
            # The players of any two runs may have to differ.
            apart += math.comb(scenario.bound or 0, 2)
        if merged:
            return self._needed(lambda *_: True, apart, len(scenario.named))
        return self._needed(lambda a, b: not a.ground and not b.ground, apart)

    @cached_property
    def _agents(self) -> float:
        """Either count keeps every attack."""
        needed = min(self._agents_needed(merged=True), self._agents_needed(merged=False))
        return max(needed, self._agents_to_read())

    def _agents_to_read(self) -> float:
        """An attack is harder to read if one agent has two parts, so spare agents stay where they
        cost little: up to `MAX_VALUES` with the named ones, and two in the smallest scenarios.
        """
        named = len(self._scenario.named)
        spare = min(self._agents_needed(merged=False), MAX_VALUES - named)
        return max(spare, 2 - named) if self._scenario.bound in (1, 2) else spare

    @cached_property
    def _dishonest_apart(self) -> int:
        def may_be_dishonest(actor: Actor, left: Term, right: Term) -> bool:
            honest = self._scenario.kept_honest(actor)
            sides = (actor.close(left), actor.close(right))
            spies = self._scenario.spec.dishonest
            return all(side not in honest and (not side.ground or side in spies) for side in sides)

        return self._apart(may_be_dishonest)

    @cached_property
    def tells_dishonest_apart(self) -> bool:
        """Whether an attack under `--runs` may need more dishonest agents than the file has."""
        if self._scenario.bound is None:
            return False
        return self._dishonest_apart > 0 or any(goal.compares_dishonest for goal in self._goals)

    @property
    def values(self) -> int:
        """How many values of each sort the spies invent."""
        return int(min(self._values, MAX_VALUES))

    @property
    def agents(self) -> int:
        """How many honest agents stand for all the unnamed ones."""
        picky = (len(actor.parameters) for actor in self._scenario.actors if actor.where)
        return int(min(self._agents, max([MAX_VALUES, *picky])))

    @property
    def further_dishonest(self) -> int:
        """How many dishonest agents to list beside the file's.

        They are enough for any one `where`, or for a goal to tell two apart.
        """
        if not self._dishonest_apart:
            compares = any(map(_compares_dishonest_agents, self._goals))
            return max(0, 2 - len(self._scenario.spec.dishonest)) if compares else 0
        picky = max(len(actor.parameters) - 1 for actor in self._scenario.actors if actor.where)
        return max(1, picky - len(self._scenario.spec.dishonest))

    @cached_property
    def invented(self) -> tuple[Name, ...]:
        if not self._invents:
            return ()
        sorts = dict.fromkeys(NONCE if var.sort == MSG else var.sort for var in self._picked)
        return tuple(invented(sort, n + 1) for sort in sorts for n in range(self.values))

    @cached_property
    def _evades(self) -> bool:
        """Whether junk may have to fit no pattern of a user's spy, which an invented nonce can."""
        return self.asks_ignorance and any(a.kind == "loop" for a in self._scenario.actors)

    @cached_property
    def picky(self) -> bool:
        """Whether invented nonces are not all the junk that a message variable needs."""
        if all(var.sort != MSG for var in self._picked):
            return False
        if self._invents:
            return self._evades
        return self._needed(lambda a, b: MSG in _sorts(a) | _sorts(b)) > 1

    @cached_property
    def towers(self) -> tuple[Term, ...]:
        """Junk that the spies build, where they invent none."""
        return tuple(islice(self._towers(), max(2, self.values))) if self.picky else ()

    def _towers(self) -> Iterator[Term]:
        """Ever larger messages, nested to the left unlike protocols' tuples."""
        spies, agent = self._net.spies, self._scenario.agents[0]
        for rule in spies.builders:
            (form,) = rule.conclusions
            inner, *others = variables(form)
            for filler in (agent, Key("pk", agent)) if form.parts and form.free else ():
                storey = substitute(form, dict.fromkeys(others, filler))
                tower = substitute(storey, {inner: agent})
                while spies.building(tower):
                    tower = substitute(storey, {inner: tower})
                    yield tower

    @property
    def lacks_junk(self) -> bool:
        """With nothing to make junk from, any message at hand may be needed in its place."""
        return self.picky and not self.towers

    def junk(self, agents: Sequence[Name]) -> tuple[Term, ...]:
        """What a message variable gets when nothing looks inside it."""
        if self.picky:
            return (*self.invented, *agents, *self.towers)
        return tuple(value for value in self.invented if value.sort == NONCE) or (agents[0],)

    def cuts(self, listed: bool) -> list[str]:
        """What cannot be shown complete. A search that has not `listed` values needs fewer."""
        found = []
        builds = self._net.spies.builders or self._net.spies.adding
        if self.picky and (self._evades or builds):
            found.append("a message variable takes the protocol's own forms and a few made-up ones")
        if listed and self._invents and self._values > MAX_VALUES:
            found.append(f"the spies invent at most {MAX_VALUES} values of a sort")
        if listed and self._scenario.bound and self._agents > self.agents:
            found.append(f"at most {self.agents} honest agents besides the named ones")
        if listed and self.tells_dishonest_apart:
            most = len(self._scenario.spec.dishonest) + self.further_dishonest
            found.append(f"at most {most} dishonest {'agent' if most == 1 else 'agents'}")
        return found


def _compares_dishonest_agents(goal: g.Goal) -> bool:
    """Whether it asks for ignorance, or that two agents differ who need not be honest."""
    unwanted = [atom for atom, positive in goal.atoms if not positive]
    honest = {atom.agent for atom in unwanted if isinstance(atom, g.Dishonest)}

    def is_any_agent(side: g.Ref) -> bool:
        return isinstance(side.term, Atom) and side.term.sort == AGENT and side not in honest

    return goal.compares_dishonest and any(
        is_any_agent(atom.left) and is_any_agent(atom.right)
        if isinstance(atom, g.Same)
        else isinstance(atom, g.Producible)
        for atom in unwanted
    )


def _sorts(term: Term) -> set[str]:
    return {var.sort for var in variables(term)}


def _inequalities(
    condition: g.Condition,
    truth: bool,
    counts: _Counts,
    runs: int,
    present: frozenset[Actor] = frozenset(),
) -> float:
    """How many inequalities it can take to give the condition this truth value.

    Each open actor that is `present` is known to have one of the `runs`.
    """
    match condition:
        case g.Both(operands) | g.Either(operands):
            each = [_inequalities(operand, truth, counts, runs, present) for operand in operands]
            if isinstance(condition, g.Both) != truth:
                return max(each, default=0)
            if truth:
                return sum(each)
            return min(sum(each), _to_refute_all(operands, counts, runs, present))
        case g.No(operand):
            return _inequalities(operand, not truth, counts, runs, present)
        case g.Exists(actor=actor, body=body):
            inside = present | {actor} if actor.kind == "open" else present
            for_one = _inequalities(body, truth, counts, runs, inside)
            return for_one if truth else for_one * max(1, runs - len(present - {actor}))
        case g.Outnumber(more, fewer):
            # The conditions in `more` ask for equalities alone, however many runs meet them.
            counted = g.Both((*more, g.No(g.Either(fewer))))
            return _inequalities(counted, truth, counts, runs, present)
        case g.Same(left, right):
            return 1 if not truth and counts(left.term, right.term) else 0
        case g.Producible():
            return 0 if truth else math.inf
    return 0


def _to_refute_all(
    conditions: Sequence[g.Condition], counts: _Counts, runs: int, present: frozenset[Actor]
) -> float:
    """A bound for conditions that each ask for a run: every run has just one actor's to fail."""
    for_one: dict[Actor, float] = {}
    for exists in conditions:
        if not isinstance(exists, g.Exists) or exists.actor.kind != "open":
            return math.inf
        needed = _inequalities(exists.body, False, counts, runs, present | {exists.actor})
        for_one[exists.actor] = for_one.get(exists.actor, 0) + needed
    return runs * max(for_one.values(), default=0)
