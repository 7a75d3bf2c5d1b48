"""What the check makes of a method's answers."""

import splc
from splc.checking.outcomes import Rejected
from splc.checking.unbounded import Unbounded
from splc.explain.proofs import Paragraph, Proof
from tests.generator import specification
from tests.tables import CASES

SAFE = "role I(X, Y) = out new {x} {x}k(X, Y)  claim c: secret x in I"
LAYERS = """
    role I(X, Y) = out new {x} {{{x}k(X, Y)}k(X, Y)}k(X, Y)
    role P(X, Y) = in pat {Ψ} {Ψ}k(X, Y). out Ψ
    claim c: secret x in I
"""


def test_a_proved_claim_has_its_argument():
    result = splc.check(specification(SAFE), splc.Options(explain=True))["c"]
    assert (result.verdict, result.unproved) == ("proved", "")
    assert next(result.proof.numbered())[0] == "1"


def test_cases_are_numbered_by_their_place():
    argument = Proof("any", (Paragraph("a", (Paragraph("b"), Paragraph("c"))), Paragraph("d")))
    assert list(argument.numbered()) == [("1", "a"), ("1.1", "b"), ("1.2", "c"), ("2", "d")]


def test_a_rejected_certificate_is_reported_and_the_search_decides(monkeypatch):
    rejected = Rejected("a case is missing")
    monkeypatch.setattr(
        Unbounded, "first_outcomes", lambda _, claims: [(c, rejected) for c in claims]
    )
    result = splc.check(specification(SAFE), splc.Options(runs=3))
    assert (result["c"].verdict, result["c"].proof) == ("holds", None)
    assert "internal error" in result["c"].unproved
    assert ["a case is missing" in warning.message for warning in result.warnings] == [True]
    assert splc.check(specification(LAYERS), splc.Options(runs=4))["c"].verdict == "attack"


def test_an_attack_beyond_the_bound_is_a_warning():
    result = splc.check(specification(LAYERS), splc.Options(runs=2))
    assert (result["c"].verdict, result["c"].unproved) == ("holds", "it has an attack with 4 runs")
    assert [warning.hint for warning in result.warnings] == ["--runs 4 shows it"]


def test_listed_runs_say_how_to_get_a_proof():
    result = splc.check(specification(f"agents A, B  run I(A, B)  {SAFE}"))["c"]
    assert result.verdict == "holds"
    assert "--runs" in result.unproved


def test_a_claim_that_the_listed_runs_break_is_not_proved():
    spec = splc.load(CASES / "assurance" / "dishonest-player.spec")
    result = splc.check(spec, splc.Options(runs=3))["s"]
    assert result.verdict == "holds"
    assert "listed runs" in result.unproved
