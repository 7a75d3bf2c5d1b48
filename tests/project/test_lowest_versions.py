"""splc works with the oldest version of each library that pyproject.toml allows."""

import os
import subprocess
import sys
import tomllib
from importlib.metadata import distributions

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from tests.commands import PATIENCE, ROOT, STUDIES, objects, splc, verdicts
from tests.editor import Editor

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
NEEDED = [Requirement(it) for it in PROJECT["dependencies"] + EXTRAS["lsp"] + EXTRAS["cluster"]]
LOWEST = {
    it.name: Version(bound.version)
    for it in NEEDED
    for bound in it.specifier
    if bound.operator == ">="
}

ON_A_CLUSTER = """
import subprocess, sys
from distributed import LocalCluster

here = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **here) as cluster:
    command = [sys.executable, "-m", "splc", "--scheduler", cluster.scheduler_address]
    subprocess.run([*command, *sys.argv[1:]])
"""

pytestmark = pytest.mark.skipif(
    Version(PROJECT["requires-python"].removeprefix(">=")).release != sys.version_info[:2],
    reason="no package: the oldest libraries have wheels only for the oldest Python",
)


def python(*arguments, env=None):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, timeout=3 * PATIENCE)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    return done.stdout.decode()


def test_every_library_has_a_lower_bound():
    assert set(LOWEST) == {it.name for it in NEEDED}


def test_each_library_at_its_lower_bound(tmp_path):
    site = tmp_path / "site"
    pins = [f"{name}=={version}" for name, version in LOWEST.items()]
    python("-m", "pip", "install", "--no-compile", "--target", site, *pins)
    installed = {it.name.lower(): Version(it.version) for it in distributions(path=[str(site)])}
    assert LOWEST.items() <= installed.items()
    # An empty cache makes the old lark work out the grammars' tables.
    env = {**os.environ, "PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    env.pop("PYTHONDONTWRITEBYTECODE", None)

    kc, page = STUDIES / "kc.spec", tmp_path / "page.html"
    spdl = ROOT / "tests" / "cases" / "spdl" / "no-claims.spdl"
    files = STUDIES / "nspk.spec", STUDIES / "woo_lam.AnB", spdl
    done = splc("--json", "--auto-claims", "--runs", 2, "--report", page, *files, env=env)
    assert ["attack" in verdicts(saved).values() for saved in objects(done)] == [True] * 3
    assert "<svg" in page.read_text("utf-8")
    assert "authentication: attack" in splc("--backend", "snakes", kc, env=env).stdout
    assert "authentication: attack" in python("-c", ON_A_CLUSTER, kc, env=env)

    editor = Editor(env=env)
    (mark,) = editor.open(tmp_path / "slip.spec", "role R(X) = out n\nclaim c: never done(R)")
    assert "`n`" in mark["message"] and editor.close() == 0

    # These two reach rich and lxml, which need a terminal and a report of Helena's.
    progress = "tests/test_cli.py::test_progress_shows_only_on_a_terminal"
    report = "tests/backends/test_helena.py::test_an_old_report_is_never_read"
    python("-m", "pytest", "-p", "no:cacheprovider", progress, report, env=env)
