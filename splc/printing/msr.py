"""Writes a specification as a multiset-rewriting theory, which reads back with the same meaning.

A role gets one rule that starts it and one for each step, as in section 4.2 of Bistarelli and
others, "Relating process algebras and multiset rewriting for security protocol analysis".
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count

from splc.analysis.guessed_sorts import too_narrow
from splc.printing.legal_names import Binders, Scope, spell
from splc.printing.spec import Printer
from splc.spec import claims as c
from splc.spec.branches import is_bound, unpinned
from splc.spec.model import Role, Specification
from splc.spec.process import NIL, Action, Process, Replicate, trunk
from splc.spec.sorts import sort_by_letter
from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    MSG,
    NONCE,
    PAIR,
    VALUED_KEYS,
    Atom,
    Exp,
    Term,
    Var,
    Xor,
    items_of,
    variables,
)

_WIDTH = 100


def to_msr(spec: Specification) -> str:
    """The specification as a `.msr` file. Raises `InputError` for what that cannot say."""
    return _MsrPrinter(spec).file()


class _MsrPrinter(Printer):
    language = ".msr"

    def _hidden_by_no_parameter(self, role: Role) -> set[str]:
        """In a rule, a declared name is always the constant."""
        return set(self._names.values())

    def _text(self, term: Term) -> str:
        def listed(message: Term) -> str:
            return ", ".join(map(self._text, items_of(message)))

        if term.family == PAIR:
            is_like_a_key = isinstance(term.args[0], Atom) and term.args[0].name in VALUED_KEYS
            return f"{{{listed(term)}}}" if is_like_a_key else f"<{listed(term)}>"
        if term.family == CIPHER:
            key, nested = self._text(term.key), term.key.family in (PAIR, CIPHER)
            return f"{{{listed(term.body)}}}_" + (f"({key})" if nested else key)
        if term.family == HASH:
            return f"{term.head}({listed(term.args[0])})"
        if not term.args:
            return term.spelt_out()
        if isinstance(term, Exp):
            base, *exponents = map(self._text, term.args)
            return "exp(" * len(exponents) + base + "".join(f", {each})" for each in exponents)
        args = ", ".join(map(self._text, term.args))
        if term.symbol.notation == "angles":
            return f"<{term.head}, {args}>"
        return f"{'xor' if isinstance(term, Xor) else term.head}({args})"

    def role(self, role: Role) -> str:
        scope = self._scopes[role.name]
        chain = _Chain(self, self._defined[role.name], role.process, "N")
        # A fresh value is made by the first rule if reading puts it back where it is.
        early = [v for a in trunk(role.process)[0] for v in a.new if v in variables(*a.terms)]
        reads = [f"{'Pr' if v.sort == AGENT else 'Arg'}({scope[v]})" for v in role.parameters]
        others = [var for var in role.parameters if var.sort != AGENT]
        keys, conditions, unique = self._clauses(role)
        held = [*role.parameters, *early]
        bound = dict.fromkeys(role.parameters, 0)
        named = chain.newly_named(scope, bound, [])
        state = chain.state(scope, [*held, *named])
        left = self.typed(others, scope) + ", ".join(reads)
        right = self.made(early, scope) + ", ".join([state, *reads])
        if len(role.parameters) > len(others) + 1:
            right += f" by {scope[role.parameters[0]]}"
        chain.rule(left, right, *keys, *unique, *self.where(conditions, named, scope))
        chain.follow(role.process, scope, state, [*held, *named], bound)
        return "\n".join([f"# The role {self._defined[role.name]}", *chain.lines])

    def spy(self, name: str, process: Process) -> str:
        scope, label = self._spy_scopes[name], self._defined[name]
        actions, end = trunk(process)
        kinds = "".join(action.kind[0] for action in actions)
        inputs, outputs = (tuple(a for a in actions if a.kind == kind) for kind in ("in", "out"))
        chain = _Chain(self, label, process, "I")
        made = [var for action in actions for var in action.new]
        is_plain = kinds == "i" * len(inputs) + "o" * len(outputs) and not made
        if is_plain and end == NIL and not any(term.args for term in scope):
            left, right = (
                ", ".join(f"I({self._terms([a.message], scope)})" for a in side) or "."
                for side in (inputs, outputs)
            )
            bound = [var for action in inputs for var in action.pat]
            chain.rule(self.typed(bound, scope, MSG) + left, right)
        else:
            named = chain.newly_named(scope, {}, [])
            state = chain.state(scope, named)
            chain.rule(".", state, *self.where([], named, scope))
            chain.follow(process, scope, state, named, {})
        return "\n".join(["# A further rule of the intruder's", *chain.lines])

    def typed(self, bound: Sequence[Var], scope: Scope, usual: str = "") -> str:
        """The `forall` of the variables whose sort would not be clear without it."""
        binders = [
            self._binder(scope[var], var.sort, "")
            for var in bound
            if var.sort != (usual or self._guessed_sort(scope[var]))
        ]
        return f"forall {', '.join(binders)}. " if binders else ""

    def _guessed_sort(self, name: str) -> str | None:
        """The sort that need not be written for a role's variable of this name."""
        sort = sort_by_letter(name)
        return sort if sort != MSG and self._letters_suffice else None

    @cached_property
    def _letters_suffice(self) -> bool:
        """Whether reading leaves each variable the sort of its first letter."""
        roles = self._spec.roles
        guessed = {
            role.name: {
                var.name
                for var, name in self._scopes[role.name].items()
                if isinstance(var, Var) and var.sort == sort_by_letter(name)
            }
            for role in roles
        }
        return not too_narrow(roles, self._spec.public, guessed)

    def made(self, fresh: Sequence[Var], scope: Scope) -> str:
        binders = [self._binder(scope[var], var.sort, NONCE) for var in fresh]
        return f"exists {', '.join(binders)}. " if binders else ""

    def where(self, conditions: Sequence[str], named: Sequence[Term], scope: Scope) -> list[str]:
        items = [*conditions, *(self._let(term, scope).removeprefix("let ") for term in named)]
        return ["where " + ",\n      ".join(items)] if items else []

    def step(self, action: Action, scope: Scope) -> str:
        """The message of an `in` or an `out`, or the test of a `match`."""
        self._refuse_fresh_agents(action)
        return " = ".join(self._terms([term], scope) for term in action.terms)

    def _environment(self) -> Iterator[str]:
        """Without the statement, every rule would act."""
        lines = list(super()._environment())
        if not lines and self._spec.spies:
            lines = [f"environment {', '.join(self._spec.environment)}"]
        yield from lines or ["# The intruder's rules are built in."]

    def _public(self, term: Term) -> str:
        taken = set(self._names.values())
        names = (v.name if v.name[0].isupper() else "X" for v in variables(term))
        scope: Scope = {v: spell(n, taken) for v, n in zip(variables(term), names, strict=True)}
        return f"initial: I({self._terms([term], scope)})"

    def _property(self, claim: c.Claim) -> str:
        said = claim.property
        if not isinstance(said, c.Authentic | c.Reachable):
            return super()._property(claim)
        role = said.subject.role
        subject = self._defined[role] + self._limits(said.subject)
        threat = self._threat(said.subject.threat, self._scopes[role])
        if isinstance(said, c.Reachable):
            return f"reachable {subject}{threat}"
        need = self._need(said.requirement, {c.SUBJECT: (c.SUBJECT, role)})
        return f"authentic {subject}:  # {' '.join(claim.text.split())}\n    {need}{threat}"

    def _need(self, need: c.Formula, runs: dict[str, tuple[str, str]]) -> str:
        """`runs` has the name and the role of each alias."""
        match need:
            case c.And(operands) | c.Or(operands) if operands:
                texts = [self._need(operand, runs) for operand in operands]
                if isinstance(need, c.Or):
                    return "\n    or ".join(texts)
                pairs = zip(operands, texts, strict=True)
                return " and ".join(f"({t})" if isinstance(o, c.Or) else t for o, t in pairs)
            case c.Some(alias, role, body):
                name = spell(alias, {name for name, _ in runs.values()})
                inside = self._need(body, {**runs, alias: (name, role)})
                return f"some {name} in {self._defined[role]} ({inside})"
            case c.Taken(alias, step):
                return f"took({runs[alias][0]}, {step + 1})"
            case c.Precedes(alias, step, other, later):
                return f"precedes({runs[alias][0]}, {step + 1}, {runs[other][0]}, {later + 1})"
            case c.Other(alias, other):
                return f"{runs[alias][0]} != {runs[other][0]}"
            case c.Equal(alias, left, other, right):
                sides = ((*runs[alias], left), (*runs[other], right))
                return " = ".join(f"{n}[{self._terms([t], self._scopes[r])}]" for n, r, t in sides)
        return self._formula(need, {})


