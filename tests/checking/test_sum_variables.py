"""A variable takes any message wherever it can get its value from a sum, and only there."""

import pytest

import splc
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from splc.rewriting.sum_variables import with_sum_variables
from splc.spec.process import written_actions
from tests.texts import read, verdicts

SOURCE = """hash h
    role Source(X, Y) = in pat {n} {"n", n}. out new {s} {"s", h(k(X, Y), n) ⊕ s}
    """
UNMASK = 'role Mid(Y, X) = out new {n} {"n", n}. in pat {s} {"s", h(k(X, Y), n) ⊕ s}. '
WAYS = {
    "a match, the other way round": """role Sink(Y, X) = out new {n} {"n", n}.
        in pat {Ψ} {"s", Ψ}. match pat {v} {v, X} = {Ψ ⊕ h(k(X, Y), n), X}""",
    "two matches": """role Sink(Y, X) = out new {n} {"n", n}. in pat {Ψ} {"s", Ψ}.
        let pad = h(k(X, Y), n). match pat {Φ} Φ = Ψ ⊕ pad. match pat {v} v = Φ""",
    "a ciphertext": UNMASK
    + """out {"on", s}k(Y, X)
        role Sink(X, Y) = in pat {v} {"on", v}k(Y, X)""",
    "a later check": UNMASK
    + """out {X, Y, s}. out h("on", s, k(Y, X))
        role Sink(X, Y) = in pat {v} {"v", v}. in h("on", v, k(Y, X))""",
    "a ciphertext that is opened later": UNMASK
    + """out {"on", s}k(Y, X)
        role Sink(X, Y) = in pat {Ψ} Ψ. match pat {v} {"on", v}k(Y, X) = Ψ""",
    "a role that rewraps a tuple": UNMASK
    + """out {"on", X, s}k(Y, X)
        role Relay(X, Y) = in pat {Ψ} {"on", Ψ}k(Y, X). out {"off", Ψ}k(Y, X)
        role Sink(X, Y) = in pat {v} {"off", X, v}k(Y, X)""",
}


@pytest.mark.parametrize("rest", WAYS.values(), ids=WAYS)
def test_the_spies_alter_a_value_that_comes_through(rest):
    text = f"{SOURCE}{rest}\nclaim c: agree Sink(v) with Source(s)"
    spec = read(text)
    assert with_sum_variables(spec) == spec
    for source in (text, to_spec(spec), splc.Source("p.msr", to_msr(spec))):
        assert verdicts(source, "--runs 4") == {"c": "attack"}


def wide(text):
    bound = ((r, a.pat) for r in read(text).roles for a in written_actions(r.process))
    return {f"{role.name}.{var}" for role, pat in bound for var in pat if var.sort == "msg"}


def test_other_variables_keep_their_sorts():
    rest = """out new {t} {"on", s, t}k(Y, X)
        role Sink(X, Y) = in pat {v, t} {"on", v, t}k(Y, X). in pat {u} {"other", u}k(Y, X)
        claim c: secret v in Sink"""
    assert wide(SOURCE + UNMASK + rest) == {"Mid.s", "Sink.v"}


def test_a_value_passes_through_a_spy():
    rest = """out {"on", s}k(Y, X)
        spy Rewrap = in pat {X, Y, w: nonce} {"on", w}k(Y, X). out {"off", w}k(Y, X)
        role Sink(X, Y) = in pat {v} {"off", v}k(Y, X)
        claim c: secret v in Sink"""
    assert wide(SOURCE + UNMASK + rest) == {"Mid.s", "Sink.v"}


def test_a_value_passes_inside_a_masked_tuple():
    rest = """out {X, s} ⊕ k(Y, X)
        role Sink(X, Y) = in pat {Ψ} Ψ. match pat {v} {X, v} = Ψ ⊕ k(Y, X)
        claim c: secret v in Sink"""
    assert wide(SOURCE + UNMASK + rest) == {"Mid.s", "Sink.v", "Sink.Ψ"}


def test_a_role_that_only_relays_a_fresh_value_is_open_to_no_type_flaw():
    text = """role Make(X, Y) = out new {n} {n}k(X, Y). out new {a, b} {a, b}k(X, Y)
        role Relay(Y, X) = in pat {n} {n}k(X, Y). out {"on", n}k(Y, X)
        role Mask(X, Y) = in pat {m} {"on", m}k(Y, X). out new {s} m ⊕ s
        claim c: agree Relay(n) with Make(n)"""
    assert wide(text) == {"Mask.m"}
    assert verdicts(text, "--runs 3") == {"c": "holds"}


def test_the_spies_may_hand_a_sum_to_a_role_that_passes_it_on():
    text = """role Relay(X, Y) = in pat {n} {"n", n}. out {n}k(X, Y)
        role Mask(Y, X) = in pat {m} {m}k(X, Y). out m ⊕ "a"
        role Tell(X, Y) = out new {a, b} {a, b}. in {a ⊕ b}k(X, Y). out new {s} s
        claim c: secret s in Tell"""
    assert wide(text) == {"Relay.n", "Mask.m"}
    assert verdicts(text, "--runs 2") == {"c": "attack"}


def test_a_variable_of_exists_follows_the_runs():
    rest = """out {"on", s}k(Y, X)
        claim c: never exists v, X, Y, n: honest(X) and honest(Y)
            and @Mid[sends({"on", v}k(Y, X))]
            and not @Source[once sends({"s", h(k(X, Y), n) ⊕ v})]
            and @Source[once receives({"n", n})] and @Mid[once sends({"n", n})]"""
    text = SOURCE + UNMASK + rest
    sorts = {var.name: var.sort for var in read(text).claims[0].property.exists}
    assert sorts == {"v": "msg", "X": "agent", "Y": "agent", "n": "nonce"}


def test_one_branch_may_make_what_another_unmasks():
    text = """hash h
        role R(X) = out new {s} s ⊕ h(k(X, X)) || in pat {s} s ⊕ h(k(X, X)). out s
        claim c: secret s in R"""
    assert verdicts(text, "--runs 1") == {"c": "attack"}
