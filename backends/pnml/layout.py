"""Positions for a net's nodes: a band for each run and spy, with its steps in order downward.

Nodes that come from one place or transition, `name__...`, stand together as a block.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import isqrt

from splc.bounding.net import BoundedPlace, BoundedTransition, Net

COLUMN, ROW, MARGIN = 220, 90, 60


def positions(net: Net) -> dict[str, tuple[int, int]]:
    """A point of its own for each place and transition, by name."""
    bands: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for node in _in_flow_order(net):
        bands[node.owner][node.name.partition("__")[0]][node.name] = None
    found, left = {}, 0
    for blocks in bands.values():
        width = isqrt(max(map(len, blocks.values())) - 1) + 1
        top = 0
        for names in blocks.values():
            for number, name in enumerate(names):
                row, column = divmod(number, width)
                found[name] = (MARGIN + (left + column) * COLUMN, MARGIN + (top + row) * ROW)
            top += (len(names) - 1) // width + 1
        left += width + 1
    return found


def _in_flow_order(net: Net) -> Iterator[BoundedPlace | BoundedTransition]:
    for transition in sorted(net.transitions, key=lambda transition: transition.urgent):
        yield from (arc.place for arc in transition.takes + transition.reads)
        yield transition
        yield from (arc.place for arc in transition.gives)
    yield from net.places
