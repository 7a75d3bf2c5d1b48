"""A rewriting rule, with its facts sorted by kind, and the rules that every intruder has."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from splc.frontends.msr.nodes import alike, head, is_variable, names_in, parts
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import LONG_TERM_KEYS

NETWORK, INTRUDER = "N", "I"

# The paper's rules, as what the intruder needs and gets, with numbers for the variables. Its rule
# for decryption is printed with the public key where the private one is meant; both forms are here.
_BUILT_IN = {
    "new 0 ⊢ 0",
    "0, 1 ⊢ <tuple>(0, 1)",
    "<tuple>(0, 1) ⊢ 0",
    "<tuple>(0, 1) ⊢ 1",
    "0, 1 ⊢ <sealed>(0, 1)",
    "<sealed>(0, 1), 2, Kp(1, 2) ⊢ 0",
    "<sealed>(0, 1), 1, Kp(1, 2) ⊢ 0",
    "0 ⊢ hash(0)",
    "Pr(0) ⊢ 0",
    "PubK(0, 1) ⊢ 0",
    "PubK(0, 1) ⊢ 1",
    "Kp(0, 1) ⊢ 0",
}


@dataclass(frozen=True)
class Side:
    """`messages` are the facts `N(m)` and `I(m)`. `states` are those that are nothing else."""

    states: list[Node]
    messages: list[Node]
    persistent: list[Node]
    guards: list[Node]


@dataclass(frozen=True, eq=False)
class MsrRule:
    """`typed` and `made` are the binders of its `forall` and its `exists`."""

    node: Node
    label: Token
    left: Side
    right: Side
    typed: list[Node]
    made: list[Node]
    player: Token | None
    keys: Node | None
    unique: Node | None
    equations: list[Node]

    @property
    def messages(self) -> list[Node]:
        return self.left.messages + self.right.messages

    @property
    def used(self) -> set[Token]:
        """The names that it hands on, sends, receives, tests or defines another with."""
        sides = [side for each in (*self.left.guards, *self.equations) for side in each.children]
        return set(names_in([*self.right.states, *self.messages, *sides]))


def predicate(fact: Node) -> Token:
    name: Token = fact.children[0]
    return name


def read_rule(context: Context, statement: Node, persistent: Container[str]) -> MsrRule:
    label, typed, before, made, after, player, keys, unique, where = statement.children
    left, right = _side(context, before, persistent), _side(context, after, persistent)
    for guard in right.guards:
        context.error(guard, "a test cannot be a rule's result", "move it before the arrow")
    for fact in right.persistent:
        if not any(alike(fact, read) for read in left.persistent):
            hint = "a rule only reads it: write it before the arrow too, or leave it out"
            context.error(fact, f"`{predicate(fact)}` is persistent, so no rule can make it", hint)
    fresh = [binder for binders in made.children for binder in binders.children]
    sorts, equations = typed.children if typed else [], where.children if where else []
    return MsrRule(statement, label, left, right, sorts, fresh, player, keys, unique, equations)


def _side(context: Context, written: Node, persistent: Container[str]) -> Side:
    side = Side([], [], [], [])
    for item in written.children:
        if item.data == "guard":
            side.guards.append(item)
        elif predicate(item) not in (NETWORK, INTRUDER):
            (side.persistent if predicate(item) in persistent else side.states).append(item)
        elif len(parts(item)) == 1:
            side.messages.append(item)
        else:
            hint = f"write a tuple as `{predicate(item)}(<a, b>)`"
            context.error(item, f"`{predicate(item)}` takes one message", hint)
    return side


def is_built_in(rule: MsrRule, declared: Container[str]) -> bool:
    """Whether the built-in spies do all that this rule of the intruder's does."""
    needs = [*(parts(fact)[0] for fact in rule.left.messages), *rule.left.persistent]
    if rule.left.guards or rule.right.states or rule.equations or len(needs) > 3:
        return False
    if any(binder.children[1] for binder in rule.made):
        return False

    def is_known(result: Phrase) -> bool:
        forms = (f for order in permutations(needs) for f in _form(rule, order, result, declared))
        return any(alike(need, result) for need in needs) or not _BUILT_IN.isdisjoint(forms)

    return all(is_known(parts(fact)[0]) for fact in rule.right.messages)


def _form(
    rule: MsrRule, needs: Sequence[Phrase], result: Phrase, declared: Container[str]
) -> Iterator[str]:
    """The deduction in the notation of `_BUILT_IN`, unless it has a constant."""
    numbers: dict[str, int] = {}

    def spelt(message: Phrase) -> str:
        if isinstance(message, Token):
            return str(numbers.setdefault(message, len(numbers)))
        name = head(message).removesuffix("()")
        if message.data == "applied" and name not in LONG_TERM_KEYS and f"{name}()" in declared:
            name = "hash"
        return f"{name}({', '.join(map(spelt, parts(message)))})"

    if all(is_variable(name, declared) for name in names_in([*needs, result])):
        made = [f"new {spelt(binder.children[0])}" for binder in rule.made]
        yield f"{', '.join([*made, *map(spelt, needs)])} ⊢ {spelt(result)}"
