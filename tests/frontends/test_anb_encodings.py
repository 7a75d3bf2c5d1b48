"""No attack on a narration is lost, or made, by the way its functions and keys are encoded.

The verdicts are model-labelled. Each file gets the same one when it is printed and read back.
"""

import pytest

import splc
from splc.errors import Source
from splc.frontends import parse
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from tests.commands import STUDIES
from tests.narrations import SHARED, text

TYPES = "Agent A,B,s; Number N,M,C; PublicKey K,kc; Function F,h,g,key,pk,mail; Untyped U"
SIGNING = "A: A,B,h,key(A,B),pk,inv(pk(A)); B: A,B,h,key(A,B),pk,inv(pk(B))"
CERTIFIED = (
    "A: A,B,s,pk(A),inv(pk(A)),mail(A,s),inv(mail(A,s)); B: A,B,s,pk(s);"
    " s: A,B,s,pk(A),mail(A,s),pk(s),inv(pk(s))"
)
TWO_CERTIFICATES = "s->B: {A,pk(A)}inv(pk(s)), {A,mail(A,s)}inv(pk(s))\n"
OWN_PAIR = "A: A,B,key(A,B),pk(A),inv(pk(A)); B: A,B,key(A,B)"
RELAYED = "A: A,B,s,h,key(A,s); B: A,B,s,key(B,s); s: A,B,s,h,key"
MASKED = "B->A: C\nA->B: xor(K,h(key(A,B),C))\n"
FOR_A = "B ->* A: M"

