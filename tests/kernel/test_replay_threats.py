"""Replay gives the spies what a threat allows, when it allows it, and says what was lost."""

import json

import pytest

import splc
from splc.errors import ReplayError
from splc.explain.ordering import attacking
from splc.kernel.replay.interpreter import Leaked, play, start
from splc.kernel.replay.judge import verdict
from splc.play.player import open_saved
from splc.report.saved import to_json
from tests.executions import confirm, events, term
from tests.generator import specification

TRANSPORT = """
    agents A, B  dishonest E
    role I(X, Y) = out new {w} {{w}pk(Y)}sk(X)
    role R(Y) = in pat {w, X} {{w}pk(Y)}sk(X)
    run I(A, B)  run R(B)  run R(B)  run I(A, A)
"""
TICKET = "{{w@I#1}pk(B)}sk(A)"
SENT, READ, READ_AGAIN = (f"{run} 1 {TICKET}" for run in ("I#1", "R#1", "R#2"))
FORGED = "R#1 1 {{nonce1@SpyFresh}pk(B)}sk(A)"
TO_ITSELF = "I#2 1 {{w@I#2}pk(A)}sk(A)"


def transport(claim):
    return specification(f"{TRANSPORT} claim c: {claim}")


def attack(claim, *lines):
    spec = transport(claim)
    return confirm(spec, spec.claims[0], events(spec, *lines))


def outline(found):
    shown = (step for step in found.steps if step.move)
    return [step.run or f"{step.action} {step.message}" for step in shown]


@pytest.mark.parametrize(
    ("claim", "lines", "steps", "words"),
    [
        (
            "secret w in I despite later keys(X), later keys(Y)",
            [SENT, READ],
            ["I#1", "reveal sk(B)"],
            "forward secrecy fails: the long-term keys of B leaked only after I#1 was done",
        ),
        (
            "secret w in R passively despite later keys(Y)",
            [SENT, READ],
            ["I#1", "R#1", "reveal sk(B)"],
            "even weak forward secrecy fails",
        ),
        (
            "secret w in R despite keys(Y)",
            [SENT, READ],
            ["reveal sk(B)", "I#1", "R#1"],
            "key-compromise impersonation fails",
        ),
        # The run only learns who X is from the message that the leak lets the spies forge.
        (
            "agree R(w) with I(w) despite keys(X)",
            [FORGED],
            ["reveal sk(A)", "R#1"],
            "the long-term keys of A leaked before the run began",
        ),
        ("secret w in I despite w", [SENT], ["I#1", "reveal w@I#1"], "leaked during the run"),
        (
            "secret w in R despite old w",
            [SENT, READ, READ_AGAIN],
            ["I#1", "R#1", "reveal w@I#1", "R#2"],
            "known-key security fails: the w of R#1, which was done before R#2 started",
        ),
        (
            "secret w in I despite later keys(X)",
            [TO_ITSELF],
            ["I#2", "reveal sk(A)"],
            "A talks to itself: it is both X and Y in I#2. A `where` with X != Y",
        ),
        ("secret pk(X) in I despite keys(Y)", [SENT], ["I#1"], "needs none of the claim's leaks"),
    ],
)
def test_an_attack_shows_the_leaks_that_it_needs(claim, lines, steps, words):
    found = attack(claim, *lines)
    assert outline(found) == steps
    assert words in found.happened


@pytest.mark.parametrize(
    ("claim", "lines"),
    [
        ("secret w in I", [SENT]),
        ("secret w in I despite keys(X)", [SENT]),
        ("secret w in I despite keys(X)", [TO_ITSELF]),
        ("agree R(w) with I(w) despite later keys(X)", [FORGED]),
        ("agree R(w) with I(w) despite keys(Y)", [FORGED]),
        ("agree R(w) with I(w) passively despite keys(X)", [FORGED]),
        ("secret w in R despite old w", [SENT, READ]),
        ("secret w in I despite old w", [TO_ITSELF, SENT]),
    ],
)
def test_what_a_threat_does_not_give(claim, lines):
    with pytest.raises(ReplayError):
        attack(claim, *lines)


