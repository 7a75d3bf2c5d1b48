"""Attacks that need a sum in a nonce's place, a key made from a leak, or the right player."""

import pytest

import splc
from tests.texts import read, verdicts

SEAL = "role Init(X, S) = out new {a, b} {a, b}. out new {m} {m}h(k(X, S), a ⊕ b)\n"
ORACLE = "role Oracle(S, X) = in pat {x} x. out h(k(X, S), x)\n"
CONSTANTS = "agents A, B nonces a, b public a, b\n"
SUMS = {
    "only a `let` has the sum": ORACLE
    + """role Init(X, S) = out new {a, b} {a, b}. let key = h(k(X, S), a ⊕ b)
        claim c: secret key in Init""",
    "only `knows` has the sum": CONSTANTS + ORACLE + "claim c: never knows(h(k(A, B), a ⊕ b))",
    "only `receives` has the sum": CONSTANTS + ORACLE + "claim c: never @Oracle[receives(a ⊕ b)]",
    "anybody can make the checksum": SEAL
    + """role Oracle(S, X) = in pat {x} {x, h(x)}. out h(k(X, S), x)
        claim c: secret m in Init""",
    "a dishonest agent has the key": SEAL
    + """role Oracle(S, X, Z) = in pat {x} {x}k(Z, S). out h(k(X, S), x)
        claim c: secret m in Init""",
    "a dishonest agent signs": SEAL
    + """role Oracle(S, X, Z) = in pat {Ψ} Ψ. match pat {x} {x}sk(Z) = Ψ. out h(k(X, S), x)
        claim c: secret m in Init""",
    "the spies choose the session key": SEAL
    + """role Oracle(S, X) = in pat {w} {w}pk(S). in pat {x} {x}w. out h(k(X, S), x)
        claim c: secret m in Init""",
}


@pytest.mark.parametrize("text", SUMS.values(), ids=SUMS)
def test_the_spies_hand_an_oracle_a_sum(text, each_path):
    assert verdicts("hash h\n" + text, "--runs 2") == {"c": "attack"}


def test_a_variable_that_cannot_follow_a_sum_is_a_doubt():
    text = """agents A, B
        role I(X, Y) = out new {a, b} {a ⊕ b}k(X, Y)
        role O(Y, X) = in pat {x} {x}k(X, Y). out x
        claim c: never exists v: @O[knows(v) and once receives({v}k(A, B))] and knows(v)"""
    assert any(w.doubt and "stands for no sum" in w.message for w in read(text).warnings)


ECHO = "out new {e} {e}k(X, Y). in pat {f} {f}k(X, Y)"


@pytest.mark.parametrize(
    ("start", "value", "leak", "wanted"),
    [
        (ECHO, "f", "e", "attack"),
        (ECHO, "e", "f", "attack"),
        ("out new {e, n} X. match pat {f, o} {f, o} = {e, n}", "f", "e", "attack"),
        ("out new {e, n} X. match pat {f, o} {f, o} = {e, n}", "f", "n", "holds"),
        ("out new {e} X. match pat {g} g = e. match pat {f} f = g", "f", "e", "attack"),
        ("out new {e} X. match pat {Ψ} Ψ = {X, e}", "e", "Ψ", "attack"),
        ("out new {e} X", "e", '{e}"label"', "attack"),
        ("out new {e} X", "e", "{e}sk(X)", "attack"),
        ("out new {e} X", "e", "{e}pk(Y)", "holds"),
    ],
)
def test_a_leaked_value_gives_the_key_under_any_name(start, value, leak, wanted, each_path):
    text = f"""role R(X, Y) = {start}. out new {{m}} {{m}}<Sym, {value}, X, Y>
        claim c: secret m in R despite {leak}"""
    assert verdicts(text, "--runs 2")["c"].replace("proved", "holds") == wanted


def rules(text):
    return splc.Source("p.msr", text)


def doubts(text):
    return [warning.message for warning in read(rules(text)).warnings if warning.doubt]


@pytest.mark.parametrize("facts", ["Pr(S), Pr(X)", "Pr(X), Pr(S)"])
def test_a_fixed_agent_plays(facts, each_path):
    text = f"""agents s\nnonces prize\nr0: {facts} -> R_0(X, S) where S = s
r1: R_0(X, S) -> N({{prize}}_k(X, S))\nclaim c: never knows(prize)"""
    assert verdicts(rules(text), "--runs 1") == {"c": "attack"}


def test_a_client_who_plays_the_server_is_a_doubt():
    text = """agents s\ninitial: Key(X, k(X, s))
r0: Pr(X), Key(X, K), Key(Y, L) -> R_0(X, Y, K, L)
r1: R_0(X, Y, K, L), N({n}_L) -> N({n}_K)\nclaim c: secret n in R"""
    assert any("taken to be honest" in doubt for doubt in doubts(text))


@pytest.mark.parametrize(("honest", "is_doubt"), [("honest (S)", True), ("", False)])
def test_a_tie_is_a_doubt_where_it_matters(honest, is_doubt):
    text = f"""r0: Pr(S), Pr(X) -> exists n. R_0(X, S, n)
r1: R_0(X, S, n) -> N({{n}}_k(X, S))\nclaim c: secret n in R {honest}"""
    assert bool(doubts(text)) == is_doubt


@pytest.mark.parametrize(("by", "run"), [("", "A, E, B"), ("by X", "A, B, E")])
def test_run_lines_follow_the_facts_unless_the_player_is_named(by, run):
    text = f"""agents A, B\ndishonest E\nnonces prize
r0: Pr(X), Pr(Y), Pr(Z) -> R_0(X, Z, Y) {by}\nr1: R_0(X, Z, Y) -> N({{prize}}_pk(Y))
run R({run})\nclaim c: never knows(prize)"""
    assert verdicts(rules(text), "") == {"c": "attack"}
    assert bool(doubts(text)) == (not by)
