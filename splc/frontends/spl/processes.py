"""Role and spy statements become processes, with each variable bound once and given a sort."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from splc.errors import InputError
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import INVALID, Messages, Sorts, a_sort, has_sort, listed
from splc.frontends.syntax import MAX_NESTING, Node
from splc.frontends.trees import Token
from splc.spec.model import Condition, Role, Spy
from splc.spec.process import MAX_STEPS, NIL, Action, Parallel, Prefix, Process, Replicate
from splc.spec.terms import AGENT, MSG, Enc, Hash, Key, Term, Var, subterms

_KINDS: dict[str, Literal["out", "in", "match"]] = {"out": "out", "in": "in", "match": "match"}


@dataclass(frozen=True)
class ReadRole:
    """A role with its variables by name. Parallel branches may give one name several sorts."""

    role: Role
    variables: Mapping[str, list[Var]]


class RoleMessages(Messages):
    """Reads messages over all the variables of a role, as its claims and `keys` do."""

    def __init__(self, context: Context, role: str, variables: Mapping[str, list[Var]]) -> None:
        scope = {name: bound[0] for name, bound in variables.items()}
        super().__init__(context, scope, f"use a variable of `{role}` or a declared name")
        self._variables = variables

    def name(self, token: Token) -> Term:
        if len(set(self._variables.get(token.value, ()))) > 1:
            message = f"parallel branches bind `{token}` with different sorts"
            self.context.error(token, message, "rename one of them")
            return INVALID
        return super().name(token)


def read_role(context: Context, statement: Node) -> ReadRole:
    name, binders, keys, where, body = statement.children
    reader = _Processes(context, statement)
    scope: dict[str, Var] = {}
    parameters = reader.bind(binders.children, statement, scope)
    player = parameters[0]
    if player.sort not in (AGENT, INVALID.sort):
        context.error(
            binders.children[0],
            f"the first parameter is the agent who plays the role, "
            f"but `{player}` is {a_sort(player.sort)}",
            f"start its name with a capital, or write `{player}: agent`",
        )
    over_parameters = Messages(context, scope, "`where` compares parameters and declared agents")
    conditions = [_condition(over_parameters, node) for node in where.children] if where else []
    process = reader.process(body, scope, 0)
    granted = RoleMessages(context, name.value, reader.variables).each(listed(keys))
    role = Role(name.value, parameters, process, granted, tuple(conditions), context.span(name))
    return ReadRole(role, reader.variables)


def read_spy(context: Context, statement: Node) -> Spy:
    name, body = statement.children
    return Spy(name.value, _Processes(context, statement).process(body, {}, 0), context.span(name))


def _condition(messages: Messages, node: Node) -> Condition:
    left, sign, right = node.children
    terms = messages.each([left, right])
    for token, term in zip((left, right), terms, strict=True):
        if not has_sort(term, AGENT):
            messages.context.error(token, f"`{token}` is no agent", "`where` compares agents only")
    return Condition(terms[0], terms[1], equal=sign == "=")


class _Processes:
    """Reads the process of one statement."""

    def __init__(self, context: Context, statement: Node) -> None:
        self.variables: dict[str, list[Var]] = {}
        self._context = context
        self._sorts = Sorts(context, statement)
        self._is_spy = statement.data == "spy"
        self._steps = 0

    def bind(self, binders: list[Node], reach: Node, scope: dict[str, Var]) -> tuple[Var, ...]:
        """Add the variables to `scope`. They may be used throughout `reach`."""
        for binder in binders:
            name, sort = binder.children
            if name.value in scope:
                hint = "a variable is bound once: leave it out here to use its value, or rename it"
                self._context.error(name, f"`{name}` is already bound", hint)
            else:
                scope[name.value] = self._sorts.variable(name, sort, reach)
                self.variables.setdefault(name.value, []).append(scope[name.value])
        return tuple(scope[binder.children[0].value] for binder in binders)

    def process(self, node: Node | None, outer: Mapping[str, Var], depth: int) -> Process:
        scope, actions = dict(outer), []
        while node is not None and node.data == "prefix":
            actions.append(self._action(node, scope))
            node = node.children[1]
        process = NIL if node is None else self._branches(node, scope, depth)
        for action in reversed(actions):
            process = Prefix(action, process)
        return process

    def _branches(self, node: Node, scope: Mapping[str, Var], depth: int) -> Process:
        if node.data == "nil":
            return NIL
        if depth > MAX_NESTING:
            message = f"`!` and `||` are nested more than {MAX_NESTING} deep"
            raise InputError.of(message, self._context.span(node), "flatten the process")
        branches = [self.process(child, scope, depth + 1) for child in node.children]
        return Replicate(branches[0]) if node.data == "replicate" else Parallel(tuple(branches))

    def _action(self, prefix: Node, scope: dict[str, Var]) -> Action:
        node = prefix.children[0]
        span, kind = self._context.span(node), _KINDS[node.data]
        self._steps += 1
        if self._steps > MAX_STEPS:
            problem = f"this process has more than {MAX_STEPS} steps"
            raise InputError.of(problem, span, "split it into several roles")
        bound, written, *matched = node.children
        advice = "bind it first, with `new`, `pat` or a parameter, or declare it"
        messages = Messages(self._context, scope, advice)
        value = messages.read(matched[0]) if matched else None
        names = [binder.children[0] for binder in listed(bound)]
        typed = [binder.children[0] for binder in listed(bound) if binder.children[1] == MSG]
        unbound = [name for name in names if name.value not in scope]
        variables = self.bind(listed(bound), prefix, scope)
        message = messages.read(written)
        parts, readable = set(subterms(message)), set(_readable(message))
        for name in unbound:
            if name.value in self._context.names:
                hint = "leave it out here to use the declared one, or rename the variable"
                self._context.error(name, f"`{name}` is a declared name, not a variable", hint)
            elif kind == "out" and name not in typed:
                self._check_new(name, scope[name.value])
            elif kind != "out" and INVALID not in parts:
                self._check_pat(name, scope[name.value], parts, readable)
        if kind == "out":
            return Action(kind, message, new=variables, span=span)
        return Action(kind, message, pat=variables, value=value, span=span)

    def _check_new(self, name: Token, variable: Var) -> None:
        if variable.sort in (AGENT, MSG):
            self._context.error(
                name,
                f"`new` makes nonces, but `{name}` is {a_sort(variable.sort)}",
                f"start its name with a small letter, or write `{name}: nonce`",
            )

    def _check_pat(self, name: Token, var: Var, parts: set[Term], readable: set[Term]) -> None:
        if var not in parts:
            message = f"`{name}` does not occur in the pattern, so nothing binds it"
            self._context.error(name, message, "use it in the pattern, or take it out of `pat`")
        elif var not in readable and not self._is_spy:
            self._context.error(
                name,
                f"`{name}` occurs only under a hash or as the sealing key, so it cannot be read",
                "receive it in this message or an earlier one",
            )


def _readable(pattern: Term) -> Iterator[Term]:
    """The parts that a match reveals. A run finds the `X` of `{m}k(X, S)` by trying its keys."""
    stack = [pattern]
    while stack:
        yield (part := stack.pop())
        if isinstance(part, Enc) and not isinstance(part.key, Key):
            stack.append(part.body)
        elif not isinstance(part, Hash):
            stack.extend(part.args)
