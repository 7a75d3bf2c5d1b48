"""Claim statements become properties over the roles and runs of the file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from splc.frontends.fixes import change
from splc.frontends.parsing import Node, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import INVALID, Messages, Sorts, a_sort, has_sort, listed
from splc.frontends.spl.processes import ReadRole, RoleMessages
from splc.frontends.spl.threats import read_threat
from splc.frontends.spl.tokens import tokenize
from splc.frontends.syntax import quoted
from splc.spec import claims as c
from splc.spec.process import NIL, Prefix, Steps
from splc.terms import AGENT, MSG, Atom, Term, Var, is_message_variable, variables

MAX_FORMULA_DEPTH = 100

_TRUE, _FALSE = c.And(()), c.Or(())
_EXPECTED: dict[str, Literal["attack", "holds", "proved"]] = {
    "attack": "attack",
    "holds": "holds",
    "proved": "proved",
}
_OPERATORS: dict[str, Callable[[c.Formula], c.Formula]] = {
    "not": c.Not,
    "previously": c.Previously,
    "once": c.Once,
    "historically": c.Historically,
    "next": c.Next,
    "eventually": c.Eventually,
    "always": c.Always,
}
_LOCAL = ("sends", "receives", "since", "until", *_OPERATORS.keys() - {"not"})
_GLOBAL = ("done", "started", "honest", "@")


class Claims:
    """Reads the claims of one file. `labels` gives each run's role."""

    def __init__(
        self,
        context: Context,
        roles: Mapping[str, ReadRole],
        labels: Mapping[str, str],
        spies: Sequence[str],
    ) -> None:
        self._context, self._roles, self._labels, self._spies = context, roles, labels, spies

    def read(self, statement: Node) -> c.Claim:
        name, node, threat, *partial, expect = statement.children
        if expect is not None and expect not in _EXPECTED:
            hint = "write `expect attack`, `expect holds` or `expect proved`"
            self._context.unknown("verdict", expect, _EXPECTED, hint)
        said = self._property(node)
        if threat is not None:
            said = self._under(threat, said)
        end = (node if threat is None else threat).meta.end_pos
        written = self._context.source.text[node.meta.start_pos : end]
        text = quoted(written, tokenize(written))
        why = (partial[0].children[0].value[1:-1] or "the file says so") if partial else ""
        return c.Claim(name.value, said, text, _EXPECTED.get(expect), self._context.span(name), why)

    def _property(self, node: Node) -> c.Property:
        return {"never": self._never, "secret": self._secret, "agree": self._agree}[node.data](node)

    def _under(self, node: Node, said: c.Property) -> c.Property:
        if isinstance(said, c.Never):
            hint = "`passively` and `despite` go with `secret` and `agree`, which protect one run"
            self._context.error(node, "a `never` claim cannot have a threat", hint)
            return said
        role = said.subject.role
        if role not in self._roles:
            return said
        read = self._roles[role]
        threat = read_threat(RoleMessages(self._context, read), read.role, node)
        return replace(said, subject=replace(said.subject, threat=threat))

    def _role(self, name: Token) -> Messages | None:
        if name.value in self._roles:
            return RoleMessages(self._context, self._roles[name.value])
        if name.value in self._labels:
            hint = (
                f"`secret` and `agree` speak of every run of a role: write `{self._labels[name]}`"
            )
            self._context.error(name, f"`{name}` is a run, not a role", hint)
        else:
            self._no_such(name, "role", list(self._roles))
        return None

    def _no_such(self, name: Token, kind: str, candidates: Sequence[str]) -> None:
        if name.value in self._spies:
            hint = "claims speak of roles and runs; use `knows` for what the spies get"
            self._context.error(name, f"`{name}` is a spy", hint)
        elif name.partition("#")[0] not in self._context.unparsed:
            self._context.unknown(kind, name, candidates, f"define it with `role {name}(X) = ...`")

    def _subject(
        self, role: Token, after: Token | None, honest: Node | None, terms: Sequence[Term]
    ) -> c.Subject:
        steps = None if after is None else self._steps_taken(role, after, least=1)
        if after is not None and steps is not None:
            binder = Steps(self._roles[role.value].role.process, 1).binder
            for var in (var for var in variables(*terms) if binder.get(var, 0) >= steps):
                message, enough = f"`{var}` is not bound yet after step {steps}", binder[var] + 1
                fix = change(self._context.span(after), str(enough))
                self._context.error(after, message, f"write `after {enough}` or later", fix)
        return c.Subject(role.value, steps, None if honest is None else self._honest(role, honest))

    def _honest(self, role: Token, honest: Node) -> tuple[Var, ...]:
        messages = self._role(role)
        if messages is None:
            return ()
        agents = []
        for node in listed(honest.children[0]):
            term = messages.read(node)
            if isinstance(term, Var) and term.sort in (AGENT, MSG):
                agents.append(term)
            elif term is not INVALID:
                hint = "list the variables that must be bound to honest agents"
                self._context.error(node, f"this is no agent variable of `{role}`", hint)
        return tuple(agents)

    def _secret(self, node: Node) -> c.Property:
        message, role, after, honest = node.children
        messages = self._role(role)
        term = messages.read(message) if messages else INVALID
        return c.Secret(self._subject(role, after, honest, [term]), term)

    def _agree(self, node: Node) -> c.Property:
        injectively, role, own, after, honest, partner, theirs, partner_after = node.children
        messages, partner_messages = self._role(role), self._role(partner)
        terms = messages.each(listed(own)) if messages else ()
        partner_terms = partner_messages.each(listed(theirs)) if partner_messages else ()
        if len(listed(own)) != len(listed(theirs)):
            self._context.error(
                theirs,
                f"the lists differ in length: {len(listed(own))} for `{role}`, "
                f"{len(listed(theirs))} for `{partner}`",
                "`agree` compares them item by item",
            )
        else:
            for item, left, right in zip(listed(theirs), terms, partner_terms, strict=False):
                self._check_comparable(item, left, right)
        subject = self._subject(role, after, honest, terms)
        steps = self._steps_taken(partner, partner_after, least=0) if partner_after else None
        return c.Agree(subject, terms, partner.value, partner_terms, bool(injectively), steps)

    def _check_comparable(self, node: Node, left: Term, right: Term) -> None:
        if not (isinstance(left, Atom) and isinstance(right, Atom)):
            return
        if left.sort != right.sort and {left.sort, right.sort}.isdisjoint((MSG, INVALID.sort)):
            self._context.error(
                node,
                f"`{right}` is {a_sort(right.sort)} and can never equal `{left}`, "
                f"which is {a_sort(left.sort)}",
                "`agree` compares the lists item by item: check their order",
            )

    def _steps_taken(self, role: Token, number: Token, least: int) -> int | None:
        if role.value not in self._roles:
            return None
        process, length = self._roles[role.value].role.process, 0
        while isinstance(process, Prefix):
            process, length = process.then, length + 1
        if process != NIL:
            message = f"`after` counts steps, but `{role}` has `||` or `!`"
            self._context.error(number, message, "leave `after` out")
        elif number.isdecimal() and len(number) < 9 and least <= int(number) <= length:
            return int(number)
        else:
            message = f"`after` needs a number of steps of `{role}`"
            self._context.error(number, message, f"write a number from {least} to {length}")
        return None

    def _never(self, node: Node) -> c.Property:
        sorts, body = Sorts(self._context, node), node.children[0]
        scope: dict[str, Var] = {}
        while body.data == "exists":
            name, sort, body = body.children
            if name.value in scope or name.value in self._context.names:
                self._context.error(name, f"`{name}` is already in use", "rename the variable")
            scope[name.value] = sorts.variable(name, sort, node)
        messages = _NeverMessages(self._context, scope, self._roles)
        return c.Never(self._formula(body, messages, _LOCAL, 0), tuple(scope.values()))

    def _formula(
        self, node: Node, messages: Messages, barred: Sequence[str], depth: int
    ) -> c.Formula:
        """`barred` holds the words that belong to the other side of an `@R[...]`."""
        if depth > MAX_FORMULA_DEPTH:
            message = f"this formula is nested more than {MAX_FORMULA_DEPTH} deep"
            self._context.error(node, message, "simplify it, or split it into several claims")
            return _TRUE
        first = node.children[0]
        word = "@" if node.data == "at" else str(first if isinstance(first, Token) else node.data)
        if word in barred:
            self._misplaced(node, word)
            return _TRUE
        if node.data == "truth":
            return _TRUE if word == "true" else _FALSE
        if node.data == "predicate":
            return self._predicate(node, messages, barred)
        if node.data == "at":
            local = self._formula(node.children[1], messages, _GLOBAL, depth + 1)
            return c.At(self._who(first), c.Once(local) if _looks_ahead(local) else local)
        operands = node.children[1:] if node.data == "operator" else node.children
        parts = [self._formula(operand, messages, barred, depth + 1) for operand in operands]
        if node.data == "operator":
            return _OPERATORS[word](parts[0])
        if node.data == "formula":
            return c.Or((c.Not(parts[0]), parts[1]))
        if node.data == "since":
            return c.Since(parts[0], parts[1])
        if node.data == "until":
            return c.Until(parts[0], parts[1])
        return c.And(tuple(parts)) if node.data == "and" else c.Or(tuple(parts))

    def _misplaced(self, node: Node, word: str) -> None:
        if word in _LOCAL:
            message = f"`{word}` speaks of one run's history"
            self._context.error(node, message, "put it inside `@R[...]`, for a role or run `R`")
        else:
            message = f"`{word}` cannot stand inside `@R[...]`"
            self._context.error(node, message, "move it outside the square brackets")

    def _predicate(self, node: Node, messages: Messages, barred: Sequence[str]) -> c.Formula:
        word, arguments = node.children[0], listed(node.children[1])
        if word in ("done", "started"):
            if len(arguments) != 1 or not isinstance(arguments[0], Token):
                hint = f"write `{word}(R)`; join several with `and`"
                self._context.error(node, f"`{word}` takes one role or run", hint)
                return _TRUE
            who = self._who(arguments[0])
            return c.Done(who) if word == "done" else c.Started(who)
        term = messages.joined(node, arguments)
        if word == "honest":
            if not (has_sort(term, AGENT) or is_message_variable(term)):
                self._context.error(node, "`honest` takes one agent", "write `honest(X)`")
            return c.Honest(term)
        if word != "knows":
            return c.Sends(term) if word == "sends" else c.Receives(term)
        if barred is _GLOBAL and (unread := list(filter(is_message_variable, variables(term)))):
            self._context.error(
                node,
                f"a run's `knows` cannot hold the `msg` variable `{unread[0]}`",
                "spell the message out, or use `once receives(...)`",
            )
        return c.Knows(term)

    def _who(self, name: Token) -> str:
        if name.value in self._roles or name.value in self._labels:
            return str(name.value)
        role = name.partition("#")[0]
        if role in self._roles and role not in self._context.unparsed:
            runs = ", ".join(f"`{label}`" for label, of in self._labels.items() if of == role)
            hint = f"the runs of `{role}` are {runs}" if runs else f"add `run {role}(...)`"
            self._context.error(name, f"unknown run `{name}`", hint)
        else:
            self._no_such(name, "role or run", [*self._roles, *self._labels])
        return str(name.value)


class _NeverMessages(Messages):
    """Messages of a `never`, where users may expect a role's variables to be in scope."""

    def __init__(
        self, context: Context, scope: Mapping[str, Var], roles: Mapping[str, ReadRole]
    ) -> None:
        super().__init__(context, scope, "declare it, or bind it with `never exists ...:`")
        self._roles = roles

    def unknown(self, token: Token) -> None:
        owner = next((name for name, role in self._roles.items() if token in role.variables), None)
        if owner is None:
            super().unknown(token)
        else:
            self.context.error(
                token,
                f"`{token}` is a variable of `{owner}`, and `never` belongs to no role",
                f"write `secret {token} in {owner}`, or `never exists {token}: ...`",
            )


def _looks_ahead(local: c.Formula) -> bool:
    """Whether it asks about the future of the point at which it is read.

    The latest point has none, and a claim read there would hold for no good reason. Such a formula
    may be true at any point of the history.
    """
    if isinstance(local, c.Once | c.Historically | c.Since):
        return False
    return isinstance(local, c.FUTURE) or any(map(_looks_ahead, c.inside(local)))
