"""Multiset rewriting: what rules mean, what is refused, and that printing keeps the meaning."""

from dataclasses import replace

import pytest

import splc
from splc.errors import InputError, Source
from splc.lsp.symbols import index_of
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from splc.spec.process import Steps, written_actions
from tests.commands import ROOT, STUDIES
from tests.commands import splc as command
from tests.generator import FAMILIES, generate, generate_open, specification
from tests.project.test_docs import blocks

NSPK = (STUDIES / "nspk.msr").read_text("utf-8")
PRELUDE = "agents a, s\nnonces c\nhash h\n"
CLAIM = "\nclaim fine: never false\n"
START = "r0: Pr(X) -> R_0(X)\n"
PAPERS_INTRUDER = """
    i1: Pr(x) → I(x), Pr(x)
    i2: · → ∃n. I(n)
    i3: I(x) → N(x)
    i4: N(x) → I(x)
    i5: I(⟨x1, x2⟩) → I(x1), I(x2)
    i6: I(x1), I(x2) → I(⟨x1, x2⟩)
    i7: I({x}_k), I(k), Kp(k, k') → I(x), Kp(k, k')
    i8: I(x), I(k) → I({x}_k)
    i9: I(x) → ·
    i10: I(x) → I(x), I(x)
"""


def read(text, name="p.msr"):
    return splc.parse(Source(name, text))


def verdicts(spec, runs=None):
    return [claim.verdict for claim in splc.check(spec, splc.Options(runs=runs)).claims]


def roles(spec):
    """The roles and spies, up to the order in which a step lists its variables."""

    def steps(process):
        return [(a.kind, a.terms, set(a.new), set(a.pat)) for a in written_actions(process)]

    shapes = [
        (role.name, role.parameters, steps(role.process), role.keys, role.where, role.unique)
        for role in spec.roles
    ]
    return shapes, [(spy.name, steps(spy.process)) for spy in spec.own_spies]


MEANINGS = {
    "r0: Pr(X) -> exists n. R0(n, X)\nr1: R0(m, Y) -> R1(), N(<Y, m>)": (
        "role R(X) = out new {n} {X, n}"
    ),
    "r0: Pr(X) -> exists n, m. R_0(X, n, m)\nr1: R_0(X, n, m), N(y) -> R_1(n, m), N(h(y, n))": (
        "role R(X) = in pat {y} y. out new {n, m} h(y, n)"
    ),
    START + "r1: forall t: msg. R_0(X), N(t) -> R_1(X, t)\nr2: R_1(X, {y}_pk(X)) -> R_2(), N(y)": (
        "role R(X) = in pat {t: msg} t. match pat {y} {y}pk(X) = t. out y"
    ),
    START + "r1: R_0(X), N(<x, y>), [x = y] -> R_1(h(x))\nr2: R_1(key) -> R_2(), N({c}_key)": (
        "role R(X) = in pat {x, y} {x, y}. match x = y. out {c}h(x)"
    ),
    START + "r1: R_0(X), N(<x, y>) -> R_1(x, y)\nr2: R_1(z, z) -> .": (
        "role R(X) = in pat {x, y} {x, y}. match x = y"
    ),
    START + "r1: R_0(X), N(<x, {y}_key>) -> . where key = h(x)": (
        "role R(X) = in pat {x, y} {x, {y}h(x)}"
    ),
    "r0: Kp(K, K'), PubK(X, K), PubK(Y, L) -> R_0(K', L)\nr1: R_0(K, L) -> N({{c}_K}_L)": (
        "role R(X, Y) keys {sk(X)} = out {{c}sk(X)}pk(Y)"
    ),
    START + "r1: R_0(X), N(Y), PubK(Y, K) -> N({c}_K), PubK(Y, K)": (
        "role R(X) = in pat {Y} Y. out {c}pk(Y)"
    ),
    "initial: Server(s), Key(X, k(X, s))\nr0: Server(S), Key(Y, K) -> R_0(K)\n"
    "r1: R_0(K) -> N({c}_K)": "role R(S, Y) keys {k(Y, s)} where (S = s) = out {c}k(Y, s)",
    "r0: Pr(X), Pr(Y) -> R_0(X) where X != Y": "role R(X, Y) where (X != Y) = nil",
    START + "Invert: I(h(x)) -> I(x)": (
        "role R(X) = nil  spy Invert = in pat {x: msg} h(x). out x  environment all, Invert"
    ),
    START + "Steal: PrvK(x, k) -> I(k)": (
        "role R(X) = nil  spy Steal = in pat {x: agent} x. out sk(x)  environment all, Steal"
    ),
    START + "hash g\nSwap: I(h(x)) -> I(g(x))": (
        "hash g  role R(X) = nil  spy Swap = in pat {x: msg} h(x). out g(x)  environment all, Swap"
    ),
    START + "r1: R_0(X), N(Ψ), [Ψ = <X, y>] -> .": (
        "role R(X) = in pat {Ψ} Ψ. match pat {y} {X, y} = Ψ"
    ),
    START + PAPERS_INTRUDER: "role R(X) = nil",
}


