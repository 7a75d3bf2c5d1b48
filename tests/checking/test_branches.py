"""What a claim means where several branches or copies bind its variables."""

import random
from itertools import combinations, permutations, product

import pytest

import splc
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from splc.spec.process import Action, Parallel, Replicate, Steps, sequence
from splc.terms import NONCE, Var, tuple_of
from tests.texts import read, verdicts

NAMES = tuple(Var(name, NONCE) for name in "abcd")
SOME = [list(each) for size in (1, 2, 3, 4) for each in combinations(NAMES, size)]


def process(chance, free, depth):
    own = tuple(var for var in free if chance.random() < 0.3)
    rest = [var for var in free if var not in own]
    step = Action("in", tuple_of(own or NAMES[:1]), pat=own)
    if not depth or chance.random() < 0.15:
        return sequence([step])
    if chance.random() < 0.25:
        return sequence([step], Replicate(process(chance, rest, depth - 1)))
    branches = [process(chance, rest, depth - 1) for _ in range(chance.randint(2, 3))]
    return sequence([step], Parallel(tuple(branches)))


def written(var):
    return Var(var.name.partition(".")[0], var.sort)


def children(steps, parent):
    return [step.index for step in steps if step.parent == parent]


def readings(steps, index):
    """The variables that are bound from this step on, for each order of the branches."""
    for order in permutations(children(steps, index)):
        for parts in product(*(list(readings(steps, child)) for child in order)):
            yield [*steps[index].action.pat, *(var for part in parts for var in part)]


def firsts(reading, wanted):
    return tuple(next((v for v in reading if written(v) is var), var) for var in wanted)


def splits_a_branch(steps, instance, wanted):
    for step in steps:
        below = [s for s in steps if step in steps.path(s.index)]
        bound = {var for s in below for var in s.action.pat}
        given = {written(var) for var in bound.intersection(instance)}
        if given and given != {written(var) for var in bound}.intersection(wanted):
            return True
    return False


@pytest.mark.parametrize("seed", range(60))
def test_instances_are_the_first_binders_in_every_order(seed):
    steps = Steps(process(random.Random(seed), NAMES, 2), 2)
    every = list(readings(steps, 0))
    for wanted in SOME:
        expected = {firsts(reading, wanted) for reading in every}
        found = steps.instances(wanted)
        assert (set(found), len(found)) == (expected, len(expected))
        whole = {each for each in expected if not splits_a_branch(steps, each, wanted)}
        assert set(steps.offers(wanted)) == whole


@pytest.mark.parametrize("seed", range(30))
def test_a_further_variable_drops_no_instance_and_adds_no_offer(seed):
    steps = Steps(process(random.Random(seed), NAMES, 3), 2)
    for *fewer, last in SOME:
        assert {each[:-1] for each in steps.instances([*fewer, last])} == {*steps.instances(fewer)}
        assert {each[:-1] for each in steps.offers([*fewer, last])} <= {*steps.offers(fewer)}


def test_a_partner_offers_no_mixture():
    text = """
        role Send(X, Y) = out new {a, b} {{"1", a}k(X, Y), {"2", b}k(X, Y)}
            || out new {a} {"1", a}k(X, Y)
        role Recv(Y, X) = in pat {a} {"1", a}k(X, Y). in pat {b} {"2", b}k(X, Y)
        agents A, B
        run Send(A, B)
        run Recv(B, A)
        claim each: agree Recv(a) with Send(a)
        claim both: agree Recv(a, b) with Send(a, b)"""
    assert verdicts(text) == {"each": "holds", "both": "attack"}


