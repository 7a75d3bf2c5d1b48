"""What `.spec` text means, and that printing and reading are inverse."""

from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from splc.errors import InputError, Source
from splc.frontends import load
from splc.frontends.spl import parse
from splc.frontends.spl.printed import parse_message
from splc.frontends.spl.statements import terminals
from splc.frontends.spl.tokens import tokenize
from splc.printing.spec import run_lines, to_spec
from splc.report.diagnostics import format_diagnostic
from splc.spec import claims as c
from splc.spec.model import Role, Run, Specification
from splc.spec.process import NIL, Action, Parallel, Replicate, Steps, sequence
from splc.terms import ZERO, Enc, Exp, Hash, Key, Name, Pair, Var, Xor, text
from tests.commands import ROOT

QUICK = settings(derandomize=True, deadline=None, database=None, max_examples=200)

WHOLE = """
claim first: secret {x, h(K)} in Init honest (X) expect holds
type SessionKey, Stamp
agents A, s  dishonest E  nonces n, t: Stamp, c: msg  hash h
role Init(X, Y, Φ) keys {<Sym, n, X, Y>} where (X != Y, Y = s) =
    out new {x, K: SessionKey} {x, ⟨Sym, K, X, Y, 1⟩}<Sym, n, X, Y>.
    (in pat {y} {y}h(x) ‖ !in pat {y, Ψ} {y, Ψ}K. match pat {z} {z, X} = Ψ || nil)
role Resp(Y) = in pat {x''} {x''}({Y, n}). out new {Θ: msg} {x'', Θ}sk(Y)  // signed
spy Unhash = in pat {Ψ} h(Ψ). out Ψ
run Init(A, s, {n, A})  run second: Resp(s) keys {k(A, s)}  run Resp(E)
environment Unhash, Spy2
public {A}, {c}pk(A)  public for X, Z: <Pub, t, X, Z>
claim early: secret x'' in Resp after 1 honest (Y)
claim a: agree injectively Init(X, h(x)) honest () with Resp(Y, h(x'')) after 1
claim b: never exists v, W, K: SessionKey : honest(W) and not (done(Resp#2) or started(second))
    and @Init#1[once sends(v) implies knows(K) since previously historically not receives(W)]
claim d: never exists K: Stamp, u: knows(K, u) or true and false expect attack
"""


ALGEBRA = """
agents A  hash h
public for X: "g"^sk(X), {X, "hello"}
role Init(X, Y) =
    out new {x} {"1", exp("g", x)}.
    let key = h(gy^x, "g"^sk(X)^x).
    in pat {gy: msg, s} {gy, s ⊕ h(x)}.
    out new {m} {m}gy^x
claim a: secret key in Init passively despite keys(X), later keys(Y), old {key}, x expect holds
claim b: agree Init(X, key) with Init(Y, key) after 1 despite later {x, m} expect attack
"""


def read(written):
    return parse(Source("a.spec", written))


def meaning(spec):
    claims = tuple(replace(claim, text="") for claim in spec.claims)
    return replace(spec, source=None, warnings=(), claims=claims)


def body(process):
    return read(f"agents A hash h role R(X) = {process} claim c: never true").roles[0].process


def formula(written):
    return read(f"role R(X) = nil claim c: never {written}").claims[0].property.formula


SAMPLES = ("case_studies/**/*.spec", "tests/cases/algebra/*.spec", "tests/cases/threats/*.spec")


@pytest.mark.parametrize(
    "path", sorted(path for some in SAMPLES for path in ROOT.glob(some)), ids=lambda p: p.name
)
def test_case_studies_round_trip(path):
    spec = replace(load(path), name="sample")
    assert meaning(read(to_spec(spec))) == meaning(spec)


def test_the_whole_language_round_trips():
    spec = read(WHOLE)
    assert meaning(read(to_spec(spec))) == meaning(spec)
    assert spec.name == "a"
    assert spec.warnings == ()
    assert [run.label for run in spec.runs] == ["Init#1", "second", "Resp#2"]
    assert [name.sort for name in spec.constants] == ["nonce", "Stamp", "msg"]
    assert spec.environment == ("Unhash", "Spy2")
    assert spec.claims[1].property.subject == c.Subject("Resp", 1, (Var("Y", "agent"),))
    assert spec.claims[2].property.partner_after == 1
    assert [var.sort for var in spec.claims[3].property.exists] == ["nonce", "agent", "SessionKey"]
    assert run_lines(spec)[1:] == ["run second: Resp(s) keys {k(A, s)}", "run Resp(E)"]


