"""Message trees become terms: names are looked up, and keys get their sorts checked."""

from __future__ import annotations

import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from splc.errors import Fix, InputError
from splc.frontends.fixes import declaration
from splc.frontends.messages import MAX_DEPTH, MAX_EXPONENTS
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.context import Context
from splc.spec.sorts import sort_by_letter
from splc.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    TEXT,
    ZERO,
    Atom,
    Enc,
    Exp,
    Hash,
    Key,
    Name,
    Term,
    Var,
    Xor,
    is_message_variable,
    text,
    tuple_of,
)
from splc.terms.prelude import PRELUDE

# Stands in for what has an error, and passes every check so that the error is reported once.
INVALID = Name("?", "invalid")

LONG_TERM_KEYS = {"pk": (AGENT,), "sk": (AGENT,), "k": (AGENT, AGENT)}
_VALUED_KEYS = {"Pub": (NONCE, AGENT), "Priv": (NONCE, AGENT), "Sym": (NONCE, AGENT, AGENT)}
KEY_SORTS: dict[str, tuple[str, ...]] = {**LONG_TERM_KEYS, **_VALUED_KEYS}
_OPERATIONS = {"message": "xor", "key": "xor", "power": "exp", "key_power": "exp"}
_NOT_ONE_WAY = {
    "xor": "exclusive or is built in: write `xor(a, b)`",
    **dict.fromkeys(
        ("exp", "pow", "mul", "ecmul", "dh"),
        "powers and multiples of a point are built in: write `exp(base, x)`",
    ),
    **dict.fromkeys(("enc", "encrypt", "senc", "aenc"), "write an encryption as `{m}key`"),
    **dict.fromkeys(("dec", "decrypt", "sdec", "adec"), "decrypt with `match pat {m} {m}key = c`"),
    **dict.fromkeys(("sign", "sig"), "write a signature as `{m}sk(X)`"),
    "inv": "the private key of `X` is `sk(X)`",
}
_DECLARE = "declare it with `agents` or `nonces`"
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
        for argument, sort in sorted(_demands(statement), key=lambda d: d[0].start_pos):
            self._demands.setdefault(argument.value, []).append((argument.start_pos, sort))

    def variable(self, name: Token, written: Token | None, scope: Node, wide: bool = False) -> Var:
        """The sort that is written, else the one that a key demands, else that of the letter.

        If `wide`, as it is for what a spy reads, a small letter stands for any message.
        """
        if written is not None:
            return Var(name.value, written_sort(self._context, written))
        demands = self._demands.get(name.value, [])
        first = bisect_left(demands, (scope.meta.start_pos, ""))
        if first < len(demands) and demands[first][0] < scope.meta.end_pos:
            return Var(name.value, demands[first][1])
        sort = sort_by_letter(name.value)
        return Var(name.value, MSG if wide and sort == NONCE else sort)


def written_sort(context: Context, written: Token) -> str:
    if written.value in context.sorts:
        return str(written.value)
    hint = f"use `agent`, `nonce` or `msg`, or declare it with `type {written}`"
    context.unknown(
        "sort", written, context.sorts, hint, declaration(context.source, f"type {written}")
    )
    return INVALID.sort


