"""A verdict never promises more than was checked: its scenario, and the warnings beside it."""

import json

import pytest

import splc
from splc.report.html import page
from tests import commands
from tests.tables import CASES, rows, unmet
from tests.texts import checked, narration, read, spdl, verdicts, warnings

ASSURANCE = CASES / "assurance"
SEALED = "role Init(X, Y) = out new {x} {x}k(X, Y)\nclaim s: secret x in Init\n"


@pytest.mark.parametrize(
    ("path", "options", "wanted"),
    rows(ASSURANCE / "cases.tsv") + rows(CASES / "spdl" / "cases.tsv"),
)
def test_the_tables_are_met(path, options, wanted):
    assert unmet(path, options, wanted) == {}


@pytest.mark.parametrize("name", ["dishonest-player", "keys-on-a-run-line", "key-from-a-branch"])
@pytest.mark.parametrize("runs", [1, 3])
def test_a_file_whose_listed_runs_are_attacked_is_never_proved(name, runs):
    spec = splc.load(ASSURANCE / f"{name}.spec")
    assert splc.check(spec)["s"].verdict == "attack"
    assert splc.check(spec, splc.Options(runs=runs))["s"].verdict != "proved"


@pytest.mark.parametrize(
    ("running", "sent", "received", "verdict"),
    [
        ("b, a", "a, b", "a, b", "holds"),
        ("a, b", "a, b", "b, a", "attack"),
        ("b, a", "b, a", "a, b", "attack"),
    ],
)
def test_commit_compares_the_same_names_by_name(running, sent, received, verdict):
    source = spdl(
        f"fresh a, b: Nonce; claim(I, Running, R, {running}); send_1(I, R, {{I, {sent}}}k(I, R));",
        f"var a, b: Nonce; recv_1(I, R, {{I, {received}}}k(I, R)); claim_c(R, Commit, I, a, b);",
    )
    assert verdicts(source, "--runs 2") == {"p.R.c": verdict}


@pytest.mark.parametrize(
    ("index", "verdict"), [("01", "attack"), ("001", "attack"), ("10", "holds")]
)
def test_an_index_is_a_number(index, verdict):
    text = (ASSURANCE / "index-spelling.spec").read_text().replace("01>", f"{index}>")
    assert verdicts(text) == {"t": verdict}


# Slips that leave a verdict true, but empty.


def test_a_step_that_no_execution_reaches_is_named_with_listed_runs_and_without():
    text = SEALED + (
        'role Helper(Y, X) = out Y || (in pat {x} {"helo", x}k(X, Y). out x)\n'
        "agents A, B\nrun Init(A, B)\nrun Helper(B, A)"
    )
    for flags in ("", "--runs 3", "--runs 3 --claim s"):
        waits, warning = warnings(text, flags)
        assert "no role sends it" in waits
        assert 'step 2 (line 3), `in pat {x} {"helo", x}k(X, Y)`' in warning


@pytest.mark.parametrize(
    ("source", "line"),
    [
        (
            spdl(
                "fresh n: Nonce; send_1(I,R, {n}k(I,R));",
                "var n: Nonce; recv_1(I,R, {tagged}k(I,R)); claim_c(R, Alive);",
                "macro tagged = n, R;",
            ),
            "(line 4), `recv_1(I,R, {tagged}k(I,R))`",
        ),
        (
            narration("A -> B: {NA}pk(B)\nB -> A: {NA}inv(pk(B))", "NA secret between A, B"),
            "(line 6), `B -> A: {NA}inv(pk(B))`",
        ),
    ],
    ids=["spdl", "narration"],
)
def test_a_stuck_step_is_quoted_in_the_users_own_words(source, line):
    result = checked(source, "--runs 1")
    assert result.claims[0].verdict == "vacuous" and line in result.claims[0].detail
    assert any(line in warning.message for warning in result.warnings)


