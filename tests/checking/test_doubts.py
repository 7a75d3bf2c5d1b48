"""A verdict that may be true for the wrong reason never gives a green build. A sound one does."""

import json
from dataclasses import replace

import pytest

import splc
from splc.cli import status
from splc.kernel import InvalidError
from splc.kernel.events import ProofChecker
from tests import commands
from tests.tables import CASES
from tests.texts import checked, read, spdl

SEND = 'role Send(X, Y) = out new {s} {"go", s}k(X, Y)\n'
SECRET = "claim c: secret s in Send"
EMPTY = SEND + "claim c: never false\n"
LEAK = "role Leak(X) = out new {z} z\n"
SIX = (CASES / "defaults" / "attack-with-six-runs.spec").read_text(encoding="utf-8")


def doubts(source, flags=""):
    return [doubt.message for doubt in checked(source, flags).doubts]


def run(tmp_path, text, *flags):
    path = tmp_path / "p.spec"
    path.write_text(text, encoding="utf-8")
    return commands.splc(*flags, path)


# The exit status.


@pytest.mark.parametrize(
    ("flags", "wanted"),
    [((), 3), (("--expected",), 3), (("-j", 3), 3), (("--backend", "snakes"), 3)],
)
def test_a_doubt_is_status_3(tmp_path, flags, wanted):
    text = SEND + 'role Relay(Y, X) = in pat {s} {"og", s}k(X, Y). out s\n' + SECRET
    done = run(tmp_path, text + " expect holds", *flags)
    assert done.returncode == wanted and "warning: doubt: role `Relay` waits" in done.stderr


def test_json_lists_the_doubts_among_the_warnings_and_by_themselves(tmp_path):
    (saved,) = commands.objects(
        run(tmp_path, EMPTY + "spy Idle = in pat {x} x\nenvironment all", "--json")
    )
    assert len(saved["warnings"]) == 2 and len(saved["doubts"]) == 1
    assert "every protocol" in saved["doubts"][0] and saved["doubts"][0] in saved["warnings"]


def test_an_export_gives_no_verdict_to_doubt(tmp_path):
    done = run(tmp_path, EMPTY, "--backend", "dot", "-o", tmp_path / "out")
    assert done.returncode == 0 and "doubt" in done.stderr


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (SEND + SECRET, 0),
        (LEAK + "claim c: secret z in Leak expect attack", 0),
        (LEAK + SEND + SECRET + " expect holds\nclaim d: secret z in Leak", 1),
        (SEND + "role R(Y) = in k(Y, Y)\nclaim v: secret Y in R\nclaim n: never done(R)", 3),
    ],
)
def test_expected(text, wanted):
    assert status.of_check([checked(text)], [], expected=True) == wanted


@pytest.mark.parametrize(("listed", "met"), [("", True), ("\nagents A, B\nrun Send(A, B)", False)])
def test_only_a_proof_meets_expect_proved(listed, met):
    spec = read(SEND + SECRET + listed)
    spec = replace(spec, claims=(replace(spec.claims[0], expect="proved"),))
    assert splc.check(spec)["c"].as_expected == met


@pytest.mark.parametrize("expected", [False, True])
def test_a_rejected_proof_is_never_status_0(monkeypatch, expected):
    def refuse(*_):
        raise InvalidError("as a test asks")

    monkeypatch.setattr(ProofChecker, "check", refuse)
    result = checked(SEND + SECRET + " expect holds")
    assert "internal error" in result.doubts[0].message
    assert status.of_check([result], [], expected) == 3


@pytest.mark.parametrize(("expect", "doubted"), [(None, True), ("holds", False)])
def test_a_partly_checked_claim_only_holds(expect, doubted):
    spec = read(SEND + SECRET)
    claim = replace(spec.claims[0], partial="half of it is tested", expect=expect)
    result = splc.check(replace(spec, claims=(claim,)))
    assert (result["c"].verdict, result["c"].unproved) == ("holds", "half of it is tested")
    assert bool(result.doubts) == doubted


# Attacks beyond a bound.


@pytest.mark.parametrize("flags", [(), ("-j", 2), ("-j", 8), ("--backend", "snakes")])
def test_an_attack_beyond_the_default_bound_is_one_and_replays(tmp_path, flags):
    done = run(tmp_path, SIX, "--json", *flags)
    (claim,) = json.loads(done.stdout)["claims"]
    assert (done.returncode, claim["verdict"], claim["bound"]) == (1, "attack", 6)
    (tmp_path / "saved.json").write_text(done.stdout, encoding="utf-8")
    assert run(tmp_path, SIX, "--replay", tmp_path / "saved.json").returncode == 0


