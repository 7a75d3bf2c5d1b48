"""The SNAKES back end: the bounded net as a SNAKES net, searched breadth-first."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Container, Iterator, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from splc.backend import Model, Progress, Reached, Unreachable
from splc.bounding.eager import eager_outputs
from splc.bounding.net import (
    Arc,
    Firing,
    Marking,
    Net,
    Place,
    Token,
    Transition,
    events_of,
    satisfies,
)
from splc.compilation import Compilation
from splc.goals.logic import Goal
from splc.options import Options
from splc.spec.terms import Term, Var

Tokens: TypeAlias = frozenset[tuple[Token, int]]
"""A multiset: a token that is there twice is numbered 1 and 2."""

State: TypeAlias = tuple[Tokens, ...]

_Move: TypeAlias = tuple[Firing, list[tuple[int, tuple[Token, int]]]]
"""A firing, and the numbered tokens that it needs in each place."""

PROGRESS_SECONDS = 0.2


def _numbered(counts: Counter[Token]) -> Tokens:
    return frozenset((token, n + 1) for token, count in counts.items() for n in range(count))


@lru_cache(maxsize=4096)
def _counted(tokens: Tokens) -> Counter[Token]:
    return Counter(token for token, _ in tokens)


class TokenGame:
    """The net in SNAKES, whose firing rule makes every move.

    SNAKES finds modes by trying all combinations of tokens, so it is handed the bindings that can
    occur instead. Tokens and variables go in as objects: none of the user's text is evaluated.
    The `eager` transitions go first, with the spies'.
    """

    def __init__(self, net: Net, eager: Container[Transition] = ()) -> None:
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
        self._loaded = list(self.initial)
        self._shared: dict[Tokens, Tokens] = {}
        self._moves: dict[bool, list[tuple[list[int], list[_Move]]]] = {True: [], False: []}
        for t in net.transitions:
            inputs = [self._index[arc.place] for arc in t.takes + t.reads]
            moves = [self._move(Firing(t, values)) for values in t.bindings]
            self._moves[t.urgent or t in eager].append((inputs, moves))

    def _labels(self, arcs: Sequence[Arc]) -> Iterator[tuple[Place, Any]]:
        def part(term: Term) -> Any:
            return (
                self._nets.Variable(term.name) if isinstance(term, Var) else self._nets.Value(term)
            )

        by_place: dict[Place, list[Any]] = {}
        for arc in arcs:
            label = self._nets.Tuple([*map(part, arc.terms)]) if arc.terms else self._nets.Value(())
            by_place.setdefault(arc.place, []).append(label)
        for place, labels in by_place.items():
            yield place, labels[0] if len(labels) == 1 else self._nets.MultiArc(labels)

    def _move(self, firing: Firing) -> _Move:
        transition, binding = firing.transition, firing.binding
        arcs = transition.takes + transition.reads
        needs = Counter((self._index[arc.place], arc.token(binding)) for arc in arcs)
        return firing, [(place, (token, count)) for (place, token), count in needs.items()]

    def _enabled(self, state: State, urgent: bool) -> Iterator[Firing]:
        for inputs, moves in self._moves[urgent]:
            if all(map(state.__getitem__, inputs)):
                for firing, needs in moves:
                    for place, token in needs:
                        if token not in state[place]:
                            break
                    else:
                        yield firing

    def enabled(self, state: State) -> list[Firing]:
        return [*self._enabled(state, True), *self._enabled(state, False)]

    def fire(self, state: State, firing: Firing) -> State:
        transition = firing.transition
        changed = {self._index[arc.place] for arc in transition.takes + transition.gives}
        for number in changed.union(self._index[arc.place] for arc in transition.reads):
            if self._loaded[number] is not state[number]:
                self._places[number].tokens = self._nets.MultiSet([t for t, _ in state[number]])
                self._loaded[number] = state[number]
        mode = self._nets.Substitution({var.name: value for var, value in firing.binding.items()})
        self.petri_net.transition(transition.name).fire(mode)
        after = list(state)
        for number in changed:
            tokens = _numbered(Counter(list(self._places[number].tokens)))
            after[number] = self._loaded[number] = self._shared.setdefault(tokens, tokens)
        return tuple(after)

    def marking(self, state: State) -> Marking:
        return dict(zip(self._net.places, map(_counted, state), strict=True))

    def settle(self, state: State) -> tuple[State, list[Firing]]:
        """Let the spies go first, in a fixed order, until they have nothing left to do."""
        fired = []
        while firing := next(self._enabled(state, True), None):
            state = self.fire(state, firing)
            fired.append(firing)
        return state, fired

    def successors(self, state: State) -> Iterator[tuple[Firing, State]]:
        """From a settled state: each step of a run, and the settled state after it."""
        for firing in self._enabled(state, False):
            yield firing, self.settle(self.fire(state, firing))[0]


class Snakes:
    takes_runs = False
    embedded = True

    def missing(self, options: Options) -> str | None:
        return None

    def model(self, compilation: Compilation) -> Model:
        return Model({"model.txt": f"{compilation.net}\n"})

    def game(self, net: Net) -> TokenGame:
        return TokenGame(net)

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        net = compilation.net
        game = TokenGame(net, eager_outputs(compilation.scenario, net, goals))
        first = game.settle(game.initial)[0]
        parents: dict[State, tuple[State, Firing] | None] = {first: None}
        queue, open_goals, told = deque([first]), list(goals), time.monotonic()
        while queue and open_goals:
            state = queue.popleft()
            marking = game.marking(state)
            for goal in [goal for goal in open_goals if satisfies(marking, net.goals[goal.name])]:
                open_goals.remove(goal)
                yield Reached(goal, events_of(_path(game, parents, state)))
            for firing, after in game.successors(state):
                compilation.deadline.check(f"after {len(parents):,} states")
                if after not in parents:
                    parents[after] = state, firing
                    queue.append(after)
            if time.monotonic() - told > PROGRESS_SECONDS:
                told = time.monotonic()
                yield Progress(f"{len(parents):,} states, {len(queue):,} waiting")
        yield from map(Unreachable, open_goals)


def _path(
    game: TokenGame, parents: dict[State, tuple[State, Firing] | None], state: State
) -> list[Firing]:
    steps = []
    while parent := parents[state]:
        state, firing = parent
        steps.append(firing)
    state, firings = game.settle(game.initial)
    for step in reversed(steps):
        state, spies = game.settle(game.fire(state, step))
        firings += [step, *spies]
    return firings
