"""Each mistake in a `.spec` file: where it is reported, in which words, and with which hint."""

import pytest

from splc.errors import InputError, Source
from splc.frontends.spl import parse

PRELUDE = "agents A, B\nnonces n\nhash h\nrole R(X, Y) = out new {x} x\nrun R(A, B)\n"
CLAIM = "\nclaim fine: secret x in R\n"

# `§` marks the place where the error is expected.
CASES = [
    ("§rol Q(X) = nil", "expected a statement", "`role`"),
    ("public {A}\n§rol Q(X) = nil", "expected a statement", "`role`"),
    ("role Q(X) = out {X, n§", "`,` or `}` after `n`", "is still open"),
    ("role Q(X) = out X.§", "after `.`", "write a role like"),
    ("role Q(X) = out X §out X", "unexpected `out`", "join actions"),
    ("role Q(X) = out {X} §out X", "unexpected `out`", "join actions"),
    ("role Q(X) = §outt X", "found `outt`", "`out`"),
    ("agents C,§", "expected a name", "missing"),
    ("agents C §; nonces m", "`;` ends nothing", "remove"),
    ("agents C §? nonces m", "character `?`", "remove"),
    ("role Q(X) = out {X, n §+ 1}", "cannot be added", "`succ(n)`"),
    ("role Q(X) = out n §− 1", "cannot be subtracted", "`pred(n)`"),
    ("role Q(X) = out n §* X", "cannot be multiplied", "`exp(P, x)`"),
    ('role Q(X) = out "g"^n §mod p', "no remainder", "modulus"),
    ("role Q(X) = out h(X §|| n)", "does not join", "`h(a, b)`"),
    ("role Q(X) = out X §‖ n", "does not join", "`{a, b}`"),
    ("role Q(X) = out X §|| {n}pk(X)", "does not join", "`{a, b}`"),
    ("role Q(X) = out X || §outt n", "found `outt`", "`out`"),
    ("role Q(X) = out {X §| n}", "does not join", "`{a, b}`"),
    ("role Q(X) = out X§, n", "one message", "`{a, b}`"),
    ("role Q(X) = out {§|X|}n", "no `{|m|}`", "`{m}key`"),
    ("role Q(X) = out §'tag'", "double quotes", '"text"'),
    ("role Q(X) = in pat {y} y. §if y = n then out X", "no `if`", "`match a = b`"),
    ("role Q(X) = in pat {y} {y} §if y = n", "no `if`", "`match a = b`"),
    ("role Q(X, Y) = match X §!= Y", "cannot test", "where (X != Y)"),
    ("role Q(X, Y) = match X §== Y", "single `=`", "`match a = b`"),
    ("role Q(X, Y) where §X != Y = nil", "parentheses", "where (X != Y)"),
    ("role Q(X, Y) = out X §where (X != Y)", "role's head", "role R(X, Y) where"),
    ("role Q(X) = §send X", "no action `send`", "`out`"),
    ("role Q(X) = §new y. out y", "made by an `out`", "out new {x}"),
    ("role Q(X) = out new §y y", "go in braces", "out new {x}"),
    ("role Q(X) = out §enc(X, n)", "unknown function", "`{m}key`"),
    ("public {n}pk(A)\nA §→ B: n", "step of a narration", "`Actions:`"),
    ("public {n}pk(A)\n§/* old */", "no `/*` comments", "`#`"),
    ("claim c: never done(R) §|| done(R)", "no `||`", "`or`"),
    ("claim c: never done(R) §-> done(R)", "no `->`", "`implies`"),
    ("claim c: secret x in R expect holds §despite x", "before `expect`", "despite keys(X) expect"),
    ("public {n}pk(A)\n§agent C\nrun R(C, B)", "found `agent`", "`agents`"),
    ("role Q(X) = out ｛X， n｝pk（X） ‖ out §y", "unknown name `y`", "`new`"),
    ("public §“A", "not closed", "same line"),
    ("public §¿A", "U+00BF", "retype"),
    ("claim c: §secert x in R", "found `secert`", "`secret`"),
    ("claim c: never §eventually done(R)", "one run's history", "`@R[...]`"),
    ("claim c: never §done(R) until done(R)", "one run's history", "`@R[...]`"),
    ("claim c: never @R[§globally true]", "no operator", "`always`"),
    ("claim c: never done(R) expect §hold", "unknown verdict", "`holds`"),
    ("protocol P §protocol Q", "more than one `protocol`", "line 6"),
    ("environment none §environment Spy1", "more than one", "keep one"),
    ("environment §spy1", "unknown spy", "`Spy1`"),
    ("environment Spy1, §none", "beside spies", "remove"),
    ("dishonest §A", "defined twice", "line 1"),
    ("role §R(X) = nil", "defined twice", "line 4"),
    ("run §R: R(A, B)", "defined twice", "rename"),
    ("claim c: never true claim §c: never true", "defined twice", "rename"),
    ("spy §Spy1 = nil", "built-in", "rename"),
    ("hash §pk", "long-term key", "another name"),
    ("type §msg", "built-in sort", "another name"),
    ("nonces m: §agent", "declares no agents", "`agents m`"),
    ("nonces m: §Stamp public m", "unknown sort", "`type Stamp`"),
    ("role Q(§x) = nil", "first parameter", "x: agent"),
    ("role Q(X, §X) = nil", "already bound", "bound once"),
    ("role Q(X) = in pat {§X} X", "already bound", "leave it out"),
    ("role Q(X) = out new {§n} n", "declared name", "rename"),
    ("role Q(X) = out new {§K} K", "`new` makes nonces", "K: nonce"),
    ("role Q(X) = out §y", "unknown name `y`", "`new`"),
    ("role Q(X) = out new {y} y || out §y", "unknown name `y`", "`new`"),
    ("role Q(X) = out new {nonce} §nocne", "unknown name", "`nonce`"),
    ("role Q(X) = match pat {y} y = §y", "unknown name", "bind it first"),
    ("role Q(X) = in pat {§y} X", "does not occur", "out of `pat`"),
    ("role Q(X) = in pat {§y} h(y)", "only under a hash", "receive it"),
    ("role Q(X) = in pat {§y} {X}y", "sealing key", "receive it"),
    ("role Q(X) = out §g(X)", "unknown function", "`hash g`"),
    ("role Q(X) = out §h", "is a hash function", "`h(m)`"),
    ("role Q(X) = out §h()", "message is missing", "brackets"),
    ("role Q(X) = out §k(X)", "wrong number", "k(X, Y)"),
    ("role Q(X) = out §<Sym, n, X>", "wrong number", "<Sym, e, X, Y>"),
    ("role Q(X) = out <§sym, n, X, X>", "unknown kind", "`Sym`"),
    ("role Q(X) = out <§{n}, X>", "starts with its kind", "<Pub, e, X>"),
    ("role Q(X) = out pk(§n)", "needs an agent", "order"),
    ("role Q(X) = out pk(§h(X))", "only names", "atoms"),
    ("role Q(X) = out <Pub, §A, X>", "nonce as its value", "order"),
    ("role Q(X) unique {§y} = in pat {x} x", "unknown variable `y`", "`unique` lists"),
    ("role Q(X, y) where (X != §y) = nil", "no agent", "agents only"),
    ("role Q(X, Y) where (X != Y) = nil run Q§(A, A)", "breaks `where (X != Y)`", "Q(X, Y)"),
    ("role Q(X, Y) = §out {X}sk(Y) run Q(A, B)", "never have the key `sk(Y)`", "`keys`"),
    ("role Q(X) = §in pat {y} {y}pk(B) run Q(A)", "never have the key `sk(B)`", "`keys`"),
    ("role Q(X) = §in {<Sym, n, A, B>}<Sym, n, A, B> run Q(A)", "`<Sym, n, A, B>`", "receives"),
    ("run §Rr(A, B)", "unknown role", "`R`"),
    ("run R§(A)", "takes 2 arguments, not 1", "R(X, Y)"),
    ("run R(A, §n)", "`Y` is an agent", "R(X, Y)"),
    ("run R(A, §C)", "unknown name", "`agents`"),
    ("run R(A, B) keys {§{n, n}}", "no key", "one by one"),
    ("claim c: secret §y in R", "unknown name", "variable of `R`"),
    ("claim c: secret x in §Q", "unknown role", "define it"),
    ("run r: R(A, B) claim c: secret x in §r", "a run, not a role", "`R`"),
    ("claim c: secret x in R honest (§x)", "no agent variable", "honest agents"),
    ("role Q(X) = in pat {y} y || in pat {y: msg} y claim c: secret §y in Q", "sorts", "rename"),
    ("claim c: agree R(X) with R§(X, Y)", "differ in length", "item by item"),
    ("claim c: agree R(X) with R(§x)", "can never equal", "order"),
    ("claim c: agree R(X) with R(X) after §2", "number of steps", "0 to 1"),
    ("role Q(X) = !out X claim c: agree R(X) with Q(X) after §1", "`||` or `!`", "leave"),
    ("claim c: secret x in R after §0", "number of steps", "1 to 1"),
    ("role Q(X) = in X. in pat {y} y claim c: secret y in Q after §1", "not bound", "after 2"),
    ("claim c: never §don(R)", "expected a formula", "`done`"),
    ("role Q(X) = out new {§Ψ} Ψ", "`new` makes nonces", "small letter"),
    ("claim c: never done(§R#2)", "unknown run", "`R#1`"),
    ("claim c: never §done(R, R)", "one role or run", "`and`"),
    ("spy S = nil claim c: never done(§S)", "is a spy", "`knows`"),
    ("claim c: never knows(§x)", "variable of `R`", "secret x in R"),
    ("claim c: never exists §n: knows(n)", "already in use", "rename"),
    ("claim c: never §sends(n)", "one run's history", "@R[...]"),
    ("claim c: never §true since true", "one run's history", "@R[...]"),
    ("claim c: never @R[§done(R)]", "inside", "outside"),
    ("claim c: never exists Ψ: @R[§knows(Ψ)]", "`msg` variable", "receives"),
    ("claim c: never §honest(n)", "one agent", "honest(X)"),
    ("public " + "{" * 100 + "§{n" + "}" * 101, "more than 100 deep", "flatten"),
    ("public §{" + "n, " * 5000 + "n}", "too long", "smaller tuples"),
    ("claim c: never " + "not " * 101 + "§" + "not " * 5000 + "true", "100 deep", "simplify"),
    ("role Q(X) = " + "!" * 101 + "§" + "!" * 5000 + "nil", "100 deep", "flatten"),
    ("role Q(X) = " + "out X. " * 400 + "§" + "out X. " * 2000 + "nil", "400 steps", "split"),
    ("public §xor(A)", "wrong number of arguments", "xor(a, b)"),
    ("public §exp(A, n, n)", "wrong number of arguments", "base^x^y"),
    ("public §XOR(A, n)", "unknown function", "built in"),
    ("hash xor public §A ⊕ n", "is a hash", "take `xor` out"),
    ("public {A}n ⊕ §{B}n", "part of a key", "parentheses"),
    ('role Q(X) = §in pat {y} exp("g", y) run Q(A)', "cannot get `y` out", "`msg` variable"),
    ("role Q(X) = §in pat {y, z} xor(y, z) run Q(A)", "it needs `z`", "one variable"),
    ("role Q(X, Y) = §in pat {y} xor(y, sk(Y)) run Q(A, B)", "needs `sk(Y)`", "one variable"),
    ('role Q(X, Y) = §out "g"^sk(Y) run Q(A, B)', "does not have `sk(Y)`", "public for X"),
    ("spy S = §in pat {Ψ, Φ} Ψ ⊕ Φ. out Ψ", "several ways", "one unknown"),
    ("role Q(X) = let y = X. let §y = n", "already bound", "rename"),
    ("role Q(X) = let y = h(z). out §y. in pat {z} z", "not bound yet", "bind `z`"),
    ("role Q(X) = let y = h(§zz)", "unknown name", "bind it first"),
    ("claim c: never done(R) §passively", "cannot have a threat", "`secret` and `agree`"),
    ("claim c: secret x in R despite §keys(x)", "one agent", "keys(X), keys(Y)"),
    ("claim c: secret x in R despite §old keys(X)", "not with `keys`", "later keys"),
    ("claim c: secret x in R despite §keys(B)", "spares every run", "`keys(Y)`"),
    (
        "role Q(X, S, Y) where (S = B) = out new {q} {q}pk(B)\nrun Q(A, B, A)\n"
        "claim c: secret q in Q despite §keys(B)",
        "spares every run",
        "`keys(S)`",
    ),
    ("claim c: secret x in R despite §key(X)", "no leak `key", "`keys(X)`"),
    ("claim c: secret x in R §later keys(X)", "after `despite`", "`later keys(X)`"),
    ("claim c: secret x in R despite §later-keys", "option --despite", "`later keys(X)`"),
    ("claim c: secret x in R despite keys(X) §and keys(Y)", "not joined with `and`", "comma"),
    ("claim c: secret x in R despite later §old x", "not both", "`old x`"),
    ("claim c: secret x in R despite §zz", "unknown name", "variable of `R`"),
    ("claim c: secret x in R despite x §passively", "comes first", "passively despite"),
    ("run R(A, B) " * 63 + "§run R(A, B)", "more than 64 runs", "fewer"),
]


