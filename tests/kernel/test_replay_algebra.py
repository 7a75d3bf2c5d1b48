"""Replay and saved traces with the spies' keys, powers, sums, texts and named messages."""

import json

import pytest

import splc
from splc.kernel.replay.interpreter import start
from splc.play.player import open_saved
from splc.report.saved import to_json
from tests.commands import ROOT
from tests.executions import term
from tests.generator import specification

CASES = ROOT / "tests" / "cases"


@pytest.mark.parametrize(
    ("public", "message", "possible"),
    [
        ("A", "<Sym, nonce1@SpyFresh, A, B>", True),
        ("A", "<Priv, nonce1@SpyFresh, A, a>", False),
        ("a", "<Priv, a, A>", False),
        ('"g"^a, b', 'exp(exp("g", b), a)', True),
        ('"g"^a, "g"^b', 'exp(exp("g", a), b)', False),
        ('"g"^a', "a", False),
        ('"g"^a^b^c, b, d', 'exp(exp(exp("g", a), c), d)', True),
        ('"g"^a^b^c, b, d', 'exp(exp("g", a), d)', False),
        ('"g"^a^a, a', '"g"', True),
        ("{c, d}^a, a", "d", True),
        ('{c}"g"^a^b, "g"^a^d, d, b', "c", True),
        ("a ⊕ b, b ⊕ c", "xor(a, c)", True),
        ("a ⊕ b, b ⊕ c", "xor(a, b, c)", False),
        ("a ⊕ b, b ⊕ c, a ⊕ b ⊕ c", "a", True),
        ("a ⊕ h(b), b", "a", True),
        ("a ⊕ h(a)", "a", False),
        ("{a, b} ⊕ c, c ⊕ h(A)", "b", True),
        ("{d}(a ⊕ c), a ⊕ b, b ⊕ c", "d", True),
        ('c ⊕ "g"^a^b, "g"^b, a ⊕ A', "c", True),
    ],
)
def test_what_the_spies_can_produce(public, message, possible):
    spec = specification(f"""
        agents A, B  nonces a, b, c, d  hash h  public {public}
        role R(X) = out X  run R(A)  claim c: never false
    """)
    assert start(spec).knowledge.can_produce(term(spec, message)) == possible


def assert_reopens(spec, options, path):
    result = splc.check(spec, options)
    path.write_text(json.dumps(to_json(result, options)))
    attacks = [(claim.name, claim.attack) for claim in result.claims if claim.attack]
    assert open_saved(path, spec, options) == attacks
    return {step.action for _, attack in attacks for step in attack.steps}


@pytest.mark.parametrize(
    ("name", "action"),
    [
        ("algebra/dh-unsigned", "Spy4"),
        ("algebra/xor-nsl", "SpyXor"),
        ("threats/unified-model", "SpyExp"),
        ("threats/server-old", "reveal"),
    ],
)
def test_an_attack_reopens_as_it_was_found(name, action, tmp_path):
    spec = splc.load(CASES / f"{name}.spec")
    assert action in assert_reopens(spec, splc.Options(runs=3), tmp_path / "result.json")


def test_a_chain_of_thirty_named_hashes(tmp_path):
    chain = "".join(f"let t{n + 1} = h(t{n}, t{n}, X). " for n in range(30))
    spec = specification(f"""
        agents A  hash h
        role R(X) = in pat {{t0}} {{t0, "a, (b) = c"}}. {chain} out new {{s}} {{s}}t30
        run R(A)
        claim c: secret s in R
        claim d: secret t30 in R despite later t15
    """)
    assert "SpyHash" in assert_reopens(spec, splc.Options(), tmp_path / "result.json")
    assert (tmp_path / "result.json").stat().st_size < 200_000
