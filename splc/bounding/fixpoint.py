"""What can occur: a least fixpoint in which every step may repeat.

It over-approximates every execution, so whatever lies outside it can be left out of a net.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from splc.bounding.candidates import Candidates, Path
from splc.bounding.shapes import Shapes
from splc.errors import LimitError
from splc.options import Deadline
from splc.spec.keys import Way
from splc.spec.matching import match
from splc.spec.model import builder, opener
from splc.spec.scenario import Actor
from splc.spec.terms import (
    Atom,
    Enc,
    Name,
    Pair,
    Term,
    Var,
    instances,
    inverse,
    is_message_variable,
    is_public_key,
    substitute,
    variables,
)
from splc.spec.values import fresh_value

MAX_BINDINGS = 200_000

Values = dict[Var, Term]


@dataclass(eq=False)
class Thread:
    """An actor with its parameters set.

    Of its variables, only those in `keep` and those that a later step uses are carried along.
    `name` gives an open actor's fresh variable its value, from the binding so far.
    """

    actor: Actor
    start: Values = field(default_factory=dict)
    keep: tuple[Var, ...] = ()
    name: Callable[[Var, Values], Name] | None = None
    taken: dict[int, list[tuple[Values, Way]]] = field(default_factory=dict)
    values: dict[Var, dict[Term, None]] = field(default_factory=dict)


class Reach:
    """Fills in the threads. `held` is all that the spies may come to hold, composing aside."""

    def __init__(
        self,
        shapes: Shapes,
        threads: Sequence[Thread],
        agents: Sequence[Name],
        deadline: Deadline,
        limit: int = MAX_BINDINGS,
    ) -> None:
        self.threads = threads
        self._moves = shapes.net.moves
        self.candidates = Candidates(shapes, agents)
        self.held: dict[Term, None] = {}
        self._spies = frozenset(shapes.net.scenario.spec.environment)
        self._deadline, self._limit = deadline, limit
        self._alike: dict[tuple[type, str], list[Term]] = {}
        self._sealed: list[Enc] = []
        self._producible: set[Term] = set()
        self._produced: dict[tuple[Term, Path], list[Values]] = {}
        self._plans: dict[tuple[Actor, tuple[Var, ...]], list[tuple[Var, ...]]] = {}
        self.initial = (
            *instances(shapes.net.scenario.spec.context, agents),
            *shapes.counts.invented,
        )
        self._learn(self.initial)
        progress = None
        while progress != (progress := self._progress()):
            self._work = 0
            self._produced.clear()
            for thread in threads:
                self._follow(thread)

    def can_produce(self, message: Term) -> bool:
        if message in self._producible:
            return True
        if builder(message) in self._spies and all(map(self.can_produce, message.args)):
            self._producible.add(message)
            return True
        return False

    def _progress(self) -> tuple[int, int, int]:
        """All that one pass hands to the next. Each count only grows."""
        steps = sum(bool(some) for t in self.threads for some in t.taken.values())
        values = sum(len(some) for t in self.threads for some in t.values.values())
        return len(self.held), steps, values

    def _spend(self, bindings: int) -> None:
        self._work += bindings
        self._deadline.check("while bounding the net")
        if self._work > self._limit:
            raise LimitError(f"the size limit of {self._limit:,} bindings was reached")

    def _learn(self, messages: Iterable[Term]) -> None:
        pending = [message for message in messages if message not in self.held]
        while pending:
            for message in pending:
                if message in self.held:
                    continue
                self.held[message] = None
                self._producible.add(message)
                kind = (type(message), message.head)
                if isinstance(message, Atom):
                    kind = (Name, message.sort)
                self._alike.setdefault(kind, []).append(message)
                if isinstance(message, Pair) and "Spy2" in self._spies:
                    pending += message.args
                elif isinstance(message, Enc) and opener(message.key) in self._spies:
                    self._sealed.append(message)
            opened = {m: None for m in self._sealed if self.can_produce(inverse(m.key))}
            self._sealed = [message for message in self._sealed if message not in opened]
            pending = [message.body for message in opened]

    def _carried(self, thread: Thread) -> list[tuple[Var, ...]]:
        """For each step, the variables that matter after it."""
        actor, general = thread.actor, self.candidates.general
        if (actor, thread.keep) not in self._plans:
            later = [dict.fromkeys(thread.keep) for _ in actor.steps]
            for step in reversed(actor.steps):
                if step.parent is not None:
                    terms = list(actor.actions[step.index].terms)
                    terms += [t for way in self._moves[actor][step.index].ways for t in way.terms]
                    used = dict.fromkeys(variables(*map(general, terms)))
                    later[step.parent] |= later[step.index] | used
            self._plans[actor, thread.keep] = [tuple(some) for some in later]
        return self._plans[actor, thread.keep]

    def _follow(self, thread: Thread) -> None:
        actor, general = thread.actor, self.candidates.general
        states: dict[int | None, list[Values]] = {None: [thread.start]}
        for step, action, carried in zip(
            actor.steps, actor.actions, self._carried(thread), strict=True
        ):
            message = general(action.message)
            taken = thread.taken[step.index] = []
            for state in states[step.parent]:
                state = state | self._fresh(thread, step.action.new, state)
                pattern = substitute(message, state)
                found: Iterable[Values | None] = [{}]
                if action.kind == "in":
                    found = self.produce(pattern)
                elif action.value is not None:
                    found = [self._match(pattern, substitute(general(action.value), state), ())]
                before = len(taken)
                for more in found:
                    if more is not None:
                        taken += self._with_keys(thread, step.index, state | more)
                self._spend(1 + len(taken) - before)
            after: dict[tuple[Term | None, ...], Values] = {}
            for binding, _ in taken:
                for var in action.pat:
                    thread.values.setdefault(var, {})[binding[var]] = None
                if (key := tuple(map(binding.get, carried))) not in after:
                    after[key] = {var: binding[var] for var in carried if var in binding}
            states[step.index] = list(after.values())
            if action.kind == "out":
                self._learn([substitute(message, binding) for binding, _ in taken])

    def _fresh(self, thread: Thread, new: Sequence[Var], state: Values) -> Values:
        if thread.name is None:
            return {}
        fresh = (self.candidates.fresh[fresh_value(var, thread.actor.label)] for var in new)
        return {var: thread.name(var, state) for var in fresh}

    def _with_keys(self, thread: Thread, step: int, binding: Values) -> list[tuple[Values, Way]]:
        """The ways in which κ has the step's keys, with the values that other branches bring."""
        general = self.candidates.general
        found = []
        for way in self._moves[thread.actor][step].ways:
            if not all(thread.taken.get(other) for other in way.after):
                continue
            others = [var for var in variables(*map(general, way.terms)) if var not in binding]
            for values in product(*(thread.values.get(var, ()) for var in others)):
                full = binding | dict(zip(others, values, strict=True)) if others else binding
                if not any(is_public_key(full[var]) for var in way.not_public) and all(
                    substitute(general(a), full) is substitute(general(b), full)
                    for a, b in way.equal
                ):
                    if not way.after:
                        return [(full, way)]
                    found.append((full, way))
        return found

    def _match(self, pattern: Term, message: Term, path: Path) -> Values | None:
        found = match(pattern, message)
        if found is None or any(
            is_message_variable(var) and self.candidates.form(var, value, path) is None
            for var, value in found.items()
        ):
            return None
        return found

    def produce(self, pattern: Term, path: Path = ()) -> list[Values]:
        """The bindings under which the spies can produce the pattern."""
        if pattern.ground:
            return [{}] if self.can_produce(pattern) else []
        if (pattern, path) not in self._produced:
            free = variables(pattern)
            found = {tuple(b[var] for var in free): b for b in self._produce(pattern, path)}
            self._produced[pattern, path] = list(found.values())
        return self._produced[pattern, path]

    def _produce(self, pattern: Term, path: Path) -> Iterator[Values]:
        if isinstance(pattern, Var):
            yield from ({pattern: value} for value in self._values(pattern, path))
            return
        if not (isinstance(pattern, Pair) and {"Spy1", "Spy2"} <= self._spies):
            for message in self._alike.get((type(pattern), pattern.head), ()):
                if (found := self._match(pattern, message, path)) is not None:
                    yield found
        any_key = isinstance(pattern, Enc) and is_message_variable(pattern.key)
        if any_key or builder(pattern) in self._spies:
            # The part that allows the fewest choices goes first.
            parts = sorted(pattern.args, key=_in_clear)
            bindings: list[Values] = [{}]
            for part in parts:
                grown = []
                for binding in bindings:
                    more = self.produce(substitute(part, binding), path)
                    self._spend(len(more) if binding else 0)
                    grown += [binding | extra for extra in more]
                bindings = grown
            for binding in bindings:
                if not any_key or builder(substitute(pattern, binding)) in self._spies:
                    yield binding

    def _values(self, variable: Var, path: Path) -> Iterator[Term]:
        if not is_message_variable(variable):
            yield from self._alike.get((Name, variable.sort), ())
        elif (inner := self.candidates.inside(variable, path)) is not None:
            for shape in self.candidates.patterns(variable):
                yield from (substitute(shape, binding) for binding in self.produce(shape, inner))


def _in_clear(pattern: Term) -> int:
    if isinstance(pattern, Pair):
        return sum(map(_in_clear, pattern.args))
    return isinstance(pattern, Var) + is_message_variable(pattern)


def choices(term: Term, values: Mapping[Var, Iterable[Term]]) -> Iterator[Values]:
    """Every binding of the term's variables to their listed values."""
    free = variables(term)
    for chosen in product(*(values.get(var, ()) for var in free)):
        yield dict(zip(free, chosen, strict=True))
