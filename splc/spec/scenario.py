"""Who takes part in the executions that are searched."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property, lru_cache
from itertools import count
from string import ascii_uppercase
from typing import Literal

from splc.errors import InputError
from splc.spec.claims import At, Done, Never, Started, parts
from splc.spec.events import Event, round_label
from splc.spec.model import MAX_RUNS, Condition, Role, Run, Specification, Spy
from splc.spec.process import Action, Process, Steps, sequence, written_actions
from splc.terms import AGENT, Name, Term, Var, substitute, subterms
from splc.terms.values import fresh_value

_LETTERS = tuple(ascii_uppercase.replace("E", ""))
_NAMES = ("Alice", "Bob", "Charlie", "Dave", "Frank", "Grace")


@dataclass(frozen=True, eq=False)
class Actor:
    """A process with variables of its own.

    Its kind is `run` (a listed run), `open` (any run of a role, under `--runs`), `loop` (a spy
    that repeats), `round` (one round of a spy that makes fresh values) or `public` (the sender of
    a public message). `values` maps each variable as written to its argument, its fresh value, or
    a variable that this actor owns.
    `keys` are each copy of its role's, and its `own_keys`, which a `run` line gives.
    """

    label: str
    role: str
    kind: Literal["run", "open", "loop", "round", "public"]
    process: Process
    steps: Steps
    parameters: tuple[Var, ...]
    values: Mapping[Var, Term]
    keys: tuple[Term, ...] = ()
    where: tuple[Condition, ...] = ()
    own_keys: tuple[Term, ...] = ()
    round: int = 0

    def close(self, term: Term) -> Term:
        """A term of the role's text, as this actor has it."""
        if term not in self._closed:
            self._closed[term] = substitute(term, self.values)
        return self._closed[term]

    @cached_property
    def _closed(self) -> dict[Term, Term]:
        return {}

    def owned(self, written: Sequence[Var]) -> tuple[Var, ...]:
        """Those of the variables whose value is not fixed beforehand."""
        return tuple(own for var in written if isinstance(own := self.values[var], Var))

    @property
    def is_run(self) -> bool:
        return self.kind in ("run", "open")

    @cached_property
    def actions(self) -> tuple[Action, ...]:
        """Each step's action, closed."""
        return tuple(
            replace(
                action,
                message=self.close(action.message),
                new=(),
                pat=self.owned(action.pat),
                value=None if action.value is None else self.close(action.value),
            )
            for action in (step.action for step in self.steps)
        )

    def event(self, step: int, message: Term) -> Event:
        return Event(self.label if self.is_run else self.role, step, message, self.round)


def _values(label: str, steps: Steps, parameters: Sequence[Var]) -> dict[Var, Term]:
    values: dict[Var, Term] = {v: Var(v.name, v.sort, label) for v in (*parameters, *steps.binder)}
    return values | {var: fresh_value(var, label) for var in steps.fresh}


@lru_cache(maxsize=64)
def _listed_actors(steps: Steps) -> dict[Run, Actor]:
    """The attacks on one file mostly have the same runs, and replay keeps its work on each."""
    return {}


def _listed_actor(role: Role, steps: Steps, run: Run) -> Actor:
    known = _listed_actors(steps)
    if run not in known:
        actor = _open_actor(role, steps, run.label, run.keys)
        given = dict(zip(role.parameters, run.arguments, strict=True))
        known[run] = replace(actor, kind="run", values={**actor.values, **given})
    return known[run]


def _open_actor(role: Role, steps: Steps, label: str, keys: tuple[Term, ...] = ()) -> Actor:
    values = _values(label, steps, role.parameters)
    held = (*keys, *role.granted(steps))
    return Actor(
        label,
        role.name,
        "open",
        role.process,
        steps,
        role.parameters,
        values,
        held,
        role.where,
        keys,
    )


def _open_actors(spec: Specification, role: Role, steps: Steps) -> Iterator[Actor]:
    """Any run of the role; and, for each `run` line that gives keys, any run just like it."""
    yield _open_actor(role, steps, role.name)
    keyed = {
        (run.arguments, run.keys): run
        for run in spec.runs
        if run.role == role.name and run.keys and run.arguments[0] not in spec.dishonest
    }
    for run in keyed.values():
        actor = _open_actor(role, steps, f"{role.name} like {run.label}", run.keys)
        pairs = zip(role.parameters, run.arguments, strict=True)
        same = tuple(Condition(parameter, argument, True) for parameter, argument in pairs)
        yield replace(actor, where=(*role.where, *same))


def public_actor(message: Term, label: str) -> Actor:
    process = sequence([Action("out", message)])
    return Actor(label, label, "public", process, Steps(process, 1), (), {})


def spy_actors(spy: Spy, copies: int) -> Iterator[Actor]:
    """A loop; or, as fresh values must be finitely many, `copies` rounds of a spy with `new`."""
    steps = Steps(spy.process, copies)
    if not steps.fresh:
        yield Actor(
            spy.name, spy.name, "loop", spy.process, steps, (), _values(spy.name, steps, ())
        )
        return
    for number in range(1, copies + 1):
        label = round_label(spy.name, number)
        values = _values(label, steps, ())
        yield Actor(label, spy.name, "round", spy.process, steps, (), values, round=number)


