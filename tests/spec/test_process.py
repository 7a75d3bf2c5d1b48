"""What an agreement, `keys`, `unique` and widening mean where branches share a name."""

import random

import pytest

import splc
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from splc.spec.process import Steps
from tests.checking.test_branches import NAMES, SOME, process
from tests.texts import checked, read, verdicts

OVERLAPPING = """
    role Send(X, Y) = out new {t} t.
        (out new {a, b} {"1", X, t, a, b}k(X, Y) || out new {a} {"2", X, t, a}k(X, Y))
    role Recv(Y, X) = in pat {t} t.
        (in pat {a, b} {"1", X, t, a, b}k(X, Y) || in pat {a} SECOND)
    claim one: agree Recv(a) with Send(a)
    claim both: agree Recv(a, b) with Send(a, b)"""


def every_form(text, flags=""):
    spec = read(text, flags)
    return text, to_spec(spec), splc.Source("p.msr", to_msr(spec))


@pytest.mark.parametrize(
    ("second", "verdict"), [('{"2", X, t, a}k(X, Y)', "proved"), ("a", "attack")]
)
def test_roles_with_the_same_overlapping_branches_can_agree(second, verdict):
    result = checked(OVERLAPPING.replace("SECOND", second))
    assert [claim.verdict for claim in result.claims] == [verdict, verdict]


def test_so_can_each_copy_of_them():
    text = OVERLAPPING.replace("SECOND", '{"2", X, t, a}k(X, Y)').replace(") = ", ") = !")
    assert [claim.verdict for claim in checked(text).claims] == ["proved", "proved"]


def test_a_mixture_of_two_runs_is_still_an_attack():
    text = OVERLAPPING.replace("SECOND", '{"2", X, a}k(X, Y)').replace('"2", X, t,', '"2", X,')
    assert verdicts(text) == {"one": "holds", "both": "attack"}


def test_a_whole_branch_is_not_answered_by_a_mixture():
    text = """
        role Send(X, Y) = out new {t} t.
            (out new {a, b} {{"a", X, t, a}k(X, Y), {"b", X, t, b}k(X, Y)}
            || out new {a} {"a", X, t, a}k(X, Y))
        role Recv(Y, X) = in pat {t} t.
            (in pat {a, b} {{"a", X, t, a}k(X, Y), {"b", X, t, b}k(X, Y)}
            || in pat {a} {"a", X, t, a}k(X, Y))
        claim both: agree Recv(a, b) with Send(a, b)"""
    assert verdicts(text) == {"both": "attack"}


@pytest.mark.parametrize("seed", range(15))
def test_an_answer_for_more_variables_is_one_for_fewer(seed):
    chance = random.Random(seed)
    subject, partner = (Steps(process(chance, NAMES, 2), 2) for _ in range(2))
    for *fewer, last in SOME:
        short = subject.splits(fewer)
        for instance, splits in subject.splits([*fewer, last]).items():
            assert instance in subject.offers([*fewer, last], splits)
            answers = {each[:-1] for each in partner.offers([*fewer, last], splits)}
            assert answers <= {*partner.offers(fewer, short[instance[:-1]])}


@pytest.mark.parametrize("flags", ["", "--untyped"])
@pytest.mark.parametrize(("keys", "verdict"), [("key", "holds"), ("k(Z, Y)", "attack")])
def test_a_let_among_the_keys_belongs_to_its_branch(keys, verdict, flags):
    text = f"""
        role R(X, Y) keys {{{keys}}} = in pat {{Z}} {{Z}}k(X, X). let key = k(Z, Y). out {{"1"}}key
            || in pat {{Z}} Z. out {{"2"}}k(Z, Y)
        agents A, B, C, D
        run R(A, B)
        public {{C}}k(A, A)
        claim own: never knows({{"1"}}k(C, B))
        claim other: never knows({{"2"}}k(D, B))"""
    for source in every_form(text, flags):
        assert verdicts(source, flags) == {"own": "attack", "other": verdict}


def test_a_run_holds_the_keys_of_every_copy():
    text = """role R(X, Y) keys {k(Z, Y)} = in pat {Z} {Z}k(X, X) || in pat {Z} Z
        agents A, B, C
        run R(A, B)
        claim c: never @R[knows(k(C, B))]"""
    assert verdicts(text) == {"c": "attack"}


NODE = """hash h  agents A, B  nonces old  public {{old}}k(A, A)
    role R(X, Y) = {made} || {taken}
    run R(A, B)
    claim c: {claim}"""
SEALED, TAKEN = "out new {n} {n}k(X, Y)", 'in pat {n} {"other", n}k(Y, X)'
NAMESAKES = {
    "a run's knows": (
        "out new {n} n",
        TAKEN,
        "never exists m: @R[knows(m)] and knows(m)",
        "attack",
    ),
    "the fresh one": ("out new {n} n", "in pat {n} {n}k(X, X)", "secret n in R", "attack"),
    "the received one": (SEALED, "in pat {n} n", "secret n in R", "attack"),
    "a let of both": (
        f"{SEALED}. let key = h(n)",
        "in pat {n} n. let key = h(n)",
        "secret key in R",
        "attack",
    ),
    "a let of one": (f"{SEALED}. let key = h(n)", "in pat {n} n", "secret key in R", "holds"),
    "another name for one": (f"{SEALED}. let key = n", "in pat {n} n", "secret key in R", "holds"),
}


@pytest.mark.parametrize("flags", ["", "--untyped"])
@pytest.mark.parametrize(("made", "taken", "claim", "verdict"), NAMESAKES.values(), ids=NAMESAKES)
def test_a_name_may_be_new_in_one_branch_and_widened_in_another(made, taken, claim, verdict, flags):
    text = NODE.format(made=made, taken=taken, claim=claim)
    for source in every_form(text, flags):
        assert verdicts(source, flags) == {"c": verdict}


def test_a_fresh_value_stays_a_nonce_beside_a_term_of_a_sum():
    text = """role R(X) = out new {n} {n}k(X, X) || in pat {n} xor(n, X)
        role Q(X) = in pat {m} {m}k(X, X). out new {s} s
        claim c: secret s in Q"""
    for source in every_form(text):
        assert verdicts(source, "--runs 2") == {"c": "attack"}


def test_a_leak_gives_the_key_that_the_fresh_namesake_makes():
    text = """role R(X) = out new {n, s} {s}<Sym, n, X, X> || in pat {n} xor(n, X)
        claim c: secret s in R despite n"""
    assert verdicts(text, "--runs 1") == {"c": "attack"}


def test_unique_says_nothing_of_a_fresh_value():
    text = """role R(X) unique {n} = out new {n} {n}k(X, X) || in pat {n} {n}k(X, X)
        agents A
        run R(A)
        claim c: never done(R)"""
    assert verdicts(text) == {"c": "attack"}
