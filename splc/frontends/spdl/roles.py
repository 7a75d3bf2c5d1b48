"""A role's events become a process: which step binds which variable, and where claims stand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from splc.errors import InputError, Span
from splc.frontends.spdl.functions import TermReader
from splc.frontends.spdl.model import Protocol, Script, SpdlEvent
from splc.frontends.spdl.switches import Switches
from splc.spec.keys import used_keys
from splc.spec.model import Condition, Named, Role
from splc.spec.process import MAX_STEPS, Action, sequence
from splc.terms import Term, Var, subterms, variables

SIGNALS = ("Running", "Empty")


@dataclass(frozen=True)
class Placed:
    """An event, with splc's terms, and the number of steps that its role takes before it."""

    event: SpdlEvent
    step: int


@dataclass(frozen=True)
class SpdlRole:
    """A role of a protocol. `name` is its name within that protocol."""

    name: str
    role: Role
    events: tuple[Placed, ...]

    @property
    def player(self) -> Var:
        return self.role.parameters[0]

    @property
    def length(self) -> int:
        return sum(not placed.event.is_claim for placed in self.events)


def build_parts(
    protocol: Protocol, prefix: str, functions: TermReader, switches: Switches
) -> list[SpdlRole]:
    """The roles that take a step or make a claim. `prefix` makes their names unique."""
    parts = []
    for name, script in protocol.scripts.items():
        events = list(_translated(script, functions))
        if all(event.kind in SIGNALS for event in events):
            continue
        others = [agent for agent in protocol.agents.values() if agent is not script.player]
        parameters = (script.player, *others)
        placed = _place(_with_first_step(events, script))
        actions = _actions(placed, script, parameters)
        keys = tuple(dict.fromkeys(key for action in actions for key in used_keys(action)))
        where = () if protocol.is_helper else _distinct(script.events, parameters, switches)
        names = _macros(script, functions)
        role = Role(prefix + name, parameters, sequence(actions), keys, where, script.span, names)
        parts.append(SpdlRole(name, replace(role, helper=protocol.is_helper), placed))
    return parts


def _translated(script: Script, functions: TermReader) -> Iterator[SpdlEvent]:
    for event in (event for event in script.events if event.kind != "Empty"):
        yield replace(event, terms=tuple(functions.translate(t, event.span) for t in event.terms))
        for opening in functions.openings(event):
            yield SpdlEvent("send", "", (script.player, script.player, opening), event.span)


def _macros(script: Script, functions: TermReader) -> tuple[Named, ...]:
    """Those that a step or a claim uses."""
    used = set(subterms(*(t for e in script.events if e.kind != "Empty" for t in e.terms)))
    return tuple(
        Named(name, functions.translate(term, script.span))
        for term, name in script.macros.items()
        if term in used
    )


def _distinct(
    events: list[SpdlEvent], agents: Sequence[Var], switches: Switches
) -> tuple[Condition, ...]:
    """To Scyther, a role is a responder if it receives before it sends."""
    first = next((event.kind for event in events if event.kind in ("send", "recv")), "send")
    if ("responder" if first == "recv" else "initiator") not in switches.unique:
        return ()
    return tuple(Condition(left, right, False) for left, right in combinations(agents, 2))


def _with_first_step(events: list[SpdlEvent], script: Script) -> list[SpdlEvent]:
    """A run exists from its first step, so a claim before any gets one that always fires."""
    first = next(event for event in events if event.kind not in SIGNALS)
    if not first.is_claim:
        return events
    return [SpdlEvent("match", "", (script.player, script.player), first.span), *events]


def _place(events: Iterable[SpdlEvent]) -> tuple[Placed, ...]:
    placed, step = [], 0
    for event in events:
        placed.append(Placed(event, step))
        step += not event.is_claim
        if step > MAX_STEPS:
            message = f"this role has more than {MAX_STEPS} steps"
            raise InputError.of(message, event.span, "split the protocol")
    return tuple(placed)


def _actions(events: Sequence[Placed], script: Script, parameters: Sequence[Var]) -> list[Action]:
    made = _first_needs(events, script)
    known = {*parameters, *made}
    actions: list[Action] = []
    for placed in events:
        event = placed.event
        new = tuple(var for var, step in made.items() if step == placed.step)
        pat = tuple(var for var in variables(*_patterns(event)) if var not in known)
        _require_bound(event.terms[1:] if event.kind == "match" else (), known, event.span)
        known.update(pat)
        _require_bound(event.terms, known, event.span)
        if event.kind == "match":
            actions.append(Action("match", event.terms[0], new, pat, event.terms[1], event.span))
        elif event.kind == "send":
            actions.append(Action("out", event.terms[2], new, span=event.span))
        elif event.kind == "recv":
            action = Action("in", event.terms[2], new, pat, span=event.span)
            actions.append(replace(action, from_outside=event.label.startswith("!")))
    return actions


def _first_needs(events: Sequence[Placed], script: Script) -> dict[Var, int]:
    """The step that makes each fresh value: the last one that is in time for all its uses."""
    last = sum(not placed.event.is_claim for placed in events) - 1
    made: dict[Var, int] = {}
    for placed in events:
        event = placed.event
        is_checked = event.is_claim and event.kind not in SIGNALS
        step = placed.step - 1 if is_checked else min(placed.step, last)
        for var in variables(*event.terms):
            if var is not script.player and script.symbols[var].kind == "fresh":
                made[var] = min(step, made.get(var, step))
    return made


def _patterns(event: SpdlEvent) -> Sequence[Term]:
    """The terms of an event that can bind a variable."""
    return {"recv": event.terms[2:], "match": event.terms[:1]}.get(event.kind, ())


def _require_bound(terms: Sequence[Term], known: set[Var], span: Span) -> None:
    for var in variables(*terms):
        if var not in known:
            raise InputError.of(
                f"the variable `{var}` is used before a `recv` or `match` gives it a value",
                span,
                "receive it first, or declare it `fresh` if this role makes it",
            )