def test_algebra_names_and_threats_round_trip():
    spec = read(ALGEBRA)
    assert meaning(read(to_spec(spec))) == meaning(spec)
    assert "let key = " in to_spec(spec)
    threat = spec.claims[0].property.subject.threat
    assert threat.passive
    assert [leak.when for leak in threat.leaks] == ["now", "later", "old", "now"]
    assert [leak.keys for leak in threat.leaks] == [True, True, False, False]
    assert threat.leaks[2].term is spec.claims[0].property.message


def test_a_received_term_of_a_sum_takes_any_message():
    steps = Steps(body("in pat {v, w, Z} {v, w, Z}. out xor(v, Z, h(w))"), 1)
    assert [var.sort for var in steps[0].action.pat] == ["msg", "nonce", "agent"]


def test_sums_and_powers_are_in_normal_form():
    a, x = Name("A", "agent"), Var("X", "agent")
    assert body("out A ⊕ X ⊕ 0 ⊕ A").action.message is x
    assert body("out xor(A, A)").action.message is ZERO
    assert body('out "g"^A^X').action.message is body('out exp("g"^X, A)').action.message
    assert body('out {A}"g"^X ⊕ A').action.message is Enc(a, Xor(Exp(text("g"), x), a))


def test_a_declared_hash_keeps_its_meaning():
    spec = read("agents A hash xor, exp public xor(A, A), exp(A) claim c: never true")
    assert [term.family for term in spec.public] == ["hash", "hash"]


def test_line_breaks_are_white_space():
    words = list(tokenize(WHOLE))
    assert meaning(read("\n".join(words))) == meaning(read(" ".join(words))) == meaning(read(WHOLE))


@pytest.mark.parametrize("word", [word for word in terminals() if word.isalpha()] + ["until"])
def test_any_keyword_is_a_name(word):
    template = """protocol § agents A nonces § hash § type §
        role §(X) = out §. in §. in pat {y} {y}§. match § = §. out new {z} {z}§(§). out {y}§
        role Q(X, §: §) = in {X}§
        run §(A) keys {§} public §, {§}§
        run Q(A, m) nonces m: § public {A}§ public §(A) public {A}
        claim §: secret {y}§ in § expect holds
        claim b: secret {y} in § claim d: agree §(§) with §(§)
        claim e: agree injectively §(X) with §(X)
        claim f: never exists v: §: done(§) and @§[knows(§)] public {A}§"""
    expected = to_spec(read(template.replace("§", "plain"))).replace("plain", word)
    spec = read(template.replace("§", word))
    assert to_spec(spec) == expected
    assert meaning(read(expected)) == meaning(spec)


@pytest.mark.parametrize(
    ("process", "sort"),
    [
        ("in pat {v} v", "nonce"),
        ("in pat {É} É", "agent"),
        ("in pat {Ψ} Ψ", "msg"),
        ("in pat {ψ} ψ", "nonce"),
        ("in pat {नाम} नाम", "nonce"),
        ("in pat {T: msg} T", "msg"),
        ("in pat {v} v. out pk(v)", "agent"),
        ("in pat {K} <Sym, K, X, X>", "nonce"),
        ("in pat {I, v} <Sym, v, X, X, I>", "agent"),
        ("in pat {v} v || in pat {v} pk(v)", "nonce"),
    ],
)
def test_sorts(process, sort):
    assert Steps(body(process), 1)[0].action.pat[0].sort == sort


def test_processes_bind_as_stated():
    send = Action("out", Name("A", "agent"))
    twice = sequence([send, send])
    assert body("!out A. out A || out A. out A. nil") == Parallel((Replicate(twice), twice))
    assert body("((nil))") == NIL


def test_messages_nest_to_the_right():
    a = Name("A", "agent")
    assert body("out {A, {A}, A}h(A, A)").action.message is Enc(
        Pair(a, Pair(a, a)), Hash("h", Pair(a, a))
    )


def test_a_parameter_hides_a_declared_name():
    role = read("agents A role R(A) = out A run R(A) claim c: never true").roles[0]
    assert role.process.action.message is Var("A", "agent")


