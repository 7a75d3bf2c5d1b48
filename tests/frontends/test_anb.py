"""The roles, claims and messages that the AnB front end derives."""

from dataclasses import replace

import pytest

from splc.analysis.held_keys import review
from splc.errors import InputError, Source
from splc.frontends import load, parse
from splc.printing.spec import to_spec
from splc.spec.model import LONG_TERM_KEYS
from splc.spec.process import Steps
from tests.narrations import FORMS, SHARED, TYPES, generate, narrate, text

PUBLIC = "A: A,B,h,pk,inv(pk(A)); B: A,B,h,pk,inv(pk(B))"
SERVED = "A: A,B,key(A,s); B: B,key(B,s); s: key"


def steps(specification, role):
    return [str(step.action) for step in Steps(specification.role(role).process, 1)]


def held(specification):
    """What the intruder starts with, beyond what it has in every specification."""
    always = replace(specification, public=(), credentials=LONG_TERM_KEYS).context
    return [str(term) for term in specification.context if term not in always]


def mistakes(*parts, **named):
    with pytest.raises(InputError) as caught:
        narrate(*parts, **named)
    return caught.value.diagnostics


def assert_prints_back(specification):
    again = parse(Source("p.spec", to_spec(specification)))
    assert review(specification) == ((), ())
    assert again.roles == specification.roles
    assert [replace(c, text="") for c in again.claims] == [
        replace(c, text="") for c in specification.claims
    ]
    assert len(again.public) == len(specification.public)
    assert len(again.credentials) == len(specification.credentials)
    assert again.spies == specification.spies


DERIVED = {
    "the first sender makes a value": (
        "A->B: NA\nB->A: NA,NB",
        SHARED,
        ["in pat {NA} NA", "out new {NB} {NA, NB}"],
    ),
    "a hash is checked against its own message": (
        "A->B: h(NA),NA",
        SHARED,
        ["in pat {NA} {h(NA), NA}"],
    ),
    "a hash needs its function": (
        "A->B: h(NA),NA",
        "A: A,B,h; B: A,B",
        ["in pat {Unread, NA} {Unread, NA}"],
    ),
    "a commitment is checked when it is revealed": (
        "A->B: h(NA)\nB->A: NB\nA->B: NA",
        SHARED,
        ["in pat {Unread} Unread", "out new {NB} NB", "in pat {NA} NA", "match h(NA) = Unread"],
    ),
    "a ciphertext is opened when its key arrives": (
        "A->B: {|NA|}K\nA->B: K",
        SHARED,
        ["in pat {Unread} Unread", "in pat {K} K", "match pat {NA} {NA}K = Unread"],
    ),
    "a key opens its own message, in any order": (
        "A->B: {|NA|}K,{K}pk(B)",
        PUBLIC,
        ["in pat {NA, K} {{NA}K, {K}pk(B)}"],
    ),
    "one late key frees the next": (
        "A->B: {|K|}NB\nA->B: NB,{|NA|}K",
        SHARED,
        [
            "in pat {Unread} Unread",
            "in pat {NB, Unread_2} {NB, Unread_2}",
            "match pat {K} {K}NB = Unread",
            "match pat {NA} {NA}K = Unread_2",
        ],
    ),
    "an unread part is passed on, and is the same when it comes again": (
        "A->B: {NA}pk(A)\nB->A: h({NA}pk(A))\nA->B: {NA}pk(A)",
        PUBLIC,
        ["in pat {Unread} Unread", "out h(Unread)", "in Unread"],
    ),
    "an unread part can serve as a key": (
        "A->B: h(NB),{|NA|}h(NB)",
        SHARED,
        ["in pat {Unread, NA} {Unread, {NA}Unread}"],
    ),
    "a ciphertext is not checked by encrypting again": (
        "A->B: NA,{NA}pk(A)",
        PUBLIC,
        ["in pat {NA, Unread} {NA, Unread}"],
    ),
    "but it is compared with one that the role has sent": (
        "B->A: B,{NA}pk(A)\nA->B: {NA}pk(A)",
        PUBLIC,
        ["out new {NA} {B, {NA}pk(A)}", "in {NA}pk(A)"],
    ),
    "a signature is opened, and can be passed on": (
        "A->B: {NA}inv(pk(A))\nB->A: {NA}inv(pk(A))",
        PUBLIC,
        ["in pat {NA} {NA}sk(A)", "out {NA}sk(A)"],
    ),
    "a public key that can't be checked is anyone's": (
        "A->B: pk(A),{NA}inv(pk(A))\nB->A: {NB}pk(A)",
        "A: A,B,pk(A),inv(pk(A)); B: A,B",
        ["in pat {Owner, NA} {pk(Owner), {NA}sk(Owner)}", "out new {NB} {NB}pk(Owner)"],
    ),
    "a public key is checked when its owner is named": (
        "A->B: pk(A)\nA->B: A,{NA}inv(pk(A))",
        "A: A,B,pk,inv(pk(A)); B: B,pk",
        [
            "in pat {Owner} pk(Owner)",
            "in pat {A, NA} {A, {NA}sk(Owner)}",
            "match pk(A) = pk(Owner)",
        ],
    ),
    "a fresh key pair": (
        "B->A: PK\nA->B: {NA}PK",
        SHARED,
        ["out new {PK} <Pub, PK, B>", "in pat {NA} {NA}<Pub, PK, B>"],
    ),
    "a key of one agent": (
        "A->B: {|NA|}key(B)",
        "A: A,B,key(B); B: A,B,key(B)",
        ["in pat {NA} {NA}<Sym, key, B, B>"],
    ),
}


