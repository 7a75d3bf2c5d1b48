"""No missed and no false attack: generated specifications, and ones aimed at each reduction."""

from collections import Counter
from dataclasses import replace

import pytest

import splc
from benchmarks.crosscheck import ENGINES, Tally, compare_listed, compare_open
from tests import oracle
from tests.generator import generate, generate_open, specification

EMBEDDED = {name: replace(ENGINES[name], timeout=120) for name in ("fused", "loop", "clingo")}
MANY_STATES = (3, 17)
DECLARED = "agents A, B  nonces n, m, s  hash h  type T\n"
WRAP = "role W(X, Y) = in pat {Ψ} Ψ. out {Ψ}k(X, Y)  run W(A, B)\n"

# Each claim's name starts with its verdict.
AIMED = {
    "the spies compose what a run seals": WRAP
    + """
        role R(Y, X) = in pat {x} {X, {Y, x}pk(Y), h(x)}k(X, Y)  run R(B, A)
        claim attack: never done(R)
    """,
    "each run adds one layer": WRAP
    + """
        run W(A, B)
        role Two(Y, X) = in {{X}k(X, Y)}k(X, Y)  run Two(B, A)
        role Three(Y, X) = in {{{Y}k(X, Y)}k(X, Y)}k(X, Y)  run Three(B, A)
        claim attack: never done(Two)
        claim holds: never done(Three)
    """,
    "one value fits two patterns": """
        role W(X, Y) = in pat {Ψ} Ψ. out {{Ψ}k(X, Y), {Ψ}k(Y, X)}  run W(A, B)
        role R(Y, X) = in pat {Φ} {Φ, X}k(X, Y). in pat {Γ} {{n, m}, Γ}k(Y, X)  run R(B, A)
        role Q(Y, X) = in pat {Φ} {Φ, Y}k(X, Y)  run Q(B, A)
        public n, m
        claim attack: never done(R)
        claim holds: never done(R) and done(Q)
    """,
    "a value is passed on and doubled": WRAP
    + """
        role D(Y, X) = in pat {Φ} {Φ}k(X, Y). out {Φ, Φ}k(Y, X)  run D(B, A)
        role R(X, Y) = in pat {x, Z} {{X, x}, Z, n}k(Y, X)  run R(A, B)
        public n
        claim attack: never done(R)
    """,
    "a sealed value has a user's sort": WRAP
    + """
        role R(Y, X) = in pat {t: T} {t}k(X, Y). out new {x} {x}t  run R(B, A)
        claim attack: secret x in R
    """,
    "a run seals the key to a secret": WRAP
    + """
        public {s}h({A, B}k(A, B)), {n}({m}k(A, B))
        claim attack: never knows(s)
        claim holds: never knows(n)
    """,
    "a value is hashed with a secret": """
        role W(X) = in pat {Ψ} Ψ. out h(Ψ, s)  run W(A)
        role R(X) = in h({A, B}, s)  run R(B)
        claim attack: never done(R)
        claim attack_claimed: secret h({B, B}, s) in W
    """,
    "a run opens with the key that it is told": """
        role R(X) = in pat {Ψ} Ψ. in pat {Φ} {Φ}Ψ. out Φ  run R(A)
        public {s}pk(A), {n}pk(B), {m}k(A, B)
        claim attack: never knows(s)
        claim holds: never knows(n) or knows(m)
    """,
    "only a private key gives the secret away": """
        dishonest E  environment SpyVerify, SpyFresh
        role R(X) = in pat {Ψ} Ψ. out new {x} {x}Ψ  run R(A)
        claim attack: secret x in R
    """,
    "only a public key keeps the secret": """
        role R(X) = in pat {Ψ} Ψ. out {s}Ψ  run R(A)
        claim attack: never done(R) and not knows(s)
    """,
    "only a key that the spies build is made inside another value": WRAP
    + """
        role R(Y, X) = in pat {Φ, Γ} {Φ, Γ}k(X, Y). out {s}Γ  run R(B, A)
        claim attack: never done(R) and not knows(s)
    """,
    "a pair is passed on whole": """
        environment none
        role W(X, Y) = in pat {Ψ} Ψ. out {Ψ}k(X, Y)  run W(A, B)
        role R(Y, X) = in pat {x} {x, m}k(X, Y). out x  run R(B, A)
        public {s, m}
        claim attack: never knows(s)
        claim holds: never knows(m)
    """,
    "runs disagree on an unread value with nothing invented": """
        environment none
        role I(X) = in pat {Ψ} Ψ. out s  run I(A)
        role R(X) = in s. in pat {Ψ} Ψ  run R(A)
        claim attack: agree R(Ψ) with I(Ψ)
    """,
    "three invented values differ": """
        role R(X) = in pat {a} a. in pat {b} b. in pat {c} c  run R(A)
        claim attack: never exists a, b: done(R) and @R[
            receives(a) and not previously once receives(a)
            and previously (receives(b) and not previously once receives(b))]
    """,
    "two runs accept one unread value": """
        role I(X) = in pat {Ψ} Ψ. out {Ψ}sk(X)  run I(A)
        role R(Y, X) = in pat {Ψ} {Ψ}sk(X)  run R(B, A)  run R(B, A)
        claim holds: agree R(Ψ) with I(Ψ)
        claim attack: agree injectively R(Ψ) with I(Ψ)
    """,
    "a key arrives in another branch": """
        role R(X) = in pat {w} <Sym, w, A, B> || out {s}<Sym, n, A, B>  run R(A)
        public <Sym, n, A, B>, <Sym, m, A, B>
        claim attack: never knows(s)
        claim holds: never knows(s) and not @R[once receives(<Sym, n, A, B>)]
    """,
    "a spy seals with a key that nobody else names": """
        spy Seal = in pat {x} x. out {x}<Pub, m, B>  environment Seal
        role R(X) = in pat {x} x  run R(A)
        public n, <Pub, m, B>
        claim attack: secret x in R
    """,
    "a spy adds four layers": """
        spy Seal = in pat {Φ} Φ. out {Φ}k(A, B)  environment Seal
        role R(X) = in {{{{A}k(A, B)}k(A, B)}k(A, B)}k(A, B)  run R(A)
        claim attack: never done(R)
    """,
    "a spy takes off four layers": """
        spy Invert = in pat {Φ} h(Φ). out Φ  environment Invert
        role R(X) = out h(h(h(h(s))))  run R(A)
        claim attack: secret s in R
        claim holds: never done(R) and not knows(s)
    """,
    "a spy rotates a tuple": """
        spy Turn = in pat {Φ, Γ, Δ} {{Φ, Γ}, Δ}k(A, B). out {Φ, Γ, Δ}k(A, B)  environment Turn
        role R(X) = in {A, B, n, m, s}k(A, B)  run R(A)
        public {{{{A, B}, n}, m}, s}k(A, B)
        claim attack: never done(R)
    """,
    "a spy waits for a reply, and branches": """
        spy Ask = in pat {V} V. out {V}k(A, B). (in {V}k(B, A). out s || in m. out n)
        environment Ask
        role R(Y, X) = in {Y}k(X, Y). out {Y}k(Y, X)  run R(B, A)
        claim attack: never knows(s)
        claim holds: never knows(n) or knows(s) and not done(R)
    """,
    "a spy reacts to a nonce but not to a name": WRAP
    + """
        spy Leak = in pat {x: nonce} {x}k(A, B). out s  environment Leak, SpyFresh
        claim attack: never done(W) and not knows(s)
    """,
    "a spy's input must be composed": """
        spy Leak = in pat {V} {V, n}. out s  environment Leak, Spy1
        role R(X) = out n. out m  run R(A)
        claim holds: never started(R) and not knows(s)
    """,
    "a claim's variable is what the spies must seal": WRAP
    + """
        claim attack: never exists Φ, x: knows({Φ, x, Φ}k(A, B))
        claim holds: never exists Φ: knows({Φ}k(A, B)) and not knows(Φ)
        claim holds_twice: never exists Φ: knows({Φ}k(A, B)) and knows({Φ, A}k(A, B))
    """,
    "a claim's variable is what nobody has": """
        environment none
        role R(X) = out {n, m, s}  run R(A)
        claim attack: never exists Φ: done(R) and not knows(Φ)
    """,
    "a claim's variable is a key": """
        environment Spy3, SpyFresh
        role R(X) = out n  run R(A)
        claim attack: never exists Φ: knows({n}Φ)
    """,
    "a claim's variable is something that only the spies build": """
        environment Spy1
        role R(X) = out {A, B, pk(A), pk(B)}  run R(A)
        claim attack: never exists Φ: knows(Φ) and done(R) and not @R[sends(Φ)]
    """,
    "a match takes an unread value apart": """
        role R(X) = in pat {Ψ} Ψ. in pat {Φ} Φ. match pat {Γ} {Γ, Φ}pk(X) = Ψ. match {h(Γ), X} = Φ
        run R(A)
        claim attack: never done(R)
    """,
    "copies bind different values": """
        role W(X, Y) = !in pat {Ψ} Ψ. out {Ψ}k(X, Y)  run W(A, B)
        role R(Y, X) = in {{X, Y}k(X, Y), Y}k(X, Y)  run R(B, A)
        claim attack: never done(R)
    """,
}

