"""The faults of tests/cases, each in a shape that its first mend did not cover."""

import pytest

import splc
from tests.texts import checked, spdl, verdicts


def test_an_attack_with_many_copies_of_the_listed_runs_is_a_doubt():
    result = checked(
        "role R(X) = out new {key, s} {{{{{s}key}key}key}key}key. !(in pat {Ψ} {Ψ}key. out Ψ)\n"
        "agents A\nrun R(A)\nclaim c: secret s in R"
    )
    assert result["c"].verdict == "holds"
    assert [doubt.hint for doubt in result.doubts] == ["--runs 1 --copies 5 shows it"]


@pytest.mark.parametrize(
    "text",
    [
        "role R(X) = out new {e: msg, m} {pk(e), {m}pk(e)}\nclaim c: secret m in R despite e",
        "role R(X, Y) = out new {e} {e}k(X, Y)\nclaim c: secret <Sym, e, X, Y> in R despite e",
    ],
)
def test_a_leaked_value_gives_each_key_that_is_made_from_it(text):
    assert verdicts(text) == {"c": "attack"}
    assert verdicts(text.removesuffix(" despite e")) == {"c": "holds"}


@pytest.mark.parametrize("flag", ["later-keys", "own-keys"])
@pytest.mark.parametrize("key", ["<Sym, f, X, Y>", "h(f, X, Y)"])
def test_the_options_leak_a_key_that_is_no_credential(key, flag):
    text = (
        f"hash h\nnonces f\nrole R(X, Y) keys {{<Sym, f, X, Y>}} = out new {{m}} {{m}}{key}\n"
        "claim c: secret m in R"
    )
    assert verdicts(text) == {"c": "holds"}
    assert verdicts(text, f"--despite {flag}") == {"c": "attack"}


@pytest.mark.parametrize("when", ["", "later"])
@pytest.mark.parametrize("key", ["<Sym, f, X, S>", "h(f, X, S)"])
def test_a_written_leak_gives_a_key_that_is_no_credential(key, when):
    text = (
        "hash h\nnonces f\n"
        f"role R(X, Y, S) keys {{<Sym, f, X, S>}} where (X != Y, S != Y) =\n"
        f"    out new {{m}} {{m}}{key}\n"
        f"claim own: secret m in R despite {when} keys(X)\n"
        f"claim other: secret m in R despite {when} keys(Y)"
    )
    assert verdicts(text) == {"own": "attack", "other": "holds"}


def test_a_pair_is_public_if_its_value_came_in_a_shared_key():
    text = """nonces mail
        role Issue(S, Y) = out {<Sym, mail, Y, Y>}k(S, Y)
        role Send(Y, S) keys {<Pub, e, Y>} =
            in pat {e} {<Sym, e, Y, Y>}k(S, Y). out new {x} {x}<Pub, e, Y>
        role R(Y, S) keys {<Priv, e, Y>} =
            in pat {e} {<Sym, e, Y, Y>}k(S, Y). in pat {x} {x}<Pub, e, Y>
        claim c: secret x in R"""
    assert verdicts(text) == {"c": "attack"}


@pytest.mark.parametrize(
    ("before", "key", "is_readable"),
    [
        ("const Eve: Agent; compromised sk(Eve);", "pk(I)", False),
        ("const Eve: Agent; compromised sk(Eve);", "pk(R)", True),
        ("const 1;", "pk(I, 1)", False),
        ("const 1;", "pk(R, 1)", True),
        ("", "pk(e)", False),
    ],
)
def test_a_role_opens_nothing_with_the_private_key_of_another(before, key, is_readable):
    message = f"(I, R, {{R, pk(e), {{n}}{key}}}sk(I));"
    sender = f"fresh n, e: Nonce; send_1{message}"
    receiver = f"var n, e: Nonce; recv_1{message} claim(R, Secret, n);"
    doubts = checked(spdl(sender, receiver, before)).doubts
    assert ["without the key" in doubt.message for doubt in doubts] == [True] * (not is_readable)


def test_later_keys_leaks_a_private_half_that_no_role_uses():
    before = "const pk2: Function; secret sk2: Function; inversekeyfunctions(pk2, sk2);"
    source = spdl("fresh m: Nonce; send_!1(I, R, {m}pk2(R, I)); claim_m(I, Secret, m);", "", before)
    assert verdicts(source) == verdicts(source, "--despite own-keys") == {"p.I.m": "holds"}
    assert verdicts(source, "--despite later-keys") == {"p.I.m": "attack"}


