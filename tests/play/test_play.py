"""The token game and the trace player, through a pipe and through a terminal."""

import io
import os
import re
import select
import subprocess

import pytest

import splc
from splc.play.player import replay_saved
from splc.play.simulator import simulate
from tests import commands
from tests.commands import ROOT, STUDIES

SAVED = ROOT / "tests" / "saved"
NSPK = STUDIES / "nspk.spec"
REPLAY = ("--replay", SAVED / "kc.json", SAVED / "kc.spec")
LOWE = [
    "Init#2 sends {x@Init#2, A}pk(E)",
    "Spy5 opens {x@Init#2, A}pk(E) with sk(E), to use what is inside",
    "Resp#1 receives {x@Init#2, A}pk(B)",
    "Resp#1 sends {x@Init#2, y@Resp#1}pk(A)",
    "Init#2 receives {x@Init#2, y@Resp#1}pk(A)",
    "Init#2 sends {y@Resp#1}pk(E)",
    "Spy5 opens {y@Resp#1}pk(E) with sk(E), to use what is inside",
    "Resp#1 receives {y@Resp#1}pk(B)",
]


def answers(output):
    """What comes before the first command, then the answer to each."""
    return re.split(r"^> .*\n", output, flags=re.MULTILINE)


def game(path, *lines, **options):
    out, typed = io.StringIO(), io.StringIO("".join(f"{line}\n" for line in lines))
    simulate(splc.load(path), splc.Options(**options), typed, out)
    return answers(out.getvalue())


def player(*lines):
    out, typed = io.StringIO(), io.StringIO("".join(f"{line}\n" for line in lines))
    replay_saved(SAVED / "kc.json", splc.load(SAVED / "kc.spec"), splc.Options(), typed, out)
    return answers(out.getvalue())


def listed(answer, heading):
    (block,) = re.findall(rf"{heading}:\n((?:    .*\n)+)", answer)
    return [re.sub(r"^\d+\. ", "", line.strip()) for line in block.splitlines()]


def choices(path, steps):
    numbers = []
    for step in steps:
        numbers.append(listed(game(path, *numbers)[-1], "Enabled steps").index(step) + 1)
    return numbers


def test_the_game_lists_steps_in_the_protocols_terms():
    enabled = listed(game(NSPK)[0], "Enabled steps")
    assert {"Init#1 sends {x@Init#1, A}pk(B)", LOWE[0]} <= set(enabled)
    assert not set(LOWE[1:]) & set(enabled)


def test_lowes_attack_can_be_played_by_hand():
    *steps, trace, knows = game(NSPK, *choices(NSPK, LOWE), "trace", "knows")
    assert listed(trace, "Fired so far") == LOWE
    assert "y@Resp#1" in listed(steps[6], "The spies learn")
    assert "y@Resp#1" in listed(knows, "The spies know")
    assert "Attack on" not in "".join(steps[:-1])
    assert re.findall(r"Attack on (\w+)", steps[-1]) == ["responder_nonce", "responder_agrees"]


def test_the_spies_know_what_the_net_has_no_place_for():
    assert "<Sym, n3, A, B>" in listed(game(SAVED / "kc.spec")[0], "The spies know")
    assert "sk(E)" in listed(game(NSPK)[0], "The spies know")


def test_a_step_moves_tokens_and_undo_moves_them_back():
    (first,) = choices(NSPK, LOWE[:1])
    look = ("marking", "knows", "steps")
    said = game(NSPK, *look, first, *look, "undo", *look, "walk 5 1", "reset", *look, "undo")[1:]
    before, after = listed(said[0], "Marking"), listed(said[4], "Marking")
    assert set(before) - set(after) == {"Init#2: before 1  ●"}
    assert {"Init#2: before 2  ●", "● {x@Init#2, A}pk(E)"} <= set(after) - set(before)
    assert "x@Init#2" in set(listed(said[5], "know")) - set(listed(said[1], "know"))
    assert said[7].startswith(f"Undid step 1: {LOWE[0]}")
    assert said[0:3] == said[8:11] == said[13:16]
    assert said[16].startswith("There is nothing to undo.")


def test_a_walk_depends_on_its_seed_alone():
    typed = "walk 30 7\nmarking\n"
    one, two = (
        commands.finish(
            commands.start("--simulate", NSPK, stdin=subprocess.PIPE, env={"PYTHONHASHSEED": seed}),
            typed,
        )
        for seed in "12"
    )
    assert (one.returncode, one.stdout) == (0, two.stdout)
    assert answers(one.stdout) == game(NSPK, *typed.splitlines())
    assert len({game(NSPK, f"walk 30 {seed}", "trace")[2] for seed in range(4)}) > 1


def test_a_walk_with_no_seed_says_which_it_took():
    walk = game(NSPK, "walk 6")[1]
    assert game(NSPK, f"walk 6 {re.search(r'seed ([0-9]+)', walk)[1]}")[1] == walk


@pytest.mark.parametrize("spies", ["fused", "loop"])
@pytest.mark.parametrize("name", ["kc.spec", "oracle.spec"])
def test_long_walks_end_and_keep_to_spls_rules(name, spies):
    """The interpreter follows each step, and raises an error at one that it does not allow."""
    for walk in game(SAVED / name, "walk 999 1", "reset", "walk 999 2", spies=spies)[1::2]:
        assert "Step 3: " in walk
        assert walk.endswith("No step is enabled.\n")


def test_copies_of_a_process_are_told_apart():
    steps = re.findall(r"Step \d+: (Teller.*)", game(SAVED / "oracle.spec", "walk 999 1")[1])
    assert len(steps) == len(set(steps)) == 6


