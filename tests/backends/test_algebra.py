"""Sums, powers and threats: the tables of cases, and a file for each trap in the search."""

import pytest

import splc
from tests.generator import specification
from tests.tables import CASES, rows, unmet

DECLARED = "agents A, B  dishonest E  nonces n, m, s  hash h\n"

# Each claim is named after its verdict, with a number if there are several.
TRAPS = {
    "a variable cancels inside its own value": """
        role R(X) = in pat {Ψ, Φ} {Ψ, Φ}. match h(xor(Ψ, Φ)) = Ψ. out s
        claim attack: never knows(s)
    """,
    "a variable cannot lie inside its own value": """
        role R(X) = in pat {Ψ} Ψ. match xor(h(Ψ), X) = Ψ. out s
        claim holds: never knows(s)
    """,
    "equal values cancel": """
        role R(X, Y) = out new {x} xor(x, h(k(X, X)), h(k(Y, Y)))
        role Q(X, Y) where (X != Y) = out new {x} xor(x, h(k(X, X)), h(k(Y, Y)))
        claim attack: secret x in R
        claim holds: secret x in Q
    """,
    "different values do not cancel": """
        role R(X) = in pat {Ψ, Φ} {Ψ, Φ}. out new {x} {x}xor(h(Ψ, k(X, X)), h(Φ, k(X, X)))
        claim attack: secret x in R
    """,
    "three sums add up": """
        role R(X) = out new {x, a, b} {xor(x, a), xor(a, b), xor(b, X)}
        role Q(X) = out new {x, a, b} {xor(x, a), xor(a, b), xor(b, x)}
        claim attack: secret x in R
        claim holds: secret x in Q
    """,
    "two sums share a term only if agents coincide": """
        role R(X, Y) = out new {x} {xor(x, h(k(X, X))), xor(h(X), h(k(Y, Y)))}
        claim attack: secret x in R
    """,
    "a term comes out of one sum and goes into a hash of another": """
        role R(X) = out new {x, a} {xor(a, h("t")), xor(x, h("u", a))}
        role Q(X) = out new {x, a} {xor(a, h("t", k(X, X))), xor(x, h("u", a))}
        claim attack: secret x in R
        claim holds: secret x in Q
    """,
    "a run carries a sum over to another": """
        role R(X) = out new {x} {"t", xor(x, h("a", k(X, X)))}k(X, X)
        role Q(X) = in pat {Ψ} {"t", Ψ}k(X, X). out xor(Ψ, h("a", k(X, X)), h("b"))
        claim attack: secret x in R
    """,
    "a message comes out of a sum and is opened": """
        role R(X) = out new {x, a, b} {xor({x, X}a, b), {b}h(X), a}
        claim attack: secret x in R
    """,
    "the spies choose a sum that a run seals": """
        role R(X) = out new {a} a. in pat {Ψ} Ψ. out {"t", xor(Ψ, a)}k(X, X)
        role Q(X) = out new {b} b. in {"t", h(b)}k(X, X). out s
        claim attack: never knows(s)
    """,
    "a public pattern is a sum": """
        public for X: xor(n, sk(X))
        role R(X) = in n
        claim attack: never done(R)
    """,
    "what the spies can add up they know": """
        role R(X) = out {xor(s, n), xor(n, m), m}
        role Q(X) = out new {a} xor(h(s), a)
        claim holds: never done(R) and not knows(s)
        claim attack: never done(Q) and not knows(h(s))
    """,
    "without the adding spy a sum is only passed on": """
        environment Spy1, Spy2
        role R(X) = out {xor(s, n), n}
        claim holds1: never knows(s)
        claim holds2: never done(R) and not knows(xor(s, n))
        claim attack: never done(R) and not knows(s)
    """,
    "an exponent comes off": """
        role R(X) = out new {x, a} {exp(x, a), a}
        role Q(X) = out new {x, a} {exp(a, x), a}
        claim attack: secret x in R
        claim holds: secret x in Q
    """,
    "an oracle is asked twice": """
        role O(X) = in pat {Ψ} Ψ. out exp(Ψ, sk(X))
        public for X, Y: exp(exp("g", sk(X)), sk(Y))
        role R(X, Y, Z) = out new {x, r} {exp("g", r), {x}exp(exp(exp("g", sk(Y)), sk(Z)), r)}
        claim attack: secret x in R
    """,
    "a half key is a sum": """
        role R(X) = out new {a} a. in pat {Ψ} Ψ. out new {x} exp(Ψ, x). in exp(xor(a, X), x). out s
        claim attack: never knows(s)
    """,
    "an old run must be done before the victim starts": """
        role R(X) = out new {x} {x}k(X, X). in pat {y} {y}k(X, X)
        role Q(X) = out new {c} c. in pat {y} {"q", c, y}k(X, X)
        role S(X) = in pat {c} c. out new {y} {"q", c, y}k(X, X)
        claim attack: secret y in R despite old y
        claim holds: secret y in Q despite old y
    """,
    "one claim's leak does not help against another": """
        role R(X) = out new {x} {x}k(X, X)
        claim attack: secret x in R despite later keys(X)
        claim holds: secret x in R
    """,
}


@pytest.mark.parametrize(
    ("path", "options", "wanted"),
    rows(CASES / "algebra" / "cases.tsv") + rows(CASES / "threats" / "cases.tsv"),
)
def test_the_tables_are_met(path, options, wanted, each_path):
    assert not unmet(path, options, wanted)


@pytest.mark.parametrize("case", TRAPS)
def test_the_search_does_not_fall_into(case, each_path):
    result = splc.check(specification(DECLARED + TRAPS[case]), splc.Options(runs=3))
    found = {claim.name: claim.verdict.replace("proved", "holds") for claim in result.claims}
    assert found == {name: name.rstrip("12") for name in found}


def test_an_unnamed_agent_gets_no_name_that_another_register_holds(bounded_only):
    spec = specification(
        """
        agents A, B  hash h  type token  dishonest E
        environment Spy1, Spy2, Spy3, Spy4, Spy5, Spy6, SpySign, SpyVerify, SpyHash, SpyXor
        role Init(X, Y) where (X != Y) =
            out new {x, y} {xor(x, y)}k(Y, X). in pat {z, W} {xor(Y, z), W}k(X, Y)
        role Resp(Y, X) = in pat {Ψ} {Ψ}k(Y, X). out new {z} {xor(Y, z), Y}k(X, Y)
        claim value: secret Ψ in Resp
        claim name: secret X in Init
        claim answer: agree Resp(Y, Ψ, z) with Init(Y, xor(x, y), z)
        claim once: agree injectively Init(Y, xor(x, y), z) with Resp(Y, Ψ, z)
        """
    )
    verdicts = [claim.verdict for claim in splc.check(spec, splc.Options(runs=3)).claims]
    assert verdicts == ["holds", "attack", "attack", "attack"]
