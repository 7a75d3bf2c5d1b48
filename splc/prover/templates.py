"""The S-net as the prover reads it: for each kind of run, its moves and what it gives to Ω.

The prover ignores κ. That lets more moves fire, so it loses no attack.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from splc.snet.leaks import Aim, Reveal
from splc.snet.moves import Move
from splc.snet.translate import ProtocolNet
from splc.spec.claims import Leak, Subject
from splc.spec.model import HOLDER
from splc.spec.proofs import Moment, made, run_variable
from splc.spec.scenario import Actor
from splc.spec.terms import AGENT, Term, Var, replace_parts, substitute, subterms, variables
from splc.spec.unifiers import Equation, Substitution


class Step(NamedTuple):
    """A move, over the variables as they are written. `path` leads to it, and includes it."""

    parent: int | None
    path: tuple[int, ...]
    receives: Term | None
    sends: Term | None
    compares: Equation | None


@dataclass(frozen=True, eq=False)
class Gift:
    """A message that a run writes at the moment `step`, having then `taken` these steps.

    It goes to Ω if it is `sent`, and is otherwise the value of a `match`.
    """

    template: Template
    step: int | str
    taken: tuple[int, ...]
    message: Term
    sent: bool = True
    leak: Leak | None = None

    @cached_property
    def earlier(self) -> list[Step]:
        return [self.template.steps[step] for step in self.taken if step != self.step]

    @cached_property
    def novelties(self) -> list[Term]:
        """The parts of the message that the run has not read or written before."""
        before = [t for s in self.earlier for t in (s.receives, s.sends, *(s.compares or ())) if t]
        old = set(subterms(*before))
        return [part for part in subterms(self.message) if part not in old]


class Prefix(NamedTuple):
    """What some steps of a run assume: equations, an order, and what is read when."""

    equal: tuple[Equation, ...]
    order: tuple[tuple[Term, Term], ...]
    reads: tuple[tuple[Term, Moment], ...]


@dataclass(eq=False)
class Template:
    """Any run of an actor; or, with none, any instance of a message of the public context.

    `fresh` has the step that makes each fresh value. `agents` are the variables that stand for
    any agent, though they are no part of a run's state. `unique` has each variable that takes no
    value twice, with the step that binds it.
    """

    name: str
    actor: Actor | None
    steps: tuple[Step, ...]
    variables: tuple[Var, ...]
    fresh: dict[Var, int] = field(default_factory=dict)
    agents: tuple[Var, ...] = ()
    honest: tuple[Var, ...] = ()
    dishonest: tuple[Var, ...] = ()
    unique: tuple[tuple[Var, int], ...] = ()
    _runs: dict[int, Substitution] = field(default_factory=dict)
    _prefixes: dict[tuple[int, tuple[int, ...]], Prefix] = field(default_factory=dict)

    def numbered(self, number: int) -> Substitution:
        """The template's terms, as the run with this number has them."""
        if number not in self._runs:
            run = run_variable(self.name, number)
            values: dict[Var, Term] = {v: Var(v.name, v.sort, run.owner) for v in self.variables}
            values.update((var, Var(var.name, AGENT, run.owner)) for var in self.agents)
            values.update((var, made(var, step, run)) for var, step in self.fresh.items())
            self._runs[number] = Substitution(values)
        return self._runs[number]

    def leading_to(self, ends: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted({step for end in ends for step in self.steps[end].path}))

    def prefix(self, number: int, taken: tuple[int, ...]) -> Prefix:
        if (number, taken) not in self._prefixes:
            own, run = self.numbered(number), run_variable(self.name, number)
            steps = [(Moment(run, index), self.steps[index]) for index in taken]
            equal = [step.compares for _, step in steps if step.compares]
            equal += [(c.left, c.right) for c in self.actor.where if c.equal] if self.actor else []
            self._prefixes[number, taken] = Prefix(
                tuple((own[left], own[right]) for left, right in equal),
                tuple((Moment(run, s.parent), at) for at, s in steps if s.parent is not None),
                tuple((own[s.receives], at) for at, s in steps if s.receives is not None),
            )
        return self._prefixes[number, taken]

    @cached_property
    def gifts(self) -> list[Gift]:
        found = []
        for index, step in enumerate(self.steps):
            if step.sends is not None:
                found.append(Gift(self, index, step.path, step.sends))
            elif step.compares is not None:
                found.append(Gift(self, index, step.path, step.compares[1], sent=False))
        return found

    @cached_property
    def apart(self) -> list[Equation]:
        return [(c.left, c.right) for c in self.actor.where if not c.equal] if self.actor else []

    @cached_property
    def agent_variables(self) -> list[Var]:
        return [var for var in self.variables if var.sort == AGENT]


def templates_of(net: ProtocolNet) -> dict[str, Template]:
    """One for each role and each spy of the user's, and one for each public message."""
    spec = net.scenario.spec
    found: dict[str, Template] = {}
    for actor, moves in net.moves.items():
        if actor.role not in found:
            found[actor.role] = _of_actor(net, actor, moves)
    for number, message in enumerate((*spec.credentials, *spec.public)):
        anyone = variables(message)
        lost = tuple(v for v in anyone if v is HOLDER and number < len(spec.credentials))
        name, step = f"public {number}", Step(None, (0,), None, message, None)
        found[name] = Template(name, None, (step,), anyone, agents=anyone, dishonest=lost)
    return found


def _written(actor: Actor, term: Term) -> Term:
    """The inverse of `Actor.close`."""
    return replace_parts(term, {value: var for var, value in actor.values.items()})


def _of_actor(net: ProtocolNet, actor: Actor, moves: Sequence[Move]) -> Template:
    steps: list[Step] = []
    for move in moves:
        path = () if move.parent is None else steps[move.parent].path
        first, *second = (_written(actor, term) for term in move.terms)
        compares = (first, second[0]) if second else None
        receives, sends = move.receives and first, move.sends and first
        steps.append(Step(move.parent, (*path, move.step), receives, sends, compares))
    kept = net.scenario.kept_honest(actor) if actor.is_run else ()
    unique = net.scenario.spec.role(actor.role).unique if actor.is_run else ()
    copies = variables(*(copy for var in unique for (copy,) in actor.steps.instances([var])))
    return Template(
        actor.role,
        actor,
        tuple(steps),
        tuple(actor.values),
        {var: actor.steps.binder[var] for var in actor.steps.fresh},
        tuple(map(any_agent, variables(*net.scenario.spec.credentials))),
        honest=tuple(var for var in actor.parameters if actor.values[var] in kept),
        unique=tuple((var, actor.steps.binder[var]) for var in copies),
    )


def leaks_of(aims: Sequence[Aim], subject: Subject, template: Template) -> Iterator[Gift]:
    """What the threat of `subject` gives away, of runs of its template."""
    for aim in aims:
        if aim.subject == subject and aim.victim is template.actor:
            for reveal in aim.reveals:
                if reveal.actor is template.actor:
                    yield from _gifts(reveal, template)


def _gifts(reveal: Reveal, template: Template) -> Iterator[Gift]:
    actor = reveal.actor
    leak = replace(reveal.leak, term=_written(actor, reveal.term))
    for message in reveal.gives:
        renamed = substitute(message, {v: any_agent(v) for v in variables(message) if not v.owner})
        taken = template.leading_to(reveal.after)
        yield Gift(template, str(leak), taken, _written(actor, renamed), leak=leak)


def any_agent(variable: Var) -> Var:
    """A variable of a credential, under a name that no role uses."""
    return Var(f"any {variable}", AGENT)
