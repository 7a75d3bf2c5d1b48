"""Temporal claims, reasoned out operator by operator, on each checker and on the oracle."""

from functools import cache

import pytest

import splc
from benchmarks.crosscheck import ENGINES
from splc.printing.spec import to_spec
from tests import oracle
from tests.generator import specification

POSSIBLE, IMPOSSIBLE = "attack", "holds"

# The histories of R are the prefixes of: sends a, receives b, sends c.
STRAIGHT = """
    agents A  nonces a, b, c
    role R(X) = out a. in b. out c
    run R(A)
    public b
"""
STRAIGHT_CASES = {
    "@R[sends(a)]": POSSIBLE,
    "@R[sends(b)]": IMPOSSIBLE,
    "@R[receives(b)]": POSSIBLE,
    "@R[receives(a)]": IMPOSSIBLE,
    "@R[sends(a)] and done(R)": IMPOSSIBLE,
    "@R[sends(a) and receives(b)]": IMPOSSIBLE,
    "@R[previously sends(a) and receives(b)]": POSSIBLE,
    "@R[previously sends(a) and sends(c)]": IMPOSSIBLE,
    "@R[previously previously sends(a) and sends(c)]": POSSIBLE,
    "@R[previously sends(c)]": IMPOSSIBLE,
    "@R[previously true] and not started(R)": IMPOSSIBLE,
    "@R[not previously true] and not started(R)": POSSIBLE,
    "@R[not previously true] and started(R)": IMPOSSIBLE,
    "@R[once sends(a)] and done(R)": POSSIBLE,
    "@R[once sends(c)]": POSSIBLE,
    "@R[once sends(c)] and not done(R)": IMPOSSIBLE,
    "@R[receives(b) and not once sends(a)]": IMPOSSIBLE,
    "@R[sends(a) and previously once sends(a)]": IMPOSSIBLE,
    "@R[historically not sends(c)] and started(R)": POSSIBLE,
    "@R[historically not sends(c)] and done(R)": IMPOSSIBLE,
    "@R[historically not sends(a)] and started(R)": IMPOSSIBLE,
    # The first point of a history comes before its first step.
    "@R[historically sends(a)]": IMPOSSIBLE,
    "@R[historically (sends(c) implies previously receives(b))] and done(R)": POSSIBLE,
    "@R[false since sends(a)]": POSSIBLE,
    "@R[(false since sends(a)) and receives(b)]": IMPOSSIBLE,
    "@R[(receives(b) since sends(a)) and receives(b)]": POSSIBLE,
    "@R[receives(b) since sends(a)] and done(R)": IMPOSSIBLE,
    "@R[sends(c) since sends(a)] and done(R)": IMPOSSIBLE,
    "@R[(receives(b) or sends(c)) since sends(a)] and done(R)": POSSIBLE,
    "@R[true since sends(b)]": IMPOSSIBLE,
    "knows(c) and not @R[once receives(b)]": IMPOSSIBLE,
    "knows(a) and not @R[once receives(b)]": POSSIBLE,
    "not knows(a) and @R[once sends(a)]": IMPOSSIBLE,
}

