"""The SNAKES back end: the bounded net as a SNAKES net, searched breadth-first."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, count
from typing import Any, TypeAlias

from splc.backend import Model, Progress, Reached, Unreachable
from splc.bounding.net import (
    BoundedArc,
    BoundedFiring,
    BoundedPlace,
    BoundedToken,
    BoundedTransition,
    Marking,
    Net,
    satisfies,
)
from splc.bounding.unused_parts import idle_aims
from splc.compilation import Compilation
from splc.options import Options
from splc.snet.goals.logic import Goal
from splc.terms import Term, Var

from .walking import heading, net_for, reached, unreachable

Tokens: TypeAlias = frozenset[tuple[BoundedToken, int]]
"""A multiset: a token that is there twice is numbered 1 and 2."""

State: TypeAlias = tuple[Tokens, ...]

PROGRESS_SECONDS = 0.2


def _numbered(counts: Counter[BoundedToken]) -> Tokens:
    return frozenset((token, n + 1) for token, copies in counts.items() for n in range(copies))


Change: TypeAlias = tuple[tuple[BoundedToken, int], ...]
"""How many copies of each token a place gains. A loss is negative."""


@lru_cache(maxsize=1 << 16)
def _changed(tokens: Tokens, change: Change) -> Tokens:
    after = set(tokens)
    for token, gain in change:
        had = next(n for n in count() if (token, n + 1) not in tokens)
        after.difference_update((token, n + 1) for n in range(had + gain, had))
        after.update((token, n + 1) for n in range(had, had + gain))
    return frozenset(after)


@lru_cache(maxsize=4096)
def _counted(tokens: Tokens) -> Counter[BoundedToken]:
    return Counter(token for token, _ in tokens)


class _Modes:
    """A transition's bindings, in a tree with one level for each input arc.

    A level's keys are the numbered tokens that the arc may need. Tables have no level, since they
    hold the tokens of every listed binding.
    """

    def __init__(self, transition: BoundedTransition, index: Mapping[BoundedPlace, int]) -> None:
        self.transition = transition
        arcs = [arc for arc in transition.takes + transition.reads if arc.place.kind != "table"]
        arcs.sort(key=lambda arc: arc.place.kind == "am")
        self.places = [index[arc.place] for arc in arcs]
        self._firings = [BoundedFiring(transition, values) for values in transition.bindings]
        self._tree: dict[Any, Any] = {}
        for number, firing in enumerate(self._firings):
            binding, node = firing.binding, self._tree
            needs = [(arc.place, arc.token(binding)) for arc in arcs]
            for level, need in enumerate(needs, 1):
                node = node.setdefault((need[1], needs[:level].count(need)), {})
            node[number] = None
        # Many states agree on the few places that one transition looks at.
        self._enabled_by = lru_cache(maxsize=4096)(self._find_enabled)

    def enabled(self, state: State) -> list[BoundedFiring]:
        return self._enabled_by(*[state[place] for place in self.places])

    def _find_enabled(self, *inputs: Tokens) -> list[BoundedFiring]:
        nodes = [self._tree]
        for tokens in inputs:
            if not tokens or not nodes:
                return []
            nodes = [
                node[token]
                for node in nodes
                for token in (node if len(node) < len(tokens) else tokens)
                if token in node and token in tokens
            ]
        return [self._firings[number] for number in sorted(chain.from_iterable(nodes))]


class TokenGame:
    """The net in SNAKES, whose firing rule says what every firing does.

    SNAKES finds modes by trying all combinations of tokens, so it is handed the bindings that can
    occur instead. A binding moves the same tokens in every marking, so SNAKES fires it only the
    first time. Tokens and variables go in as objects: none of the user's text is evaluated.
    """

    def __init__(self, net: Net) -> None:
        from snakes import nets

        self._nets, self._net = nets, net
        self.petri_net = nets.PetriNet("splc")
        self._places = [nets.Place(place.name, list(place.initial)) for place in net.places]
        self._index = {place: number for number, place in enumerate(net.places)}
        for place in self._places:
            self.petri_net.add_place(place)
        for t in net.transitions:
            self.petri_net.add_transition(nets.Transition(t.name))
            for place, label in self._labels(t.takes):
                self.petri_net.add_input(place.name, t.name, label)
            for place, label in self._labels(t.reads):
                self.petri_net.add_input(place.name, t.name, nets.Test(label))
            for place, label in self._labels(t.gives):
                self.petri_net.add_output(place.name, t.name, label)
        self.initial: State = tuple(_numbered(Counter(place.initial)) for place in net.places)
        self._effects: dict[BoundedFiring, dict[int, Change]] = {}
        self._shared: dict[Tokens, Tokens] = {}
        self._modes = [_Modes(t, self._index) for t in net.transitions]
        self._urgent = [modes for modes in self._modes if modes.transition.urgent]
        self._woken = {t: self._urgent_readers(t) for t in net.transitions}

    def _urgent_readers(self, giver: BoundedTransition) -> set[int]:
        """The urgent transitions that a firing of this one may enable, by their positions."""
        given = {self._index[arc.place] for arc in giver.gives}
        return {n for n, modes in enumerate(self._urgent) if not given.isdisjoint(modes.places)}

    def _labels(self, arcs: Sequence[BoundedArc]) -> Iterator[tuple[BoundedPlace, Any]]:
        def part(term: Term) -> Any:
            return (
                self._nets.Variable(term.name) if isinstance(term, Var) else self._nets.Value(term)
            )

        by_place: dict[BoundedPlace, list[Any]] = {}
        for arc in arcs:
            label = self._nets.Tuple([*map(part, arc.terms)]) if arc.terms else self._nets.Value(())
            by_place.setdefault(arc.place, []).append(label)
        for place, labels in by_place.items():
            yield place, labels[0] if len(labels) == 1 else self._nets.MultiArc(labels)

    def _enabled(self, state: State, urgent: bool) -> Iterator[BoundedFiring]:
        for modes in self._modes:
            if modes.transition.urgent == urgent:
                yield from modes.enabled(state)

    def enabled(self, state: State) -> list[BoundedFiring]:
        return [*self._enabled(state, True), *self._enabled(state, False)]

    def fire(self, state: State, firing: BoundedFiring) -> State:
        """The firing must be enabled."""
        if firing not in self._effects:
            self._effects[firing] = self._effect(state, firing)
        after = list(state)
        for number, change in self._effects[firing].items():
            tokens = _changed(state[number], change)
            after[number] = self._shared.setdefault(tokens, tokens)
        return tuple(after)

    def _effect(self, state: State, firing: BoundedFiring) -> dict[int, Change]:
        transition = firing.transition
        changed = {self._index[arc.place] for arc in transition.takes + transition.gives}
        for number in changed.union(self._index[arc.place] for arc in transition.reads):
            # A table never changes, and may be large.
            if self._net.places[number].kind != "table":
                self._places[number].tokens = self._nets.MultiSet([t for t, _ in state[number]])
        mode = self._nets.Substitution({var.name: value for var, value in firing.binding.items()})
        self.petri_net.transition(transition.name).fire(mode)
        effect = {}
        for number in changed:
            gains = Counter(list(self._places[number].tokens))
            gains.subtract(_counted(state[number]))
            effect[number] = tuple((token, gain) for token, gain in gains.items() if gain)
        return effect

    def marking(self, state: State) -> Marking:
        return dict(zip(self._net.places, map(_counted, state), strict=True))

    def settle(
        self, state: State, last: BoundedFiring | None = None
    ) -> tuple[State, list[BoundedFiring]]:
        """Fire the urgent transitions, always the first that is enabled, until none is.

        If the state came from a settled one by the firing `last`, few of them need a look.
        """
        waiting = set(self._woken[last.transition] if last else range(len(self._urgent)))
        fired = []
        while waiting:
            first = min(waiting)
            if enabled := self._urgent[first].enabled(state):
                state = self.fire(state, enabled[0])
                fired.append(enabled[0])
                waiting |= self._woken[enabled[0].transition]
            else:
                waiting.remove(first)
        return state, fired

    def successors(self, state: State) -> Iterator[tuple[BoundedFiring, State]]:
        """From a settled state: each step of a run, and the settled state after it."""
        for firing in self._enabled(state, False):
            yield firing, self.settle(self.fire(state, firing), firing)[0]


class Snakes:
    takes_runs = True
    lists_values = True
    embedded = True

    def missing(self, options: Options) -> str | None:
        return None

    def file_names(self, options: Options) -> tuple[str, ...]:
        return ("model.txt",)

    def model(self, compilation: Compilation) -> Model:
        return Model({"model.txt": "\n".join((*heading(compilation), str(compilation.net), ""))})

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        net = net_for(compilation, goals)
        game = TokenGame(net)
        first = game.settle(game.initial)[0]
        parents: dict[State, tuple[State, BoundedFiring] | None] = {first: None}
        queue, open_goals, told = deque([first]), list(goals), time.monotonic()
        idle: set[BoundedPlace] = set()
        while queue and open_goals:
            state = queue.popleft()
            marking = game.marking(state)
            if any(marking[place] for place in idle):
                continue
            for goal in [goal for goal in open_goals if satisfies(marking, net.goals[goal.name])]:
                open_goals.remove(goal)
                aims = idle_aims(net, (net.goals[other.name] for other in open_goals))
                idle = {arc.place for aim in aims for arc in aim.gives}
                yield reached(compilation, goal, _path(game, parents, state))
            for firing, after in game.successors(state):
                compilation.deadline.check(f"after {len(parents):,} states")
                if after not in parents:
                    parents[after] = state, firing
                    queue.append(after)
            if time.monotonic() - told > PROGRESS_SECONDS:
                told = time.monotonic()
                yield Progress(f"{len(parents):,} states, {len(queue):,} waiting")
        yield from unreachable(net, open_goals)


def _path(
    game: TokenGame, parents: dict[State, tuple[State, BoundedFiring] | None], state: State
) -> list[BoundedFiring]:
    steps = []
    while parent := parents[state]:
        state, firing = parent
        steps.append(firing)
    state, firings = game.settle(game.initial)
    for step in reversed(steps):
        state, spies = game.settle(game.fire(state, step))
        firings += [step, *spies]
    return firings
