"""Reads an answer set as runs and events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from splc.backend import Reached
from splc.snet.goals.logic import Goal
from splc.spec.events import Event
from splc.spec.model import Run
from splc.spec.scenario import Actor, unnamed_agents, unused_agents
from splc.terms import AGENT, NONCE, Atom, Name, Term, Xor, is_message_variable, substitute
from splc.terms.values import fresh_value, invented

from .answers import AnswerSet
from .parts import anyone_in, is_anyone
from .points import CONSTANT, AtomPoint
from .program import Program


class _Site(NamedTuple):
    slot: int
    anyone: tuple[tuple[Term, AtomPoint], ...] = ()


class Decoder:
    """Gives the slots their labels and the points their values. Unnamed ones get new names."""

    def __init__(self, program: Program, answer: AnswerSet) -> None:
        scenario, parts = program.scenario, program.parts
        self._program, self._answer, self._points = program, answer, parts.points
        self._actors = {number: actor for actor, number in parts.actors.items()}
        self._parts = {number: part for part, number in parts.numbers.items()}
        self._factors = {number: term for term, number in program.equality.sums.factors.items()}
        self._holds = {(part, slot): (to, at) for part, slot, to, at in answer.rows("holds")}
        self._bits: dict[Any, list[Any]] = {}
        for vector, factor in answer.rows("bit"):
            self._bits.setdefault(vector, []).append(factor)
        self._equal = dict(answer.point_pairs("val"))
        for pair in answer.point_pairs("same"):
            left, right = map(self._leader, pair)
            if left != right:
                self._equal[right] = left
        self._further = set(answer.texts("further"))
        self._names: dict[Any, Term] = {
            p.at("0"): atom for atom, p in parts.points.all.items() if p.kind == CONSTANT
        }
        self._values: dict[tuple[Term, _Site], Term] = {}
        # A declared agent that the rules speak of differs from every register that holds no name.
        self._spare = (a for a in unnamed_agents(scenario) if a not in parts.points.all)
        self._spare_dishonest = unused_agents(scenario.spec, dishonest=True)
        self._dishonest = list(program.dishonest)
        self._invented: Counter[str] = Counter()
        self._labels: dict[int, str] = {}
        runs = sorted(answer.rows("run"), key=lambda run: run[1])
        self._runs = [(slot, self._actors[number]) for slot, number in runs]
        numbers: Counter[str] = Counter()
        for slot, actor in self._runs:
            numbers[actor.role] += 1
            label = self._labels[slot] = f"{actor.role}#{numbers[actor.role]}"
            for var in actor.steps.fresh:
                point = self._points.all.get(actor.values[var])
                if point is not None:
                    self._names[point.at(str(slot))] = fresh_value(var, label)

    def reached(self, goal: Goal) -> Reached:
        scenario = self._program.scenario
        runs = tuple(self._run(slot, actor) for slot, actor in self._runs)
        steps = {row: self._event(*row) for row in sorted(self._answer.rows("fired"))}
        events = (*steps.values(), *self._rounds())
        pairs = ((row[:3], row[3:]) for row in self._answer.rows("before"))
        order = tuple((steps[first], steps[second]) for first, second in pairs if second in steps)
        used = (n for n in self._names.values() if isinstance(n, Name) and n.sort == AGENT)
        added = dict.fromkeys(agent for agent in used if agent not in scenario.agents)
        return Reached(
            goal,
            events,
            order,
            None if scenario.bound is None else runs,
            tuple(agent for agent in added if agent not in self._dishonest),
            tuple(agent for agent in added if agent in self._dishonest),
        )

    def _run(self, slot: int, actor: Actor) -> Run:
        arguments = (self._value(actor.close(p), _Site(slot)) for p in actor.parameters)
        return Run(self._labels[slot], actor.role, tuple(arguments), actor.own_keys)

    def _event(self, slot: int, number: int, step: int) -> Event:
        actor = self._actors[number]
        message = self._value(actor.actions[step].message, _Site(slot))
        return Event(self._labels[slot], step, message) if slot else actor.event(step, message)

    def _rounds(self) -> Iterator[Event]:
        listing = self._program.listing
        for (number,) in self._answer.rows("round"):
            assert listing is not None
            loop, job = listing.rounds[number]
            for step in loop.steps:
                message = self._value(substitute(step.action.message, job.binding), _Site(0))
                yield Event(loop.spy, step.index, message, number + 1)

    def _value(self, term: Term, site: _Site) -> Term:
        if (term, site) not in self._values:
            self._values[term, site] = self._read(term, site)
        return self._values[term, site]

    def _read(self, term: Term, site: _Site) -> Term:
        program = self._program
        slots = (site.slot,) if self._points.owner(term) else ()
        if program.variables.is_sum(term) and term in program.parts.numbers:
            # Its text may lead back to itself through terms that cancel; its bits never do.
            where = (*slots, *(dict(site.anyone)[var] for var in anyone_in(term)))
            bits = self._bits.get(("v", program.parts.numbers[term], where), ())
            return Xor(*map(self._factor, bits))
        if not isinstance(term, Atom):
            return term.rebuild(tuple([self._value(arg, site) for arg in term.args]))
        if is_message_variable(term):
            option, slot = self._holds[program.parts.numbers[term], site.slot if slots else 0]
            return self._value(self._parts[option], _Site(slot))
        if is_anyone(term):
            return self._name(AtomPoint(*dict(site.anyone)[term]).at("0"), AGENT)
        point = self._points.of(term)
        return term if point.kind == CONSTANT else self._name(point.at(str(site.slot)), term.sort)

    def _factor(self, factor: Any) -> Term:
        if factor[0] == "j":
            return self._name(factor, NONCE)
        _, number, where = factor
        term = self._factors[number]
        slot, agents = (where[0], where[1:]) if self._points.owner(term) else (0, where)
        return self._value(term, _Site(slot, tuple(zip(anyone_in(term), agents, strict=True))))

    def _leader(self, point: Any) -> Any:
        while point in self._equal:
            point = self._equal[point]
        return point

    def _name(self, point: Any, sort: str) -> Term:
        point = self._leader(point)
        if point not in self._names:
            self._names[point] = self._new_name(point, sort)
        return self._names[point]

    def _new_name(self, point: Any, sort: str) -> Name:
        if sort != AGENT:
            self._invented[sort] += 1
            return invented(sort, self._invented[sort])
        if point not in self._further:
            return next(self._spare)
        self._dishonest.append(next(self._spare_dishonest))
        return self._dishonest[-1]
