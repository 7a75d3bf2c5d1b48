"""The session that the author meant: one run of each role, each message delivered as sent.

It tells which variables of two roles stand for the same thing, whatever they are called. It only
chooses claims, so no verdict rests on it.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from splc.spec.model import Role, Specification
from splc.spec.process import Action
from splc.terms import AGENT, Name, Term, Var, substitute, subterms
from splc.terms.matching import unify


@dataclass
class _Run:
    """`heard` counts, for each role, the steps that lead up to what this run has received."""

    role: Role
    actions: Sequence[Action]
    values: dict[Var, Term]
    taken: int = 0
    heard: dict[str, int] = field(default_factory=dict)

    def close(self, term: Term) -> Term:
        return substitute(term, self.values)


@dataclass
class _Sent:
    sender: _Run
    message: Term
    past: dict[str, int]
    is_read: bool = False


def _start(role: Role) -> _Run:
    """Players and fresh values are constants, so that no two of them are taken for the same."""
    chosen = (*role.parameters, *role.received)
    values: dict[Var, Term] = {var: Var(var.name, var.sort, role.name) for var in chosen}
    for var in (role.parameters[0], *(var for action in role.actions for var in action.new)):
        values[var] = Name(f"{var}@{role.name}", var.sort)
    for condition in role.where:
        for side, agent in ((condition.left, condition.right), (condition.right, condition.left)):
            if condition.equal and isinstance(side, Var) and agent.ground:
                values[side] = agent
    return _Run(role, role.actions, values)


class Session:
    def __init__(self, spec: Specification) -> None:
        self._runs = {role.name: _start(role) for role in spec.roles}
        self._sent: list[_Sent] = []
        self._binding: dict[Var, Term] = {}
        while waiting := [run for run in self._runs.values() if run.taken < len(run.actions)]:
            if not any(map(self._advance, waiting)):
                # No message fits whole, so the spies would have to put one together.
                self._hear(waiting[0], self._sent)
        self._name_the_rest()

    def _advance(self, run: _Run) -> bool:
        action = run.actions[run.taken]
        message = run.close(action.message)
        if action.kind == "in":
            return self._receive(run, message)
        run.taken += 1
        if action.value is None:
            self._sent.append(_Sent(run, message, run.heard | {run.role.name: run.taken}))
        else:
            self._equate(message, run.close(action.value))
        return True

    def _receive(self, run: _Run, pattern: Term) -> bool:
        for sent in sorted(self._sent, key=lambda sent: sent.is_read):
            others_may_send = sent.is_read and self._someone_can_send()
            if sent.sender is run or others_may_send:
                continue
            if self._equate(pattern, sent.message):
                sent.is_read = True
                self._hear(run, [sent])
                return True
        return False

    def _someone_can_send(self) -> bool:
        coming = (a for run in self._runs.values() for a in run.actions[run.taken :][:1])
        return any(action.kind != "in" for action in coming)

    def _hear(self, run: _Run, messages: list[_Sent]) -> None:
        run.taken += 1
        for sent in messages:
            for role, steps in sent.past.items():
                run.heard[role] = max(steps, run.heard.get(role, 0))

    def _equate(self, left: Term, right: Term) -> bool:
        found = unify(left, right, self._binding)
        if found is not None:
            self._binding = found
        return found is not None

    def _name_the_rest(self) -> None:
        """Where no message tells, variables of one name are taken for the same thing."""
        named: dict[Var, Term] = {}
        for run in self._runs.values():
            named.setdefault(run.role.parameters[0], run.values[run.role.parameters[0]])
        for run in self._runs.values():
            for var, value in run.values.items():
                self._equate(value, named.setdefault(var, value))

    def _value(self, run: _Run, term: Term) -> Term:
        return substitute(run.close(term), self._binding)

    def shared(self, role: Role, partner: Role, unnamed: Container[Term]) -> dict[Var, Term]:
        """For each variable that the partner has bound before `role` can be done, the term of
        `role` with the same value. It is empty if `role` hears nothing from the partner.
        One of the `unnamed` terms is chosen only if no other has that value.
        """
        ours, theirs = self._runs[role.name], self._runs[partner.name]
        if partner.name not in ours.heard:
            return {}
        agents = [p for p in subterms(*role.terms) if isinstance(p, Name) and p.sort == AGENT]
        named_first = sorted([*ours.values, *agents], key=unnamed.__contains__)
        by_value = {self._value(ours, term): term for term in reversed(named_first)}
        taken = theirs.actions[: ours.heard[partner.name]]
        bound = [*partner.parameters, *(var for step in taken for var in step.new + step.pat)]
        values = {var: self._value(theirs, var) for var in bound}
        return {var: by_value[value] for var, value in values.items() if value in by_value}
