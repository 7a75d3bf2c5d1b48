"""Small attacks that each need a value, an agent or a spy that a search might leave out."""

import pytest

from tests.texts import verdicts

ONE_RUN = "agents A\nrun R(A)\n"
SECRET = "claim c: secret s in R"
OWNED_KEY = "{X, <Sym, e, X, Y>}pk(Y). out new {s} {s}<Sym, e, X, Y>\n" + SECRET

TWO_DISHONEST = {
    "a declared agent in an agreement": """dishonest E
        role Q(S, Y) = in {"go"}sk(Y). out {"ok"}k(S, S)
        role R(S) = in {"ok"}k(S, S)
        claim c: agree R(E) with Q(Y)""",
    "ignorance": """nonces n, t
        hash h
        role R(S) = in pat {X} {"a"}sk(X). in pat {Y} {"b"}sk(Y). out {h(t, X), {n}h(t, Y)}
        claim c: never done(R) and not knows(n)""",
    "unique agents": """
        role R(S) unique {X, Y} = in pat {X} X. in pat {Y} Y. out new {s} {{s}pk(X)}pk(Y)
        claim c: secret s in R honest (S)""",
}

SIGNERS = 'role R(S) = in pat {X} {"a"}sk(X). in pat {Y} {"b"}sk(Y). '
DISHONEST_INSIDE = {
    "a hash in an honest variable": """hash h
        role Q(S, Y) = in {"go"}sk(Y). out {"ok"}k(S, S)
        role R(S) = in {"ok"}k(S, S). in pat {Z} {"go"}sk(Z). match pat {Ψ} Ψ = h(Z)
        claim c: agree R(Ψ) honest (S, Ψ) with Q(h(Y))""",
    "a sum in a match": SIGNERS
    + """in {"ok"}k(S, S). match pat {Ψ} Ψ = xor(X, Y)
        role Q(S) = out {"ok"}k(S, S)
        claim c: agree R(Ψ) honest (S) with Q(0)""",
    "a sum in an honest variable": SIGNERS
    + """in pat {Z} {"c"}sk(Z). match pat {Ψ} Ψ = xor(X, Y, Z). out new {s} s
        claim c: secret s in R honest (S, Ψ)""",
}

SOLVED_FOR = {
    "a sum": ("x", 'Ψ: @R[sends({xor(Ψ, "a")}k(A, A))]'),
    "a power": ('"g"^x^y', "Ψ, y: @R[sends({Ψ^y}k(A, A))]"),
    "a base that is a sum": ('"g"^x^y', 'Ψ, y: @R[sends({xor(Ψ, "a")^y}k(A, A))]'),
    "two sums": ("x, y", "Ψ, Φ, y: @R[sends({xor(Ψ, h(y)), xor(Φ, Ψ)}k(A, A))]"),
}

LEAKY = "\nrole R(X) = out new {s} {s}n\n" + ONE_RUN + SECRET + " despite keys(X)"
VALUES = {
    "a power in a credential": "nonces n\ncredentials X: n^sk(X)" + LEAKY,
    "a sum in a credential": "nonces n\ncredentials X: xor(n, sk(X))" + LEAKY,
    "a half key that is in a sum's family": """agents A, B
        role Send(X, Y) = out new {x, n} {"1", xor("g"^x, n)}k(X, Y)
        role Half(Y, X) = in pat {gy: msg} {"1", gy}k(X, Y). out new {y} {gy, gy^y}
        run Send(A, B)
        run Half(B, A)
        claim c: secret xor("g"^x, n) in Send""",
    "a base that comes down to a power": """
        role R(X, Y) = in pat {c: msg} c. out {xor(c, "a")^"b"}k(X, Y)
        role Q(Y, X) = out new {x, s} {"g"^x, {s}({"g"^x^"b"}k(X, Y))}
        claim c: secret s in Q""",
    "a value that nobody has, in a sum": """role R(S) = out "a"
        claim c: never exists Ψ: done(R) and not knows(xor(Ψ, "a"))""",
    "a key that the spies make": "role R(X) = in pat {Ψ} Ψ. out new {s} {s}Ψ\n"
    + f"environment SpyFresh, SpyKey, Spy5\n{ONE_RUN}{SECRET}",
    "a public key that is a sum for some agents": "hash h\nnonces n\n"
    + "public for X, Y: {n}xor(pk(X), h(X), h(Y))\nrole R(X) = out new {s} {s}n\n"
    + SECRET,
    "a public base that is a power for some agents": "hash h\n"
    + 'public for X, Y: xor("g"^sk(X), h(X), h(Y))^"a"\nrole R(X) = out new {s} s\n'
    + SECRET,
    "a step before a sum that comes down to a key": "hash h\n"
    + "role R(S) = out new {s} s. in pat {X, Y} {X, Y}. out {s}xor(pk(S), h(X), h(Y))\n"
    + f"{ONE_RUN}{SECRET} after 1",
    "an owner in a msg variable": "role R(Y) = in pat {e, X: msg} " + OWNED_KEY,
}

