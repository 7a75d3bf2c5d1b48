"""Tokens, parse trees, and the LALR parser that builds the one from the other.

lark turns a grammar into tables (tables.py). They are run here, because importing lark takes
longer than checking most files.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Generic, NamedTuple, Self, TypeVar

END = "$END"
STRAY = "STRAY"

Leaf = TypeVar("Leaf", covariant=True)


class Token(str):
    """A word or a sign, with its terminal's name as `type`. Lines and columns count from 1."""

    __slots__ = (
        *("type", "value"),
        *("start_pos", "line", "column", "end_line", "end_column", "end_pos"),
    )
    type: str
    value: str
    start_pos: int
    line: int
    column: int
    end_line: int
    end_column: int
    end_pos: int

    def __new__(
        cls,
        type: str,
        value: str = "",
        start_pos: int = 0,
        line: int = 1,
        column: int = 1,
        end_line: int = 1,
        end_column: int = 1,
        end_pos: int = 0,
    ) -> Token:
        token = super().__new__(cls, value)
        token.type, token.value = type, value
        token.start_pos, token.line, token.column = start_pos, line, column
        token.end_pos, token.end_line, token.end_column = end_pos, end_line, end_column
        return token

    @classmethod
    def new_borrow_pos(cls, type: str, value: str, at: Token) -> Token:
        """A token that stands where `at` does."""
        end = (at.end_line, at.end_column, at.end_pos)
        return cls(type, value, at.start_pos, at.line, at.column, *end)

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.type, self.value


class Extent:
    """Where a tree stands, from its first token to its last. An `empty` one is at the start."""

    __slots__ = ("column", "empty", "end_column", "end_line", "end_pos", "line", "start_pos")

    def __init__(self, first: Token, last: Token, empty: bool = False) -> None:
        self.start_pos, self.line, self.column = first.start_pos, first.line, first.column
        self.end_pos, self.end_line, self.end_column = last.end_pos, last.end_line, last.end_column
        self.empty = empty


NOWHERE = Extent(Token(""), Token(""), empty=True)


class Tree(Generic[Leaf]):
    """`data` names a rule of the grammar. The children are trees, tokens, and None for an absent
    `[item]`.
    """

    __slots__ = ("children", "data", "meta")

    def __init__(self, data: str, children: list[Any], meta: Extent = NOWHERE) -> None:
        self.data, self.children, self.meta = data, children, meta

    def iter_subtrees_topdown(self) -> Iterator[Self]:
        """This tree and all below it, in reading order."""
        waiting: list[Any] = [self]
        while waiting:
            yield (tree := waiting.pop())
            waiting += [child for child in reversed(tree.children) if isinstance(child, Tree)]


class Node(Tree[Any]):
    """A tree as the parser builds it."""

    __slots__ = ()


class UnexpectedToken(Exception):
    """The grammar has no place for the token. It is `STRAY` if no terminal matches the text."""

    def __init__(self, token: Token) -> None:
        self.token = token


class Pattern(NamedTuple):
    """`value` is the text of a `literal` terminal; `regexp` says the same of every terminal."""

    value: str
    literal: bool
    regexp: str


class Terminal(NamedTuple):
    name: str
    pattern: Pattern
    priority: int
    width: int


class Parser:
    """A grammar's tables, in the form that tables.py describes."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self.states: list[dict[str, int]] = tables["states"]
        self.rules: list[tuple[str, int, str, bool, list[int | None], list[int]]] = tables["rules"]
        self.first, self.last = tables["first"], tables["last"]
        self.ignored = frozenset(tables["ignored"])
        self.terminals = [
            Terminal(name, Pattern(*pattern), priority, width)
            for name, pattern, priority, width in tables["terminals"]
        ]

    def parse_interactive(self, text: str = "") -> Parse:
        """A parse that takes its tokens one by one. scanner.py can find them in the `text`."""
        return Parse(self, text)


class Parse:
    """One parse under way. An entry of its stack has a state, a value, and its end tokens."""

    def __init__(self, parser: Parser, text: str) -> None:
        self.parser, self.text = parser, text
        self._states: list[int] = [parser.first]
        self._values: list[Any] = []
        self._ends: list[tuple[Token, Token] | None] = []

    @property
    def state(self) -> int:
        return self._states[-1]

    def choices(self) -> Collection[str]:
        """The symbols that may come next, and perhaps a few more, as states were merged."""
        return self.parser.states[self._states[-1]]

    def accepts(self) -> set[str]:
        """Exactly the terminals that may come next."""
        return {name for name in self.choices() if name.isupper() and self._would_take(name)}

    def feed_token(self, token: Token) -> None:
        """Raises `UnexpectedToken`."""
        while (action := self._action(token)) < 0:
            self._reduce(~action)
        self._states.append(action)
        self._values.append(token)
        self._ends.append((token, token))

    def feed_eof(self, last: Token | None = None) -> Any:
        """The whole tree. Raises `UnexpectedToken` if more must follow."""
        end = Token(END) if last is None else Token.new_borrow_pos(END, "", last)
        while self.state != self.parser.last:
            self._reduce(~self._action(end))
        return self._values[-1]

    def _action(self, token: Token) -> int:
        action = self.parser.states[self._states[-1]].get(token.type)
        if action is None:
            raise UnexpectedToken(token)
        return action

    def _would_take(self, terminal: str) -> bool:
        table, states = self.parser.states, list(self._states)
        while states[-1] != self.parser.last:
            action = table[states[-1]].get(terminal)
            if action is None or action >= 0:
                return action is not None
            origin, size, *_ = self.parser.rules[~action]
            del states[len(states) - size :]
            states.append(table[states[-1]][origin])
        return terminal == END

    def _reduce(self, rule: int) -> None:
        origin, size, name, may_vanish, kept, spliced = self.parser.rules[rule]
        start = len(self._values) - size
        parts = self._values[start:]
        present = [ends for ends in self._ends[start:] if ends]
        del self._values[start:], self._ends[start:], self._states[start + 1 :]
        children: list[Any] = []
        for position in kept:
            if position is None:
                children.append(None)
            elif position not in spliced:
                children.append(parts[position])
            elif children:
                children += parts[position].children
            else:
                # A repetition grows in place, or a long list would cost its square.
                children = parts[position].children
        ends = (present[0][0], present[-1][1]) if present else None
        if may_vanish and len(children) == 1:
            self._values.append(children[0])
        else:
            self._values.append(Node(name, children, Extent(*ends) if ends else NOWHERE))
        self._ends.append(ends)
        self._states.append(self.parser.states[self._states[-1]][origin])
