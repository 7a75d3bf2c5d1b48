"""A Noise pattern as ProVerif models, with the queries for every payload's grades.

The steps are those of the .spec file. Where the two must differ, ProVerif gets the easier job: A
only initiates and B only responds, messages are numbered, and a later leak comes in phase 1, when
all runs have stopped. There is a model for each attacker and each key that leaks at once, which is
several times faster than one model whose leaks are events.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.noise.handshake import Named, Step, agent, steps
from benchmarks.noise.patterns import QUESTIONS, Pattern, Question

_DECLARATIONS = """\
free net: channel.
type agent.
const A, B, E: agent.
table partners(agent, agent).
fun sk(agent): bitstring [private].
fun exp(bitstring, bitstring): bitstring.
equation forall x: bitstring, y: bitstring; exp(exp(text_g, x), y) = exp(exp(text_g, y), x).
fun mix(bitstring, bitstring): bitstring.
fun kdf1(bitstring, bitstring): bitstring.
fun kdf2(bitstring, bitstring): bitstring.
fun seal(bitstring, bitstring, bitstring): bitstring.
reduc forall k: bitstring, a: bitstring, m: bitstring; open(k, a, seal(k, a, m)) = m."""

_SYSTEM = """\
process
    out(net, (exp("g", sk(A)), exp("g", sk(B)), {stolen}));
    insert partners(A, B); insert partners(A, E); insert partners(B, A); insert partners(B, E);
    ( (!get partners(=A, Y) in Init(A, Y))
    | (!get partners(=B, X) in Resp(B, X))
    | (phase 1; out(net, (sk(A), sk(B)))))"""

_TEXT = re.compile(r'"(\w+)"')


@dataclass(frozen=True)
class _Attacker:
    """`stolen` are the honest agents whose keys it has from the start."""

    passive: bool
    stolen: tuple[str, ...]


@dataclass(frozen=True)
class Model:
    """`claims` names the queries, in their order, as the .spec file does."""

    name: str
    text: str
    claims: tuple[str, ...]

    def proved(self, output: str) -> set[str]:
        """ProVerif exits with 0 whatever it finds, so the results are counted."""
        results = re.findall(
            r"^RESULT (?!\().* (is true|is false|cannot be proved)\.$", output, re.M
        )
        if len(results) != len(self.claims):
            raise ValueError(f"{self.name}: {len(results)} results for {len(self.claims)} queries")
        answers = zip(self.claims, results, strict=True)
        return {claim for claim, result in answers if result == "is true"}


def models(pattern: Pattern) -> list[Model]:
    asked: dict[_Attacker, dict[str, str]] = {}
    for number, message in enumerate(pattern.messages, 1):
        sender, recipient = "AB" if message.from_initiator else "BA"
        who = {"sender": sender, "recipient": recipient}
        for question in QUESTIONS:
            attacker = _Attacker(question.passive, tuple(who[one] for one in question.at_once))
            query = _query(number, sender, recipient, question)
            asked.setdefault(attacker, {})[question.claim(number)] = query
    return [_model(pattern, attacker, queries) for attacker, queries in asked.items()]


def _query(number: int, sender: str, recipient: str, question: Question) -> str:
    """Phase 1 leaks both keys, as does each question with a later leak, all told."""
    if question.about_source:
        got, sent = f"got{number}({sender}, {recipient}, p)", f"sent{number}({sender}, p)"
        return f"event({got}) ==> event({sent})"
    partner = "Y = B" if sender == "A" else "X = A"
    return f"attacker(new p{number}[{partner}]) phase {1 if question.later else 0}"


def _model(pattern: Pattern, attacker: _Attacker, queries: dict[str, str]) -> Model:
    lines = [_DECLARATIONS]
    for number in range(1, len(pattern.messages) + 1):
        lines.append(f"event sent{number}(agent, bitstring).")
        lines.append(f"event got{number}(agent, agent, bitstring).")
    lines += ["", "query p: bitstring;", "    " + ";\n    ".join(queries.values()) + "."]
    for initiator, role in ((True, "Init"), (False, "Resp")):
        lines += ["", f"let {role}({agent(initiator)}: agent, {agent(not initiator)}: agent) ="]
        for number, step in enumerate(steps(pattern, initiator), 1):
            write = _send if step.sends else _receive
            lines += [f"    {line}" for line in write(step, number, initiator)]
        lines.append("    0.")
    stolen = ", ".join(f"sk({owner})" for owner in ("E", *attacker.stolen))
    body = "\n".join([*lines, "", _SYSTEM.format(stolen=stolen), ""])
    texts = ", ".join(f"text_{text}" for text in sorted(set(_TEXT.findall(body))))
    kind = "passive" if attacker.passive else "active"
    head = f"set attacker = {kind}.\nconst {texts}: bitstring.\n"
    name = "_".join((pattern.name, kind, *attacker.stolen))
    return Model(name, head + _TEXT.sub(r"text_\1", body), tuple(queries))


def _tuple(items: tuple[str, ...]) -> str:
    return items[0] if len(items) == 1 else f"({', '.join(items)})"


def _send(step: Step, number: int, initiator: bool) -> Iterator[str]:
    for name in step.binds:
        # Left alone, a fresh value depends on all that its run has received, which is far slower.
        yield f"new {name}[{agent(not initiator) if name == step.payload else ''}]: bitstring;"
    for one in step.definitions:
        if isinstance(one, Named):
            yield f"let {one.name} = {one.term} in"
        else:
            yield f"let {one.name} = seal({one.key}, {_tuple(one.associated)}, {one.content}) in"
    yield f"event sent{number}({agent(initiator)}, {step.payload});"
    yield f'out(net, ("{number}", {", ".join(step.fields)}));'


def _receive(step: Step, number: int, initiator: bool) -> Iterator[str]:
    unknown = {*step.binds, *(one.name for one in step.definitions)}

    def pattern(term: str) -> str:
        return f"{term}: bitstring" if term in unknown else f"={term}"

    yield f'in(net, (="{number}", {", ".join(map(pattern, step.fields))}));'
    for one in step.definitions:
        if isinstance(one, Named):
            yield f"let {one.name} = {one.term} in"
        else:
            opened = f"open({one.key}, {_tuple(one.associated)}, {one.name})"
            yield f"let ({pattern(one.content)}) = {opened} in"
    yield f"event got{number}({agent(not initiator)}, {agent(initiator)}, {step.payload});"
