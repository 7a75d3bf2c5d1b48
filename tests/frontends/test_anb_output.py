"""People are shown a narration's own words, never the encoding of its channels, keys or guesses."""

import html
import re

import pytest

import splc
from splc.report.html import page
from splc.report.terminal import argument, verdict
from tests.commands import STUDIES
from tests.narrations import SHARED, narrate

ENCODING = re.compile(r"<(Sym|Pub|Priv)|Behind_|Mark_|by_name|by_pseudonym|\b(sk|sym|sealed)\(")
SIGNING = "A: A,B,h,pk,inv(pk(A)); B: A,B,h,pk,inv(pk(B))"


def shown(specification, **options):
    """What the terminal says of the claims, and the text of the report."""
    result = splc.check(specification, splc.Options(runs=3, **options))
    terminal = "\n".join(verdict(result.specification, claim) for claim in result.claims)
    body = re.sub(r"(?s)<(script|style).*?</\1>", "", page([result]))
    return terminal, html.unescape(re.sub(r"<[^>]*>", "", body))


@pytest.mark.parametrize(
    ("actions", "goal", "line"),
    [
        ("A *-> B: NA", "A ->* B: NA", "Alice *-> anyone: NA@A#1"),
        ("A ->* B: NA", "B weakly authenticates A on NA", "anyone ->* Alice: nonce1@SpyFresh"),
        ("A *->* B: NA", "B authenticates A on NA", "Alice *->* Bob: NA@A#1"),
        ("[A] *->* B: NA", "B weakly authenticates A on NA", "[i] *->* Alice: nonce1@SpyFresh"),
        ("A -> B: {|NA|}pk(B)", "A ->* B: NA", "{|NA@A#1|}pk(Bob)"),
        ("A -> B: {NA}inv(pk(A))", "A ->* B: NA", "{NA@A#1}inv(pk(Alice))"),
    ],
)
def test_an_attack_is_written_as_the_narration_is(actions, goal, line):
    for text in shown(narrate(actions, goal, SIGNING + " where A!=B")):
        assert line in text
        assert not ENCODING.search(text)


def test_a_guess_is_shown_as_a_guess():
    for text in shown(splc.load(STUDIES / "password_login.AnB")):
        assert "apply h to a guess of password(User, Host)" in text
        assert "whether the guess is right" in text


def test_automatic_claims_leave_the_encoding_alone():
    specification = narrate("[A] *->* B: A,key(A,B),NA\nB *->* [A]: NB", knowledge=SHARED)
    terminal, _ = shown(specification, auto_claims=True)
    assert "secret NB in A" in terminal and "[A]" in terminal
    assert not ENCODING.search(terminal)


def test_a_proof_is_written_as_the_narration_is():
    result = splc.check(
        narrate("A *->* B: {|NA|}key(A,B)", "A ->* B: NA"), splc.Options(explain=True)
    )
    (claim,) = result.claims
    told = argument(claim.proof)
    assert "*->*" in told
    assert not ENCODING.search(told)


def test_the_verdict_names_the_variables_that_have_no_sort():
    terminal, report = shown(splc.load(STUDIES / "otway_rees_type_flaw.AnB"))
    assert "any message may stand for Kab" in report
    assert re.search(r"Kab = \(M@A#1, \w+, \w+\)", terminal)
