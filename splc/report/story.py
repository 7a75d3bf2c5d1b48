"""What the report and the players say about an attack's steps, beyond the steps themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal, TypeAlias

from splc.explain.trace import PUBLIC, REVEAL, Attack, TraceStep
from splc.kernel.replay.interpreter import Configuration, Process, start
from splc.kernel.replay.knowledge import Knowledge
from splc.report.notation import Definition, Notation
from splc.spec.dialect import Dialect
from splc.spec.model import Specification
from splc.terms import PAIR, Term, is_given, subterms, variables
from splc.terms.values import Fresh, is_invented

Progress: TypeAlias = Literal["done", "not done", "never starts"]
Kind: TypeAlias = Literal["out", "in", "forged", "match", "spy", "public", "reveal"]
"""An input is `forged` if it comes from the spies, and is not passed on as some run sent it."""

_NO_SPY: dict[str, Kind] = {PUBLIC: "public", REVEAL: "reveal"}


@dataclass(frozen=True)
class Line:
    """One step as people are shown it.

    `sentence` is the step in words, without its message. `caption` is the same for a chart, where
    a lane says who acts. `defines` has the names that no earlier line has used.
    """

    step: TraceStep
    kind: Kind
    sentence: str
    caption: str
    message: str
    defines: tuple[Definition, ...]


@dataclass(frozen=True)
class Story:
    """An attack as the terminal, the chart, the page and the player all show it.

    `runs` are the runs as they end up. `defines` has the names that only `happened` uses.
    """

    attack: Attack
    notation: Notation
    first: Configuration
    runs: Mapping[str, Process]
    lines: tuple[Line, ...]
    wanted: str
    happened: str
    defines: tuple[Definition, ...]

    def progress(self, label: str) -> Progress:
        run = self.runs[label]
        return "done" if run.done else "not done" if run.taken else "never starts"

    def learnt(self) -> list[list[str]]:
        """What the spies know at first, and then what they learn at each line."""
        states = [self.first]
        for step in self.attack.steps:
            states.append(states[-1].take(step.move) if step.move else states[-1])
        return list(learning(states, self.notation.short))

    @property
    def definitions(self) -> list[Definition]:
        return [*(each for line in self.lines for each in line.defines), *self.defines]

    @property
    def how_to_read(self) -> str:
        """The first fresh value of the attack, explained."""
        parts = subterms(*(line.step.message for line in self.lines))
        fresh = next((part for part in parts if isinstance(part, Fresh)), None)
        if fresh is None:
            return ""
        name, maker = self.notation.short(fresh), self.notation.words(fresh.maker)
        variable = name.partition("@")[0]
        return f"{name} stands for the fresh value that {maker} made as its {variable}."


def tell(spec: Specification, attack: Attack) -> Story:
    attack = _without_encoding(spec.dialect, attack)
    first = start(attack.scenario(spec), attack.copies)
    runs = {run.actor.label: run for run in first.runs}
    for step in attack.steps:
        if step.run and step.event:
            runs[step.run] = runs[step.run].take(step.event)
    started = [run for run in runs.values() if run.taken]
    notation = Notation(spec, attack.runs, started, attack.steps)
    lines = tuple(_line(step, _kind(step, attack.steps), notation) for step in attack.steps)
    wanted, happened = notation.words(attack.wanted), notation.words(attack.happened)
    defines = tuple(notation.new_definitions())
    return Story(attack, notation, first, runs, lines, wanted, happened, defines)


def _without_encoding(dialect: Dialect, attack: Attack) -> Attack:
    """The attack without the spies' steps that only add or drop what the dialect hides."""
    steps: list[TraceStep] = []
    moved: list[int | None] = []
    for step in attack.steps:
        uses = tuple(dict.fromkeys(at for use in step.uses if (at := moved[use]) is not None))
        shown = dialect.retold(step.message)
        same = next((at for at in uses if dialect.retold(steps[at].message) is shown), None)
        if step.move is None and (same is not None or dialect.hides(step.message)):
            moved.append(same)
        else:
            follows = None if step.follows is None else moved[step.follows]
            moved.append(len(steps))
            is_moved = (uses, follows) != (step.uses, step.follows)
            steps.append(replace(step, uses=uses, follows=follows) if is_moved else step)
    return attack if len(steps) == len(attack.steps) else replace(attack, steps=tuple(steps))


def _line(step: TraceStep, kind: Kind, notation: Notation) -> Line:
    message, words = notation.message(step.message), notation.words(sentence(step))
    caption = notation.words(step.how + _notes(step)) if step.run else words
    return Line(step, kind, words, caption, message, tuple(notation.new_definitions()))


def _kind(step: TraceStep, steps: Sequence[TraceStep]) -> Kind:
    if step.run is None:
        return "spy" if step.event else _NO_SPY.get(step.action, "spy")
    if step.action != "in":
        return "out" if step.action == "out" else "match"
    return "in" if any(steps[position].run for position in step.uses) else "forged"


def sentence(step: TraceStep) -> str:
    """The step in words, without its message."""
    if step.run is None and step.event:
        return f"{step.action} {step.how}{_notes(step)}"
    spy = () if step.run or step.action in _NO_SPY else (step.action,)
    return f"{step.run or 'The spies'} {step.how}{_notes(step, *spy)}"


def _notes(step: TraceStep, *notes: str) -> str:
    if step.uses:
        numbers = ", ".join(str(position + 1) for position in sorted(step.uses))
        notes += (f"from step{'s' * (len(step.uses) > 1)} {numbers}",)
    return f" ({', '.join(notes)})" if notes else ""


def _always_known(knowledge: Knowledge, dialect: Dialect) -> list[str]:
    """What is too much to list one by one."""
    keys = (key for key in knowledge.always if not is_given(key))
    own = ["any value that they invent"] if knowledge.deduction.inventor else []
    return [
        "every agent's name and public key",
        *own,
        *(_for_every_agent(dialect.retold(key)) for key in keys),
    ]


def _for_every_agent(key: Term) -> str:
    anyone = [var.name for var in variables(key)]
    return f"{key} for every agent {', '.join(anyone)}"


def _worth_listing(messages: Iterable[Term], knowledge: Knowledge) -> list[Term]:
    """A tuple says no more than its items do, if the spies can both split and join."""
    fluent = {"Spy1", "Spy2"} <= {rule.spy for rule in knowledge.deduction.rules}
    news = (message for message in messages if not is_given(message) and not is_invented(message))
    return [message for message in news if not (fluent and message.family == PAIR)]


def learning(
    states: Iterable[Configuration], spell: Callable[[Term], str] = str
) -> Iterator[list[str]]:
    """For each configuration, what the spies hold or can extract that they could not before."""
    size = None
    for state in states:
        knowledge, dialect = state.knowledge, state.scenario.spec.dialect
        held = _worth_listing(islice(knowledge.held, size, None), knowledge)
        new = [spell(dialect.retold(message)) for message in held if not dialect.hides(message)]
        yield [*_always_known(knowledge, dialect), *new] if size is None else new
        size = len(knowledge.held)
