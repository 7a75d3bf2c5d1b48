"""No order of facts or of rules changes a verdict, and no guessed sort hides an attack."""

import random

import pytest

import splc
from splc.errors import InputError, Source
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec

USER = [
    "Pr(X); Pr(S) -> exists n. User_0(X, S, n)",
    "User_0(X, S, n) -> User_1(X, S, n); N({n}_pk(S))",
]
SECRET = "\nclaim it: secret n in User\n"
PRELUDE = "agents s\nnonces c\nhash h\ninitial: Server(s), Key(X, k(X, s))\n"

# A `;` stands between facts. Each case has the parameters of the role `R`, and the verdict.
CASES = {
    "it opens with its own key": (
        ["Pr(X); Pr(S) -> R_0(X, S)", "R_0(X, S); N({n}_pk(S)) -> N({n}_k(X, S))"],
        "S X",
        "attack",
    ),
    "two shared keys have one owner in common": (
        ["ShK(X, S, K); ShK(Y, S, L) -> R_0(K, L)", "R_0(K, L); N({n}_K) -> N({n}_L)"],
        "S X Y",
        "holds",
    ),
    "a key pair tells": (
        [
            "Kp(P, Q); PubK(S, P); Pr(X); PubK(X, L) -> R_0(L, P, Q)",
            "R_0(L, P, Q); N({n}_P) -> N({n}_L)",
        ],
        "S X",
        "attack",
    ),
    "a private key in a hash tells": (
        ["Pr(X); PrvK(S, K) -> R_0(X, K)", "R_0(X, K) -> N({h(K)}_pk(X))"],
        "S X",
        "holds",
    ),
    "it seals for a peer": (
        ["Pr(Y); Pr(X) -> R_0(Y, X)", "R_0(Y, X) -> N({c}_pk(Y))"],
        "X Y",
        "holds",
    ),
    "the state decides a tie": (["Pr(Y); Pr(X) -> R_0(Y, X)", "R_0(Y, X) -> N(X)"], "Y X", "holds"),
    "or `by` does": (["Pr(Y); Pr(X) -> R_0(Y, X) by X", "R_0(Y, X) -> N(X)"], "X Y", "holds"),
    "a fixed server": (
        ["Server(S); Key(X, K) -> R_0(K, S)", "R_0(K, S); N({n}_pk(S)) -> N({n}_K)"],
        "S X",
        "attack",
    ),
    "a later rule takes a key too": (
        ["Pr(X); Pr(S) -> R_0(X, S) by X", "R_0(X, S); PrvK(S, K); PubK(S, P) -> N(K)"],
        "X S",
        "attack",
    ),
    "one message opens another": (
        ["Pr(S) -> R_0(S)", "R_0(S); N({y}_h(n)); N({n}_pk(S)) -> N(h(y))"],
        "S",
        "holds",
    ),
    "one test binds for another": (
        [
            "Pr(S) -> R_0(S)",
            "forall t: msg, u: msg. R_0(S); N(t); [<u, S> = t]; [{n}_pk(S) = u] -> N(n)",
        ],
        "S",
        "attack",
    ),
}


def shuffled(rules, seed):
    choose = random.Random(seed)

    def side(facts):
        start, dot, rest = facts.rpartition(". ")
        rest, by, player = rest.partition(" by ")
        listed = rest.split("; ")
        return start + dot + ", ".join(choose.sample(listed, len(listed))) + by + player

    lines = [f"r{n}: {' -> '.join(map(side, r.split(' -> ')))}" for n, r in enumerate(rules)]
    return "\n".join(choose.sample(lines, len(lines)))


def read(text, name="p.msr"):
    return splc.parse(Source(name, text))


def verdict(spec):
    return splc.check(spec, splc.Options(runs=3)).claims[0].verdict.replace("proved", "holds")


@pytest.mark.parametrize("name", CASES)
def test_no_order_matters(name):
    rules, parameters, wanted = CASES[name]
    for seed in range(6):
        spec = read(PRELUDE + shuffled([*USER, *rules], seed) + SECRET)
        assert [var.name for var in spec.role("R").parameters] == parameters.split()
        assert verdict(spec) == wanted
        assert not [w for w in spec.warnings if "cannot be read" in w.message]
    assert read(to_msr(spec)).role("R").parameters == spec.role("R").parameters


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("r0: PrvK(X, K), PrvK(Y, L) -> R_0(K, L)", "cannot tell who plays"),
        ("r0: Pr(X) -> R_0(X) by Y", "cannot play"),
        ("r0: Pr(X) -> R_0(X)\nr1: R_0(X) -> N(X) by X", "first rule"),
    ],
)
def test_a_player_that_is_unclear_is_refused(rule, words):
    with pytest.raises(InputError, match=words):
        read(rule + "\nclaim fine: never false")