@pytest.mark.parametrize("rules", MEANINGS)
def test_rules_mean_their_process(rules):
    expected = specification(PRELUDE + MEANINGS[rules] + CLAIM)
    assert roles(read(PRELUDE + rules + CLAIM)) == roles(expected)


def test_states_split_and_repeat():
    rules = "r1: R_0(X) -> L(X), M()\nr2: L(X) -> N(X)\nr3: M(), N(x) -> M(), N(h(x))"
    process = "role R(X) = out X || !in pat {x} x. out h(x)"
    found, expected = read(PRELUDE + START + rules + CLAIM), read(PRELUDE + process + CLAIM)
    assert found.roles == expected.roles


def test_a_value_that_the_state_forgets_is_bound_anew_with_a_warning():
    rules = START + "r1: R_0(X) -> exists n. R_1(X), N(n)\nr2: R_1(X), N(n) -> R_2(X)"
    spec = read(PRELUDE + rules + CLAIM)
    assert "in pat {n'} n'" in to_spec(spec)
    assert [(w.span.line, "new variable" in w.message) for w in spec.warnings] == [(6, True)]


ERRORS = [
    ("§Pr(X) -> R_0(X)", "no label", "`r1: ...`"),
    (START + "§R_0(X) -> R_1(X)", "no label", "`r1: ...`"),
    ("r0: Pr(X) §=> R_0(X)", "no arrow", "`->`"),
    ("r0: Pr(X) -> exists n §R_0(X, n)", "expected", "a rule like"),
    (START + "§cliam x: never true", "expected", "`claim`"),
    (START + "r1: §R0(X) -> .", "no rule makes `R0`", "`R_0`"),
    ("r0: §Principal(X) -> R_0(X)", "no rule makes", "`initial:`"),
    (START + "r1: §R_0(X, Y) -> .", "2 arguments here, but 1", "by position"),
    (START + "r1: R_0(X) -> N(§n)", "gives `n` a value", "`exists`"),
    (START + "r1: R_0(X) -> §N(X, X)", "one message", "`N(<a, b>)`"),
    (START + "r1: R_0(X) -> N(X)\nr2: §R_0(X) -> N(c)", "takes `R_0` too", "two roles"),
    (START + "r1: R_0(X) -> R_1(X)\nr2: R_1(X) -> §R_0(X)", "is made here and", "no loops"),
    (START + "q: Pr(X) -> Q_0(X)\nr1: R_0(X), §Q_0(X) -> .", "two states", "`N`"),
    (START + "§r1: L(X) -> L(X), M(X)\nr2: M(X) -> L(X)", "ever gets", "takes no state"),
    (START + "r1: R_0(X), §I(x) -> N(x)", "cannot use `I`", "`N`"),
    (START + "r1: R_0(X) -> exists §X. N(X)", "cannot be fresh", "another name"),
    (START + "r1: R_0(X), N(y) -> R_1(y)\nr2: R_1(§y), Pr(y) -> .", "be an agent", "that sort"),
    (START + "r1: R_0(X) -> §Pr(X)", "persistent", "only reads"),
    (START + "r1: R_0(X), N(Y) -> . where §X != Y", "first rule", "move it"),
    (START + "r1: R_0(X) -> N(§g(X))", "unknown function", "`hash g`"),
    ("§r0: . -> exists n. R_0(n)\nr1: R_0(n) -> N(n)", "nobody plays", "`Pr(X)`"),
    ("r0: Pr(§a) -> R_0(a)", "declared name", "`where X = a`"),
    ("r0: §PubK(X) -> R_0(X)\nr1: Pr(X) -> Q_0(X)", "2 arguments", "add or remove"),
    (START + "initial: §Pr(a)", "built in", "`agents`"),
    (START + "initial: Server(a), §Server(s)", "several facts", "one fact"),
    (START + "initial: I(§n)", "unknown name", "`nonces`"),
    (START + "role §Q(X) = nil\nq: Q_0(X) -> .", "has no `role`", "--to-msr"),
    (START + "claim x: authentic R: took(§r, 1)", "unknown run", "`some r in"),
]