@pytest.mark.parametrize("flags", ["", "--runs 2"])
@pytest.mark.parametrize(
    ("event", "warned"),
    [("sends({x}k(A, B))", False), ("sends({x}pk(B))", True), ("receives({x}k(A, B))", True)],
)
def test_an_event_that_fits_no_step(event, warned, flags):
    text = SEALED + f"agents A, B\nrun Init(A, B)\nclaim n: never exists x: @Init[{event}]"
    assert any("fits no step" in each for each in warnings(text, flags)) == warned


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("{Na} {Na, Y}pk(Y)", "in role `Init` it is of sort `nonce`"),
        ("{Nb} {Nb, Y}pk(Y)", "role `Init` sends a nonce in that position"),
        ("{Nb: agent} {Nb, Y}pk(Y)", None),
        ("{n, Z} {n, Z}pk(Y)", None),
    ],
)
def test_an_agent_only_by_its_capital(pattern, words):
    spec = read(
        "role Init(X, Y) = out new {Na: nonce} {Na, Y}pk(Y)\n"
        f"role Resp(Y) = in pat {pattern}\nclaim s: secret Na in Init"
    )
    about_sorts = [each.message for each in spec.warnings if "no role sends" not in each.message]
    assert [words in message for message in about_sorts] == ([True] if words else [])


@pytest.mark.parametrize(("listed", "warned"), [("Mine", True), ("all, Mine", False)])
def test_an_environment_with_no_built_in_spy(listed, warned):
    spec = read(SEALED + f"hash h\nspy Mine = in pat {{Ψ}} h(Ψ). out Ψ\nenvironment {listed}")
    assert any("no built-in spy" in each.message for each in spec.warnings) == warned


def test_no_hint_says_to_declare_xor_as_a_hash():
    with pytest.raises(splc.InputError) as caught:
        read("role R(X) = out new {a, b} XOR(a, b)\nclaim s: secret a in R")
    assert "built in" in caught.value.diagnostics[0].hint


# What a verdict rests on.


@pytest.mark.parametrize(
    ("source", "flags", "words"),
    [
        (SEALED, "", "runs played by honest agents"),
        (SEALED.replace("Y) =", "Y) where (X != Y) ="), "", "Init only where X != Y"),
        (SEALED.replace("Y) =", "Y) where (X != Y) ="), "", "dishonest E and others"),
        (SEALED + "environment Spy1, Spy2", "", "spies left out: Spy3, Spy4"),
        (SEALED + "spy Idle = in pat {x} x\nenvironment all", "", "spies left out: Idle"),
        (SEALED, "--untyped", "--untyped"),
        (SEALED, "--auto-claims", "--auto-claims"),
        (SEALED, "--passive", "--passive"),
        (SEALED, "--despite own-keys", "despite keys(X)"),
        (SEALED, "--despite old-secrets", "--despite old-secrets"),
        ("hash f\n" + SEALED.replace("{x}k", "{f(x, Y)}k"), "--treat f=xor", "--treat f=xor"),
        (
            "role R(X) = in pat {h: msg} {h}k(X, X). out new {x} {h^x}k(X, X)\n"
            'role S(X) = out new {y} {"g"^y}k(X, X)\n'
            "claim a: agree injectively R(X, h) with S(X, X)\n",
            "--runs 1",
            "exponents",
        ),
        (narration("A -> B: {NA}pk(B)", "NA secret between A, B"), "", "encryptions never cancel"),
    ],
)
def test_the_scenario_names_all_that_a_verdict_rests_on(source, flags, words):
    assert words in checked(source, f"--runs 2 {flags}").claims[0].scenario


def test_what_the_claims_share_is_printed_once_and_saved_with_each(tmp_path):
    path = tmp_path / "p.spec"
    path.write_text(SEALED + "claim t: secret k(X, Y) in Init\n")
    out = tmp_path / "p.html"
    printed = commands.splc("--runs", 2, "--report", out, path).stdout
    for text in (printed, out.read_text(encoding="utf-8")):
        assert text.count("runs played by honest agents") == 1
        assert "copies" not in text and "left out" not in text
    saved = json.loads(commands.splc("--runs", 2, "--json", path).stdout)
    assert ["played by honest" in claim["scenario"] for claim in saved["claims"]] == [True, True]