def test_no_proof_rests_on_a_partners_mixture():
    """The attack needs a third run, so a proof is tried before the search finds it."""
    text = """
        role Send(X, Y) = out new {t} t.
            (out new {a, b} {{"1", t, a}k(X, Y), {"2", t, b}k(X, Y)}
            || out new {a} {"1", t, a}k(X, Y))
        role Helper(Y) = out {"go"}sk(Y)
        role Recv(Y, X) = in {"go"}sk(Y).
            in pat {t, a} {"1", t, a}k(X, Y). in pat {b} {"2", t, b}k(X, Y)
        claim both: agree Recv(a, b) with Send(a, b)"""
    assert verdicts(text, "--runs 3") == {"both": "attack"}


def test_a_partner_that_can_offer_nothing_draws_a_warning():
    text = """role Q(X) = out new {a, b} {a, b} || out new {b, c} {b, c}
        role R(X) = in pat {a, b, c} {a, b, c}
        claim c: agree R(a, b, c) with Q(a, b, c)"""
    assert ["groups that overlap" in str(each) for each in read(text).warnings] == [True]


SEALED, CLEAR = "out new {x} {x}k(X, Y)", "out new {x} x"
LETS = {
    "in the second branch": (f"{CLEAR} || {SEALED}. let key = h(x)", "key", "holds"),
    "another name for a variable": (f"{CLEAR} || {SEALED}. let key = x", "key", "holds"),
    "before its variable": (f"{CLEAR} || let key = h(x). {SEALED}", "key", "holds"),
    "made of another": (f"{CLEAR} || {SEALED}. let a = h(x). let key = h(a, a)", "key", "holds"),
    "in copies": (f"!{CLEAR} || !{SEALED}. let key = h(x)", "key", "holds"),
    "in two of three": (
        f"{SEALED}. let key = h(x) || {CLEAR} || {SEALED}. let key = h(x)",
        "key",
        "holds",
    ),
    "in the open branch too": (
        f"{SEALED}. let key = h(x) || {SEALED} || {CLEAR}. let key = h(x)",
        "key",
        "attack",
    ),
    "above the branches": (f"let key = h(x). ({SEALED} || {CLEAR})", "key", "attack"),
    "spelt out": (f"{SEALED}. let key = h(x) || {CLEAR}", "h(x)", "attack"),
    "spelt out, over two variables": (
        f"{SEALED}. out new {{y}} y. let key = h(x, y) || {CLEAR}",
        "h(x, y)",
        "attack",
    ),
    "beside its variable": (f"{CLEAR}. let key = h(x) || {SEALED}", "{key, x}", "attack"),
    "leaked, of another branch": (
        f"{SEALED}. let mine = x || {SEALED}. let other = x",
        "mine in R despite other #",
        "holds",
    ),
    "leaked, of its own branch": (
        f"{SEALED}. let mine = x. let key = h(x) || {SEALED}",
        "key in R despite mine #",
        "attack",
    ),
    "of two sorts": (
        "in pat {x: Seed} {x}k(Y, X). let key = h(x) || in pat {x} x\n"
        "role Q(Y, X) where (X != Y) = out new {s: Seed} {s}k(Y, X)",
        "key",
        "holds",
    ),
}


@pytest.mark.parametrize("flags", ["", "--untyped"])
@pytest.mark.parametrize(("body", "secret", "verdict"), LETS.values(), ids=LETS)
def test_a_let_belongs_to_its_branch_even_when_printed(body, secret, verdict, flags):
    text = f"hash h\ntype Seed\nrole R(X, Y) = {body}\nclaim c: secret {secret} in R"
    spec = read(text, flags)
    assert read(to_spec(spec)).claims[0].property == spec.claims[0].property
    for source in (text, to_spec(spec), splc.Source("p.msr", to_msr(spec))):
        assert verdicts(source, f"--runs 2 {flags}") == {"c": verdict}


def test_unique_covers_a_name_of_two_sorts():
    text = """type Seed
        role R(X) unique {x} = in pat {x} x || in pat {x: Seed} x
        claim c: never done(R)"""
    assert [var.sort for var in read(text).roles[0].unique] == ["nonce", "Seed"]
