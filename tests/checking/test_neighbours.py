"""The faults of tests/cases, each in a shape that its first mend did not cover."""

from tests.texts import checked


def test_an_attack_with_many_copies_of_the_listed_runs_is_a_doubt():
    result = checked(
        "role R(X) = out new {key, s} {{{{{s}key}key}key}key}key. !(in pat {Ψ} {Ψ}key. out Ψ)\n"
        "agents A\nrun R(A)\nclaim c: secret s in R"
    )
    assert result["c"].verdict == "holds"
    assert [doubt.hint for doubt in result.doubts] == ["--runs 1 --copies 5 shows it"]
