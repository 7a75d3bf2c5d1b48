"""The way through the stages: what each one imports, and the bounds that it gives."""

import re

import splc
from tests import commands
from tests.commands import STUDIES

UNUSED = re.compile(r"splc\.(bounding|snet\.(figure|algebra|loops|net))\b")


def imported(*arguments):
    done = commands.splc(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 1
    return set(re.findall(r"^import time:.*\| +(\S+)$", done.stderr, re.MULTILINE))


def test_a_check_that_the_backward_search_settles_neither_bounds_nor_draws():
    assert not list(filter(UNUSED.match, imported(STUDIES / "nspk.spec", "--runs", 5)))
    assert "splc.bounding.shapes" in imported(STUDIES / "nspk.spec")


def test_the_bounded_net_has_the_bounds_that_its_verdicts_name():
    compilation = splc.compile(splc.load(STUDIES / "dh.spec"), splc.Options(backend="snakes"))
    assert "a received half key has at most 2 exponents" in compilation.net.cuts
    assert list(compilation.net.cuts) == compilation.cuts
