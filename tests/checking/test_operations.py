"""Functions that stand for a sum or a power: by their names, by equations, or only perhaps."""

import json

import pytest

import splc
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from tests import commands
from tests.tables import CASES
from tests.texts import DECLARATIONS, checked, narration, read, spdl, verdicts

DEFAULTS = CASES / "defaults"


def pad(name, language, helper=""):
    """A nonce is sent beside its sum with the secret."""
    if language == "spec":
        role = f"role T(X) = out new {{n, s}} {{n, {name}(n, s)}}"
        return f"hash {name}\n{role}\nclaim s: secret s in T\n{helper}"
    if language == "msr":
        rule = f"t0: Pr(X) -> exists n, s. T_0(X, s), Pr(X), N(n), N({name}(n, s))"
        return splc.Source("p.msr", f"hash {name}\n{rule}\nclaim s: secret s in T\n")
    if language == "AnB" and name[0].isupper():
        text = pad(name.lower(), language).text.replace(f", {name.lower()}", "")
        text = text.replace("(NA, NB)", f", {name}(NA, NB)").replace(
            "Function", f"Function {name},"
        )
        return splc.Source("p.AnB", text)
    if language == "AnB":
        sent = f"A -> B: NA, {name}(NA, NB), {{{{B, NB}}inv(pk(A))}}pk(B)"
        return narration(sent, "NB secret between A, B", f", {name}")
    events = f"fresh n, s: Nonce; send_!1(I, R, n, {name}(n, s)); claim_s(I, Secret, s);"
    return spdl(events, before=f"hashfunction {name}; {helper}")


LANGUAGES = ["spec", "msr", "AnB", "spdl"]


def only(source, flags=""):
    return checked(source, f"--runs 2 {flags}").claims[0]


def doubts(source, flags=""):
    found = checked(source, f"--runs 2 {flags}").doubts
    return [each.message for each in found if "an attack if" in each.message]


def treated(source):
    return read(source).rewrites.treated


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", ["XOR", "xor2", "bitXor", "oplus"])
def test_a_function_named_like_a_sum_is_one(name, language):
    result = only(pad(name, language))
    assert result.verdict == "attack"
    assert f"{name} is exclusive or (by its name)" in result.scenario
    for flag in (f"{name}=free", "*=free"):
        result = only(pad(name, language), f"--treat {flag}")
        assert result.verdict in ("holds", "proved") and f"--treat {flag}" in result.scenario


@pytest.mark.parametrize("declaration", DECLARATIONS)
def test_the_declaration_does_not_matter(declaration):
    events = "fresh n, s, t: Nonce; send_!1(I, R, n, XOR(n, s), XOR(t, k(I, R)));"
    claims = "claim_s(I, Secret, s); claim_t(I, Secret, t);"
    source = spdl(events + claims, before=declaration.format("XOR"))
    assert verdicts(source, "--runs 1") == {"p.I.s": "attack", "p.I.t": "holds"}


@pytest.mark.parametrize(
    "name", ["h", "Expd", "expand", "export", "address", "free_xor", "PoW", "option"]
)
def test_other_names_stay_free(name):
    assert read(pad(name, "spec")).rewrites == splc.Options().rewrites


def test_a_file_without_such_a_function_is_read_once(monkeypatch):
    from splc.frontends import spdl as reader

    calls, parse = [], reader.parse
    monkeypatch.setattr(reader, "parse", lambda *given: calls.append(given) or parse(*given))
    checked(pad("h", "spdl"), "--runs 1")
    assert len(calls) == 1


def test_the_api_frees_a_function_of_a_file_that_is_already_read():
    spec = splc.load(DEFAULTS / "exp-means-expand.spdl")
    assert splc.check(spec).claims[0].verdict == "attack"
    assert splc.check(spec, splc.Options(treat=("exp=free",))).claims[0].verdict == "proved"
    assert splc.check(spec, splc.Options(untyped=True, runs=1)).claims[0].verdict == "attack"


def test_only_a_function_of_the_file_can_be_freed():
    with pytest.raises(splc.InputError, match="no function called `xor`"):
        read(pad("XOR", "spdl"), "--treat xor=free")
    with pytest.raises(splc.InputError, match="both"):
        read(pad("XOR", "spdl"), "--treat XOR=free --treat XOR=xor")
    with pytest.raises(splc.InputError, match="cannot read"):
        read(pad("XOR", "spdl"), "--treat *=xor")


