"""A claim whose attack needs more runs than anyone searches is not proved, though its repair is."""

import pytest

from benchmarks.long_attacks import challenge, check_small, confirm
from tests.generator.chains import ENDINGS, SHAPES

CASES = [
    ("layers", "secret", 12),
    ("counter", "agree", 7),
    ("shares", "later", 8),
    ("queue", "replay", 7),
    ("powers", "replay", 6),
    ("relays", "secret", 9),
]


@pytest.mark.parametrize(("shape", "ending", "runs"), CASES)
def test_a_long_attack_stops_the_proof(shape, ending, runs):
    tally = challenge(shape, ending, runs)
    assert not tally.faults + check_small(shape, ending, runs, timeout=120).faults
    assert tally.counts["broken", "not proved"] == tally.counts["repaired", "proved"] == 1


@pytest.mark.parametrize(("shape", "ending"), [case[:2] for case in CASES])
def test_the_attack_needs_all_its_runs(shape, ending):
    tally = confirm(shape, ending, 5, timeout=120)
    assert not tally.faults + tally.limits


def test_every_shape_and_ending_is_tried():
    assert ({case[0] for case in CASES}, {case[1] for case in CASES}) == (set(SHAPES), set(ENDINGS))
