"""Reads an answer set as runs and events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from splc.backend import Reached
from splc.bounding.agents import unnamed_agents
from splc.goals.logic import Goal
from splc.spec.events import Event
from splc.spec.model import Run
from splc.spec.scenario import Actor
from splc.spec.terms import AGENT, MSG, Atom, Name, Term, Var, substitute
from splc.spec.values import fresh_value, invented

from .program import Program


def _numbers(text: str) -> list[int]:
    return [int(word) for word in "".join(c if c.isdigit() else " " for c in text).split()]


class Answer:
    """`atoms` are the shown atoms of one answer set, as text."""

    def __init__(self, atoms: Iterable[str]) -> None:
        self._shown: dict[str, list[str]] = {}
        for atom in sorted(atoms, key=lambda atom: (len(atom), atom)):
            name, _, arguments = atom.partition("(")
            self._shown.setdefault(name, []).append(arguments[:-1])
        self.goals = {int(number) for number in self._shown.get("goal", ())}
        self.repeats = {int(slot) for slot in self._shown.get("repeats", ())}

    def rows(self, name: str) -> list[list[int]]:
        return sorted(map(_numbers, self._shown.get(name, ())))

    def pairs(self, name: str) -> Iterator[tuple[str, str]]:
        for arguments in self._shown.get(name, ()):
            left, _, right = arguments.partition("),")
            yield left + ")", right


class Decoder:
    """Gives the slots their labels and the points their values. Unnamed ones get new names."""

    def __init__(self, program: Program, answer: Answer) -> None:
        scenario, messages, points = program.scenario, program.messages, program.points
        self._program, self._answer = program, answer
        self._actors = {number: actor for actor, number in messages.actors.items()}
        self._parts = {number: part for part, number in messages.parts.items()}
        self._holds = {(part, slot): (to, at) for part, slot, to, at in answer.rows("holds")}
        self._equal = dict(answer.pairs("val"))
        for left, right in answer.pairs("same"):
            self._equal.setdefault(right, left)
        self._names = {point.at(0): atom for atom, point in points.all.items() if point.kind == "c"}
        self._spare = unnamed_agents(scenario)
        self._invented: Counter[str] = Counter()
        self._labels: dict[int, str] = {}
        cast = sorted(answer.rows("run"), key=lambda run: run[1])
        self._cast = [(slot, self._actors[number]) for slot, number in cast]
        numbers: Counter[Actor] = Counter()
        for slot, actor in self._cast:
            numbers[actor] += 1
            label = self._labels[slot] = f"{actor.label}#{numbers[actor]}"
            for var in actor.steps.fresh:
                self._names[points.of(actor.values[var]).at(slot)] = fresh_value(var, label)

    def reached(self, goal: Goal) -> Reached:
        scenario = self._program.scenario
        runs = tuple(self._run(slot, actor) for slot, actor in self._cast)
        steps = {tuple(row): self._event(*row) for row in self._answer.rows("fired")}
        events = (*steps.values(), *self._rounds())
        pairs = ((tuple(row[:3]), tuple(row[3:])) for row in self._answer.rows("before"))
        order = tuple((steps[first], steps[second]) for first, second in pairs if second in steps)
        used = (n for n in self._names.values() if isinstance(n, Name) and n.sort == AGENT)
        added = tuple(dict.fromkeys(agent for agent in used if agent not in scenario.agents))
        return Reached(goal, events, order, None if scenario.bound is None else runs, added)

    def _run(self, slot: int, actor: Actor) -> Run:
        arguments = (self._value(actor.close(parameter), slot) for parameter in actor.parameters)
        return Run(self._labels[slot], actor.role, tuple(arguments))

    def _event(self, slot: int, number: int, step: int) -> Event:
        actor = self._actors[number]
        message = self._value(actor.actions[step].message, slot)
        return Event(self._labels[slot], step, message) if slot else actor.event(step, message)

    def _rounds(self) -> Iterator[Event]:
        listing = self._program.listing
        for (number,) in self._answer.rows("round"):
            assert listing is not None
            loop, job = listing.rounds[number]
            for step in loop.steps:
                message = self._value(substitute(step.action.message, job.binding), 0)
                yield Event(loop.spy, step.index, message, number + 1)

    def _value(self, term: Term, slot: int) -> Term:
        if not isinstance(term, Atom):
            return term.rebuild(tuple(self._value(arg, slot) for arg in term.args))
        program = self._program
        if isinstance(term, Var) and term.sort == MSG:
            slot = slot if program.points.owner(term) else 0
            option, where = self._holds[program.messages.part(term), slot]
            return self._value(self._parts[option], where)
        if program.points.of(term).kind == "c":
            return term
        point = program.points.of(term).at(slot)
        while point in self._equal:
            point = self._equal[point]
        if point not in self._names:
            self._invented[term.sort] += 1
            made_up = invented(term.sort, self._invented[term.sort])
            self._names[point] = next(self._spare) if term.sort == AGENT else made_up
        return self._names[point]
