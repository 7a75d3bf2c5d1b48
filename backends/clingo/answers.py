"""An answer set, as rows of numbers and tuples."""

from __future__ import annotations

import re
from ast import literal_eval
from collections.abc import Iterable, Iterator
from typing import Any

_FUNCTION = re.compile(r"([a-z]+)\(")


class AnswerSet:
    """`atoms` are the shown atoms of one answer set, as text."""

    def __init__(self, atoms: Iterable[str]) -> None:
        self._shown: dict[str, list[str]] = {}
        for atom in atoms:
            name, _, arguments = atom.partition("(")
            self._shown.setdefault(name, []).append(arguments[:-1])
        self.goals = {int(number) for number in self._shown.get("goal", ())}
        self.repeats = {int(slot) for slot in self._shown.get("repeats", ())}

    def texts(self, name: str) -> list[str]:
        """The arguments of each atom with this name, as they are written."""
        return self._shown.get(name, [])

    def point_pairs(self, name: str) -> Iterator[tuple[str, str]]:
        for arguments in sorted(self.texts(name)):
            left, _, right = arguments.partition("),")
            yield left + ")", right

    def rows(self, name: str) -> list[Any]:
        """The arguments of each atom with this name, in a fixed order. `f(1)` is `("f", 1)`."""
        atoms = sorted(self.texts(name), key=lambda text: (len(text), text))
        if not atoms or "(" not in atoms[0]:
            return [tuple(map(int, arguments.split(","))) for arguments in atoms]
        listed = "".join(f"({arguments},)," for arguments in atoms)
        rows: list[Any] = literal_eval("[" + _FUNCTION.sub(r'("\1",', listed) + "]")
        return rows
