"""Files aimed at the places where sums, powers and threats meet the reductions.

Each claim's name starts with its verdict. The verdicts are model-labelled; replay confirms each
attack.
"""

import pytest

import splc
from benchmarks.crosscheck import provable
from tests.generator import specification

DECLARED = "agents A, B  nonces n, m, s, t  hash h, f\n"
AIMED = {
    "a tuple comes out of a sum": """
        role R(X) = out xor({s, n}, m, t). out xor(m, h(X)). out t  run R(A)
        claim attack: secret s in R
    """,
    "a key comes out of a sum that a key opens": """
        role R(X) = out xor({xor(s, m)}t, n). out xor(n, t). out {m, n}k(X, X). out xor(h(X), t)
        run R(A)
        claim attack: secret xor(s, m) in R
        claim holds: secret s in R
    """,
    "a pad is cancelled by a hash of the spies' choosing": """
        role W(X) = in pat {Ψ} Ψ. out xor(h(Ψ, n), m)  run W(A)
        role R(X) = out xor(h({X, f(X)}, n), s). out m  run R(A)
        claim attack: secret s in R
    """,
    "a sum that the spies cannot split is passed on": """
        role W(X) = in pat {Ψ} Ψ. out h(xor(Ψ, n), t)  run W(A)
        role R(X) = out xor(n, m). in h(m, t). out s  run R(A)
        claim attack: secret s in R
    """,
    "a sum reaches a hash through a run that only forwards it": """
        role F(X) = in pat {Φ} Φ. out {Φ}k(X, X)  run F(A)
        role W(X) = in pat {Ψ} {Ψ}k(X, X). out h(xor(Ψ, n), t)  run W(A)
        role R(X) = out xor(n, m). in h(xor(m, X, f(X)), t). out s  run R(A)
        claim attack: secret s in R
    """,
    "a sum cancels down to a tuple that is matched": """
        role W(X) = in pat {Ψ} Ψ. out {xor(Ψ, n)}k(X, X)  run W(A)
        role R(X) = out n. in pat {y} {X, y}k(X, X). out {s}y  run R(A)
        claim attack: secret s in R
    """,
    "a sum cancels down to a nonce variable": """
        role W(X) = in pat {Ψ} Ψ. out {xor(Ψ, n)}k(X, X)  run W(A)
        role R(X) = out xor(n, m). in pat {y} {y}k(X, X). out {s}h(y). out h(m)  run R(A)
        claim attack: secret s in R
    """,
    "a sum cancels down to an agent variable": """
        role W(X) = in pat {Ψ} Ψ. out {xor(Ψ, n)}k(X, X)  run W(A)
        role R(X) = out n. in pat {Y} {Y}k(X, X). out {s}pk(Y)  run R(A)
        dishonest E
        claim attack: never knows(s)
    """,
    "two agents cancel": """
        role R(X) = in pat {Y, Z} {Y, Z}. out {s}xor(k(X, Y), k(X, Z))  run R(A)
        claim attack: secret s in R
    """,
    "two nested sums cancel": """
        role R(X) = in pat {Ψ, Φ} {Ψ, Φ}. out xor(s, h(xor(Ψ, n), t), h(xor(Φ, m), t)).
            out xor(n, m)
        run R(A)
        claim holds: never knows(t)
        claim attack_early: never knows(s)
        public xor(n, m)
    """,
    "the sum that would cancel comes too late": """
        role R(X) = in pat {Ψ, Φ} {Ψ, Φ}. out xor(s, h(xor(Ψ, n), t), h(xor(Φ, m), t)).
            out xor(n, m)
        run R(A)
        claim holds: never knows(s)
    """,
    "two runs' pads cancel": """
        role R(X) = in pat {Ψ} Ψ. out new {x} {xor(x, h(Ψ, t)), {x}k(X, X)}  run R(A)  run R(A)
        role L(X) = in pat {y} {y}k(X, X). out h(y)  run L(A)
        claim holds: secret x in R
        claim attack: never exists Φ: knows(xor(h(Φ, t), h(Φ, t)))
    """,
    "a sum cancels down to a ciphertext that a run opens": """
        role W(X) = in pat {Ψ} Ψ. match pat {y} {y}k(X, X) = xor(Ψ, n). out y  run W(A)
        role R(X) = out xor({s}k(X, X), m). out xor(m, n)  run R(A)
        claim attack: secret s in R
    """,
    "a power is a term of a sum": """
        role R(X) = in pat {Ψ} Ψ. out new {x} {exp("g", x), xor(s, exp(Ψ, x))}  run R(A)
        claim attack: secret s in R
    """,
    "two powers cancel": """
        role R(X) = out {exp("g", n), exp("g", m)}. in pat {Ψ, Φ} {Ψ, Φ}.
            out xor(s, h(exp(Ψ, n), t), h(exp(Φ, m), t))
        run R(A)
        claim attack: secret s in R
    """,
    "a sum is an exponent": """
        role R(X) = out xor(n, m). in pat {Ψ} Ψ. out {s}exp("g", xor(Ψ, n)). out exp("g", m)
        run R(A)
        claim attack: secret s in R
    """,
    "a message variable is an exponent": """
        role W(X) = in pat {Ψ} Ψ. out exp(t, Ψ)  run W(A)
        role R(X) = out {s}t  run R(A)
        claim attack: secret s in R
    """,
    "a root gives a tuple": """
        role R(X) = out exp(exp({s, X}, n), h(m)). out {n, m}  run R(A)
        claim attack: secret s in R
    """,
    "an oracle is asked twice": """
        role W(X) = in pat {Ψ} Ψ. out exp(Ψ, n)  run W(A)  run W(A)
        role R(X) = out {s}exp(exp(exp("g", m), n), n). out exp("g", m).
            out {t}exp(exp(exp(exp("g", m), n), n), n)
        run R(A)
        claim attack: secret s in R
        claim holds: secret t in R
    """,
    "an oracle needs a half key with three exponents of the spies'": """
        role W(X) = in pat {Ψ} Ψ. out h(exp(Ψ, n))  run W(A)
        role R(X) = out {s}h(exp(exp(exp(exp("g", X), f(X)), h(X)), n))  run R(A)
        claim attack: secret s in R
    """,
    "a half key reaches its oracle through a seal": """
        role F(X) = in pat {Φ} Φ. out {Φ}k(X, X)  run F(A)
        role W(X) = in pat {Ψ} {Ψ}k(X, X). out h(exp(Ψ, n))  run W(A)
        role R(X) = out exp("g", m). out {s}h(exp(exp(exp("g", m), X), n))  run R(A)
        claim attack: secret s in R
    """,
    "the spies take an exponent off before they ask": """
        role W(X) = in pat {Ψ} Ψ. out h(exp(Ψ, n))  run W(A)
        role R(X) = out exp(exp("g", m), X). out {s}h(exp(exp("g", m), n))  run R(A)
        claim attack: secret s in R
    """,
    "the spies swap an exponent": """
        role R(X) = out exp(exp(t, m), X). out {s}exp(exp(t, m), h(X))  run R(A)
        claim attack: secret s in R
        claim holds: secret t in R
    """,
    "a half key is a tuple": """
        role W(X) = in pat {Ψ} Ψ. out exp(Ψ, n)  run W(A)
        role R(X) = out {s}exp({X, h(X)}, n)  run R(A)
        claim attack: secret s in R
    """,
    "a half key is a sum": """
        role W(X) = in pat {Ψ} Ψ. out exp(Ψ, n)  run W(A)
        role R(X) = out {s}exp(xor(m, t), n). out xor(m, t, X)  run R(A)
        claim attack: secret s in R
    """,
    "a half key is also opened": """
        role W(X) = in pat {Ψ} Ψ. out {exp(Ψ, n), {Ψ}k(X, X)}  run W(A)
        role R(X) = in pat {y} {X, y}k(X, X). out {s}y  run R(A)
        claim attack: secret s in R
    """,
    "a half key is a key": """
        role W(X) = in pat {Ψ} Ψ. out {exp(Ψ, n), {m}Ψ}  run W(A)
        role R(X) = in {m}pk(X). out s  run R(A)
        claim attack: secret s in R
    """,
    "a received nonce is an exponent that a run chose": """
        role I(X) = out new {x} {{x}pk(X), {s}exp(exp("g", x), t)}  run I(A)
        role W(X) = in pat {y, Ψ} {{y}pk(X), Ψ}. out exp(Ψ, y)  run W(A)
        public exp("g", t)
        claim attack: secret s in I
    """,
    "half keys are reflected": """
        role R(X) = out new {x} {exp("g", x)}k(X, X). in pat {Ψ} {Ψ}k(X, X). let key = exp(Ψ, x)
        run R(A)
        role Q(X) = in pat {Ψ} Ψ  run Q(A)
        claim holds: secret key in R
        claim attack: secret key in R despite later x
        claim attack_keys: secret key in R despite keys(X)
        claim holds_later: secret key in R despite later keys(X)
    """,
    "a half key is both summed and raised": """
        role W(X) = in pat {Ψ} Ψ. out {h(exp(Ψ, n)), f(xor(Ψ, t))}  run W(A)
        role R(X) = out exp("g", m). out {s}h(exp(exp("g", m), n))  run R(A)
        claim attack: secret s in R
    """,
    "a masked half key is raised": """
        role W(X) = in pat {Ψ} xor(Ψ, t). out h(exp(Ψ, n))  run W(A)
        role R(X) = out xor(exp("g", m), t). out {s}h(exp(exp("g", m), n))  run R(A)
        claim attack: secret s in R
    """,
    "two old values add up to a new one": """
        role R(X) = in pat {Ψ} Ψ. out new {x} {x}k(X, X). let pad = xor(Ψ, t). out {x}h(xor(X, t))
        run R(A)  run R(A)
        claim attack: secret x in R despite old pad
    """,
    "an old run waits for nothing of the victim's": """
        role R(X) = out new {x} {x}k(X, X). in pat {y} {y}k(X, X)  run R(A)  run R(A)
        claim attack: secret y in R despite old y
        claim holds: secret x in R despite old y
    """,
    "a later leak lets another run give the secret away": """
        role I(X, Y) = out new {x} {x}pk(Y)  run I(A, B)
        role R(Y, X) = in pat {y} {y}pk(Y). in {"go"}sk(X). out y  run R(B, A)
        claim attack: secret x in I despite later keys(X)
    """,
    "a passive run takes a message that was meant for another step": """
        role I(X) = out new {x} {x}k(X, X)  run I(A)
        role R(X) = in pat {Ψ} {Ψ}k(X, X). out Ψ  run R(A)
        claim attack: secret x in I passively
    """,
    "a passive run takes a sum for its own": """
        role I(X) = out new {x} xor(x, t)  run I(A)
        role R(X) = in pat {y} xor(y, t). out y  run R(A)
        claim attack: secret x in I passively
    """,
    "a passive run raises a tuple": """
        role I(X) = out new {x} {X, {x}exp({X, n}, t)}. out {X, n}  run I(A)
        role R(X) = in pat {Ψ} Ψ. out exp(Ψ, t)  run R(A)
        claim attack: secret x in I passively
    """,
    "a passive run raises a ciphertext that only a run can make": """
        role I(X) = out new {x} {x}k(X, X). out {s}exp({x}k(X, X), t)  run I(A)
        role R(X) = in pat {Ψ} Ψ. out exp(Ψ, t)  run R(A)
        claim attack: secret s in I passively
    """,
    "a static key meets itself": """
        public for V: exp("g", sk(V))
        role R(X, Y) = out new {x} {x}h(exp(exp("g", sk(Y)), sk(X)))  run R(A, B)
        role W(X) = in pat {Ψ} Ψ. out h(exp(Ψ, sk(X)))  run W(B)
        claim attack: secret x in R
    """,
    "zero is a key": """
        role R(X) = in pat {Ψ} {Ψ}k(X, X). out {s}xor(Ψ, t)  run R(A)
        role I(X) = out {t}k(X, X)  run I(A)
        claim attack: secret s in R
    """,
    "agreement on a sum survives other terms": """
        role I(X) = in pat {Ψ, Φ} {Ψ, Φ}. out {xor(Ψ, Φ)}k(X, X)  run I(A)
        role R(X) = in pat {Ψ, Φ} {Ψ, Φ}. in {xor(Ψ, Φ)}k(X, X)  run R(A)
        claim holds: agree R(xor(Ψ, Φ)) with I(xor(Ψ, Φ))
        claim attack: agree R(Ψ) with I(Ψ)
    """,
    "agreement on a power survives other exponents": """
        role I(X) = in pat {x, y} {x, y}. out {exp(exp("g", x), y)}k(X, X)  run I(A)
        role R(X) = in pat {x, y} {x, y}. in {exp(exp("g", x), y)}k(X, X)  run R(A)
        claim holds: agree R(exp(exp("g", x), y)) with I(exp(exp("g", x), y))
        claim attack: agree R(x) with I(x)
    """,
    "a signature comes out of a sum": """
        role R(X) = out xor({s}sk(X), m). out m  run R(A)
        claim attack: secret s in R
    """,
    "one tuple uncovers another": """
        role R(X) = out xor({s, X}, {n, m}). out xor({n, t}, h(m)). out m  run R(A)
        claim attack: secret s in R
    """,
    "a term of one family builds a term of another": """
        role R(X) = out xor(n, X). out xor(f(n), s)  run R(A)
        claim attack: secret s in R
    """,
    "a term of a sum is the exponent of a half key": """
        role W(X) = in pat {Ψ} Ψ. out h(exp(Ψ, t))  run W(A)
        role R(X) = out xor(n, h(X)). out {s}h(exp(exp("g", n), t))  run R(A)
        claim attack: secret s in R
    """,
    "a term of a sum is a private key": """
        role R(X) = out xor(sk(X), h(X)). out {s}pk(X)  run R(A)
        claim attack: secret s in R
    """,
    "a term of a sum opens what a summed variable seals": """
        role W(X) = in pat {Ψ} {Ψ}k(X, X). out {{s}Ψ, h(xor(Ψ, t))}  run W(A)
        role R(X) = out {pk(X)}k(X, X). out xor(sk(X), h(X))  run R(A)
        claim attack: secret s in W
    """,
    "a sum lies in a tuple in a sum": """
        role R(X) = out xor({xor(s, m), X}, n). out xor(n, t). out {t, m}  run R(A)
        claim attack: secret s in R
    """,
    "a variable in a sum holds a tuple": """
        role I(X) = out {s, n}k(X, X)  run I(A)
        role R(X) = in pat {Ψ} {Ψ}k(X, X). out new {y} xor(Ψ, y). out y  run R(A)
        claim attack: secret s in I
    """,
    "a leak uncovers a tuple in a sum": """
        role I(X) = out new {x, y} xor({x, X}, y)  run I(A)
        claim attack: secret x in I despite later y
        claim holds: secret x in I despite later keys(X)
    """,
    "a public sum for everyone is added": """
        public for V: xor(k(V, V), t)
        dishonest E
        role I(X) = out new {x} {x}k(X, X)  run I(A)
        claim attack: secret x in I
    """,
    "a power comes out of a sum and loses an exponent": """
        role R(X) = out xor(exp({s, X}, n), m). out {n, m}  run R(A)
        claim attack: secret s in R
    """,
    "a user's spy sends a sum": """
        spy Mask = in pat {Φ} h(Φ). out xor(Φ, n)  environment all, Mask
        role R(X) = out h(s, X). out n  run R(A)
        claim attack: secret s in R
    """,
    "a user's spy takes logarithms": """
        spy Log = in pat {x} exp("g", x). out x  environment all, Log
        role R(X) = out new {y} exp("g", y). in pat {Ψ} {Ψ}k(X, X). out {s}exp(Ψ, y)  run R(A)
        role I(X) = out new {z} {exp("g", z), {exp("g", z)}k(X, X)}  run I(A)
        claim attack: secret s in R
    """,
    "a user's spy uses a leaked key": """
        spy Open = in pat {Φ, V} {h(Φ, V), sk(V)}. out Φ  environment all, Open
        role R(X) = out new {y} h(y, X)  run R(A)
        claim holds: secret y in R
        claim attack: secret y in R despite later keys(X)
    """,
    "an old run talks to a dishonest agent": """
        dishonest E
        role R(X, Y) = out new {x} {x}pk(X)  run R(A, B)  run R(A, E)
        claim attack: secret x in R despite old sk(X)
        claim holds: secret x in R despite old x
    """,
    "a passive replay breaks injectivity": """
        role I(X) = out new {x} {xor(x, t)}k(X, X)  run I(A)
        role R(X) = in pat {y} {xor(y, t)}k(X, X)  run R(A)  run R(A)
        claim holds: agree R(y) with I(x) passively
        claim attack: agree injectively R(y) with I(x) passively
    """,
}
TOO_LARGE_FOR_A_NET = ("a half key is a sum",)


