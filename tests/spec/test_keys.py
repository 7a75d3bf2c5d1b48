"""κ: a run has the private half of a public key with its own value, whoever wrote that key."""

import pytest

from tests.texts import verdicts

WRAPPED = "{" * 6 + "{s}sk(X)" + ", X}k(X, X)" * 6
LEAKED = {
    "among listed runs": """environment Spy1, Spy2, Spy3, Spy4, Spy5, Spy6
        role R(X) = out new {e, s} "go". in pat {K: msg} {K}k(X, X). in pat {Y} {Y}K. out s
        role Q(X) = in pat {v} <Pub, v, X>. out {<Pub, v, X>}k(X, X)
        agents A
        run R(A)
        run Q(A)""",
    "beyond the search's bound": """environment Spy1, Spy2, Spy3, Spy4, Spy5, Spy6, SpyVerify
        role R(X) = out new {e, s} {s}k(X, X). in pat {K: msg} {"key", K}k(X, X).
            in pat {Y} {Y}K. out WRAPPED
        role Q(X) = in pat {v} <Pub, v, X>. out {"key", <Pub, v, X>}k(X, X)
        role Peel(X) = in pat {Ψ} {Ψ, X}k(X, X). out Ψ""".replace("WRAPPED", WRAPPED),
}


@pytest.mark.parametrize("text", LEAKED.values(), ids=LEAKED)
def test_a_leak_may_be_the_first_to_write_the_key(text):
    claim = "\nclaim c: secret s in R after 1 despite <Pub, e, X>"
    assert verdicts(text + claim) == {"c": "attack"}


def test_solving_a_sum_may_be_the_first_to_write_the_key():
    text = """environment Spy1, Spy2, Spy3, Spy4, Spy5, Spy6, SpyXor
        role R(X) = out new {e, s} e. in pat {K: msg} {K}k(X, X). in pat {Y} {Y}K. out s
        role Q(X) keys {<Pub, v, X>} = in pat {v} v. in pat {y: msg} xor(y, <Pub, v, X>).
            out {y, {y}k(X, X)}
        agents A
        run R(A)
        run Q(A)
        claim c: secret s in R after 1"""
    assert verdicts(text) == {"c": "attack"}