CASES = {
    "a function is named in the place of another": (
        "A->B: F,{|N|}key(A,B)\nB->A: F(N),{|M|}h(N)",
        FOR_A,
        SHARED,
        "attack",
    ),
    "by an untyped variable too": (
        "A->B: U,{|N|}key(A,B)\nB->A: U(N),{|M|}h(N)",
        FOR_A,
        SHARED,
        "attack",
    ),
    "but not if its name is sealed": (
        "A->B: {|F,N|}key(A,B)\nB->A: F(N),{|M|}h(N)",
        FOR_A,
        SHARED,
        "holds",
    ),
    "nor on other arguments": (
        "A->B: F,{|N|}key(A,B)\nB->A: F(N,N),{|M|}h(N)",
        FOR_A,
        SHARED,
        "holds",
    ),
    "a private function is taken for the variable": (
        "s->B: {|g|}key(B,s),{|F|}key(B,s)\nB->s: F(B),{|M|}g(B)",
        "B ->* s: M",
        "B: B,s,key(B,s); s: B,s,g,key(B,s)",
        "attack",
    ),
    "pk is named, and a role opens what it seals": (
        "A->B: F,{|A|}key(A,B)\nB->A: {N}pk(A),{M}F(A)\nA->B: N",
        FOR_A,
        SIGNING,
        "attack",
    ),
    "public keys still protect beside a function variable": (
        "A->B: F\nB->A: F(B),{M}pk(A)",
        FOR_A,
        SIGNING,
        "holds",
    ),
    "and the intruder still has its own": (
        "A->B: F,F(A),{{M}inv(pk(A))}pk(B)",
        "M secret between A,B",
        SIGNING,
        "holds attack",
    ),
    "a key of two agents is taken for a key of one": (
        TWO_CERTIFICATES + "B->A: {N}mail(A,s)\nA->B: N\nB->A: {M}pk(A)",
        FOR_A,
        CERTIFIED,
        "attack",
    ),
    "not if the certificates differ": (
        "s->B: {A,pk(A),s}inv(pk(s)), {s,s,A,mail(A,s)}inv(pk(s))\n"
        "B->A: {N}pk(A)\nA->B: N\nB->A: {M}mail(A,s)",
        FOR_A,
        CERTIFIED,
        "holds",
    ),
    "a fresh public key is taken for a key of two agents": (
        "A->B: {|K|}key(A,B),{|mail(A,B)|}key(A,B)\nB->A: {N}K\nA->B: N\nB->A: {M}mail(A,B)",
        FOR_A,
        "A: A,B,key(A,B),mail(A,B),inv(mail(A,B)); B: A,B,key(A,B)",
        "attack",
    ),
    "a public key is taken for an untyped one": (
        "A->B: {|pk(A)|}key(A,B),{|U|}key(A,B)\nB->A: {N}pk(A)\nA->B: N\nB->A: {M}U",
        FOR_A,
        SIGNING,
        "attack",
    ),
    "a private key is taken for an untyped one": (
        "A->B: K,{|inv(K)|}key(A,B),{|U|}key(A,B)\nB->A: {M}U",
        FOR_A,
        SHARED,
        "attack",
    ),
    "a number is taken for a function's public key": (
        "A->B: {|pk(A)|}key(A,B),{|N|}key(A,B)\nB->A: {M}pk(A)",
        "B weakly authenticates A on pk(A)",
        OWN_PAIR,
        "attack",
    ),
    "but nobody has a number's inverse": (
        "A->B: {|pk(A)|}key(A,B),N\nB->A: {M}pk(A),{|N|}key(A,B)",
        FOR_A,
        OWN_PAIR,
        "holds",
    ),
    "a private key is taken for a function's public key": (
        "A->B: {|pk(A)|}key(A,B),{|inv(K)|}key(A,B),K\nB->A: {M}pk(A)",
        FOR_A,
        OWN_PAIR,
        "attack",
    ),
    "a masked key is changed": (MASKED, "B weakly authenticates A on K", SHARED, "attack"),
    "though it seals": (MASKED + "B->A: {M}K", "B weakly authenticates A on K", SHARED, "attack"),
    "which leaks nothing": (MASKED + "B->A: {M}K", FOR_A, SHARED, "holds"),
    "a signature shows the change": (
        MASKED + "A->B: {C}inv(K)",
        "B weakly authenticates A on K",
        SHARED + " where A!=B",
        "holds",
    ),
    "but only when it comes": (
        MASKED + "B->A: {|C,K|}key(A,B)\nA->B: {C}inv(K)",
        "B weakly authenticates A on K",
        SHARED + " where A!=B",
        "holds",
    ),
    "and a changed key is passed on before that": (
        "s->A: C\nA->s: xor(K,h(key(A,s),C,B))\ns->B: {|A,K|}key(B,s)\nA->s: {C}inv(K)",
        "B weakly authenticates A on K",
        RELAYED,
        "attack",
    ),
    "a masked private key opens": (
        "B->A: C\nA->B: xor(inv(K),h(key(A,B),C))\nA->B: {M}K",
        "B weakly authenticates A on M",
        SHARED + " where A!=B",
        "holds",
    ),
    "a masked private key is changed": (
        "B->A: C\nA->B: xor(inv(K),h(key(A,B),C))",
        "B weakly authenticates A on inv(K)",
        SHARED,
        "attack",
    ),
    "a masked long-term key is changed": (
        "B->A: C\nA->B: xor(pk(A),h(key(A,B),C)),h(C,key(A,B),A)",
        "B weakly authenticates A on pk(A)",
        "A: A,B,h,key(A,B),pk(A),inv(pk(A)); B: A,B,h,key(A,B)",
        "attack",
    ),
    "a changed key is passed on": (
        "s->A: C\nA->s: xor(K,h(key(A,s),C,B))\ns->B: {|A,K|}key(B,s)",
        "B weakly authenticates A on K",
        RELAYED,
        "attack",
    ),
    "a constant key pair is not the intruder's": (
        "B->s: {M}kc",
        "B ->* s: M",
        "B: B,s,kc; s: B,s,kc,inv(kc)",
        "holds",
    ),
}


def read(written, name="p.AnB", **options):
    return parse(Source(name, written), splc.Options(**options))


def verdicts(spec, runs=4):
    result = splc.check(spec, splc.Options(runs=runs))
    return {claim.name: claim.verdict.replace("proved", "holds") for claim in result.claims}


@pytest.mark.parametrize("name", CASES)
def test_verdict(name):
    *parts, wanted = CASES[name]
    spec = read(text(*parts, types=TYPES))
    assert list(verdicts(spec).values()) == wanted.split()
    assert list(verdicts(read(to_spec(spec), "p.spec")).values()) == wanted.split()