def test_the_bounds_of_the_search_are_spelt_out_once():
    result = checked(
        'role R(X) = out new {x} "g"^x. in pat {h: msg} h. out {h^x}k(X, X)\n'
        "claim a: agree R(X) with R(X)\nclaim b: agree R(x) with R(x)\nagents A\nrun R(A)"
    )
    assert all("exponents" in claim.scenario for claim in result.claims)
    html = page([result])
    assert (html.count("exponents"), html.count("bounds as above")) == (1, 1)


# Nothing checked is never silent.


def test_a_file_with_no_claim_is_a_doubt():
    done = commands.splc("--runs", 2, CASES / "spdl" / "no-claims.spdl")
    assert done.returncode == 3 and "--auto-claims" in done.stderr


def test_expected_with_no_expect_warns(tmp_path):
    path = tmp_path / "p.spec"
    path.write_text(SEALED)
    done = commands.splc("--runs", 1, "--expected", "--strict", path)
    assert done.returncode == 3 and "no claim has an `expect`" in done.stderr
    path.write_text(SEALED.rstrip() + " expect holds")
    assert commands.splc("--runs", 1, "--expected", "--strict", path).returncode == 0


@pytest.mark.parametrize(
    ("comment", "warned"),
    [
        ("# expect attack", False),
        ("# expected attack", True),
        ("# expect: holds", True),
        ("# expcet attack", True),
        ("# expect atack", True),
        ("# except for the server", False),
    ],
)
def test_a_comment_that_is_nearly_an_expect(comment, warned):
    spec = read(narration("A -> B: {NA}pk(B)", f"NA secret between A, B {comment}"))
    assert any("expect" in each.message for each in spec.warnings) == warned


def test_an_expect_behind_a_comment_sign_in_a_spec():
    (warning,) = read(SEALED.rstrip() + " # expect holds").warnings
    assert "nearly an `expect`" in warning.message


@pytest.mark.parametrize(
    ("source", "remedy"),
    [
        (
            spdl(
                "fresh n: Nonce; send_1(I, R, {n}pk(I)); send_2(I, R, {n}k(I, R));"
                " recv_3(R, I, {n}k(R, I)); claim(I, Weakagree); claim(I, Niagree);",
                "var n: Nonce; var t: Ticket; recv_1(I, R, t); recv_2(I, R, {n}k(I, R));"
                " send_3(R, I, {n}k(R, I));",
            ),
            '`option "--extravert";` rules that out',
        ),
        (
            narration("A -> B: {NA}inv(pk(A))\nB -> A: {NA}inv(pk(B))", "A authenticates B on NA"),
            "`where A!=B` after the knowledge rules that out",
        ),
    ],
    ids=["spdl", "AnB"],
)
def test_talking_to_oneself_is_ruled_out_in_the_files_own_language(source, remedy):
    attacks = [claim.attack for claim in checked(source, "--runs 1").claims if claim.attack]
    assert any(remedy in attack.happened for attack in attacks)


def test_a_claim_does_not_mix_the_variables_of_two_branches():
    sent = 'out new {a, b} {{"a", a}k(X, Y), {"b", b}k(X, Y)}'
    spliced = (
        f"agents A, B\nrole Q(X, Y) = {sent} || {sent}\n"
        f"role R(Y, X) = {sent.replace('out new', 'in pat')}\n"
        "run Q(A, B)\nrun R(B, A)\nclaim c: agree R(a, b) with Q(a, b)"
    )
    assert verdicts(spliced) == {"c": "attack"}
    whole = (
        "role Q(X, Y) = out new {a, b} {a, b}k(X, Y)\n"
        "role R(Y, X) = in pat {a, b} {a, b}k(X, Y) || in pat {a, b} {a, b}k(X, Y)\n"
        "claim c: agree R(a, b) with Q(a, b)"
    )
    assert verdicts(whole, "--runs 3") == {"c": "holds"}
