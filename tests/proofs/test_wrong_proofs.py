"""Files whose claim has an attack that a proof could easily overlook."""

import pytest

import splc
from splc.engines.backward.search import Search
from splc.kernel import InvalidError
from splc.kernel.events import ProofChecker
from splc.spec.claims import Secret, Subject
from splc.terms import NONCE, Var
from tests.proofs import attempts
from tests.texts import checked, read, verdicts


def compiled(text, flags=""):
    return splc.compile(read(text, flags), splc.Options(runs=2))


def proved(text, flags=""):
    return attempts.proved(read(text, flags))


# Without Spy2 the spies never get x, though they get the pair, and with it s.
UNSPLIT = """
    role I(X) = out new {{x, s}} {sealed}. in {{x, "t"}}. out s
    role Peel(X) = in pat {{Ψ}} {{Ψ}}k(X, X). out Ψ
    role Turn(X, Y) = in pat {{Ψ}} {{Ψ}}k(X, Y). out {{Ψ}}k(Y, X)
    claim c: secret s in I after 1
    environment Spy1, Spy4, Spy6"""


def unsplit(layers):
    return UNSPLIT.format(sealed="{" * layers + 'x, "t"' + "}k(X, X)" * layers)


def test_a_secret_of_weaker_spies_is_no_lemma():
    assert verdicts(unsplit(1), "--runs 2") == {"c": "attack"}
    assert proved(unsplit(6)) == set()


def test_the_checker_refuses_a_lemma_about_weaker_spies():
    compilation = compiled(unsplit(1))
    lemma = Secret(Subject("I", after=0), Var("x", NONCE))
    net, prop = compilation.unbounded, compilation.claims[0].property
    search = Search(net, compilation.deadline)
    search.assume([lemma])
    certificate = search.prove(prop)
    with pytest.raises(InvalidError, match="weaker spies"):
        ProofChecker(net).check(prop, certificate, [lemma])
    stronger = compiled(unsplit(1) + ", Spy2, SpyExp, SpyRoot")
    search = Search(stronger.unbounded, stronger.deadline)
    search.assume([lemma])
    assert ProofChecker(stronger.unbounded).check(prop, search.prove(prop), [lemma])


# The run gets its own public keys back in `msg` variables, and decrypts with their private halves.
OWN_PAIRS = """
    role R(X, Y) where (X != Y) =
        out new {d, e, s} {<Pub, d, X>, <Pub, e, Y>}k(X, X).
        in pat {Ψ, Φ} {Ψ, Φ}k(X, X).
        out {{s}Ψ, {s}Φ}.
        in pat {a, b} {{a}Ψ, {b}Φ}.
        out a
    claim c: secret s in R after 1"""


def test_a_run_decrypts_with_the_key_pairs_that_it_made():
    assert verdicts(OWN_PAIRS, "--runs 1") == {"c": "attack"}
    assert proved(OWN_PAIRS) == set()


@pytest.mark.parametrize(("name", "leak"), [("reached", "later keys(Y)"), ("start", "old s")])
def test_a_constant_is_no_point_in_time(name, leak):
    text = f"""type time  nonces {name}: time
        role R(X, Y) = out {name}. in {name}. out new {{s}} s
        claim c: secret s in R despite {leak}"""
    assert proved(text) == set()


SEALER = """
    role Q(X) = out new {m} {m}k(X, X)
    role R(X) = in pat {m} {m}k(X, X)
    claim c: agree R(m) with Q(m)
    role S(X) = """
FORETOLD = """
    nonces n
    role R(S) = in pat {X} {"a"}sk(X). match pat {m} {m}n = X. out {m}n. in {m}n
    role Q(S) = out new {m} {m}n
    claim c: agree R(m) with Q(m) despite keys(X)"""


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (SEALER + "in pat {Y: msg} pk(Y). match pat {m} {m}k(X, X) = Y. out {m}k(X, X)", ""),
        ('role S(X) = out new {x: msg} "a". in pk(x). out x  claim c: secret x in S', ""),
        (FORETOLD, "--untyped"),
    ],
    ids=["received", "fresh", "leaked"],
)
def test_a_key_holds_only_what_somebody_wrote(text, flags):
    assert proved(text, flags) == {"c"}
    assert checked(text, f"--runs 3 {flags}")["c"].verdict in ("proved", "vacuous")


def test_a_public_key_beside_its_owner_stops_no_proof():
    assert proved(SEALER + "in pat {Y} {Y, pk(Y)}. in pk(Y)", "--untyped") == {"c"}


def test_a_proof_says_that_a_where_keeps_out_every_dishonest_agent():
    text = """dishonest E
        role R(S, Y) where (Y != E) = out new {s} {s}pk(Y)
        claim c: secret s in R honest (S)"""
    assert "R only where Y != E and Y is honest" in checked(text)["c"].scenario
    assert "is honest" not in checked(text.replace("E\n", "E, F\n"))["c"].scenario


def test_a_proof_says_who_gets_the_keys_of_a_run_line():
    text = """agents A, B  nonces f
        role R(X) = out new {s} {s}<Sym, f, X, X>
        role Open(Y) = in pat {v, X} {v}<Sym, f, X, X>. out v
        run R(A) keys {<Sym, f, A, A>}
        run Open(B) keys {<Sym, f, B, B>}
        claim c: secret s in R"""
    result = checked(text, "--runs 2")["c"]
    assert result.verdict == "proved"
    assert "the keys of a `run` line only for runs with its agents" in result.scenario
