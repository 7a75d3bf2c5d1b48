"""Text in boxes, for the charts. It is monospaced, so it can be measured with no browser."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Literal, TypeAlias

from splc.report.wrapping import INDENT, columns, wrap

Style: TypeAlias = Literal["message", "label", "caption"]
Parts: TypeAlias = Sequence[tuple[Style, str]]

# Lengths are in pixels. templates/chart.css sets the font sizes that give these character widths.
_CHARACTER = {"message": 7.9, "label": 7.9, "caption": 7.0}
_LINE = 16
PADDING = 8


@dataclass(frozen=True)
class Text:
    """Lines that start at (x, y), y being the first baseline. `later` is x for the others."""

    style: Style
    lines: Sequence[str]
    x: int
    later: int
    y: int


@dataclass(frozen=True)
class Block:
    """A rectangle with texts, which are placed relative to its corner."""

    x: int
    y: int
    width: int
    height: int
    texts: tuple[Text, ...]


def width_for(style: Style, text: str) -> int:
    """The width of a box that holds the text on one line."""
    return ceil(columns(text) * _CHARACTER[style]) + 2 * PADDING


def centred(parts: Parts, x: int, y: int, room: int) -> Block:
    texts, _, height = stack(parts, room)
    return Block(x - room // 2, y, room, height, texts)


def stack(parts: Parts, room: int) -> tuple[tuple[Text, ...], int, int]:
    """The texts one below the other, with the width and the height that they need."""
    texts, width, y = [], 0.0, 3
    for style, text in parts:
        character = _CHARACTER[style]
        indent = INDENT if style == "message" else 0
        lines = wrap(text, int((room - 2 * PADDING) / character), indent)
        texts.append(Text(style, lines, PADDING, PADDING + round(indent * character), y + 12))
        for number, line in enumerate(lines):
            width = max(width, (columns(line.rstrip()) + (indent if number else 0)) * character)
        y += len(lines) * _LINE
    return tuple(texts), ceil(width) + 2 * PADDING, y + 4
