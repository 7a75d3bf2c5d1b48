"""A proof covers any number of copies of a `!`, whatever --copies says."""

import pytest

from tests.proofs.attempts import closures, outcomes, proved
from tests.texts import checked, read


def onion(layers):
    sealed = "{" * layers + "s" + "}key" * layers
    return f"""role Onion(X) = out new {{key, s}} {sealed}. !(in pat {{Ψ}} {{Ψ}}key. out Ψ)
        claim c: secret s in Onion"""


TOKEN = "role Token(T, G) = in pat {n} n. out new {x} {n, x}k(G, T)\n"
# Each text is true with the first word for `$`, and has an attack with the second.
PAIRS = {
    "a challenge in each copy": (
        TOKEN + "role Gate(G, T) = $ in pat {x} {n, x}k(G, T))\n"
        "claim c: agree injectively Gate(G, T, x) with Token(G, T, x)",
        "!(out new {n} n.",
        "out new {n} n. !(",
    ),
    "unique in each copy": (
        TOKEN + "role Gate(G, T) $ = !(in pat {n, x} {n, x}k(G, T))\n"
        "claim c: agree injectively Gate(G, T, x) with Token(G, T, x)",
        "unique {x}",
        "",
    ),
    "a partner's copies": (
        """role Ask(X, Y) = out new {n} n. in {n, X}sk(Y)
        role Sign(Y) = !(in pat {n, X} {n, X}. out {n, X}sk(Y))
        claim c: agree injectively Ask(X, Y) with Sign($)""",
        "X, Y",
        "Y, X",
    ),
    "one partner for many copies": (
        """role Ask(X, Y) = out new {n} n. in {n, X}sk(Y)
        role Sign(Y, X) = $ (in pat {n} n. out {n, X}sk(Y))
        claim c: agree injectively Ask(X, Y) with Sign(X, Y)""",
        "",
        "!",
    ),
    "an agent in each copy": (
        """role Hub(S) = out new {s} {s}k(S, S). !(in pat {X} X. out {$}pk(X))
        role Other(S) = in pat {t} {t}k(S, S)
        claim c: secret t in Other""",
        "S",
        "s",
    ),
    "copies of copies": (
        "role R(X) = !!out new {n} $  claim c: secret n in R",
        "{n}k(X, X)",
        "n",
    ),
    "copies in copies": (
        """role Deep(X) = !(out new {key} {key}k(X, X). !(out new {s} {{s}key, $}))
        claim c: secret s in Deep""",
        "X",
        "key",
    ),
}


@pytest.mark.parametrize("feature", PAIRS)
def test_a_claim_on_copies_is_proved_and_its_broken_twin_is_attacked(feature):
    text, right, wrong = PAIRS[feature]
    assert checked(text.replace("$", right))["c"].verdict == "proved"
    assert checked(text.replace("$", wrong))["c"].verdict == "attack"
    assert not proved(read(text.replace("$", wrong)), copies=1)


@pytest.mark.parametrize("method", [outcomes, closures])
@pytest.mark.parametrize("layers", [2, 3, 5])
def test_no_method_proves_what_further_copies_break(method, layers):
    assert not proved(read(onion(layers)), method, copies=1)


def test_a_closure_does_not_take_all_copies_to_have_one_agent():
    """One copy's honest partner must not make the run's own value count as an honest one's."""
    text = """role Hub(S) = out new {s} {S}k(S, S). !(in pat {X} X. out {{s, X}sk(S)}pk(X))
        role Use(X, S) = in pat {t} {{t, X}sk(S)}pk(X)
        claim c: secret t in Use"""
    assert checked(text)["c"].verdict == "attack"
    assert not proved(read(text), closures, copies=1)


def test_an_attack_has_as_many_copies_as_it_needs():
    result = checked(onion(8))["c"]
    assert (result.verdict, result.attack.copies) == ("attack", 8)


def test_a_proof_does_not_depend_on_the_copies_of_the_search():
    text, right, _ = PAIRS["a challenge in each copy"]
    result = checked(text.replace("$", right), "--copies 3 --runs 4")["c"]
    assert result.verdict == "proved"
    assert "any number of copies" in result.scenario and "3 copies" not in result.scenario
