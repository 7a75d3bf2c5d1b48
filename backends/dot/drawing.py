"""What the picture of an S-net shows: clusters, nodes and edges, with their wording.

Every label is a finished Graphviz string, quotes included.
"""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from splc.rendering import one_line
from splc.snet.net import OMEGA, Box, Place, SNet
from splc.spec.scenario import Scenario
from splc.terms import Term, variables

INSCRIPTION_WIDTH = 20
"""A longer message is called M on its arc and spelt out in the caption, as in the paper."""

CAPTION_WIDTH = 70
LARGE_NODES = 400


@dataclass(frozen=True)
class Vertex:
    """`kind` is `transition`, `variable`, `store` (κ, am, ss), or a control place's status."""

    id: str
    kind: str
    label: str


@dataclass(frozen=True)
class Edge:
    """`upper` is drawn above `lower`; `direction` is Graphviz's, and `none` for a read arc.

    `kind` is `flow`, `loop` (the flow back to the entry), `variable`, `store` or `omega`.
    """

    upper: str
    lower: str
    kind: str
    direction: str
    label: str


@dataclass(frozen=True)
class Cluster:
    """The net of one run or spy. `side` is where it stands from Ω: `above`, `below` or `beside`."""

    label: str
    side: str
    nodes: tuple[Vertex, ...]
    edges: tuple[Edge, ...]


@dataclass(frozen=True)
class Drawing:
    name: str
    caption: str
    clusters: tuple[Cluster, ...]

    @property
    def large(self) -> bool:
        """Graphviz takes quadratic time to place and route with care, so it is told to hurry."""
        return sum(len(cluster.nodes) for cluster in self.clusters) > LARGE_NODES


def draw(net: SNet, scenario: Scenario, owners: Sequence[str]) -> Drawing:
    """A cluster for each owner. Ω is beside a single one; else runs are above it, spies below."""
    ids = {place: f"p{number}" for number, place in enumerate(net.places)} | {OMEGA: "omega"}
    places, transitions = defaultdict(list), defaultdict(list)
    for place in net.places:
        places[place.owner].append(place)
    for transition in net.transitions:
        transitions[transition.owner].append(transition)
    runs = {actor.label: actor for actor in scenario.actors if actor.is_run}
    clusters = []
    for number, owner in enumerate(owners, 1):
        part = SNet(tuple(places[owner]), tuple(transitions[owner]), net.marking)
        title, levels, side = owner, _levels(part), "beside"
        if run := runs.get(owner):
            role = f"{run.role}({_listed(run.parameters)})"
            title = role if owner == run.role else f"{owner}: {role}"
        if len(owners) > 1:
            side, levels[OMEGA] = ("above", len(part.transitions)) if run else ("below", 0)
        nodes, edges, notes = _contents(f"n{number}", part, ids, levels)
        clusters.append(Cluster(_caption([title, *notes]), side, nodes, edges))
    public = [term for (term,) in net.marking[OMEGA]]
    anyone = " and ".join(dict.fromkeys(map(str, variables(*public))))
    caption = _caption([f"For every agent {anyone}, Ω holds {_listed(public)}"])
    return Drawing(_text(scenario.spec.name), caption, tuple(clusters))


def _kind(place: Place) -> str:
    if place.status != "buffer":
        return place.status
    return place.holds if place.holds in ("omega", "variable") else "store"