# Powers.


def exchange(half, key, before):
    """Unauthenticated Diffie-Hellman: it falls to an active spy, and not to a passive one."""
    return spdl(
        f"fresh x: Nonce; var Y: Ticket; send_1(I, R, {half.format('x')});"
        f" recv_2(R, I, Y, {{I}}{key.format('Y', 'x')});"
        f" claim_k(I, Secret, {key.format('Y', 'x')});",
        f"fresh y: Nonce; var X: Ticket; recv_1(I, R, X);"
        f" send_2(R, I, {half.format('y')}, {{I}}{key.format('X', 'y')});",
        before,
    )


@pytest.mark.parametrize(
    ("half", "key", "before"),
    [
        ("exp(g, {})", "exp({}, {})", "hashfunction exp; const g;"),
        ("exp({}, g)", "exp({1}, {0})", "hashfunction exp; const g;"),
        ("ModExp({}, q)", "ModExp({1}, {0})", "hashfunction ModExp; const q;"),
        ("ScalarMult({}, P)", "ScalarMult({1}, {0})", "hashfunction ScalarMult; const P;"),
        ("ScalarMult(Q, {})", "ScalarMult({}, {})", "const ScalarMult: Function; const Q;"),
        ("g({})", "pow({}, {})", "hashfunction g, pow;"),
        ("Gexp({})", "exp({}, {})", "hashfunction Gexp, exp;"),
        ("exp({})", "exp({}, {})", "hashfunction exp;"),
        ("DH({}, G)", "DH({1}, {0})", "hashfunction DH; const G;"),
    ],
)
def test_a_power_is_found_in_either_order(half, key, before):
    source = exchange(half, key, before)
    assert only(source).verdict == "attack"
    assert only(source, "--passive").verdict in ("holds", "proved")
    assert doubts(source, "--passive") == []


def test_a_treated_power_has_its_half_keys_too():
    source = exchange("g({})", "f({}, {})", "hashfunction f, g;")
    assert only(source, "--treat f=exp").verdict == "attack"


@pytest.mark.parametrize("applied", ["ScalarMult({1}, {0})", "ScalarMult({0}, {1})", "pow({}, {})"])
def test_a_narration_that_needs_the_power_is_read_with_it(applied):
    one, other = applied.format("g", "NA"), applied.format("g", "NB")
    actions = f"A -> B: {one}\nB -> A: {other}\nA -> B: {{|A|}}{applied.format(one, 'NB')}"
    goal = f"{applied.format(one, 'NB')} secret between A, B"
    source = narration(actions, goal, f", g, {applied.partition('(')[0]}")
    assert only(source).verdict == "attack"
    assert only(source, "--passive").verdict in ("holds", "proved")


def test_a_partners_static_half_key_is_public():
    """So anybody can write to the responder."""
    source = spdl(
        "fresh x, m: Nonce; send_1(I, R, exp(g, x), {m}exp(exp(g, sk(R)), x));"
        " claim_m(I, Secret, m);",
        "var X: Ticket; var m: Nonce; recv_1(I, R, X, {m}exp(X, sk(R))); claim_r(R, Secret, m);",
        "hashfunction exp; const g;",
    )
    assert verdicts(source, "--runs 2") == {"p.I.m": "holds", "p.R.r": "attack"}


def test_a_hashed_base_is_no_half_key():
    """Were `h` a power too, the spies would take `t` off and raise what is left to `u`."""
    sent = "t, u, exp(h(t), x), {m}exp(h(u), x)"
    events = f"fresh x, t, u, m: Nonce; send_!1(I, R, {sent}); claim_m(I, Secret, m);"
    source = spdl(events, before="hashfunction exp, h;")
    assert treated(source) == {"exp": "exp"}
    assert only(source).verdict in ("holds", "proved")


@pytest.mark.parametrize("order", ["{0}, {1}", "{1}, {0}"])
@pytest.mark.parametrize(("scalar", "point"), [("sk(I)", "h(I)"), ("s", "Q"), ("x", "h(Q, R)")])
def test_a_secret_beside_a_public_message_is_the_scalar(scalar, point, order):
    """In the other order, the spies would take the public exponent off the secret."""
    sent = f"ScalarMult({order.format(scalar, point)})"
    events = f"fresh x: Nonce; send_!1(I, R, {sent}); claim(I, Secret, {scalar});"
    source = spdl(events, before="hashfunction ScalarMult, h; const Q; secret s;")
    assert only(source).verdict in ("holds", "proved") and doubts(source) == []


