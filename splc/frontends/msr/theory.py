"""Follows the states from rule to rule, and makes a role or a spy of each chain.

A rule that takes no state starts a chain. Each other rule takes one, which just one rule makes and
no other takes. A rule that makes several states starts parallel branches, and one that puts its own
state back is replicated.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from splc.errors import Diagnostic, InputError
from splc.frontends.fixes import declaration, respelt
from splc.frontends.msr.branch import Application, Branch, Step, is_condition
from splc.frontends.msr.drafts import Draft, settle
from splc.frontends.msr.nodes import (
    alike,
    bracketed,
    extent,
    is_variable,
    names_in,
    node,
    parts,
    word,
)
from splc.frontends.msr.persistent import Persistent, Ranges, persistent_facts
from splc.frontends.msr.rules import INTRUDER, NETWORK, MsrRule, is_built_in, predicate, read_rule
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import listed
from splc.frontends.spl.specification import Statements, declared_names, distinct
from splc.frontends.syntax import MAX_NESTING

_FIRST_STATE = re.compile(r"(?<=.)_?[0₀](?='*$)")


def role_name(first_state: str) -> str:
    return _FIRST_STATE.sub("", first_state, 1)


def translate(context: Context, found: Statements) -> list[Diagnostic]:
    """Add the roles, spies and public messages of the rules to `found`. Returns the warnings."""
    theory = _Theory(context, found)
    context.raise_errors()
    for statement in theory.statements():
        found[statement.data].append(statement)
    if not (found["role"] or context.errors):
        hint = "start one with a rule like `r0: Pr(X) -> exists n. Init_0(X, n), Pr(X)`"
        start = context.source.span(0, 0)
        context.report(Diagnostic("no rule of this file starts a role", start, hint))
    context.raise_errors()
    return [*theory.warnings, *settle(context, found, theory.drafts)]


class _Theory:
    def __init__(self, context: Context, found: Statements) -> None:
        self._context = context
        self.warnings: list[Diagnostic] = []
        self.drafts: list[Draft] = []
        agents = declared_names([*found["agents"], *found["dishonest"]])
        nonces = [b.children[0] for each in found["nonces"] for b in each.children[0].children]
        self._declared = {*agents, *nonces, *(f"{h}()" for h in declared_names(found["hash"]))}
        self._initial = [fact for each in found["initial"] for fact in each.children[0].children]
        facts = persistent_facts(context, self._initial)
        self._persistent = Persistent(context, facts, self._declared, set(agents))
        self._rules = [read_rule(context, statement, facts) for statement in found["rule"]]
        self._listed = declared_names(found["environment"])
        self._found = found
        self._takers: dict[str, MsrRule] = {}
        self._reached: set[MsrRule] = set()
        self._link(list(facts))
        # Sorts looks for a variable's keys within this extent, and a role's rules may lie anywhere.
        self._everywhere = extent(Token("", "", 0, 1, 1, 1, 1, len(context.source.text)))

    def _link(self, persistent: Sequence[str]) -> None:
        error, made = self._context.error, dict[str, Node]()
        for rule in self._rules:
            for state in _new_states(rule):
                if (first := made.setdefault(predicate(state), state)) is not state:
                    message = f"`{predicate(state)}` is made here and on line {first.meta.line}"
                    error(
                        state, message, "a role has no loops or joins: give each state its own name"
                    )
        for rule in self._rules:
            for state in rule.left.states:
                name = predicate(state)
                if name not in made:
                    hint = "if it is persistent, list its fact after `initial:`"
                    unmade = Diagnostic(f"no rule makes `{name}`", self._context.span(name), hint)
                    self._context.report(respelt(unmade, name, [*made, *persistent]))
                elif (other := self._takers.setdefault(name, rule)) is not rule:
                    hint = "a role cannot choose between rules: write two roles"
                    error(state, f"the rule on line {other.label.line} takes `{name}` too", hint)
                elif len(parts(state)) != len(parts(made[name])):
                    there = f"{len(parts(made[name]))} on line {made[name].meta.line}"
                    message = f"`{name}` has {len(parts(state))} arguments here, but {there}"
                    error(state, message, "a state hands its values on by position")
            for state in [state for state in rule.left.states if predicate(state) in made][1:2]:
                error(state, "this rule takes two states", "runs meet only through `N`")

    def statements(self) -> Iterator[Node]:
        for fact in self._initial:
            if predicate(fact) == INTRUDER:
                yield self._public(fact)
        spies = []
        for rule in self._rules:
            if rule.left.states:
                continue
            if not self._is_the_intruders(rule):
                self.drafts.append(self._role(rule))
                yield self.drafts[-1].statement
            elif rule.label in self._listed or not is_built_in(rule, self._declared):
                spies.append(rule.label)
                yield node("spy", rule.label, rule.label, self._spy(rule))
        for rule in self._rules if not self._context.errors else ():
            if rule.left.states and rule not in self._reached:
                hint = "a role starts with a rule that takes no state"
                self._context.error(rule.label, "no role ever gets to this rule", hint)
        if spies and not self._found["environment"]:
            names = node("names", spies[0], word("all", spies[0]), *distinct(self._context, spies))
            yield node("environment", spies[0], names)

    def _public(self, fact: Node) -> Node:
        if len(parts(fact)) != 1:
            self._context.error(fact, "`I` takes one message", "write `I(a), I(b)`")
        agents = [name for name in names_in([fact]) if is_variable(name, self._declared)]
        for name in agents:
            if not name[0].isupper():
                hint = "declare it with `nonces`; a capital would stand for every agent"
                fix = declaration(self._context.source, f"nonces {name}")
                self._context.unknown("name", name, self._declared, hint, fix)
        every = node("names", fact, *agents)
        return node("public", fact, every, node("messages", fact, *parts(fact)))

    def _is_the_intruders(self, first: MsrRule) -> bool:
        """Whether the chain that this rule starts has no state, or speaks of `I`."""
        chain = [first]
        for rule in chain:
            names = map(predicate, _new_states(rule))
            chain += [self._takers[name] for name in names if name in self._takers]
        topics = {predicate(fact) for rule in chain for fact in rule.messages}
        if {NETWORK, INTRUDER} <= topics and first.right.states:
            fact = next(f for rule in chain for f in rule.messages if predicate(f) == INTRUDER)
            self._context.error(fact, "a role cannot use `I`", "it sends and receives with `N`")
        return INTRUDER in topics or not first.right.states

    def _role(self, rule: MsrRule) -> Draft:
        states = sorted(rule.right.states, key=lambda s: not _FIRST_STATE.search(predicate(s)))
        name = word(role_name(predicate(states[0])), predicate(states[0]))
        reading = self._persistent.read(rule)
        self._require_agents(rule, reading, name)
        branch = Branch(self._context, self._declared, False, self.warnings)
        application = Application(branch, rule, reading)
        parameters = application.parameters()
        as_written = tuple(binder.children[0] for binder in parameters)
        application.take([], [], rule.left.guards)
        conditions = [self._condition(e, application) for e in self._conditions(rule, reading)]
        process = self._process(branch, rule, application, 0)
        values = (value for state in sorted(states, key=predicate) for value in parts(state))
        order = [n for value in values for n in branch.variables_in(application.message(value))]
        order += sorted(as_written)
        parameters.sort(key=lambda binder: order.index(binder.children[0]))
        binders = node("binders", name, *parameters)
        where = node("where", name, *conditions) if conditions else None
        keys = bracketed("keys", name, [*branch.keys, *listed(rule.keys)])
        statement = node("role", rule.node, name, binders, keys, where, rule.unique, process)
        alone = (parts(fact) for fact in rule.left.persistent if len(parts(fact)) == 1)
        principals = tuple(names_in(agent for (agent,) in alone))
        return Draft(statement, rule.label, rule.player, len(branch.keys), principals, as_written)

    def _require_agents(self, rule: MsrRule, reading: Ranges, role: Token) -> None:
        for fact in rule.left.persistent:
            for agent in parts(fact)[:1] if predicate(fact) == "Pr" else ():
                if agent in self._declared:
                    hint = f"write a variable, with `where X = {agent}` if no other agent will do"
                    self._context.error(
                        agent, f"`{agent}` is a declared name, not a variable", hint
                    )
        if not reading.chosen and not self._context.errors:
            hint = "write `Pr(X)` before the arrow, for the agent `X` who plays it"
            self._context.error(rule.label, f"nobody plays the role `{role}`", hint)

    def _condition(self, equation: Node, application: Application) -> Node:
        left, sign, right = equation.children
        if isinstance(right, Node):
            self._context.error(right, "this is no agent", "`where` compares agents only")
        sides = application.message(left), sign, application.message(right)
        return node("condition", equation, *sides)

    def _spy(self, rule: MsrRule) -> Node:
        branch = Branch(self._context, self._declared, True, self.warnings)
        return self._process(branch, *self._apply(branch, rule, [], self._persistent.read(rule)), 0)

    def _conditions(self, rule: MsrRule, reading: Ranges) -> list[Node]:
        written = [e for e in rule.equations if is_condition(e, reading, self._declared)]
        return [*reading.equal, *written]

    def _apply(
        self, branch: Branch, rule: MsrRule, values: Sequence[Phrase], reading: Ranges
    ) -> tuple[MsrRule, Application]:
        """Add the steps of a rule that does not start a role."""
        conditions = self._conditions(rule, reading)
        unequal = (each for each in conditions if each.children[1] == "!=")
        for part in (rule.player, rule.keys, rule.unique, *unequal):
            if part is not None:
                hint = "move it to the rule that starts the role"
                self._context.error(part, "only a role's first rule can have this", hint)
        application = Application(branch, rule, reading)
        state = parts(rule.left.states[0]) if rule.left.states else []
        application.take(state, values, [*conditions, *rule.left.guards])
        return rule, application

    def _process(self, branch: Branch, rule: MsrRule, applied: Application, depth: int) -> Node:
        """The branch's steps, and all that follows the rule that was applied last."""
        if depth > MAX_NESTING:
            message = f"this role splits more than {MAX_NESTING} times in a row"
            raise InputError.of(message, self._context.span(rule.label), "split it less often")
        while True:
            following = [
                (self._takers[predicate(state)], values)
                for state in _new_states(rule)
                for values in [list(map(applied.bound, parts(state)))]
                if predicate(state) in self._takers
            ]
            self._reached.update(taker for taker, _ in following)
            if len(following) != 1 or _repeats(following[0][0]):
                break
            ((rule, values),) = following
            _, applied = self._apply(branch, rule, values, self._persistent.read(rule))
        branch.settle()
        branches = []
        for taker, values in following:
            fork = branch.fork()
            applied = self._apply(fork, taker, values, self._persistent.read(taker))[1]
            process = self._process(fork, taker, applied, depth + 1)
            branches.append(node("replicate", process, process) if _repeats(taker) else process)
        end = branches[0] if len(branches) == 1 else node("process", rule.node, *branches)
        return self._sequence(branch.steps, end)

    def _sequence(self, steps: Sequence[Step], then: Node) -> Node:
        for step in reversed(steps):
            made = bracketed("bound", step.node, step.made)
            if step.node.data == "out":
                step.node.children[0], made = made, None
            then = Node("prefix", [step.node, then, made], self._everywhere)
        return then


def _new_states(rule: MsrRule) -> list[Node]:
    """The states that a rule makes, but for its own if it puts that back as it was."""
    made = list(rule.right.states)
    for state in rule.left.states[:1]:
        kept = next((other for other in made if alike(state, other)), None)
        made = [other for other in made if other is not kept]
    return made


def _repeats(rule: MsrRule) -> bool:
    return len(_new_states(rule)) < len(rule.right.states)