def _levels(net: SNet) -> dict[Place, int]:
    """For each place, the number of the last transition that is drawn above it, or 0."""
    users: dict[Place, dict[int, None]] = defaultdict(dict)
    givers: dict[Place, int] = {}
    for number, transition in enumerate(net.transitions, 1):
        for arc in transition.arcs:
            users[arc.place][number] = None
            if arc.kind == "give" and arc.place.status != "entry":
                givers.setdefault(arc.place, number)
    levels = {place: givers.get(place, 0) for place in users}
    for place, numbers in users.items():
        if _kind(place) == "store":
            levels[place] = min(numbers)
        elif place == OMEGA:
            levels[place] = list(numbers)[(len(numbers) - 1) // 2]
    return levels


def _contents(
    prefix: str, net: SNet, ids: Mapping[Place, str], levels: Mapping[Place, int]
) -> tuple[tuple[Vertex, ...], tuple[Edge, ...], list[str]]:
    """The nodes, the edges, and the lines of the caption."""
    nodes, edges, notes = [], [], []
    for place in net.places:
        label, note = _place_label(place, net.marking.get(place, ()))
        nodes.append(Vertex(ids[place], _kind(place), _text(label)))
        notes += note
    for number, transition in enumerate(net.transitions, 1):
        name = f"{prefix}t{number}"
        node = Vertex(name, "transition", _text(f"t{number}", transition.label))
        # What is declared first goes to the left: there the way back from flush is clear of Ω.
        nodes.insert(0 if transition.step is None else len(nodes), node)
        if transition.guard:
            notes.append(f"guard of t{number}: {transition.guard}")
        inscriptions, spelt_out = _inscriptions(transition, number)
        notes += spelt_out
        for (verb, place), inscription in inscriptions.items():
            gives, below = verb == "give", number <= levels[place]
            direction = "none" if verb == "read" else "forward" if gives == below else "back"
            upper, lower = (name, ids[place]) if below else (ids[place], name)
            flow = direction == "forward"
            kind = _kind(place) if place.status == "buffer" else "flow" if flow else "loop"
            edges.append(Edge(upper, lower, kind, direction, inscription))
    return tuple(nodes), tuple(edges), notes


def _place_label(place: Place, tokens: Sequence[tuple[Term, ...]]) -> tuple[str, list[str]]:
    """What is written in the place, and the caption's line for a marking that does not fit."""
    if place.status != "buffer":
        return "●" if tokens else "", []
    label, held = place.label.strip("()").replace(" ", ""), ", ".join(map(_token, tokens))
    if _kind(place) == "variable" and 0 < len(held) <= INSCRIPTION_WIDTH:
        return f"{label} = {held}", []
    return label, [f"{label} holds {held}"] if held else []


def _inscriptions(transition: Box, number: int) -> tuple[dict[tuple[str, Place], str], list[str]]:
    """One label for each kind of arc and place, and the caption's lines for long messages."""
    grouped: dict[tuple[str, Place], list[str]] = {}
    notes: list[str] = []
    for arc in transition.arcs:
        lines = grouped.setdefault((arc.kind, arc.place), [])
        # An arc of a variable's place can only carry that variable, so a label would say nothing.
        if arc.terms and _kind(arc.place) != "variable":
            line = _token(arc.terms)
            if len(line) > INSCRIPTION_WIDTH:
                short = f"M{number}" + (f".{len(notes) + 1}" if notes else "")
                notes.append(f"{short} = {line}")
                line = short
            lines.append(f" {line} ")
    return {key: _text(*lines) for key, lines in grouped.items()}, notes


def _listed(terms: Iterable[Term]) -> str:
    return ", ".join(map(str, terms))


def _token(terms: Sequence[Term]) -> str:
    return _listed(terms) if len(terms) == 1 else f"({_listed(terms)})"


def _text(*lines: str) -> str:
    """Centred lines."""
    wrapped = (part for line in lines for part in re.findall(f".{{1,{CAPTION_WIDTH}}}", line))
    return ' + "\\n" + '.join(f'"{_escaped(line)}"' for line in wrapped) or '""'


def _caption(paragraphs: Iterable[str]) -> str:
    """Wrapped lines, flush left. Each is a string of its own: Graphviz refuses very long ones."""
    lines = []
    for paragraph in paragraphs:
        whole_keys = re.sub("<[^<>]*>", lambda key: key[0].replace(" ", "\0"), paragraph)
        lines += textwrap.wrap(whole_keys, CAPTION_WIDTH, subsequent_indent="    ")
    return " + ".join(f'"{_escaped(line)}\\l"' for line in lines)


def _escaped(line: str) -> str:
    # Graphviz reads `&lt;` and the like as entities, even in a plain string.
    return one_line(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
