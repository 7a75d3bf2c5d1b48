"""The chart's layout and wording, as far as they need no browser."""

import re
import runpy
import shutil

from hypothesis import given, settings
from hypothesis import strategies as st

import splc
from splc.play.player import open_saved
from splc.report.chart import draw
from splc.report.html import page
from splc.report.story import tell
from splc.report.wrapping import columns, wrap
from tests.commands import ROOT, STUDIES

SAVED = ROOT / "tests" / "saved"


def checked(folder, text):
    path = folder / "p.spec"
    path.write_text(text, encoding="utf-8")
    return splc.check(splc.load(path))


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.text("ab{}<>(), =Ψ鍵\u0301", max_size=80), st.integers(4, 30), st.integers(0, 2))
def test_wrapping_loses_nothing_and_keeps_to_the_width(text, width, indent):
    lines = wrap(text, width, indent)
    assert "".join(lines) == text
    for number, line in enumerate(lines):
        assert columns(line.rstrip(" ")) <= width - (indent if number else 0)


def test_wrapping_keeps_keys_and_bindings_whole():
    assert wrap("{session@Sender#1}k(Alice, Server)", 30) == [
        "{session@Sender#1}",
        "k(Alice, Server)",
    ]
    assert wrap("taking y = a, w = n3", 17) == ["taking y = a, ", "w = n3"]


def test_the_recipe_in_the_docs_makes_the_picture_in_the_docs(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "seeing-attacks.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    (tmp_path / "recipe.py").write_text(recipe, encoding="utf-8")
    (tmp_path / "docs" / "images").mkdir(parents=True)
    shutil.copytree(SAVED, tmp_path / "tests" / "saved")
    shutil.copytree(STUDIES, tmp_path / "case_studies")
    monkeypatch.chdir(tmp_path)
    runpy.run_path("recipe.py")
    made, kept = (folder / "docs" / "images" / "kc-attack.svg" for folder in (tmp_path, ROOT))
    assert made.read_text("utf-8") == kept.read_text("utf-8"), "remake it as the manual says"


def test_a_forged_message_is_told_from_one_that_is_passed_on():
    spec = splc.load(SAVED / "challenge.spdl")
    ((claim, attack),) = open_saved(SAVED / "challenge.json", spec, splc.Options())
    chart = draw(spec.name, claim, tell(spec, attack))
    kinds = "out public spy spy forged out in out spy spy forged"
    assert [row.kind for row in chart.rows] == kinds.split()
    left, spies, right = (lane.x for lane in chart.lanes)
    assert left < chart.rows[0].arrow[0] < chart.rows[0].arrow[1] == spies
    assert spies == chart.rows[4].arrow[0] < chart.rows[4].arrow[1] < right


def test_of_many_runs_those_that_never_start_are_named_and_not_drawn(tmp_path):
    runs = "run R(A)\n" * 9
    result = checked(tmp_path, f"agents A\nrole R(X) = out X\n{runs}claim c: never done(R)")
    chart = draw(result.specification.name, "c", tell(result.specification, result["c"].attack))
    assert (len(chart.lanes), len(chart.left_out)) == (2, 8)
    assert ", ".join(run.label for run in chart.left_out) in page([result])


def test_an_attack_with_no_step_is_drawn(tmp_path):
    result = checked(tmp_path, "agents A\nrole R(X) = out X\nrun R(A)\nclaim c: never not done(R)")
    assert result["c"].attack.steps == ()
    assert "Attack on c</tspan>" in page([result])


def test_a_page_with_no_attack_has_no_chart_and_says_what_was_expected(tmp_path):
    text = "agents A\nnonces n\nrole R(X) = out X\nrun R(A)\nclaim c: never knows(n) expect attack"
    html = page([checked(tmp_path, text)])
    assert "The file expects: attack." in html
    assert "<svg" not in html


NAMED_KEY = """hash h
role R(X) = in pat {a} a. let key = h(h(a, "the first label"), h(a, "the second label"), X).
    out new {m} {m}key
claim c: secret key in R"""


def test_a_folded_chain_gives_the_name_of_what_it_makes(tmp_path):
    assert "the spies work out key@R#1<" in page([checked(tmp_path, NAMED_KEY)])


def test_an_attack_is_not_said_to_cover_the_scenarios_that_were_searched(tmp_path):
    shown = page([checked(tmp_path, NAMED_KEY)])
    assert "<p>found with 1 run</p>" in shown and "every scenario of" not in shown
