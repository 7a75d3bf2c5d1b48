"""Public keys of messages, re-issued keys, sums that are keys, and attacks beyond a cut."""

import shutil
from contextlib import nullcontext

import pytest

import splc
from splc.checking.check import replayed
from splc.checking.cuts import beyond_cuts
from splc.compilation import compile
from tests.engines import bounded_only
from tests.tables import options_of
from tests.texts import checked, read

SECRET = "\nclaim c: secret m in R"
IDLE_SPY = '\nspy Echo = in "ping". out "pong"\nenvironment all, Echo'
SERVER = """role R(S, X) keys {KEY} where (X != S) =
    in pat {e} {e}k(X, S). out {"cert", KEY}k(X, S). out new {m} {m}KEY
"""
CLIENT = """role C(X, S) =
    out new {e} {e}k(X, S). in pat {Ψ} {"cert", Ψ}k(X, S). in pat {m} {m}Ψ. out m"""
MASKED = "hash h\nrole B(S) = out KEY ⊕ h(k(S, S))\nrole R(S) = in pat {Ψ} Ψ. "
OPENED = """role R(S, Y) = out {KEY ⊕ "a"}k(S, Y). out new {m} {m}KEY
    role O(Y, S) = in pat {Ψ} {Ψ}k(S, Y). in pat {m} {m}(Ψ ⊕ "a"). out m
    agents A, B
    run R(A, B)
    run O(B, A)"""
CONFUSED = """role R(X, Y) = out new {n} {n}k(X, Y). in pat {Z} {Z}k(X, Y).
    match Z = n. out new {m} {m}pk(Z)
claim c: secret m in R honest (X, Y) despite """

CASES = {
    "pk of a secret": (
        "role R(X) = out new {n: msg} {n}k(X, X). out new {m} {m}({pk(n), X})",
        "holds",
    ),
    "pk of a value in clear": (
        "role R(X) = out new {n: msg} n. out new {m} {m}({pk(n), X})",
        "attack",
    ),
    "pk with no spy to build it": (
        "role R(X) = out new {n: msg} n. in pk(n). out new {m} m\nenvironment Spy2",
        "attack",
    ),
    "pk of a secret that is sent": (
        "role R(X) = out new {n: msg} pk(n). out new {m} {m}({pk(n), X})",
        "attack",
    ),
    "pk does not give its message away": (
        "role R(X) = out new {n: msg} pk(n). out new {m} {m}n",
        "holds",
    ),
    "pk of a tuple that the spies build": (
        """role R(X) = out new {n} n. match pat {Ψ: msg} Ψ = {n, X}. in pk(Ψ). out new {m} m""",
        "attack",
    ),
    "pk of junk": ("role R(X) = in pat {Ψ: msg} pk(Ψ). out new {m} {m}Ψ", "attack"),
    "a signature that needs pk of a secret": (
        "role R(X) keys {sk(n)} = out new {n: msg} {n}k(X, X). out new {m} {m}sk(n)",
        "holds",
    ),
    "a signature that needs pk of a value in clear": (
        "role R(X) keys {sk(n)} = out new {n: msg} n. out new {m} {m}sk(n)",
        "attack",
    ),
    "a re-issued key": (SERVER.replace("KEY", "<Pub, e, S>") + CLIENT, "attack"),
    "a re-issued key with an index": (SERVER.replace("KEY", "<Pub, e, S, 2>") + CLIENT, "attack"),
    "a re-issued key and a looping spy": (
        SERVER.replace("KEY", "<Pub, e, S>") + CLIENT + IDLE_SPY,
        "attack",
    ),
    "a key that a spy re-issues": (
        """role R(X, S) = out new {e} <Pub, e, X>. in pat {Ψ} {Ψ}k(X, S). in pat {m} {m}Ψ
        spy Issue = in pat {e, X} <Pub, e, X>. in pat {S} S. out {<Pub, e, S, 1>}k(X, S).
            out {X}<Pub, e, S, 1>. in pat {v: nonce} v. out {v}<Pub, e, S, 1>
        environment all, Issue""",
        "attack",
    ),
    "a re-issued key for a value that the run did not make": (
        SERVER.replace("KEY", "<Pub, e, S>")
        + "role M(X, S) = out new {e} {e}k(X, S)\n"
        + CLIENT.replace("{e} {e}k(X, S)", "{e} {e, e}k(X, X)"),
        "holds",
    ),
    "a private key in a variable among the role's keys": (
        """role R(S, Y) where (S != Y) = out {sk(S), pk(S)}k(S, Y). out new {m} {m}pk(S)
        role O(Y, S) keys {Φ} = in pat {Φ, Ψ} {Φ, Ψ}k(S, Y). in pat {m} {m}Ψ. out m
        agents A, B
        run R(A, B)
        run O(B, A)""",
        "attack",
    ),
    "a computed key that equals one of the role's": (
        """hash h
        role R(S) = out new {m} {m}h(sk(S))
        role O(Y, S, T) keys {h(sk(S))} where (Y != T) = in pat {m} {m}h(sk(T)). out m""",
        "attack",
    ),
    "a sum that is a private key": (
        MASKED.replace("KEY", "sk(S)") + "out new {m} {m}(Ψ ⊕ h(k(S, S)))",
        "attack",
    ),
    "a sum that is a key which the spies make": (
        'role R(X) = in pat {Ψ} Ψ. out new {m} {m}(Ψ ⊕ "a")\ndishonest E\n'
        "environment SpyFresh, SpyXor, Spy5",
        "attack",
    ),
    "a sum that is a dishonest agent's public key": (
        "hash h\nrole B(S, Y) = out {pk(Y) ⊕ h(k(S, S))}k(S, S)\n"
        "role R(S) = in pat {Ψ} {Ψ}k(S, S). out new {m} {m}(Ψ ⊕ h(k(S, S)))",
        "attack",
    ),
    "a sum that is an honest public key": (
        "hash h\nrole B(S) = out {pk(S) ⊕ h(k(S, S))}k(S, S)\n"
        "role R(S) = in pat {Ψ} {Ψ}k(S, S). out new {m} {m}(Ψ ⊕ h(k(S, S)))",
        "holds",
    ),
    "a run opens with a sum that is its own public key": (
        OPENED.replace("KEY", "pk(Y)"),
        "attack",
    ),
    "a run opens with a sum that is another's public key": (
        OPENED.replace("KEY", "pk(S)"),
        "holds",
    ),
    "a long half key": (
        'hash h\nrole C(S) = out new {x} {"g"^x}k(S, S). in pat {Ψ} Ψ. out h(Ψ^x)\n'
        "role R(S) = in pat {Φ} {Φ}k(S, S). out new {a, b, d, m} {a, b, d, {m}h(Φ^a^b^d)}",
        "attack",
    ),
}
CHECKERS = ["default", "clingo", "snakes", "snakes --spies loop", "maude"]