def test_by_is_still_a_name():
    spec = read("by: Pr(by) -> R_0(by) by by\nr1: R_0(by) -> N({by}by)\nclaim c: never false")
    assert spec.role("R").parameters[0].name == "by"


def test_run_lines_warn_where_the_facts_suggest_another_order():
    rules = "agents a, b\nr0: Pr(X), Pr(Z), Pr(Y) -> R_0(X, Y, Z)\nr1: R_0(X, Y, Z) -> N(Z)\n"
    spec = read(rules + "run R(a, a, b)\nclaim fine: never false")
    assert any("`R(X, Y, Z)`" in warning.message for warning in spec.warnings)


SENDER = "Pr(X); Pr(S) -> exists n. User_0(X, S, n)"
MIX = ["Pr(S) -> R_0(S)", "R_0(S); N({m}_pk(S)) -> N(m)"]
SORTS = {
    "a layer holds another": (
        ["User_0(X, S, n) -> N({{n}_pk(X)}_pk(S))", *MIX],
        "m",
    ),
    "though some other message fits": (
        ["User_0(X, S, n) -> N({<n, X>}_pk(S)); N({c}_pk(S))", *MIX],
        "m",
    ),
    "a nonce has a capital": (
        ["User_0(X, S, n) -> N({n}_pk(S))", MIX[0], "R_0(S); N({Na}_pk(S)) -> N(Na)"],
        "Na",
    ),
    "a later test opens it": (
        [
            "User_0(X, S, n) -> N({<X, n>}_pk(S))",
            MIX[0],
            "R_0(S); N(t) -> R_1(S, t)",
            "R_1(S, {<X, n>}_pk(S)) -> N(n)",
        ],
        "t",
    ),
    "a ticket is passed on under a key": (
        [
            "User_0(X, S, n) -> N({n}_k(X, S))",
            "Pr(B); Pr(S) -> B_0(B, S)",
            "B_0(B, S); N(t) -> N({<S, t>}_sk(B))",
            "Pr(S); Pr(X) -> R_0(S, X)",
            "R_0(S, X); N({<S, {n}_k(X, S)>}_sk(X)) -> N(n)",
        ],
        "t",
    ),
}


@pytest.mark.parametrize("name", SORTS)
def test_a_guess_gives_way_to_the_messages_that_are_sent(name):
    rules, widened = SORTS[name]
    for seed in range(3):
        spec = read(PRELUDE + shuffled([SENDER, *rules], seed) + SECRET)
        found = [w.message.split("`")[1] for w in spec.warnings if "takes any" in w.message]
        assert (found, verdict(spec)) == ([widened], "attack")


def test_a_written_sort_stays_and_is_printed():
    rules = [SENDER, "User_0(X, S, n) -> N({<X, n>}_pk(S))", MIX[0], "forall m: nonce. " + MIX[1]]
    spec = read(PRELUDE + shuffled(rules, 0) + SECRET)
    assert "in pat {m} {m}pk(S)" in to_spec(spec)
    assert to_spec(read(to_msr(spec))) == to_spec(spec)


@pytest.mark.parametrize(("then", "is_doubt"), [("-> N(n)", True), (", N(n) -> N(n)", False)])
def test_a_value_out_of_a_hash_is_a_doubt_unless_it_is_opened(then, is_doubt):
    rules = f"hash h\nr0: Pr(X) -> R_0(X)\nr1: R_0(X), N(h(n)) -> R_1(n)\nr2: R_1(n) {then}"
    sender = "\ns0: Pr(X) -> exists n. S_0(n)\ns1: S_0(n) -> N(h(n)), N(n)\nclaim fine: never false"
    assert [warning.doubt for warning in read(rules + sender).warnings] == [is_doubt]


def test_a_second_public_key_is_public():
    rules = (
        "nonces e\ninitial: Second(X, <Priv, e, X>)\nr0: Second(X, K) -> R_0(X, K)\n"
        "r1: R_0(X, K), N({n}_<Pub, e, X>) -> R_1(n)\nclaim it: secret n in R"
    )
    assert verdict(read(rules)) == verdict(read(to_msr(read(rules)))) == "attack"
