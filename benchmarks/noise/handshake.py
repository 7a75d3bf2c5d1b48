"""What one party computes in a Noise handshake: the key schedule and the transcript hash.

Both the .spec and the ProVerif model are printed from these steps, so they are equally lean. Terms
are written as in a .spec file. X is the initiator and Y the responder; `mix` is the hash, and
`kdf1` and `kdf2` are the two outputs of HKDF.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from benchmarks.noise.patterns import Message, Pattern


@dataclass(frozen=True)
class Named:
    """A hash, a power or a key."""

    name: str
    term: str


@dataclass(frozen=True)
class Sealed:
    """An authenticated encryption, under a key and a counter, with the transcript hash so far."""

    name: str
    key: str
    associated: tuple[str, ...]
    content: str


@dataclass
class Step:
    """One message, as one party sees it. `binds` are its fresh or its received variables."""

    sends: bool
    payload: str
    binds: list[str] = field(default_factory=list)
    definitions: list[Named | Sealed] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)


def agent(initiator: bool) -> str:
    return "X" if initiator else "Y"


def static_key(initiator: bool) -> str:
    return f'exp("g", sk({agent(initiator)}))'


def steps(pattern: Pattern, initiator: bool) -> list[Step]:
    party = _Party(pattern, initiator)
    return [party.take(number, message) for number, message in enumerate(pattern.messages, 1)]


class _Party:
    """The handshake state of the framework's section 5, with terms for values."""

    def __init__(self, pattern: Pattern, initiator: bool) -> None:
        self._initiator = initiator
        self._named: Counter[str] = Counter()
        self._pending: list[Named | Sealed] = []
        self._hash = self._chain = f'"Noise_{pattern.name}"'
        self._key: str | None = None
        self._transport_keys: dict[bool, str] = {}
        self._uses: Counter[str] = Counter()
        for owner in pattern.known:
            self._mix_hash(static_key(owner))

    def take(self, number: int, message: Message) -> Step:
        step = Step(message.from_initiator == self._initiator, f"p{number}")
        for token in message.tokens:
            if token == "e":
                step.binds.append("e" if step.sends else "re")
                step.fields.append('exp("g", e)' if step.sends else "re")
                self._mix_hash(step.fields[-1])
            elif token == "s":
                step.fields.append(self._encrypt(static_key(message.from_initiator)))
                self._mix_hash(step.fields[-1])
            else:
                self._mix_key(token)
        step.binds.append(step.payload)
        if message.tokens:
            step.fields.append(self._encrypt(step.payload))
        else:
            key = self._transport_key(message.from_initiator)
            step.fields.append(self._seal(key, (), step.payload))
        step.definitions, self._pending = self._pending, []
        if message.tokens:
            self._mix_hash(step.fields[-1])
        else:
            # The hash of the whole handshake goes into no transport message.
            step.definitions = [one for one in step.definitions if not _is_hash(one)]
        return step

    def _name(self, stem: str) -> str:
        self._named[stem] += 1
        return f"{stem}{self._named[stem]}"

    def _define(self, stem: str, term: str) -> str:
        self._pending.append(Named(self._name(stem), term))
        return self._pending[-1].name

    def _mix_hash(self, data: str) -> None:
        self._hash = self._define("h", f"mix({self._hash}, {data})")

    def _mix_key(self, token: str) -> None:
        """The token names the initiator's key first."""
        own, other = (token[0], token[1]) if self._initiator else (token[1], token[0])
        exponent = "e" if own == "e" else f"sk({agent(self._initiator)})"
        base = "re" if other == "e" else static_key(not self._initiator)
        # Named once, since ProVerif splits into cases wherever a power is written.
        power = self._define("dh", f"exp({base}, {exponent})")
        inputs = f"{self._chain}, {power}"
        self._chain = self._define("ck", f"kdf1({inputs})")
        self._key = self._define("k", f"kdf2({inputs})")

    def _transport_key(self, from_initiator: bool) -> str:
        if from_initiator not in self._transport_keys:
            output = "kdf1" if from_initiator else "kdf2"
            key = self._define("t", f'{output}({self._chain}, "split")')
            self._transport_keys[from_initiator] = key
        return self._transport_keys[from_initiator]

    def _encrypt(self, content: str) -> str:
        """Before the first key, the content travels as it is."""
        return self._seal(self._key, (self._hash,), content) if self._key else content

    def _seal(self, key: str, transcript: tuple[str, ...], content: str) -> str:
        counter = f'"{self._uses[key]}"'
        self._uses[key] += 1
        self._pending.append(Sealed(self._name("c"), key, (counter, *transcript), content))
        return self._pending[-1].name


def _is_hash(definition: Named | Sealed) -> bool:
    return isinstance(definition, Named) and definition.term.startswith("mix(")
