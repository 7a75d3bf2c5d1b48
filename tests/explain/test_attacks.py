"""An attack is put in order, cut down and told, and the kernel checks what comes of that."""

from dataclasses import replace

import pytest

from splc.checking import suspects
from splc.errors import ReplayError
from splc.explain.narration import narrate, told
from splc.explain.ordering import Targeting
from splc.kernel.replay.interpreter import play, start
from tests.executions import LEAK, LOWE, NSPK, confirm, events, small


def explain(spec, taken):
    return narrate(play(start(spec), taken))


def linearise(spec, taken, order):
    return list(Targeting().in_any_order(start(spec), taken, order).events)


def test_an_attack_is_cut_to_the_steps_that_matter():
    noisy = events(NSPK, LOWE[0], "Init#1 1 {x@Init#1, A}pk(B)", *LOWE[1:])
    attack = confirm(NSPK, LEAK, noisy)
    assert [step.event for step in attack.steps if step.event] == events(NSPK, *LOWE)
    assert [step.event for step in explain(NSPK, noisy) if step.event] == noisy


def test_cutting_keeps_what_a_negation_needs():
    spec = small("role R(X) = out n. out m  run R(A)", "never knows(n) and not @R[sends(n)]")
    assert len(confirm(spec, spec.claims[0], events(spec, "R#1 1 n", "R#1 2 m")).steps) == 2


def test_the_spies_steps_are_restored():
    steps = confirm(NSPK, LEAK, events(NSPK, *LOWE)).steps
    assert [(step.run, step.action, str(step.message), step.uses) for step in steps] == [
        ("Init#2", "out", "{x@Init#2, A}pk(E)", ()),
        (None, "public", "sk(E)", ()),
        (None, "Spy5", "{x@Init#2, A}", (0, 1)),
        (None, "Spy3", "{x@Init#2, A}pk(B)", (2,)),
        ("Resp#1", "in", "{x@Init#2, A}pk(B)", (3,)),
        ("Resp#1", "out", "{x@Init#2, y@Resp#1}pk(A)", ()),
        ("Init#2", "in", "{x@Init#2, y@Resp#1}pk(A)", (5,)),
        ("Init#2", "out", "{y@Resp#1}pk(E)", ()),
        (None, "Spy5", "y@Resp#1", (7, 1)),
        (None, "Spy3", "{y@Resp#1}pk(B)", (8,)),
        ("Resp#1", "in", "{y@Resp#1}pk(B)", (9,)),
    ]
    assert [step.follows for step in steps if step.run] == [None, None, 4, 0, 6, 5]


def test_a_message_that_the_spies_built_is_not_its_own_source():
    spec = small("role R(X) = in pat {Ψ} Ψ. out {Ψ, m}. in {m, n}  run R(A)  public n")
    steps = explain(spec, events(spec, "R#1 1 {n, n}", "R#1 2 {{n, n}, m}", "R#1 3 {m, n}"))
    assert [step.action for step in steps] == ["public", "Spy1", "in", "out", "Spy2", "Spy1", "in"]
    assert all(used < position for position, step in enumerate(steps) for used in step.uses)


def test_a_set_of_events_is_put_in_a_causal_order():
    lowe = events(NSPK, *LOWE)
    assert linearise(NSPK, lowe[::-1], ()) == lowe
    with pytest.raises(ReplayError, match="nobody has sent or can make"):
        linearise(NSPK, lowe[1:], ())
    with pytest.raises(ReplayError, match="waits for itself"):
        linearise(NSPK, lowe, [(lowe[5], lowe[0])])


@pytest.mark.parametrize(("lost", "reason"), [(0, "nobody has sent"), (-1, "does not attack")])
def test_an_attack_that_loses_a_step_in_the_telling_is_refused(lost, reason, monkeypatch):
    def careless(last, claim):
        attack = told(last, claim)
        kept = tuple(step for step in attack.steps if step is not attack.steps[lost])
        return replace(attack, steps=kept)

    monkeypatch.setattr(suspects, "told", careless)
    with pytest.raises(ReplayError, match=reason):
        confirm(NSPK, LEAK, events(NSPK, *LOWE))
