"""What a part of a lemma can speak of: the runs, actions and variables quantified around it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from splc.spec.scenario import Actor
from splc.terms import ZERO, Atom, Term, Var, subterms

from .functions import FunctionTable, is_constant, is_public_name, written_name
from .names import Identifiers
from .runs import Events, RunStep, first_with


class InexpressibleError(Exception):
    """A claim has no Tamarin formula. The text says what in it is the cause."""


@dataclass(frozen=True)
class RunVariable:
    """A quantified run. `name` is the variable for its identifier."""

    actor: Actor
    name: str


@dataclass(frozen=True)
class Vocabulary:
    """What all parts of one lemma share. `wishes` are the user's names for messages."""

    functions: FunctionTable
    events: Events
    constants: tuple[Term, ...]
    wishes: Mapping[Term, str]
    names: Identifiers

    def variable_for(self, term: Term) -> str:
        wish = written_name(term) if isinstance(term, Atom) else self.wishes.get(term, "m")
        return self.names.new(wish)


@dataclass(eq=False)
class StepGuard:
    """The guard that says that a run takes a step. It shows what any lemma asks of that step."""

    words: Vocabulary
    run: RunVariable
    point: RunStep
    binds: list[str]
    time: str
    arguments: dict[Term, str] = field(default_factory=dict)

    def show(self, term: Term, name: str | None = None) -> str:
        """The variable for the run's term. With a `name`, the term must have that value."""
        self.words.events.shown[self.point][term] = None
        if term not in self.arguments:
            self.arguments[term] = name or self.words.variable_for(term)
            self.binds += () if name else (self.arguments[term],)
        return self.arguments[term]

    def spelt(self) -> tuple[list[str], str]:
        shown = [self.show(term) for term in tuple(self.words.events.shown[self.point])]
        action = f"{self.words.events.name(self.point)}({', '.join([self.run.name, *shown])})"
        return [*self.binds, self.time], f"{action} @ {self.time}"


@dataclass(eq=False)
class Constants:
    """The guard that gives the declared constants their names."""

    names: dict[Term, str]
    time: str

    def spelt(self) -> tuple[list[str], str]:
        names = list(self.names.values())
        return [*names, self.time], f"Constants({', '.join(names)}) @ {self.time}"


class Quantifier:
    """One existential quantifier, inside `outer`. `guards` are the actions that it has so far."""

    def __init__(self, words: Vocabulary, outer: Quantifier | None = None) -> None:
        self.words, self._outer = words, outer
        self.guards: list[StepGuard | Constants] = []
        self.values: dict[Var, str] = dict(outer.values) if outer else {}
        """The variables of a claim's `exists` that have been tied to a term of some run."""

    def _visible(self) -> Iterator[StepGuard | Constants]:
        if self._outer:
            yield from self._outer._visible()
        yield from self.guards

    def _events(self, run: RunVariable) -> list[StepGuard]:
        return [g for g in self._visible() if isinstance(g, StepGuard) and g.run is run]

    def introduces(self, run: RunVariable | None) -> bool:
        """Whether this is the quantifier that binds the run."""
        return run is not None and self._events(run)[0] in self.guards

    def require(self, run: RunVariable, step: int) -> None:
        """The run takes the step."""
        if not any(event.point.follows(step) for event in self._events(run)):
            self.event(run, step)

    def event(self, run: RunVariable, step: int) -> StepGuard:
        """The action of that very step."""
        known = self._events(run)
        for event in known:
            if event.point.step == step:
                return event
        point = RunStep(run.actor, step)
        self.words.events.shown.setdefault(point, {})
        time = "#" + self.words.names.new("t")
        self.guards.append(
            event := StepGuard(self.words, run, point, [] if known else [run.name], time)
        )
        return event

    def impose(self, run: RunVariable | None, term: Term, value: str) -> bool:
        """Try to say that the run's term has the value, by writing it into one of the guards."""
        if run is None or _is_literal(term):
            return False
        event = next((event for event in self._events(run) if event.point.has(term)), None)
        if event is None or event not in self.guards or term in event.arguments:
            return False
        event.show(term, value)
        return True

    def term(self, run: RunVariable | None, term: Term) -> str:
        """A run's term, or with no run the claim's own. The run must get far enough to have it."""

        def leaf(part: Term) -> str | None:
            if _is_literal(part):
                return None
            if run is not None and (point := first_with(run.actor, part)):
                showing = (event for event in self._events(run) if event.point.has(part))
                return (next(showing, None) or self.event(run, point.step)).show(part)
            if part.has_equations or set(part.args) & set(self.words.functions.variable_keys(part)):
                raise InexpressibleError(f"the message {part}, which no single step has whole")
            if isinstance(part, Var):
                if part not in self.values:
                    raise untied(part)
                return self.values[part]
            return self._constant(part) if is_constant(part) else None

        return self.words.functions.write(term, leaf, {})

    def _constant(self, constant: Term) -> str:
        found = next((guard for guard in self._visible() if isinstance(guard, Constants)), None)
        if found is None:
            names = {each: self.words.variable_for(each) for each in self.words.constants}
            self.guards.append(found := Constants(names, "#" + self.words.names.new("t")))
        return found.names[constant]


def untied(variable: Var) -> InexpressibleError:
    return InexpressibleError(f"`exists {variable}`, where no run's value fixes {variable}")


def _is_literal(term: Term) -> bool:
    """Whether a formula can spell the term out: it has only public names, and no equation."""
    atoms = (part for part in subterms(term) if not part.args)
    return term.free and all(is_public_name(atom) and atom is not ZERO for atom in atoms)