# The same under --runs. Each attack needs at most three runs.
AIMED_OPEN = {
    "a spy acts among agents who must differ": """
        spy Invert = in pat {Φ} h(Φ). out Φ  environment Invert
        role R(X, Y, Z) where (X != Y, Y != Z, X != Z) = out new {x} h(x)
        claim attack: secret x in R
    """,
    "a spy acts among four agents who must differ": """
        spy Invert = in pat {Φ} h(Φ). out Φ  environment Invert
        role R(W, X, Y, Z) where (W != X, W != Y, W != Z, X != Y, Y != Z, X != Z) = out new {x} h(x)
        claim attack: secret x in R
    """,
    "a spy acts on the values of two runs": """
        spy Swap = in pat {Φ, Γ} h(Φ, Γ). out h(Γ, Φ)  environment Swap
        role I(X) = out new {x} h(x, X)
        role F(X) = in pat {Ψ} Ψ. out {Ψ}k(X, X)
        role R(X) = in pat {x, Y} {Y, x}k(X, X)
        role Q(X) = in pat {Ψ} {Ψ}k(X, X). out new {y} {y}Ψ
        claim attack: never done(Q) and done(I)
        claim holds: never done(R)
    """,
    "the agents' keys tell them apart": """
        role I(X, Y) = out {n}k(X, Y)
        role R(Y, X, Z) = in {n}k(X, Y)
        claim holds: agree R(X, Y) with I(X, Y)
        claim attack: agree R(X, Z) with I(X, Y)
        claim attack_twice: agree injectively R(X, Y) with I(X, Y)
    """,
    "a claim asks for an agent who takes no part": """
        role R(X, Y, Z) = out {X, Y, Z}
        claim attack: never exists V: honest(V) and done(R) and not @R[knows(sk(V))]
            and @R[knows(sk(A))] and @R[knows(sk(B))]
    """,
    "fresh values of two runs of one role differ": """
        role R(X) = out new {x} {x}sk(X). in pat {y} {y}sk(X)
        claim attack: agree R(y) with R(x) after 2
        claim holds: agree R(y) with R(x)
    """,
    "a run's value holds that of another run of its role": """
        role W(X) = in pat {Ψ} Ψ. out {Ψ}k(X, X)
        role R(X) = in {{n}k(X, X)}k(X, X)
        public n
        claim attack: never done(R)
    """,
    "the order of branches differs between two runs": """
        role R(X) = out n || out m
        claim attack: never @R[sends(n) and once sends(m)] and @R[sends(m) and once sends(n)]
        claim holds: never done(R) and not @R[sends(n) or sends(m)]
    """,
    "a key is public for every agent": """
        role W(X) = in pat {Ψ} Ψ. out {Ψ}k(X, X)
        role R(X) = in pat {Y, Z} {<Sym, n, Y, Z>, Y}k(X, X)
        role Q(X) = in {<Sym, n, A, B>}k(X, X)
        public for V: <Sym, n, V, V>
        claim attack: never done(R)
        claim holds: never done(Q)
    """,
}


