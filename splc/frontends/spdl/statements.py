"""SPDL text as statements, with includes read and macros expanded."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from splc.errors import InputError, Source, Span
from splc.frontends.messages import MAX_DEPTH
from splc.frontends.parsing import Phrase, Token, parser_for
from splc.frontends.source import MAX_BYTES, ONE_PER_FILE, read_source, too_long
from splc.frontends.spdl.mistakes import real_cause
from splc.frontends.syntax import parse_tree, span_of

MAX_TERM_SIZE = 5_000
MAX_TOTAL_SIZE = 500_000
MAX_STATEMENTS = 5_000
MAX_INCLUDE_DEPTH = 10

_WORDS = {"TEXT": "a text in quotes"}


@dataclass(frozen=True)
class Word:
    """A name or keyword where it was written."""

    text: str
    span: Span
    depth = size = 1


@dataclass(frozen=True)
class Compound:
    """A pair, or with `sealed` the encryption of `left` by `right`: `f(x)` is `{x}f`.

    `arguments` is the number of terms that were written between its brackets, and `called` says
    that it was written `f(x)`. `macro` is the name under which it was written, if any.
    """

    left: Expression
    right: Expression
    sealed: bool
    span: Span
    depth: int
    size: int
    arguments: int = 1
    called: bool = False
    macro: str = ""


Expression: TypeAlias = Word | Compound


@dataclass(frozen=True)
class Statement:
    """Any statement. `names` are what it declares.

    `name` is a block's name, an event's label or an option's text.
    """

    keyword: str
    span: Span
    name: Word | None = None
    names: tuple[Word, ...] = ()
    types: tuple[Word, ...] = ()
    terms: tuple[Expression, ...] = ()
    body: tuple[Statement, ...] = ()


@dataclass(frozen=True)
class Parsed:
    """The statements of a file, and every name that is written in it."""

    statements: tuple[Statement, ...]
    words: frozenset[str]


def read(source: Source) -> Parsed:
    reader = _Reader(source)
    statements = tuple(reader.file())
    return Parsed(statements, frozenset(reader.words))


def _too_deep(span: Span) -> InputError:
    return InputError.of(
        f"this term is more than {MAX_DEPTH} levels deep, counting each item of a tuple as one",
        span,
        "split the message, or simplify its macros",
    )


def _compound(left: Expression, right: Expression, span: Span, *, sealed: bool) -> Compound:
    depth, size = 1 + max(left.depth, right.depth), 1 + left.size + right.size
    if depth > MAX_DEPTH:
        raise _too_deep(span)
    if size > MAX_TERM_SIZE:
        raise InputError.of(
            f"this term has more than {MAX_TERM_SIZE} parts once its macros are expanded",
            span,
            "split the message, or simplify its macros",
        )
    return Compound(left, right, sealed, span, depth, size)


def as_written(expression: Expression) -> str:
    """The user's own words for a term, with one space after each comma."""
    if isinstance(expression, Word):
        return expression.text
    return expression.macro or re.sub(r" ?, ?", ", ", expression.span.text)


def joined(items: Sequence[Expression], span: Span) -> Expression:
    """One or more terms as one, nested to the right."""
    term = items[-1]
    for item in reversed(items[:-1]):
        term = _compound(item, term, span, sealed=False)
    return term


def items(expression: Expression) -> Iterator[Expression]:
    """The terms of a tuple, however it is bracketed."""
    if isinstance(expression, Word) or expression.sealed:
        yield expression
    else:
        yield from items(expression.left)
        yield from items(expression.right)


