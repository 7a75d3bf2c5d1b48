"""A Noise pattern as a .spec file, with the claims for every payload's grades."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.noise.handshake import Named, Sealed, Step, agent, steps
from benchmarks.noise.patterns import QUESTIONS, Message, Pattern, Question

_ROLES = {True: "Init", False: "Resp"}


def as_spec(pattern: Pattern) -> str:
    lines = [
        f"# Noise {pattern.name}, with the published source/destination grade of each payload.",
        *(f"#   {'->' if initiator else '<-'} s  (known before)" for initiator in pattern.known),
        *(f"#   {message!s:24}{message.published}" for message in pattern.messages),
        f"protocol Noise_{pattern.name}",
        "",
        "agents A, B",
        "dishonest E",
        "hash mix, kdf1, kdf2",
        'public for X: exp("g", sk(X))',
    ]
    for initiator, role in _ROLES.items():
        body = [line for step in steps(pattern, initiator) for line in _step(step)]
        head = f"role {role}({agent(initiator)}, {agent(not initiator)}) ="
        lines += ["", head, "    " + ".\n    ".join(body)]
    for number, message in enumerate(pattern.messages, 1):
        lines += ["", *(_claim(number, message, question) for question in QUESTIONS)]
    return "\n".join(lines) + "\n"


def _step(step: Step) -> Iterator[str]:
    for definition in step.definitions:
        yield f"let {definition.name} = {_term(definition)}"
    binds = ", ".join("re: msg" if name == "re" else name for name in step.binds)
    message = step.fields[0] if len(step.fields) == 1 else f"{{{', '.join(step.fields)}}}"
    yield f"{'out new' if step.sends else 'in pat'} {{{binds}}} {message}"


def _term(definition: Named | Sealed) -> str:
    if isinstance(definition, Named):
        return definition.term
    return f"{{{', '.join((*definition.associated, definition.content))}}}{definition.key}"


def _claim(number: int, message: Message, question: Question) -> str:
    sender, recipient = _ROLES[message.from_initiator], _ROLES[not message.from_initiator]
    who = {"sender": agent(message.from_initiator), "recipient": agent(not message.from_initiator)}
    if question.about_source:
        data = f"({who['sender']}, p{number}) after {number}"
        claimed = f"agree {recipient}{data} with {sender}{data}"
    else:
        claimed = f"secret p{number} in {sender} after {number}"
    if question.passive:
        claimed += " passively"
    threats = [f"keys({who[party]})" for party in question.at_once]
    threats += [f"later keys({who[party]})" for party in question.later]
    if threats:
        claimed += " despite " + ", ".join(threats)
    return f"claim {question.claim(number)}: {claimed}"
