"""splc as it is installed, from a wheel and from a git URL, away from the checkout."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.commands import ROOT, STUDIES, verdicts

PACKAGES = {"splc": "splc", "backends": "splc/backends", "templates": "splc/templates"}


def call(*command, cwd, status=0, **environment):
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    done = subprocess.run(
        command, cwd=cwd, env=env | environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for folder in (*PACKAGES, "tests", "benchmarks"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def files_of(source):
    return {
        f"{installed}/{path.relative_to(source / folder).as_posix()}"
        for folder, installed in PACKAGES.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }


def install_and_run(requirement, folder):
    """Only splc is installed anew; its libraries are those of this environment."""
    site = folder / "site"
    pip = (sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--target", site)
    call(*pip, requirement, cwd=folder)
    shutil.copy(STUDIES / "kc.spec", folder)
    # Without `site`, an editable install cannot supply what the package lacks.
    path = os.pathsep.join([str(site), *(entry for entry in sys.path if "-packages" in entry)])
    command = (sys.executable, "-S", site / "bin" / "splc", "--json", "kc.spec")
    for options, ran in [
        (("--report", "kc.html"), "clingo"),
        (("--backend", "helena", "--helena", "absent"), "snakes"),
    ]:
        saved = json.loads(call(*command, *options, cwd=folder, status=1, PYTHONPATH=path))
        assert (saved["backend"], verdicts(saved)) == (ran, {"authentication": "attack"})
    return site


def test_the_wheel_of_the_source_distribution_is_whole_and_runs(source, tmp_path):
    pytest.importorskip("build")
    expected = files_of(source)
    call(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    install_and_run(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_an_install_from_a_git_url_is_whole_and_runs(source, tmp_path):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Test"]):
        call("git", *identity, *step, cwd=source)
    site = install_and_run(f"git+{source.as_uri()}", tmp_path)
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"bin", "splc"}
    assert all((site / name).is_file() for name in files_of(source))


def test_ci_lets_a_test_skip_only_for_a_tool_without_a_package(tmp_path):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('nonesuch')\n")
    (tmp_path / "test_skips.py").write_text(
        "import pytest\n"
        "@pytest.mark.skip(reason='no package: Helena')\ndef test_allowed(): ...\n"
        "@pytest.mark.skip(reason='no Maude')\ndef test_marked(): ...\n"
        "def test_called(): pytest.skip('no Maude')\n"
    )
    command = (sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors")
    command += ("-o", f"pythonpath={shlex.quote(str(ROOT))}")
    assert "4 skipped" in call(*command, cwd=tmp_path, SPLC_STRICT_SKIPS="")
    strict = call(*command, cwd=tmp_path, status=1, SPLC_STRICT_SKIPS="1")
    assert "1 failed, 1 skipped, 2 errors" in strict
