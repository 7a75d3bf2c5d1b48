"""The command as a user meets it: flags, output and exit statuses."""

import os
import pty
import re
import shutil
import subprocess

import pytest

from splc.backend import BUILT_IN
from splc.cli import command, inputs
from tests.commands import ROOT, STUDIES, endless, finish, objects, splc, start, verdicts

KC, FRESH, NSPK = (STUDIES / f"{stem}.spec" for stem in ("kc", "kc_fresh", "nspk"))
SPDL = ROOT / "tests" / "spdl"
STUCK = """
agents A, B
role Wait(X, Y) = in pat {x} {x}k(X, Y)
run Wait(A, B)
claim kept: secret x in Wait
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stuck.spec").write_text(STUCK)
    (tmp_path / "bad.spec").write_text("role R(X) = out {\n")


@pytest.fixture
def run(capsys):
    """The command within this process, which is quicker than starting one."""

    def call(*arguments):
        status = command.run(list(map(str, arguments)))
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return call


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ([FRESH], 0),
        ([KC], 1),
        (["bad.spec"], 2),
        (["absent.spec"], 2),
        (["stuck.spec"], 3),
        ([FRESH, "stuck.spec"], 3),
        (["stuck.spec", KC], 1),
        ([KC, "bad.spec", "stuck.spec"], 2),
        (["--expected", KC, FRESH], 0),
        (["--expected", KC, FRESH, "stuck.spec"], 3),
        (["--expected", KC, "bad.spec"], 2),
        (["--backend", "pnml", KC], 0),
        (["--backend", "helena", "--helena", "absent", "--no-fallback", KC], 2),
    ],
)
def test_exit_status(run, arguments, status):
    assert run(*arguments).returncode == status


def test_an_unmet_expectation_is_named(run, tmp_path):
    (tmp_path / "hopeful.spec").write_text(STUCK + "expect holds")
    done = run("--expected", KC, "hopeful.spec")
    assert done.returncode == 1
    assert "1 of 2 expectations met" in done.stdout
    assert "hopeful.spec: kept: expected holds, got vacuous" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--backend nonesuch", "no back end called 'nonesuch'"),
        ("--net symmetric", "--net needs --backend pnml"),
        ("--backend pnml --only Init", "--only needs --backend dot"),
        ("--helena somewhere", "--helena needs --backend helena"),
        ("--backend maude --helena-option -v", "--helena-option needs --backend helena"),
        ("--backend dot --expected", "only exports"),
        ("--compile-only --report out.html", "--report does not go with --compile-only"),
        ("--simulate --to-spec", "--to-spec does not go with --simulate"),
        ("--to-spec --json", "--json does not go with --to-spec"),
        ("--json --print-runs", "--print-runs does not go with --json"),
        ("--simulate --backend helena", "--simulate plays on SNAKES"),
        ("--to-spec stuck.spec", "take one file"),
        ("--timeout -1", "or 0 for no limit"),
        ("--timeout nan", "or 0 for no limit"),
        ("--stdio", "needs --lsp"),
        ("--runs 65", "--runs"),
        ("--jobs 0", "--jobs"),
        ("--claim nonesuch", "no claim called 'nonesuch'"),
        ("--claim nonesuch stuck.spec", "none of the files has a claim called 'nonesuch'"),
    ],
)
def test_senseless_usage_is_refused(run, arguments, said):
    done = run(*arguments.split(), KC)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr


def test_an_attack_is_told_in_numbered_steps(run):
    lines = [line.strip() for line in run("--claim", "responder_nonce", NSPK).stdout.splitlines()]
    assert "responder_nonce: attack (as expected)" in lines
    assert "Init#2 = Init(A, E)" in lines
    assert lines[lines.index("1. Init#2 sends, with fresh x:") + 1] == "{x@Init#2, A}pk(E)"
    assert any("decrypt with sk(E) (Spy5, from steps 1, 2)" in line for line in lines)
    assert [line.split(":")[0] for line in lines[-4:-2]] == ["Wanted", "Happened"]


def test_every_holds_states_its_scenario(run):
    out = run(STUDIES / "nsl.spec").stdout
    assert out.count(": holds") == 4
    assert out.count("Scenario: 3 runs") == out.count("by sort") == 1
    assert "copies" not in out
    assert "\x1b" not in out


def test_json_has_one_object_for_each_file_in_order(run):
    files = [str(NSPK), "bad.spec", "stuck.spec", "absent.spec", str(KC)]
    saved = objects(run("--json", "--jobs", 3, *files))
    assert [each["file"] for each in saved] == files
    assert ["errors" in each for each in saved] == [False, True, False, True, False]
    assert saved[1]["errors"][0].startswith("bad.spec:") and saved[1]["claims"] == []
    assert verdicts(saved[2]) == {"kept": "vacuous"} and saved[2]["warnings"]
    assert saved[4]["claims"][0]["trace"][-1]["run"] == "Resp#1"


def test_a_folder_means_its_sources_sorted(run, tmp_path):
    folder = tmp_path / "a $(b) c"
    (folder / "inner.spec").mkdir(parents=True)
    for name in ("b.SPEC", "a.spec", "c.anb", "d.Spdl", "notes.txt", "._a.spec"):
        (folder / name).write_text(STUCK)
    names = [os.path.basename(each["file"]) for each in objects(run("--json", folder))]
    assert names == ["a.spec", "b.SPEC", "c.anb", "d.Spdl"]
    empty = run(folder / "inner.spec")
    assert empty.returncode == 2 and "holds no .spec" in empty.stderr


def test_a_claim_need_be_in_only_one_file(run):
    done = run("--json", "--claim", "initiator_nonce", KC, NSPK)
    assert list(map(verdicts, objects(done))) == [{}, {"initiator_nonce": "holds"}]
    assert done.returncode == 0


@pytest.mark.parametrize(("option", "root"), [([], "splc-out"), (["-o", "nets"], "nets")])
def test_equal_stems_get_folders_of_their_own(run, tmp_path, option, root):
    (tmp_path / "other").mkdir()
    files = {"p.spec": KC, "other/P.spec": NSPK, "p-2.spec": FRESH}
    for name, study in files.items():
        shutil.copy(study, name)
    saved = objects(run("--json", "--backend", "pnml", *option, *files))
    folders = [os.path.dirname(each["written"][0]) for each in saved]
    assert folders == [f"{root}/p", f"{root}/P-3", f"{root}/p-2"]
    assert len({(tmp_path / folder / "model.pnml").read_text() for folder in folders}) == 3


def test_embedded_checkers_write_only_on_request(run, tmp_path):
    run(KC, FRESH)
    assert not (tmp_path / "splc-out").exists()
    assert run("--jobs", 2, "-o", "kept", NSPK).returncode == 1
    assert run("--compile-only", NSPK).stdout.startswith("wrote splc-out/nspk/")
    kept, compiled = (
        {path.name: path.read_text() for path in (tmp_path / folder).glob("[!.]*")}
        for folder in ("kept", "splc-out/nspk")
    )
    assert kept and kept == compiled


def test_a_missing_checker_falls_back(run, tmp_path):
    done = run("--json", "--backend", "helena", "--helena", "absent", KC)
    (saved,) = objects(done)
    assert (saved["backend"], verdicts(saved)) == ("snakes", {"authentication": "attack"})
    assert "absent" in done.stderr and any((tmp_path / "splc-out/kc").iterdir())


@pytest.mark.parametrize("study", ["nspk.spec", "woo_lam.AnB"])
def test_printed_runs_can_be_pasted(run, tmp_path, study):
    plain = run("--to-spec", STUDIES / study).stdout.splitlines()
    text = "".join(f"{line}\n" for line in plain if not line.startswith("run "))
    (tmp_path / "open.spec").write_text(text)
    (saved,) = objects(run("--json", "--runs", 3, "open.spec"))
    claim = next(name for name, verdict in verdicts(saved).items() if verdict == "attack")
    out = run("--print-runs", "--runs", 3, "--claim", claim, "open.spec").stdout
    (pasted,) = [block for block in out.split("\n\n") if block.startswith("#")]
    (tmp_path / "listed.spec").write_text(text + pasted)
    (again,) = objects(run("--json", "--backend", "snakes", "--claim", claim, "listed.spec"))
    assert verdicts(again) == {claim: "attack"}


@pytest.mark.parametrize(
    ("path", "claim"),
    [
        (SPDL / "needham-schroeder.spdl", "nspk.Resp.Resp7"),
        (SPDL / "helpers.spdl", None),
        (STUDIES / "woo_lam.AnB", None),
    ],
)
def test_a_printed_scenario_takes_any_language_to_the_other_back_ends(run, tmp_path, path, claim):
    (saved,) = objects(run("--json", path))
    claim = claim or next(name for name, verdict in verdicts(saved).items() if verdict == "attack")
    out = run("--print-runs", "--claim", claim, path).stdout
    (printed,) = [block for block in out.split("\n\n") if block.startswith("#")]
    (tmp_path / "runs").write_text(printed)
    chosen = ("--scenario", "runs", "--claim", claim, path)
    (again,) = objects(run("--json", "--backend", "snakes", *chosen))
    assert verdicts(again) == {claim: "attack"}
    assert run("--backend", "pnml", *chosen).returncode == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run Init(A, Z)", "runs:1:13: error: unknown name `Z`"),
        ("run Int(A, B)", "did you mean `Init`?"),
        ("run Init(A)", "takes 2 arguments"),
        ("agents E\nrun Resp(B)", "`E` is already something else"),
        ("public A\nrun Resp(B)", "a scenario cannot have `public`"),
        ("run Init: Resp(B)", "`Init` is a role or a spy"),
        ("# nothing", "has no run"),
    ],
)
def test_a_bad_scenario_is_refused(run, tmp_path, text, message):
    (tmp_path / "runs").write_text(text)
    done = run("--scenario", "runs", NSPK)
    assert done.returncode == 2 and message in done.stderr


def test_a_claim_on_a_run_that_the_scenario_lacks_is_refused(run, tmp_path):
    (tmp_path / "named.spec").write_text(STUCK + "claim first: never done(Wait#1)")
    (tmp_path / "runs").write_text("run other: Wait(B, A)")
    done = run("--scenario", "runs", "named.spec")
    assert done.returncode == 2 and "names the run Wait#1" in done.stderr


@pytest.mark.parametrize("stage", ["snet", "net"])
def test_a_stage_can_be_shown(run, stage):
    done = run("--show", stage, KC)
    assert done.returncode == 0 and "Resp#1" in done.stdout and done.stdout.count("\n") > 20


def test_the_report_covers_every_file_and_replaces_only_a_page(run, tmp_path):
    for _ in range(2):
        assert run("--report", "new/page", KC, NSPK).returncode == 1
    page = (tmp_path / "new/page").read_text(encoding="utf-8")
    assert "KaoChow" in page and "NeedhamSchroeder" in page
    (tmp_path / "input.html").write_text(STUCK)
    (tmp_path / "notes.txt").write_text(STUCK)
    for target in ("stuck.spec", "input.html", "notes.txt"):
        assert run("--report", target, KC, "input.html").returncode == 2
        assert (tmp_path / target).read_text() == STUCK


def test_a_saved_attack_replays_and_the_net_plays(tmp_path):
    (tmp_path / "result.json").write_text(splc("--json", KC).stdout)
    for mode in (["--replay", "result.json"], ["--simulate", "--backend", "snakes"]):
        done = splc(*mode, KC)
        assert done.returncode == 0 and "Resp#1" in done.stdout
    assert splc("--replay", "result.json", NSPK).returncode == 2


@pytest.mark.parametrize(("flags", "status"), [([], 3), (["--expected"], 1)])
def test_a_bug_is_owned_up_to_and_stops_no_other_file(run, monkeypatch, flags, status):
    sound = {str(FRESH): inputs.parse_with_runs}
    monkeypatch.setattr(inputs, "parse_with_runs", lambda it, *rest: sound[it.path](it, *rest))
    done = run("--json", *flags, KC, FRESH)
    first, second = objects(done)
    assert "a bug in splc" in first["errors"][0] and "a bug in splc" in done.stderr
    assert (first["claims"], set(verdicts(second).values())) == ([], {"holds"})
    assert done.returncode == status


def test_users_text_cannot_steer_the_terminal(run):
    name = "\x1b]0;title\x07\n.spec"
    shutil.copy(KC, name)
    done = run(name, "\x1b[2J.spec")
    refused = run("--\x1b[2J")
    assert "\\x1b]0;title\\x07\\n.spec: KaoChow" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr + refused.stderr


def test_an_ascii_terminal_gets_escapes_and_a_saved_spec_gets_utf8():
    env = {"PYTHONIOENCODING": "ascii"}
    done = splc(KC, env=env)
    assert done.returncode == 1 and "\\u03a8" in done.stdout and done.stdout.isascii()
    assert "Ψ" in splc("--to-spec", KC, env=env).stdout


@pytest.mark.parametrize("arguments", [[KC], ["--json", KC], ["--help"]])
def test_a_closed_pipe_is_silent_and_no_verdict(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = splc(*arguments, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        done = splc(FRESH, stdout=full)
    assert done.returncode == 2 and "cannot be written" in done.stderr


def test_progress_shows_only_on_a_terminal(tmp_path):
    arguments = ("--json", "--timeout", 1.5, *endless(tmp_path))
    screen, terminal = pty.openpty()
    watched = start(*arguments, stderr=terminal, env={"TERM": "xterm"})
    piped = splc(*arguments)
    assert len(objects(finish(watched))) == 1
    os.set_blocking(screen, False)
    assert b"| chain65.spec" in os.read(screen, 2**16)
    assert "|" not in piped.stderr and "\x1b" not in piped.stderr
    os.close(screen)
    os.close(terminal)


def test_the_help_and_the_manual_name_every_back_end_and_option():
    manual = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    helped = splc("--help").stdout
    assert [name for name in BUILT_IN if name not in helped or f"`{name}`" not in manual] == []
    assert {flag for flag in re.findall(r"--[a-z-]+[a-z]\b", helped) if flag not in manual} == set()