def test_a_files_own_bound_excuses_no_attack():
    assert splc.check(replace(read(SIX), default_runs=2))["kept"].verdict == "attack"


@pytest.mark.parametrize(
    ("listed", "flags"),
    [
        ("", ("--runs", 5)),
        ("", ("--runs", 4, "-j", 4)),
        ("agents A, B\nrun Send(A, B)\nrun Peel(A, B)\nrun Peel(A, B)", ()),
    ],
)
def test_beyond_the_users_bound_it_is_a_doubt(tmp_path, listed, flags):
    done = run(tmp_path, SIX + listed, *flags)
    assert done.returncode == 3 and "kept: holds" in done.stdout
    assert done.stderr.count("--runs 6 shows it") == 1


COPIES = (
    "role Send(X) = out new {s} {{{s}k(X, X)}k(X, X)}k(X, X)\n"
    "role Peel(X) = !in pat {Ψ} {Ψ}k(X, X). out Ψ\n"
    "agents A\nrun Send(A)\nrun Peel(A)\n" + SECRET
)


def test_an_attack_with_more_copies_is_one_and_replays(tmp_path):
    done = run(tmp_path, COPIES, "--json")
    (claim,) = json.loads(done.stdout)["claims"]
    assert (claim["verdict"], claim["attack"]["copies"]) == ("attack", 3)
    (tmp_path / "saved.json").write_text(done.stdout, encoding="utf-8")
    assert run(tmp_path, COPIES, "--replay", tmp_path / "saved.json").returncode == 0


def test_a_claim_that_only_a_third_round_reaches_is_not_vacuous():
    text = (
        "hash h\nrole R(V) = out new {s} h(h(h(s))). in s. out new {m} m\n"
        "spy Invert = in pat {Ψ} h(Ψ). out new {r} {Ψ, r}\nenvironment all, Invert\n"
        "agents A\nrun R(A)\nclaim c: secret m in R"
    )
    result = checked(text)
    assert result["c"].verdict == "attack" and not result.doubts


def test_beyond_the_users_copies_it_is_a_doubt():
    result = checked(COPIES, "--copies 1")
    assert result["c"].verdict == "holds"
    assert [doubt.hint for doubt in result.doubts] == ["--copies 3 shows it"]


# What only the spies can supply.


@pytest.mark.parametrize(
    ("sent", "receiver", "what"),
    [
        ('{"go", s}pk(Y)', 'in pat {s} {"og", s}pk(Y). out s', "ciphertext"),
        ("{X, s}pk(Y)", "in pat {s} {s, X}pk(Y). out {s, Y}pk(X)", "ciphertext"),
        ('{"go", s}pk(Y)', 'in pat {Ψ} Ψ. match pat {s} {"og", s}pk(Y) = Ψ. out s', "ciphertext"),
        ('{{"go", s}sk(X)}pk(Y)', 'in pat {s, Z} {"go", s, s}sk(Z)', "signature"),
        ('{{s}pk(Y), h("a", s)}', 'in pat {s} {{s}pk(Y), h("b", s)}. out s', "hash"),
        ('{"go", s}pk(Y)', 'out Y || !in pat {s} {"og", s}pk(Y). out s', "ciphertext"),
        ('{"go", s}pk(Y)', 'in pat {s} {"go", s}pk(Y)', None),
        ('{"go", s}pk(Y)', "in pat {Ψ} {Ψ}pk(Y)", None),
        ('{"go", s}pk(Y)', 'in pat {Ψ} Ψ. match pat {s} {"go", s}pk(Y) = Ψ', None),
        ('{"go", s}pk(Y)', "in pat {n, Z} {n, Z}. out h(n)", None),
        ("{{s}pk(Y), {X}pk(Y)}", "in {X}pk(Y). in pat {s} {s}pk(Y)", None),
    ],
)
def test_a_role_that_waits_for_what_no_role_sends(sent, receiver, what):
    spec = read(
        f"hash h\nrole Send(X, Y) = out new {{s}} {sent}\nrole R(Y, X) = {receiver}\n{SECRET}"
    )
    found = [each.message for each in spec.warnings if each.doubt]
    assert [f"`R` waits for a {what}" in each for each in found] == ([True] if what else [])


def test_only_the_first_of_the_stuck_roles_is_blamed():
    spec = read(
        'role Send(X, Y) = out new {s} {"go", s}pk(Y). in {"ok", s}pk(X)\n'
        'role R(Y, X) = in pat {s} {"og", s}pk(Y). out {"ok", s}pk(X)\n' + SECRET
    )
    assert ["`R` waits" in each.message for each in spec.warnings] == [True]


