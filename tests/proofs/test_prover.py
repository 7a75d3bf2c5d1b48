"""Proofs by events settle each kind of claim or say why not, and meet distant attacks."""

import csv
from collections import defaultdict

import pytest

import splc
from tests.commands import ROOT, STUDIES
from tests.generator import specification
from tests.proofs.attempts import proved
from tests.tables import CASES
from tests.texts import checked

CORPUS = ROOT / "tests" / "corpus"


def test_scythers_proofs_are_ours_and_its_attacks_are_not():
    wanted = defaultdict(dict)
    with (CORPUS / "proofs.tsv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            wanted[row["file"]][row["claim"]] = row["wanted"] == "proved"
    assert sum(sum(claims.values()) for claims in wanted.values()) == 232
    for name, claims in wanted.items():
        found = proved(splc.load(CORPUS / name))
        assert {claim: claim in found for claim in claims} == claims


@pytest.mark.parametrize("name", ["nsl", "dh_signed", "sigma", "tls13"])
def test_a_case_study_is_proved_just_where_it_expects_no_attack(name):
    spec = splc.load(STUDIES / f"{name}.spec")
    assert proved(spec) == {c.name for c in spec.claims if c.expect == "holds"}


SHARED = "role I(X, Y) = out new {x} {x}k(X, Y)  role R(Y, X) = in pat {x} {x}k(X, Y)"
ANSWERED = """
    role I(X, Y) = out new {x} x. in {x, X}sk(Y)
    role R(Y, X) = in pat {x} x. out {x, X}sk(Y)
"""
# Each text is true with the first word for `$`, and has an attack with the second.
PAIRS = {
    "a message variable": (
        """role I(X, Y) = out new {x} {$, x}k(X, Y)
           role P(X, Y) = in pat {Ψ} {"pass", Ψ}k(X, Y). out Ψ
           claim c: secret x in I""",
        '"keep"',
        '"pass"',
    ),
    "where": (
        """role I(X, Y) $ = out new {x} {x}k(X, Y)
           role L(X) = in pat {y} {y}k(X, X). out y
           claim c: secret x in I""",
        "where (X != Y)",
        "",
    ),
    "two exponents": (
        """role I(X) = out new {x, y} {"g"^x, "g"^y, $}. let key = exp("g"^x, y)
           claim c: secret key in I""",
        "X",
        "y",
    ),
    "a power without variables": (
        """nonces a, b  public "g"^a, $
           role I(X) = in pat {Ψ} {Ψ}k(X, X). out new {x} {x}Ψ
           agents A  public {exp("g"^a, b)}k(A, A)
           claim c: secret x in I""",
        '"g"^b',
        "b",
    ),
    "an oracle for powers": (
        """role I(X, Y) = out new {x} "g"^x. let key = exp("g"^sk(Y), x)
           public for X: "g"^sk(X)
           role O(Y) = in pat {Ψ} Ψ. out $
           hash h  claim c: secret key in I""",
        "h(Ψ^sk(Y))",
        "Ψ^sk(Y)",
    ),
    "a challenge": (ANSWERED + "claim c: agree injectively I(X, Y) with R($)", "X, Y", "Y, X"),
    "a replay": (SHARED + " claim c: agree $ R(X, Y, x) with I(X, Y, x)", "", "injectively"),
    "unique": (
        """role I(X, Y) = out new {x} {x}k(X, Y)
           role R(Y, X) $ = in pat {x} {x}k(X, Y)
           claim c: agree injectively R(X, Y, x) with I(X, Y, x)""",
        "unique {x}",
        "",
    ),
    "keys": (ANSWERED + "claim c: agree I(X, Y, x) with R(X, Y, x) despite keys($)", "X", "Y"),
    "later": (
        ANSWERED + "claim c: agree I(X, Y, x) with R(X, Y, x) despite $ keys(Y)",
        "later",
        "",
    ),
    "old": (SHARED + " claim c: secret x in $ despite old x", "I", "R"),
    "passively": (
        """role I(X) = out new {x} {x}pk(X)  role R(X) = in pat {x} {x}pk(X)
       claim c: secret x in R $""",
        "passively",
        "",
    ),
    "copies": (
        """role I(X, Y) = out new {n} n. $ in pat {x} {x, n}k(Y, X)
       role J(Y, X) = in pat {n} n. out new {x} {x, n}k(Y, X)
       claim c: agree injectively I(X, Y, x) with J(X, Y, x)""",
        "",
        "!",
    ),
}


@pytest.mark.parametrize("feature", PAIRS)
def test_a_claim_is_proved_and_its_broken_twin_is_not(feature):
    text, right, wrong = PAIRS[feature]
    result = splc.check(specification(text.replace("$", right)), splc.Options(runs=3))["c"]
    assert (result.verdict, result.proof.method) == ("proved", "events")
    broken = specification(text.replace("$", wrong))
    assert not proved(broken)
    assert splc.check(broken, splc.Options(runs=3))["c"].verdict == "attack"


@pytest.mark.parametrize("name", ["channels-2", "channels-4", "pseudonyms-2", "guessing-2"])
def test_a_narrations_goals_are_proved(name):
    spec = splc.load(CASES / "anb" / f"{name}.AnB")
    assert proved(spec) == {claim.name for claim in spec.claims} != set()


def test_a_closure_gives_the_lemmas_that_a_chain_of_runs_hides():
    text = """
        role I(X, Y, S) = out new {t, x} {t, Y, x}k(X, S). in {"done", X, Y}x
        role Relay(S, X) = in pat {t, Y, x} {t, Y, x}k(X, S). out new {u} {u, X, x}k(Y, S)
        role R(Y, S) = in pat {t, X, x} {t, X, x}k(Y, S). out {"done", X, Y}x
        claim kept: secret x in I
        claim agreed: agree I(X, Y, x) with R(X, Y, x)
    """
    result = splc.check(specification(text), splc.Options(runs=2, explain=True))
    assert [claim.verdict for claim in result.claims] == ["proved", "proved"]
    assert result["kept"].proof.method != result["agreed"].proof.method == "events"
    lemma = result["agreed"].proof.cases[0]
    assert lemma.text.startswith("Lemma") and "not among them" in lemma.cases[-1].text


REASONS = {
    "sums": """role I(X, Y) = out new {x, y} {xor(x, y)}k(X, Y)
               role R(Y, X) = in pat {Ψ} {Ψ}k(X, Y)
               claim c: agree R(X, Y) with I(X, Y)""",
    "`never`": "nonces n  role I(X) = out X  claim c: never knows(n)",
    "stays open": """role I(X) = out {X, X}  role R(X) = in {X, X}  environment Spy2
                     claim c: agree R(X) with I(X)""",
}


@pytest.mark.parametrize("reason", REASONS)
def test_a_claim_that_only_holds_says_why(reason):
    result = splc.check(specification(REASONS[reason]), splc.Options(runs=2))["c"]
    assert result.verdict == "holds"
    assert reason in result.unproved


def layers(runs):
    """Each run of P takes one seal off."""
    sealed = "{" * (runs - 1) + "x" + "}k(X, Y)" * (runs - 1)
    return f"""
        role I(X, Y) = out new {{x}} {sealed}
        role P(X, Y) = in pat {{Ψ}} {{Ψ}}k(X, Y). out Ψ
        claim c: secret x in I
    """


def counter(runs):
    """Each run of G counts one up, and the key needs a high count."""
    count = "h(" * (runs - 2) + '"0"' + ")" * (runs - 2)
    return f"""
        hash h
        role Z(X, Y) = out {{"0"}}k(X, Y)
        role G(X, Y) = in pat {{Ψ}} {{Ψ}}k(X, Y). out {{h(Ψ)}}k(X, Y)
        role I(X, Y) = out new {{x}} {{x}}h({{{count}}}k(X, Y))
        claim c: secret x in I
    """


def relay(runs):
    """A role for each link."""
    links = "".join(
        f'role P{n}(X, Y) = in pat {{x}} {{"{n}", x}}k(X, Y). out {{"{n + 1}", x}}k(Y, X)\n'
        for n in range(1, runs - 1)
    )
    return f"""
        role I(X, Y) = out new {{x}} {{"1", x}}k(X, Y)
        {links}
        role L(X, Y) = in pat {{x}} {{"{runs - 1}", x}}k(X, Y). out x
        claim c: secret x in I
    """


def shares(runs):
    """Each run of S opens a share for one agent, and the key needs all the shares."""
    names = [f"s{n}" for n in range(1, runs)]
    sealed = ", ".join(f"{{{name}}}k(X, X)" for name in names)
    return f"""
        hash h
        role I(X) = out new {{x, {", ".join(names)}}} {{{sealed}, {{x}}h({", ".join(names)})}}
        role S(X) = in pat {{s}} {{s}}k(X, X). out s
        claim c: secret x in I
    """


@pytest.mark.parametrize("family", [layers, counter, relay, shares])
@pytest.mark.parametrize("runs", [6, 12])
def test_an_attack_with_many_runs_is_no_proof_but_a_warning(family, runs):
    result = splc.check(specification(family(runs)), splc.Options(runs=2))
    assert result["c"].verdict == "holds"
    assert result["c"].unproved == f"it has an attack with {runs} runs"
    assert f"--runs {runs} shows it" in [warning.hint for warning in result.warnings]


@pytest.mark.parametrize("family", [layers, counter, relay, shares])
def test_the_bound_that_the_warning_gives_shows_the_attack(family):
    attack = splc.check(specification(family(6)), splc.Options(runs=6))["c"].attack
    assert len(attack.runs) == 6


def test_the_prover_gives_up_on_powers_that_grow_without_end():
    source = """agents A, B
        nonces a, b
        role Init(X, Y) = out new {x} {X, {"g"^x}k(Y, X)}. in pat {Ψ} {Ψ, {Ψ^x, X}k(Y, X)}.
                          out {Ψ^x}k(X, Y)
        role Resp(Y) = in pat {X, Φ} {X, {Φ}k(Y, X)}. out new {y} {"g"^y, {Φ^y, X}k(Y, X)}.
                       in {Φ^y}k(X, Y)
        public {"g"^b, {"g"^a^b, A}k(B, A)}
        claim c: secret Ψ^x in Init"""
    result = checked(source, "--runs 2")["c"]
    assert (result.verdict, result.unproved) == ("holds", "its messages are too large for a proof")