def errors_of(text):
    with pytest.raises(InputError) as raised:
        parse(Source("a.spec", text))
    return raised.value.diagnostics


@pytest.mark.parametrize(("marked", "words", "hint"), CASES, ids=[case[0][:50] for case in CASES])
def test_error(marked, words, hint):
    before = (PRELUDE + marked[: marked.index("§")]).split("\n")
    (error,) = errors_of(PRELUDE + marked.replace("§", "") + CLAIM)
    assert words in error.message
    assert hint in error.hint
    assert (error.span.line, error.span.column) == (len(before), len(before[-1]) + 1)


@pytest.mark.parametrize("text", ["", "# nothing\n", PRELUDE])
def test_no_claim(text):
    (error,) = errors_of(text)
    assert "no claim" in error.message
    assert "claim" in error.hint


def test_several_errors_in_reading_order_and_none_that_only_follows():
    text = """claim c: secret zz in Fine
        agents A B
        role Broken(X) = out {X,
        role Fine(X) = out y
        run Broken(A)
        run Fine(B) keys
        claim d: never done(Broken#1)"""
    assert [error.span.line for error in errors_of(text)] == [1, 2, 3, 4, 6]


def test_errors_are_capped():
    errors = errors_of("".join(f"public x{i}\n" for i in range(500)))
    assert len(errors) == 51
    assert "stopped" in errors[-1].message


