"""Every case study is documented, and meets its expectations."""

import pytest

import splc
from tests.commands import ROOT

STUDIES = sorted((ROOT / "case_studies").iterdir())
# These come with the language's definition; docs/case-studies.md gives their sources.
EXAMPLES = {"kc.spec", "kc_fresh.spec", "nsl.spec", "nspk.spec"}

each_study = pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.name)


@each_study
def test_it_meets_its_expectations(path):
    result = splc.check(splc.load(path))
    assert [claim.name for claim in result.claims if not claim.as_expected] == []
    assert not result.warnings


@each_study
def test_it_states_its_source_its_reason_and_every_verdict(path):
    assert all(claim.expect for claim in splc.load(path).claims)
    assert f"`{path.name}`" in (ROOT / "docs" / "case-studies.md").read_text(encoding="utf-8")
    text = path.read_text(encoding="utf-8")
    assert path.name in EXAMPLES or ("\n# Source: " in text and "\n# Why: " in text)


@pytest.mark.parametrize("name", ["kc_old.spec", "nssk_old.spec"])
def test_an_old_session_is_played_and_its_key_leaked_before_the_victim_starts(name):
    spec = splc.load(ROOT / "case_studies" / name)
    options = splc.Options(runs=4, claims=("responder_known_key",))
    steps = splc.check(spec, options)["responder_known_key"].attack.steps
    (leak,) = (at for at, step in enumerate(steps) if step.action == "reveal")
    before, after = (
        {step.run for step in part if step.action == "in"} for part in (steps[:leak], steps[leak:])
    )
    assert {run.partition("#")[0] for run in before} == {"Init", "Serv", "Resp"}
    assert len(after) == 1 and not after & before


def test_the_library_has_twenty_protocols():
    assert len({splc.load(path).name for path in STUDIES}) >= 20


def test_the_temporal_goal_falls_to_the_man_in_the_middle():
    result = splc.check(splc.load(ROOT / "case_studies" / "nspk_temporal.spec"))
    steps = result["responder_authenticates"].attack.steps
    assert [(step.run, str(step.message)) for step in steps if step.action == "out"] == [
        ("Init#2", "{x@Init#2, A}pk(E)"),
        ("Resp#1", "{x@Init#2, y@Resp#1}pk(A)"),
        ("Init#2", "{y@Resp#1}pk(E)"),
    ]
