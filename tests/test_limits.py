"""The limits that hold when none is given, and those that cover reading."""

import time

import pytest

from splc.cli import checking, command, inputs
from tests.commands import STUDIES

NSPK = str(STUDIES / "nspk.spec")


@pytest.mark.parametrize(
    ("flags", "seconds"), [([], 300), (["--timeout", "0"], None), (["--timeout", "7"], 7)]
)
def test_the_time_limit(monkeypatch, flags, seconds):
    requests = []
    monkeypatch.setattr(checking, "check_files", lambda request, _: requests.append(request) or 0)
    command.run([*flags, NSPK])
    assert [request.options.timeout for request in requests] == [seconds]


@pytest.mark.parametrize("flags", [[], ["--timeout", "0"], ["--backend", "dot"]])
def test_the_memory_limit_covers_reading(tmp_path, monkeypatch, capsys, flags):
    def greedy(*_):
        held = [bytearray(b"x") * 2**20 for _ in range(600)]
        time.sleep(5)
        raise AssertionError(len(held))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(inputs, "parse_with_runs", greedy)
    assert command.run(["--memory", "200", *flags, NSPK]) == 3
    assert "the memory limit of 200 MB was reached" in capsys.readouterr().err
