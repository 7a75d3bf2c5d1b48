"""splc replaces only what it wrote and nobody changed, and leaves nothing stale of its own."""

import json
import os
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

import splc
from splc.backend import BUILT_IN, find_backend
from splc.errors import InputError
from splc.output import RECORD, Destination
from tests import commands
from tests.commands import STUDIES

NSPK = STUDIES / "nspk.spec"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def export(backend, folder, **options):
    return splc.export(splc.load(NSPK), splc.Options(backend=backend, output=folder, **options))


@pytest.mark.parametrize("backend", BUILT_IN)
def test_a_model_is_replaced_with_its_mode_until_somebody_edits_it(backend, tmp_path, monkeypatch):
    path = export(backend, tmp_path).paths[-1]
    path.chmod(0o640)
    export(backend, tmp_path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.write_bytes(path.read_bytes() + b"mine\n")
    before = contents(tmp_path)
    monkeypatch.setattr(type(find_backend(backend)), "model", lambda *_: pytest.fail("too late"))
    with pytest.raises(InputError, match=f"{path.name} is in the way: it has been changed"):
        export(backend, tmp_path)
    assert contents(tmp_path) == before
    (tmp_path / RECORD).unlink()
    with pytest.raises(InputError, match=f"{path.name} is in the way: splc has no record"):
        export(backend, tmp_path)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_no_old_picture_lies_beside_a_new_graph(tmp_path, monkeypatch):
    export("dot", tmp_path)
    export("dot", tmp_path, only="Init")
    monkeypatch.setenv("PATH", "")
    export("dot", tmp_path)
    assert set(contents(tmp_path)) == {RECORD, "model.dot", "Init.dot", "Init.svg"}
    (tmp_path / "model.svg").write_text("mine")
    with pytest.raises(InputError, match=r"model\.svg is in the way"):
        export("dot", tmp_path)
    assert (tmp_path / "model.svg").read_text() == "mine"


def test_a_job_removes_its_own_stale_files_and_no_others(tmp_path):
    Destination(tmp_path, "other").write({"c": "3"})
    Destination(tmp_path, "job").write({"a": "1", "b": "2"})
    Destination(tmp_path, "job").write({"a": "4"})
    assert set(contents(tmp_path)) == {RECORD, "a", "c"}
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError, match="a is in the way"):
        Destination(tmp_path, "job").write({"b": "5"})
    assert set(contents(tmp_path)) == {RECORD, "a", "c"}


def test_a_failure_halfway_changes_nothing(tmp_path):
    Destination(tmp_path, "job").write({"a": "1", "b": "2"})
    before = contents(tmp_path)
    with pytest.raises(InputError, match="cannot write"):
        Destination(tmp_path, "job").write({"a": "3", "c": "4", "absent/d": "5"})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("target", ["mine", "absent"])
def test_a_link_is_neither_followed_nor_replaced(tmp_path, target):
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "a").symlink_to(target)
    with pytest.raises(InputError, match="symbolic link"):
        Destination(tmp_path, "job").write({"a": "1"})
    assert sorted(os.listdir(tmp_path)) == ["a", "mine"] and (tmp_path / "a").is_symlink()


def test_a_record_cannot_reach_out_of_its_folder(tmp_path):
    Destination(tmp_path, "job").write({"a": "1"})
    (inner := tmp_path / "inner").mkdir()
    _, *entry = json.loads((tmp_path / RECORD).read_text())
    (inner / RECORD).write_text(json.dumps(["../a", *entry]))
    Destination(inner, "job").write({"b": "2"})
    assert (tmp_path / "a").exists()


@pytest.mark.parametrize("text", ["<<<<<<< HEAD", "1", "[1, 2, 3]", "[]"])
def test_a_damaged_record_is_named(tmp_path, text):
    (tmp_path / RECORD).write_text(text)
    with pytest.raises(InputError, match=f"{RECORD}.* is damaged"):
        Destination(tmp_path, "job").write({"a": "1"})


def test_writers_can_share_a_folder(tmp_path):
    def write(number):
        Destination(tmp_path, f"job {number % 3}").write({f"f{number % 3}": str(number)})

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(write, range(60)))
    assert set(contents(tmp_path)) == {RECORD, "f0", "f1", "f2"}


def test_a_report_spares_a_persons_page_before_any_check(tmp_path):
    (page := tmp_path / "index.html").write_text("<!DOCTYPE html><p>Mine")
    done = commands.splc("--report", page, NSPK)
    assert (done.returncode, done.stdout) == (2, "") and "index.html is in the way" in done.stderr
    assert contents(tmp_path) == {"index.html": b"<!DOCTYPE html><p>Mine"}
    page.write_text("")
    assert commands.splc("--report", page, NSPK).returncode == 1


@pytest.mark.parametrize("others", [[], [NSPK]])
def test_a_report_shows_the_file_that_failed(tmp_path, others):
    (bad := tmp_path / "<b>.spec").write_text("role R(X) = out <i>\n")
    assert commands.splc("--report", tmp_path / "r.html", *others, bad).returncode == 2
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "&lt;b&gt;.spec:1:" in page and "out &lt;i&gt;" in page and "<i>" not in page
    assert ("NeedhamSchroeder" in page) == bool(others)


def test_a_report_puts_doubts_before_the_verdicts(tmp_path):
    (stuck := tmp_path / "a.spec").write_text(
        "role R(X) = in {X}k(X, X). out new {n} X\nclaim c: secret n in R\n"
    )
    assert commands.splc("--report", tmp_path / "r.html", stuck).returncode == 3
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "1 vacuous; 2 doubts" in page and page.index("<h2>Doubts") < page.index("<h2>Verdicts")