def test_a_function_of_agents_is_no_power():
    events = "fresh m: Nonce; send_!1(I, R, {m}dh(I, R)); claim_m(I, Secret, m);"
    source = spdl(events, before="secret dh: Function;")
    assert treated(source) == {} and doubts(source) == []


# Equations.


def helper(*equations):
    roles = [
        f"role H{n} {{ var X, Y, Z: Ticket; recv_!a{n}(H{n}, H{n}, {left});"
        f" send_!b{n}(H{n}, H{n}, {right}); }}"
        for n, (left, right) in enumerate(equations)
    ]
    names = ", ".join(f"H{n}" for n in range(len(roles)))
    return f"protocol @laws({names}) {{ {' '.join(roles)} }}"


COMMUTES, GIVES = ("f(X, Y)", "f(Y, X)"), ("X, f(X, Y)", "Y")
ASSOCIATES, UNDOES = ("f(X, f(Y, Z))", "f(f(X, Y), Z)"), ("f(f(X, Y), Y)", "X")


@pytest.mark.parametrize(
    ("equations", "found"),
    [
        ([COMMUTES, GIVES], {"f": "xor"}),
        ([COMMUTES, ASSOCIATES, UNDOES], {"f": "xor"}),
        ([GIVES, ("Y, f(X, Y)", "X")], {"f": "xor"}),
        ([COMMUTES], {}),
        ([GIVES], {}),
        ([("f(f(Z, X), Y)", "f(f(Z, Y), X)")], {"f": "exp"}),
        ([("f(X, f(Y, Z))", "f(Y, f(X, Z))")], {"f": "mul"}),
        ([("h(f(b(X), Y), Z)", "h(f(b(Y), X), Z)")], {"f": "exp", "b": "exp"}),
    ],
)
def test_what_the_helpers_equations_make_of_a_function(equations, found):
    source = pad("f", "spdl", "hashfunction b, h; " + helper(*equations))
    assert treated(source) == found
    assert ("by the file's equations" in only(source).scenario) == bool(found)


@pytest.mark.parametrize("equations", [[UNDOES], [COMMUTES, ASSOCIATES]])
def test_some_of_a_sums_equations_make_a_doubt(equations):
    sent = "a, f(a, b), f(b, s)" if len(equations) > 1 else "a, f(a, s)"
    events = f"fresh a, b, s: Nonce; send_!1(I, R, {sent}); claim_s(I, Secret, s);"
    source = spdl(events, before="hashfunction f; " + helper(*equations))
    assert doubts(source) == ["p.I.s has an attack if f is exclusive or"]


@pytest.mark.parametrize(
    "cancels", ["in pat {x, y} {x, f(x, y)}. out y", "in pat {x, y} f(f(x, y), y). out x"]
)
def test_spies_state_equations_too(cancels):
    spies = f"spy Swap = in pat {{x, y}} f(x, y). out f(y, x)\nspy Cancel = {cancels}\n"
    result = only(pad("f", "spec", spies + "environment all, Swap, Cancel"))
    assert result.verdict == "attack" and "f is exclusive or" in result.scenario


# Names that only may mean an operation.


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", ["add", "plus", "op"])
def test_a_function_that_may_be_a_sum_is_a_doubt(name, language):
    source = pad(name, language)
    assert only(source).verdict in ("holds", "proved")
    doubt, *_ = doubts(source)
    assert doubt.endswith(f"has an attack if {name} is exclusive or")
    assert doubts(source, f"--treat {name}=free") == []


@pytest.mark.parametrize("applied", ["mul(n, k(I, R))", "mul(k(I, R), n)"])
def test_a_product_with_a_known_factor_is_a_doubt(applied):
    events = f"fresh n, m: Nonce; send_!1(I, R, n, {applied}, {{m}}k(I, R)); claim(I, Secret, m);"
    assert len(doubts(spdl(events, before="hashfunction mul;"))) == 1


@pytest.mark.parametrize("applied", ["mul(x, P)", "mul(P, x)", "op(P, x)", "add(x, h(k(I, R), n))"])
def test_a_sound_use_is_no_doubt(applied):
    events = f"fresh x, n: Nonce; send_!1(I, R, n, {applied}); claim(I, Secret, x);"
    assert doubts(spdl(events, before="hashfunction mul, op, add, h; const P;")) == []


