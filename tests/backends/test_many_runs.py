"""Many listed runs: the search tries a few first and skips twins, and no verdict changes."""

import splc
from tests.generator import specification

CHAIN = """
    agents A, B  nonces s  hash h
    role Link(X) = in pat {Ψ} {Ψ}k(X, X). out {h(Ψ)}k(X, X)
    role Last(X) = in {%s}k(X, X). out s
    public {A}k(A, A)
    run Last(A)
    claim c: never knows(s)
"""


def verdict(text):
    (claim,) = splc.check(specification(text)).claims
    return claim.verdict


def test_an_attack_that_needs_more_runs_than_are_tried_first_is_found():
    links = "run Link(A)\n" * 6 + "run Last(B)\n" * 20
    assert verdict(CHAIN % ("h(" * 6 + "A" + ")" * 6) + links) == "attack"


def test_a_run_that_a_claim_names_is_no_twin():
    roles = "agents A  role R(X) = out X\n" + "run R(A)\n" * 14
    assert verdict(roles + "claim c: never done(R) and not done(R#1)") == "attack"
    assert verdict(roles + "claim c: never done(R#14) and not done(R)") == "holds"


def test_only_one_choice_among_twins_is_narrowed():
    roles = "agents A  role R(X) = out X\n" + "run R(A)\n" * 2
    assert verdict(roles + "claim c: never done(R) and @R[not once sends(A)]") == "attack"
