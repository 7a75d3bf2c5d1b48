"""A new primitive is a few lines of the prelude: a copy of the package gets those and no more."""

import re
import shutil
import subprocess
import sys

import pytest

from tests import commands
from tests.backends.test_external import REAL
from tests.backends.test_pnml import answers, pm4py_markings, symmetric_markings
from tests.commands import ROOT, STUDIES, objects, verdicts

# A run opens a commitment with the key. It can only build a tag, which hides nothing from a spy.
ROWS = """\
Commit = declare("commit", reads=(0,), lock=1)
Mac = declare("mac")

RULES = [
    Rule("SpyCommit", "commit to a value", (Ψ, K), (Commit(Ψ, K),)),
    Rule("SpyOpen", "open a commitment", (Commit(Φ, K), Inverse(K)), (Φ,)),
    Rule("SpyMac", "make a tag", (Ψ, K), (Mac(Ψ, K),)),
    Rule("SpyPeek", "read what is tagged", (Mac(Φ, K),), (Φ,)),
"""
NEW_SPIES = {"SpyCommit", "SpyOpen", "SpyMac", "SpyPeek"}

AUCTION = """
agents A, B
dishonest E
role Bidder(X, Y) = out new {bid, r} {commit(bid, r), {r}k(X, Y), TAGS}
role Seller(Y, X) = in pat {bid, r} {commit(bid, r), {r}k(X, Y), TAGS}
run Bidder(A, B)
run Seller(B, A)
claim sealed: secret bid in Bidder
claim genuine: agree Seller(X, Y, bid) with Bidder(X, Y, bid)
"""
FILES = {
    # The first tag gives r away. That opens the commitment, and makes the second tag.
    "flawed": AUCTION.replace("TAGS", "mac(r, k(X, Y)), mac(commit(bid, r), r)"),
    "repaired": AUCTION.replace("TAGS", "mac(commit(bid, r), k(X, Y))"),
    # The bid may pass through any number of runs, so a search for its source never ends.
    "relayed": """
        role Bidder(X, Y) = out new {bid, r} mac(commit({bid, r}, k(X, Y)), X)
        role Relay(X, Y) = in pat {bid, r} commit({bid, r}, k(X, Y)).
            out new {s} mac(commit({bid, s}, k(X, Y)), X)
        claim sealed: secret bid in Bidder""",
}
LISTED = [("flawed", "attack"), ("repaired", "holds")]


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """A command that runs in this folder finds the package here first."""
    folder = tmp_path_factory.mktemp("copy")
    for source, target in (("splc", "."), ("backends", "backends"), ("templates", "templates")):
        shutil.copytree(ROOT / source, folder / "splc" / target)
    prelude = folder / "splc" / "terms" / "prelude.py"
    before, after = prelude.read_text("utf-8").split("\nRULES = [\n")
    prelude.write_text(f"{before}\n{ROWS}{after}", "utf-8")
    for name, text in FILES.items():
        (folder / f"{name}.spec").write_text(text)
    return folder


def checked(copy, name, *flags):
    (saved,) = objects(commands.splc(f"{name}.spec", "--json", *flags, cwd=copy))
    return saved


def exported(copy, name, folder, *flags):
    assert commands.splc(f"{name}.spec", "-o", folder, *flags, cwd=copy).returncode == 0
    return {path.name: path.read_text("utf-8") for path in folder.iterdir()}


def both(verdict):
    return {"sealed": verdict, "genuine": verdict}


def test_the_package_itself_has_no_such_functions(copy):
    done = commands.splc(copy / "flawed.spec")
    assert done.returncode == 2 and "commit" in done.stderr


def test_the_backward_search_finds_attacks_that_use_each_new_rule(copy):
    done = commands.splc("flawed.spec", "--runs", 3, cwd=copy)
    assert done.returncode == 1 and "2 claims: 2 attack" in done.stdout
    assert set(re.findall(r"\((Spy\w+)", done.stdout)) >= NEW_SPIES


def test_the_repair_is_proved_by_events(copy):
    done = commands.splc("repaired.spec", "--runs", 3, "--show", "proof", cwd=copy)
    assert done.returncode == 0 and "2 claims: 2 proved" in done.stdout
    assert done.stdout.count("by events, checked") == 2


def test_a_relayed_secret_is_proved_by_a_closure(copy):
    done = commands.splc("relayed.spec", "--show", "proof", cwd=copy)
    assert done.returncode == 0 and "sealed: proved" in done.stdout
    assert "by a closed set of messages, checked" in done.stdout


