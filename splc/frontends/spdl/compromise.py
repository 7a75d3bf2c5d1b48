"""`send_Compromise`, with which the dialect of Scyther's compromise branch marks a run's state."""

from __future__ import annotations

from splc.errors import Diagnostic, Fix
from splc.frontends.fixes import removal
from splc.frontends.spdl.model import Protocol, SpdlEvent, SpdlFile

_LABEL = "Compromise"


def drop_state_marks(model: SpdlFile) -> None:
    """That branch ignores the marks unless it is asked to reveal state.

    The main branch reads a file that has at most one in each protocol and no `symmetric-role`,
    and sends the message. There the spies get the benefit of the doubt.
    """
    protocols = model.protocols.values()
    marks = [mark for protocol in protocols for mark in _marks(protocol)]
    if not marks:
        return
    span, fixes = marks[0].span, list[Fix]()
    if any(protocol.symmetric or len(_marks(protocol)) > 1 for protocol in protocols):
        for script in model.scripts:
            script.events = [event for event in script.events if not _is_mark(event)]
        message = (
            f"`send_{_LABEL}` marks a run's state and sends nothing,"
            " as by default in Scyther's compromise branch"
        )
        hint = "to give the state away, send it under another label"
    else:
        message = (
            f"a protocol's only `send_{_LABEL}` sends its message, as in Scyther's main branch;"
            " the compromise branch ignores it by default"
        )
        hint = "remove it if it only marks state"
        fixes.append(removal(span))
    model.warnings.append(Diagnostic(message, span, hint, fixes=tuple(fixes)))


def _is_mark(event: SpdlEvent) -> bool:
    return (event.kind, event.label) == ("send", _LABEL)


def _marks(protocol: Protocol) -> list[SpdlEvent]:
    return [e for script in protocol.scripts.values() for e in script.events if _is_mark(e)]