@pytest.mark.parametrize("case", DERIVED)
def test_the_receiver_checks_what_it_can(case):
    actions, knowledge, expected = DERIVED[case]
    specification = narrate(actions, knowledge=knowledge)
    assert steps(specification, "B") == expected
    assert_prints_back(specification)


@pytest.mark.parametrize(("key", "assumed"), [("pk(B)", True), ("inv(pk(A))", False)])
def test_a_verdict_says_if_a_role_compares_a_ciphertext_that_it_cannot_open(key, assumed):
    specification = narrate(f"A->B: {{NA}}{key}\nB->A: {{NA}}{key}", knowledge=PUBLIC)
    assert any("its own ciphertext" in words for words in specification.assumptions) == assumed


def test_a_format_is_a_tagged_tuple():
    specification = narrate("A->B: f(NA,A)", types=TYPES + "; Format f")
    assert steps(specification, "B") == ["in pat {NA} {f, NA, A}"]
    assert "f" in map(str, specification.public)


def test_the_intruder_knows_a_format_that_only_trusted_agents_use():
    types = "Agent a,b; Number NA; Format f"
    specification = narrate("a->b: f(NA,a)", "NA secret between a,b", "a: a; b: b", types)
    assert [str(term) for term in specification.public] == ["f"]


def test_a_misspelt_type_gets_a_warning():
    (warning,) = narrate("A->B: NA", types=TYPES + "; format f").warnings
    assert (warning.span.line, warning.hint) == (2, "did you mean `Format`?")


def test_symmetric_keys_are_hashed_where_a_key_pair_could_pass_for_one():
    specification = narrate("A->B: {NB}pk(B),h(K),{|NA|}h(K)", knowledge=PUBLIC)
    assert steps(specification, "B") == [
        "in pat {NB, Unread, NA} {{NB}pk(B), Unread, {NA}sym(Unread)}"
    ]
    assert_prints_back(specification)


def test_a_trusted_agent_plays_its_role_alone_and_keeps_its_keys():
    specification = narrate("A->s: A,B,{|NA|}key(A,s)\ns->B: {|A,NA|}key(B,s)", knowledge=SERVED)
    (condition,) = specification.role("s").where
    assert (str(condition.right), condition.equal) == ("s", True)
    assert [str(p) for p in specification.role("B").parameters] == ["B"]
    assert held(specification) == ["<Sym, key, i, s>"]
    assert_prints_back(specification)


def test_a_private_function_of_a_nonce_is_a_hash_with_a_secret():
    specification = narrate(
        "A->s: NA\ns->A: key(NA)", "NA secret between A,s", knowledge="A: A; s: key"
    )
    assert steps(specification, "s")[1] == "out key(key_secret, NA)"
    assert steps(specification, "A")[1] == "in pat {Unread} Unread"
    assert not specification.public
    assert_prints_back(specification)


