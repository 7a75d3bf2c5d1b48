"""The static proof settles what it should, and never a claim that a search attacks."""

from dataclasses import replace

import pytest

import splc
from splc.backend import Reached, find_backend
from splc.spec.claims import Secret
from tests.generator import generate_open, specification
from tests.proofs import attempts

DECLARED = "agents A, S  nonces n, s  hash h\n"
SEND = "role I(X, Y) = out new {x} {x}k(X, Y)\n"

SAFE = {
    "a shared key": SEND,
    "a hash": "role I(X) = out new {x} h(x)",
    "Needham-Schroeder-Lowe": """
        role I(X, Y) = out new {x} {x, X}pk(Y). in pat {y} {x, y, Y}pk(X). out {y}pk(Y)
        role R(Y) = in pat {x, X} {x, X}pk(Y). out new {y} {x, y, Y}pk(X). in {y}pk(Y)
    """,
    "a ticket passed on unread": """
        role I(X, Y) = out {X, Y}. in pat {x, Ψ} {Y, x, Ψ}k(X, S). out Ψ
        role T(Z) where (Z = S) =
            in pat {X, Y} {X, Y}. out new {x} {Y, x, {x, X}k(Y, Z)}k(X, Z)
    """,
    "spies who cannot decrypt": "role I(X) = out new {x} {x}X  environment Spy1, Spy2, Spy4",
    "a leak of another sort": SEND + "role L(X, Y) = in pat {Z} {Z}k(X, Y). out Z",
}

# Each has an attack with so many runs and no fewer. The proof must not miss it at any bound.
UNSAFE = {
    "a run takes off one layer": (
        4,
        """
        role I(X, Y) = out new {x} {{{x}k(X, Y)}k(X, Y)}k(X, Y)
        role P(X, Y) = in pat {Ψ} {Ψ}k(X, Y). out Ψ
        """,
    ),
    "a run adds one layer": (
        4,
        """
        role I(X, Y) = in {{{X}k(X, Y)}k(X, Y)}k(X, Y). out new {x} x
        role W(X, Y) = in pat {Ψ} Ψ. out {Ψ}k(X, Y)
        """,
    ),
    "a value grows from run to run": (
        4,
        """
        role I(X, Y) = in {h(h(n))}k(X, Y). out new {x} x
        role Z(X, Y) = out {n}k(X, Y)
        role G(X, Y) = in pat {Ψ} {Ψ}k(X, Y). out {h(Ψ)}k(X, Y)
        """,
    ),
    "four different agents": (
        1,
        """
        role I(X, Y, Z, W) where (X != Y, X != Z, X != W, Y != Z, Y != W, Z != W, X != S) =
            out new {x} x
        """,
    ),
    "an agent talks to itself": (2, SEND + "role L(X) = in pat {y} {y}k(X, X). out y"),
    "a named agent leaks": (2, SEND + "role L(X) where (X = S) = in pat {Y, y} {y}k(Y, X). out y"),
    "a named agent's key is public": (1, SEND + "public k(A, S)"),
    "a key is public for all": (1, SEND + "public for X: k(X, S)"),
    "the partner is learnt later": (
        2,
        """
        role I(X) = out new {x} {x}pk(X). in pat {Y} Y
        role F(X, Y) = in pat {y} {y}pk(X). out {y}pk(Y)
        """,
    ),
    "the leak is in another branch": (1, "role I(X) = out new {x} h(x). (out X || out x)"),
    "one copy takes the spies' value": (1, "role I(X) = !in pat {x} {x}pk(X)"),
    "the run is told its key": (1, "role I(X) = in pat {Ψ} Ψ. out new {x} {x}Ψ"),
    "a spy of the user's": (
        1,
        "role I(X) = out new {x} h(h(h(x)))  spy U = in pat {Φ} h(Φ). out Φ  environment U",
    ),
    "a spy's fresh value": (
        1,
        """
        role I(X) = in pat {x} {x}k(X, S)
        spy F = in pat {V} V. out new {y} {y, {y}k(V, S)}  environment F, Spy2
        """,
    ),
}


def proved_claims(spec):
    secrets = tuple(claim for claim in spec.claims if isinstance(claim.property, Secret))
    return attempts.proved(replace(spec, claims=secrets), attempts.closures)


def secrecy(text):
    return specification(f"{DECLARED}{text}\nclaim c: secret x in I")


@pytest.mark.parametrize("case", SAFE)
def test_a_safe_secret_is_proved(case):
    assert splc.check(secrecy(SAFE[case]), splc.Options(runs=3))["c"].verdict == "proved"


@pytest.mark.parametrize("case", UNSAFE)
def test_an_unsafe_secret_is_never_proved(case):
    runs, text = UNSAFE[case]
    spec = secrecy(text)
    assert not proved_claims(spec)
    result = splc.check(spec, splc.Options(runs=runs + 1))["c"]
    assert (result.verdict, len(result.attack.runs)) == ("attack", runs)


def test_a_secret_that_nobody_gets_to_is_vacuous_and_not_proved():
    spec = secrecy("role I(X) = in s. out new {x} h(x)")
    assert splc.check(spec, splc.Options(runs=2))["c"].verdict == "vacuous"


def attacked_though_proved(seed, runs):
    """The proved claims of a generated file, and those of them that a search attacks."""
    compilation = splc.compile(specification(generate_open(seed)), splc.Options(runs=runs))
    proved = proved_claims(compilation.specification)
    goals = [goal for goal in compilation.goals if goal.name in proved]
    answers = find_backend("clingo").search(compilation, goals) if goals else ()
    return proved, [answer.goal.name for answer in answers if isinstance(answer, Reached)]


def test_no_proved_claim_of_a_generated_file_is_attacked():
    results = {seed: attacked_though_proved(seed, 3) for seed in range(60)}
    assert sum(len(proved) for proved, _ in results.values()) >= 15
    assert not {seed: attacked for seed, (_, attacked) in results.items() if attacked}
