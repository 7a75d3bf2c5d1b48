"""The text of an answer-set program, as it is being written."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from typing import TypeAlias, TypeVarTuple

Body: TypeAlias = tuple[str, ...]
"""Literals that must all be true: `ALWAYS`, `NEVER`, or conditions that are left to the solver."""

_FALSE = "#false"
ALWAYS: Body = ()
NEVER: Body = (_FALSE,)

_Arguments = TypeVarTuple("_Arguments")


def is_never(body: Body) -> bool:
    return _FALSE in body


def negated(body: Body) -> Body:
    """The opposite of a body with at most one literal."""
    if is_never(body):
        return ALWAYS
    assert len(body) <= 1, "the opposite of a conjunction is no conjunction"
    return tuple(f"not {literal}" for literal in body) or NEVER


def atom(name: str, *arguments: object) -> str:
    return f"{name}({','.join(map(str, arguments))})" if arguments else name


class Rules:
    """Rules by section. An atom is used first and defined later, so definitions may be circular.

    Most predicates carry a number in their name, since the grounder's time grows with the square
    of the number of rules that share one.
    """

    def __init__(self) -> None:
        self._sections: dict[str, dict[str, object]] = {}
        self._asked: set[Hashable] = set()
        self._pending: deque[Callable[[], None]] = deque()

    def write(self, section: str, text: str, comment: object = None) -> None:
        """Add statements as they stand."""
        self._sections.setdefault(section, {}).setdefault(text, comment)

    def add(self, section: str, head: str, body: Body, comment: object = None) -> None:
        if not is_never(body):
            self.write(section, f"{head} :- {_joined(body)}." if body else f"{head}.", comment)

    def forbid(self, section: str, body: Body, comment: object = None) -> None:
        if not is_never(body):
            self.write(section, f":- {_joined(body)}.", comment)

    def show(self, section: str, term: str, body: Body) -> None:
        self.write(section, f"#show {term} : {_joined(body)}.")

    def edge(self, section: str, start: str, end: str, body: Body) -> None:
        """An edge of a graph in which an answer set has no cycle."""
        self.write(section, f"#edge ({start},{end}) : {_joined(body)}.")

    def once(self, define: Callable[[*_Arguments], None], *arguments: *_Arguments) -> None:
        """Have `finish` call `define`, unless it was asked for with these arguments before."""
        key = (define, *arguments)
        if key not in self._asked:
            self._asked.add(key)
            self._pending.append(lambda: define(*arguments))

    @property
    def definitions(self) -> int:
        """How many definitions were asked for."""
        return len(self._asked)

    def finish(self) -> None:
        while self._pending:
            self._pending.popleft()()

    def take(self) -> str:
        """The rules that were added since the last call, for the solver."""
        sections, self._sections = self._sections, {}
        return "\n".join(rule for rules in sections.values() for rule in rules)

    def commented(self) -> Iterator[str]:
        """The rules as lines for people to read."""
        for title, rules in self._sections.items():
            yield from ("", comment(title))
            for rule, about in rules.items():
                if about is not None:
                    yield comment(f"  {about}")
                yield rule


def comment(text: str) -> str:
    """A comment that no text can break out of."""
    return "% " + "".join(c if c.isprintable() else " " for c in text)


def _joined(body: Body) -> str:
    return "; ".join(dict.fromkeys(body)) or "#true"
