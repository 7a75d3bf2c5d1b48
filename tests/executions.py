"""Executions written by hand, for the tests of replay and of what explains it."""

import splc
from splc.checking.suspects import confirmed
from splc.frontends.spl.printed import parse_message
from splc.kernel.replay.interpreter import play, start
from splc.spec.events import Event, Execution
from splc.terms import NONCE
from splc.terms.values import invented
from tests.commands import STUDIES
from tests.generator import specification

NSPK = splc.load(STUDIES / "nspk.spec")


def term(spec, text):
    values = [value for actor in start(spec).scenario.actors for value in actor.values.values()]
    names = (*spec.agents, *spec.dishonest, *spec.constants, *values, invented(NONCE, 1))
    return parse_message(text, {name.name: name for name in names if name.ground}, spec.hashes)


def events(spec, *lines):
    """Each line is an actor, its step counted from 1, and a message. `Spy/2` is a second round."""
    found = []
    for line in lines:
        who, step, message = line.split(" ", 2)
        actor, _, number = who.partition("/")
        found.append(Event(actor, int(step) - 1, term(spec, message), int(number or 0)))
    return found


def after(spec, *lines):
    return play(start(spec), events(spec, *lines))


def confirm(spec, claim, taken):
    return confirmed(spec, claim, Execution(tuple(taken), spec.runs, (), (), 2))


def small(text, claim="never false"):
    return specification(f"agents A, B  dishonest E  nonces n, m  hash h  {text}  claim c: {claim}")


LOWE = [
    "Init#2 1 {x@Init#2, A}pk(E)",
    "Resp#1 1 {x@Init#2, A}pk(B)",
    "Resp#1 2 {x@Init#2, y@Resp#1}pk(A)",
    "Init#2 2 {x@Init#2, y@Resp#1}pk(A)",
    "Init#2 3 {y@Resp#1}pk(E)",
    "Resp#1 3 {y@Resp#1}pk(B)",
]
(LEAK,) = (claim for claim in NSPK.claims if claim.name == "responder_nonce")
