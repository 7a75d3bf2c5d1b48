"""A proof as the user gets it: on the terminal, as JSON, and in the report."""

import html
import re

import pytest

import splc
from tests import commands
from tests.commands import STUDIES, objects
from tests.generator import specification

EXPLAIN = splc.Options(runs=2, explain=True)
CHOSEN = ("--runs", 3, "--claim", "responder_nonce", STUDIES / "nsl.spec", STUDIES / "nspk.spec")


def told(spec):
    proofs = (claim.proof for claim in splc.check(spec, EXPLAIN).claims if claim.proof)
    return [text for proof in proofs for _, text in proof.numbered()]


def test_the_terminal_json_and_the_report_tell_one_argument(tmp_path):
    page = tmp_path / "page.html"
    printed = commands.splc("--show", "proof", *CHOSEN)
    saved = commands.splc("--show", "proof", "--json", *CHOSEN)
    quiet = commands.splc("--report", page, *CHOSEN)
    assert printed.returncode == saved.returncode == quiet.returncode == 1
    proved, attacked = (each["claims"][0]["proof"] for each in objects(saved))
    assert (proved["method"], attacked) == ("events", None)
    assert "Suppose" not in quiet.stdout
    shown = html.unescape(re.sub("</?b>", "", page.read_text(encoding="utf-8")))
    cases = [f"{case['number']}. {case['text']}" for case in proved["cases"]]
    assert len(cases) == 8
    assert all(case in " ".join(printed.stdout.split()) and case in shown for case in cases)


def test_an_export_has_no_proofs_to_show():
    done = commands.splc("--show", "proof", "--backend", "pnml", STUDIES / "nsl.spec")
    assert done.returncode == 2
    assert "--show proof does not go with --backend pnml" in done.stderr


def test_a_users_text_stays_text_in_the_report(tmp_path):
    path, page = tmp_path / "tag.spec", tmp_path / "page.html"
    path.write_text('role I(X) = out new {x} {"<i>", x}k(X, X)  claim c: secret x in I')
    commands.splc("--report", page, path)
    proofs = page.read_text(encoding="utf-8").partition("<h2>Proofs")[2].partition("<h2>")[0]
    assert "&lt;i&gt;" in proofs and "<i>" not in proofs


def test_each_case_asks_a_question_or_says_why_it_is_closed():
    result = splc.check(splc.load(STUDIES / "sigma.spec"), EXPLAIN)
    waiting = [case for claim in result.claims if claim.proof for case in claim.proof.cases]
    for case in waiting:
        waiting += case.cases
        if not case.text.startswith("Lemma"):
            assert case.text.endswith("?") if case.cases else " But " in case.text
    assert len(waiting) > 50


def test_named_messages_go_by_their_names():
    text = """
        hash h
        role I(X, Y) = out new {n} n. let pad = h(n, k(X, Y)). out new {x} {x}pad
        claim c: secret x in I
    """
    assert any("the spies used pad on that" in case for case in told(specification(text)))


@pytest.mark.parametrize("name", ["channels-4", "pseudonyms-2"])
def test_a_narrations_proof_shows_arrows_and_no_encoding(name):
    words = " ".join(told(splc.load(commands.ROOT / "tests" / "cases" / "anb" / f"{name}.AnB")))
    assert "->" in words
    assert not re.search("<Sym|<Pub|<Priv|unnamed", words)