CLOSURE = """
import sys, splc
from splc.checking.closures import closure_outcomes
compilation = splc.compile(splc.load(sys.argv[1]), splc.Options(runs=2))
(outcome,) = closure_outcomes(compilation, [compilation.claims[0].property]).values()
print(type(outcome).__name__)
"""


@pytest.mark.parametrize(("name", "outcome"), [("flawed", "Unproved"), ("repaired", "Proof")])
def test_a_closure_opens_a_commitment_whose_key_the_spies_have(copy, name, outcome):
    """A check would never ask, as the backward search has settled both."""
    command = [sys.executable, "-c", CLOSURE, f"{name}.spec"]
    done = subprocess.run(command, cwd=copy, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == outcome


@pytest.mark.parametrize("backend", ["clingo", "snakes", *REAL])
@pytest.mark.parametrize(("name", "verdict"), LISTED)
def test_each_checker_decides_the_listed_runs(copy, name, verdict, backend, tmp_path):
    saved = checked(copy, name, "--backend", backend, "--no-fallback", "-o", tmp_path)
    assert (saved["backend"], verdicts(saved)) == (backend, both(verdict))


@pytest.mark.parametrize(("name", "verdict"), LISTED)
def test_the_new_spies_work_as_the_papers_loops(copy, name, verdict):
    assert verdicts(checked(copy, name, "--backend", "snakes", "--spies", "loop")) == both(verdict)


@pytest.mark.parametrize(
    ("net", "walk"), [("pt", pm4py_markings), ("symmetric", symmetric_markings)]
)
@pytest.mark.parametrize(("name", "verdict"), LISTED)
def test_another_reader_gets_the_verdicts_from_pnml(copy, name, verdict, net, walk, tmp_path):
    files = exported(copy, name, tmp_path, "--backend", "pnml", "--net", net)
    assert dict(answers(files, walk(files))) == both(verdict == "attack")


def test_the_tamarin_theory_has_an_equation_for_each_way_to_open(copy, tmp_path):
    theory = exported(copy, "flawed", tmp_path, "--backend", "tamarin")["model.spthy"]
    assert re.search(r"\(commit\w*\(m1, m2\), m2\) = m1", theory)
    assert "(mac(m1, m2)) = m1" in theory


@pytest.mark.skipif(not shutil.which("tamarin-prover"), reason="no package: Tamarin")
@pytest.mark.parametrize(("name", "answer"), [("flawed", "falsified"), ("repaired", "verified")])
def test_tamarin_agrees(copy, name, answer, tmp_path, monkeypatch):
    exported(copy, name, tmp_path, "--backend", "tamarin")
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    # Its check of derivations has five seconds by default, and on a busy machine warns of that.
    flags = ["--prove", "--quit-on-warning", "--derivcheck-timeout=60"]
    command = ["tamarin-prover", *flags, "model.spthy"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=commands.PATIENCE
    )
    assert dict(re.findall(r"(sealed|genuine) \(all-traces\): (\w+)", done.stdout)) == both(answer)


def test_the_figure_has_the_new_spies_only_where_a_file_has_their_functions(copy, tmp_path):
    graph = exported(copy, "flawed", tmp_path, "--backend", "dot")["model.dot"]
    assert set(re.findall(r"Spy\w+", graph)) >= NEW_SPIES
    shown = ("--show", "snet", STUDIES / "kc.spec")
    assert commands.splc(*shown, cwd=copy).stdout == commands.splc(*shown).stdout != ""


def test_the_report_tells_the_attack(copy, tmp_path):
    page = tmp_path / "report.html"
    assert commands.splc("flawed.spec", "--report", page, cwd=copy).returncode == 1
    text = page.read_text("utf-8")
    assert "open a commitment" in text and "read what is tagged" in text


def test_a_saved_attack_replays_but_not_on_the_repair(copy, tmp_path):
    saved = tmp_path / "saved.json"
    saved.write_text(commands.splc("flawed.spec", "--json", cwd=copy).stdout, "utf-8")
    replay = ("--replay", saved, "--claim", "genuine")
    done = commands.splc(*replay, "flawed.spec", cwd=copy)
    assert done.returncode == 0 and "SpyMac" in done.stdout and "Happened: " in done.stdout
    assert commands.splc(*replay, "repaired.spec", cwd=copy).returncode == 2
