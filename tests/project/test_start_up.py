"""A plain check loads only what it needs. benchmarks/start_up.py measures what that saves."""

import re
import tomllib

import pytest

from splc.backend import BUILT_IN
from tests.commands import ROOT, STUDIES, splc

LIBRARIES = "jinja2 lark lxml rich snakes distributed pygls"
STANDARD = "importlib.metadata"
OWN = "lsp play report.html report.chart running.cluster cli.viewing spec.printer"
FRONT_ENDS = {"kc.spec": "spl", "woo_lam.AnB": "anb"}


@pytest.mark.parametrize("name", FRONT_ENDS)
def test_what_a_plain_check_must_not_import(name, tmp_path):
    def imported():
        """By the command and by its worker. Python leaves out what `import_module` loads."""
        variables = {"PYTHONPROFILEIMPORTTIME": "1", "XDG_CACHE_HOME": str(tmp_path)}
        done = splc(STUDIES / name, env=variables)
        assert done.returncode == 1
        return set(re.findall(r"^import time:.*\| +(\S+)$", done.stderr, re.MULTILINE))

    assert "lark" in imported()
    modules = imported()
    assert "clingo" in modules
    others = [f"backends.{each}" for each in BUILT_IN if each != "clingo"]
    others += [f"frontends.{each}" for each in {"spl", "spdl", "anb", "msr"} - {FRONT_ENDS[name]}]
    unwanted = [*LIBRARIES.split(), *STANDARD.split(), *(f"splc.{m}" for m in OWN.split() + others)]
    assert [u for u in unwanted if any(f"{m}.".startswith(f"{u}.") for m in modules)] == []


def test_the_built_in_back_ends_are_those_of_the_entry_points():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    found_by_name = {name: f"splc.backends.{name}:{name.capitalize()}" for name in BUILT_IN}
    assert project["entry-points"]["splc.backends"] == found_by_name
