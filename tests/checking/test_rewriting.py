"""The options that ask another question of a file, on each format."""

import pytest

import splc
from tests import commands
from tests.tables import CASES, options_of, rows, unmet
from tests.texts import DECLARATIONS, checked, narration, read, spdl, verdicts, warnings

CORPUS = CASES.parent / "corpus"

# One protocol in each language: a signed key, sent under the recipient's public key.
TRANSPORT = {
    "spec": (
        "role I(A, B) = out new {n} {{B, n}sk(A)}pk(B)\n"
        "role R(B, A) = in pat {n} {{B, n}sk(A)}pk(B)\n"
        "claim r: secret n in R\n"
    ),
    "spdl": spdl(
        "fresh n: Nonce; send_1(I, R, {{R, n}sk(I)}pk(R));",
        "var n: Nonce; recv_1(I, R, {{R, n}sk(I)}pk(R)); claim_r(R, Secret, n);",
    ),
    "AnB": narration("A -> B: {{B, NA}inv(pk(A))}pk(B)", "NA secret between A, B"),
}
UNSIGNED = {
    "spec": TRANSPORT["spec"].replace("{{B, n}sk(A)}", "{A, n}"),
    "spdl": splc.Source("p.spdl", TRANSPORT["spdl"].text.replace("{{R, n}sk(I)}", "{I, n}")),
    "AnB": narration("A -> B: {A, NA}pk(B)", "NA secret between A, B"),
}


def last(source, flags):
    """The responder's claim."""
    return checked(source, f"--runs 3 {flags}").claims[-1]


@pytest.mark.parametrize("language", TRANSPORT)
@pytest.mark.parametrize("threat", ["later-keys", "own-keys", "old-secrets"])
def test_key_transport_falls_to_each_leak(language, threat):
    assert last(TRANSPORT[language], "").verdict in ("holds", "proved")
    result = last(TRANSPORT[language], f"--despite {threat}")
    assert result.verdict == "attack" and f"--despite {threat}" in result.scenario
    assert "reveal" in [step.action for step in result.attack.steps]


@pytest.mark.parametrize("language", UNSIGNED)
def test_a_forgery_is_no_passive_attack(language):
    assert last(UNSIGNED[language], "").verdict == "attack"
    assert last(UNSIGNED[language], "--passive").verdict in ("holds", "proved")
    assert last(UNSIGNED[language], "--passive --despite later-keys").verdict == "attack"


def test_a_claim_keeps_its_own_threats_beside_the_options():
    text = TRANSPORT["spec"].replace("in R", "in R despite n")
    (claim,) = read(text, "--passive --despite own-keys").claims
    threat = claim.property.subject.threat
    assert threat.passive and list(map(str, threat.leaks)) == ["n", "keys(B)"]


def test_later_keys_leaks_a_declared_agent_that_the_role_names():
    text = "agents s\nrole C(X) where (X != s) = out new {m} {m}pk(s)\nclaim c: secret m in C"
    assert verdicts(text, "--runs 1") == {"c": "holds"}
    assert verdicts(text, "--runs 1 --despite later-keys") == {"c": "attack"}


@pytest.mark.parametrize(
    ("declared", "key", "eves"),
    [
        ("const p: Function; secret s: Function; inversekeyfunctions(p, s);", "p(R)", "s(Eve)"),
        ("secret k2: Function;", "k2(I, R)", "k2(Eve, Eve)"),
        ("hashfunction h; secret master;", "h(master, R)", "h(master, Eve)"),
    ],
)
def test_a_further_key_of_spdl_leaks(declared, key, eves):
    events = f"fresh n: Nonce; send_!1(I, R, {{n}}{key}); claim_n(I, Secret, n);"
    flags = "--runs 1 --despite later-keys"
    assert verdicts(spdl(events, before=declared), flags) == {"p.I.n": "attack"}
    given = spdl(events, before=f"{declared} const Eve: Agent; compromised {eves};")
    assert verdicts(given, "--runs 1") == {"p.I.n": "holds"}
    assert verdicts(given, flags) == {"p.I.n": "attack"} and not warnings(given, flags)


@pytest.mark.parametrize(
    ("leak", "idle", "more"), [("old n", "R(A, B)", "R(B, A)"), ("keys(B)", "R(A, A)", "R(B, A)")]
)
def test_a_leak_that_no_listed_run_can_suffer_gets_a_warning(leak, idle, more):
    text = TRANSPORT["spec"].replace("in R", f"in R despite {leak}") + f"agents A, B\nrun {idle}\n"
    assert any("leaks nothing" in warning for warning in warnings(text))
    assert not any("leaks nothing" in warning for warning in warnings(f"{text}run {more}"))


