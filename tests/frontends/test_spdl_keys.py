"""What SPDL's key functions mean, and whose the keys are.

Each case has a claim `c`. Where it gives no other verdict for Scyther, Scyther's is the same.
"""

import shutil
import subprocess
from typing import NamedTuple

import pytest

import splc
from benchmarks.scyther_verdicts import scyther_verdicts
from splc.errors import InputError, Source
from splc.frontends import parse

PAIR = "const pk2: Function; secret sk2: Function; inversekeyfunctions(pk2, sk2);"
SECRET_M = "claim_c(I, Secret, m);"
UNTYPED = {"untyped": True}


class Case(NamedTuple):
    attacked: bool
    initiator: str
    responder: str = ""
    before: str = ""
    options: dict | None = None
    scyther_misses: bool = False

    @property
    def text(self):
        claim = "" if "claim_c" in self.initiator + self.responder else SECRET_M
        return (
            f"hashfunction h; const 1, 2: Data; {self.before} protocol p(I, R) {{"
            f" role I {{ fresh m, e: Nonce; {self.initiator} {claim} }}"
            f" role R {{ var m, e: Nonce; {self.responder} }} }}"
        )


def sends(message, then=""):
    return f"send_!1(I, R, {message}); {then}"


def oracle(key, variable="n: Nonce"):
    return f"var {variable}; recv_!2(I, R, n); send_!3(R, I, {key});"


def lowe(public):
    """Needham and Schroeder's protocol, under another key function."""
    key_i, key_r = public.format("I"), public.format("R")
    first, second = f"(I, R, {{m, I}}{key_r});", f"(R, I, {{m, n}}{key_i});"
    third = f"(I, R, {{n}}{key_r});"
    return (
        f"var n: Nonce; send_a{first} recv_b{second} send_d{third}",
        f"fresh n: Nonce; recv_a{first} send_b{second} recv_d{third} claim_c(R, Secret, n);",
    )


def takes_a_key(public, signed):
    """The initiator seals `m` under a key that the responder has just made."""
    message = f"{{I, {public}}}sk(R)" if signed else public
    return (
        f"var n: Nonce; recv_a(R, I, {message}); send_!b(I, R, {{m}}{public});",
        f"fresh n: Nonce; send_a(R, I, {message});",
    )


