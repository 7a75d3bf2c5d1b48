"""The layers that pyproject.toml lists, checked by import-linter on the package as it installs."""

import shutil
import subprocess
import sys

import pytest

from tests.commands import ROOT

LINT = "from importlinter.cli import lint_imports_command as lint; lint()"


@pytest.fixture
def package(tmp_path):
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "splc", tmp_path / "splc", ignore=caches)
    shutil.copytree(ROOT / "backends", tmp_path / "splc" / "backends", ignore=caches)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    return tmp_path / "splc"


def lint(package):
    command = [sys.executable, "-c", LINT, "--no-cache"]
    return subprocess.run(command, cwd=package.parent, capture_output=True, text=True)


def test_the_layers_hold(package):
    result = lint(package)
    assert result.returncode == 0, result.stdout + result.stderr


def test_an_import_between_a_guard_and_an_engine_is_refused(package):
    slip = "import splc.engines\nimport splc.terms.matching\n"
    (package / "kernel" / "replay" / "slip.py").write_text(slip)
    (package / "backends" / "slip.py").write_text("import splc.kernel.replay.judge\n")
    result = lint(package)
    assert result.returncode == 1
    assert "0 kept, 4 broken" in result.stdout