def test_an_agents_keys_include_those_that_it_derives_for_a_received_value():
    source = spdl(
        "fresh m, n: Nonce; send_1(I, R, n, {m}pk(R, n)); claim_m(I, Secret, m);",
        "var m, n: Nonce; recv_1(I, R, n, {m}pk(R, n));",
    )
    assert verdicts(source) == {"p.I.m": "holds"}
    assert verdicts(source, "--despite later-keys") == {"p.I.m": "attack"}


def test_old_secrets_is_a_doubt_if_it_leaks_nothing_at_all():
    text = (
        "role I(X, Y) = out new {w} {w}k(X, Y)\nrole R(Y, X) = in pat {w} {w}k(X, Y)\n"
        "claim a: agree R(X, w) with I(X, w)\n"
    )
    (doubt,) = checked(text, "--despite old-secrets").doubts
    assert "leaks nothing against role `R`" in doubt.message
    assert not checked(text + "claim s: secret w in I", "--despite old-secrets").doubts


def test_a_rule_takes_the_whole_message_that_only_it_can_receive():
    text = """hash h
        a0: Pr(X), Pr(R) -> exists n. User_0(X, R, n) by X
        a1: User_0(X, R, n) -> User_1(X, R, n), N({n}_h(h(X, R), k(X, R)))
        a2: User_1(X, R, n) -> User_2(X, R, n), N(h(X, R))
        m0: Pr(R), Pr(X) -> Stamp_0(R, X) by R
        m1: Stamp_0(R, X), N(c) -> Stamp_1(R, X), N(h(c, k(X, R)))
        claim s: secret n in User"""
    assert verdicts(splc.Source("p.msr", text)) == {"s": "attack"}


@pytest.mark.parametrize("leak", ["{e}p", "e ⊕ p", "later {{e}p, X}p"])
@pytest.mark.parametrize(("sent", "verdict"), [("p", "attack"), ("{p}k(X, Y)", "holds")])
def test_a_value_that_the_spies_get_out_of_a_leak_gives_its_keys(leak, sent, verdict):
    text = (
        f"role R(X, Y) = out new {{e, p, m}} {{{sent}, {{m}}<Sym, e, X, Y>}}\n"
        f"claim c: secret m in R despite {leak}"
    )
    assert verdicts(text, "--runs 1") == {"c": verdict}


@pytest.mark.parametrize("function", ["k", "f"])
@pytest.mark.parametrize(("sent", "verdict"), [("", "attack"), (", R", "holds")])
def test_a_dishonest_agent_derives_its_shared_keys_for_any_value(function, sent, verdict):
    first, second = f"(I, S, {{m{sent}}}k(I, S));", f"(S, R, n, {{m}}{function}(R, S, n));"
    text = f"""secret f: Function; protocol p(I, R, S) {{
        role I {{ fresh m: Nonce; send_1{first} claim_m(I, Secret, m); }}
        role S {{ var m: Nonce; fresh n: Nonce; recv_1{first} send_2{second} }}
        role R {{ var m, n: Nonce; recv_2{second} }} }}"""
    assert verdicts(splc.Source("p.spdl", text)) == {"p.I.m": verdict}


@pytest.mark.parametrize(
    ("requirement", "is_empty"),
    [
        ("true", True),
        ("some r in Init (took(r, 1) and r[X] = subject[X])", True),
        ("some r in Init (r[X] = subject[Y])", False),
    ],
)
def test_a_requirement_that_each_run_meets_by_itself_is_a_doubt(requirement, is_empty):
    text = f"""a0: Pr(X), Pr(Y) -> exists n. Init_0(X, Y, n) by X
        a1: Init_0(X, Y, n) -> Init_1(X, Y, n), N(n)
        claim c: authentic Init: {requirement}"""
    doubts = checked(splc.Source("p.msr", text)).doubts
    assert ["true of every protocol" in doubt.message for doubt in doubts] == [True] * is_empty


def test_an_old_leak_is_a_doubt_if_only_one_run_was_searched():
    text = "role R(X, Y) = out new {w, p} {w ⊕ p}k(X, Y)\nclaim c: secret w in R despite old w"
    (doubt,) = checked(text, "--runs 1").doubts
    assert "only one run takes part" in doubt.message
    assert not checked(text, "--runs 2").doubts


def test_a_later_leak_gives_a_key_that_only_another_role_uses():
    text = """nonces f
        role C(X, Y, S) where (X != Y, S != Y) = out new {m} {Y, m}k(X, S)
        role Srv(S, X) keys {<Sym, f, Y, S>} = in pat {Y, m} {Y, m}k(X, S). out {m}<Sym, f, Y, S>
        claim kept: secret m in C
        claim stolen: secret m in C despite later keys(Y)"""
    assert verdicts(text) == {"kept": "holds", "stolen": "attack"}