@pytest.mark.parametrize("line", ["dance", "-1", "walk", "walk x", "undo 1 2", "²", "9" * 5000])
def test_a_bad_command_changes_nothing(line):
    _, refusal, trace = game(NSPK, line, "trace")
    assert "is not a command" in refusal
    assert "walk N [SEED]" in refusal
    assert listed(trace, "Fired so far") == ["nothing"]


def test_a_number_that_is_not_listed_fires_nothing():
    _, low, high, trace = game(NSPK, 0, 99, "trace")
    assert low.startswith("There is no step 0")
    assert high.startswith("There is no step 99")
    assert listed(trace, "Fired so far") == ["nothing"]


def test_a_script_may_have_comments_and_ends_at_quit():
    assert game(NSPK, "\ufeff# a script", "", "FIRE 1 # go\r", "quit", 1) == [*game(NSPK, 1), ""]


def test_a_file_with_no_runs_is_told_how_to_get_some():
    done = commands.splc("--simulate", SAVED / "challenge.spdl")
    assert (done.returncode, done.stdout) == (2, "")
    assert "challenge.spdl lists no runs" in done.stderr
    assert "--print-runs" in done.stderr and "--scenario" in done.stderr


def test_the_runs_of_an_attack_can_be_played(tmp_path):
    narration, runs = commands.STUDIES / "woo_lam.AnB", tmp_path / "runs.txt"
    printed = commands.splc("--print-runs", narration).stdout.splitlines()
    runs.write_text("\n".join(line for line in printed if line.startswith(("agents", "run"))))
    done = commands.splc("--simulate", "--scenario", runs, narration)
    assert done.returncode == 0 and "Enabled steps:" in done.stdout


def test_the_player_steps_both_ways():
    _, one, two, back, knows, bad, *later, stop = player(
        "next", "next", "back", "knows", "dance", *["next"] * 4, "quit"
    )
    assert one.startswith("Step 1 of 9: The spies find it in the public context")
    assert two.startswith("Step 2 of 9: The spies take it out of a tuple (Spy2, from step 1)")
    assert back == one
    assert "x@Resp#1" not in knows
    assert "is not a command" in bad
    assert "kc.spec:24: out new {x}" in later[-1]
    assert "x@Resp#1" in listed(later[-1], "The spies learn")
    assert stop == ""


def test_with_no_input_the_player_shows_every_step():
    done = commands.splc(*REPLAY)
    assert done.returncode == 0
    assert re.findall(r"Step (\d) of 9", done.stdout) == list("123456789")
    assert done.stdout.splitlines()[-1].startswith("Happened: ")


def test_the_player_shows_nothing_of_a_trace_that_does_not_fit():
    done = commands.splc("--replay", SAVED / "kc.json", STUDIES / "kc_fresh.spec")
    assert (done.returncode, done.stdout) == (2, "")
    assert "does not fit" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "dialogue"),
    [
        (("--simulate", NSPK), [("1\n", "Step 1: "), ("undo\n", "Undid step 1"), ("\x04", None)]),
        (REPLAY, [("\n", "Step 1 of 9"), ("\n", "Step 2 of 9"), ("quit\n", None)]),
    ],
    ids=["simulate", "replay"],
)
def test_on_a_terminal_each_answer_comes_before_the_next_prompt(arguments, dialogue):
    pty = pytest.importorskip("pty", reason="this system has no pseudo-terminals")
    master, slave = pty.openpty()
    process = commands.start(*arguments, stdin=slave, stdout=slave)

    def until_prompt():
        seen = b""
        while not seen.endswith(b"\n> "):
            assert select.select([master], [], [], commands.PATIENCE)[0], seen
            seen += os.read(master, 4096)
        return seen.decode()

    try:
        assert "The spies know" in until_prompt()
        for typed, expected in dialogue:
            os.write(master, typed.encode())
            assert expected is None or expected in until_prompt()
        assert commands.finish(process).returncode == 0
    finally:
        process.kill()
        os.close(master)
        os.close(slave)


LEAKY = """
agents A, B
role Init(X, Y) = out new {w} {w, Y}k(X, Y)
role Resp(Y) = in pat {X, w} {X, {w, Y}k(X, Y)}
run Init(A, B)
run Resp(B)
claim forward: secret w in Init despite later keys(Y)
claim stolen: agree Resp(X, w) with Init(X, w) despite keys(Y)
claim plain: secret w in Init
"""


def test_a_later_leak_is_a_step_that_attacks_only_its_own_claim(tmp_path):
    path = tmp_path / "leaky.spec"
    path.write_text(LEAKY)
    steps = [
        "Init#1 sends {w@Init#1, B}k(A, B)",
        "aim 1: the spies go for Init#1, despite later keys(Y)",
        "leak 1 of aim 1: later keys(Y) of Init#1 gives the spies the long-term keys of B",
    ]
    start, sent, aimed, leaked = game(path, *choices(path, steps))
    assert steps[1] not in start and steps[2] not in start + sent
    assert "Attack on" not in sent + aimed
    assert {"k(A, B)", "w@Init#1"} <= set(listed(leaked, "The spies learn"))
    assert re.findall(r"Attack on (\w+)", leaked) == ["forward"]
    assert "forward secrecy fails" in leaked


def test_a_run_receives_what_was_forged_with_a_leaked_key(tmp_path):
    path = tmp_path / "leaky.spec"
    path.write_text(LEAKY)
    steps = [
        "aim 2: the spies go for Resp#1, despite keys(Y)",
        "leak 1 of aim 2: keys(Y) of Resp#1 gives the spies the long-term keys of B",
        "Resp#1 receives {A, {nonce1@SpyFresh, B}k(A, B)}",
    ]
    assert re.findall(r"Attack on (\w+)", game(path, *choices(path, steps))[-1]) == ["stolen"]