def test_the_intruder_knows_what_it_would_in_each_untrusted_role():
    specification = narrate(
        "A->B: tag,{|NA|}key(A,B),{A,B}inv(pk(s)),{A}inv(pk(s))",
        knowledge="A: A,B,tag,key(A,B),{A,B}inv(pk(s)),{A}inv(pk(s)); B: A,B,tag,key(A,B)",
    )
    assert held(specification) == [
        "<Sym, key, i, B>",
        "{i, B}sk(s)",
        "{i}sk(s)",
        "<Sym, key, A, i>",
        "tag",
    ]
    assert not specification.spies
    assert_prints_back(specification)


def test_where_binds_the_roles_that_know_both_agents():
    specification = narrate("A->B: A,NA", knowledge="A: A,B; B: B where A!=B, B!=i")
    where = {r.name: [f"{c.left}!={c.right}" for c in r.where] for r in specification.roles}
    assert where == {"A": ["A!=B", "B!=i"], "B": ["B!=i"]}


def claims(specification):
    return [line for line in to_spec(specification).splitlines() if line.startswith("claim")]


def test_goals_become_claims():
    specification = narrate(
        "A->B: {|NA|}key(A,B)\nB->A: {|NB|}NA",
        "NA secret between A,B,s\nB authenticates A on NA\nA weakly authenticates B on NA,NB\n"
        "A *->* B: NA",
    )
    assert claims(specification) == [
        "claim NA_secret_for_A: secret NA in A honest (A, B)",
        "claim NA_secret_for_B: secret NA in B honest (B, A)",
        "claim B_authenticates_A_on_NA: "
        "agree injectively B(B, A, NA) honest (B, A) with A(B, A, NA)",
        "claim A_weakly_authenticates_B_on_NA_NB: "
        "agree A(A, B, NA, NB) honest (A, B) with B(A, B, NA, NB)",
        "claim NA_secret_for_A_2: secret NA in A after 1 honest (A, B)",
        "claim B_authenticates_A_on_NA_2: "
        "agree injectively B(B, A, NA) honest (B, A) with A(B, A, NA)",
    ]
    assert specification.claims[0].text == "NA secret between A,B,s"
    assert_prints_back(specification)


def test_a_secret_ignores_a_peer_whom_the_role_never_learns():
    specification = narrate("A->B: NA", knowledge="A: A,B; B: B")
    assert claims(specification)[1] == "claim NA_secret_for_B: secret NA in B honest (B)"


def test_a_partner_vouches_only_once_it_can_build_the_message():
    specification = narrate(
        "A->B: NA\nB->A: tag\nA->B: h(NA,tag)",
        "B weakly authenticates A on h(NA,tag)",
        knowledge="A: A,B,h; B: A,B,h,tag",
    )
    assert specification.claims[0].property.partner_after == 2
    assert "does not know the constant `tag`" in specification.warnings[0].message


@pytest.mark.parametrize(
    ("comment", "expected", "warned"),
    [
        ("# expect attack", ["attack", "attack"], False),
        ("#expect holds for A, attack for B: see below", ["holds", "attack"], False),
        ("# expect holds, attack for B", ["holds", "attack"], False),
        ("# expect attack for C", [None, None], True),
        ("# we expect attack", [None, None], False),
        ("\n# expect attack", [None, None], True),
    ],
)
def test_a_comment_states_the_expectation(comment, expected, warned):
    specification = narrate("A->B: NA", f"NA secret between A,B {comment}")
    assert [claim.expect for claim in specification.claims] == expected
    assert bool(specification.warnings) == warned


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("holds", ["holds", "holds", "holds"]),
        ("attack", [None, "attack", "attack"]),
        ("holds, attack for message_2", ["holds", "holds", "attack"]),
        ("attack for secrecy", ["attack", None, None]),
    ],
)
def test_each_claim_of_a_guessable_secret_can_have_its_expectation(comment, expected):
    goal = f"key(A,B) guessable secret between A,B # expect {comment}"
    specification = narrate("A->B: {|NA|}key(A,B)\nA->B: h(key(A,B))", goal)
    assert [claim.expect for claim in specification.claims] == expected
    assert not specification.warnings


def test_a_variable_without_a_type_matches_anything_and_gets_a_warning():
    specification = narrate("A->B: NA,Nb")
    assert Steps(specification.role("B").process, 1)[0].action.pat[1].sort == "msg"
    (warning,) = specification.warnings
    assert (warning.span.line, warning.hint) == (5, "did you mean `NB`?")
    assert_prints_back(specification)


