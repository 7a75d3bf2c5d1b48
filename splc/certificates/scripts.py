"""All that can put a message into Ω, read off the specification.

A role, a spy of the user's and a public message are each a script that has any number of runs. A
leak is one more step of its role. The key place κ is left out: that only lets more steps happen.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from splc.spec.claims import Leak, Subject
from splc.spec.model import HOLDER, Condition, Role, Specification
from splc.spec.process import Action, Steps, sequence
from splc.spec.proofs import made, run_variable
from splc.spec.terms import (
    AGENT,
    ZERO,
    Term,
    Var,
    is_given,
    replace_parts,
    substitute,
    subterms,
    variables,
)
from splc.spec.unifiers import Substitution


class Output(NamedTuple):
    """A step or a leak that writes a message, once the steps in `after` are taken.

    It is `sent` unless it is only the value of a `match`. `new` are the parts of the message that
    no step on the way has mentioned. The term of a `leak` is that of one copy.
    """

    step: int | str
    after: tuple[int, ...]
    message: Term
    sent: bool
    new: tuple[Term, ...]
    leak: Leak | None = None


@dataclass(eq=False)
class Script:
    """Its terms are over its variables as they are written. `anyone` stand for every agent."""

    name: str
    kind: Literal["role", "spy", "public"]
    steps: Steps
    parameters: tuple[Var, ...] = ()
    where: tuple[Condition, ...] = ()
    honest: tuple[Var, ...] = ()
    dishonest: tuple[Var, ...] = ()
    unique: tuple[Var, ...] = ()
    anyone: tuple[Var, ...] = ()
    outputs: list[Output] = field(default_factory=list)
    _runs: dict[int, Substitution] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for step in self.steps:
            action = step.action
            if action.kind != "in":
                message = action.message if action.value is None else action.value
                after = () if step.parent is None else (step.parent,)
                new = self.unmentioned(message, after)
                self.outputs.append(Output(step.index, after, message, action.kind == "out", new))

    @property
    def variables(self) -> tuple[Var, ...]:
        return (*self.parameters, *self.steps.binder)

    def unmentioned(self, message: Term, after: tuple[int, ...]) -> tuple[Term, ...]:
        earlier = [step.action for last in after for step in self.steps.path(last)]
        old = set(subterms(*(term for action in earlier for term in action.terms)))
        return tuple(part for part in subterms(message) if part not in old)

    def binders(self, *terms: Term) -> list[int]:
        return [self.steps.binder[var] for var in variables(*terms) if var in self.steps.binder]

    def receipts(self, *terms: Term) -> list[int]:
        """The steps that bind the terms' variables. Fresh values are fixed from the start."""
        return self.binders(*(var for var in variables(*terms) if var not in self.steps.fresh))

    def run(self, number: int) -> Substitution:
        """The script's terms as the run with this number has them."""
        if number not in self._runs:
            owner, run = str(number), run_variable(self.name, number)
            agents = (*self.parameters, *self.anyone)
            values: dict[Var, Term] = {v: Var(v.name, AGENT, owner) for v in agents}
            values |= {v: Var(v.name, v.sort, owner) for v in self.steps.binder}
            values |= {v: made(v, self.steps.binder[v], run) for v in self.steps.fresh}
            self._runs[number] = Substitution(values)
        return self._runs[number]


def scripts_of(spec: Specification, copies: int, subject: Subject | None) -> dict[str, Script]:
    """The scripts by name, with the leaks of the subject's threat. Parameters must be agents."""
    scripts = [_of_role(spec, role, copies) for role in spec.roles]
    scripts += [Script(spy.name, "spy", Steps(spy.process, copies)) for spy in spec.own_spies]
    for number, message in enumerate((*spec.credentials, *spec.public)):
        steps = Steps(sequence([Action("out", message)]), 1)
        lost = number < len(spec.credentials) and HOLDER in variables(message)
        holder = (HOLDER,) if lost else ()
        name = f"public {number}"
        scripts.append(Script(name, "public", steps, variables(message), dishonest=holder))
    named = {script.name: script for script in scripts}
    if subject is not None:
        _add_leaks(spec, named[subject.role], subject)
    return named


def unwritten_owners(spec: Specification, subject: Subject) -> list[Var]:
    """The owners of keys that the spies have from the start, though nobody has written the owner.

    Proofs by events need there to be none: what a run receives must have been written before. But
    everybody has `pk(Ψ)`, whatever Ψ is, and `keys(Ψ)` leaks before the victim has received Ψ.
    """
    leaked = (leak.term for leak in subject.threat.leaks if leak.keys and leak.when == "now")
    return [var for var in variables(*leaked, *_only_in_public_keys(spec)) if var.sort != AGENT]


def _only_in_public_keys(spec: Specification) -> list[Var]:
    """The variables that a pattern has in a `pk`, and that were not received outside one."""
    found = []
    for process in [role.process for role in spec.roles] + [s.process for s in spec.own_spies]:
        actions = [step.action for step in Steps(process, 1) if step.action.kind != "out"]
        keys = [part for part in subterms(*(a.message for a in actions)) if is_given(part)]
        blanks: dict[Term, Term] = {key: ZERO for key in keys if key.args}
        shown = {
            var
            for action in actions
            for var in variables(replace_parts(action.message, blanks))
            if var in action.pat
        }
        found += [var for var in variables(*blanks) if var not in shown]
    return found


def _of_role(spec: Specification, role: Role, copies: int) -> Script:
    """The player is honest, and so is a parameter that `where` keeps from each dishonest agent."""
    apart = [{c.left, c.right} for c in role.where if not c.equal]
    player, *others = role.parameters
    barred = [p for p in others if spec.dishonest and all({p, d} in apart for d in spec.dishonest)]
    steps = Steps(role.process, copies)
    unique = variables(*(copy for var in role.unique for (copy,) in steps.instances([var])))
    honest = (player, *barred)
    return Script(role.name, "role", steps, role.parameters, role.where, honest, unique=unique)


def _add_leaks(spec: Specification, script: Script, subject: Subject) -> None:
    steps = script.steps
    others = [var for var in variables(*spec.credentials) if var is not HOLDER]
    anyone: dict[Var, Term] = {var: Var(f"any {var}", AGENT) for var in others}
    script.anyone = variables(*anyone.values())
    for leak in subject.threat.leaks:
        awaited = {"now": (), "later": steps.ends(subject.after), "old": steps.last}[leak.when]
        for (term,) in steps.instances([leak.term]):
            copy = Leak(term, leak.keys, leak.when)
            from_the_start = leak.keys and leak.when == "now"
            after = () if from_the_start else (*awaited, *script.binders(term))
            keys = [substitute(key, {**anyone, HOLDER: term}) for key in spec.credentials]
            for message in keys if leak.keys else [term]:
                new = script.unmentioned(message, after)
                script.outputs.append(Output(str(copy), after, message, True, new, copy))