def test_formulas_bind_as_stated():
    done, true = c.Done("R"), c.And(())
    assert formula("not done(R) and true or done(R)") == c.Or((c.And((c.Not(done), true)), done))
    assert formula("done(R) implies true") == c.Or((c.Not(done), true))
    assert formula("@R[once true since true and true]") == c.At(
        "R", c.And((c.Since(c.Once(true), true), true))
    )


def test_a_claims_text_is_as_written():
    spec = read("role R(X) = nil run R(A) agents A claim c: never  done(R#1) # why\n or true")
    assert spec.claims[0].text == "never done(R#1) or true"


def test_the_limits_themselves_are_allowed():
    nested = "{" * 100 + "A" + "}A" * 100
    spec = read(f"agents A role R(X) = out {nested} {'run R(A) ' * 64} claim c: never true")
    assert meaning(read(to_spec(spec))) == meaning(spec)


def foreign(claim):
    """Names as another language may give them, with a parameter spelt like a constant."""
    agent, player, fresh = Name("I", "agent"), Var("I", "agent"), Var("N-a^", "Time stamp")
    send = Action("out", Hash("k", Pair(fresh, Pair(agent, player))), new=(fresh,))
    role = Role("r-1", (player,), sequence([send]))
    claims = (c.Claim("p.r-1.c", claim, ""),)
    runs = (Run("r-1#1", "r-1", (agent,)),)
    return Specification("a b", Source("", ""), (role,), claims, runs, (agent,), hashes=("k",))


def test_foreign_names_are_respelt():
    spec = read(to_spec(foreign(c.Never(c.Done("r-1#1")))))
    assert str(spec.roles[0].process.action) == "out new {N_a_} k'(N_a_, I, I')"
    assert spec.claims[0].property == c.Never(c.Done("r_1#1"))


@pytest.mark.parametrize(
    "claim",
    [
        c.Reachable(c.Subject("r-1")),
        c.Authentic(c.Subject("r-1"), c.And(()), "", ""),
    ],
)
def test_what_the_language_cannot_say(claim):
    with pytest.raises(InputError, match="cannot say"):
        to_spec(foreign(claim))


NAMES = {n: Name(n, "nonce") for n in ("x@Init#1", "x.2@Init#1", "n-a^", "in", "for", "Sym", "k")}
ATOMS = st.sampled_from(list(NAMES.values()))
KEYS = (
    st.builds(Key, st.sampled_from(["pk", "sk", "Pub"]), ATOMS)
    | st.builds(Key, st.just("k"), ATOMS, ATOMS)
    | st.builds(Key, st.just("Sym"), ATOMS, ATOMS, ATOMS, st.just(Name("2", "index")))
)
TERMS = st.recursive(
    ATOMS | KEYS | st.just(text("a, b = (c)")),
    lambda t: st.one_of(
        *(st.builds(kind, t, t) for kind in (Pair, Enc, Exp, Xor)),
        st.builds(Hash, st.just("h-1"), t),
    ),
    max_leaves=10,
)


@QUICK
@given(TERMS)
def test_printed_messages_read_back(term):
    assert parse_message(str(term), NAMES, ["h-1"]) is term


@pytest.mark.parametrize("written", ["", "{k", "k, k", "k k", "unknown", "g(k)", "{" * 5000])
def test_a_bad_printed_message(written):
    with pytest.raises(InputError):
        parse_message(written, NAMES, [])


WORDS = [str(token) for token in tokenize(WHOLE)]
EDITS = st.tuples(
    st.integers(0, len(WORDS) - 1),
    st.integers(0, 2),
    st.sampled_from(["", "\n", *dict.fromkeys([*WORDS, *terminals()])]) | st.text(max_size=3),
)


@QUICK
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_edited_text_round_trips_or_gets_a_placed_error(edits):
    words = list(WORDS)
    for at, length, word in edits:
        words[at : at + length] = [word]
    try:
        spec = read(" ".join(words))
    except InputError as error:
        assert all(d.span and d.hint and "^" in format_diagnostic(d) for d in error.diagnostics)
    else:
        assert meaning(read(to_spec(spec))) == meaning(spec)


@QUICK
@given(st.text() | st.lists(st.sampled_from(WORDS)).map(" ".join))
def test_noise_raises_nothing_but_input_errors(written):
    with suppress(InputError):
        assert read(written).claims