def test_its_maker_and_its_receiver_can_agree_on_an_untyped_value():
    specification = narrate("A->B: {|X|}key(A,B)", "B weakly authenticates A on X")
    assert Steps(specification.role("A").process, 1)[0].action.new[0].sort == "nonce"
    assert_prints_back(specification)


@pytest.mark.parametrize(
    ("actions", "knowledge", "number", "piece"),
    [
        ("A->B: {NA}pk(A)\nB->A: B,{|NA|}NB", PUBLIC, 2, "NA"),
        ("A->B: {NA}inv(pk(B))", PUBLIC, 1, "inv(pk(B))"),
        ("A->B: NA\nB->A: {|NA|}key(B,A)", SHARED, 2, "key(B,A)"),
        ("A->B: h(NA)", "A: A,B; B: A,B,h", 1, "h"),
        ("A->B: NA,tag", SHARED, 1, "tag"),
        ("A->B: NA\nB->A: A", "A: A,B; B: B", 2, "A"),
        ("A->B: NA,PK\nB->A: {NA}inv(PK)", SHARED, 2, "inv(PK)"),
    ],
)
def test_a_message_that_cannot_be_built_names_its_step_and_piece(actions, knowledge, number, piece):
    (mistake,) = mistakes(actions, knowledge=knowledge)
    assert f"can't build message {number}" in mistake.message
    assert mistake.message.endswith(f"`{piece}`")
    span = mistake.span
    assert span.line == 4 + number
    assert actions.split("\n")[number - 1][span.column - 1 : span.end_column - 1] == piece