def verdicts(spec, options):
    results = splc.check(spec, options).claims
    return {result.name: result.verdict.replace("proved", "holds") for result in results}


def expected(spec):
    return {claim.name: claim.name.partition("_")[0] for claim in spec.claims}


@pytest.mark.parametrize("case", AIMED)
def test_the_default_checker_keeps_every_attack(case, each_path):
    spec = specification(DECLARED + AIMED[case])
    assert verdicts(spec, splc.Options()) == expected(spec)
    assert verdicts(spec, splc.Options(runs=len(spec.runs))) == expected(spec)


@pytest.mark.parametrize("case", [case for case in AIMED if case not in TOO_LARGE_FOR_A_NET])
def test_the_net_keeps_every_attack(case):
    spec = specification(DECLARED + AIMED[case])
    assert verdicts(spec, splc.Options(backend="snakes")) == expected(spec)


@pytest.mark.parametrize("case", AIMED)
def test_no_attacked_claim_gets_a_proof(case):
    proved, bugs = provable(specification(DECLARED + AIMED[case]), splc.Options(runs=2))
    assert not bugs and "attack" not in expected(proved).values()


def test_a_power_that_a_sum_uncovers_is_found_or_the_verdict_names_its_bound():
    spec = specification(
        DECLARED
        + """
        role W(X) = in pat {Ψ} Ψ. out h(exp(xor(Ψ, t), n))  run W(A)
        role R(X) = out xor(exp("g", m), t). out {s}h(exp(exp("g", m), n))  run R(A)
        claim attack: secret s in R
        """
    )
    (result,) = splc.check(spec).claims
    assert result.verdict == "attack" or "bound: a sum that is a key or a base" in result.scenario
