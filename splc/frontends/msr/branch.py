"""Turns the rules on one branch of a role into actions.

A rule's variables are its own, and get their values from the state by position. A process has one
scope. So each variable keeps the name under which it was first bound, primed if that is taken.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterator, Sequence
from dataclasses import dataclass, field, replace

from splc.errors import Diagnostic
from splc.frontends.msr.nodes import (
    alike,
    bracketed,
    head,
    is_variable,
    names_in,
    node,
    parts,
    replaced,
    word,
)
from splc.frontends.msr.persistent import Ranges
from splc.frontends.msr.rules import MsrRule
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import a_sort
from splc.spec.sorts import sort_by_letter
from splc.terms import AGENT, MSG, NONCE

_GRANTED_KEYS = ("sk()", "k()", "<Priv>", "<Sym>", "<Pub>")


@dataclass
class Step:
    """An action or a `let`, with the binders of the fresh values that it makes."""

    node: Node
    made: list[Node] = field(default_factory=list)


@dataclass
class Branch:
    """`meanings` has each name so far: a `let` with its message, a variable with None.

    `sorts` has each variable's sort, and `unmade` the binders of fresh values not yet used.
    `keys` are the keys that the rules of all branches take from persistent facts.
    """

    context: Context
    declared: Collection[str]
    is_spy: bool
    warnings: list[Diagnostic]
    meanings: dict[str, Phrase | None] = field(default_factory=dict)
    sorts: dict[str, str] = field(default_factory=dict)
    unmade: dict[str, Node] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    keys: list[Phrase] = field(default_factory=list)

    def fork(self) -> Branch:
        return replace(self, meanings={**self.meanings}, sorts={**self.sorts}, unmade={}, steps=[])

    def variables_in(self, message: Phrase) -> Iterator[Token]:
        """Each variable once, with those in the messages that are named."""
        seen, todo = set(), list(names_in([message]))
        for name in todo:
            if name in self.meanings and name not in seen:
                seen.add(name)
                meaning = self.meanings[name]
                if meaning is None:
                    yield name
                else:
                    todo += names_in([meaning])

    def settle(self) -> None:
        """Before the branch ends or splits, its last step makes the values that are left."""
        actions = [step for step in self.steps if step.node.data != "definition"]
        outputs = [step for step in actions if step.node.data == "out"]
        if actions:
            (outputs or actions)[-1].made += self.unmade.values()
        for binder in () if actions else self.unmade.values():
            hint = "move its `exists` to a rule that sends or receives"
            self.context.error(binder, f"no step can make `{binder.children[0]}`", hint)
        self.unmade.clear()


class Application:
    """One rule, applied at the end of a branch. `names` maps its variables to the branch's."""

    def __init__(self, branch: Branch, rule: MsrRule, reading: Ranges) -> None:
        self._branch, self._rule, self._reading = branch, rule, reading
        self._context = branch.context
        self._names: dict[str, Token] = {}
        self._unbound: dict[str, Token] = {}
        self._sorts = {binder.children[0]: binder.children[1] for binder in rule.typed}
        self._definitions = dict(reading.meanings)

    def parameters(self) -> list[Node]:
        """Bind the variables that the first rule of a role chooses, and give their binders."""
        names = [self._name(name) for name in self._reading.chosen]
        return [self._binder(self._unbound.pop(name), name) for name in names]

    def take(self, state: Sequence[Phrase], values: Sequence[Phrase], tests: list[Node]) -> None:
        """Add the rule's steps. Its `state` has these `values`, and it makes these `tests`."""
        patterns = self._take_state(state, values)
        self._define()
        made = [self._fresh(binder) for binder in self._rule.made]
        first = len(self._branch.steps)
        for pattern, value in patterns:
            if not alike(written := self.message(pattern), value):
                self._act("match", pattern, written, value)
        for fact in _in_turn(self._rule.left.messages, self._waits_for):
            self._act("in", fact, self.message(parts(fact)[0]))
        for name in self._reading.chosen if self._branch.is_spy else ():
            if (agent := self.message(name)) in self._unbound:
                self._act("in", name, agent)
        for test in _in_turn(tests, lambda test, _: all(map(self._lacking, _sides(test)))):
            pattern, value = _sides(test)
            if self._lacking(value):
                pattern, value = value, pattern
            self._act("match", test, self.message(pattern), self.bound(value))
        for fact in self._rule.right.messages:
            self._act("out", fact, self.bound(parts(fact)[0]))
        if len(self._branch.steps) > first:
            own = self._branch.steps[first:]
            maker = next((step for step in own if step.node.data == "out"), own[-1])
            maker.made += [self._branch.unmade.pop(n) for n in made if n in self._branch.unmade]

    def _lacking(self, *written: Phrase) -> set[Token]:
        """The variables of these messages that have no value yet."""
        names = (name for m in written for name in self._branch.variables_in(self.message(m)))
        return {name for name in names if name in self._unbound}

    def _waits_for(self, fact: Node, others: Sequence[Node]) -> bool:
        """Whether another message of the rule brings what is needed to open or check this one."""
        needed = self._lacking(*_unreadable(parts(fact)[0]))
        return any(
            needed & (self._lacking(other) - self._lacking(*_unreadable(parts(other)[0])))
            for other in others
        )

    def message(self, written: Phrase) -> Phrase:
        """The message over the branch's names."""
        found: Phrase = replaced(written, self._name)
        return found

    def bound(self, written: Phrase) -> Phrase:
        """The same, for a message whose variables must all have values."""
        message = self.message(written)
        for name in self._branch.variables_in(message):
            if name in self._unbound:
                self._context.error(
                    name,
                    f"nothing before the arrow gives `{self._unbound.pop(name)}` a value",
                    "keep it in the state, make it with `exists`, or declare it as a constant",
                )
        return message

    def _is_variable(self, message: Phrase) -> bool:
        is_typed = isinstance(message, Token) and message in self._sorts
        return is_typed or is_variable(message, self._branch.declared)

    def _name(self, written: Token) -> Token:
        if written not in self._names and self._is_variable(written):
            self._unbound[self._introduce(written, None)] = written
        return word(self._names.get(written, written), written)

    def _introduce(self, written: Token, meaning: Phrase | None) -> Token:
        branch, name = self._branch, written.value
        if meaning is None and name in branch.meanings:
            message = f"this `{name}` is a new variable, as the rule's state does not hold `{name}`"
            hint = "keep it in the state, or give this one another name"
            branch.warnings.append(Diagnostic(message, self._context.span(written), hint))
        while name in branch.meanings or name in branch.declared:
            name += "'"
        branch.meanings[name] = meaning
        self._names[written] = word(name, written)
        return self._names[written]

    def _let(self, name: Token, message: Phrase) -> None:
        self._branch.meanings[name] = message
        self._branch.steps.append(Step(node("definition", name, name, message)))

    def _take_state(
        self, state: Sequence[Phrase], values: Sequence[Phrase]
    ) -> list[tuple[Phrase, Phrase]]:
        """Give values to the arguments that are variables. The others are patterns to match."""
        patterns = []
        for written, value in zip(state, values, strict=True):
            has_value = written in self._names or written in self._definitions
            if isinstance(written, Node) or has_value or not self._is_variable(written):
                patterns.append((written, value))
            else:
                self._check_sort(written, value)
                if isinstance(value, Token):
                    self._names[written] = value
                else:
                    self._let(self._introduce(written, value), value)
        return patterns

    def _check_sort(self, written: Token, value: Phrase) -> None:
        """A value has its sort for good, so a later rule cannot narrow it."""
        wanted = AGENT if self._reading.chosen.get(written) else self._sorts.get(written)
        is_constant = isinstance(value, Token) and value in self._branch.declared
        sort = self._branch.sorts.get(value, MSG) if isinstance(value, Token) else MSG
        if wanted not in (None, MSG, sort) and not is_constant:
            message = f"`{written}` must be {a_sort(str(wanted))} here, but is {a_sort(sort)}"
            self._context.error(written, message, "give it that sort in the rule that binds it")

    def _define(self) -> None:
        """Persistent facts and `where` give names to messages."""
        for equation in self._rule.equations:
            name, sign, message = equation.children
            if sign == "=" and not is_condition(equation, self._reading, self._branch.declared):
                if name in self._names or name in self._definitions:
                    hint = f"compare messages before the arrow, with `[{name} = ...]`"
                    self._context.error(name, f"`{name}` already has a value", hint)
                self._definitions[name] = message
        names = [self._introduce(name, message) for name, message in self._definitions.items()]
        for name, message in zip(names, self._definitions.values(), strict=True):
            self._let(name, self.message(message))
        for name, meaning in self._reading.meanings.items():
            if head(meaning) in _GRANTED_KEYS and name in self._rule.used:
                self._branch.keys.append(self.message(meaning))

    def _fresh(self, binder: Node) -> Token:
        written, sort = binder.children
        read = names_in(self._rule.node.children[2].children)
        if written in self._branch.declared or written in read:
            message = f"`{written}` has a value already, so it cannot be fresh"
            self._context.error(written, message, "give the fresh value another name")
        name = self._names.get(written) or self._introduce(written, None)
        self._unbound.pop(name, None)
        self._branch.sorts[name] = sort or NONCE
        self._branch.unmade[name] = node("binder", binder, name, sort or word(NONCE, written))
        return name

    def _binder(self, written: Token, name: Token) -> Node:
        """Unless its sort is written, the intruder's variable takes any message."""
        sort = self._sorts.get(written)
        if sort is None and self._reading.chosen.get(written):
            sort = word(AGENT, written)
        elif sort is None and self._branch.is_spy:
            sort = word(MSG, written)
        self._branch.sorts[name] = sort or sort_by_letter(name)
        return node("binder", name, name, sort)

    def _act(self, kind: str, at: Phrase, *messages: Phrase) -> None:
        branch = self._branch
        used = [name for message in messages for name in branch.variables_in(message)]
        bound = [self._binder(self._unbound.pop(n), n) for n in used if n in self._unbound]
        made = [branch.unmade.pop(name) for name in used if name in branch.unmade]
        branch.steps.append(Step(node(kind, at, bracketed("bound", at, bound), *messages), made))


def _in_turn(
    facts: Sequence[Node], waits: Callable[[Node, Sequence[Node]], bool]
) -> Iterator[Node]:
    """As written, but for those that must wait until others have bound their variables."""
    left = list(facts)
    while left:
        ready = (n for n, fact in enumerate(left) if not waits(fact, left[:n] + left[n + 1 :]))
        yield left.pop(next(ready, 0) if len(left) > 1 else 0)


def _sides(test: Node) -> tuple[Phrase, Phrase]:
    return test.children[0], test.children[-1]


def _unreadable(message: Phrase) -> Iterator[Phrase]:
    """The keys that seal parts of a message, and the functions' values in it."""
    if isinstance(message, Token):
        return
    if message.data not in ("tuple", "sealed", "valued"):
        yield message
        return
    inside = parts(message)
    if message.data == "sealed":
        yield inside.pop()
    for part in inside:
        yield from _unreadable(part)


def is_condition(equation: Node, reading: Ranges, declared: Container[str]) -> bool:
    """Whether this part of a `where` compares agents. The other parts name messages."""
    name, sign, _ = equation.children
    return bool(sign == "!=" or name in reading.chosen or name in declared)