BRACES = {
    "public": Case(True, sends("{m}{R}pk")),
    "private": Case(False, sends("{m}{I}sk")),
    "own-public": Case(True, sends("{m}{R}pk2"), before=PAIR),
    "own-private": Case(False, sends("{m}{I}sk2"), before=PAIR),
    "own-both-forms": Case(True, sends("{m}{R}pk2, {e}pk2(R)"), before=PAIR),
    "shared": Case(False, sends("{m}{I, R}k")),
    "hash": Case(False, sends("{m}h")),
    "macro": Case(True, "macro key = {R}pk;" + sends("{m}key")),
    "through-a-ticket": Case(True, "var t; match(t, {R}pk);" + sends("{m}t")),
    "beside-a-call": Case(True, sends("{m}{R}pk, {e}pk(R)")),
    "call-beside-them": Case(False, sends("{e}{R}pk, {m}pk(R)")),
    "private-beside-a-call": Case(False, sends("{m}{I}sk, {e}sk(I)")),
    "private-call-beside-them": Case(True, sends("{e}{I}sk, {m}sk(I)")),
    "private-given-away": Case(True, sends("{m}{I}sk, sk(I)")),
    "inside-a-signature": Case(True, sends("{{m}{R}pk}sk(I)")),
    "inside-a-ciphertext": Case(False, sends("{{m}{R}pk}pk(R)")),
    "as-a-value": Case(True, sends("{m}pk(R), {R}sk")),
    "sender-only": Case(True, "send_a(I, R, {m}{R}pk);", "recv_a(I, R, {m}pk(R));"),
    "receiver-only": Case(False, "send_a(I, R, {m}pk(R));", "recv_a(I, R, {m}{R}pk);"),
    "both-forms-are-equal": Case(
        True,
        "send_a(I, R, {{m}pk(R)}k(I, R));",
        "recv_a(I, R, {{m}{R}pk}k(I, R)); send_!b(R, I, m);",
    ),
    "both-private-forms-are-equal": Case(
        True, "send_a(I, R, {m}{I}sk);", "recv_a(I, R, {m}sk(I)); send_!b(R, I, m);"
    ),
}
SORTS = {
    "typed": Case(False, sends("{m}k(I, R)"), oracle("k(R, n)")),
    "untyped": Case(True, sends("{m}k(I, R)"), oracle("k(R, n)"), options=UNTYPED),
    "untyped-by-the-file": Case(
        True, sends("{m}k(I, R)"), oracle("k(n, R)"), 'option "--untyped";'
    ),
    "untyped-pair": Case(True, sends("{m}k(I, R)"), oracle("k(n)"), options=UNTYPED),
    "untyped-agent": Case(
        True,
        sends("{m}k(I, 1)"),
        oracle("k(R, n)", "n: Agent"),
        options=UNTYPED,
        scyther_misses=True,
    ),
    "typed-agent": Case(False, sends("{m}k(I, 1)"), oracle("k(R, n)", "n: Agent")),
    "ticket": Case(True, sends("{m}k(I, R)"), oracle("k(R, n)", "n: Ticket")),
    "ticket-for-a-pair": Case(True, sends("{m}k(I, R)"), oracle("k(n)", "n: Ticket")),
    "ticket-in-a-hash": Case(False, sends("{m}k(I, R)"), oracle("h(k(n))", "n: Ticket")),
    "private-typed": Case(False, sends("{m}pk(R)"), oracle("sk(n)")),
    "private-untyped": Case(True, sends("{m}pk(R)"), oracle("sk(n)"), options=UNTYPED),
    "own-private-typed": Case(False, sends("{m}pk2(R)"), oracle("sk2(n)"), PAIR),
    "own-private-untyped": Case(True, sends("{m}pk2(R)"), oracle("sk2(n)"), PAIR, UNTYPED),
    "own-private-of-a-pair": Case(True, sends("{m}pk2(I, R)"), oracle("sk2(n)", "n"), PAIR),
    "eve-keeps-her-shared-keys": Case(
        True, "var X: Agent; recv_!a(R, I, X);" + sends("{m}k(X, I)"), oracle("h(k(n))", "n")
    ),
}
ANY_ARGUMENT = {
    "sealed": Case(False, sends("pk(e), {m}pk(e)")),
    "private-half-sent": Case(True, sends("sk(e), {m}pk(e)")),
    "public-half-shows-its-argument": Case(True, sends("pk(m)")),
    "own-public-half-shows-it": Case(True, sends("pk2(m)"), before=PAIR),
    "private-half-does-not": Case(False, sends("sk(m)")),
    "signed-under-an-unknown-key": Case(False, sends("{m}sk(e)")),
    "signed-under-a-known-key": Case(True, sends("e, {m}sk(e)")),
    "own-signed-under-an-unknown-key": Case(False, sends("{m}sk2(e)"), before=PAIR),
    "own-signed-under-a-known-key": Case(True, sends("e, {m}sk2(e)"), before=PAIR),
    "numbered": Case(False, sends("{m}pk(R, 1), sk(R, 2), sk(R)")),
    "numbered-signature": Case(True, sends("{m}sk(I, 1)")),
    "own-numbered": Case(False, sends("{m}pk2(R, 1), sk2(R, 2)"), before=PAIR),
    "of-a-hash": Case(True, sends("h(e), {m}sk(h(e))")),
    "secret-function-of-a-nonce": Case(
        False,
        "var n: Nonce; recv_a(R, I, n);" + sends("{m}h(sk(n))"),
        "fresh n: Nonce; send_a(R, I, n); send_!b(R, I, h(h(sk(n))));",
    ),
    "inverse-functions-make-no-pair": Case(
        True,
        sends("e, {m}f(e), g(1)"),
        before="const f: Function; secret g: Function; inversekeys(f, g);",
    ),
    "signed-half": Case(False, *takes_a_key("pk(n)", signed=True)),
    "unsigned-half": Case(True, *takes_a_key("pk(n)", signed=False), scyther_misses=True),
    "own-signed-half": Case(False, *takes_a_key("pk2(n)", signed=True), PAIR),
    "own-unsigned-half": Case(
        True, *takes_a_key("pk2(n)", signed=False), PAIR, scyther_misses=True
    ),
}
DISHONEST = {
    "second-pair": Case(True, *lowe("pk2({})"), PAIR, scyther_misses=True),
    "numbered-pair": Case(True, *lowe("pk({}, 1)"), scyther_misses=True),
    "second-shared-key": Case(
        True,
        "send_a(I, R, {m}k2(I, R));",
        "var X: Agent; recv_a(I, R, {m}k2(I, R)); recv_!b(R, R, X); send_!d(R, X, {m}k2(R, X));",
        "secret k2: Function;",
        scyther_misses=True,
    ),
    "key-of-a-ticket": Case(
        True, "var t; recv_!a(R, I, t);" + sends("{m}pk2(t)"), before=PAIR, scyther_misses=True
    ),
}
CASES = {
    f"{kind}-{name}": case
    for kind, cases in {
        "braces": BRACES,
        "sorts": SORTS,
        "argument": ANY_ARGUMENT,
        "dishonest": DISHONEST,
    }.items()
    for name, case in cases.items()
}


