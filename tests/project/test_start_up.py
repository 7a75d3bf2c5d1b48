"""A plain check loads only what it needs. benchmarks/start_up.py measures what that saves."""

import re
import tomllib

import pytest

from splc.backend import BUILT_IN
from tests.commands import ROOT, STUDIES, splc

LIBRARIES = "jinja2 lxml rich snakes distributed pygls importlib.metadata"
OWN = "lsp output play printing report.html report.chart running.cluster cli.viewing cli.page"
# Only listed runs need a solver here: the backward search settles the narration.
CALLS = {"kc.spec": ("spl", []), "woo_lam.AnB": ("anb", ["clingo", "splc.backends.clingo.search"])}


def imported(path):
    """By the command and by its worker. Python leaves out what `import_module` loads."""
    done = splc(path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 1
    return re.findall(r"^import time:.*\| +(\S+)$", done.stderr, re.MULTILINE)


@pytest.mark.parametrize("name", CALLS)
def test_what_a_plain_check_must_not_import(name):
    modules = imported(STUDIES / name)
    assert "lark" in modules
    front_end, spared = CALLS[name]
    others = [f"backends.{each}" for each in BUILT_IN if each != "clingo"]
    others += [f"frontends.{each}" for each in {"spl", "spdl", "anb", "msr"} - {front_end}]
    unwanted = [*LIBRARIES.split(), *spared, *(f"splc.{m}" for m in OWN.split() + others)]
    assert [u for u in unwanted if any(f"{m}.".startswith(f"{u}.") for m in modules)] == []


@pytest.mark.parametrize("name", ["kc.spec"])
def test_no_process_imports_what_another_has(name):
    modules = imported(STUDIES / name)
    heavy = ("lark.lark", "clingo.control", "splc.spec.claims", "splc.checking.check")
    assert [modules.count(module) for module in heavy] == [1] * len(heavy)


def test_the_built_in_back_ends_are_those_of_the_entry_points():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    found_by_name = {name: f"splc.backends.{name}:{name.capitalize()}" for name in BUILT_IN}
    assert project["entry-points"]["splc.backends"] == found_by_name