LONG_TERM = {
    "a private key": ("{M}pk(B)", "A: A,B,pk; B: A,B,pk,inv(pk(B))"),
    "a second private key": ("{{M}g(B)}pk(B)", "A: A,B,pk,g; B: A,B,pk,g,inv(pk(B)),inv(g(B))"),
    "a private key of two": ("{M}mail(A,B)", "A: A,B,mail; B: A,B,mail,inv(mail(A,B))"),
    "a key of three": ("{|M|}key(A,B,s)", "A: A,B,key(A,B,s); B: A,B,key(A,B,s)"),
    "a hash of a key": ("{|M|}h(key(A,B))", "A: A,B,h(key(A,B)); B: A,B,h(key(A,B))"),
    "a static exponent": (
        "exp(h,N),{|M|}exp(exp(h,key(B)),N)",
        "A: A,B,h,exp(h,key(B)); B: A,B,h,key(B)",
    ),
    "a key beside a function variable": ("F(A),{M}pk(B)", "A: A,B,pk; B: A,B,pk,inv(pk(B))"),
    "a key beside an untyped one": ("U\nB->A: {N}U\nA->B: {M}pk(B)", SIGNING),
}
TRUSTED = {
    "a constant": ("{|M|}c", "a: a,s,c; s: a,s,c"),
    "a constant key pair": ("{M}kc", "a: a,s,kc; s: a,s,kc,inv(kc)"),
    "a function of agents": ("{|M|}key(a,s)", "a: a,s,key(a,s); s: a,s,key"),
    "a function of anything": ("N,{|M|}g(N)", "a: a,s,g; s: a,s,g"),
    "a function beside a variable one": ("F(N),N,{|M|}g(N)", "a: a,s,g; s: a,s,g"),
}
LEAKING = [
    *(pytest.param("A", "B", *case, id=name) for name, case in LONG_TERM.items()),
    *(pytest.param("a", "s", *case, id=name) for name, case in TRUSTED.items()),
]


@pytest.mark.parametrize(("sender", "receiver", "sent", "knowledge"), LEAKING)
def test_all_that_an_agent_knows_from_the_start_leaks(sender, receiver, sent, knowledge):
    goal, types = f"M secret between {sender},{receiver}", TYPES + "; Agent a; Number c"
    written = text(f"{sender}->{receiver}: {sent}", goal, knowledge, types)
    claim = f"M_secret_for_{sender}"
    assert verdicts(read(written), 2)[claim] == "holds"
    assert verdicts(read(written, despite=("later-keys",)), 2)[claim] == "attack"


@pytest.mark.parametrize(
    ("player", "key"), [("B", "mail(B,s)"), ("B", "g(B)"), ("b", "kc"), ("b", "g(b)")]
)
def test_own_keys_leak_every_private_key(player, key):
    written = text(
        f"s->{player}: {{{{M}}{key}}}inv(pk(s))",
        f"M secret between s,{player}",
        f"s: s,{player},{key},pk(s),inv(pk(s)); {player}: s,{player},pk(s),{key},inv({key})",
        TYPES + "; Agent b",
    )
    claim = f"M_secret_for_{player}"
    assert verdicts(read(written, despite=("own-keys",)), 2)[claim] == "attack"


@pytest.mark.parametrize(
    ("sent", "knowledge", "wanted"),
    [
        ("A,N", "A: A,B; B: B", "attack"),
        ("N", "A: A,B; B: A,B", "attack"),
        ("N,key(A,B)", SHARED, "holds"),
        ("N", "A: A,B; B: B", "holds"),
    ],
)
def test_usual_claims_trust_a_name_and_else_the_pseudonym(sent, knowledge, wanted):
    found = verdicts(read(text(f"[A]*->*B: {sent}", "", knowledge, TYPES), auto_claims=True))
    assert (found["B_secret_N"], found["B_agrees_with_A"]) == (wanted, wanted)


def test_a_guess_that_no_part_tests_is_never_proved():
    spec = read(text("A->B: N", "key(A,B) guessable secret between A,B"))
    assert {claim.verdict for claim in splc.check(spec).claims} == {"holds"}


@pytest.mark.parametrize(("printer", "name"), [(to_spec, "p.spec"), (to_msr, "p.msr")])
def test_a_printed_guess_stays_partial(printer, name):
    spec = splc.load(STUDIES / "password_login_fixed.AnB")
    reasons = [claim.partial for claim in spec.claims]
    assert any(reasons)
    assert [claim.partial for claim in read(printer(spec), name).claims] == reasons


def test_a_goal_may_expect_a_proof():
    goal = "N secret between A,B # expect proved for A, holds"
    spec = read(text("A->B: {|N|}key(A,B)", goal, types=TYPES))
    assert [claim.expect for claim in spec.claims] == ["proved", "holds"]