def verdict(case, **options):
    """The file is read before the options are known, as a program would read it."""
    specification = parse(Source("p.spdl", case.text))
    asked = splc.Options(runs=2, **(case.options or {}), **options)
    (result,) = splc.check(specification, asked).claims
    return result.verdict.replace("proved", "holds")


@pytest.mark.parametrize("name", CASES)
def test_verdict(name):
    assert verdict(CASES[name]) == ("attack" if CASES[name].attacked else "holds")


@pytest.mark.parametrize("name", CASES)
def test_scyther_agrees_but_for_the_attacks_it_misses(name, tmp_path):
    program, case = shutil.which("scyther-linux") or shutil.which("scyther"), CASES[name]
    if program is None:
        pytest.skip("no package: Scyther is not on PATH")
    (tmp_path / "p.spdl").write_text(case.text)
    command = [program, "--plain", "-r2", *(["--untyped"] if case.options else []), "p.spdl"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    fails = case.attacked and not case.scyther_misses
    assert list(scyther_verdicts(output.stdout).values()) == ["Fail" if fails else "Ok"]


@pytest.mark.parametrize(
    ("key", "before", "threat", "wanted"),
    [
        ("pk2(R)", PAIR, "later-keys", "attack"),
        ("pk2(I)", PAIR, "own-keys", "attack"),
        ("pk2(R)", PAIR, "own-keys", "holds"),
        ("pk(R, 1)", "", "later-keys", "attack"),
        ("pk(R, 1)", "", "own-keys", "holds"),
        ("h(sk(I, 1), 2)", "", "own-keys", "attack"),
        ("{I}sk", "", "own-keys", "attack"),
        ("k(I, R, 1)", "", "later-keys", "attack"),
        ("k2(R, I)", "secret k2: Function;", "own-keys", "attack"),
        ("k2(R)", "secret k2: Function;", "own-keys", "holds"),
        ("h(I, master)", "secret master;", "later-keys", "attack"),
        ("pk(e)", "", "later-keys", "holds"),
    ],
)
def test_an_agents_further_keys_leak_with_its_first(key, before, threat, wanted):
    case = Case(False, sends(f"{{m}}{key}"), before=before)
    assert (verdict(case), verdict(case, despite=(threat,))) == ("holds", wanted)


def test_the_first_key_in_braces_gets_a_warning():
    specification = parse(Source("p.spdl", Case(True, sends("{m}{R}pk, {e}{I}sk")).text))
    (warning,) = (each for each in specification.warnings if "symmetric" in each.message)
    assert "`{R}pk`" in warning.message and "`pk(…)`" in warning.hint


def test_a_braced_half_that_may_reach_a_variable_key_beside_a_call_is_refused():
    case = Case(True, "var t; match(t, {R}pk);" + sends("{m}t, {e}pk(R)"))
    with pytest.raises(InputError, match=r"cannot model `\{R\}pk` in a file that also calls"):
        verdict(case)
