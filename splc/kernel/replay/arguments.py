"""Whether the runs of an attack have arguments that their roles allow."""

from __future__ import annotations

from collections.abc import Collection

from splc.errors import ReplayError
from splc.spec.model import Role, Specification
from splc.terms import Name, Var


def check_arguments(spec: Specification, added: Collection[Name] = ()) -> None:
    """Raises `ReplayError` if a run breaks its role's `where`.

    `added` are those of the dishonest agents whom the file does not declare. One of them is barred
    from a parameter if `where` bars every declared one from it.
    """
    declared = [agent for agent in spec.dishonest if agent not in added]
    for run in spec.runs:
        role = spec.role(run.role)
        condition = role.broken_by(run.arguments)
        if condition is not None:
            raise ReplayError(f"its run {run.label} breaks the condition {condition}")
        for parameter, argument in zip(role.parameters, run.arguments, strict=True):
            if argument in added and declared and all(_bars(role, parameter, d) for d in declared):
                raise ReplayError(
                    f"its run {run.label} has the dishonest {argument} as {parameter},"
                    " where the role allows no dishonest agent"
                )


def _bars(role: Role, parameter: Var, agent: Name) -> bool:
    return any(not c.equal and {c.left, c.right} == {parameter, agent} for c in role.where)