def expected(spec):
    return {claim.name: claim.name.partition("_")[0] for claim in spec.claims}


@pytest.mark.parametrize("engine", EMBEDDED)
@pytest.mark.parametrize("case", AIMED)
def test_the_reductions_keep_every_attack(case, engine):
    spec = specification(DECLARED + AIMED[case])
    result = splc.check(spec, EMBEDDED[engine])
    assert {claim.name: claim.verdict for claim in result.claims} == expected(spec)


@pytest.mark.parametrize("case", AIMED_OPEN)
def test_the_reductions_keep_every_attack_in_every_scenario(case, each_path):
    spec = specification(DECLARED + AIMED_OPEN[case])
    result = splc.check(spec, splc.Options(runs=3))
    found = {claim.name: claim.verdict.replace("proved", "holds") for claim in result.claims}
    assert found == expected(spec)


@pytest.mark.parametrize("seed", [seed for seed in range(26) if seed not in MANY_STATES])
def test_listed_runs_against_the_oracle(seed):
    tally = compare_listed(generate(seed), EMBEDDED, budget=600)
    assert not tally.faults + tally.limits


@pytest.mark.parametrize(("seed", "runs"), [(seed, 2 + (seed % 4 == 0)) for seed in range(8)])
def test_every_scenario_against_the_oracle(seed, runs):
    tally = compare_open(generate_open(seed), splc.Options(runs=runs), budget=3000)
    assert not tally.faults
    assert {engine for engine, _ in tally.counts} == {"clingo alone", "default"}


def test_the_generator_gives_every_verdict_and_the_oracle_decides_most():
    found = Counter()
    for seed in range(30):
        found.update(oracle.verdicts(specification(generate(seed)), budget=600).values())
    assert min(found["attack"], found["holds"], found["vacuous"]) > 0
    assert found["skipped"] < found.total() / 3


def test_the_oracle_finds_lowes_attack_and_the_fewest_runs():
    spec = specification("""
        role I(X, Y) = out new {x} {x, X}pk(Y). in pat {y} {x, y}pk(X). out {y}pk(Y)
        role R(Y) = in pat {x, X} {x, X}pk(Y). out new {y} {x, y}pk(X). in {y}pk(Y)
        claim initiator: secret x in I
        claim responder: secret y in R
    """)
    assert oracle.open_verdicts(spec, 2) == {
        "initiator": ("holds", None),
        "responder": ("attack", 2),
    }


@pytest.mark.parametrize(
    ("found", "oracles"), [("holds", "attack"), ("proved", "attack"), ("attack", "holds")]
)
def test_a_difference_is_a_fault(found, oracles):
    tally = Tally()
    tally.note("engine", splc.ClaimResult(specification(generate(0)).claims[0], found, ""), oracles)
    assert tally.faults