def unused_agents(spec: Specification, dishonest: bool = False) -> Iterator[Name]:
    """Agent names that the specification does not use: letters, unless they would confuse."""
    taken = {name.name for name in (*spec.agents, *spec.dishonest, *spec.constants)}
    bound = {var.name for role in spec.roles for var in role.parameters}
    for process in [role.process for role in spec.roles] + [spy.process for spy in spec.spies]:
        bound.update(var.name for a in written_actions(process) for var in a.new + a.pat)
    lettered = bound.isdisjoint("ABCE") and taken.isdisjoint(_NAMES)
    names, spy = (_LETTERS, "E") if lettered else (_NAMES, "Eve")
    taken |= bound
    for number in count():
        for stem in (spy,) if dishonest else names:
            if (name := stem + (str(number) if number else "")) not in taken:
                yield Name(name, AGENT)


@dataclass(frozen=True)
class Scenario:
    """The listed runs if `bound` is None; otherwise every choice of at most `bound` runs.

    `named` then holds the honest agents that a role, a spy, a claim, the public context or a
    credential singles out. All the others are interchangeable, and so are the agents whom the file
    does not declare.
    """

    spec: Specification
    actors: tuple[Actor, ...]
    bound: int | None
    copies: int
    named: tuple[Name, ...]

    @classmethod
    def of(cls, spec: Specification, bound: int | None, copies: int) -> Scenario:
        steps = {role.name: role.steps(copies) for role in spec.roles}
        if bound is None:
            runs = [_listed_actor(spec.role(run.role), steps[run.role], run) for run in spec.runs]
        else:
            _check_open(spec, bound)
            if not spec.dishonest:
                spec = replace(spec, dishonest=(next(unused_agents(spec, dishonest=True)),))
            runs = [a for role in spec.roles for a in _open_actors(spec, role, steps[role.name])]
        spies = [actor for spy in spec.own_spies for actor in spy_actors(spy, copies)]
        actors = (*runs, *spies)
        return cls(spec, actors, bound, copies, () if bound is None else _named(spec, actors))

    @property
    def agents(self) -> tuple[Name, ...]:
        return self.spec.agents + self.spec.dishonest

    def runs_of(self, who: str) -> tuple[Actor, ...]:
        """The runs that a role's name or a run's label stands for."""
        return tuple(a for a in self.actors if a.is_run and who in (a.role, a.label))

    @cached_property
    def first_twin(self) -> Mapping[Actor, Actor]:
        """For each listed run, the first that nothing tells from it: no argument, key or claim."""
        formulas = [c.property for c in self.spec.claims if isinstance(c.property, Never)]
        said = (part for asked in formulas for part in parts(asked.formula))
        singled_out = {part.who for part in said if isinstance(part, Done | Started | At)}
        first: dict[object, Actor] = {}
        twins = {}
        for actor in (actor for actor in self.actors if actor.kind == "run"):
            arguments = tuple(actor.values[parameter] for parameter in actor.parameters)
            alike = actor if actor.label in singled_out else (actor.role, arguments, actor.keys)
            twins[actor] = first.setdefault(alike, actor)
        return twins

    def kept_honest(self, actor: Actor) -> tuple[Term, ...]:
        """An open actor's arguments that no dishonest agent takes, not even an undeclared one.

        They are its player, and those that `where` keeps from every declared dishonest agent.
        """
        apart = {frozenset((c.left, c.right)) for c in actor.where if not c.equal}
        return tuple(
            actor.close(parameter)
            for parameter in actor.parameters
            if parameter is actor.parameters[0]
            or all(frozenset((parameter, spy)) in apart for spy in self.spec.dishonest)
        )


def unnamed_agents(scenario: Scenario) -> Iterator[Name]:
    """The interchangeable honest agents, without end, and the declared ones first."""
    yield from (agent for agent in scenario.spec.agents if agent not in scenario.named)
    yield from unused_agents(scenario.spec)


def terms_in(value: object) -> Iterator[Term]:
    """The terms anywhere in a claim, a condition or an action, or in tuples of them."""
    if isinstance(value, Term):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from terms_in(item)
    elif is_dataclass(value):
        for field in fields(value):
            yield from terms_in(getattr(value, field.name)) if field.compare else ()


def _named(spec: Specification, actors: Sequence[Actor]) -> tuple[Name, ...]:
    said = (spec.public, spec.credentials, *(claim.property for claim in spec.claims))
    played = ((actor.actions, actor.keys, actor.where) for actor in actors)
    named = set(subterms(*terms_in((*said, *played))))
    return tuple(agent for agent in spec.agents if agent in named)


def refuse_shared_players(spec: Specification) -> None:
    """Raise `InputError` if listed runs give one agent roles that the file keeps apart."""
    groups = {role: group for group in spec.exclusive_roles for role in group}
    first: dict[Term, Run] = {}
    for run in (run for run in spec.runs if run.role in groups):
        player = run.arguments[0]
        other = first.setdefault(player, run)
        if groups[other.role] != groups[run.role]:
            raise InputError.of(
                f"`{player}` plays both `{other.role}` and `{run.role}`,"
                " against the file's option --one-role-per-agent",
                run.span,
                "give this run to another agent",
            )


def _check_open(spec: Specification, bound: int) -> None:
    if not 1 <= bound <= MAX_RUNS:
        raise InputError.of(f"--runs must be from 1 to {MAX_RUNS}, not {bound}")
    for role in spec.roles:
        for parameter in role.parameters:
            if parameter.sort != AGENT:
                raise InputError.of(
                    f"to check every scenario, role {role.name} may have only agent parameters,"
                    f" but {parameter} is a {parameter.sort}",
                    role.span,
                    "list the runs with `run` lines and leave out --runs,"
                    " or use the long-term keys pk(X), sk(X) and k(X, Y)",
                )
