"""The S-net's transitions as Horn clauses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from splc.closure.unifying import Equation, variables_in
from splc.snet.leaks import Aim, Reveal
from splc.snet.moves import Move
from splc.snet.translate import ProtocolNet
from splc.spec import clauses as c
from splc.spec.claims import Secret, Subject
from splc.spec.clauses import Clause, Fact, Made, Point
from splc.spec.keys import ALWAYS
from splc.spec.scenario import Actor
from splc.spec.terms import AGENT, Name, Term, Var, variables
from splc.spec.values import Fresh

Naming: TypeAlias = frozenset[tuple[str, Var]]
"""Variables, each with its role or spy."""


class Rule(NamedTuple):
    """Those instances of the clause that solve the equations."""

    clause: Clause
    equations: tuple[Equation, ...] = ()


@dataclass(eq=False)
class _Runs:
    """All runs of an actor, or the victim alone. `abstract` has its terms' abstract forms."""

    label: str
    actor: Actor
    abstract: dict[Term, Term]
    agents: tuple[Term, ...] = ()
    victim: tuple[Term, ...] = ()

    def __call__(self, term: Term) -> Term:
        if term not in self.abstract:
            self.abstract[term] = term.rebuild(tuple(map(self, term.args)))
        return self.abstract[term]


class Rules:
    """The rules of one proof: under the threat of `aim`, if it has leaks, and `passive` or not.

    A fresh value is named by its run's agents, and by those of the `naming` variables that the run
    has received before.
    """

    def __init__(self, net: ProtocolNet, aim: Aim | None, passive: bool, naming: Naming) -> None:
        self._net, self._aim, self._passive, self._naming = net, aim, passive, naming
        spec = net.scenario.spec
        self._agents: dict[Term, Term] = {a: Name(a.name, c.HONEST) for a in spec.agents}
        self._agents |= {agent: Name(agent.name, c.DISHONEST) for agent in spec.dishonest}
        self.named_by: dict[tuple[str, Var], tuple[Var, ...]] = {}
        self.earlier: dict[Point, Point | None] = {}
        self._points: set[Point] = set()
        self._unexplained: list[tuple[_Runs, Point]] = []
        self._victim = None if aim is None else self._runs(aim.victim, aim.victim.label + c.VICTIM)
        self.victim: tuple[Term, ...] = ()
        """Variables for the victim's agents, which every fact ends in."""
        if self._victim is not None:
            self._victim.victim = self._victim.agents
            self.victim = tuple(Var(agent.head, AGENT, c.VICTIM) for agent in self._victim.agents)
        self._others = [self._runs(a, a.label) for a in net.moves if a.round <= 1]
        for runs in self._others:
            runs.victim = self.victim

    def of(self, secrets: Sequence[Secret]) -> Iterator[Rule]:
        """The rules by which the spies learn anything, and by which each secret is `lost`."""
        spec = self._net.scenario.spec
        public = _Runs("", self._others[0].actor, dict(self._agents))
        for message in (*self._net.context, *spec.credentials_of(Var("E", c.DISHONEST))):
            yield Rule(Clause(Fact("known", (public(message), *self.victim))))
        for runs in [*self._others, *filter(None, [self._victim])]:
            for move in self._net.moves[runs.actor]:
                if move.sends is not None:
                    yield from self._sending(runs, move, runs(move.sends))
        for reveal in self._aim.reveals if self._aim else ():
            yield from self._revealing(reveal)
        for number, secret in enumerate(secrets):
            for runs in [self._victim] if self._victim else self._others:
                if runs.actor.is_run and runs.actor.role == secret.subject.role:
                    yield from self._losing(runs, secret, loss(number))
        while self._unexplained:
            runs, point = self._unexplained.pop()
            yield from self._taking(runs, point, _passed(runs, point))

    def _runs(self, actor: Actor, label: str) -> _Runs:
        runs = _Runs(label, actor, dict(self._agents))
        honest = list(self._net.scenario.kept_honest(actor)) if actor.is_run else []
        if self._aim is not None and label != actor.label:
            honest += _asked_honest(actor, self._aim.subject)
        runs.abstract |= _as_honest(honest)
        runs.agents = tuple(runs(value) for var, value in actor.values.items() if var.sort == AGENT)
        for variable in actor.steps.fresh:
            before = actor.steps.path(actor.steps.binder[variable])[:-1]
            received = (var for step in before for var in step.action.pat)
            written = [var for var in received if (actor.role, var) in self._naming]
            self.named_by[label, variable] = tuple(written)
            value = actor.values[variable]
            assert isinstance(value, Fresh)
            args = (*runs.agents, *(runs(actor.close(var)) for var in written))
            runs.abstract[value] = Made(f"{variable}@{label}", value.sort, *args)
        return runs

    def _point(self, runs: _Runs, step: int, terms: Iterable[Term]) -> Point:
        """The step, with those variables of these abstract terms that are bound by then."""
        actor = runs.actor
        bound = {var for s in actor.steps.path(step) for var in actor.actions[s.index].pat}
        wanted = frozenset[Term]().union(*map(variables_in, terms))
        kept = (var for var in bound if var.sort != AGENT and var in wanted)
        return Point(runs.label, step, tuple(sorted(kept, key=lambda var: var.name)))

    def _after(self, runs: _Runs, point: Point, by: int = c.AFTER) -> Fact:
        """The premise that a run has passed the point, which calls for the point's own rule."""
        if point not in self._points:
            self._points.add(point)
            self._unexplained.append((runs, point))
        return _passed(runs, point)._replace(by=by)

    def _after_all(
        self, runs: _Runs, steps: Iterable[int], term: Term, by: int = c.AFTER
    ) -> list[Fact]:
        steps = set(steps)
        implied = {s.index for step in steps for s in runs.actor.steps.path(step)[:-1]}
        points = [self._point(runs, step, [term]) for step in sorted(steps - implied)]
        return [self._after(runs, point, by) for point in points]

    def _sending(self, runs: _Runs, move: Move, message: Term) -> Iterator[Rule]:
        point = self._point(runs, move.step, [message])
        yield from self._taking(runs, point, Fact("known", (message, *runs.victim)))
        if self._passive and runs.actor.is_run:
            yield from self._taking(runs, point, Fact("sent", (message, *runs.victim)))

    def _taking(self, runs: _Runs, point: Point, conclusion: Fact) -> Iterator[Rule]:
        """The conclusion follows in each way in which the point's move can fire."""
        moves = self._net.moves[runs.actor]
        move = moves[point.step]
        parent = move.parent
        while parent is not None and moves[parent].sends and moves[parent].ways == ALWAYS:
            parent = moves[parent].parent
        read = [*(() if move.sends else move.terms), *(t for way in move.ways for t in way.terms)]
        earlier = None
        if parent is not None:
            earlier = self._point(runs, parent, [*point.variables, *map(runs, read)])
        self.earlier[point] = earlier
        since, by = self._phases(runs, move.step)
        premises = [] if earlier is None else [self._after(runs, earlier, by)]
        if move.receives is not None:
            terms = (runs(move.receives), *runs.victim)
            overheard = self._passive and runs.actor.is_run
            premises.append(Fact("sent" if overheard else "known", terms, by))
        compared = [move.compares] if move.compares else []
        for way in move.ways:
            equal = [(runs(left), runs(right)) for left, right in (*compared, *way.equal)]
            equal += [(var, Var(var.name, c.NOT_PUBLIC, runs.label)) for var in way.not_public]
            yield _where(runs, Clause(conclusion, tuple(premises), since=since), equal)

    def _phases(self, runs: _Runs, step: int) -> tuple[int, int]:
        """The first and the last phase in which the step can be taken, as far as leaks can tell."""
        if runs is not self._victim or self._aim is None:
            return c.BEFORE, c.AFTER
        subject = self._aim.subject
        times = {leak.when for leak in subject.threat.leaks}
        early = "later" in times and (subject.after is None or step < subject.after)
        return c.DURING if "old" in times else c.BEFORE, c.DURING if early else c.AFTER

    def _revealing(self, reveal: Reveal) -> Iterator[Rule]:
        assert self._aim is not None and self._victim is not None
        leak, subject, runs = reveal.leak, self._aim.subject, self._victim
        if leak.when == "old":
            runs = next(other for other in self._others if other.actor is reveal.actor)
        term = runs(reveal.term)
        by = c.BEFORE if leak.when == "old" else c.AFTER
        premises = tuple(self._after_all(runs, reveal.after, term, by))
        since = c.AFTER if leak.when == "later" and subject.after != 0 else c.BEFORE
        apart: list[frozenset[Term]] = []
        if leak.keys and leak.when == "now" and reveal.term in _bound_agents(runs.actor, None):
            others = [a for a in _bound_agents(runs.actor, subject.after) if a is not reveal.term]
            apart = [frozenset((term, runs(other))) for other in others]
        for message in reveal.gives:
            given = Fact("known", (runs(message), *runs.victim))
            yield _where(runs, Clause(given, premises, frozenset(apart), since))

    def _losing(self, runs: _Runs, secret: Secret, lost: Term) -> Iterator[Rule]:
        actor, steps = runs.actor, runs.actor.steps
        honest = _as_honest(_asked_honest(actor, secret.subject))
        equal = [(runs(agent), narrowed) for agent, narrowed in honest.items()]
        for (written,) in steps.instances([secret.message]):
            received = [v for v in variables(written) if v in steps.binder and v not in steps.fresh]
            taken = [*steps.ends(secret.subject.after), *(steps.binder[var] for var in received)]
            message = runs(actor.close(written))
            premises = self._after_all(runs, taken, message)
            premises.append(Fact("known", (message, *runs.victim)))
            yield _where(runs, Clause(Fact("lost", (lost,)), tuple(premises)), equal)


