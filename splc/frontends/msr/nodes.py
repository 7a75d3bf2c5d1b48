"""Makes and rewrites the parse trees of `.spec` statements and messages."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Any

from lark.tree import Meta

from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.messages import listed
from splc.frontends.spl.tokens import WORD


def node(data: str, at: Phrase, *children: Any) -> Node:
    """A tree that stands where `at` does."""
    return Node(data, list(children), at.meta if isinstance(at, Node) else extent(at))


def extent(token: Token) -> Meta:
    """The token's place, as that of a tree."""
    meta = Meta()  # type: ignore[no-untyped-call]
    meta.empty, meta.start_pos, meta.end_pos = False, token.start_pos, token.end_pos
    meta.line, meta.column = token.line, token.column
    meta.end_line, meta.end_column = token.end_line, token.end_column
    return meta


def word(text: str, at: Token) -> Token:
    return Token.new_borrow_pos(WORD, text, at)


def bracketed(data: str, at: Phrase, items: Sequence[Phrase]) -> Node | None:
    """A list between brackets, as `listed` reads it."""
    return node(data, at, node("items", at, *items)) if items else None


def parts(message: Phrase) -> list[Phrase]:
    """The messages directly inside this one."""
    if isinstance(message, Token) or message.data == "text":
        return []
    if message.data in ("applied", "fact"):
        return listed(message.children[1])
    if message.data in ("tuple", "sealed", "valued"):
        items = listed(message)[1:] if message.data == "valued" else listed(message)
        return items + message.children[1:]
    return list(message.children)


def head(message: Phrase) -> str:
    """What two messages must share, beside their parts, to be written alike."""
    if isinstance(message, Token):
        return str(message)
    if message.data in ("applied", "fact", "text"):
        return f"{message.children[0]}()"
    return f"<{listed(message)[0]}>" if message.data == "valued" else f"<{message.data}>"


def alike(one: Phrase, other: Phrase) -> bool:
    mine, theirs = parts(one), parts(other)
    return (head(one), len(mine)) == (head(other), len(theirs)) and all(map(alike, mine, theirs))


def is_variable(message: Phrase, declared: Container[str]) -> bool:
    return isinstance(message, Token) and message not in declared and not message.isdecimal()


def names_in(messages: Iterable[Phrase]) -> Iterator[Token]:
    for message in messages:
        yield from [message] if isinstance(message, Token) else names_in(parts(message))


def replaced(message: Phrase, value: Callable[[Token], Phrase], at: Token | None = None) -> Any:
    """The message with each name replaced. With `at`, what is new in it stands there."""
    names = {id(name) for name in names_in([message])}

    def copy(part: Phrase | None) -> Phrase | None:
        if isinstance(part, Node):
            return node(part.data, at or part, *map(copy, part.children))
        if part is None:
            return None
        placed = Token.new_borrow_pos(part.type, part.value, at or part)
        return value(placed) if id(part) in names else placed

    return copy(message)
