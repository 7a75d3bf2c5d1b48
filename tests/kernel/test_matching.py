"""The kernel's matcher finds just the values that make a pattern the message."""

import random

from splc.kernel.unification import match, matches
from splc.terms import MSG, NONCE, ZERO, Enc, Exp, Hash, Name, Pair, Var, Xor, substitute

a, b, c = NAMES = [Name(name, NONCE) for name in "abc"]
x, y, n = Var("x", MSG), Var("y", MSG), Var("n", NONCE)
SOLVABLE = [
    Xor(x, a),
    Hash("h", Xor(x, a, Hash("h", b))),
    Pair(Xor(x, y), y),
    Pair(Xor(x, y, a), Xor(y, b)),
    Enc(Xor(n, x), Pair(x, c)),
    Pair(Exp(x, n), n),
    Exp(Xor(x, a), b),
]


def message(rng, depth=2):
    if not depth or rng.random() < 0.3:
        return rng.choice([*NAMES, ZERO])
    return rng.choice([Pair, Enc, Xor, Xor, Exp])(message(rng, depth - 1), message(rng, depth - 1))


def test_each_instance_of_a_solvable_pattern_gives_its_values_back():
    rng = random.Random(1)
    for pattern in SOLVABLE * 200:
        values = {x: message(rng), y: message(rng), n: rng.choice(NAMES)}
        found = match(pattern, substitute(pattern, values))
        assert found
        assert found.items() <= values.items()


def test_every_match_makes_the_pattern_the_message():
    rng, matched = random.Random(2), 0
    for pattern in [*SOLVABLE, Xor(x, y), Xor(n, Pair(x, y)), Exp(x, y, n)] * 200:
        wanted = message(rng, 3)
        for values in matches((pattern,), (wanted,)):
            matched += 1
            assert substitute(pattern, values.bound) is wanted
    assert matched > 200


def test_a_variable_in_a_sum_keeps_to_its_sort():
    assert match(Xor(n, a), Xor(b, a)) == {n: b}
    assert match(Xor(n, a), b) is None