class _Chain:
    """The rules of one role or spy. A state holds all that its branch has bound or named."""

    def __init__(self, printer: _MsrPrinter, name: str, process: Process, medium: str) -> None:
        self._printer, self._medium = printer, medium
        self._first_label = name if medium == "I" else ""
        self._stem = name.rstrip("'")
        self._primes = name[len(self._stem) :]
        self._numbers, self._binders = count(), Binders(process)
        self.lines: list[str] = []

    def state(self, scope: Scope, held: Sequence[Term]) -> str:
        name = f"{self._stem}_{next(self._numbers)}{self._primes}"
        return f"{name}({', '.join(scope[term] for term in held)})"

    def rule(self, left: str, right: str, *clauses: str) -> None:
        label = (not self.lines and self._first_label) or f"r_{self._stem}_{len(self.lines)}"
        lines = [f"{label}: {left} -> {right}"]
        if len(lines[0]) > _WIDTH:
            lines = [f"{label}: {left}", f"-> {right}"]
        self.lines.append("\n".join([*lines, *clauses]).replace("\n", "\n    "))

    def newly_named(
        self, scope: Scope, bound: Mapping[Var, int], held: Sequence[Term]
    ) -> list[Term]:
        named = (term for term in scope if term.args or unpinned(term) is not term)
        return [term for term in named if term not in held and is_bound(term, bound)]

    def follow(
        self, process: Process, scope: Scope, state: str, held: list[Term], bound: Mapping[Var, int]
    ) -> None:
        """The rules from this state on. A value that the first rule made is `bound` once used."""
        printer, (actions, end) = self._printer, trunk(process)
        for action in actions:
            bound = self._binders.after(action, bound)
            named = self.newly_named(scope, bound, held)
            fresh = [var for var in action.new if var not in held]
            held = [*held, *action.pat, *fresh, *named]
            left, state = [state], self.state(scope, held)
            right, step = [state], printer.step(action, scope)
            fact = f"[{step}]" if action.kind == "match" else f"{self._medium}({step})"
            (right if action.kind == "out" else left).append(fact)
            self.rule(
                printer.typed(action.pat, scope, MSG * (self._medium == "I")) + ", ".join(left),
                printer.made(fresh, scope) + ", ".join(right),
                *printer.where([], named, scope),
            )
        branches = end.branches
        states = [self.state(scope, held) for _ in branches]
        if branches:
            self.rule(state, ", ".join([state] * isinstance(end, Replicate) + states))
        for branch, start in zip(branches, states, strict=True):
            self.follow(branch, scope, start, held, bound)
