"""The claims that `.msr` has beyond `.spec`, which say what SPDL's authentication claims do."""

from __future__ import annotations

from collections.abc import Mapping

from splc.frontends.parsing import Node, Token
from splc.frontends.spl.claims import Claims
from splc.frontends.spl.messages import INVALID
from splc.spec import claims as c
from splc.terms import Term


class ClaimsAboutRuns(Claims):
    def _property(self, node: Node) -> c.Property:
        if node.data not in ("reachable", "authentic"):
            return super()._property(node)
        role, after, honest, *needs = node.children
        self._role(role)
        subject = self._subject(role, after, honest, [])
        if not needs:
            return c.Reachable(subject)
        requirement = self._need(needs[0], {c.SUBJECT: role})
        return c.Authentic(subject, requirement, "the requirement is met", "it is not met")

    def _need(self, node: Node, roles: Mapping[str, Token]) -> c.Formula:
        """`roles` has the role of each run that is named so far."""
        match node.data, node.children:
            case "either", operands:
                return c.Or(tuple(self._need(operand, roles) for operand in operands))
            case "both", operands:
                return c.And(tuple(self._need(operand, roles) for operand in operands))
            case "some", (run, role, body):
                if run in roles:
                    self._context.error(run, f"`{run}` is already in use", "rename this run")
                self._role(role)
                return c.Some(run.value, role.value, self._need(body, {**roles, run.value: role}))
            case "took", (run, number):
                return c.Taken(*self._step(run, number, roles))
            case "precedes", (run, number, other, later):
                return c.Precedes(*self._step(run, number, roles), *self._step(other, later, roles))
            case "equal", (run, left, other, right):
                return c.Equal(*self._value(run, left, roles), *self._value(other, right, roles))
            case "other", (run, other):
                self._role_of(run, roles), self._role_of(other, roles)
                return c.Other(run.value, other.value)
        return c.And(()) if node.children[0] == "true" else c.Or(())

    def _role_of(self, run: Token, roles: Mapping[str, Token]) -> Token | None:
        if run not in roles:
            self._context.unknown("run", run, roles, f"name it with `some {run} in Role (...)`")
        return roles.get(run)

    def _step(self, run: Token, number: Token, roles: Mapping[str, Token]) -> tuple[str, int]:
        role = self._role_of(run, roles)
        return run.value, ((role and self._steps_taken(role, number, least=1)) or 1) - 1

    def _value(self, run: Token, written: Node, roles: Mapping[str, Token]) -> tuple[str, Term]:
        role = self._role_of(run, roles)
        messages = self._role(role) if role else None
        return run.value, messages.read(written) if messages else INVALID
