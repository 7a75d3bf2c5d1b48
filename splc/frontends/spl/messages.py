"""Message trees become terms: names are looked up, and keys get their sorts checked."""

from __future__ import annotations

import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from splc.frontends.spl.context import Context
from splc.frontends.syntax import Node
from splc.frontends.trees import Token
from splc.spec.sorts import sort_by_letter
from splc.spec.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    Atom,
    Enc,
    Hash,
    Key,
    Name,
    Term,
    Var,
    tuple_of,
)

# Later stages recurse over terms; each item of a tuple lies one level below the one before.
MAX_DEPTH = 200

# Stands in for what has an error, and passes every check so that the error is reported once.
INVALID = Name("?", "invalid")

LONG_TERM_KEYS = {"pk": (AGENT,), "sk": (AGENT,), "k": (AGENT, AGENT)}
_VALUED_KEYS = {"Pub": (NONCE, AGENT), "Priv": (NONCE, AGENT), "Sym": (NONCE, AGENT, AGENT)}
KEY_SORTS: dict[str, tuple[str, ...]] = {**LONG_TERM_KEYS, **_VALUED_KEYS}
_FORMS = {
    "pk": "pk(X)",
    "sk": "sk(X)",
    "k": "k(X, Y)",
    "Pub": "<Pub, e, X>",
    "Priv": "<Priv, e, X>",
    "Sym": "<Sym, e, X, Y>",
}


def listed(node: Node | None) -> list[Any]:
    """The items between a pair of brackets, which may be empty or left out."""
    return [] if node is None or node.children[0] is None else list(node.children[0].children)


def a_sort(sort: str) -> str:
    """The sort as a phrase."""
    return {AGENT: "an agent", NONCE: "a nonce"}.get(sort, f"of sort `{sort}`")


def has_sort(term: Term, sort: str) -> bool:
    return term is INVALID or sort == MSG or (isinstance(term, Atom) and term.sort == sort)


class Sorts:
    """Gives each variable of one statement its sort."""

    def __init__(self, context: Context, statement: Node) -> None:
        self._context = context
        self._demands: dict[str, list[tuple[int, str]]] = {}
        for argument, sort in sorted(_demands(statement), key=lambda d: d[0].start_pos or 0):
            self._demands.setdefault(argument.value, []).append((argument.start_pos or 0, sort))

    def variable(self, name: Token, written: Token | None, scope: Node) -> Var:
        """The sort that is written, else the one that a key demands, else that of the letter."""
        if written is not None:
            return Var(name.value, written_sort(self._context, written))
        demands = self._demands.get(name.value, [])
        first = bisect_left(demands, (scope.meta.start_pos, ""))
        if first < len(demands) and demands[first][0] < scope.meta.end_pos:
            return Var(name.value, demands[first][1])
        return Var(name.value, sort_by_letter(name.value))


def written_sort(context: Context, written: Token) -> str:
    if written.value in context.sorts:
        return str(written.value)
    hint = f"use `agent`, `nonce` or `msg`, or declare it with `type {written}`"
    context.unknown("sort", written, context.sorts, hint)
    return INVALID.sort


def _demands(statement: Node) -> Iterator[tuple[Token, str]]:
    for node in statement.iter_subtrees_topdown():  # type: ignore[no-untyped-call]
        if node.data == "applied":
            arguments, sorts = listed(node.children[1]), LONG_TERM_KEYS.get(node.children[0], ())
        elif node.data == "valued" and isinstance(listed(node)[0], Token):
            kind, *arguments = listed(node)
            sorts = _VALUED_KEYS.get(str(kind), ())
        else:
            continue
        yield from ((a, s) for a, s in zip(arguments, sorts, strict=False) if isinstance(a, Token))


