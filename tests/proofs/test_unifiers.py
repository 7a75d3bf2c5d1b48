"""The engines' unifier and matcher, against a trial of every value from a small stock."""

import random
from itertools import product

import pytest

from splc.engines.saturation.renaming import takes
from splc.engines.unifiers import solutions, unifiers
from splc.snet.unbounded.clauses import DISHONEST, HONEST, SYMMETRIC
from splc.terms import AGENT, MSG, NONCE, Exp, Name, Pair, Var, Xor, power, substitute
from splc.terms.matching import admits, idempotent, matches, matchings, unifiable_apart, unify

G, A, B = (Name(name, NONCE) for name in "gab")
X, Y, N = UNKNOWNS = Var("X", MSG), Var("Y", MSG), Var("n", NONCE)
STOCK = (G, A, B, Exp(G, A), Exp(G, B), Exp(G, A, B), Pair(A, B))
TRIALS = [dict(zip(UNKNOWNS, row, strict=True)) for row in product(STOCK, STOCK, (G, A, B))]


def term(rng, paired=True):
    if paired and rng.random() < 0.3:
        return Pair(term(rng, False), term(rng, False))
    return power(rng.choice((G, X, Y)), rng.choices((A, B, N, Y), k=rng.randrange(3)))


def is_instance(values, unifier):
    pairs = [(unifier.get(var, var), value) for var, value in values.items()]
    return bool(list(matchings(pairs, {}, admits)))


@pytest.mark.parametrize(
    "solve", [unifiers, lambda equations: map(idempotent, solutions(equations, takes))]
)
def test_the_unifiers_solve_the_equation_and_cover_every_solution(solve):
    rng, solved = random.Random(1), 0
    for _ in range(200):
        a, b = term(rng), term(rng)
        found = list(solve([(a, b)]))
        assert all(substitute(a, each) is substitute(b, each) for each in found)
        for values in TRIALS:
            if substitute(a, values) is substitute(b, values):
                solved += 1
                assert any(is_instance(values, each) for each in found), (a, b, values)
                assert is_instance(values, unify(a, b))
    assert solved > 500


def test_every_instance_of_a_pattern_is_matched():
    rng = random.Random(2)
    for _ in range(300):
        pattern, values = term(rng), rng.choice(TRIALS)
        message = substitute(pattern, values)
        found = list(matches(pattern, message))
        assert all(substitute(pattern, each) is message for each in found)
        assert any(each.items() <= values.items() for each in found)


def test_the_variable_with_the_lower_owner_stays():
    early, late = Var("z", MSG, "9"), Var("a", MSG, "10")
    assert list(unifiers([(early, late)])) == list(unifiers([(late, early)])) == [{late: early}]


def test_a_variable_takes_the_narrower_of_two_sorts():
    honest, dishonest, agent = (Var("v", sort) for sort in (HONEST, DISHONEST, AGENT))
    assert list(solutions([(honest, agent)], takes)) == [{agent: honest}]
    assert not list(solutions([(honest, dishonest)], takes))
    assert list(solutions([(Exp(Var("v", SYMMETRIC), A), Exp(G, A, B))], takes))


def test_only_a_sum_can_cancel_a_variable_inside_its_own_value():
    assert unify(X, Pair(X, A)) is None and unify(X, Exp(X, A)) is None
    assert unify(X, Xor(X, Y)) == {}
    assert unify(Pair(Xor(N, B), N), Pair(A, G)) is None
    assert unifiable_apart(X, Pair(X, A))