# The same run. A formula that looks ahead may be true at any point of the history so far.
FUTURE_CASES = {
    "@R[sends(a) and next receives(b)]": POSSIBLE,
    "@R[sends(a) and next sends(c)]": IMPOSSIBLE,
    "@R[sends(a) and next next sends(c)]": POSSIBLE,
    "@R[sends(a) and next next sends(c)] and not done(R)": IMPOSSIBLE,
    "@R[sends(c) and next true]": IMPOSSIBLE,
    "@R[next true] and not started(R)": IMPOSSIBLE,
    "@R[previously (sends(a) and eventually sends(c))]": POSSIBLE,
    "@R[eventually sends(a)] and done(R)": POSSIBLE,
    "not @R[eventually sends(a)] and started(R)": IMPOSSIBLE,
    "@R[receives(b) and eventually sends(a)]": IMPOSSIBLE,
    "@R[receives(b) and eventually receives(b)]": POSSIBLE,
    "@R[receives(b) and next eventually receives(b)]": IMPOSSIBLE,
    # These need R to stop before an output, which a search would like to take at once.
    "@R[receives(b) and not eventually sends(c)]": POSSIBLE,
    "@R[receives(b) and not next true]": POSSIBLE,
    "@R[receives(b) and always not sends(c)] and knows(a)": POSSIBLE,
    "not @R[eventually sends(a)]": POSSIBLE,
    "@R[receives(b) and not eventually sends(c)] and knows(c)": IMPOSSIBLE,
    "@R[sends(a) and always not sends(c)] and done(R)": IMPOSSIBLE,
    "@R[sends(a) and always not sends(a)]": IMPOSSIBLE,
    "@R[sends(a) and next always not sends(a)] and done(R)": POSSIBLE,
    "@R[not previously true and always not sends(a)] and started(R)": IMPOSSIBLE,
    "@R[false until sends(c)]": POSSIBLE,
    "@R[true until sends(b)]": IMPOSSIBLE,
    "@R[sends(a) and (sends(a) until receives(b))]": POSSIBLE,
    "@R[sends(a) and (sends(a) until sends(c))]": IMPOSSIBLE,
    "@R[sends(a) and (receives(b) until sends(c))]": IMPOSSIBLE,
    "@R[sends(a) and next (receives(b) until sends(c))]": POSSIBLE,
    "@R[sends(a) and (true until sends(c))] and not done(R)": IMPOSSIBLE,
    # Inside `once`, `historically` or `since`, it is those that choose the point.
    "@R[not historically (sends(a) implies eventually sends(c))]": POSSIBLE,
    "@R[not historically (sends(a) implies eventually sends(c))] and done(R)": IMPOSSIBLE,
    "@R[historically (sends(a) implies next sends(c))] and started(R)": IMPOSSIBLE,
    "@R[sends(a) and once eventually sends(c)]": IMPOSSIBLE,
    "@R[sends(c) and (next true since sends(a))]": IMPOSSIBLE,
}

# Only R gives out c, so it cannot receive c before it sends it; a and b go in either order.
BRANCHES = """
    agents A  nonces a, b, c
    role P(X) = out a || out b
    role R(X) = out c || in c
    run P(A)  run R(A)
"""
BRANCHES_CASES = {
    "@P[sends(a) and previously sends(b)]": POSSIBLE,
    "@P[sends(b) and previously sends(a)]": POSSIBLE,
    "@P[sends(a) and previously sends(a)]": IMPOSSIBLE,
    "@P[sends(a)] and @P[sends(b)]": IMPOSSIBLE,
    "done(P) and not @P[sends(a)]": POSSIBLE,
    "done(P) and not @P[sends(a)] and not @P[sends(b)]": IMPOSSIBLE,
    "@R[receives(c) and previously sends(c)]": POSSIBLE,
    "@R[sends(c) and previously receives(c)]": IMPOSSIBLE,
    "done(R) and not @R[receives(c)]": IMPOSSIBLE,
    "@P[sends(b) and next sends(a)]": POSSIBLE,
    "@P[sends(a) and eventually sends(b)] and @P[sends(b) and eventually sends(a)]": IMPOSSIBLE,
    "done(P) and not @P[sends(a) and next sends(b)]": POSSIBLE,
    "@R[receives(c) and eventually sends(c)]": IMPOSSIBLE,
}