def test_a_missing_key_with_no_run_lines():
    (error,) = errors_of("role R(X, Y) where (X != Y) = out {X}sk(Y) claim c: never done(R)")
    assert "`sk(Y)`" in error.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("role Q(X, Y) = out {X}sk(Y) run Q(A, A) run Q(A, B)", "run `Q#2` can never have"),
        ("role Q(X) = in pat {Y} Y. out {X}sk(Y) run Q(A)", "only when `Y` is `X`"),
        ("role Q(X) = out new {y} {y, {X}<Sym, y, X, X>} run Q(A)", "`y`, the value"),
        ("role Q(X, u) = out {u}pk(X) run Q(A, n) public <Sym, n, A, B>", "`u`, the value"),
        ("public n, <Sym, n, A, B>", "public outside the key"),
        ("spy S = in pat {y} y", "never acts"),
        ("role Q(X) = out {X}<Sym, n, A, B>", "has no run"),
    ],
)
def test_warning(text, words):
    (warning,) = parse(Source("a.spec", PRELUDE + text + CLAIM)).warnings
    assert words in warning.message
    assert warning.hint


def test_a_partners_key_with_no_run_lines_is_a_warning():
    spec = parse(Source("a.spec", "role R(X, Y) = out {X}sk(Y) claim c: never done(R)"))
    assert ["only when `Y` is `X`" in warning.message for warning in spec.warnings] == [True]