@pytest.mark.parametrize(("marked", "words", "hint"), ERRORS, ids=[case[1] for case in ERRORS])
def test_error(marked, words, hint):
    before = (PRELUDE + marked[: marked.index("§")]).split("\n")
    with pytest.raises(InputError) as raised:
        read(PRELUDE + marked.replace("§", "") + CLAIM)
    error = raised.value.diagnostics[0]
    assert words in error.message and hint in error.hint
    assert (error.span.line, error.span.column) == (len(before), len(before[-1]) + 1)


@pytest.mark.parametrize("name", ["p.txt", "p.spec", "p.spdl", "p.AnB", "p.MSR"])
def test_it_is_recognised_from_its_text(name):
    assert read(NSPK, name).roles == read(NSPK).roles


@pytest.mark.parametrize("study", ["nspk.spec", "woo_lam.AnB"])
def test_another_format_is_recognised_under_its_name(study):
    assert read((STUDIES / study).read_text("utf-8")).roles == splc.load(STUDIES / study).roles


def test_the_example_of_the_manual_is_as_expected():
    (text,) = blocks("docs/msr.md", "msr")
    assert verdicts(read(text)) == ["proved", "attack"]


def test_the_command_reads_what_it_prints_from_a_folder(tmp_path):
    printed = command("--to-msr", STUDIES / "woo_lam.AnB").stdout
    (tmp_path / "woo_lam.msr").write_text(printed, "utf-8")
    assert "attack (as expected)" in command("--expected", "--runs", "2", tmp_path).stdout


def test_the_editor_finds_where_a_name_is_bound():
    index = index_of(Source("p.msr", NSPK))

    def binding(text, offset=0):
        found = index.look_up(NSPK.index(text) + offset)[1]
        return found.how, NSPK[found.token.start_pos :][:12]

    assert binding("y in Resp") == ("Bound by rule r0", "y. Resp_0(Y,")
    assert binding("N({y}_Ky)\n", 3) == ("Bound by rule i2", "y}_pk(X)) ->")
    assert binding("r2: Resp_1", 4) == ("A state of Resp", "Resp_1(Y, Ky")
    assert binding("Init expect")[0] == "A role"
    assert len(index.sections) == 15


def assert_same_meaning(spec):
    """Stronger and quicker than equal verdicts: the same steps, claims and surroundings."""
    again = read(to_msr(spec))

    def plain(each):
        shapes, spies = roles(each)
        claims = [(c.property, c.expect) for c in each.claims]
        surroundings = (each.agents, each.dishonest, each.environment, each.credentials)
        return shapes, spies, claims, each.runs, surroundings, set(each.public)

    assert plain(again) == plain(specification(to_spec(spec)))
    shapes = [[[s.parent for s in Steps(r.process, 2)] for r in x.roles] for x in (again, spec)]
    assert shapes[0] == shapes[1]


@pytest.mark.parametrize("path", sorted(STUDIES.iterdir()), ids=lambda path: path.name)
def test_a_case_study_keeps_its_meaning(path):
    assert_same_meaning(splc.load(path))


@pytest.mark.parametrize("family", FAMILIES)
def test_generated_files_keep_their_meaning(family):
    for seed in range(10):
        assert_same_meaning(specification((generate, generate_open)[seed % 2](seed, family)))


@pytest.mark.parametrize("name", ["needham-schroeder", "signals", "order", "match", "functions"])
def test_spdl_keeps_its_verdicts(name):
    spec = splc.load(ROOT / "tests" / "spdl" / f"{name}.spdl")
    assert verdicts(read(to_msr(spec)), 2) == verdicts(spec, 2)


def test_a_rule_may_read_under_a_hash_as_spdl_does_but_a_spec_may_not():
    roles = (
        "role I { fresh n: Nonce; send_1(I, R, h(n)); claim(I, Secret, n); }"
        "role R { var n: Nonce; recv_1(I, R, h(n)); send_!2(R, I, n); }"
    )
    spec = read(f"hashfunction h; protocol p(I, R) {{ {roles} }}", "p.spdl")
    rules = read(to_msr(spec))
    assert rules.warnings[0].doubt and "out of a hash" in rules.warnings[0].message
    assert [c.verdict for c in splc.check(rules, splc.Options(runs=2)).claims] == ["attack"]
    with pytest.raises(InputError, match="cannot say that a run reads `n` out of a hash"):
        to_spec(spec)


def test_what_rules_cannot_say_is_refused_by_name():
    with pytest.raises(InputError, match=r"\.msr language cannot say .*one-role-per-agent"):
        to_msr(replace(read(NSPK), exclusive_roles=(("Init",), ("Resp",))))
