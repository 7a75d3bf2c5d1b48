"""Who has the keys that are made from a value, and what a spy of the user's can read."""

import pytest

import splc
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from tests.texts import checked, read, verdicts

CLAIMS = """
    claim sent: secret x in Send
    claim received: secret x in Recv
    claim stolen: secret x in Send despite keys(Y)
    claim own: secret x in Send despite keys(X)
    claim to_anybody: secret x in Send honest (X)"""
LONG_TERM = {
    "sent": "holds",
    "received": "attack",
    "stolen": "attack",
    "own": "holds",
    "to_anybody": "attack",
}


def pair(rest, declared="nonces e", first="", then=""):
    return f"""{declared}
        role Send(X, Y) keys {{<Pub, {rest}>}} = {first} out new {{x}} {{x}}<Pub, {rest}>
        role Recv(Y) keys {{<Priv, {rest}>}} = {then} in pat {{x}} {{x}}<Pub, {rest}>
        """


PAIRS = {
    "plain": pair("e, Y"),
    "of a declared type": pair("e, Y", "type Use\nnonces e: Use"),
    "with a number": pair("e, Y, 2"),
    "with a text": pair('e, Y, "mail"'),
    "with an agent": pair("e, Y, X", then="in pat {X} X."),
    "with a nonce": pair("e, Y, n", first="out new {n} n.", then="in pat {n} n."),
    "with a hash": pair("e, Y, h(n)", "nonces e\nhash h", "out new {n} n.", "in pat {n} n."),
}


@pytest.mark.parametrize("text", PAIRS.values(), ids=PAIRS)
def test_a_pair_with_a_declared_value_is_long_term(text, each_path):
    spec = read(text + CLAIMS)
    assert read(to_spec(spec)).spies == spec.spies
    for source in (text + CLAIMS, to_spec(spec), splc.Source("p.msr", to_msr(spec))):
        assert verdicts(source, "--runs 2") == LONG_TERM
    assert not checked(text + CLAIMS, "--runs 2").warnings


def test_an_unpublished_pair_stays_secret():
    text = pair("e, Y", "nonces e unpublished") + CLAIMS
    for source in (text, to_spec(read(text)), splc.Source("p.msr", to_msr(read(text)))):
        assert set(verdicts(source, "--runs 2").values()) == {"holds"}


def test_a_pair_with_a_fresh_value_stays_unknown():
    text = """nonces other
        role R(X) = out new {e, s} {s}<Priv, e, X>
        claim c: secret s in R despite keys(X)"""
    assert verdicts(text, "--runs 2") == {"c": "holds"}


def test_anybody_opens_a_signature():
    text = "nonces e\nrole R(X) keys {<Priv, e, X>} = out new {s} {s}<Priv, e, X>"
    assert verdicts(text + "\nclaim c: secret s in R") == {"c": "attack"}


BY_ARGUMENT = {
    "a value": ("R(Y, v) keys {<Priv, v, Y>} = in pat {x} {x}<Pub, v, Y>", "R(B, e)"),
    "a key of the run": ("R(Y, v) = in pat {x} {x}<Pub, v, Y>", "R(B, e) keys {<Priv, e, B>}"),
    "a whole key": ("R(Y, Ψ) = in pat {x} {x}Ψ", "R(B, <Pub, e, B>) keys {<Priv, e, B>}"),
}


@pytest.mark.parametrize(("role", "run"), BY_ARGUMENT.values(), ids=BY_ARGUMENT)
def test_a_run_line_can_give_the_value(role, run, tmp_path):
    text = f"agents B\nnonces e, f\nrole {role}\nclaim c: secret x in R\nrun {run}"
    assert verdicts(text) == {"c": "attack"}
    (tmp_path / "p.spec").write_text(text, encoding="utf-8")
    (tmp_path / "runs").write_text(f"run {run}".replace(" e", " f"), encoding="utf-8")
    spec = splc.load(tmp_path / "p.spec", tmp_path / "runs")
    assert splc.check(spec).claims[0].verdict == "attack"


SESSION = "out new {e} {<Sym, e, X, Y>}k(X, Y). out new {m} {m}<Sym, e, X, Y>"
LEAKS = {
    "later": (SESSION, "later e", "attack"),
    "in a tuple": (SESSION, "{X, e}", "attack"),
    "under a hash": (SESSION, "h(e)", "holds"),
    "of other runs": (SESSION, "old e", "holds"),
    "a private half": ("out new {e, m} {m}<Pub, e, X>", "e", "attack"),
    "an index": ("out new {e, m} {m}<Sym, e, X, Y, 2>", "e", "attack"),
    "another value": ("out new {e, f, m} {{m}<Sym, f, X, Y>}<Sym, e, X, Y>", "e", "holds"),
    "a later owner": ("out new {e} X. in pat {Z} Z. out new {m} {m}<Sym, e, X, Z>", "e", "attack"),
    "a copy": ("!out new {e, m} {m}<Sym, e, X, Y>", "e", "attack"),
}


@pytest.mark.parametrize(("body", "leak", "verdict"), LEAKS.values(), ids=LEAKS)
def test_a_leaked_value_gives_the_keys_made_from_it(body, leak, verdict, each_path):
    text = f"hash h\nrole R(X, Y) = {body}\nclaim c: secret m in R despite {leak}"
    assert verdicts(text, "--runs 2") == {"c": verdict}


@pytest.mark.parametrize(("leak", "flags"), [("despite old e", ""), ("", "--despite old-secrets")])
def test_an_old_value_gives_the_old_key(leak, flags, each_path):
    text = f"""
        role Init(X, Y) = out new {{e}} {{<Sym, e, X, Y>}}k(X, Y)
        role Resp(Y, X) = in pat {{e}} {{<Sym, e, X, Y>}}k(X, Y). out new {{m}} {{m}}<Sym, e, X, Y>
        claim value: secret e in Resp
        claim c: secret m in Resp {leak}"""
    assert verdicts(text, f"--runs 3 {flags}")["c"] == "attack"


@pytest.mark.parametrize(("binder", "verdict"), [("m", "attack"), ("m: nonce", "holds")])
def test_a_spys_small_letter_takes_any_message(binder, verdict, each_path):
    text = f"""hash h
        role R(X) = out new {{a, b}} h(a, b)
        spy Invert = in pat {{Ψ}} Ψ. match pat {{{binder}}} h(m) = Ψ. out m
        environment all, Invert
        claim c: secret a in R"""
    for source in (text, to_spec(read(text)), splc.Source("p.msr", to_msr(read(text)))):
        assert verdicts(source, "--runs 1") == {"c": verdict}


def test_a_claim_can_expect_a_proof_and_be_partial():
    text = """role R(X) = out new {later} {later}k(X, X)
        claim a: secret {later} in R expect proved
        claim b: secret {later} in R partial "one part" expect holds
        claim c: secret X in R despite later partial "one part"
        claim d: secret X in R despite later expect proved"""
    for source in (text, to_spec(read(text))):
        said = [(claim.expect, claim.partial) for claim in read(source).claims]
        assert said == [("proved", ""), ("holds", "one part"), (None, "one part"), ("proved", "")]


def test_a_value_that_is_received_may_be_a_declared_nonce(each_path):
    text = """nonces e
        role Tell(X, Y) = out {e}k(X, Y)
        role R(Y, X) keys {<Priv, v, Y>} = in pat {v} {v}k(X, Y). in pat {x} {x}<Pub, v, Y>
        claim c: secret x in R"""
    assert verdicts(text, "--runs 2") == {"c": "attack"}