@pytest.mark.parametrize(
    ("parts", "words", "line"),
    [
        ({"actions": "A *->>* B: NA"}, "channel arrow `*->>*`", 5),
        ({"actions": "A->B: NA % NB"}, "`%` annotation", 5),
        ({"actions": "[A:NA]->B: NA"}, "a pseudonym of your own choice", 5),
        ({"actions": "A->B: NA\nB->*[A]: NB"}, "has not seen that pseudonym", 6),
        ({"actions": "A->B: inv(A,B)"}, "`inv` can't take 2 arguments", 5),
        ({"actions": "A->B: exp(NA)"}, "`exp` can't take 1 argument", 5),
        ({"actions": "A->B: xor(NA)"}, "`xor` can't take 1 argument", 5),
        ({"actions": "A->B: exp"}, "`exp` is built in", 5),
        ({"actions": "A->B: " + "exp(" * 13 + "A" + ",NA)" * 13}, "more than 12 exponents", 5),
        ({"actions": "A->C: NA"}, "`C` is not an agent", 5),
        ({"actions": "A->i: NA"}, "`i` is the intruder", 5),
        ({"actions": "A->s: NA"}, "knowledge of s is not given", 5),
        ({"actions": "A->B NA"}, "expected `:`", 5),
        ({"actions": "A->B: {|NA}K"}, "`|}`", 5),
        ({"actions": "A->B: NA" + ",NA" * 5000}, "200 levels", 5),
        ({"actions": "A->B: " + "{|NA|}" * 5000 + "K"}, "200 levels", 5),
        ({"actions": "A->B: " + "h(" * 500 + "NA" + ")" * 500}, "nested more than 100", 5),
        ({"actions": "A->B: NA\n" * 101}, "more than 100 messages", 105),
        ({"goals": ""}, "no goal", 6),
        ({"goals": "A -> B: NA"}, "`->` is no goal", 7),
        ({"goals": "NB secret between A,B"}, "ever knows `NB`", 7),
        ({"goals": "B authenticates A on NB"}, "B never knows `NB`", 7),
        ({"goals": "B authenticates s on NA"}, "s sends and receives nothing", 7),
        ({"knowledge": "A: A,B,K; B: A,B"}, "`K` is a variable", 3),
        ({"knowledge": "A: A,B; B: A,B; A: h"}, "given twice", 3),
        ({"knowledge": "A: A,B; B: A,B where A!=NA"}, "`NA` is not an agent", 3),
        ({"knowledge": "A: A,B; B: A,B where A!=A"}, "never true", 3),
        ({"types": TYPES + "; Number K"}, "as Symmetric_key and as Number", 2),
        ({"types": TYPES + "; Format F"}, "the format `F` is a variable", 2),
        ({"types": TYPES + "; Function inv"}, "built in", 2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_has_a_name_and_a_line(parts, words, line):
    (mistake,) = mistakes(**{"actions": "A->B: NA", **parts})
    assert words in mistake.message
    assert mistake.span.line == line


def test_several_mistakes_come_in_one_go():
    found = mistakes("A->B: exp(NA)\nB->C: NB\nA->B: inv(NA,NB)")
    assert [mistake.span.line for mistake in found] == [5, 6, 7]


@pytest.mark.parametrize(
    ("right", "wrong", "cause", "way", "marked"),
    [
        ("Goals:", "GOALS:", "`GOALS:` is no heading", "write `Goals:`", "GOALS"),
        ("Goals:", "Goal:", "`Goal:` is no heading", "write `Goals:`", "Goal"),
        ("Actions:", "actions:", "`actions:` is no heading", "write `Actions:`", "actions"),
        ("Knowledge:", "Knowlege:", "is no heading", "write `Knowledge:`", "Knowlege"),
        ("Protocol:", "PROTOCOL:", "is no heading", "write `Protocol:`", "PROTOCOL"),
        ("Agent", "agent", "the type of agents is `Agent`", "write `Agent`", "agent"),
        ("Agent", "Agents", "the type of agents is `Agent`", "write `Agent`", "Agents"),
        ("NA,NB\n", "NA+1\n", "`+` is not arithmetic", "`succ(N)`", "+"),
        ("NA,NB\n", "NA - 1\n", "`-` is not arithmetic", "`pred(N)`", "-"),
        ("NA,NB\n", "NA || NB\n", "`||` does not join", "commas", "||"),
        ("NA,NB\n", "{|NA||NB|}K\n", "`||` does not join", "commas", "||"),
        ("NA,NB\n", "NA.NB\n", "`.` does not join", "commas", "."),
        ("NA,NB\n", "tag^NA\n", "`^` is no power", "`exp(g,X)`", "^"),
        ("NA,NB\n", "{NA}_K\n", "`_` is not needed", "`{M}K`", "_"),
        ("NA,NB\n", "NA // fresh\n", "`//` starts no comment", "`#`", "//"),
    ],
)
def test_a_common_slip_gets_its_cause_and_the_way_to_write_it(right, wrong, cause, way, marked):
    written = text("A->B: NA,NB").replace(right, wrong)
    with pytest.raises(InputError) as caught:
        parse(Source("p.AnB", written))
    (mistake,) = caught.value.diagnostics
    assert cause in mistake.message and way in mistake.hint
    span = mistake.span
    assert written.split("\n")[span.line - 1][span.column - 1 : span.end_column - 1] == marked


def test_text_from_a_paper_is_read_as_meant():
    pasted = narrate("1. A •->• B: NA ⊕ h(key(A,B))\n2. B •-> A: NB")
    assert pasted.roles == narrate("A *->* B: xor(NA,h(key(A,B)))\nB *-> A: NB").roles


def test_the_deepest_message_allowed_is_derived():
    deep = "h(" * 90 + "NA" + ")" * 90
    assert_prints_back(narrate(f"A->B: {'NA,' * 100}{deep}"))


def test_names_that_a_spec_reserves_still_print():
    specification = narrate(
        "A->B: in,1,k(NA),sk(NA),{|NA,Unread,X|}nil(A,B)",
        knowledge="A: A,B,in,1,k,sk,nil(A,B); B: A,B,in,1,k,nil(A,B)",
        types="Agent A,B; Number NA,in; msg Unread; index X",
    )
    again = parse(Source("p.spec", to_spec(specification)))
    assert len(Steps(again.role("B").process, 1)[0].action.pat) == 4


def test_the_suffix_has_any_case_and_abstractions_are_skipped(tmp_path):
    path = tmp_path / "p.ANB"
    path.write_text(text("A->B: NA") + "Abstraction: NA -> h(A,B);", encoding="utf-16")
    assert load(path).roles == narrate("A->B: NA").roles


@pytest.mark.parametrize("form", FORMS)
def test_generated_narrations_print_back(form):
    for seed in range(20):
        assert_prints_back(parse(Source("p.AnB", generate(seed, form))))
