"""Replay enforces each rule of SPL, and judges claims by their definitions."""

from dataclasses import replace

import pytest

from splc.errors import ReplayError
from splc.kernel.replay.interpreter import play, start
from splc.kernel.replay.judge import verdict
from splc.spec.events import Event
from splc.terms import NONCE, Var
from splc.terms.prelude import BUILTIN_SPIES
from tests.executions import LEAK, LOWE, NSPK, after, confirm, events, small, term
from tests.generator import specification


def next_steps(state):
    return [run.actor.label for run in state.runs for _ in run.next_steps()]


def assert_last_is_rejected(spec, reason, *lines):
    state = after(spec, *lines[:-1])
    with pytest.raises(ReplayError, match=reason):
        state.take(*events(spec, lines[-1]))


@pytest.mark.parametrize(
    ("reason", "lines"),
    [
        ("no run or spy", ["Init#3 1 {x@Init#2, A}pk(E)"]),
        ("cannot be next", [LOWE[0], "Init#2 3 {y@Resp#1}pk(E)"]),
        ("cannot be next", [LOWE[0], LOWE[0]]),
        ("cannot be next", ["Init#2 4 A"]),
        # An output is fixed by the arguments and the run's own fresh values.
        ("does not match", ["Init#1 1 {x@Init#1, A}pk(E)"]),
        ("does not match", ["Init#2 1 {x@Init#1, A}pk(E)"]),
        ("does not match", [*LOWE[:2], "Resp#1 2 {x@Init#2, x@Init#2}pk(A)"]),
        # A variable matches its own sort only, and keeps its value.
        ("does not match", ["Resp#1 1 {A, A}pk(B)"]),
        ("does not match", ["Resp#1 1 {nonce1@SpyFresh, A, A}pk(B)"]),
        ("does not match", [*LOWE[:2], "Resp#1 2 {x@Init#2, y@Resp#1}pk(E)"]),
        ("does not match", [*LOWE[:5], "Resp#1 3 {x@Init#2}pk(B)"]),
        # No fresh value can be guessed, before it is made or after.
        ("nobody has sent", [LOWE[1]]),
        ("nobody has sent", [*LOWE[:4], LOWE[5]]),
        ("nobody has sent", ["Init#1 1 {x@Init#1, A}pk(B)", "Resp#1 1 {x@Init#1, E}pk(B)"]),
    ],
)
def test_a_step_against_the_rules_is_rejected(reason, lines):
    assert_last_is_rejected(NSPK, reason, *lines)


def test_a_message_with_a_variable_is_rejected():
    with pytest.raises(ReplayError):
        start(small("role R(X) = in pat {x} x  run R(A)")).take(Event("R#1", 0, Var("x", NONCE)))


@pytest.mark.parametrize("spy", BUILTIN_SPIES)
def test_lowes_attack_needs_just_two_spies(spy):
    spec = replace(NSPK, environment=tuple(other for other in BUILTIN_SPIES if other != spy))
    if spy in ("Spy3", "Spy5"):
        assert_last_is_rejected(spec, "nobody has sent", *LOWE[:2])
    else:
        assert verdict(after(spec, *LOWE), LEAK)


def test_an_input_leaves_its_message_and_the_configuration_before_it():
    spec = small("role R(X) = in n  run R(A)  run R(B)  public n  environment none")
    first = start(spec)
    last = play(first, events(spec, "R#1 1 n", "R#2 1 n"))
    assert not next_steps(last)
    assert next_steps(first) == ["R#1", "R#2"]


def test_a_variable_that_occurs_twice_has_one_value():
    spec = small("role R(X) = in pat {x} {x, x}  run R(A)  public n, m")
    assert after(spec, "R#1 1 {n, n}").runs[0].done
    assert_last_is_rejected(spec, "does not match", "R#1 1 {n, m}")


def test_branches_go_in_any_order_after_their_prefix():
    spec = small("role R(X) = out X. (out n || out m)  run R(A)")
    assert not after(spec, "R#1 1 A", "R#1 3 m").runs[0].done
    assert after(spec, "R#1 1 A", "R#1 3 m", "R#1 2 n").runs[0].done
    assert_last_is_rejected(spec, "cannot be next", "R#1 3 m")


def test_replication_has_so_many_copies_with_their_own_values():
    spec = small("role R(X) = !in pat {x} x  run R(A)  public n, m")
    assert after(spec, "R#1 2 n", "R#1 1 m").runs[0].done
    assert_last_is_rejected(spec, "cannot be next", "R#1 3 n")
    assert len(next_steps(start(spec, 3))) == 3


def test_match_looks_at_the_runs_own_value():
    spec = small("role R(X) = in pat {Ψ} Ψ. match pat {Y} {Y, X} = Ψ  run R(A)")
    assert after(spec, "R#1 1 {B, A}", "R#1 2 {B, A}").runs[0].done
    assert_last_is_rejected(spec, "looks at", "R#1 1 {B, A}", "R#1 2 {E, A}")
    assert_last_is_rejected(spec, "does not match", "R#1 1 {B, B}", "R#1 2 {B, B}")


