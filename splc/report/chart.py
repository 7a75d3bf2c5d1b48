"""Lays an attack out as a message sequence chart.

Every message passes through Ω, so the spies' lane is in the middle with the runs on both sides.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from splc.explain.trace import Attack
from splc.rendering import render
from splc.report.boxes import PADDING, Block, Parts, Style, centred, stack, width_for
from splc.report.story import Kind, Line, Progress, Story, tell
from splc.spec.model import Run, Specification

# Lengths are in pixels.
_MARGIN = 10
_LANE = 128
_WIDE_LANE = 184
_GAP = 290
_SIDE = 410
_BOX = 560
_BADGE = 11

# An SVG picture can't break across printed pages, so a long chart is a series of sheets.
# The first shares its page with the attack's heading.
_FIRST_SHEET = 930
_SHEET = 1040

# Past this many lanes, runs that never start would only make the rest too small to read.
_MANY_LANES = 8

# A chart of a few steps shows all that the spies do, unless they take many steps in a row.
_FEW_STEPS, _MANY_IN_A_ROW = 15, 6

_LEGEND = (
    "Time runs down. A dashed red arrow is a message that the spies made or already had."
    " {m}key is m encrypted, and x@R is the fresh value x of run R."
)


@dataclass(frozen=True)
class Lane:
    """`run` is None for the spies. `state` is how far the run gets in the whole attack."""

    run: str | None
    x: int
    head: Block
    state: Progress | None


@dataclass(frozen=True)
class Row:
    """One step. Its badge is at (x, y), and its arrow goes from `arrow[0]` to `arrow[1]`."""

    number: int
    kind: Kind
    x: int
    y: int
    arrow: tuple[int, int] | None
    block: Block
    height: int


@dataclass(frozen=True)
class Fold:
    """One line that the page's script shows in place of the spies' steps `first` to `last`."""

    first: int
    last: int
    block: Block


@dataclass(frozen=True)
class Sheet:
    """Rows, each with its top. The lifelines go down to `bottom`, where the last has `ending`."""

    rows: tuple[tuple[int, Row], ...]
    bottom: int
    ending: Block | None

    @property
    def height(self) -> int:
        return self.bottom + (self.ending.height if self.ending else 0) + _MARGIN


@dataclass(frozen=True)
class Chart:
    """`left_out` holds the runs that never start and have no lane.

    `folds` are found by the number of their first step.
    """

    title: str
    width: int
    lanes: tuple[Lane, ...]
    rows: tuple[Row, ...]
    ending: Block
    left_out: tuple[Run, ...]
    folds: Mapping[int, Fold]

    @property
    def top(self) -> int:
        return _MARGIN + max(lane.head.height for lane in self.lanes) + PADDING

    def sheet(self, rows: Sequence[Row], ending: Block | None) -> Sheet:
        placed, y = [], self.top
        for row in rows:
            placed.append((y, row))
            y += row.height
        return Sheet(tuple(placed), y + PADDING, ending)

    def sheets(self) -> Iterator[Sheet]:
        """The chart in parts that each fit a printed page."""
        scale = self.width / (2 * _SIDE)
        rows: list[Row] = []
        room = _FIRST_SHEET * scale - self.top
        for row in self.rows:
            needed = row.height + (self.ending.height if row is self.rows[-1] else 0)
            if rows and needed > room:
                yield self.sheet(rows, None)
                rows, room = [], _SHEET * scale - self.top
            rows.append(row)
            room -= row.height
        yield self.sheet(rows, self.ending)


def svg(spec: Specification, claim: str, attack: Attack) -> str:
    """The chart as a file of its own, with its own background and legend."""
    story = tell(spec, attack)
    chart = draw(spec.name, claim, story)
    sheet = chart.sheet(chart.rows, chart.ending)
    notes = [_LEGEND, *map(str, story.definitions)]
    legend = centred(
        [("caption", note) for note in notes], chart.width // 2, 0, chart.width - 2 * _MARGIN
    )
    return render("chart.svg.j2", chart=chart, sheet=sheet, legend=legend)


def draw(protocol: str, claim: str, story: Story) -> Chart:
    attack = story.attack
    by_label = {run.label: run for run in attack.runs}
    active = [by_label[label] for label in dict.fromkeys(s.run for s in attack.steps) if label]
    idle = [run for run in attack.runs if not story.runs[run.label].taken]
    idle, left_out = (idle, []) if len(attack.runs) <= _MANY_LANES else ([], idle)
    left, right = active[0::2], active[1::2]
    for run in idle:
        # A lone run that acts keeps its side, and so the room for its messages.
        (left if len(left) < len(right) and len(active) > 1 else right).append(run)

    lane = _lane_width(story, [*left, *right])
    edge = _MARGIN + lane // 2
    centre, beyond = (max(_SIDE, edge + (len(side) - 1) * lane + _GAP) for side in (left, right))
    width = centre + beyond
    places = {run.label: edge + n * lane for n, run in enumerate(reversed(left))}
    places |= {run.label: width - edge - n * lane for n, run in enumerate(reversed(right))}
    gap = min([_SIDE - edge, *(abs(x - centre) for x in places.values())])
    room = min(_BOX, 2 * gap - 6 * _BADGE)

    lanes = [_run_lane(story, run, places[run.label], lane) for run in left + right]
    lanes.append(_spy_lane(attack, centre))
    rows = [
        _run_row(line, number, places[line.step.run], centre)
        if line.step.run
        else _spy_row(line, number, centre, room)
        for number, line in enumerate(story.lines, 1)
    ]
    ending: Parts = [
        ("label", f"Attack on {claim}"),
        ("caption", f"Wanted: {story.wanted}"),
        ("caption", f"Happened: {story.happened}"),
    ]
    return Chart(
        f"{protocol}: attack on {claim}",
        width,
        tuple(sorted(lanes, key=lambda lane: lane.x)),
        tuple(rows),
        centred(ending, width // 2, 0, width - 2 * _MARGIN),
        tuple(left_out),
        {fold.first: fold for fold in _folds(story, centre, room)},
    )


def _lane_width(story: Story, runs: Sequence[Run]) -> int:
    """Wide enough for the labels and, where the lanes are few, for the runs' arguments."""
    widths = [width_for("label", story.notation.labels[run.label]) for run in runs]
    if len(runs) <= 3:
        widths += [width_for("caption", story.notation.words(str(run))) for run in runs]
    return min(_WIDE_LANE, max([_LANE, *(width + 5 for width in widths)]))