UNTYPED = {
    "a dishonest agent": """role R(S) = in pat {X} X
        claim c: never exists Y: @R[receives(Y)] and not honest(Y)""",
    "a key's owner": "role R(Y) = in pat {e, X} " + OWNED_KEY,
}


@pytest.mark.parametrize("name", TWO_DISHONEST)
@pytest.mark.parametrize("backend", ["clingo", "snakes"])
def test_a_second_dishonest_agent_is_there_when_a_goal_needs_it(name, backend, each_path):
    assert verdicts(TWO_DISHONEST[name], f"--runs 2 --backend {backend}") == {"c": "attack"}


@pytest.mark.parametrize("name", DISHONEST_INSIDE)
def test_dishonest_agents_differ_inside_a_message_too(name, each_path):
    assert verdicts(DISHONEST_INSIDE[name], "--runs 2") == {"c": "attack"}


def solved_for(name):
    sent, formula = SOLVED_FOR[name]
    role = f"role R(X) = out new {{x, y}} {{{sent}}}k(X, X)"
    return f"hash h\n{role}\n{ONE_RUN}claim c: never exists {formula}"


@pytest.mark.parametrize("name", SOLVED_FOR)
def test_a_claims_variable_takes_a_value_that_is_in_no_message(name):
    assert verdicts(solved_for(name)) == {"c": "attack"}


@pytest.mark.parametrize("name", ["a sum", "a power"])
def test_a_net_lists_such_a_value(name):
    assert verdicts(solved_for(name), "--backend snakes") == {"c": "attack"}


def test_a_value_that_a_net_does_not_list_is_found_beyond_its_bound():
    assert verdicts(solved_for("two sums"), "--backend snakes") == {"c": "attack"}


def test_a_public_sum_that_comes_down_to_a_public_key_opens_nothing():
    source = "hash h\nnonces n\npublic for X, Y: {n}xor(pk(X), h(X), h(Y))\n"
    source += f"role R(X) = out new {{s}} {{s}}n\n{ONE_RUN}{SECRET}"
    assert verdicts(source) == {"c": "holds"}


@pytest.mark.parametrize("name", VALUES)
def test_the_search_has_every_value_that_an_attack_needs(name, each_path):
    assert verdicts(VALUES[name]) == {"c": "attack"}


@pytest.mark.parametrize("name", UNTYPED)
def test_an_untyped_variable_can_still_be_an_agent(name, each_path):
    assert verdicts(UNTYPED[name], "--untyped") == {"c": "attack"}


def test_runs_agree_on_a_key_from_masked_half_keys(each_path):
    source = """agents A, B
        role I(X, Y) = out new {x} xor("g"^x, k(X, Y)). in pat {c: msg} c.
                       out new {m} {m}(xor(c, k(X, Y))^x)
        role R(Y, X) = in pat {c: msg} c. out new {y} xor("g"^y, k(X, Y)).
                       in pat {m} {m}(xor(c, k(X, Y))^y)
        run I(A, B)
        run R(B, A)
        claim c: never done(R)"""
    assert verdicts(source) == {"c": "attack"}


@pytest.mark.parametrize(
    ("received", "known", "verdict"),
    [
        ('"g"^a', '"g"^a^b', "attack"),
        ('"g"^a', '"g"^a^c', "holds"),
        ("xor(a, c)", "xor(a, b, c)", "attack"),
        ("xor(a, b)", "a", "holds"),
    ],
)
def test_a_run_builds_powers_and_sums_in_any_order(received, known, verdict, each_path):
    source = f"""agents A
        nonces a, b, c
        public {received}
        role R(X, u) = in pat {{Ψ}} Ψ
        run R(A, b)
        claim c: never @R[knows({known})]"""
    assert verdicts(source) == {"c": verdict}