@pytest.mark.parametrize(
    ("claim", "counts"),
    [
        ("secret w in I despite later keys(Y)", [False, True]),
        ("secret w in I despite keys(Y)", [True, True]),
        ("secret w in I despite later keys(X)", [False, False]),
        ("secret w in I", [False, False]),
        ("never knows(sk(B))", [False, False]),
    ],
)
def test_a_reveal_counts_only_if_the_claim_allows_it_then(claim, counts):
    spec = transport(claim)
    moves = [Leaked(term(spec, "sk(B)")), *events(spec, SENT)]
    found = (verdict(play(start(spec), order), spec.claims[0]) for order in (moves, moves[::-1]))
    assert [finding is not None for finding in found] == counts


SERVER = """
    agents A, B  hash h
    role S(X) = out new {w} {w}k(X, X)
    role R(X) = in pat {w} {w}k(X, X). out new {n} n. in {n}w
    role Q(X) = in pat {w} {w}k(X, X). in pat {n} n. out {n}w
    run S(A)  run R(A)  run R(A)  run Q(A)
    claim c: agree R(n) with Q(n) despite old w
"""
KEY = "1 {w@S#1}k(A, A)"
OLD = [f"S#1 {KEY}", f"R#2 {KEY}", f"Q#1 {KEY}", "R#2 2 n@R#2", "Q#1 2 n@R#2"]
OLD += ["Q#1 3 {n@R#2}w@S#1", "R#2 3 {n@R#2}w@S#1"]
VICTIM = [f"R#1 {KEY}", "R#1 2 n@R#1", "R#1 3 {n@R#1}w@S#1"]


def test_a_run_that_overlaps_the_victim_is_not_old():
    spec = specification(SERVER)
    with pytest.raises(ReplayError):
        confirm(spec, spec.claims[0], events(spec, *OLD[:-1], VICTIM[0], OLD[-1], *VICTIM[1:]))


def test_events_are_ordered_so_that_an_old_run_is_done_first():
    spec = specification(SERVER)
    ordered = list(attacking(start(spec), spec.claims[0], events(spec, *VICTIM, *OLD), ()).events)
    assert ordered[-3:] == events(spec, *VICTIM)
    assert "reveal w@S#1" in outline(confirm(spec, spec.claims[0], ordered))


def test_events_are_ordered_so_that_a_passive_run_reads_what_was_sent():
    spec = specification("""
        agents A
        role R(X) = in X. out new {s} s
        role S(X) = in pat {Y} {Y, Y}. out X
        role T(X) = out {X, X}
        run R(A)  run S(A)  run T(A)
        claim c: secret s in R passively
    """)
    lines = ["T#1 1 {A, A}", "S#1 1 {A, A}", "S#1 2 A", "R#1 1 A", "R#1 2 s@R#1"]
    ordered = list(attacking(start(spec), spec.claims[0], events(spec, *lines[::-1]), ()).events)
    assert ordered == events(spec, *lines)
    with pytest.raises(ReplayError, match="no run has sent whole"):
        list(attacking(start(spec), spec.claims[0], events(spec, *lines[3:]), ()).events)


def test_a_saved_leak_reopens_only_where_the_claim_allows_it(tmp_path):
    spec, options = transport("secret w in I despite later keys(Y)"), splc.Options()
    result = splc.check(spec, options)
    saved, path = to_json(result, options), tmp_path / "result.json"
    path.write_text(json.dumps(saved))
    assert open_saved(path, spec, options) == [("c", result["c"].attack)]
    trace = saved["claims"][0]["trace"]
    assert [step["action"] for step in trace[:2]] == ["out", "reveal"]
    trace[:2] = trace[1::-1]
    path.write_text(json.dumps(saved))
    with pytest.raises(splc.InputError, match=r"at step 1, no leak of the claim gives sk\(.\)"):
        open_saved(path, spec, options)
