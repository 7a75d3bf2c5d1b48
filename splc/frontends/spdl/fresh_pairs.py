"""`inversekeys` inside a role, on its fresh values: a key pair that each run makes anew.

The two values become `<Pub, v>` and `<Priv, v>`. So does each typed variable that receives one of
them when the protocol runs as written; a `Ticket` takes them as it takes any message.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from splc.frontends.spdl.model import Protocol, Script, SpdlEvent, SpdlFile
from splc.frontends.spdl.scopes import Declaration, unsupported
from splc.terms import CIPHER, MSG, Key, Name, Term, Var, contents, inverse, substitute, subterms
from splc.terms.matching import unify

ASSUMPTION = "a half of a fresh key pair matches only a `Ticket` or a variable that receives one"

# With two pairs of their own, the spies can give two runs different keys.
OWN_PAIRS = 2


def with_fresh_pairs(model: SpdlFile, typed: bool) -> tuple[Term, ...]:
    """Rewrite the model's events, and return the key pairs that the spies have of their own.

    Unless matching is `typed`, the receivers need no change.
    """
    sorts: dict[str, None] = {}
    for protocol in model.protocols.values():
        made = {name: _made(script) for name, script in protocol.scripts.items()}
        if not any(made.values()):
            continue
        received = _received(protocol, made) if typed else {}
        for name, script in protocol.scripts.items():
            taken = received.get(name, {})
            sorts |= dict.fromkeys(_value(key).sort for key in taken.values())
            _replace(script, made[name] | taken)
    values = [own_value(sort, n) for sort in sorts for n in range(OWN_PAIRS)]
    return tuple(Key(half, value) for value in values for half in ("Pub", "Priv"))


def own_value(sort: str, number: int) -> Name:
    """A value from which the spies have made a key pair."""
    return Name(f"own_{sort}{number + 1}", sort)


def _half(head: str, var: Var, sort: str) -> Term:
    # No SPDL name holds `_`, so no other variable has this sort.
    return Key(head, Var(var.name, f"{sort}_pair"))


def _value(key: Term) -> Var:
    (value,) = key.args
    assert isinstance(value, Var)
    return value


def _made(script: Script) -> dict[Var, Term]:
    """The half that each paired fresh value is. If only one of two is sent, it is the public."""
    sent = set(contents(*(event.terms[2] for event in script.events if event.kind == "send")))
    halves: dict[Var, Term] = {}
    for pair in script.pairs:
        first, second = pair.terms
        assert isinstance(first, Var) and isinstance(second, Var)
        if second in sent and first not in sent:
            first, second = second, first
        if first is second or (first in halves and halves.get(second) is inverse(halves[first])):
            continue
        if first in halves or second in halves:
            raise unsupported("a fresh value with two inverses", pair.span, "keep one pair")
        halves[first] = _half("Pub", first, first.sort)
        halves[second] = _half("Priv", first, first.sort)
    return halves


def _received(protocol: Protocol, made: dict[str, dict[Var, Term]]) -> dict[str, dict[Var, Term]]:
    """Follow each half along the labels. A variable that none reaches goes by its name."""
    owned = {name: dict(_owned(name, script)) for name, script in protocol.scripts.items()}
    halves = {owned[role][var]: (var, key) for role in made for var, key in made[role].items()}
    by_name = {var: (var, key) for var, key in halves.values()}
    flow: dict[Var, Term] = {}
    for left, right in _equations(protocol, owned):
        flow = unify(left, right, flow) or flow
    received: dict[str, dict[Var, Term]] = {}
    for role, script in protocol.scripts.items():
        for var, value in owned[role].items():
            if script.symbols[var].kind != "var" or var.sort == MSG:
                continue
            value = substitute(value, flow)
            source = by_name.get(var) if isinstance(value, Var) else halves.get(value)
            if source is not None:
                sort = _value(source[1]).sort
                received.setdefault(role, {})[var] = Key(source[1].head, Var(var.name, sort))
    return received


def _owned(role: str, script: Script) -> Iterator[tuple[Var, Term]]:
    for atom, symbol in script.symbols.items():
        if isinstance(atom, Var) and symbol.kind == "fresh":
            yield atom, Name(f"{atom}@{role}", atom.sort)
        elif isinstance(atom, Var) and symbol.kind == "var":
            yield atom, Var(atom.name, atom.sort, role)


def _equations(protocol: Protocol, owned: dict[str, dict[Var, Term]]) -> Iterator[list[Term]]:
    """The two ends of each label, and the two sides of each `match`."""
    ends: dict[str, list[Term]] = {}
    for role, script in protocol.scripts.items():
        for event in script.events:
            terms = [substitute(term, owned[role]) for term in event.terms]
            if event.kind == "match":
                yield terms
            elif event.kind in ("send", "recv"):
                ends.setdefault(event.label, []).append(terms[2])
    yield from (pair for pair in ends.values() if len(pair) == 2)


def _replace(script: Script, halves: dict[Var, Term]) -> None:
    for var, key in halves.items():
        script.symbols[_value(key)] = Declaration(script.symbols[var].kind, _value(key))
    script.events = [_with_halves(event, halves) for event in script.events]
    script.macros = {substitute(term, halves): name for term, name in script.macros.items()}


def _with_halves(event: SpdlEvent, halves: dict[Var, Term]) -> SpdlEvent:
    for part in subterms(*event.terms):
        if part.family == CIPHER and part.key.family == CIPHER and part.key.key in halves:
            what = f"`{part.key.key}`, half of a fresh key pair, as a key function"
            raise unsupported(what, event.span, f"encrypt with `{part.key.key}` itself")
    return replace(event, terms=tuple(substitute(term, halves) for term in event.terms))
