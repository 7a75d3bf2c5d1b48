"""A hard claim does not take the easy ones of its file along."""

import pytest

import splc as api
from splc.backend import find_backend
from splc.checking.results import ClaimResult
from splc.checking.updates import Begun
from splc.errors import LimitError
from splc.running.merging import Ledger
from splc.running.plans import whole_plan
from splc.running.tasks import Ended, Started
from tests.commands import finish, objects, splc, start, verdicts
from tests.texts import read

# The attack needs three runs, and no proof meets it.
EASY = (
    "role Send(X) = out new {z} {{z}k(X, X)}k(X, X)\n"
    "role Peel(X) = in pat {Ψ} {Ψ}k(X, X). out Ψ\n"
    "claim easy: secret z in Send\n"
)


def pigeons(folder):
    """`hard` asks for more different values than there are, which takes a solver for ever."""
    holes = [f"n{number}" for number in range(16)]
    names = [f"x{number}" for number in range(17)]
    tokens = ", ".join(f"{{{hole}}}sk(A)" for hole in holes)
    known = [f"knows({{{name}}}sk(A))" for name in names]
    apart = [f"not knows({{{a}, {b}}}sk(A))" for a in names for b in names if a < b]
    pairs = ", ".join(f"{{{hole}, {hole}}}sk(A)" for hole in holes)
    path = folder / "pigeons.spec"
    path.write_text(
        f"agents A\nnonces {', '.join(holes)}\npublic {tokens}, {pairs}\n"
        f"claim hard: never exists {', '.join(names)}: {' and '.join(known + apart)}\n{EASY}",
        encoding="utf-8",
    )
    return path


def test_an_easy_claim_is_decided_within_the_time_limit(tmp_path):
    (saved,) = objects(splc("--json", "--timeout", 12, pigeons(tmp_path)))
    assert verdicts(saved) == {"hard": "unknown", "easy": "attack"}


def test_its_verdict_is_printed_while_the_hard_one_goes_on(tmp_path):
    process = start(pigeons(tmp_path))
    try:
        assert any(line.startswith("easy: attack") for line in process.stdout)
        assert process.poll() is None
    finally:
        process.terminate()
        finish(process)


def ledger_of_two(timeout=None):
    spec = read(EASY + "claim other: secret k(X, X) in Send")
    options = api.Options(timeout=timeout)
    ledger = Ledger(spec, options, whole_plan(spec, options, find_backend("clingo")))
    assert not list(ledger.enter(0, Started(), 0))
    return ledger, spec.claims


def names(ledger, number):
    return [claim.name for claim in ledger.parts[number].claims]


@pytest.mark.parametrize(("timeout", "patience"), [(None, 3), (300, 3), (8, 1)])
def test_turns_wait_until_the_shared_task_has_stalled(timeout, patience):
    ledger, _ = ledger_of_two(timeout)
    assert ledger.next_turn(patience - 0.1) is None
    assert names(ledger, ledger.next_turn(patience)) == ["easy"]


def test_every_claim_has_a_short_turn_before_any_has_a_longer_one():
    ledger, _ = ledger_of_two()
    turns = []
    for now in (tenths / 10 for tenths in range(200)):
        if (number := ledger.next_turn(now)) is not None:
            assert not list(ledger.enter(number, Begun("clingo", ()), now))
            turns.append((now, names(ledger, number)))
    assert turns[:5] == [(3, ["easy"]), (3.5, ["other"]), (4, []), (9, ["easy"]), (11, ["other"])]
    assert ledger.needs(0)


def test_a_claim_that_exhausts_the_memory_goes_alone():
    ledger, (easy, other) = ledger_of_two()
    full = Ended(LimitError("the memory limit was reached"))
    assert not list(ledger.enter(0, full, 1))
    (lost,) = ledger.enter(ledger.next_turn(1), full, 1.1)
    assert (lost.claim, lost.verdict, lost.cut_short) == (easy, "unknown", True)
    turn, proved = ledger.next_turn(1.1), ClaimResult(other, "proved", "")
    assert list(ledger.enter(turn, proved, 1.2)) == [proved]
    warner = ledger.next_turn(1.2)
    assert ledger.parts[warner].warns and ledger.next_turn(1000) is None and ledger.needs(warner)