@pytest.mark.parametrize(
    "extra",
    [
        'spy Mine = in pat {s} {"og", s}k(A, A). out s\nagents A\nenvironment all, Mine\n',
        'role R(Y, X) = in pat {s} {"og", s}k(X, Y). out s\nclaim stuck: never done(R)\n',
        'nonces n\nagents A\npublic {"old", n}k(A, A)\nrole R(Y) = in pat {s} {"old", s}k(A, Y)\n',
    ],
    ids=["spy", "meant to stick", "public"],
)
def test_waiting_that_is_meant(extra):
    assert doubts(SEND + extra + SECRET) == []


# What no program could read.


@pytest.mark.parametrize(
    ("sent", "then", "words"),
    [
        ("h(n)", "send_3(R, I, n);", "out of a hash"),
        ("h(n, k(I, R))", "", "out of a hash"),
        ("{n}pk(I)", "claim(R, Secret, n);", "without the key `sk(I)`"),
        ("{n}k(I, I)", "send_3(R, I, h(n));", "without the key `k(I, I)`"),
        ("{I}n", "claim(R, Secret, n);", "out of the key"),
        ("h(n), n", "send_3(R, I, n);", None),
        ("{n}sk(I)", "send_3(R, I, n);", None),
        ("{{n}m}pk(R), {m}k(I, R)", "claim(R, Secret, n);", None),
        ("{n}k(I, I)", "send_3(R, I, {n}k(I, I));", None),
        ("h(n)", "recv_2(I, R, n); claim(R, Secret, n);", None),
        ("{n}m", "recv_2(I, R, m); send_3(R, I, n);", None),
    ],
)
def test_a_step_that_reads_what_no_program_could(sent, then, words):
    initiator = f"fresh n, m: Nonce; send_1(I, R, {sent}); claim(I, Alive);"
    initiator += "send_2(I, R, n);" * ("recv_2" in then)
    initiator += "var t: Ticket; recv_3(R, I, t);" * ("send_3" in then)
    responder = f"var n, m: Nonce; recv_1(I, R, {sent}); {then}"
    spec = read(spdl(initiator, responder, "hashfunction h;"))
    found = [each.message for each in spec.warnings if "no program" in each.message]
    assert [words in each for each in found] == ([True] if words else [])


def test_a_key_that_a_role_has_only_when_it_talks_to_itself():
    text = "role Send(X, Y) = out new {s} {s}pk(X)\nrole R(Y, X) = in pat {s} {s}pk(X)\n"
    assert any("only when `X` is `Y`" in each for each in doubts(text + SECRET))


# Claims that are true of every protocol.


@pytest.mark.parametrize(
    ("claim", "doubted"),
    [
        ("agree Send(X, s) with Send(X, s)", True),
        ("agree injectively Send(s) with Send(s)", True),
        ("never false", True),
        ("never done(Send) and not done(Send)", True),
        ("never done(Send) and not started(Send)", True),
        ("never @Send[once false]", True),
        ("agree Send(X, Y) with Send(Y, X)", False),
        ("never started(Send) and not done(Send)", False),
    ],
)
def test_a_claim_that_is_true_of_every_protocol(claim, doubted):
    text = f"{SEND}claim t: {claim}\n{SECRET}"
    assert any("every protocol" in each for each in doubts(text)) == doubted
    assert doubts(text, "--claim c") == []


# Roles that never finish.


@pytest.mark.parametrize("flags", ["", "--runs 1"])
def test_a_role_that_no_number_of_runs_finishes(flags):
    text = SEND + "role R(Y, X) = out new {n} {n}k(Y, Y). in n. out k(X, Y)\n" + SECRET
    assert ["no execution finishes" in each for each in doubts(text, flags)] == [True]
    assert checked(text + "\nclaim stuck: never done(R)", flags).warnings == ()


def test_a_role_that_only_needs_more_runs_is_a_mere_warning():
    result = checked(SEND + 'role R(Y, X) = in pat {s} {"go", s}k(X, Y)\n' + SECRET, "--runs 1")
    assert len(result.warnings) == 1 and not result.doubts


def test_a_listed_run_that_never_finishes():
    text = SEND + 'role R(Y, X) = in pat {s} {"go", s}k(X, Y). out s\n' + SECRET
    found = doubts(text + "\nagents A, B, C\nrun Send(A, B)\nrun R(B, C)")
    assert ["no execution finishes R#1" in each for each in found] == [True]
