"""The environment is obeyed: a spy, key or old message changes a verdict just when it should."""

from dataclasses import replace

import pytest

import splc
from splc.terms import AGENT, KEY, PAIR, Name
from splc.terms.prelude import BUILTIN_SPIES
from tests.commands import STUDIES
from tests.generator import specification

KC = splc.load(STUDIES / "kc.spec")
(OLD_KEY,) = (message for message in KC.public if message.family == KEY)
(OLD_MESSAGE,) = (message for message in KC.public if message.family == PAIR)
FOR_A, FOR_B = OLD_MESSAGE.args

pytestmark = pytest.mark.parametrize(
    "options",
    [
        pytest.param(splc.Options(backend="snakes"), id="fused"),
        pytest.param(splc.Options(backend="snakes", spies="loop"), id="loop"),
        pytest.param(splc.Options(backend="clingo"), id="clingo"),
    ],
)


def verdict(spec, options):
    (claim,) = splc.check(spec, options).claims
    return claim.verdict


# The old message fits the responder's first pattern as it stands, so nothing need be composed or
# decrypted. The spies must split the reply to get its nonce, and encrypt that with the old key.
@pytest.mark.parametrize(
    ("spies", "expected"),
    [
        ("Spy1 Spy2 Spy4 Spy6", "attack"),
        ("Spy2 Spy4 Spy6", "attack"),
        ("Spy1 Spy4 Spy6", "holds"),
        ("Spy1 Spy2 Spy6", "holds"),
        ("Spy1 Spy2 Spy4", "attack"),
        ("Spy2 Spy4", "attack"),
        ("Spy1 Spy2 Spy3 Spy5 Spy6 SpySign SpyVerify SpyFresh", "holds"),
        ("", "holds"),
    ],
)
def test_kao_chow_with_fewer_spies(options, spies, expected):
    assert verdict(replace(KC, environment=tuple(spies.split())), options) == expected


@pytest.mark.parametrize(
    ("public", "spies", "expected"),
    [
        ((OLD_MESSAGE,), "Spy1 Spy2 Spy4 Spy6", "holds"),
        ((OLD_KEY,), "Spy1 Spy2 Spy4 Spy6", "holds"),
        ((OLD_KEY, FOR_A), "Spy1 Spy2 Spy4 Spy6", "holds"),
        ((OLD_KEY, FOR_B), "Spy1 Spy2 Spy4 Spy6", "attack"),
        ((OLD_KEY, FOR_B), "Spy2 Spy4 Spy6", "holds"),
        # The value of a key is not the key.
        ((OLD_KEY.args[0], OLD_MESSAGE), "Spy1 Spy2 Spy4 Spy6", "holds"),
        # A's long-term key opens the server's message, old or new.
        ((FOR_A.key,), "Spy1 Spy2 Spy4 Spy6", "attack"),
        ((FOR_A.key,), "Spy1 Spy2 Spy4", "holds"),
    ],
)
def test_kao_chow_with_other_leftovers(options, public, spies, expected):
    spec = replace(KC, public=public, environment=tuple(spies.split()))
    assert verdict(spec, options) == expected


def test_kao_chow_needs_the_responders_key(options):
    """A second responder without it stays where it is, so the attack needs the first."""
    keyless = replace(KC.runs[2], label="keyless", keys=())
    assert verdict(replace(KC, runs=(*KC.runs, keyless)), options) == "attack"
    assert verdict(replace(KC, runs=(*KC.runs[:2], keyless)), options) == "holds"


def test_kao_chow_keeps_the_agents_names_public(options):
    public = tuple(m for m in KC.public if not (isinstance(m, Name) and m.sort == AGENT))
    assert verdict(replace(KC, public=public), options) == "attack"


TASKS = {
    "Spy1": ("n, m", "{n, m}"),
    "Spy2": ("{n, m}", "m"),
    "Spy3": ("n", "{n}pk(A)"),
    "Spy4": ("n, m", "{n}m"),
    "Spy5": ("{n}pk(E)", "n"),
    "Spy6": ("{n}k(A, E)", "n"),
    "SpySign": ("n", "{n}sk(E)"),
    "SpyVerify": ("{n}sk(B)", "n"),
    "SpyHash": ("n", "h(n)"),
    "SpyFresh": ("A", "pat {x} x"),
    "SpyKey": ("A", "pat {x} <Sym, x, A, B>"),
    "SpyExp": ("n, m", "exp(n, m)"),
    "SpyRoot": ("exp(n, m), m", "n"),
    "SpyXor": ("xor(n, m), m", "n"),
}


@pytest.mark.parametrize("spy", BUILTIN_SPIES)
def test_each_spy_does_its_own_job_and_no_other_spy_does(options, spy):
    public, wanted = TASKS[spy]
    spec = specification(f"""
        agents A, B  dishonest E  nonces n, m  hash h
        role R(X) = in {wanted}
        run R(A)
        public {public}
        claim c: never done(R)
    """)
    others = tuple(other for other in BUILTIN_SPIES if other != spy)
    # The value of a key that the spies make is one that they invented.
    alone = (spy, "SpyFresh") if spy == "SpyKey" else (spy,)
    assert verdict(replace(spec, environment=alone), options) == "attack"
    assert verdict(replace(spec, environment=others), options) == "holds"


@pytest.mark.parametrize(("environment", "expected"), [("Leak", "attack"), ("Spy6", "holds")])
def test_an_own_spy_acts_only_when_listed(options, environment, expected):
    spec = specification(f"""
        agents A, B
        role R(X, Y) = out new {{x}} {{x}}k(X, Y)
        spy Leak = in pat {{Φ}} {{Φ}}k(A, B). out Φ
        run R(A, B)
        environment {environment}
        claim c: secret x in R
    """)
    assert verdict(spec, options) == expected