# R cannot read the ticket that it passes on. The spies can seal for R only with E's key.
TICKET = """
    agents A, B, S  dishonest E  hash h
    role I(X, Y, Z) = out new {x, t} {X, x, {t}k(X, Z)}k(X, Y)
    role R(Y) = in pat {X, x, Ψ} {X, x, Ψ}k(X, Y). out Ψ
    run I(A, B, S)  run R(B)
"""
TICKET_CASES = {
    "exists x: @R[knows(x)] and not started(R)": IMPOSSIBLE,
    "@R[knows({A, pk(S), sk(B), k(A, B), k(B, S), h(B)})] and not started(R)": POSSIBLE,
    "@R[knows(sk(A))]": IMPOSSIBLE,
    "@I[knows(k(B, S))]": IMPOSSIBLE,
    "exists x: @R[knows(x)] and @I[knows(x)]": POSSIBLE,
    "exists x: @R[knows(h(x, {x}pk(S)))] and @I[knows(x)]": POSSIBLE,
    "exists x: @R[previously knows(x) and not once sends(x)] and @I[knows(x)] and not done(R)": (
        IMPOSSIBLE
    ),
    "exists x: @R[not knows(x) and next knows(x)]": POSSIBLE,
    "exists x: @R[knows(x) and not always knows(x)]": IMPOSSIBLE,
    "exists t: @R[sends({t}k(A, S))]": POSSIBLE,
    "exists t: @R[sends({t}k(A, S)) and knows(t)]": IMPOSSIBLE,
    "exists x: @I[knows(x)] and knows(x)": IMPOSSIBLE,
    "exists x: @R[knows(x)] and knows(x)": POSSIBLE,
    "exists X, x, Ψ: @R[receives({X, x, Ψ}k(X, B))] and not @I[sends({X, x, Ψ}k(X, B))]": POSSIBLE,
    "exists X, x, Ψ: @R[receives({X, x, Ψ}k(X, B))] and honest(X) and not started(I)": IMPOSSIBLE,
    "exists Ψ: @R[once receives(Ψ)] and @I[once sends(Ψ)]": POSSIBLE,
    "exists Ψ: @R[once sends(Ψ)] and @I[once sends(Ψ)]": POSSIBLE,
    "exists Ψ: @R[once sends(Ψ) and once receives(Ψ)]": IMPOSSIBLE,
}

# A role's name stands for some run of it, and each `@` may pick another.
TWO_RUNS = """
    agents A, B
    role R(X) = in pat {Ψ} Ψ. match pat {Y} {Y, X} = Ψ. out X
    run R(A)  run second: R(B)
"""
TWO_RUNS_CASES = {
    "@R[sends(A)] and @R[sends(B)]": POSSIBLE,
    "@R[sends(A) and once sends(B)]": IMPOSSIBLE,
    "@second[sends(A)]": IMPOSSIBLE,
    "@R#1[sends(A)] and not @R[sends(A)]": IMPOSSIBLE,
    "@R#1[sends(A)] and @R[not sends(A)]": POSSIBLE,
    # `match` is no part of a history.
    "@R[sends(A) and previously receives({B, A})]": POSSIBLE,
    "@R[sends(A) and previously previously receives({B, A})]": IMPOSSIBLE,
    "@R[sends(A) and previously receives({B, B})]": IMPOSSIBLE,
    "@R[receives({pk(A), B, B})]": POSSIBLE,
    "@R[receives({B, A}) and next sends(A)]": POSSIBLE,
    "@R[receives({B, A}) and next next true]": IMPOSSIBLE,
}

GROUPS = {
    "straight": (STRAIGHT, STRAIGHT_CASES),
    "future": (STRAIGHT, FUTURE_CASES),
    "branches": (BRANCHES, BRANCHES_CASES),
    "ticket": (TICKET, TICKET_CASES),
    "two runs": (TWO_RUNS, TWO_RUNS_CASES),
}


@cache
def with_claims(group):
    text, cases = GROUPS[group]
    claims = (f"claim c{number}: never {formula}\n" for number, formula in enumerate(cases))
    return specification(text + "".join(claims))


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("engine", ["fused", "loop", "clingo"])
def test_the_checkers_decide_temporal_claims(engine, group):
    cases = GROUPS[group][1]
    verdicts = [claim.verdict for claim in splc.check(with_claims(group), ENGINES[engine]).claims]
    assert dict(zip(cases, verdicts, strict=True)) == cases


# The ticket can take too many values for a brute-force search.
@pytest.mark.parametrize("group", [group for group in GROUPS if group != "ticket"])
def test_the_oracle_decides_temporal_claims(group):
    cases = GROUPS[group][1]
    assert dict(zip(cases, oracle.verdicts(with_claims(group)).values(), strict=True)) == cases


@pytest.mark.parametrize("group", GROUPS)
def test_printed_claims_read_back_the_same(group):
    again = specification(to_spec(with_claims(group)))
    assert [c.property for c in again.claims] == [c.property for c in with_claims(group).claims]


def test_the_future_operators_take_no_name():
    spec = specification(
        """type always  nonces next, until  hash eventually
        role until(X) = out eventually(next, until). in pat {always: always} always
        claim next: never exists always: always: @until[sends(eventually(next, until))
            until next receives(always)]"""
    )
    assert [c.verdict for c in splc.check(spec, splc.Options(runs=1)).claims] == [POSSIBLE]
