"""Whether the runs and the agents of an execution are some that the file allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from splc.errors import ReplayError
from splc.spec.events import Execution
from splc.spec.model import Role, Run, Specification
from splc.terms import Name, Var


def with_runs(spec: Specification, execution: Execution) -> Specification:
    """The specification with the execution's runs and agents. Raises `ReplayError`.

    The runs are the listed ones, or any that `--runs` may choose.
    """
    _, runs, honest, added, _ = execution
    cast = replace(spec, runs=runs, agents=spec.agents + honest, dishonest=spec.dishonest + added)
    others = {name.name for name in (*cast.dishonest, *spec.constants)}
    if clash := next((agent for agent in cast.agents if agent.name in others), None):
        raise ReplayError(f"{clash} is not an honest agent")
    if runs != spec.runs:
        labels = [run.label for run in runs]
        labels += [role.name for role in spec.roles] + [spy.name for spy in spec.spies]
        for run in runs:
            if not run.label or labels.count(run.label) > 1:
                raise ReplayError(f"a run needs a label of its own, which `{run.label}` is not")
            _check_chosen(cast, spec.runs, run)
    for run in runs:
        _check_where(spec, run, added)
    return cast


def _check_chosen(cast: Specification, listed: Sequence[Run], run: Run) -> None:
    role = next((role for role in cast.roles if role.name == run.role), None)
    if role is None:
        raise ReplayError(f"there is no role {run.role} for its run {run.label}")
    agents = {*cast.agents, *cast.dishonest}
    if len(run.arguments) != len(role.parameters) or not agents.issuperset(run.arguments):
        raise ReplayError(f"its run {run.label} needs one agent for each parameter of {role.name}")
    if (player := run.arguments[0]) in cast.dishonest:
        raise ReplayError(f"its run {run.label} is played by the dishonest {player}")
    alike = [
        other for other in listed if (other.role, other.arguments) == (run.role, run.arguments)
    ]
    if run.keys and all(other.keys != run.keys for other in alike):
        raise ReplayError(f"its run {run.label} has keys that no `run` line gives it")
    played = {other.role for other in cast.runs if other.arguments[:1] == (player,)}
    if sum(not played.isdisjoint(group) for group in cast.exclusive_roles) > 1:
        raise ReplayError(f"{player} plays roles that the file keeps apart")


def _check_where(spec: Specification, run: Run, added: Sequence[Name]) -> None:
    """A dishonest agent who was `added` is barred wherever all the declared ones are."""
    role, declared = spec.role(run.role), spec.dishonest
    if condition := role.broken_by(run.arguments):
        raise ReplayError(f"its run {run.label} breaks the condition {condition}")
    for parameter, argument in zip(role.parameters, run.arguments, strict=True):
        if argument in added and declared and all(_bars(role, parameter, d) for d in declared):
            raise ReplayError(
                f"its run {run.label} has the dishonest {argument} as {parameter},"
                " where the role allows no dishonest agent"
            )


def _bars(role: Role, parameter: Var, agent: Name) -> bool:
    return any(not c.equal and {c.left, c.right} == {parameter, agent} for c in role.where)
