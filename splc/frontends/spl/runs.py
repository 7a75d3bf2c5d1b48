"""Reads `run` statements."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping

from splc.frontends.parsing import Node
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import INVALID, Messages, a_sort, has_sort, listed
from splc.spec.model import Role, Run
from splc.terms import CIPHER, PAIR


def read_runs(
    context: Context,
    found: list[Node],
    roles: Mapping[str, Role],
    in_full: Callable[[Run], Run] = lambda run: run,
) -> tuple[Run, ...]:
    """`in_full` adds the arguments that a run may leave out."""
    messages, runs, counts = Messages(context, {}), [], Counter[str]()
    for statement in found:
        label, role, arguments, keys = statement.children
        name = roles[role.value].name if role.value in roles else role.value
        counts[name] += 1
        run = Run(
            label.value if label else f"{name}#{counts[name]}",
            name,
            messages.each(listed(arguments)),
            messages.each(listed(keys)),
            context.span(statement),
        )
        for node, key in zip(listed(keys), run.keys, strict=True):
            if key.family in (PAIR, CIPHER):
                context.error(node, "this is no key", "list the keys one by one: `keys {k1, k2}`")
        if role.value in roles:
            run = in_full(run)
            _check_arguments(context, arguments, run, roles[role.value])
        else:
            context.unknown("role", role, roles, f"define it with `role {role}(X) = ...`")
        runs.append(run)
    return tuple(runs)


def _check_arguments(context: Context, node: Node, run: Run, role: Role) -> None:
    header = f"`{role.name}({', '.join(map(str, role.parameters))})`"
    wanted, given = len(role.parameters), len(run.arguments)
    if wanted != given:
        message = f"`{role.name}` takes {wanted} argument{'s' * (wanted > 1)}, not {given}"
        context.error(node, message, f"the role is {header}")
        return
    for item, parameter, value in zip(listed(node), role.parameters, run.arguments, strict=False):
        if parameter.sort != INVALID.sort and not has_sort(value, parameter.sort):
            context.error(
                item,
                f"the parameter `{parameter}` is {a_sort(parameter.sort)}, but this is not",
                f"the role is {header}; a sort can be written there, as in `{parameter}: msg`",
            )
    if INVALID not in run.arguments and (broken := role.broken_by(run.arguments)):
        context.error(node, f"this run breaks `where ({broken})`", f"the role is {header}")
