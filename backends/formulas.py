"""Writes a predicate on markings as an indented infix formula."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from splc.bounding.net import All, Marked, Predicate, Unmarked

_WIDTH = 80


@dataclass(frozen=True)
class Connectives:
    """A language's two connectives, and its way to test a place."""

    conjunction: str
    disjunction: str
    test: Callable[[Marked | Unmarked], str]

    def lines(self, predicate: Predicate) -> list[str]:
        if isinstance(predicate, Marked | Unmarked):
            return [self.test(predicate)]
        if not predicate.operands:
            return ["true" if isinstance(predicate, All) else "false"]
        word = self.conjunction if isinstance(predicate, All) else self.disjunction
        operands = [self.lines(operand) for operand in predicate.operands]
        if sum(len(line) + len(word) for lines in operands for line in lines) < _WIDTH:
            return ["(" + f" {word} ".join(" ".join(lines) for lines in operands) + ")"]
        result = ["("]
        for number, (first, *rest) in enumerate(operands):
            result += [f"  {word} {first}" if number else f"  {first}"]
            result += [f"  {line}" for line in rest]
        return [*result, ")"]