def test_an_attack_says_when_the_leak_hits_an_agent_whom_the_role_names():
    text = "agents s\nrole C(X) = out new {m} {m}pk(s)\nclaim c: secret m in C despite keys(X)"
    assert "s has two parts in C#1" in checked(text, "--runs 1").claims[0].attack.happened
    assert verdicts(text.replace("C(X)", "C(X) where (X != s)"), "--runs 1") == {"c": "holds"}


def test_later_keys_leaks_an_honest_agent_in_a_message_variable():
    text = "role C(X) = in pat {Y: msg} {Y}k(X, X). out new {m} {m}pk(Y)\n"
    text += "role S(X, Y) where (X != Y) = out {Y}k(X, X)\n"
    text += "claim c: secret m in C honest (Y) passively"
    assert verdicts(text, "--runs 2") == {"c": "holds"}
    assert verdicts(text, "--runs 2 --despite later-keys") == {"c": "attack"}


def test_a_run_that_is_misled_after_a_later_leak_is_no_replay():
    challenged = narration("B -> A: NB\nA -> B: {B, NB, NA}inv(pk(A))", "B authenticates A on NA")
    assert last(challenged, "--despite later-keys").verdict == "proved"
    replayed = narration("A -> B: {B, NA}inv(pk(A))", "B authenticates A on NA")
    assert last(replayed, "--despite later-keys").verdict == "attack"


def test_auto_claims_protect_a_run_that_is_given_the_intruders_key():
    text = (
        "Protocol: P\nTypes: Agent A, B; Number N; Function pk\n"
        "Knowledge: A: A, B; B: A, B, pk(B), inv(pk(B))\n"
        "Actions:\nB -> A: pk(B)\nA -> B: {N}pk(B)\nGoals:\n"
    )
    assert verdicts(splc.Source("p.AnB", text), "--runs 1 --auto-claims")["A_secret_N"] == "attack"
    told = splc.Source("p.AnB", text.replace("A: A, B;", "A: A;").replace(": pk(B)", ": pk(B), B"))
    assert verdicts(told, "--runs 1 --auto-claims")["A_finds_B_alive"] == "attack"


def test_untyped_widens_only_the_exists_variables_that_stand_for_received_ones():
    text = (
        "role I(A, B) = out new {n, s} {n, s}k(A, B)\n"
        "role R(B, A) = in pat {x} {x}k(A, B)\n"
        "claim in_clear: never exists n: @I[once sends(n)]\n"
        "claim taken: never exists x, A, B: @R[receives({x}k(A, B))] and honest(A) and honest(B)\n"
    )
    assert verdicts(text, "--runs 2") == {"in_clear": "holds", "taken": "holds"}
    assert verdicts(text, "--runs 2 --untyped") == {"in_clear": "holds", "taken": "attack"}
    known = read(text.replace("@R[", "@R[knows(x) and "), "--untyped")
    assert any("leaves `x` its sort" in warning.message for warning in known.warnings)


def test_a_threat_on_a_never_is_refused_unless_other_claims_are_chosen():
    text = TRANSPORT["spec"] + "claim n: never done(R)"
    with pytest.raises(splc.InputError, match="--passive does not fit the claim `n`"):
        checked(text, "--passive")
    assert verdicts(text, "--runs 2 --passive --claim r") == {"r": "holds"}


def test_old_secrets_warns_of_a_role_that_claims_none():
    source = spdl("send_!1(I, R, I); claim(I, Alive);")
    assert "leaks nothing" in read(source, "--despite old-secrets").warnings[0].message


def test_options_apply_alike_when_the_file_is_read_and_when_it_is_checked():
    for flags in ("--untyped --despite later-keys", "--auto-claims --despite old-secrets"):
        for source in TRANSPORT.values():
            late = splc.check(read(source), options_of(f"--runs 1 {flags}")).specification
            assert late.claims == read(source, flags).claims


@pytest.mark.parametrize("language", TRANSPORT)
def test_auto_claims_find_the_replay_or_the_forgery(language):
    signed, unsigned = (
        verdicts(each[language], "--runs 3 --auto-claims") for each in (TRANSPORT, UNSIGNED)
    )
    assert len(signed) > len(read(TRANSPORT[language]).claims) + 2
    assert list(unsigned.values()).count("attack") > list(signed.values()).count("attack")
    assert "vacuous" not in signed.values()


# A responder that returns what it is sent gives away a pair, if it takes one for a nonce.
FLAWED = {
    "spec": (
        "role I(A, B) = out new {n, s} {n, s}k(A, B)\n"
        "role R(B, A) = in pat {x} {x}k(A, B). out x\nclaim s: secret s in I"
    ),
    "spdl": spdl(
        "fresh n, s: Nonce; send_!1(I, R, {n, s}k(I, R)); claim(I, Secret, s);",
        "var x: Nonce; recv_!2(I, R, {x}k(I, R)); send_!3(R, I, x);",
    ),
    "AnB": narration(
        "A -> B: {NA}pk(B)\nB -> A: NA\nA -> B: {NB, A}pk(B)", "NB secret between A, B"
    ),
}


