"""What the names of a narration stand for, and the term that each written message becomes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from splc.errors import Diagnostic, InputError, Source, Span
from splc.frontends.syntax import span_of, suggestion
from splc.frontends.trees import Token, Tree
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
    Pair,
    Term,
    Var,
    inverse,
    is_private_key,
    is_public_key,
    items_of,
    tuple_of,
)

Node: TypeAlias = Token | Tree[Token]

MAX_DEPTH = 200
INTRUDER = Name("i", AGENT)
FUNCTION = "Function"
PUBLIC_KEY = "PublicKey"
BUILT_IN = ("inv", "exp", "xor")

_SORTS = {"Agent": AGENT, "Number": NONCE, "Format": NONCE, "Untyped": MSG}
# A `.spec` reads these before `(` as its own keys, and the others as its own sorts.
_RESERVED = ("pk", "sk", "k")
_OWN_SORTS = (AGENT, NONCE, MSG, INDEX)


def is_variable(name: str) -> bool:
    return name[0].isupper()


def subtrees(tree: Tree[Token]) -> Iterator[Tree[Token]]:
    """In reading order, and without recursion."""
    yield from tree.iter_subtrees_topdown()  # type: ignore[no-untyped-call]


def ungrouped(node: Node) -> Node:
    """The node without the parentheses around it."""
    while isinstance(node, Tree) and node.data in ("group", "message") and len(node.children) == 1:
        node = node.children[0]
    return node


def _head(node: Node) -> str:
    """The name at the front of `f` or `f(...)`, or "" for any other message."""
    node = ungrouped(node)
    if isinstance(node, Token):
        return str(node)
    return str(node.children[0]) if node.data == "apply" else ""


def _bare(message: Node) -> list[str]:
    """The names that stand alone in a list, however it is bracketed."""
    names, stack = [], [message]
    while stack:
        node = stack.pop()
        if isinstance(node, Token):
            names.append(str(node))
        elif node.data in ("message", "group", "known"):
            stack += node.children[node.data == "known" :]
    return names


class Symbols:
    """The names of one narration.

    A function is a key pair if it stands under `inv` or seals `{M}K`; else a hash if the intruder
    knows it; else private. Knowing a function means holding the terms of `ability`.
    With `hashed_keys`, `{|M|}K` is sealed with a public hash of `K`.
    """

    def __init__(
        self, source: Source, tree: Tree[Token], types: dict[str, str], hashed_keys: bool
    ) -> None:
        self._source = source
        self._types = {INTRUDER.name: "Agent", **types}
        self._taken = {INTRUDER.name}
        self._spelling: dict[str, str] = {}
        self._secrets: dict[str, Name] = {}
        self._makers: dict[str, Atom] = {}
        self.spans: dict[Term, Span] = {}
        self.warnings: dict[str, Diagnostic] = {}
        self._uses: dict[str, list[list[Node]]] = {}
        pairs: set[str] = set()
        self._public: set[str] = set()
        for node in subtrees(tree):
            names = [str(child) for child in node.children if isinstance(child, Token)]
            self._taken.update(names)
            if node.data != "declaration":
                pairs.update(name for name in names if types.get(name) == PUBLIC_KEY)
            if node.data == "apply":
                name, arguments = node.children
                assert isinstance(arguments, Tree)
                self._uses.setdefault(str(name), []).append(arguments.children)
                if name == "inv":
                    pairs.add(_head(arguments))
            elif node.data == "asymmetric" and _head(node.children[1]) == "pk":
                pairs.add("pk")
            elif node.data == "known" and is_variable(str(node.children[0])):
                self._public.update(_bare(node))
        self._pairs = pairs - {"inv", ""}
        self._key_hash = self.unused("sym") if hashed_keys else None

    def unused(self, wanted: str) -> str:
        """A name like `wanted` that nothing else has, now or later."""
        name, number = wanted, 1
        while name in self._taken:
            number += 1
            name = f"{wanted}_{number}"
        self._taken.add(name)
        return name

    def is_agent(self, node: Node) -> bool:
        node = ungrouped(node)
        return isinstance(node, Token) and self._types.get(str(node)) == "Agent"

    def agent(self, node: Node) -> Atom:
        """The agent that a role or a peer is."""
        if not self.is_agent(node):
            agents = [name for name, kind in self._types.items() if kind == "Agent"]
            hint = suggestion(_head(node), agents) or "declare it under Types, after `Agent`"
            raise self._error(f"`{self.text(node)}` is not an agent", node, hint)
        return self._atom(_head(node))

    def text(self, node: Node) -> str:
        """The node as written, on one line."""
        return written(span_of(self._source, node))

    def ability(self, function: str) -> list[Term]:
        """What a role holds when it knows this function."""
        if function in self._pairs:
            return [Name(self._spelt(function), PUBLIC_KEY)]
        secret = [self._secret(function)] if self._is_keyed(function) else []
        return [Name(self._spelt(function), FUNCTION), *secret]

    def function_of(self, term: Term) -> list[Term]:
        """What a role needs, besides the arguments, to build this term."""
        if isinstance(term, Hash) and term.head != self._key_hash:
            return [Name(term.head, FUNCTION)]
        return self.ability("pk") if isinstance(term, Key) and term.head == "pk" else []

    def key_pair_functions(self) -> list[Term]:
        """The values of the `<Pub, f, X>` keys that stand for functions of an agent."""
        names = [name for name in self._uses if name in self._pairs and self._pairs != {"pk"}]
        return [value for name in names for value in self.ability(name)]

    def has_key_pairs(self) -> bool:
        return bool(self._pairs)

    def formats(self) -> list[Term]:
        return [self._atom(name) for name, kind in self._types.items() if kind == "Format"]

    def known(self, node: Node, holder: Atom) -> list[Term]:
        """One entry of a role's initial knowledge."""
        name = ungrouped(node)
        if isinstance(name, Token) and name in self._uses and name not in BUILT_IN:
            return self.formats() if self._types.get(name) == "Format" else self.ability(str(name))
        return [self.term(node, holder if isinstance(holder, Name) else INTRUDER)]

    def term(self, node: Node, maker: Atom = INTRUDER, depth: int = 0) -> Term:
        """The term that a message stands for. `maker` owns the key pairs that are new in it."""
        if depth > MAX_DEPTH:
            raise self._error(
                f"this message is more than {MAX_DEPTH} levels deep or items long",
                node,
                "split it into several messages",
            )
        node = ungrouped(node)
        if isinstance(node, Token):
            term = self._name(node, maker)
        elif node.data == "message":
            term = tuple_of(
                [self.term(n, maker, d) for d, n in enumerate(node.children, depth + 1)]
            )
        elif node.data == "apply":
            term = self._applied(node, maker, depth + 1)
        else:
            term = self._sealed(node, maker, depth + 1)
        self.spans[term] = span_of(self._source, node)
        return term

    def _name(self, token: Token, maker: Atom) -> Term:
        name = str(token)
        if name in self._uses or name in BUILT_IN:
            raise self._error(
                f"splc can't model the function `{name}` as a message",
                token,
                f"give it its arguments, as in `{name}(A)`",
            )
        if self._types.get(name) == PUBLIC_KEY:
            return Key("Pub", self._atom(name), self._makers.setdefault(name, maker))
        if name not in self._types and is_variable(name):
            hint = suggestion(name, self._types) or "declare it under Types"
            warning = f"`{name}` has no type, so it matches any message"
            self.warnings.setdefault(name, Diagnostic(warning, span_of(self._source, token), hint))
        return self._atom(name)

    def _atom(self, name: str) -> Atom:
        kind = self._types.get(name, "Untyped")
        sort = _SORTS.get(kind, kind + "_" * (kind in _OWN_SORTS))
        if is_variable(name):
            return Var(name, sort)
        return Name(name, "Untyped" if sort == MSG else sort)

    def _applied(self, node: Tree[Token], maker: Atom, depth: int) -> Term:
        token, arguments = node.children
        name = str(token)
        if is_variable(name) or self._types.get(name) == "Agent":
            raise self._error(
                f"splc can't model `{name}` as a function",
                token,
                f"use a lower-case function of it, as in `f({name}, ...)`",
            )
        body = self.term(arguments, maker, depth)
        if name == "inv":
            if not (is_public_key(body) or is_private_key(body)):
                raise self._no_key_pair(arguments, "declare a key pair under Types as `PublicKey`")
            return inverse(body)
        if self._types.get(name) == "Format":
            return Pair(self._atom(name), body)
        self.spans.update(dict.fromkeys(self.ability(name), span_of(self._source, token)))
        if name in self._pairs:
            if not self.is_agent(arguments):
                raise self._error(
                    f"splc can't model `{self.text(node)}` as a key pair",
                    node,
                    "a key pair is a function of one agent, or is declared as `PublicKey`",
                )
            # With several kinds of key pair, all take one form, so that a role that can't check
            # a key that it receives accepts any of them.
            if self._pairs == {"pk"}:
                return Key("pk", body)
            return Key("Pub", *self.ability(name), body)
        if name in self._public:
            return Hash(self._spelt(name), body)
        if self._is_keyed(name):
            return Hash(self._spelt(name), Pair(self._secret(name), body))
        agents = items_of(body)
        return Key("Sym", *self.ability(name), agents[0], agents[-1])

    def _sealed(self, node: Tree[Token], maker: Atom, depth: int) -> Term:
        body = self.term(node.children[0], maker, depth)
        key = self.term(node.children[1], maker, depth)
        paired = is_public_key(key) or is_private_key(key)
        if node.data == "asymmetric" and not paired:
            raise self._no_key_pair(
                node.children[1],
                "write `{|M|}K` for symmetric encryption; a key pair is declared as `PublicKey`, "
                "or has its `inv` in some role's knowledge",
            )
        if node.data == "symmetric" and paired:
            raise self._error(
                f"splc can't model `{self.text(node.children[1])}`, half of a key pair, "
                "as a symmetric key",
                node.children[1],
                "write `{M}K` for public-key encryption and for signatures",
            )
        return Enc(body, Hash(self._key_hash, key) if self._key_hash and not paired else key)

    def _is_keyed(self, function: str) -> bool:
        """Is it private, and more than a key of one agent or of two? Then a secret seeds it."""
        uses = self._uses[function]
        return function not in self._public and not (
            {len(use) for use in uses} in ({1}, {2})
            and all(self.is_agent(argument) for use in uses for argument in use)
        )

    def _secret(self, function: str) -> Name:
        if function not in self._secrets:
            self._secrets[function] = Name(self.unused(f"{function}_secret"), "Secret")
        return self._secrets[function]

    def _spelt(self, function: str) -> str:
        if function not in self._spelling:
            hashed = function not in self._pairs and (
                function in self._public or self._is_keyed(function)
            )
            clashes = hashed and function in _RESERVED
            self._spelling[function] = self.unused(f"{function}_") if clashes else function
        return self._spelling[function]

    def _no_key_pair(self, node: Node, hint: str) -> InputError:
        return self._error(f"`{self.text(node)}` is not half of a key pair", node, hint)

    def _error(self, message: str, node: Node, hint: str) -> InputError:
        return InputError.of(message, span_of(self._source, node), hint)


def written(span: Span) -> str:
    """The text of a span, on one line and without comments."""
    lines = span.source.text.split("\n", span.end_line)[span.line - 1 : span.end_line]
    lines[-1] = lines[-1][: span.end_column - 1]
    lines[0] = lines[0][span.column - 1 :]
    return " ".join(word for line in lines for word in line.partition("#")[0].split())
