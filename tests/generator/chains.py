"""Specifications whose smallest attack needs a given number of runs, and their repaired twins.

A run of `Send` hides a nonce `w`. The *shape* says how, and gives roles of which the spies need so
many runs, the *links*, to get it out. The *ending* says what `w` protects, and has the one claim.
In the repaired twin, `w` protects nothing without `k(X, Y)`, so the claim is true.
"""

import random
from dataclasses import dataclass


@dataclass
class Chain:
    """`Send` makes `w` and the `fresh` values, and sends `hidden`. `links` names a role per run."""

    hidden: str
    roles: list[str]
    links: list[str]
    fresh: tuple[str, ...] = ()


def layers(links):
    """Each run takes off one layer, in a message variable."""
    hidden = "{" * links + "w" + "}k(X, Y)" * links
    return Chain(hidden, ["Peel(X, Y) = in pat {Ψ} {Ψ}k(X, Y). out Ψ"], ["Peel"] * links)


def counter(links):
    """Each run counts one up, and the last count is the key."""
    last = "h(" * links + '"0"' + ")" * links
    role = "Count(X, Y) = in pat {Ψ} {Ψ}k(X, Y). out {h(Ψ)}k(X, Y)"
    return Chain(f'{{"0"}}k(X, Y), {{w}}({{{last}}}k(X, Y))', [role], ["Count"] * links)


def shares(links):
    """Each run opens one share, and the key needs them all."""
    names = tuple(f"s{number}" for number in range(links))
    sealed = ", ".join(f"{{{name}}}k(X, Y)" for name in names)
    role = "Open(X, Y) = in pat {s} {s}k(X, Y). out s"
    return Chain(f"{sealed}, {{w}}h({', '.join(names)})", [role], ["Open"] * links, names)


def queue(links):
    """Each run gives away the head of a sealed queue, and adds a value of its own at the end."""
    names = tuple(f"s{number}" for number in range(links - 1))
    head, *rest = (f"v{number}" for number in range(links))
    read, kept = ", ".join([head, *rest]), ", ".join([*rest, "u"])
    role = f"Shift(X, Y) = in pat {{{read}}} {{{read}}}k(X, Y). out new {{u}} "
    role += f"{{{head}, {{{kept}}}k(X, Y)}}"
    return Chain(f"{{{', '.join([*names, 'w'])}}}k(X, Y)", [role], ["Shift"] * links, names)


def powers(links):
    """Each run raises a message to a secret exponent, and the key has it that many times."""
    role = "Raise(X, Y) = in pat {Ψ} Ψ. out Ψ^k(X, Y)"
    return Chain('{w}"g"' + "^k(X, Y)" * links, [role], ["Raise"] * links)


_SEALS = (
    '{{"{tag}", {value}}}k(X, Y)',
    '{{{value}}}h("{tag}", k(X, Y))',
    '{{{{"{tag}", {value}}}k(X, Y)}}pk(X)',
    '{{{{"{tag}", {value}}}k(X, Y), Y}}sk(X)',
    '{{"{tag}", {value}}}"g"^k(X, Y)',
)


def relays(links):
    """Each run is of a role of its own, and moves the value from one kind of seal to another."""
    rng = random.Random(links)
    seals = [*(rng.choice(_SEALS) for _ in range(links)), "{value}"]
    roles = []
    for tag in range(links):
        value = rng.choice(["v", "Ψ"])
        read, sent = (seals[n].format(tag=n, value=value) for n in (tag, tag + 1))
        roles.append(f"Relay{tag}(X, Y) = in pat {{{value}}} {read}. out {sent}")
    return Chain(seals[0].format(tag=0, value="w"), roles, [f"Relay{n}" for n in range(links)])


@dataclass
class Ending:
    """`send` is the role `Send` after its `out new {...}`. `runs` are the attack's other runs."""

    send: str
    claim: str
    runs: tuple[str, ...] = ("Send",)
    peer: str = ""
    fresh: tuple[str, ...] = ()


_PEER = 'in pat {w} {{"direct", X, w}pk(Y)}sk(X). out new {m} '
_DIRECT = '{HIDDEN, {{"direct", X, w}pk(Y)}sk(X)}. in pat {m} '
_AGREE = "Send(X, Y, m) with Peer(X, Y, m)"
_ANSWER = '{{"answer", X, m}sk(Y), mac(KEY, m)}'

SHAPES = {shape.__name__: shape for shape in (layers, counter, shares, queue, powers, relays)}
ENDINGS = {
    "secret": Ending("{HIDDEN}. out new {x} {x}KEY", "secret x in Send"),
    "later": Ending(
        "{HIDDEN}r. out new {x} {x}KEY", "secret x in Send despite later r", fresh=("r",)
    ),
    "agree": Ending(_DIRECT + "{m}KEY", f"agree {_AGREE}", peer=_PEER + "{m}KEY"),
    "replay": Ending(
        _DIRECT + _ANSWER,
        f"agree injectively {_AGREE}",
        ("Send", "Send", "Peer"),
        _PEER + _ANSWER,
    ),
}


def chained(shape, ending, runs, repaired=False):
    """The text. Its `run` lines are those of a smallest attack on the unrepaired claim."""
    end = ENDINGS[ending]
    chain = SHAPES[shape](runs - len(end.runs))
    fresh = ", ".join(["w", *chain.fresh, *end.fresh])
    roles = [f"Send(X, Y) = out new {{{fresh}}} {end.send}", *chain.roles]
    if end.peer:
        roles.append(f"Peer(Y, X) = {end.peer}")
    lines = ["agents A, B", "dishonest E", "hash h, mac", *(f"role {role}" for role in roles)]
    for role in (*end.runs, *chain.links):
        lines.append(f"run {role}({'B, A' if role == 'Peer' else 'A, B'})")
    text = "\n".join([*lines, f"claim c: {end.claim}", ""])
    key = "mac(w, k(X, Y))" if repaired else "w"
    return text.replace("HIDDEN", chain.hidden).replace("KEY", key)
