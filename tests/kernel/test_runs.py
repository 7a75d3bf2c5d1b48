"""An engine cannot make an attack out of runs or agents that the file does not allow."""

from dataclasses import replace

import pytest

from splc.errors import ReplayError
from splc.kernel.replay.runs import with_runs
from splc.spec.events import Execution
from splc.spec.model import Run
from splc.terms import AGENT, NONCE, Key, Name
from tests.generator import specification

A, B, E, F = (Name(name, AGENT) for name in "ABEF")
SPEC = specification("""
    agents A, B  dishonest E  nonces n
    role I(X, Y) where (X != Y) = out X
    role R(Y, X) where (X != E) = in X
    claim c: never false
""")


def cast(*runs, honest=(), dishonest=(), spec=SPEC):
    return with_runs(spec, Execution((), runs, honest, dishonest, 2))


def test_runs_that_the_file_allows_become_its_listed_ones():
    runs = Run("I#1", "I", (A, F)), Run("R#1", "R", (A, B))
    spec = cast(*runs, dishonest=(F,))
    assert (spec.runs, spec.agents, spec.dishonest) == (runs, (A, B), (E, F))


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        (Run("I#1", "I", (E, A)), "played by the dishonest E"),
        (Run("I#1", "I", (A, A)), "breaks the condition"),
        (Run("R#1", "R", (A, F)), "allows no dishonest agent"),
        (Run("I#1", "I", (A, Name("n", NONCE))), "needs one agent for each parameter"),
        (Run("I#1", "I", (A, B), (Key("sk", B),)), "keys that no `run` line gives it"),
        (Run("R", "I", (A, B)), "a label of its own"),
        (Run("S#1", "S", (A, B)), "no role S"),
    ],
)
def test_a_run_that_cannot_be_chosen_is_refused(run, reason):
    with pytest.raises(ReplayError, match=reason):
        cast(run, dishonest=(F,))


def test_no_agent_is_both_honest_and_dishonest():
    for sides in ({"dishonest": (B,)}, {"honest": (E,)}):
        with pytest.raises(ReplayError, match="is not an honest agent"):
            cast(Run("I#1", "I", (A, B)), **sides)


def test_no_agent_plays_roles_that_are_kept_apart():
    spec = replace(SPEC, exclusive_roles=(("I",), ("R",)))
    assert cast(Run("I#1", "I", (A, B)), Run("R#1", "R", (B, A)), spec=spec).runs
    with pytest.raises(ReplayError, match="keeps apart"):
        cast(Run("I#1", "I", (A, B)), Run("R#1", "R", (A, B)), spec=spec)
