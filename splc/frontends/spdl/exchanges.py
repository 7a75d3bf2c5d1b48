"""Labels: which `send` belongs to which `recv`, and which of them lead up to a claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from splc.errors import InputError
from splc.frontends.spdl.roles import Placed, SpdlRole


@dataclass(frozen=True)
class Endpoint:
    """A `send` or `recv` in its role."""

    part: SpdlRole
    placed: Placed


@dataclass(frozen=True)
class Exchange:
    """A `recv`, and the `send` of the same label. Only a `!` label may lack one."""

    label: str
    send: Endpoint | None
    recv: Endpoint

    @property
    def is_compared(self) -> bool:
        return not self.label.startswith("!")


def link(parts: Sequence[SpdlRole]) -> dict[str, Exchange]:
    """The exchanges of one protocol, by label."""
    ends: dict[tuple[str, str], Endpoint] = {}
    for part in parts:
        for placed in part.events:
            event = placed.event
            if event.kind not in ("send", "recv") or not event.label:
                continue
            if (event.kind, event.label) in ends:
                message = f"there is already a `{event.kind}_{event.label}` in this protocol"
                raise InputError.of(message, event.span, "give each message its own label")
            ends[event.kind, event.label] = Endpoint(part, placed)
    return {
        label: _checked(Exchange(label, ends.get(("send", label)), end))
        for (kind, label), end in ends.items()
        if kind == "recv"
    }


def _checked(exchange: Exchange) -> Exchange:
    label, recv = exchange.label, exchange.recv.placed.event
    if not exchange.is_compared:
        return exchange
    if exchange.send is None:
        raise InputError.of(
            f"no role of this protocol has a `send_{label}`",
            recv.span,
            f"if that is meant, write `recv_!{label}`",
        )
    send = exchange.send.placed.event
    if send.terms[:2] != recv.terms[:2]:
        raise InputError.of(
            f"`recv_{label}` and `send_{label}` (line {send.span.line}) "
            "name different senders or recipients",
            recv.span,
            "the sender comes first and the recipient second, in `send` and `recv` alike",
        )
    return exchange


def preceding(exchanges: dict[str, Exchange], part: SpdlRole, step: int) -> list[Exchange]:
    """The exchanges whose `recv` comes before this step when the protocol runs as written."""
    found: dict[str, Exchange] = {}
    todo = [(part, step)]
    while todo:
        part, step = todo.pop()
        for placed in part.events:
            if placed.event.kind == "recv" and placed.step < step:
                exchange = exchanges[placed.event.label]
                if exchange.label not in found and exchange.send is not None:
                    todo.append((exchange.send.part, exchange.send.placed.step))
                found[exchange.label] = exchange
    return list(found.values())
