"""The sections of an AnB file as terms, without what splc can't model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

from splc.errors import Diagnostic, InputError, Source, Span
from splc.frontends.anb.symbols import (
    BUILT_IN,
    INTRUDER,
    Node,
    Symbols,
    is_variable,
    subtrees,
    written,
)
from splc.frontends.syntax import build_parser, parse_tree, span_of
from splc.frontends.trees import Parser, Token, Tree
from splc.spec.model import Condition
from splc.spec.terms import AGENT, Atom, Term, variables

MAX_MESSAGES = 100

_WORDS = {"ARROW": "`->`"}
_TYPES = ("Agent", "Number", "Symmetric_key", "PublicKey", "Function", "Format", "Untyped")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Message:
    """`sender -> receiver : term`. `spans` says where each part of the term is written."""

    number: int
    sender: Atom
    receiver: Atom
    term: Term
    span: Span
    spans: dict[Term, Span]


@dataclass(frozen=True)
class Narration:
    """`knowledge` has an entry for every role. `goals` stay trees until the roles are derived."""

    name: str
    source: Source
    symbols: Symbols
    knowledge: dict[Atom, list[Term]]
    where: list[Condition]
    messages: list[Message]
    goals: Tree[Token]


def each(read: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Read every item, and raise the mistakes of all of them together."""
    results, mistakes = [], list[Diagnostic]()
    for item in items:
        try:
            results.append(read(item))
        except InputError as error:
            mistakes += error.diagnostics
    if mistakes:
        raise InputError(mistakes)
    return results


def trees(tree: Node) -> list[Tree[Token]]:
    assert isinstance(tree, Tree)
    return [child for child in tree.children if isinstance(child, Tree)]


@cache
def _parser() -> Parser:
    return build_parser(Path(__file__).with_name("anb.lark"))


def read_narration(source: Source, hashed_keys: bool = False) -> Narration:
    tree = parse_tree(_parser(), source, _WORDS)
    name, *sections = tree.children[:6]
    tree = Tree("narration", sections)
    if refused := list(_refusals(source, tree)):
        raise InputError(refused)
    types, known, where, actions, goals = trees(tree)
    symbols = Symbols(source, tree, _types(source, types), hashed_keys)
    symbols.warnings.update(_misspelt_types(source, types))
    knowledge: dict[Atom, list[Term]] = {}

    def entry(node: Tree[Token]) -> None:
        role = _role(source, symbols, node.children[0])
        if role in knowledge:
            raise InputError.of(
                f"the knowledge of {role} is given twice",
                span_of(source, node.children[0]),
                "join the two lists",
            )
        knowledge[role] = [role, *symbols.formats()]
        for terms in each(lambda n: _known(source, symbols, n, role), node.children[1:]):
            knowledge[role] += terms

    def message(numbered: tuple[int, Tree[Token]]) -> Message:
        number, node = numbered
        sender, receiver = (_role(source, symbols, peer) for peer in node.children[0:3:2])
        for role in (sender, receiver):
            if role not in knowledge:
                raise InputError.of(
                    f"the knowledge of {role} is not given",
                    span_of(source, node),
                    f"add `{role}: {role}, ...;` under Knowledge",
                )
        symbols.spans = {}
        term = symbols.term(node.children[3], sender)
        return Message(number, sender, receiver, term, span_of(source, node), symbols.spans)

    def unequal(node: Tree[Token]) -> Condition:
        left, right = map(symbols.agent, node.children)
        if left is right:
            hint = "name two different agents"
            raise InputError.of(f"`{left} != {right}` is never true", span_of(source, node), hint)
        return Condition(left, right, equal=False)

    each(entry, trees(known))
    conditions = each(unequal, trees(where))
    messages = each(message, enumerate(trees(actions), 1))
    symbols.spans = {}
    return Narration(str(name), source, symbols, knowledge, conditions, messages, goals)