@pytest.mark.parametrize("flags", [(), ("--jobs", 2), ("--jobs", 2, "--runs", 4)])
def test_the_doubt_decides_the_exit_status(flags):
    done = commands.splc(*flags, DEFAULTS / "added-key-is-subtracted.spdl")
    assert done.returncode == 3 and done.stderr.count("has an attack if add is") == 1


# Roles that cannot be run under the real operation.


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        ("var y: Nonce; recv_!2(R, I, exp(g, y));", "cannot get `y` out of `exp(g, y)`"),
        ("send_!2(I, R, exp(g, x, n));", "takes one or two arguments, but here it has 3"),
        ("send_!2(I, R, exp(x, g));", "its base first in one place and last in another"),
        ("send_!2(I, R, exp(x, pk(R)));", "applied to `pk(R)`"),
        ("send_!2(I, R, pow(x), Gexp(x));", "may or may not have one base"),
    ],
)
def test_then_only_an_attack_counts(step, reason):
    events = f"fresh x, n: Nonce; send_!1(I, R, n, exp(g, x)); {step}"
    claims = "claim_x(I, Secret, x); claim_n(I, Secret, n);"
    source = spdl(events + claims, before="hashfunction exp, pow, Gexp; const g;")
    kept, lost = checked(source, "--runs 2").claims
    assert (kept.verdict, lost.verdict) == ("unknown", "attack")
    assert reason in kept.detail and "line 3" in kept.detail
    assert verdicts(source, "--runs 2 --treat *=free")["p.I.x"] == "holds"


def test_a_helper_that_states_more_than_the_operation_is_not_dropped():
    more = ("h(k(H0, H0), exp(exp(g, X), Y))", "h(sk(H0), exp(exp(g, Y), X))")
    before = "hashfunction exp, h; const g; " + helper(more)
    source = spdl("fresh x: Nonce; send_!1(I, R, exp(g, x)); claim(I, Secret, x);", before=before)
    assert only(source).verdict == "unknown" and "@laws.H0" in only(source).detail


# Printing and replaying.


@pytest.mark.parametrize("printer", [to_spec, to_msr])
@pytest.mark.parametrize("name", ["hashed-xor-pad", "exp-means-expand", "added-key-is-subtracted"])
@pytest.mark.parametrize("treat", [(), ("*=free",)])
def test_a_printed_file_keeps_its_verdict(printer, name, treat):
    def outcome(spec):
        result = splc.check(spec, splc.Options(runs=2))
        return result.claims[0].verdict, any("attack if" in d.message for d in result.doubts)

    spec = splc.load(DEFAULTS / f"{name}.spdl", options=splc.Options(treat=treat))
    printed = splc.Source("p.spec" if printer is to_spec else "p.msr", printer(spec))
    assert outcome(splc.parse(printed)) == outcome(spec)


@pytest.mark.parametrize(("flags", "verdict"), [("", "unknown"), ("--treat XOR=free", "holds")])
def test_a_printed_file_that_cannot_be_run_keeps_its_verdict(flags, verdict):
    events = "var a, b: Nonce; recv_!1(R, I, XOR(a, b)); claim(I, Secret, k(I, R));"
    source = spdl(events, before="const XOR: Function;")
    found = verdicts(source, f"--runs 1 {flags}").values()
    assert [*found] == [*verdicts(to_spec(read(source, flags)), "--runs 1").values()] == [verdict]


def test_a_saved_trace_replays_with_the_functions_that_it_was_found_with(tmp_path):
    """As written, the spies undo the public function. As exclusive or, they add the key twice."""
    path, saved = tmp_path / "p.spdl", tmp_path / "result.json"
    sent = "XOR(s, k(I, R)), XOR(n, k(I, R)), n"
    events = f"fresh s, n: Nonce; send_!1(I, R, {sent}); claim_s(I, Secret, s);"
    path.write_text(spdl(events, before="const XOR: Function;").text)
    real = json.loads(commands.splc("--runs", 1, "--json", path).stdout)
    earlier = json.loads(commands.splc("--runs", 1, "--json", "--treat", "XOR=free", path).stdout)
    earlier["rewrites"] = {"treat": []}
    assert real["rewrites"]["recognised"] == ["XOR=xor"]
    for result in (real, earlier):
        assert commands.verdicts(result) == {"p.I.s": "attack"}
        saved.write_text(json.dumps(result))
        assert commands.splc("--replay", saved, path).returncode == 0
