"""Small random specifications, for comparing the checkers with each other and with the oracle.

A seed and a family always give the same text:

| Family    | What its files have                                                              |
|-----------|----------------------------------------------------------------------------------|
| `plain`   | Restricted environments, spies of the user's, branches, and all kinds of claim.  |
| `keys`    | Branches that share keys, `where`, keys on `run` lines, secret constants, and    |
|           | keys that `SpyKey` can make. Those for `--runs` may have `run` lines too.        |
| `sums`    | Exclusive or in messages, patterns, hashes and keys.                             |
| `masks`   | Sums whose terms are tuples, ciphertexts and signatures.                         |
| `powers`  | Half keys, static keys, exponentiation oracles, and up to three exponents.       |
| `threats` | `passively` and `despite` on every claim; a third have powers, and some sums.    |
"""

import random
from contextlib import suppress

from splc.errors import InputError, Source
from splc.frontends import parse
from tests.generator.algebra import Masks, Powers, Sums
from tests.generator.keys import GivenKeys, SharedKeys
from tests.generator.plain import Plain
from tests.generator.threats import ThreatenedFlow, ThreatenedPowers, ThreatenedSums

FAMILIES = {
    "plain": [Plain],
    "keys": [GivenKeys, SharedKeys],
    "sums": [Sums],
    "masks": [Masks],
    "powers": [Powers],
    "threats": [*[ThreatenedFlow, ThreatenedPowers] * 2, ThreatenedFlow, ThreatenedSums],
}
ATTEMPTS = 50


def generate(seed, family="plain"):
    """The text of a specification with `run` lines."""
    return _generate(seed, family, listed=True)


def generate_open(seed, family="plain"):
    """The text of a specification for `--runs`, whose roles have only agent parameters."""
    return _generate(seed, family, listed=False)


def specification(text):
    """The specification that a `.spec` text stands for."""
    return parse(Source("test.spec", text))


def _generate(seed, family, listed):
    """Outside `plain`, a draw may use a key or a sum beyond its role, and is then repeated."""
    makers = FAMILIES[family]
    maker = makers[seed % len(makers)]
    name = f"{'listed' if listed else 'open'} {seed}"
    if family == "plain":
        return maker(random.Random(name), listed).text()
    rng = random.Random(f"{family} {name}")
    for _ in range(ATTEMPTS):
        text = maker(rng, listed).text()
        with suppress(InputError):
            specification(text)
            return text
    raise AssertionError(f"splc refuses {ATTEMPTS} files in a row, the last being:\n{text}")
