"""The benchmarks' instruments: they must notice a failure, a cap and a missed target."""

import sys

import click
import pytest

from benchmarks.measure import Targets, measure, side_by_side


def python(code):
    return sys.executable, "-c", code


def test_a_job_over_the_cap_counts_as_the_cap():
    result = measure(python("import time; time.sleep(100)"), cap=0.2)
    assert (result.capped, result.seconds) == (True, 0.2)


def test_the_memory_of_a_child_counts():
    child = python("b'x' * 600 * 2**20")
    result = measure(python(f"import subprocess; subprocess.run({child!r}); print('done')"))
    assert result.megabytes > 600 and result.output == "done\n"


def test_a_job_that_fails_is_not_timed():
    with pytest.raises(click.ClickException, match="exited with 3"):
        side_by_side({"failing": python("exit(3)")}, 1)


@pytest.mark.parametrize(("figures", "status"), [((0.5, 1), 0), ((0.5, 1.1, 0.2), 1)])
def test_the_worst_figure_decides_a_target(figures, status, capsys):
    targets = Targets()
    for figure in figures:
        targets.at_most(1, "ratio", figure)
    with pytest.raises(SystemExit) as ended:
        targets.conclude()
    assert ended.value.code == status
    assert ("MISSED" in capsys.readouterr().out) == bool(status)