def _refusals(source: Source, tree: Tree[Token]) -> Iterator[Diagnostic]:
    """Everything that splc can't model, once for each line."""
    seen = set()
    for node in subtrees(tree):
        if found := _unmodelled(node):
            what, where, hint = found
            span = span_of(source, where)
            if (what, span.line) not in seen:
                seen.add((what, span.line))
                yield Diagnostic(f"splc can't model {what}", span, hint)


def _unmodelled(node: Tree[Token]) -> tuple[str, Node, str] | None:
    parts = node.children
    if node.data == "apply" and parts[0] in ("exp", "xor"):
        return f"`{parts[0]}`", parts[0], "its messages obey no algebraic laws"
    if node.data == "action" and parts[1] != "->":
        hint = "write `->`, and spell out the encryption or the signature that protects the message"
        return f"the channel arrow `{parts[1]}`", parts[1], hint
    if node.data == "secret" and parts[1] is not None:
        return "a `guessable` secret", parts[1], "its spies never guess; `secret` checks the rest"
    if node.data == "pseudonym":
        return "a pseudonymous channel end", node, f"name the agent itself: `{parts[0]}`"
    if node.data == "annotation":
        return "a `%` annotation", node, "remove it: splc derives what the receiver sees"
    if node.data == "declaration" and parts[0] == "SeqNumber":
        return "the type `SeqNumber`", parts[0], "runs share no counters; use `Number`"
    if node.data == "actions" and len(parts) > MAX_MESSAGES:
        return f"more than {MAX_MESSAGES} messages", parts[MAX_MESSAGES], "check a part at a time"
    return None


def _types(source: Source, section: Tree[Token]) -> dict[str, str]:
    types: dict[str, str] = {}

    def declare(declared: tuple[str, Node]) -> None:
        kind, token = declared
        name, span = str(token), span_of(source, token)
        if name in BUILT_IN:
            raise InputError.of(f"`{name}` is built in", span, "remove it from Types")
        if name == INTRUDER.name and kind != "Agent":
            raise InputError.of("`i` is the intruder", span, "choose another name")
        if kind == "Format" and is_variable(name):
            raise InputError.of(f"the format `{name}` is a variable", span, "use a lower-case name")
        if types.setdefault(name, kind) != kind:
            raise InputError.of(
                f"`{name}` is declared as {types[name]} and as {kind}", span, "keep one of the two"
            )

    lines = [node.children for node in trees(section)]
    each(declare, [(str(kind), name) for kind, *names in lines for name in names])
    return types


def _misspelt_types(source: Source, section: Tree[Token]) -> Iterator[tuple[str, Diagnostic]]:
    """Any name is a type, so `format f` would quietly make `f` a one-way function."""

    def letters(name: str) -> str:
        return name.replace("_", "").lower()

    built_in = {letters(name): name for name in _TYPES}
    for node in trees(section):
        kind = str(node.children[0])
        if (meant := built_in.get(letters(kind), kind)) != kind:
            span, hint = span_of(source, node.children[0]), f"did you mean `{meant}`?"
            yield kind, Diagnostic(f"`{kind}` is read as a type of your own", span, hint)


def _role(source: Source, symbols: Symbols, node: Node) -> Atom:
    role = symbols.agent(node)
    if role is INTRUDER:
        raise InputError.of(
            "`i` is the intruder, and has no role of its own",
            span_of(source, node),
            "choose another name; the intruder may play any role that starts with a capital",
        )
    return role


def _known(source: Source, symbols: Symbols, node: Node, role: Atom) -> list[Term]:
    terms = symbols.known(node, role)
    for variable in variables(*terms):
        if variable.sort != AGENT:
            span = span_of(source, node)
            raise InputError.of(
                f"`{written(span)}` can't be known from the start: "
                f"`{variable}` is a variable, and not an agent",
                span,
                "a long-term value is a lower-case constant, or a function such as `sk(A,B)`",
            )
    return terms
