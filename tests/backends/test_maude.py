"""Maude's theory and answers. test_external.py has what Helena shares with it."""

import re
import shlex
import shutil
import subprocess
from dataclasses import replace

import pytest
from splc.backends.maude import Maude

import splc
from benchmarks.crosscheck import ENGINES, compare_listed
from splc.errors import Source
from tests import oracle
from tests.backends.test_external import (
    AWKWARD,
    SAFE,
    TEMPORAL,
    assert_as_expected,
    check,
    needs_maude,
    script,
    small_specifications,
    why_unknown,
)
from tests.checking.test_temporal import GROUPS, with_claims
from tests.commands import STUDIES
from tests.generator import specification


def theory(spec):
    return Maude().model(splc.compile(spec)).files["model.maude"]


def code(text):
    return re.sub("---.*", "", text)


def test_steps_are_rules_and_facts_have_the_papers_kinds():
    text = theory(splc.load(STUDIES / "kc.spec"))
    rules = re.findall(r"rl \[t-(\w+)-1-step-(\d)", code(text))
    equations = re.findall(r"Notes ; t-(\w+)-1-step-(\d)", code(text))
    # The claim asks that Init is not done, so its last output is not hurried.
    assert {"".join(step) for step in rules} == {"Init2", "Init3", "Serv1", "Resp1", "Resp3"}
    assert {"".join(step) for step in equations} == {"Init1", "Serv2", "Resp2"}
    assert "--- Transition: Resp#1 step 3: in {x}<Sym, w, X, Y>" in text
    for fact, sort in (("Resp-1", "Role"), ("Omega", "Network"), ("Spy6", "Intruder")):
        assert set(re.findall(rf"op p-{fact}.*-> (\w+)Fact", text)) == {sort}


def test_the_users_words_stay_in_comments():
    text = theory(specification(AWKWARD))
    assert "Zoë" in text
    assert code(text).isascii()
    assert code(text).split().count("endm") == 1


@needs_maude
def test_a_file_name_stays_in_its_comment(tmp_path):
    text = SAFE.read_text("utf-8").replace("protocol ", "# ")
    assert_as_expected(check(splc.parse(Source("(one\nendm ***(.spec", text)), "maude", tmp_path))


@needs_maude
@pytest.mark.parametrize(("name", "answer"), [("kc", "Solution 1"), ("kc_fresh", "No solution")])
def test_the_search_in_the_models_header_works(name, answer):
    text = theory(splc.load(STUDIES / f"{name}.spec"))
    (search,) = re.findall("--- +(search .*)", text)
    command = ["maude", "-batch", "-no-banner"]
    done = subprocess.run(command, input=f"{text}\n{search}\n".encode(), capture_output=True)
    assert answer in done.stdout.decode()
    assert done.stderr == b""


@needs_maude
def test_a_theory_that_maude_reads_only_in_part_gives_unknown(tmp_path):
    """Maude drops the broken rules, and would then find no attack."""
    damage = "sed 's/=> spies(/=> broken(/' model.maude > new; mv new model.maude"
    program = script(tmp_path, f'{damage}; exec {shlex.quote(shutil.which("maude"))} "$@"')
    assert "Warning" in why_unknown(STUDIES / "kc.spec", "maude", tmp_path, maude=program)


@needs_maude
@pytest.mark.parametrize(
    "spec",
    [STUDIES / "nspk.spec", STUDIES / "nsl.spec", AWKWARD, TEMPORAL],
    ids=["nspk", "nsl", "awkward", "temporal"],
)
def test_the_papers_spies(spec, tmp_path):
    spec = specification(spec) if isinstance(spec, str) else spec
    assert_as_expected(check(spec, "maude", tmp_path, spies="loop"))


@needs_maude
@pytest.mark.parametrize("group", ["straight", "branches", "two runs"])
def test_every_temporal_operator(group, tmp_path):
    cases = GROUPS[group][1]
    found = [result.verdict for result in check(with_claims(group), "maude", tmp_path).values()]
    assert dict(zip(cases, found, strict=True)) == cases


@needs_maude
@pytest.mark.parametrize("spies", ["fused", "loop"])
@pytest.mark.parametrize("text", small_specifications(6), ids=range(6))
def test_generated_specifications_agree_with_the_oracle(text, spies):
    tally = compare_listed(text, {"maude": replace(ENGINES["maude"], spies=spies)}, oracle.BUDGET)
    assert (tally.faults, tally.limits) == ([], [])
    assert any(outcome.startswith("same") for _, outcome in tally.counts)
