"""Rules on messages: when two are equal, what Ω holds, and what the spies can produce.

Each part of a pattern has one atom for each run, never one for each value. A message variable
points at a part of some run, or holds a name in a register of its own.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from splc.bounding.shapes import Shapes
from splc.goals.logic import CLAIM
from splc.spec.model import builder, opener
from splc.spec.scenario import Actor, Scenario
from splc.spec.terms import (
    AGENT,
    MSG,
    NONCE,
    Atom,
    Enc,
    Key,
    Pair,
    Term,
    Var,
    inverse,
    is_given,
    is_message_variable,
    same_constructor,
    substitute,
    variables,
)

from .points import Points

if TYPE_CHECKING:
    from splc.bounding.listed_values import Listing

Body = list[str]


def _surroundings(scenario: Scenario) -> dict[Term, tuple[Term, ...]]:
    """For each variable that an input binds outside a key, the parts that enclose it there."""
    found: dict[Term, tuple[Term, ...]] = {}
    for action in (a for actor in scenario.actors for a in actor.actions if a.kind == "in"):
        parts: list[tuple[Term, tuple[Term, ...]]] = [(action.message, ())]
        for part, around in parts:
            if part in action.pat:
                found.setdefault(part, around)
            elif not isinstance(part, Key):
                parts += [(arg, (*around, part)) for arg in part.args]
    return found


class Messages:
    """`rules` grows by section as parts are asked about; `finish` adds what those rules rest on."""

    def __init__(self, shapes: Shapes, points: Points, listing: Listing | None) -> None:
        self.points = points
        self.rules: dict[str, dict[str, str]] = {}
        self.parts: dict[Term, int] = {}
        self.actors = {actor: n + 1 for n, actor in enumerate(points.actors.values())}
        self.options: dict[Var, list[Term]] = {}
        self._shapes, self._listing = shapes, listing
        self._has = shapes.net.scenario.has
        self._patterns = [m for m in shapes.net.scenario.spec.context if m.args and not m.ground]
        # Another pointer to an equal part could hide what the spies know, which ignorance needs.
        self._around = {} if shapes.counts.asks_ignorance else _surroundings(shapes.net.scenario)
        self._seen: set[tuple[object, ...]] = set()
        self._pending: deque[Callable[[], None]] = deque()
        self._wanted: dict[tuple[type, str], list[Term]] = {}
        self._offered: dict[tuple[type, str], list[Term]] = {}

    def add(self, section: str, head: str, body: Iterable[str], comment: str = "") -> None:
        literals = ", ".join(dict.fromkeys(body))
        rule = f"{head} :- {literals or '#true'}.".lstrip() if literals or not head else f"{head}."
        self.rules.setdefault(section, {})[rule] = comment

    def finish(self) -> None:
        while self._pending:
            self._pending.popleft()()

    def _once(self, work: Callable[..., None], *terms: Term) -> None:
        if (key := (work.__name__, *terms)) not in self._seen:
            self._seen.add(key)
            self._pending.append(lambda: work(*terms))

    def part(self, term: Term) -> int:
        return self.parts.setdefault(term, len(self.parts) + 1)

    def slot(self, term: Term, slot: str) -> str:
        return slot if self.points.owner(term) else "0"

    def plays(self, actor: Actor | None, slot: str) -> Body:
        return [f"run({slot},{self.actors[actor]})"] if actor and actor.kind == "open" else []

    def _runs(self, term: Term, slot: str) -> Body:
        return self.plays(self.points.owner(term), slot)

    def _atom(self, name: str, term: Term, slot: str) -> str:
        return f"{name}({self.part(term)},{self.slot(term, slot)})"

    def holds(self, variable: Var, slot: str, option: Term, other: str) -> tuple[str, str]:
        """The atom "the variable holds this option", and the slot in which to read the option."""
        own = any(var.name.startswith("(") for var in variables(option))
        where = self.slot(option, slot if own else other)
        place = f"{self.part(variable)},{self.slot(variable, slot)}"
        return f"holds({place},{self.part(option)},{where})", where

    def options_of(self, variable: Term) -> list[Term]:
        assert isinstance(variable, Var)
        if variable not in self.options:
            self.options[variable] = list(dict.fromkeys(self._options(variable)))
            choices = []
            for option in self.options[variable]:
                atom, where = self.holds(variable, "S", option, "T")
                choices.append(" : ".join([atom, *(self._runs(option, "T") * (where == "T"))]))
                for part in variables(option):
                    _ = self.options_of(part) if part.sort == MSG else self.points.of(part)
            if choices:
                choice = "1 { " + "; ".join(choices) + " } 1"
                self.add("Message variables", choice, self._runs(variable, "S"), str(variable))
        return self.options[variable]

    def _options(self, variable: Var) -> Iterable[Term]:
        if self._listing:
            return self._listing.values.get(variable, ())

        def register(name: str, sort: str) -> Var:
            return Var(f"({variable} {name})", sort, variable.owner)

        found = [register("name", NONCE if self._has("SpyFresh") else AGENT)]
        if variable.owner == CLAIM:
            # A claim may also speak of a value that nobody has.
            found.append(register("name", NONCE))
        options: list[Term] = [*found, *self._shapes.counts.towers]
        for shape in self._shapes.of(variable):
            if isinstance(shape, Atom):
                options.append(shape if shape.sort == MSG else register("name", shape.sort))
            else:
                anyone = [var for var in variables(shape) if not var.owner]
                options.append(substitute(shape, {v: register(v.name, AGENT) for v in anyone}))
        return options

    def equal(self, a: Term, left: str, b: Term, right: str) -> Body | None:
        """What makes the terms equal, each in its slot; None if nothing does."""
        body: Body = []
        later: list[tuple[Term, Term]] = []
        pairs = [(a, b)]
        for x, y in pairs:
            if is_message_variable(x) or is_message_variable(y):
                ordered = [(x, left), (y, right)][:: 1 if is_message_variable(x) else -1]
                (variable, here), (other, there) = ordered
                later.append((variable, other))
                place = f"{self.part(variable)},{self.slot(variable, here)}"
                body.append(f"equals({place},{self.part(other)},{self.slot(other, there)})")
            elif same_constructor(x, y):
                pairs += zip(x.args, y.args, strict=True)
            elif not (isinstance(x, Atom) and isinstance(y, Atom) and x.sort == y.sort):
                return None
            elif "r" in ((p := self.points.of(x)).kind, (q := self.points.of(y)).kind):
                body.append(f"eq({p.at(left)},{q.at(right)})")
            elif x is not y and (p.slot == q.slot or (p.kind, p.index) != (q.kind, q.index)):
                return None
            elif p.kind == "n":
                body.append(f"{p.slot or left} = {q.slot or right}")
        for pair in later:
            self._once(self._define_equals, *pair)
        return body

    def _define_equals(self, variable: Term, other: Term) -> None:
        assert isinstance(variable, Var)
        place = f"{self.part(variable)},{self.slot(variable, 'S')}"
        head = f"equals({place},{self.part(other)},{self.slot(other, 'T')})"
        for option in self.options_of(variable):
            atom, where = self.holds(variable, "S", option, "U")
            if (body := self._alike(option, where, other, "T")) is not None:
                self.add("Equal messages", head, [atom, *self._runs(other, "T"), *body])

    def _alike(self, a: Term, left: str, b: Term, right: str) -> Body | None:
        if a.args and b.args and not self._listing and not self._shapes.compatible(a, b):
            return None
        return self.equal(a, left, b, right)

    def producible(self, term: Term, slot: str) -> Body:
        if is_given(term):
            return []
        if isinstance(term, Pair) and self._has("Spy1") and self._has("Spy2"):
            return self.producible(term.args[0], slot) + self.producible(term.args[1], slot)
        if isinstance(term, Atom) and not is_message_variable(term):
            return [f"known({self.points.of(term).at(slot)})"]
        self._once(self._define_can, term)
        return [self._atom("can", term, slot)]

    def _define_can(self, term: Term) -> None:
        def can(body: Body) -> None:
            self.add("Producing", self._atom("can", term, "S"), [*self._runs(term, "S"), *body])

        if isinstance(term, Var):
            for option in self.options_of(term):
                atom, where = self.holds(term, "S", option, "T")
                can([atom, *self.producible(option, where)])
            return
        if isinstance(term, Enc):
            for body, key, _ in self.values(term.key, "S"):
                if self._has(builder(Enc(term.body, key)) or ""):
                    can(body + self.producible(term.body, "S") + self.producible(term.key, "S"))
        elif self._has(builder(term) or ""):
            can([literal for arg in term.args for literal in self.producible(arg, "S")])
        for pattern in self._patterns if isinstance(term, Key) else ():
            if same_constructor(pattern, term):
                anyone = dict(zip(pattern.args, term.args, strict=True))
                given = {v: t for v, t in anyone.items() if isinstance(v, Var) and is_given(t)}
                instance = substitute(pattern, given)
                if set(given) == set(variables(pattern)) and (
                    (equal := self.equal(term, "S", instance, "S")) is not None
                ):
                    can(equal)
        self._wanted.setdefault(kind := (type(term), term.head), []).append(term)
        for offered in self._offered.get(kind, ()):
            self._replay(term, offered)

    def values(self, term: Term, slot: str) -> Sequence[tuple[Body, Term, str]]:
        """The cases for a term that may be a message variable: the condition, a term, its slot."""
        if not (isinstance(term, Var) and is_message_variable(term)):
            return [([], term, slot)]
        cases = ((self.holds(term, slot, o, "K"), o) for o in self.options_of(term))
        return [([atom], option, where) for (atom, where), option in cases]

    def _replay(self, wanted: Term, offered: Term) -> None:
        if (body := self._alike(wanted, "S", offered, "T")) is not None:
            needs = [*self._runs(wanted, "S"), self._atom("has", offered, "T"), *body]
            whole = self._atom("whole", wanted, "S")
            self.add("Replaying", whole, needs)
            self.add("Replaying", self._atom("can", wanted, "S"), [whole])

    def _news(self, variable: Term, slot: str) -> Body:
        """A value tells the spies nothing if they built the message that brought it to the run.

        The solver would otherwise have to refute each circle of runs that tell each other a secret.
        """
        if variable not in self._around:
            return []
        head = self._atom("hidden", variable, "S")
        for part in self._around[variable]:
            self.add(
                "Replaying", head, [*self._runs(variable, "S"), self._atom("whole", part, "S")]
            )
        return [self._atom("hidden", variable, slot)]

    def send(self, term: Term, slot: str, body: Body, section: str) -> None:
        """Under `body`, the term is in Ω."""
        if is_given(term) or term in self._shapes.chosen:
            return
        body = body + self._news(term, slot)
        if isinstance(term, Pair) and self._has("Spy2"):
            for arg in term.args:
                self.send(arg, slot, body, section)
            if self._has("Spy1"):
                return
        if isinstance(term, Atom) and not is_message_variable(term):
            self.add(section, f"got({self.points.of(term).at(slot)})", body)
        else:
            self.add(section, self._atom("has", term, slot), body)
            self._once(self._define_parts, term)

    def _define_parts(self, term: Term) -> None:
        held = self._atom("has", term, "S")
        if isinstance(term, Var):
            for body, option, where in self.values(term, "S"):
                self.send(option, where, [held, *body], "Taking apart")
            return
        for body, key, where in self.values(term.key, "S") if isinstance(term, Enc) else ():
            if self._has(opener(key)):
                needs = [held, *body, *self.producible(inverse(key), where)]
                self.send(term.args[0], "S", needs, "Taking apart")
        self._offered.setdefault(kind := (type(term), term.head), []).append(term)
        for wanted in self._wanted.get(kind, ()):
            self._replay(wanted, term)