def _demands(statement: Node) -> Iterator[tuple[Token, str]]:
    for node in statement.iter_subtrees_topdown():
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

    def __init__(self, context: Context, scope: Mapping[str, Term], advice: str = _DECLARE) -> None:
        self.context = context
        self.scope = scope
        self._advice = advice

    def read(self, node: Phrase, depth: int = 0) -> Term:
        if isinstance(node, Token):
            return self._within_depth(node, self.name(node), depth)
        if node.data == "text":
            return self._text(node.children[0])
        if node.data in _OPERATIONS:
            return self._operation(node, _OPERATIONS[node.data], node.children, depth)
        if node.data == "tuple":
            return self.joined(node, listed(node), depth)
        if node.data == "sealed":
            body = self.joined(node, listed(node), depth + 1)
            return Enc(body, self.read(node.children[1], depth + 1))
        if node.data == "valued":
            return self._valued(node)
        return self._applied(node, depth)

    def _within_depth(self, token: Token, term: Term, depth: int) -> Term:
        if term.args and depth + self.context.depth(term) > MAX_DEPTH:
            message = f"with `{token}` spelt out, this message nests more than {MAX_DEPTH} deep"
            self.context.error(token, message, "hash more items at once, in a shorter chain")
            return INVALID
        return term

    def _text(self, token: Token) -> Term:
        for character in token.value:
            if not character.isprintable():
                message = f"this text holds the unprintable character U+{ord(character):04X}"
                self.context.error(token, message, "retype it as plain text")
                return INVALID
        return text(token.value[1:-1])

    def _operation(self, node: Node, function: str, operands: Sequence[Node], depth: int) -> Term:
        """A sum or a power. It is refused where its printed form would mean something else."""
        terms = [self.read(operand, depth + 1) for operand in operands]
        if function in self.context.hashes and function not in self.context.rewrites.treated:
            message = (
                f"this file's `{function}` is a hash, so it cannot have the real operation too"
            )
            self.context.error(node, message, f"take `{function}` out of the `hash` statement")
        elif function == "xor" and ZERO.name in self.context.names:
            message = "this file declares the name `0`, which in a file with sums is the empty sum"
            self.context.error(node, message, "rename it")
        elif len(terms) < 2:
            hint = "write `xor(a, b)`" if function == "xor" else "write `exp(base, exponent)`"
            self.context.error(node, f"wrong number of arguments for `{function}`", hint)
        elif INVALID not in terms:
            return Xor(*terms) if function == "xor" else self._power(node, terms)
        return INVALID

    def _power(self, node: Node, terms: Sequence[Term]) -> Term:
        if node.data == "applied" and len(terms) > 2:
            hint = "write `exp(exp(base, x), y)`, or `base^x^y`"
            self.context.error(node, "wrong number of arguments for `exp`", hint)
            return INVALID
        raised = Exp(*terms)
        if len(raised.exponents) > MAX_EXPONENTS:
            message = f"this power has more than {MAX_EXPONENTS} exponents"
            self.context.error(node, message, "use fewer")
            return INVALID
        return raised

    def each(self, nodes: Iterable[Phrase]) -> tuple[Term, ...]:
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
        if term is None and token.value == ZERO.name:
            return ZERO
        if term is None:
            self.unknown(token)
            return INVALID
        return INVALID if isinstance(term, Atom) and term.sort == INVALID.sort else term

    def unknown(self, token: Token) -> None:
        if token.value in self.context.hashes:
            self.context.error(token, f"`{token}` is a hash function", f"apply it: `{token}(m)`")
        else:
            known = [*self.scope, *self.context.names]
            self.context.unknown("name", token, known, self._advice, *self._introductions(token))

    def _introductions(self, name: Token) -> Iterator[Fix]:
        """The edits that give an unknown name a meaning here."""
        keyword = "agents" if sort_by_letter(name.value) == AGENT else "nonces"
        if self._advice is _DECLARE:
            yield declaration(self.context.source, f"{keyword} {name}")

    def _applied(self, node: Node, depth: int) -> Term:
        function, arguments = node.children[0], listed(node.children[1])
        if function in LONG_TERM_KEYS:
            return self.key(node, function.value, arguments)
        if function not in self.context.hashes:
            if function in ("xor", "exp"):
                return self._operation(node, function.value, arguments, depth)
            if function in PRELUDE.functions:
                return self._primitive(node, PRELUDE.functions[function.value], arguments, depth)
            self._unknown_function(function)
        elif function.value in self.context.rewrites.treated:
            return self._treated(node, function.value, arguments, depth)
        return Hash(function.value, self.joined(node, arguments, depth + 1))

    def _primitive(self, node: Node, form: Term, arguments: Sequence[Node], depth: int) -> Term:
        if len(arguments) != len(form.args):
            hint = f"write `{form.head}({', '.join(f'm{n + 1}' for n in range(len(form.args)))})`"
            self.context.error(node, f"wrong number of arguments for `{form.head}`", hint)
            return INVALID
        return form.symbol(*(self.read(argument, depth + 1) for argument in arguments))

    def _unknown_function(self, function: Token) -> None:
        if hint := _NOT_ONE_WAY.get(function.casefold()):
            self.context.unknown("function", function, (), hint)
            return
        known = [*self.context.hashes, *LONG_TERM_KEYS, *PRELUDE.functions]
        fix = declaration(self.context.source, f"hash {function}")
        self.context.unknown("function", function, known, f"declare it with `hash {function}`", fix)

    def _treated(self, node: Node, function: str, arguments: Sequence[Node], depth: int) -> Term:
        terms = [self.read(argument, depth + 1) for argument in arguments]
        try:
            return self.context.rewrites.applied(function, terms, self.context.span(node))
        except InputError as error:
            self.context.report(error.diagnostics[0])
            return INVALID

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

    def index(self, node: Phrase) -> Name | None:
        """The number that stands here, unless a name is spelt like it."""
        if isinstance(node, Node) or node.value in self.scope or node.value in self.context.names:
            return None
        if not node.isdecimal():
            return None
        digits = "".join(str(unicodedata.decimal(digit)) for digit in node.value)
        return Name(digits.lstrip("0") or "0", INDEX)

    def _key_argument(self, node: Phrase, wanted: str) -> Term:
        if wanted == INDEX:
            return self.index(node) or self.read(node)
        term = self.name(node) if isinstance(node, Token) else None
        if isinstance(node, Node) or not isinstance(term, Atom) or term.sort == TEXT:
            self.context.error(node, "a key holds only names", "keys are atoms: use a name here")
            return INVALID
        if term is not INVALID and not is_message_variable(term):
            self._check_key_argument(node, term, wanted)
        return term

    def _check_key_argument(self, token: Token, atom: Atom, wanted: str) -> None:
        fits, needed = {
            AGENT: (atom.sort == AGENT, "an agent"),
            NONCE: (atom.sort not in (AGENT, MSG), "a nonce as its value"),
        }[wanted]
        if not fits:
            self.context.error(
                token,
                f"`{token}` is {a_sort(atom.sort)}, but the key needs {needed}",
                "check the order of the key's arguments; a name has one sort wherever it is used",
            )