def searched(source, flags, tmp_path):
    if "maude" in flags and not shutil.which("maude"):
        pytest.skip("Maude is not on PATH")
    runs = "" if "run R" in source else "--runs 2"
    is_default = flags.startswith("default")
    with nullcontext() if is_default else bounded_only():
        flags = flags.removeprefix("default") if is_default else f"--backend {flags}"
        result = checked(source, f"{runs} --timeout 60 --output {tmp_path} {flags}")
    assert not [warning for warning in result.warnings if "internal error" in warning.message]
    return result["c"].verdict.replace("proved", "holds")


@pytest.mark.parametrize("checker", CHECKERS)
@pytest.mark.parametrize("name", CASES)
def test_every_checker_knows_who_has_which_key(name, checker, tmp_path):
    source, wanted = CASES[name]
    assert searched(source + SECRET, checker, tmp_path) == wanted


@pytest.mark.parametrize("checker", CHECKERS)
@pytest.mark.parametrize("leak", ["keys(Z)", "later keys(Z)"])
def test_a_nonce_that_is_taken_for_a_name_has_no_keys_to_leak(leak, checker, tmp_path):
    assert searched(CONFUSED + leak, f"{checker} --untyped", tmp_path) == "holds"


@pytest.mark.parametrize("checker", CHECKERS)
@pytest.mark.parametrize("leak", ["keys(Z)", "later keys(Z)"])
def test_a_name_in_an_untyped_variable_has_keys_to_leak(leak, checker, tmp_path):
    source = "role R(X) = in pat {Z} Z. out new {m} {m}pk(Z)\nclaim c: secret m in R despite "
    assert searched(source + leak, f"{checker} --untyped", tmp_path) == "attack"


def hashed(times):
    return "h(" * times + "s" + ")" * times


INVERTED = """hash h
    role R(V) = out new {s, m} {HASHED, {m}s}
    spy Invert = in pat {Ψ} h(Ψ). out new {r} {Ψ, r}
    environment all, Invert"""
PEELED = """role R(X) = out new {m} {{{m}k(X, X)}k(X, X)}k(X, X)
    role O(X) = !(in pat {Ψ} {Ψ}k(X, X). out Ψ)
    agents A
    run R(A)
    run O(A)"""
BEYOND = {
    "three rounds of a spy": (INVERTED.replace("HASHED", hashed(3)), "attack"),
    "seven rounds of a spy": (INVERTED.replace("HASHED", hashed(7)), "attack"),
    "a spy whose rounds gain nothing": (INVERTED.replace("HASHED", "h({s}k(V, V))"), None),
    "three copies": (PEELED, "attack"),
    "copies that gain nothing": (PEELED.replace("out Ψ", "out {Ψ}pk(X)"), None),
    "a half key that two other ones fix": (
        """hash h
        role R(X) = out new {a, b, d, e} {a, b, d, e}.
            in pat {Ψ, Φ, Θ, Λ} {Ψ, Φ, Θ, Λ}.
            match Ψ^a = Φ^b. match Ψ^a = Θ^d. match Ψ^a = Λ^e. out new {m} m""",
        "attack",
    ),
}


@pytest.mark.parametrize("name", BEYOND)
def test_an_attack_beyond_a_cut_is_found_and_replayed(name):
    source, wanted = BEYOND[name]
    options = options_of("" if "run O" in source else "--runs 1")
    stage = compile(read(source + SECRET), options)
    (claim,) = stage.claims
    found = (replayed(looser, claim, reached) for looser, reached in beyond_cuts(stage, claim))
    assert next((result.verdict for result in found), None) == wanted


def test_the_bounds_of_a_search_do_not_depend_on_what_has_been_computed():
    source = """role R(S, X, Y) where (X != Y) = out new {m} {m}k(S, S)""" + SECRET
    stage = compile(read(source), splc.Options(runs=1))
    assert stage.net.places
    assert stage.cuts == []
    assert compile(read(source), splc.Options(runs=1, backend="snakes")).cuts