class Messages:
    """Reads messages over some variables, which hide declared names."""

    def __init__(self, context: Context, scope: Mapping[str, Term], advice: str = "") -> None:
        self.context = context
        self.scope = scope
        self._advice = advice or "declare it with `agents` or `nonces`"

    def read(self, node: Node | Token, depth: int = 0) -> Term:
        if isinstance(node, Token):
            return self.name(node)
        if node.data == "tuple":
            return self.joined(node, listed(node), depth)
        if node.data == "sealed":
            body = self.joined(node, listed(node), depth + 1)
            return Enc(body, self.read(node.children[1], depth + 1))
        if node.data == "valued":
            return self._valued(node)
        return self._applied(node, depth)

    def each(self, nodes: Iterable[Node | Token]) -> tuple[Term, ...]:
        return tuple(self.read(node) for node in nodes)

    def joined(self, node: Node, items: Sequence[Node], depth: int = 0) -> Term:
        """The items as one tuple."""
        if not items:
            self.context.error(node, "a message is missing", "write one between the brackets")
            return INVALID
        last = len(items) - 1
        if depth + last > MAX_DEPTH:
            self.context.error(
                node,
                f"this message is too long: its pairs nest more than {MAX_DEPTH} deep",
                "group its items into smaller tuples, or split the message",
            )
            return INVALID
        return tuple_of([self.read(item, depth + min(n + 1, last)) for n, item in enumerate(items)])

    def name(self, token: Token) -> Term:
        term = self.scope.get(token.value) or self.context.names.get(token.value)
        if term is None:
            self.unknown(token)
        return INVALID if not isinstance(term, Atom) or term.sort == INVALID.sort else term

    def unknown(self, token: Token) -> None:
        if token.value in self.context.hashes:
            self.context.error(token, f"`{token}` is a hash function", f"apply it: `{token}(m)`")
        else:
            self.context.unknown("name", token, [*self.scope, *self.context.names], self._advice)

    def _applied(self, node: Node, depth: int) -> Term:
        function, arguments = node.children[0], listed(node.children[1])
        if function in LONG_TERM_KEYS:
            return self.key(node, function.value, arguments)
        if function not in self.context.hashes:
            known = [*self.context.hashes, *LONG_TERM_KEYS]
            self.context.unknown("function", function, known, f"declare it with `hash {function}`")
        return Hash(function.value, self.joined(node, arguments, depth + 1))

    def _valued(self, node: Node) -> Term:
        kind, *arguments = listed(node)
        forms = "write `<Pub, e, X>`, `<Priv, e, X>` or `<Sym, e, X, Y>`"
        if isinstance(kind, Node):
            self.context.error(kind, "a key starts with its kind", forms)
            return INVALID
        if kind not in _VALUED_KEYS:
            self.context.unknown("kind of key", kind, _VALUED_KEYS, forms)
            return INVALID
        return self.key(node, kind.value, arguments)

    def key(self, node: Node, kind: str, arguments: Sequence[Node]) -> Term:
        sorts = KEY_SORTS[kind]
        if kind in _VALUED_KEYS and len(arguments) > len(sorts):
            sorts = (*sorts, INDEX)
        if len(arguments) != len(sorts):
            index = ", with an optional last index" if kind in _VALUED_KEYS else ""
            hint = f"write `{_FORMS[kind]}`{index}"
            self.context.error(node, f"wrong number of arguments for `{kind}`", hint)
            return INVALID
        return Key(kind, *map(self._key_argument, arguments, sorts))

    def index(self, node: Node | Token) -> Name | None:
        """The number that stands here, unless a name is spelt like it."""
        if isinstance(node, Node) or node.value in self.scope or node.value in self.context.names:
            return None
        if not node.isdecimal():
            return None
        digits = "".join(str(unicodedata.decimal(digit)) for digit in node.value)
        return Name(digits.lstrip("0") or "0", INDEX)

    def _key_argument(self, node: Node | Token, wanted: str) -> Term:
        if isinstance(node, Node):
            self.context.error(node, "a key holds only names", "keys are atoms: use a name here")
            return INVALID
        term = (self.index(node) if wanted == INDEX else None) or self.name(node)
        if isinstance(term, Atom) and term is not INVALID:
            self._check_key_argument(node, term, wanted)
        return term

    def _check_key_argument(self, token: Token, atom: Atom, wanted: str) -> None:
        fits, needed = {
            AGENT: (atom.sort == AGENT, "an agent"),
            NONCE: (atom.sort not in (AGENT, MSG), "a nonce as its value"),
            INDEX: (atom.sort != MSG, "a number or an atom as its index"),
        }[wanted]
        if not fits:
            self.context.error(
                token,
                f"`{token}` is {a_sort(atom.sort)}, but the key needs {needed}",
                "check the order of the key's arguments; a name has one sort wherever it is used",
            )