def loss(number: int) -> Term:
    """What is `lost` with the secret of this number."""
    return Name(str(number), "secret")


def _passed(runs: _Runs, point: Point) -> Fact:
    return Fact(point, (*runs.agents, *point.variables, *runs.victim))


def _where(runs: _Runs, clause: Clause, equal: Sequence[Equation] = ()) -> Rule:
    equations, apart = list(equal), set(clause.apart)
    for condition in runs.actor.where:
        left, right = (runs(runs.actor.close(t)) for t in (condition.left, condition.right))
        if condition.equal:
            equations.append((left, right))
        else:
            apart.add(frozenset((left, right)))
    return Rule(clause._replace(apart=frozenset(apart)), tuple(equations))


def _as_honest(agents: Iterable[Term]) -> dict[Term, Term]:
    return {a: Var(a.name, c.HONEST, a.owner) for a in agents if isinstance(a, Var)}


def _bound_agents(actor: Actor, after: int | None) -> list[Term]:
    """The agent variables that have values once the run has taken so many steps, or all."""
    binder = actor.steps.binder
    return [
        value
        for var, value in actor.values.items()
        if var.sort == AGENT and (after is None or binder.get(var, -1) < after)
    ]


def _asked_honest(actor: Actor, subject: Subject) -> list[Term]:
    agents = _bound_agents(actor, subject.after)
    if subject.honest is None:
        return agents
    copies = [copy for var in subject.honest for (copy,) in actor.steps.instances([var])]
    asked = set(map(actor.close, copies))
    return [agent for agent in agents if agent in asked]
