"""Files in which a faked operation or a long-term secret is one step out of plain sight."""

import pytest

import splc
from tests.texts import checked, spdl, verdicts

SECRET = "claim_c(I, Secret, m);"
PAD = "fresh n, m: Nonce; send_1(I, R, n, xor(n, k(I, R)), {m}k(I, R));" + SECRET

FOUR_RUNS = """hashfunction add; const a, b, c: Nonce;
protocol p(I, R, S, T) {
  role I { fresh m: Nonce; send_1(I, R, {a,m,I,R,S,T}k(I,R)); claim_c(I, Secret, m); }
  role R { var m: Nonce;
    recv_1(I, R, {a,m,I,R,S,T}k(I,R)); send_2(R, S, {b,m,I,R,S,T}k(R,S)); }
  role S { var m: Nonce;
    recv_2(R, S, {b,m,I,R,S,T}k(R,S)); send_3(S, T, {c,m,I,R,S,T}k(S,T)); }
  role T { var m: Nonce; fresh n: Nonce;
    recv_3(S, T, {c,m,I,R,S,T}k(S,T)); send_!4(T, I, n, add(n, m)); }
}"""

TWO_SUMS = """Protocol: P
Types: Agent A, B; Number N, M, P; Function exor, {0}, key, pad
Knowledge: A: A, B, exor, {0}, key(A,B), pad(A,B); B: A, B, exor, {0}, key(A,B), pad(A,B)
Actions:
A -> B: exor(N, pad(A,B))
B -> A: {{|N|}}pad(A,B), P, {0}(P, key(A,B)), {{|N, M|}}key(A,B)
Goals: M secret between B, A
"""

UNDECLARED = """Protocol: P
Types: Agent A, B; Number N, M; Function key
Knowledge: A: A, B, key(A,B); B: A, B, key(A,B)
Actions: A -> B: N, XOR(N, key(A,B)), {|M|}key(A,B)
Goals: M secret between A, B
"""

PASSED_ON = """Protocol: P
Types: Agent a, s, t; Number X, Y, N, g; Function pk
Knowledge: a: a, s, pk, inv(pk(a)), g; s: s, t, pk, inv(pk(s)), g; t: t, s, pk, inv(pk(t))
Actions:
a -> s: {exp(g,X), s}inv(pk(a))
s -> a: {exp(g,Y), exp(g,X), a}inv(pk(s))
a -> s: {|N|}exp(exp(g,X),Y)
s -> t: {N}pk(t)
Goals: N secret between a, s
"""


def doubts(source, flags=""):
    return [doubt.message for doubt in checked(source, flags).doubts]


def test_a_doubtful_name_is_tried_with_as_many_runs_as_the_file():
    assert doubts(splc.Source("p.spdl", FOUR_RUNS)) == [
        "p.I.c has an attack if add is exclusive or"
    ]


def test_a_file_that_needs_one_real_sum_is_searched_for_others():
    source = splc.Source("p.AnB", TWO_SUMS.format("add"))
    assert "M_secret_for_B has an attack if add is exclusive or" in doubts(source, "--runs 2")


def test_a_narration_need_not_declare_its_sum():
    assert verdicts(splc.Source("p.AnB", UNDECLARED))["M_secret_for_A"] == "attack"


def test_a_sum_that_is_declared_in_a_role_proves_nothing():
    assert verdicts(spdl("const xor: Function;" + PAD)) == {"p.I.c": "unknown"}


def test_a_role_has_its_partners_static_half_key():
    message = "(I, R, n, {m}h(n, exp(exp(g, sk(R)), sk(I))));"
    source = spdl(
        f"fresh n, m: Nonce; send_1{message}{SECRET}",
        f"var n, m: Nonce; recv_1{message}",
        "hashfunction exp, h; const g: Nonce;",
    )
    assert doubts(source, "--runs 2") == []


def test_later_keys_leak_at_a_server_of_whom_the_role_never_hears():
    source = splc.Source("p.AnB", PASSED_ON)
    assert verdicts(source, "--runs 3")["N_secret_for_a"] == "holds"
    assert verdicts(source, "--runs 3 --despite later-keys")["N_secret_for_a"] == "attack"


@pytest.mark.parametrize("threat", ["later-keys", "own-keys"])
@pytest.mark.parametrize(
    ("before", "message"),
    [
        ("secret psk: Nonce;", "{m}psk"),
        ("secret psk: Nonce; hashfunction h;", "n, {m}h(n, I, psk)"),
        ("secret f: Function;", "n, {m}f(n)"),
    ],
)
def test_a_key_that_names_no_agent_leaks_too(before, message, threat):
    source = spdl(f"fresh n, m: Nonce; send_!1(I, R, {message});{SECRET}", before=before)
    assert verdicts(source, "--runs 2") == {"p.I.c": "holds"}
    assert verdicts(source, f"--runs 2 --despite {threat}") == {"p.I.c": "attack"}


@pytest.mark.parametrize("flags", ["", "--untyped"])
@pytest.mark.parametrize("key", ["k({0}, R)", "h({0}, R, master)", "f({0}, R)"])
def test_an_agents_keys_do_not_leak_those_of_others(key, flags):
    source = spdl(
        f"var A: Agent; fresh m: Nonce; recv_!1(R, I, A, {{I}}{key.format('A')});"
        f"send_!2(I, R, {{m}}{key.format('R')});{SECRET}",
        before="secret master: Nonce; secret f: Function; hashfunction h;",
    )
    leaks = splc.parse(source, splc.Options(despite=("own-keys",), untyped=bool(flags)))
    (claim,) = leaks.claims
    assert [leak.keys for leak in claim.property.subject.threat.leaks] == [True]