def _run_lane(story: Story, run: Run, x: int, width: int) -> Lane:
    state = story.progress(run.label)
    parts: Parts = [
        ("label", story.notation.labels[run.label]),
        ("caption", f"by {run.arguments[0]}"),
        ("caption", story.notation.words(str(run))),
        ("caption", state),
    ]
    return Lane(run.label, x, centred(parts, x, _MARGIN, width - 4), state)


def _spy_lane(attack: Attack, x: int) -> Lane:
    parts: list[tuple[Style, str]] = [("label", "Spies"), ("caption", "own the network Ω")]
    if attack.dishonest:
        parts.append(("caption", "and control " + ", ".join(map(str, attack.dishonest))))
    return Lane(None, x, centred(parts, x, _MARGIN, 2 * _LANE), None)


def _parts(line: Line) -> Parts:
    return [("caption", line.caption), ("message", line.message)]


def _spy_row(line: Line, number: int, centre: int, room: int) -> Row:
    block = centred(_parts(line), centre, 3, room)
    x, y = block.x - _BADGE - 3, 3 + block.height // 2
    return Row(number, line.kind, x, y, None, block, block.height + 6)


def _run_row(line: Line, number: int, x: int, centre: int) -> Row:
    inset = _BADGE + 3
    texts, width, height = stack(_parts(line), abs(x - centre) - 2 * inset)
    leftward = x > centre
    block = Block(x - inset - width if leftward else x + inset, 4, width, height, texts)
    if line.kind == "match":
        return Row(number, "match", x, 4 + height // 2, None, block, height + 8)
    near = x - _BADGE if leftward else x + _BADGE
    arrow = (near, centre) if line.kind == "out" else (centre, near)
    return Row(number, line.kind, x, height + 6, arrow, block, height + 6 + inset)


def _folds(story: Story, centre: int, room: int) -> Iterator[Fold]:
    """A leak is never folded away, since it is what the claim asks about."""
    lines = story.lines
    shortest = 2 if len(lines) > _FEW_STEPS or story.notation.is_large else _MANY_IN_A_ROW
    numbers = range(1, len(lines) + 1)
    for is_spies, group in groupby(numbers, lambda n: lines[n - 1].kind in ("spy", "public")):
        chain = list(group)
        if is_spies and len(chain) >= shortest:
            first, last = chain[0], chain[-1]
            words = f"Steps {first} to {last}: the spies work out "
            result = story.notation.short(lines[last - 1].step.message)
            if width_for("caption", words + result) > room:
                result = "a message"
            yield Fold(first, last, centred([("caption", words + result)], centre, 3, room))
