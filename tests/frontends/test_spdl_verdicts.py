"""Verdicts on SPDL files, against Scyther's and against the attacks in the literature."""

import csv
import re
import shutil
from collections import defaultdict
from pathlib import Path

import pytest

import splc
from benchmarks.scyther_verdicts import run_scyther, scyther_verdicts, splc_verdicts
from tests.commands import ROOT

TESTS = ROOT / "tests"
MODELS = sorted((TESTS / "spdl").glob("*.spdl"))
NO_ATTACK = ("holds", "proved", "vacuous")


def recorded():
    verdicts = defaultdict(dict)
    with open(TESTS / "corpus" / "verdicts.tsv", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            verdicts[row["file"], int(row["runs"])][row["claim"]] = row["verdict"]
    return verdicts


RECORDED = recorded()


def check(path, runs):
    return splc.check(splc.load(path), splc.Options(runs=runs))


def remarks(path):
    """The comment that follows each claim of a model."""
    lines = path.read_text().splitlines()
    claims = splc.load(path).claims
    return {claim.name: lines[claim.span.line - 1].partition("// ")[2] for claim in claims}


@pytest.mark.parametrize(("file", "runs"), RECORDED)
def test_corpus(file, runs):
    verdicts = {
        result.name: "no attack" if result.verdict in NO_ATTACK else result.verdict
        for result in check(TESTS / "corpus" / file, runs).claims
    }
    assert verdicts == RECORDED[file, runs]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_each_feature_gives_the_verdicts_noted_in_its_model(path):
    verdicts = {r.name: r.verdict.replace("proved", "holds") for r in check(path, 3).claims}
    assert verdicts == {name: re.match(r"\w*", text)[0] for name, text in remarks(path).items()}


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_scyther_agrees_on_each_feature_but_for_the_attacks_it_misses(path):
    program = shutil.which("scyther-linux") or shutil.which("scyther")
    if program is None:
        pytest.skip("no package: Scyther is not on PATH")
    missed = {name: "Ok" for name, text in remarks(path).items() if "Scyther misses" in text}
    theirs = scyther_verdicts(run_scyther(Path(program), path, 3, 60))
    assert splc_verdicts(path, 3, 60) | missed == theirs


def test_lowes_attack_on_needham_schroeder_is_found_with_no_scenario():
    result = check(TESTS / "spdl" / "needham-schroeder.spdl", 5)["nspk.Resp.secret-nb"]
    assert result.verdict == "attack"
    initiator, responder = sorted(result.attack.runs, key=lambda run: run.role)
    assert (initiator.role, responder.role) == ("Init", "Resp")
    # The responder takes its partner for an agent who is really talking to a dishonest one.
    assert initiator.arguments[1] in result.attack.dishonest
    assert responder.arguments[1] is initiator.arguments[0]
    steps = [(step.run, step.action) for step in result.attack.steps if step.run]
    i, r = initiator.label, responder.label
    assert steps == [(i, "out"), (r, "in"), (r, "out"), (i, "in"), (i, "out"), (r, "in")]


def test_woo_lam_pi_falls_to_a_reflection_with_no_server():
    attack = check(TESTS / "spdl" / "woo-lam-pi.spdl", 5)["woolam.B.alive"].attack
    responder, reflector = sorted(attack.runs, key=lambda run: run.role, reverse=True)
    assert (responder.role, reflector.role) == ("B", "A")
    assert reflector.arguments[0] is responder.arguments[0]


def test_tagged_woo_lam_pi_falls_to_a_ticket_that_the_spy_builds():
    attack = check(TESTS / "spdl" / "woo-lam-pi-tagged.spdl", 5)["woolam.B.alive"].attack
    assert sorted(run.role for run in attack.runs) == ["B", "B", "S"]
    (ticket,) = [step.message for step in attack.steps if step.action == "Spy4"]
    assert ticket.key.args[0] in attack.dishonest
    assert any(step.action == "in" and step.message is ticket for step in attack.steps)


def test_an_old_style_hash_of_two_agents_is_no_public_key():
    source = splc.Source(
        "p.spdl",
        "const h: Function; secret unhash: Function; inversekeys(h, unhash);"
        "protocol p(I, R) { role I {"
        " fresh n: Nonce; send_!1(I, R, {n}h(I, R)); claim_n(I, Secret, n); } }",
    )
    assert splc.check(splc.parse(source), splc.Options(runs=1))["p.I.n"].verdict == "attack"
