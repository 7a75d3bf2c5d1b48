"""The basic nets, and sequence, parallel and replication (the paper's sections 3.1 and 3.3)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from splc.snet.net import OMEGA, Arc, Box, Place, SNet, key_place
from splc.spec.keys import received_keys, used_keys
from splc.spec.process import Step
from splc.terms import KEY, VALUED_KEYS, Term, Var, subterms, variables


def buffer(owner: str, variable: Var) -> Place:
    return Place(variable.name, "buffer", owner, "variable")


def basic(owner: str, step: Step, key_arcs: Iterable[Arc] = ()) -> SNet:
    """The one-transition net of an action."""
    action = step.action
    bound = action.new + action.pat
    arcs = [
        Arc("take", Place(f"before {step.index + 1}", "entry", owner)),
        Arc("give", Place(f"after {step.index + 1}", "exit", owner)),
        *(Arc("read", buffer(owner, v), (v,)) for v in variables(*action.terms) if v not in bound),
        *(Arc("give", buffer(owner, var), (var,)) for var in bound),
        *key_arcs,
    ]
    if action.kind != "match":
        arcs.append(Arc("read" if action.kind == "in" else "give", OMEGA, (action.message,)))
    guard = " = ".join(map(str, action.terms)) if action.kind == "match" else ""
    transition = Box(action.kind.upper(), owner, step.index, tuple(arcs), guard)
    return SNet(tuple(dict.fromkeys(arc.place for arc in arcs)), (transition,))


def key_arcs(owner: str, step: Step) -> list[Arc]:
    """A step gives κ the keys that it makes or receives, and reads the others that it uses."""
    action = step.action
    gained: Sequence[Term] = received_keys(action.message)
    if action.kind == "out":
        keys = (term for term in subterms(action.message) if term.family == KEY)
        gained = [key for key in keys if key.head in VALUED_KEYS and key.args[0] in action.new]
    used = [key for key in used_keys(action) if key.family == KEY and key not in gained]
    return [
        *(Arc("read", key_place(owner), (key,)) for key in used),
        *(Arc("give", key_place(owner), (key,)) for key in dict.fromkeys(gained)),
    ]


def parallel(nets: Iterable[SNet]) -> SNet:
    """The nets side by side, buffers with one label merged."""
    places: dict[Place, None] = {}
    transitions: list[Box] = []
    for net in nets:
        places.update(dict.fromkeys(net.places))
        transitions += net.transitions
    return SNet(tuple(places), tuple(transitions))


def sequence(first: SNet, second: SNet) -> SNet:
    """Each exit place of `first` is combined with each entry place of `second`."""
    exits, entries = first.having("exit"), second.having("entry")
    if not exits or not entries:
        return parallel((first, second))
    joined = {
        (end, start): Place(
            start.label if len(exits) == 1 else f"{end.label}, {start.label}",
            "internal",
            start.owner,
        )
        for end in exits
        for start in entries
    }
    becomes = {end: [joined[end, start] for start in entries] for end in exits}
    becomes |= {start: [joined[end, start] for end in exits] for start in entries}
    return _redirect(parallel((first, second)), becomes)


def sequences(nets: Sequence[SNet]) -> SNet:
    """One or more nets in a row. Sequence is associative, and halving keeps long rows cheap."""
    half = len(nets) // 2
    return sequence(sequences(nets[:half]), sequences(nets[half:])) if half else nets[0]


def replicate(copy: Callable[[], SNet], copies: int) -> SNet:
    """`copies` copies in parallel; `copy` builds the next one."""
    first = copy()
    return parallel((first, *(copy() for _ in range(copies - 1)))) if first.transitions else first


def _redirect(net: SNet, becomes: Mapping[Place, Sequence[Place]]) -> SNet:
    def moved(transition: Box) -> Box:
        if not any(arc.place in becomes for arc in transition.arcs):
            return transition
        arcs = (
            arc._replace(place=place)
            for arc in transition.arcs
            for place in becomes.get(arc.place, (arc.place,))
        )
        return replace(transition, arcs=tuple(arcs))

    places = dict.fromkeys(new for place in net.places for new in becomes.get(place, (place,)))
    return SNet(tuple(places), tuple(map(moved, net.transitions)))