@pytest.mark.parametrize("language", FLAWED)
def test_untyped_takes_a_tuple_for_a_nonce(language):
    assert checked(FLAWED[language], "--runs 3").claims[0].verdict in ("holds", "proved")
    assert checked(FLAWED[language], "--runs 3 --untyped").claims[0].verdict == "attack"


@pytest.mark.parametrize("declaration", DECLARATIONS[::2])
@pytest.mark.parametrize("pads", ["a", "a, b", "a, b, I"])
def test_a_treated_xor_cancels(declaration, pads):
    events = f"fresh s, a, b: Nonce; send_!1(I, R, a, b, XOR(s, {pads})); claim_s(I, Secret, s);"
    source = spdl(events, before=declaration.format("XOR"))
    assert verdicts(source, "--runs 1 --treat XOR=free") == {"p.I.s": "holds"}
    assert verdicts(source, "--runs 1 --treat XOR=xor") == {"p.I.s": "attack"}


def test_a_treated_xor_hides_what_a_public_function_shows():
    events = "fresh s, a: Nonce; send_!1(I, R, XOR(s, a)); claim_s(I, Secret, s);"
    source = spdl(events, before="const XOR: Function;")
    assert verdicts(source, "--runs 1 --treat XOR=free") == {"p.I.s": "attack"}
    assert verdicts(source, "--runs 1 --treat XOR=xor") == {"p.I.s": "holds"}


def test_needham_schroeder_lowe_falls_once_its_xor_is_real():
    """The attack needs the initiator's `Nonce` variable to take a sum."""
    source = spdl(
        "fresh a: Nonce; var b: Nonce; send_1(I, R, {a, I}pk(R));"
        " recv_2(R, I, {b, XOR(a, R)}pk(I)); send_3(I, R, {b}pk(R));",
        "var a: Nonce; fresh b: Nonce; recv_1(I, R, {a, I}pk(R));"
        " send_2(R, I, {b, XOR(a, R)}pk(I)); recv_3(I, R, {b}pk(R)); claim_b(R, Secret, b);",
        "hashfunction XOR;",
    )
    assert verdicts(source, "--runs 2 --treat XOR=free") == {"p.R.b": "holds"}
    assert verdicts(source, "--runs 2 --treat XOR=xor") == {"p.R.b": "attack"}


def signed_exchange(half, key, helper=""):
    return spdl(
        f"fresh x: Nonce; var Y: Ticket; send_1(I, R, {{R, {half.format('x')}}}sk(I));"
        f" recv_2(R, I, {{Y, I}}sk(R), {{I}}{key.format('Y', 'x')});"
        f" claim_k(I, Secret, {key.format('Y', 'x')});",
        f"fresh y: Nonce; var X: Ticket; recv_1(I, R, {{R, X}}sk(I));"
        f" send_2(R, I, {{{half.format('y')}, I}}sk(R), {{I}}{key.format('X', 'y')});",
        f"hashfunction f, g; const P; {helper}",
    )


@pytest.mark.parametrize(
    ("half", "key", "flags"),
    [
        ("f(P, {})", "f({}, {})", "--treat f=exp"),
        ("f({}, P)", "f({1}, {0})", "--treat f=mul"),
        ("g({})", "f({}, {})", "--treat f=exp --treat g=exp"),
    ],
)
def test_treated_exponents_commute(half, key, flags):
    source = signed_exchange(half, key)
    assert verdicts(source, "--runs 2") == {"p.I.k": "vacuous"}
    assert verdicts(source, f"--runs 2 {flags} --despite later-keys") == {"p.I.k": "holds"}


def test_a_role_has_its_partners_static_key():
    key = "f(g(sk(R)), sk(I))"
    sending = spdl(
        f"send_!1(I, R, {{I}}{key}); claim_k(I, Secret, {key});", "", "hashfunction f, g;"
    )
    for flags in ("--treat f=exp", "--treat f=exp --treat g=exp"):
        assert verdicts(sending, f"--runs 1 {flags}") == {"p.I.k": "holds"}


def test_helpers_that_fake_the_equation_are_left_out():
    swap = "var a, b: Nonce; recv_!1(H, H, f(g(a), b)); send_!2(H, H, {});"
    for sent, named in (("f(g(b), a)", False), ("{a}f(g(b), a)", True)):
        helper = f"protocol @dh(H) {{ role H {{ {swap.format(sent)} }} }}"
        result = checked(
            signed_exchange("g({})", "f({}, {})", helper), "--runs 2 --treat f=exp --treat g=exp"
        )
        assert [role.name for role in result.specification.roles] == ["p.I", "p.R"]
        assert ("helper role @dh.H left out" in result.claims[0].scenario) == named
        assert bool(result.warnings) == named


