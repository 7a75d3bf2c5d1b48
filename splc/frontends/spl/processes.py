"""Role and spy statements become processes, with each variable bound once and given a sort."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from splc.errors import InputError
from splc.frontends.parsing import Node, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import INVALID, Messages, Sorts, a_sort, has_sort, listed
from splc.frontends.spl.scope import BranchMessages, Scope
from splc.frontends.syntax import MAX_NESTING
from splc.rewriting.widening import Wider, kept_apart, retyped, widened_term
from splc.spec.branches import pinned
from splc.spec.model import Condition, Named, Role, Spy
from splc.spec.process import (
    MAX_STEPS,
    NIL,
    Action,
    Parallel,
    Process,
    Replicate,
    binders_of,
    in_either_branch,
    sequence,
    written_actions,
)
from splc.spec.reading import revealed
from splc.terms import AGENT, MSG, Term, Var, substitute, subterms, variables

_KINDS: dict[str, Literal["out", "in", "match"]] = {"out": "out", "in": "in", "match": "match"}


@dataclass(frozen=True)
class ReadRole:
    """A role with its variables and named messages. Parallel branches may each bind one name."""

    role: Role
    variables: Mapping[str, list[Term]]

    def widened(self, change: Wider) -> ReadRole:
        apart = kept_apart(self.role, change)
        meanings = {
            name: [widened_term(term, apart) for term in terms]
            for name, terms in self.variables.items()
        }
        return ReadRole(retyped(self.role, change), meanings)


class RoleMessages(Messages):
    """Reads messages over all the variables of a role, as its claims and `keys` do."""

    def __init__(self, context: Context, read: ReadRole) -> None:
        role, scope = read.role.name, {name: bound[0] for name, bound in read.variables.items()}
        super().__init__(context, scope, f"use a variable of `{role}` or a declared name")
        self._read = read

    def name(self, token: Token) -> Term:
        meanings = self._read.variables.get(token.value, [])
        if len(set(meanings)) < 2:
            return super().name(token)
        meant = in_either_branch(meanings, self._read.role.process)
        if meant is None:
            named = not all(isinstance(term, Var) for term in meanings)
            how = "to different messages" if named else "with different sorts"
            message = f"parallel branches bind `{token}` {how}"
            self.context.error(token, message, "rename one of them")
            return INVALID
        return meant


def read_role(context: Context, statement: Node) -> ReadRole:
    name, binders, keys, where, unique, body = statement.children
    reader = _Processes(context, statement)
    scope = Scope()
    parameters = reader.bind(binders.children, statement, scope)
    player = parameters[0]
    if player.sort not in (AGENT, INVALID.sort):
        context.error(
            binders.children[0],
            f"the first parameter is the agent who plays the role, "
            f"but `{player}` is {a_sort(player.sort)}",
            f"start its name with a capital, or write `{player}: agent`",
        )
    over_parameters = Messages(
        context, scope.terms, "`where` compares parameters and declared agents"
    )
    conditions = [_condition(over_parameters, node) for node in where.children] if where else []
    process = reader.whole(body, scope)
    names, meanings = reader.named(process), dict(reader.variables)
    for named in names:
        meanings[named.name] = [*meanings.get(named.name, ()), named.message]
    role = Role(name.value, parameters, process, (), tuple(conditions), context.span(name), names)
    granted = tuple(RoleMessages(context, ReadRole(role, meanings)).each(listed(keys)))
    read = ReadRole(replace(role, keys=granted), meanings)
    return _with_unique(context, read, unique.children[0].children) if unique else read


def _with_unique(context: Context, read: ReadRole, names: list[Token]) -> ReadRole:
    actions = written_actions(read.role.process)
    received = dict.fromkeys(var for action in actions for var in action.pat)
    known = [var.name for var in received]
    for name in names:
        if name.value not in known:
            hint = "`unique` lists variables that an `in` or a `match` binds"
            context.unknown("variable", name, known, hint)
    unique = tuple(var for name in names for var in received if var.name == name.value)
    return ReadRole(replace(read.role, unique=unique), read.variables)


def read_spy(context: Context, statement: Node) -> Spy:
    name, body = statement.children
    return Spy(name.value, _Processes(context, statement).whole(body, Scope()), context.span(name))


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
        self.variables: dict[str, list[Term]] = {}
        self._names: dict[Named, dict[Var, set[int]]] = {}
        self._binders = Counter[str]()
        self._unread: dict[int, tuple[Node, Scope]] = {}
        self._read: set[int] = set()
        self._context = context
        self._sorts = Sorts(context, statement)
        self._is_spy = statement.data == "spy"
        self._steps = 0

    def bind(
        self, binders: list[Node], reach: Node, scope: Scope, wide: bool = False
    ) -> tuple[Var, ...]:
        """Add the variables to `scope`. They may be used throughout `reach`."""
        bound = []
        for binder in binders:
            name, sort = binder.children
            bound.append(self._sorts.variable(name, sort, reach, wide))
            if reach.data == "prefix":
                scope.binders[name.value] = self._binders[name.value]
                self._binders[name.value] += 1
            if self._is_free(name, scope):
                scope.terms[name.value] = bound[-1]
                self.variables.setdefault(name.value, []).append(bound[-1])
        self._name_messages(scope)
        return tuple(bound)

    def _is_free(self, name: Token, scope: Scope) -> bool:
        if name.value in scope:
            hint = "a variable is bound once: leave it out here to use its value, or rename it"
            self._context.error(name, f"`{name}` is already bound", hint)
        return name.value not in scope

    def _define(self, definition: Node, scope: Scope) -> None:
        name = definition.children[0]
        if name.value in self._context.names:
            self._context.error(name, f"`{name}` is a declared name", "choose another name")
        elif self._is_free(name, scope):
            scope.waiting[name.value] = definition
            self._name_messages(scope)

    def _name_messages(self, scope: Scope) -> None:
        """Read each `let` whose variables are all bound by now."""
        messages = BranchMessages(self._context, scope)
        while ready := [d for d in scope.waiting.values() if not messages.missing(d.children[1])]:
            for definition in ready:
                self._name_message(definition, scope)

    def _name_message(self, definition: Node, scope: Scope) -> None:
        name, written = definition.children
        del scope.waiting[name.value]
        message = BranchMessages(self._context, scope).read(written)
        scope.terms[name.value] = message
        named = Named(name.value, message, self._context.span(definition))
        binders = self._names.setdefault(named, {})
        for var in (var for var in variables(message) if var.name in scope.binders):
            binders.setdefault(var, set()).add(scope.binders[var.name])
        self._read.add(definition.meta.start_pos)

    def named(self, process: Process) -> tuple[Named, ...]:
        """The `let`s. One that has only some of a variable's binders is pinned to those."""
        every = binders_of(process)
        names = []
        for named, binders in self._names.items():
            some = {v: pinned(v, own) for v, own in binders.items() if own < set(every.get(v, ()))}
            names.append(replace(named, message=substitute(named.message, some)))
        return tuple(names)

    def whole(self, node: Node, scope: Scope) -> Process:
        """The process of the statement. A `let` that no branch could read is read for its error."""
        process = self._process(node, scope, 0)
        for position, (definition, last) in self._unread.items():
            if position not in self._read:
                self._name_message(definition, last)
        return process

    def _process(self, node: Node | None, outer: Scope, depth: int) -> Process:
        scope, actions = outer.copy(), []
        while node is not None and node.data == "prefix":
            if node.children[0].data == "definition":
                self._define(node.children[0], scope)
            else:
                actions.append(self._action(node, scope))
            node = node.children[1]
        for definition in scope.waiting.values():
            self._unread[definition.meta.start_pos] = definition, scope
        return sequence(actions, NIL if node is None else self._branches(node, scope, depth))

    def _branches(self, node: Node, scope: Scope, depth: int) -> Process:
        if node.data == "nil":
            return NIL
        if depth > MAX_NESTING:
            message = f"`!` and `||` are nested more than {MAX_NESTING} deep"
            raise InputError.of(message, self._context.span(node), "flatten the process")
        branches = [self._process(child, scope, depth + 1) for child in node.children]
        return Replicate(branches[0]) if node.data == "replicate" else Parallel(tuple(branches))

    def _action(self, prefix: Node, scope: Scope) -> Action:
        node = prefix.children[0]
        span, kind = self._context.span(node), _KINDS[node.data]
        self._steps += 1
        if self._steps > MAX_STEPS:
            problem = f"this process has more than {MAX_STEPS} steps"
            raise InputError.of(problem, span, "split it into several roles")
        bound, written, *matched = node.children
        # Other languages let any action make values. Their binders follow the prefix's process.
        made = self.bind([b for each in prefix.children[2:] for b in listed(each)], prefix, scope)
        messages = BranchMessages(self._context, scope, node)
        value = messages.read(matched[0]) if matched else None
        names = [binder.children[0] for binder in listed(bound)]
        typed = [binder.children[0] for binder in listed(bound) if binder.children[1] == MSG]
        taken = [name for name in names if name.value in scope]
        own = self.bind(listed(bound), prefix, scope, wide=self._is_spy and kind != "out")
        message = messages.read(written)
        parts, readable = set(subterms(message)), set(revealed(message))
        for name, variable in zip(names, own, strict=True):
            if name in taken:
                continue
            if name.value in self._context.names:
                hint = "leave it out here to use the declared one, or rename the variable"
                self._context.error(name, f"`{name}` is a declared name, not a variable", hint)
            elif kind == "out" and name not in typed:
                self._check_new(name, variable)
            elif kind != "out" and INVALID not in parts:
                self._check_pat(name, variable, parts, readable)
        if kind == "out":
            return Action(kind, message, new=own, span=span)
        return Action(kind, message, made, own, value, span)

    def _check_new(self, name: Token, variable: Var) -> None:
        if variable.sort in (AGENT, MSG):
            self._context.error(
                name,
                f"`new` makes nonces, but `{name}` is {a_sort(variable.sort)}",
                f"start its name with a small letter, or write `{name}: nonce`",
            )

    def _check_pat(self, name: Token, var: Var, parts: set[Term], readable: set[Term]) -> None:
        # Under the real operation, a spy that states one of its equations may lose a variable.
        if var not in parts and not (self._is_spy and self._context.rewrites.treated):
            message = f"`{name}` does not occur in the pattern, so nothing binds it"
            self._context.error(name, message, "use it in the pattern, or take it out of `pat`")
        elif var not in readable and not self._is_spy:
            self._context.doubt(
                name,
                f"`{name}` occurs only under a hash or as the sealing key, so it cannot be read",
                "receive it in this message or an earlier one",
            )
