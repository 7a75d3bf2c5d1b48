"""The bounded net under `--runs`: its agents, its scenarios, its limits and what it says."""

from dataclasses import replace

import pytest
from splc.backends.walking import net_for

import splc
from splc.backend import find_backend
from splc.bounding import budget, scenarios
from splc.running.plans import gains
from tests.backends.test_external import REAL
from tests.checking.test_crosscheck import AIMED_OPEN, DECLARED, expected
from tests.commands import STUDIES
from tests.generator import specification
from tests.tables import CASES
from tests.texts import checked, spdl, verdicts

NETS = ["snakes", *REAL]


def flags(backend, runs, folder):
    return f"--backend {backend} --runs {runs} --no-fallback -o {folder}"


@pytest.mark.parametrize("backend", NETS)
def test_exclusive_roles_get_an_agent_each(backend, tmp_path):
    source = spdl(
        "fresh n: Nonce; send_1(I, R, {n}k(I, R)); claim_i(I, Secret, n);",
        "var n: Nonce; recv_1(I, R, {n}k(I, R)); send_2(R, I, n);",
        'option "--one-role-per-agent";',
    )
    assert verdicts(source, flags(backend, 2, tmp_path)) == {"p.I.i": "attack"}


def test_three_exclusive_roles_get_three_agents():
    spec = specification("""
        role I(X, Y) = out new {x} {x, X}k(X, Y)
        role F(Y, Z) = in pat {x, X} {x, X}k(X, Y). out {x, Z, Z}k(Y, Z)
        role R(Z) = in pat {x, Y} {x, Z, Z}k(Y, Z). out x
        claim c: never done(I) and done(F) and done(R)
    """)
    spec = replace(spec, exclusive_roles=(("I",), ("F",), ("R",)))
    (result,) = splc.check(spec, splc.Options(backend="snakes", runs=3)).claims
    assert len({run.arguments[0] for run in result.attack.runs}) == 3


NAMED = "agents A, B, C  public A, B, C\n"


def test_unnamed_agents_merge_into_named_ones():
    text = NAMED + "role R(X, Y) = out new {x} {x}k(X, Y)  claim c: secret x in R"
    assert splc.compile(specification(text), splc.Options(runs=2)).population.unnamed == ()


@pytest.mark.parametrize(
    "text",
    [
        "role R(X) where (X != A, X != B, X != C) = out new {x} x  claim c: secret x in R",
        """role R(X) = out X  claim c: never done(R) and not @R[once sends(A)]
            and not @R[once sends(B)] and not @R[once sends(C)]""",
    ],
)
def test_an_agent_who_must_differ_from_every_named_one_is_listed(text):
    assert verdicts(NAMED + text, "--backend snakes --runs 1") == {"c": "attack"}


def test_a_claim_that_tells_two_dishonest_agents_apart_gets_two():
    text = """
        role R(X) = in pat {Y, Z} {Y, Z}
        claim c: never exists V, W: not honest(V) and not honest(W)
            and @R[once receives({V, W})] and not @R[once receives({V, V})]
    """
    assert verdicts(text, "--backend snakes --runs 1") == {"c": "attack"}


@pytest.mark.parametrize("case", [case for case in AIMED_OPEN if "takes no part" not in case])
def test_the_net_keeps_every_attack_in_every_scenario(case):
    spec = specification(DECLARED + AIMED_OPEN[case])
    result = splc.check(spec, splc.Options(backend="snakes", runs=3))
    found = {claim.name: claim.verdict.replace("proved", "holds") for claim in result.claims}
    assert found == expected(spec)


def test_lowes_attack_shows_two_honest_agents():
    options = splc.Options(backend="snakes", runs=2, claims=("responder_nonce",))
    (result,) = splc.check(splc.load(STUDIES / "nspk.spec"), options).claims
    assert len({run.arguments[0] for run in result.attack.runs}) == 2


@pytest.mark.parametrize("backend", ["snakes", "helena", "maude", "pnml"])
def test_a_model_names_its_bounds(backend, tmp_path):
    spec = splc.load(CASES / "algebra" / "dh-oracle.spec")
    written = splc.export(spec, splc.Options(backend=backend, runs=1, output=tmp_path))
    text = "".join(path.read_text() for path in written.paths)
    assert "with every scenario of at most 1 run." in text
    assert "Bound: a received half key has at most" in text


ECHO = """
nonces n, a, b  public a, b
role R(X) = in pat {y} y. out new {x, z} {{xor(x, y, a, b)}k(X, X), z}
claim c: never done(R) and knows(n)
"""


def test_a_net_with_gaps_never_says_holds(monkeypatch, tmp_path):
    monkeypatch.setattr(budget, "MAX_SUM_TERMS", 0)
    monkeypatch.setattr("splc.bounding.passes._SUM_LIMITS", (1,))
    (result,) = checked(ECHO, "--backend snakes --runs 1").claims
    assert result.verdict == "unknown"
    assert "too large to list the spies' sums" in result.detail
    options = splc.Options(backend="pnml", runs=1, output=tmp_path)
    (remark,) = splc.export(specification(ECHO), options).remarks
    assert "FALSE proves nothing" in remark
    assert "finding no attack proves nothing" in (tmp_path / "model.pnml").read_text()


def test_a_net_past_its_limit_is_unknown_with_advice(monkeypatch):
    monkeypatch.setattr(scenarios, "MAX_SCENARIOS", 1)
    text = "role R(X, Y) = out X  role Q(X) = in {X}sk(X)  claim c: never done(Q)"
    (result,) = checked(text, "--backend snakes --runs 2").claims
    assert result.verdict == "unknown"
    assert "size limit" in result.detail
    assert "use the default checker" in result.detail


def test_claims_of_one_net_are_not_divided_among_workers():
    assert gains(find_backend("clingo"), 2)
    assert not gains(find_backend("helena"), 2)


THREATS = """
role R(X, Y) = out new {x, a} {{x}pk(Y), {a}k(X, Y)}. in pat {Z} Z. out new {b} {b}pk(Z)
claim attack1: secret x in R despite later keys(Y)
claim attack2: secret x in R after 1 despite later keys(Z)
claim attack3: secret b in R despite keys(Z)
claim attack4: secret a in R honest (X, Y) despite later keys(X)
claim attack5: secret b in R honest (X, Y) despite x
claim holds1: secret x in R despite keys(X)
claim holds2: secret b in R despite x, later a
claim holds3: secret x in R
"""


def test_a_threat_that_is_aimed_late_keeps_its_attacks():
    found = verdicts(THREATS, "--backend snakes --runs 1")
    assert found == verdicts(THREATS, "--runs 1")
    assert all(v.replace("proved", "holds") == name[:-1] for name, v in found.items())


def test_the_threats_of_other_claims_are_left_out():
    compilation = splc.compile(specification(THREATS), splc.Options(runs=1))
    goals = [goal for goal in compilation.goals if goal.name in ("attack1", "holds3")]
    labels = {t.label for t in net_for(compilation, goals).transitions if t.owner == "(threats)"}
    assert len(labels) == 2
    assert all("later keys(Y)" in label for label in labels)
