"""The grades that splc derives for Noise are the published ones.

These patterns have every grade between them. `python -m benchmarks.noise` checks all 15.
"""

import shutil
import subprocess

import pytest

import splc
from benchmarks.noise.patterns import grades, patterns
from benchmarks.noise.proverif import models
from benchmarks.noise.spec import as_spec

PATTERNS = patterns()
SAMPLE = ("NN", "IN", "KK")


def assert_published(pattern, holding):
    derived = [grades(number, holding) for number in range(1, len(pattern.messages) + 1)]
    assert derived == [message.published for message in pattern.messages]


def loaded(name, folder):
    path = folder / f"{name}.spec"
    path.write_text(as_spec(PATTERNS[name]), encoding="utf-8")
    return splc.load(path)


@pytest.mark.parametrize("name", SAMPLE)
def test_the_grades_are_the_published_ones(name, tmp_path):
    result = splc.check(loaded(name, tmp_path), splc.Options(runs=3))
    verdicts = {claim.name: claim.verdict for claim in result.claims}
    assert set(verdicts.values()) <= {"attack", "holds", "proved"} and not result.warnings
    assert_published(PATTERNS[name], {name for name in verdicts if verdicts[name] != "attack"})


def test_the_sample_has_every_grade_of_the_tables_51_rows():
    assert sum(len(pattern.messages) for pattern in PATTERNS.values()) == 51
    sampled = [message.published for name in SAMPLE for message in PATTERNS[name].messages]
    assert {one.source for one in sampled} == {0, 1, 2}
    assert {one.destination for one in sampled} == {0, 1, 2, 3, 4, 5}


@pytest.mark.skipif(not shutil.which("proverif"), reason="no package: ProVerif")
def test_proverif_derives_the_same_grades_from_its_models(tmp_path):
    proved = set()
    for model in models(PATTERNS["N"]):
        path = tmp_path / f"{model.name}.pv"
        path.write_text(model.text, encoding="utf-8")
        done = subprocess.run(["proverif", path], capture_output=True, text=True, check=True)
        proved |= model.proved(done.stdout)
    assert_published(PATTERNS["N"], proved)


def test_a_proverif_that_stops_early_gives_no_grades():
    with pytest.raises(ValueError, match="1 results for 4 queries"):
        models(PATTERNS["N"])[0].proved("RESULT not attacker(p1[]) is true.\nError")
