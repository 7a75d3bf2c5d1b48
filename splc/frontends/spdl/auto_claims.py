"""The claims that Scyther's `--auto-claims` makes, under its labels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from splc.frontends.spdl.model import Script, SpdlEvent, SpdlFile
from splc.terms import Term, variables

_AUTHENTICATION = ("Alive", "Weakagree", "Niagree", "Nisynch")


def add_claims(model: SpdlFile, words: Iterable[str]) -> None:
    """Each label is its role's name with the first number that makes a word new to the file."""
    taken = set(words)
    for protocol in model.protocols.values():
        for name, script in protocol.scripts.items():
            if not protocol.is_helper:
                _add(model, name, script, taken)


def _add(model: SpdlFile, role: str, script: Script, taken: set[str]) -> None:
    """Scyther drops the file's own claims. Here they stay, and give way on a clash of labels."""
    if script.has_unlabelled_claim:
        # Scyther makes this label for each such claim, before it drops the claim.
        taken.add(f"{role}1")
    labels = (f"{role}{number}" for number in count(1))
    free = (label for label in labels if label not in taken)
    received = variables(*(t for e in script.events if e.kind != "send" for t in e.terms))
    fresh = [symbol for symbol in script.declared if symbol is None or symbol.kind == "fresh"]
    others = [symbol for symbol in script.declared if symbol and symbol.kind == "var"]
    added: list[SpdlEvent] = []

    def claim(kind: str, *terms: Term) -> SpdlEvent:
        label = next(free)
        taken.add(label)
        written = tuple(model.spellings.get(term.head, term.head) for term in terms)
        return SpdlEvent(kind, label, terms, script.span, written, automatic=True)

    for symbol in (*reversed(fresh), *reversed(others)):
        event = claim("Secret", *([symbol.atom] if symbol else []))
        # Scyther also numbers what is no value of a run: its key for a `match`, an unused `var`.
        if symbol and (symbol.kind == "fresh" or symbol.atom in received):
            script.symbols[symbol.atom] = symbol
            added.append(replace(event, span=symbol.span or script.span))
    added += map(claim, _AUTHENTICATION)
    new = {event.label for event in added}
    script.events = [
        replace(event, label=f"own-{event.label}")
        if event.is_claim and event.label in new
        else event
        for event in script.events
    ]
    script.events += added