class _Reader:
    """Macros are textual: each holds from its definition on, across blocks and files."""

    def __init__(self, source: Source) -> None:
        self.words: set[str] = set()
        self._open = [source]
        self._latest = source
        self._macros: dict[str, Expression] = {}
        self._bytes = len(source.text.encode(errors="replace"))
        self._size = 0
        self._count = 0
        self._blocks = 0

    def file(self) -> Iterator[Statement]:
        tree = parse_tree(parser_for("spdl/spdl.lark"), self._open[-1], _WORDS, real_cause)
        return self._statements(tree.children)

    def _span(self, node: Phrase) -> Span:
        return span_of(self._open[-1], node)

    def _word(self, token: Token) -> Word:
        self.words.add(token.value)
        return Word(token.value, self._span(token))

    def _names(self, tree: Any) -> tuple[Word, ...]:
        return tuple(map(self._word, tree.children)) if tree else ()

    def _listed_names(self, terms: Any) -> tuple[Word, ...]:
        """Scyther parses some lists of names as terms, so they may hold brackets and macros."""
        names = []
        for item in (item for term in self._terms(terms.children) for item in items(term)):
            if not isinstance(item, Word):
                raise InputError.of("expected a name", item.span, "list names, with commas between")
            names.append(item)
        return tuple(names)

    def _statements(self, trees: Sequence[Any]) -> Iterator[Statement]:
        for tree in trees:
            self._count += 1
            if self._count > MAX_STATEMENTS:
                message = f"there are more than {MAX_STATEMENTS} statements"
                raise InputError.of(message, self._span(tree), ONE_PER_FILE)
            if tree.data == "include":
                yield from self._include(tree.children[0][1:-1], self._span(tree))
            elif tree.data == "macro":
                name, term = self._word(tree.children[0]).text, self._tuple(tree.children[1], 0)
                self._macros[name] = term if isinstance(term, Word) else replace(term, macro=name)
            else:
                yield self._statement(tree)

    def _statement(self, tree: Any) -> Statement:
        span = self._span(tree)
        if tree.data in ("protocol", "role", "match", "declaration"):
            keyword, parts = " ".join(filter(None, tree.children[:2])), tree.children[2:]
        else:
            keyword, parts = str(tree.children[0]), tree.children[1:]
        match tree.data:
            case "protocol":
                name, roles = self._word(parts[0]), self._listed_names(parts[1])
                return Statement(keyword, span, name, roles, body=self._body(parts[2:], span))
            case "role":
                name = self._word(parts[0])
                return Statement(keyword, span, name, body=self._body(parts[1:], span))
            case "event":
                label = parts[0] and self._word(parts[0])
                return Statement(keyword, span, label, terms=self._terms(parts[1].children))
            case "declaration" | "short_declaration":
                types = self._names(parts[1]) if parts[1:] else ()
                return Statement(keyword, span, names=self._names(parts[0]), types=types)
            case "usertype":
                return Statement(keyword, span, names=self._listed_names(parts[0]))
            case "match" | "inverses":
                return Statement(keyword, span, terms=self._terms(parts))
            case "listing":
                return Statement(keyword, span, terms=self._terms(parts[0].children))
            case "setting" if keyword == "option":
                return Statement(keyword, span, Word(parts[0][1:-1], span))
        return Statement(keyword, span)

    def _body(self, trees: Sequence[Any], span: Span) -> tuple[Statement, ...]:
        if self._blocks == 2:
            raise InputError.of(
                "a role cannot hold another role or a protocol", span, "a `}` may be missing"
            )
        self._blocks += 1
        body = tuple(self._statements(trees))
        self._blocks -= 1
        return body

    def _terms(self, trees: Sequence[Any]) -> tuple[Expression, ...]:
        terms = tuple(self._term(tree, 0) for tree in trees)
        self._size += sum(term.size for term in terms)
        if self._size > MAX_TOTAL_SIZE:
            raise InputError.of(
                f"the messages have more than {MAX_TOTAL_SIZE} parts in all, with macros expanded",
                self._span(trees[0]),
                ONE_PER_FILE,
            )
        return terms

    def _tuple(self, terms: Any, depth: int) -> Expression:
        return joined([self._term(tree, depth + 1) for tree in terms.children], self._span(terms))

    def _term(self, tree: Any, depth: int) -> Expression:
        if depth > MAX_DEPTH:
            raise _too_deep(self._span(tree))
        if isinstance(tree, Token):
            return self._macros.get(tree.value) or self._word(tree)
        span, parts = self._span(tree), tree.children
        if tree.data == "group":
            return self._tuple(parts[0], depth)
        key: Expression
        if tree.data == "application":
            terms, key = parts[1], self._word(parts[0])
        else:
            terms, key = parts[0], self._term(parts[1], depth + 1)
        sealed = _compound(self._tuple(terms, depth), key, span, sealed=True)
        return replace(sealed, arguments=len(terms.children), called=tree.data == "application")

    def _folders(self) -> list[str]:
        """Where an included file may be: beside this one, then wherever Scyther looks."""
        beside = [os.path.dirname(source.path) for source in (self._open[-1], self._latest)]
        return [*beside, "", *re.split(f"[{os.pathsep};\n]", os.environ.get("SCYTHERDIR", ""))]

    def _include(self, name: str, span: Span) -> Iterator[Statement]:
        paths = (os.path.join(folder, name) for folder in self._folders())
        path = next(filter(os.path.isfile, paths), None)
        if path is None:
            raise InputError.of(
                f"cannot include `{name}`: there is no such file",
                span,
                "the path is relative to the file that includes it, to the current folder,"
                " or to a folder in SCYTHERDIR",
            )
        if os.path.realpath(path) in [os.path.realpath(source.path) for source in self._open]:
            raise InputError.of(f"`{name}` includes itself", span, "remove this `include`")
        if len(self._open) > MAX_INCLUDE_DEPTH:
            raise InputError.of(
                f"includes are nested more than {MAX_INCLUDE_DEPTH} deep",
                span,
                "include the files side by side",
            )
        try:
            source = read_source(path)
        except InputError as error:
            located = [replace(d, span=d.span or span) for d in error.diagnostics]
            raise InputError(located) from None
        self._bytes += len(source.text.encode())
        if self._bytes > MAX_BYTES:
            raise too_long(f"with `{name}` included, the text", span)
        self._open.append(source)
        self._latest = source
        yield from self.file()
        self._open.pop()