@pytest.mark.parametrize(
    ("process", "allowed", "refused"),
    [
        ("in pat {Y} Y. out {n}sk(Y)", ["A", "{n}sk(A)"], ["B", "{n}sk(B)"]),
        ("in pat {Y} Y. out {n}k(Y, B)", ["A", "{n}k(A, B)"], ["E", "{n}k(E, B)"]),
        ("in pat {Y, x} {x}pk(Y)", ["{m}pk(A)"], ["{m}pk(B)"]),
        ("in pat {Y, x} {sk(E), {x}pk(Y)}", ["{sk(E), {m}pk(E)}"], ["{sk(E), {m}pk(B)}"]),
        ("in pat {Ψ} Ψ. in pat {x} {x}Ψ", ["pk(A)", "{m}pk(A)"], ["pk(B)", "{m}pk(B)"]),
    ],
)
def test_a_run_uses_only_the_keys_in_its_key_place(process, allowed, refused):
    spec = small(f"role R(X) = {process}  run R(A)  public m")
    good, bad = ([f"R#1 {n} {m}" for n, m in enumerate(some, 1)] for some in (allowed, refused))
    assert after(spec, *good).runs[0].done
    assert_last_is_rejected(spec, "needs the key", *bad)


def test_runs_of_one_role_do_not_share_keys():
    spec = small("role R(X) = out {m}<Sym, n, A, B>  run R(A) keys {<Sym, n, A, B>}  run R(A)")
    assert_last_is_rejected(
        spec, "needs the key", "R#1 1 {m}<Sym, n, A, B>", "R#2 1 {m}<Sym, n, A, B>"
    )


@pytest.mark.parametrize(
    ("public", "message", "possible"),
    [
        ("A", "{B, pk(B), sk(E), k(A, E), k(E, B)}", True),
        ("A", "sk(A)", False),
        ("k(A, B)", "k(B, A)", False),
        ("{n}pk(A)", "n", False),
        ("{n}sk(A)", "n", True),
        ("{n}sk(A)", "{n, n}sk(A)", False),
        ("h(n)", "n", False),
        ("n", "<Sym, n, A, B>", False),
        ("<Sym, n, A, B>", "n", False),
        ("<Pub, m, A>, {n}<Pub, m, A>", "n", False),
        ("<Priv, m, A>, {n}<Pub, m, A>", "n", True),
        ("<Pub, m, A>", "<Priv, m, A>", False),
        ("{n}m", "m", False),
        ("{n}n", "n", False),
        ("{n}h(m, A), {m}k(A, B), k(A, B)", "n", True),
    ],
)
def test_what_the_spies_can_produce(public, message, possible):
    spec = small(f"role R(X) = out X  run R(A)  public {public}")
    assert start(spec).knowledge.can_produce(term(spec, message)) == possible


def test_own_spies_act_in_rounds_and_only_when_listed():
    spec = small("""
        role R(X) = out X  run R(A)  public h(n), h(m)
        spy Invert = in pat {Ψ} h(Ψ). out Ψ
        spy Maker = out new {x} x
        spy Idle = out n
        environment Invert, Maker
    """)
    both = after(spec, "Invert/1 1 h(n)", "Invert/7 1 h(m)", "Invert/7 2 m", "Invert/1 2 n")
    assert all(map(both.knowledge.can_produce, spec.constants))
    assert_last_is_rejected(spec, "does not match", "Invert/1 1 h(n)", "Invert/1 2 m")
    assert_last_is_rejected(spec, "cannot be next", "Invert/1 1 h(n)", "Invert/2 2 n")
    assert_last_is_rejected(spec, "no run or spy", "Idle/1 1 n")
    assert_last_is_rejected(spec, "does not match", "Maker/2 1 x@Maker#1")
    assert_last_is_rejected(spec, "no run or spy", "Maker/2 1 x@Maker#2", "Maker/3 1 x@Maker#2")


def test_an_execution_that_is_no_attack_is_not_confirmed():
    with pytest.raises(ReplayError, match="does not attack"):
        confirm(NSPK, LEAK, events(NSPK, *LOWE[:5]))


def test_a_run_with_a_dishonest_partner_is_not_protected():
    (claim,) = (claim for claim in NSPK.claims if claim.name == "initiator_nonce")
    state = after(NSPK, *LOWE)
    assert state.knowledge.can_produce(term(NSPK, "x@Init#2"))
    assert verdict(state, claim) is None


def test_injective_agreement_counts_partners():
    spec = specification("""
        agents A, B
        role I(X, Y) = out {Y}sk(X)
        role R(Y, X) = in {Y}sk(X)
        run I(A, B)  run I(A, B)  run R(B, A)  run R(B, A)
        claim some: agree R(X, Y) with I(X, Y)
        claim own: agree injectively R(X, Y) with I(X, Y)
    """)
    replayed = ["I#1 1 {B}sk(A)", "R#1 1 {B}sk(A)", "R#2 1 {B}sk(A)"]

    def attacked(*lines):
        return [claim.name for claim in spec.claims if verdict(after(spec, *lines), claim)]

    assert attacked(*replayed[:2]) == []
    assert attacked(*replayed) == ["own"]
    assert attacked(*replayed, "I#2 1 {B}sk(A)") == []
