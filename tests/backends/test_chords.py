"""Triangles are enough for transitivity only in a chordal graph."""

from itertools import combinations, pairwise, permutations

from hypothesis import given, settings
from hypothesis import strategies as st
from splc.backends.clingo.chords import with_chords

NODES = range(6)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.sampled_from(NODES), st.sampled_from(NODES)), max_size=12))
def test_every_edge_stays_and_every_long_cycle_has_a_chord(edges):
    found = {frozenset(edge) for edge in with_chords(edges)}
    assert found >= {frozenset(edge) for edge in edges if edge[0] != edge[1]}
    for size in (4, 5, 6):
        for cycle in permutations(NODES, size):
            if all(frozenset(edge) in found for edge in pairwise((*cycle, cycle[0]))):
                assert sum(frozenset(pair) in found for pair in combinations(cycle, 2)) > size


def test_a_ring_gets_few_chords():
    assert len(list(with_chords((n, (n + 1) % 50) for n in range(50)))) == 50 + 47
