"""Specifications that grow in one respect. Each function takes the size, and gives the text."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from benchmarks.measure import STUDIES

_HEAD = "agents A, B\ndishonest E\nhash h\n"


def _names(stem: str, size: int) -> str:
    return ", ".join(f"{stem}{number}" for number in range(size))


def _role(head: str, steps: Iterable[str]) -> str:
    return f"role {head} =\n    " + ".\n    ".join(steps) + "\n"


def _listed(study: str) -> Callable[[int], str]:
    """A case study of three runs, with each of them listed several times."""

    def text(size: int) -> str:
        lines = (STUDIES / f"{study}.spec").read_text(encoding="utf-8").splitlines(keepends=True)
        return "".join(line * (2 * size // 3 if line.startswith("run ") else 1) for line in lines)

    return text


def relays(size: int) -> str:
    """Each role hands a nonce to the next, under a tag of its own."""
    roles = [_role("R0(X, Y)", ['out new {n} {"0", n}k(X, Y)'])]
    for i in range(1, size):
        steps = [f'in pat {{n}} {{"{i - 1}", n}}k(W, X)', f'out {{"{i}", n}}k(X, Y)']
        roles.append(_role(f"R{i}(X, W, Y)", steps))
    claims = "claim sent: secret n in R0\nclaim got: agree R1(W, X, n) with R0(X, Y, n)\n"
    return _HEAD + "".join(roles) + claims


def branches(size: int) -> str:
    """One role sends its secrets side by side, and the other receives them so."""
    sends = (f'out new {{n{i}}} {{"{i}", n{i}}}k(X, Y)' for i in range(size))
    receives = (f'in pat {{n{i}}} {{"{i}", n{i}}}k(X, Y)' for i in range(size))
    roles = f"role Init(X, Y) = {' || '.join(sends)}\nrole Resp(Y, X) = {' || '.join(receives)}\n"
    return _HEAD + roles + "claim s: secret n0 in Resp\n"


def _exchange(size: int, message: Callable[[int, str, str], str], claims: str) -> str:
    """Two roles take turns. Each message answers the last nonce and brings a new one."""
    steps: dict[str, list[str]] = {"X": [], "Y": []}
    for i in range(size):
        sender, receiver = ("X", "Y") if i % 2 == 0 else ("Y", "X")
        steps[sender].append(f"out new {{n{i}}} {message(i, sender, receiver)}")
        steps[receiver].append(f"in pat {{n{i}}} {message(i, sender, receiver)}")
    return _HEAD + _role("Init(X, Y)", steps["X"]) + _role("Resp(Y, X)", steps["Y"]) + claims


def _sealed(i: int, sender: str, receiver: str) -> str:
    last = f"n{i - 1}, " if i else ""
    return f'{{"{i}", {last}n{i}, {sender}}}pk({receiver})'


def broken_messages(size: int) -> str:
    """A long Needham-Schroeder whose answers do not name their sender."""

    def message(i: int, sender: str, receiver: str) -> str:
        return _sealed(i, sender, receiver).replace(", Y}", "}")

    return _exchange(size, message, "claim s: secret n1 in Resp\n")


def messages_with_threats(size: int) -> str:
    claims = (
        "claim forward: secret n1 in Init despite later keys(X), later keys(Y)\n"
        "claim own: agree Init(X, Y, n1) with Resp(X, Y, n1) after 2 despite keys(X)\n"
        "claim older: secret n1 in Init despite old n1\n"
    )
    return _exchange(size, _sealed, claims)


def threats(size: int) -> str:
    """One signed exchange of many values, with a claim about the leak of each."""
    names = _names("s", size)
    first = f'{{"1", {{{names}}}pk(Y), Y}}sk(X)'
    claims = "".join(
        f"claim c{i}: secret s{i} in Init despite later s{(i + 1) % size}, keys(X)\n"
        for i in range(size)
    )
    init = _role("Init(X, Y)", [f"out new {{{names}}} {first}"])
    return _HEAD + init + _role("Resp(Y, X)", [f"in pat {{{names}}} {first}"]) + claims


def pads(size: int) -> str:
    """Many fields, each under a pad of its own."""
    padded = ", ".join(f'xor(m{i}, h("{i}", k(X, Y), r))' for i in range(size))
    names = _names("m", size)
    send = _role("Send(X, Y)", [f"out new {{r, {names}}} {{r, {padded}}}"])
    receive = _role("Recv(Y, X)", ["in pat {r} r", f"in pat {{{names}}} {{{padded}}}"])
    return _HEAD + send + receive + "claim s: secret m0 in Send\n"


def long_sum(size: int) -> str:
    """A secret is split into shares, and all but one of them are sent in clear."""
    names = _names("s", size)
    steps = [f"out new {{m, {names}}} xor(m, {names})", f"out {{{_names('s', size - 1)}}}"]
    return _HEAD + _role("Split(X)", steps) + "claim s: secret m in Split\n"


def chained_sums(size: int) -> str:
    """Each value is the pad of the next."""
    sums = [f"{{m{i + 1}}} xor(m{i + 1}, m{i})" for i in range(size)]
    steps = ["{m0} {m0}k(X, Y)", *sums]
    send = _role("Send(X, Y)", (f"out new {step}" for step in steps))
    receive = _role("Recv(Y, X)", (f"in pat {step}" for step in steps))
    return _HEAD + send + receive + f"claim s: secret m{size} in Send\n"


def rekeying(size: int) -> str:
    """Each turn brings a new half key, and hashes the power that it gives into the next key."""
    steps = {who: ["let r0 = k(X, Y)"] for who in "XY"}
    steps["X"].append('out new {x0} {"0", exp("g", x0)}r0')
    steps["Y"].append('in pat {g0: msg} {"0", g0}r0')
    for i in range(1, size):
        sender, receiver = ("X", "Y") if i % 2 == 0 else ("Y", "X")
        steps[sender].append(f'out new {{x{i}}} {{"{i}", exp("g", x{i})}}r{i - 1}')
        steps[sender].append(f"let r{i} = h(r{i - 1}, exp(g{i - 1}, x{i}))")
        steps[receiver].append(f'in pat {{g{i}: msg}} {{"{i}", g{i}}}r{i - 1}')
        steps[receiver].append(f"let r{i} = h(r{i - 1}, exp(g{i}, x{i - 1}))")
    roles = _role("Init(X, Y)", steps["X"]) + _role("Resp(Y, X)", steps["Y"])
    return _HEAD + roles + f"claim key: secret r{size - 1} in Init\n"


def ratchet(size: int) -> str:
    """Two roles take turns to sign a new half key beside the last one."""
    steps: dict[str, list[str]] = {"X": [], "Y": []}
    for i in range(size):
        sender, receiver = ("X", "Y") if i % 2 == 0 else ("Y", "X")
        theirs, ours = (f"g{i - 1}, ", f'exp("g", x{i - 1}), ') if i else ("", "")
        steps[sender].append(
            f'out new {{x{i}}} {{"{i}", {receiver}, {theirs}exp("g", x{i})}}sk({sender})'
        )
        steps[receiver].append(
            f'in pat {{g{i}: msg}} {{"{i}", {receiver}, {ours}g{i}}}sk({sender})'
        )
    claims = (
        "claim key: secret exp(g1, x0) in Init\n"
        "claim forward: secret exp(g1, x0) in Init despite later keys(X), later keys(Y)\n"
    )
    return _HEAD + _role("Init(X, Y)", steps["X"]) + _role("Resp(Y, X)", steps["Y"]) + claims


def key_schedule(size: int) -> str:
    """A chain of hashes, each over the last one twice, leads to the key."""
    chain = [f'let t{i + 1} = h(t{i}, "{i}", h(t{i}, Y))' for i in range(size)]
    init = ['out new {x} {"1", Y, exp("g", x)}sk(X)']
    init += ['in pat {gy: msg} {"2", X, exp("g", x), gy}sk(Y)', "let t0 = exp(gy, x)", *chain]
    resp = ['in pat {gx: msg} {"1", Y, gx}sk(X)', 'out new {y} {"2", X, gx, exp("g", y)}sk(Y)']
    resp += ["let t0 = exp(gx, y)", *chain]
    roles = _role("Init(X, Y)", [*init, f"out new {{m}} {{m}}t{size}"])
    roles += _role("Resp(Y, X)", [*resp, f"in pat {{m}} {{m}}t{size}"])
    claims = "claim s: secret m in Resp\nclaim a: agree Resp(X, Y, m) with Init(X, Y, m)\n"
    return _HEAD + roles + claims


FAMILIES: dict[str, Callable[[int], str]] = {
    "listed-runs": _listed("kc"),
    "listed-runs-that-hold": _listed("kc_fresh"),
    "relays": relays,
    "branches": branches,
    "broken-messages": broken_messages,
    "messages-with-threats": messages_with_threats,
    "threats": threats,
    "pads": pads,
    "long-sum": long_sum,
    "chained-sums": chained_sums,
    "ratchet": ratchet,
    "rekeying": rekeying,
    "key-schedule": key_schedule,
}
