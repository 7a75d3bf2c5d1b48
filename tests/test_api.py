"""The Python API, as docs/api.md promises it."""

import re
from dataclasses import fields

import pytest

import splc
from tests.commands import ROOT, STUDIES, objects, register_back_end, verdicts
from tests.commands import splc as run

KC = STUDIES / "kc.spec"


def test_every_public_name_and_option_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [*splc.__all__, *(field.name for field in fields(splc.Options))]
    assert [name for name in names if not re.search(rf"[`(]{name}\b", page)] == []


def test_a_check_gives_the_attack_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = splc.check(splc.load(KC))
    (claim,) = result.claims
    assert (result.backend, claim.verdict, claim.as_expected) == ("clingo", "attack", True)
    last = result["authentication"].attack.steps[-1]
    assert (last.run, last.action) == ("Resp#1", "in")
    assert str(last.message) == "{x@Resp#1}<Sym, n3, A, B>"
    assert not list(tmp_path.iterdir())


def test_the_stages_can_be_printed_and_a_model_exported(tmp_path):
    spec = splc.load(KC)
    compilation = splc.compile(spec)
    assert "transition Spy1: IN" in str(compilation.snet)
    assert "t_Resp_1_step_3_in" in str(compilation.net)
    exported = splc.export(spec, splc.Options(backend="pnml", output=tmp_path))
    assert sorted(exported.paths) == sorted(tmp_path.glob("[!.]*")) and len(exported.paths) == 3


def test_a_mistake_has_its_place_and_a_hint():
    source = splc.Source("x.spec", "role R(X) = out new {x} y\nclaim c: secret x in R")
    with pytest.raises(splc.InputError) as raised:
        splc.parse(source)
    (error,) = raised.value.diagnostics
    assert (error.span.source.path, error.span.line, error.span.column) == ("x.spec", 1, 25)
    assert error.hint


def test_a_limit_is_unknown_in_a_check_and_an_error_in_an_export(tmp_path):
    spec = splc.load(STUDIES / "kc_fresh.spec")
    (claim,) = splc.check(spec, splc.Options(timeout=1e-9)).claims
    assert claim.verdict == "unknown" and "time limit" in claim.detail
    with pytest.raises(splc.LimitError):
        splc.export(spec, splc.Options(backend="pnml", output=tmp_path, timeout=1e-9))
    assert not list(tmp_path.iterdir())


OWN_CHECKER = """
from splc.backend import Event, Goal, Model, Progress, Reached, Unreachable


class Listener:
    "Says that a goal is reached once the first run has sent its own name."

    takes_runs = False
    embedded = True

    def missing(self, options):
        return None

    def model(self, compilation):
        return Model({"net.txt": str(compilation.net)})

    def search(self, compilation, goals):
        yield Progress(f"{len(compilation.net.transitions)} transitions")
        run = compilation.specification.runs[0]
        for goal in goals:
            assert isinstance(goal, Goal) and goal.name in compilation.net.goals
            sent = Event(run.label, 0, run.arguments[0])
            yield Reached(goal, (sent,)) if goal.name == "sent" else Unreachable(goal)
"""


def test_a_checker_of_ones_own_needs_only_the_names_of_one_module(tmp_path):
    (tmp_path / "listener.py").write_text(OWN_CHECKER)
    register_back_end(tmp_path, "listener", "listener:Listener")
    (tmp_path / "p.spec").write_text(
        "agents A  role R(X) = out X. out new {n} {n}pk(X)  run R(A)\n"
        "claim sent: never started(R)  claim kept: secret n in R"
    )
    (saved,) = objects(run("--json", "--backend", "listener", "p.spec", cwd=tmp_path))
    assert (saved["backend"], verdicts(saved)) == ("listener", {"sent": "attack", "kept": "holds"})