@pytest.mark.parametrize(
    ("events", "flag", "words"),
    [
        ("var y: Nonce; recv_!1(R, I, f(I, y));", "f=exp", "cannot get `y` out of `exp(I, y)`"),
        ("var y, z: Nonce; recv_!1(R, I, f(y, z));", "f=xor", "to get `y` out of"),
        ("send_!1(I, R, f(I));", "f=xor", "takes two or more arguments"),
        ("send_!1(I, R, f(I, R, I));", "f=exp", "takes one or two arguments"),
    ],
)
def test_a_step_that_the_real_operation_rules_out_is_named(events, flag, words):
    with pytest.raises(splc.InputError) as caught:
        read(spdl(events, before="hashfunction f;"), f"--treat {flag}")
    (error,) = caught.value.diagnostics
    assert error.span.line == 3 and words in error.message


def test_treat_in_a_spec_and_in_a_narration():
    text = "hash pad\nrole T(X) = out new {n, s} {n, pad(n, s)}\nclaim s: secret s in T"
    told = narration("A -> B: NA, pad(NA, NB), {NB}pk(B)", "NB secret between A, B", ", pad")
    for source in (text, told):
        assert checked(source, "--runs 1").claims[0].verdict in ("holds", "proved")
        assert checked(source, "--runs 1 --treat pad=xor").claims[0].verdict == "attack"


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--treat F=xor", "no function called `F`"), ("--treat f=xor --treat f=exp", "both")],
)
def test_a_treat_that_fits_no_function_is_refused(flags, words):
    with pytest.raises(splc.InputError, match=words):
        read(spdl("send_!1(I, R, f(I, R));", before="hashfunction f;"), flags)


def test_a_saved_attack_is_replayed_under_its_options(tmp_path):
    path, saved = tmp_path / "p.spdl", tmp_path / "result.json"
    path.write_text(TRANSPORT["spdl"].text)
    flags = "--runs", 2, "--untyped", "--despite", "later-keys"
    saved.write_text(commands.splc("--json", *flags, path).stdout)
    played = commands.splc("--replay", saved, path)
    assert played.returncode == 0 and "forward secrecy fails" in played.stdout


@pytest.mark.parametrize(
    ("path", "options", "wanted"),
    rows(CORPUS / "untyped.tsv")[::15] + rows(CORPUS / "threats.tsv")[::25],
)
def test_a_sample_of_scythers_verdicts(path, options, wanted):
    """benchmarks/tables.py runs the whole tables."""
    assert unmet(path, options, wanted) == {}


def test_no_message_is_its_own_public_key():
    text = "role S(Z) = in pat {X} X. out {pk(X)}k(Z, Z). in {X}k(Z, Z)\nclaim c: never done(S)"
    assert verdicts(text, "--runs 1 --untyped") == {"c": "holds"}
    assert verdicts(text, "--runs 2 --untyped") == {"c": "attack"}


@pytest.mark.parametrize("backend", ["clingo", "snakes"])
def test_an_agent_whom_only_a_credential_names_takes_part(backend):
    text = (
        "agents s\nnonces f\ncredentials Z: <Sym, f, Z, s>\n"
        "role R(X, Y) keys {<Sym, f, Y, X>} = out new {m} {m}<Sym, f, Y, X>\n"
        "claim c: secret m in R honest (X)"
    )
    assert verdicts(text, f"--runs 1 --backend {backend}") == {"c": "attack"}


def test_one_scenario_serves_a_narration_with_and_without_leaked_keys(tmp_path):
    path, scenario = tmp_path / "p.AnB", tmp_path / "runs.txt"
    path.write_text(
        "Protocol: P\nTypes: Agent A, s; Number N; Function pk\n"
        "Knowledge: A: A, s, pk; s: s, inv(pk(s))\nActions:\nA -> s: {N}pk(s)\nGoals:\nA ->* s: N\n"
    )
    scenario.write_text("agents Alice\nrun A(Alice)")
    options = options_of("--despite later-keys")
    assert splc.check(splc.load(path, scenario)).claims[0].verdict == "holds"
    for spec in (splc.load(path, scenario), splc.load(path, scenario, options)):
        assert splc.check(spec, options).claims[0].verdict == "attack"


def test_untyped_reaches_the_fresh_key_pairs_of_a_file_that_is_already_read():
    source = spdl(
        "fresh p, q: Nonce; inversekeys(p, q); send_1(I, R, {p}sk(I));",
        "var p: Nonce; recv_1(I, R, {p}sk(I)); claim(R, Alive);",
    )
    late = splc.check(read(source), options_of("--runs 1 --untyped")).specification
    assert late.roles == read(source, "--untyped").roles
