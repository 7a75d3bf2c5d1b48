"""Narrations get the right verdicts, and the same ones as the `.spec` that they print as."""

import re

import pytest

import splc
from splc.errors import Source
from splc.frontends import parse, rewritten
from splc.printing.spec import to_spec
from tests.commands import ROOT, STUDIES
from tests.commands import splc as command
from tests.narrations import SHARED, TYPES, generate, narrate, text

NARRATIONS = sorted(STUDIES.glob("*.AnB"))
PUBLIC = "A: A,B,h,pk,inv(pk(A)); B: A,B,h,pk,inv(pk(B))"
SERVED = "A: A,B,key(A,s); B: A,B,key(B,s); s: key"
WEAK = "B weakly authenticates A on NA"
SECRET = "A ->* B: NA"


def verdicts(specification, runs):
    result = splc.check(specification, splc.Options(runs=runs))
    return ["holds" if claim.verdict == "proved" else claim.verdict for claim in result.claims]


def printed(specification):
    return parse(Source("printed.spec", to_spec(specification)))


CASES = {
    "a commitment binds": ("A->B: {h(NA),B}inv(pk(A))\nA->B: NA", WEAK, PUBLIC, "holds"),
    "unless it can't be checked": (
        "A->B: {h(NA),B}inv(pk(A))\nA->B: NA",
        WEAK,
        "A: A,B,h,pk,inv(pk(A)); B: A,B,pk",
        "attack",
    ),
    "a late key opens": ("A->B: {|NA|}K\nA->B: {|K|}key(A,B)", WEAK, SHARED, "holds"),
    "a late key in clear does not protect": ("A->B: {|NA|}K\nA->B: K", WEAK, SHARED, "attack"),
    "a replay breaks injectivity": (
        "A->B: {|NA|}key(A,B)",
        "B authenticates A on NA",
        SHARED,
        "attack",
    ),
    "but not weak authentication": ("A->B: {|NA|}key(A,B)", WEAK, SHARED, "holds"),
    "an unchecked public key is replaced": (
        "B->A: pk(B)\nA->B: {NA}pk(B)",
        SECRET,
        "A: A,B; B: A,B,pk(B),inv(pk(B))",
        "attack",
    ),
    "a checked one is not": ("B->A: pk(B)\nA->B: {NA}pk(B)", SECRET, PUBLIC, "holds"),
    "a fresh public key is replaced": ("B->A: PK\nA->B: {NA}PK", SECRET, SHARED, "attack"),
    "a signed one is not": ("B->A: {PK}inv(pk(B))\nA->B: {NA}PK", SECRET, PUBLIC, "holds"),
    "a constant of an untrusted role leaks": (
        "A->B: {|NA|}tag",
        SECRET,
        "A: A,B,tag; B: A,B,tag",
        "attack",
    ),
    "a function of an untrusted role leaks": (
        "A->B: {|NA|}key(A,B)",
        SECRET,
        "A: A,B,key; B: A,B,key",
        "attack",
    ),
    "a function of a trusted role does not": (
        "A->s: A,{|B,NA|}key(A,s)\ns->B: {|NA,A|}key(B,s)",
        SECRET,
        SERVED,
        "holds",
    ),
    "the intruder is served too": (
        "A->s: A,B,{|NA|}key(A,s)\ns->B: {|NA,A|}key(B,s)",
        SECRET,
        SERVED,
        "attack",
    ),
    "the intruder holds credentials for every partner": (
        "A->B: {|NA|}key(A,B,tag)",
        SECRET,
        "A: A,B,key(A,B,tag),key(B,B,tag),key(B,A,tag); B: A,B,key(A,B,tag)",
        "attack",
    ),
    "and only those": (
        "A->B: {|NA|}key(A,B,tag)",
        SECRET,
        "A: A,B,key(A,B,tag); B: A,B,key(A,B,tag)",
        "holds",
    ),
    "it opens what it is given, with a key that no message has": (
        "A->B: {|NA|}tag",
        SECRET,
        "A: A,B,old,{|tag|}old; B: A,B,old,{|tag|}old",
        "attack",
    ),
    "an unread key does not make a role use its private key": (
        "A->B: {NA}pk(B),h(K),{|NB|}h(K)\nB->A: NB",
        SECRET,
        PUBLIC,
        "holds",
    ),
    "a public key is no secret when it is taken for a symmetric one": (
        "A->B: {|X|}key(A,B),{|pk(A)|}key(A,B)\nB->A: {|NB|}X",
        "B ->* A: NB",
        "A: A,B,pk,inv(pk(A)),key(A,B); B: A,B,key(A,B)",
        "attack",
    ),
    "an untyped variable takes a tuple": (
        "A->B: {|X|}key(A,B),{|NA,NB|}key(A,B)\nB->A: X",
        SECRET,
        SHARED,
        "attack",
    ),
    "a fresh untyped value passes for a number": (
        "A->B: {|X|}key(A,B)\nB->A: {|NB|}key(A,B)",
        "A weakly authenticates B on NB",
        SHARED + " where A!=B",
        "attack",
    ),
    "a trusted agent plays the other roles too": (
        "A->B: {NA,B}inv(pk(A))\nB->s: NB\ns->B: {NB,B}inv(pk(s))",
        WEAK,
        "A: A,B,pk,inv(pk(A)); B: A,B,pk; s: B,pk,inv(pk(s))",
        "attack",
    ),
    "an agent may call itself": (
        "A->B: {|NA,A|}key(A,B)\nB->A: {|NB,B|}key(A,B)",
        "A weakly authenticates B on NB",
        SHARED,
        "attack",
    ),
    "unless `where` forbids it": (
        "A->B: {|NA,A|}key(A,B)\nB->A: {|NB,B|}key(A,B)",
        "A weakly authenticates B on NB",
        SHARED + " where A!=B",
        "holds",
    ),
    "a pad does not protect a value from being changed": (
        "A->B: xor(NA,h(key(A,B)))",
        WEAK,
        SHARED,
        "attack",
    ),
    "a hash beside it does": ("A->B: xor(NA,h(key(A,B))),h(NA,key(A,B))", WEAK, SHARED, "holds"),
    "an answer to an honest pseudonym leaks": (
        "[A] *-> B: NA\nB->A: NB",
        "B ->* [A]: NB",
        SHARED,
        "attack",
    ),
    "unless it is sent in confidence": (
        "[A] *-> B: NA\nB ->* [A]: NB",
        "B ->* [A]: NB",
        SHARED,
        "holds",
    ),
    "a confidential channel binds its sender at once": (
        "A->B: NA\nB->A: {|NA|}key(A,B)",
        SECRET,
        SHARED,
        "attack",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_verdict(case):
    actions, goal, knowledge, verdict = CASES[case]
    specification = narrate(actions, goal, knowledge)
    assert verdicts(specification, 3) == verdicts(printed(specification), 3) == [verdict]


def test_a_function_that_may_be_a_power_is_refused_with_the_flag_that_makes_it_real(tmp_path):
    path = tmp_path / "p.AnB"
    actions = "A->B: mul(NA,tag)\nB->A: mul(NB,tag)\nA->B: {|K|}mul(NB,mul(NA,tag))"
    path.write_text(text(actions, "A ->* B: K", "A: A,B,tag,mul; B: A,B,tag,mul"))
    assert "--treat mul=mul" in command(path).stderr
    assert command("--treat", "mul=mul", "--runs", 2, path).returncode == 1
    assert command("--treat", "mul=mul", "--runs", 2, "--passive", path).returncode == 0


@pytest.mark.parametrize(
    ("actions", "goal", "option", "before", "after"),
    [
        ("A *->* B: NA", SECRET, {"despite": ("later-keys",)}, "holds", "attack"),
        ("A *->* B: NA", WEAK, {"despite": ("own-keys",)}, "holds", "attack"),
        ("A *-> B: B,NA", WEAK, {"despite": ("own-keys",)}, "holds", "holds"),
        ("A ->* B: A,NA", WEAK, {"passive": True}, "attack", "holds"),
        ("A *->* B: NA,A\nB *->* A: NB", SECRET, {"untyped": True}, "holds", "holds"),
        ("A *-> B: B,NA\nA *-> B: B,NB,K", WEAK, {"untyped": True}, "holds", "attack"),
    ],
)
def test_an_option_reaches_a_narration_with_channels(actions, goal, option, before, after):
    specification = narrate(actions, goal, SHARED + " where A!=B")
    changed = rewritten(specification, splc.Options(**option))
    assert verdicts(specification, 2) == [before]
    assert verdicts(changed, 2) == verdicts(printed(changed), 2) == [after]


def test_untyped_lets_a_number_pass_for_a_public_key():
    actions = "A->B: {B,NA}inv(pk(A))\nA->B: {B,PK}inv(pk(A))\nB->A: {NB}PK"
    typed = narrate(actions, "B weakly authenticates A on PK", PUBLIC)
    untyped = rewritten(typed, splc.Options(untyped=True))
    assert verdicts(typed, 2) == ["holds"]
    assert verdicts(untyped, 2) == verdicts(printed(untyped), 2) == ["attack"]


@pytest.mark.parametrize(("known", "verdict"), [("A,B", "holds"), ("B", "attack")])
def test_untyped_lets_a_tuple_pass_for_a_name_only_if_the_name_is_received(known, verdict):
    actions = "s->A: {|K,B,NB|}key(A,s)\ns->B: {|K,A|}key(B,s)"
    knowledge = f"A: A,B,key(A,s); B: {known},key(B,s); s: A,B,key"
    untyped = rewritten(
        narrate(actions, "K secret between A,B", knowledge), splc.Options(untyped=True)
    )
    assert verdicts(untyped, 2)[-1] == verdict


def test_untyped_lets_the_intruders_key_pass_for_a_number_that_seals():
    typed = narrate("B->A: NB\nA->B: {NA}NB", "A ->* B: NA")
    assert verdicts(typed, 1) == ["holds"]
    assert verdicts(rewritten(typed, splc.Options(untyped=True)), 1) == ["attack"]


def test_the_intruder_opens_what_is_sealed_with_its_public_key_in_the_place_of_another():
    knowledge = "A: A,B,s,pk(s); B: B,inv(key(B,s)); s: A,B,C,pk,inv(pk(s)),key(B,s); C: C,pk"
    actions = "s->C: {B,pk(C)}inv(pk(s))\ns->A: {B,key(B,s)}inv(pk(s))\nA->B: {NA}key(B,s)"
    types = "Agent A,B,C,s; Number NA; Function pk,key"
    confused = narrate(actions, "A ->* B: NA", knowledge, types)
    assert verdicts(confused, 2) == verdicts(printed(confused), 2) == ["attack"]
    tagged = narrate(
        actions.replace("{B,pk(C)}", "{s,pk(C)}"), "A ->* B: NA", knowledge + " where B!=s", types
    )
    assert verdicts(tagged, 2) == ["holds"]


def test_the_tag_of_a_format_is_no_number():
    actions, types = "A->B: {|f(tag)|}key(A,B),{|NA,NB|}key(A,B)", TYPES + "; Format f"
    knowledge = "A: A,B,tag,key(A,B); B: A,B,tag,key(A,B)"
    tagged = narrate(actions, "B weakly authenticates A on NA", knowledge, types)
    assert verdicts(tagged, 2) == verdicts(printed(tagged), 2) == ["holds"]


@pytest.mark.parametrize("inner", ["{|NA|}pw(A,B)", "{h(pw(A,B),NA),NA}inv(pk(A))"])
@pytest.mark.parametrize(("outer", "verdict"), [("K", "attack"), ("key(A,B)", "holds")])
def test_a_guess_is_tested_inside_what_the_intruder_can_open(inner, outer, verdict):
    known = "A,B,h,pk,key(A,B),pw(A,B)"
    nested = narrate(
        f"B->A: K\nA->B: {{|{inner}|}}{outer}",
        "pw(A,B) guessable secret between A,B",
        f"A: {known},inv(pk(A)); B: {known}",
    )
    assert verdicts(nested, 2) == verdicts(printed(nested), 2) == ["holds", "holds", verdict]


def test_a_where_that_binds_no_role_gets_a_warning():
    knowledge = "A: A,pk,inv(pk(A)); B: B,pk where A!=B, A!=i"
    (warning,) = narrate("A->B: A,{NA}inv(pk(A))", knowledge=knowledge).warnings
    assert "`A != B` has no effect" in warning.message


def test_a_guessable_secret_that_the_intruder_has_is_attacked_though_no_guess_can_be_tested():
    goal, knowledge = "key(A,B) guessable secret between A,B", "A: A,B,pk,key; B: B,inv(pk(B))"
    assert verdicts(narrate("A->B: {NA,key(A,B)}pk(B)", goal, knowledge), 2) == ["attack", "holds"]


def test_a_guessable_value_of_the_intruders_own_is_no_leak():
    actions, goal = "A->B: {NA,K}pk(B)\nB->A: {NA,NB}pk(A)", "NA guessable secret between B"
    assert "NA_secret_for_B" not in [c.name for c in narrate(actions, goal, PUBLIC).claims]


@pytest.mark.parametrize("path", NARRATIONS, ids=lambda path: path.name)
def test_a_case_study_and_its_spec_agree(path):
    specification = splc.load(path)
    assert verdicts(specification, 3) == verdicts(printed(specification), 3)


@pytest.mark.parametrize("seed", range(12))
def test_derived_roles_can_finish_together(seed):
    found = verdicts(parse(Source("p.AnB", generate(seed))), 2)
    assert found
    assert set(found) <= {"attack", "holds"}


def test_the_manuals_shop_is_sure_of_the_pseudonym():
    page = (ROOT / "docs" / "narrations.md").read_text(encoding="utf-8")
    shop = re.findall(r"```anb\n(.*?)```", page, re.DOTALL)[1]
    asked = shop.replace("authenticates Buyer", "authenticates [Buyer]")
    assert splc.check(parse(Source("p.AnB", asked))).claims[0].verdict == "proved"
