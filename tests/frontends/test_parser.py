"""The cache of parsers changes how long a call takes, and nothing else."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from splc.errors import Source
from splc.frontends import parse, parsing
from tests.commands import STUDIES, splc

GRAMMAR = "anb/anb.lark"
TEXT = (STUDIES / "woo_lam.AnB").read_text("utf-8")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "splc"


def is_loaded():
    """Whether a new call gets its parser from the cache. Either way it must work."""
    parser = parsing.parser_for.__wrapped__(GRAMMAR)
    assert parser.parse(TEXT).pretty() == parsing.parser_for(GRAMMAR).parse(TEXT).pretty()
    return not hasattr(parser, "grammar")


def test_a_parser_is_built_once(folder):
    assert [is_loaded(), is_loaded()] == [False, True]
    assert folder.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:],
    ],
)
def test_a_damaged_file_is_replaced(folder, damage):
    is_loaded()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_folder_that_cannot_be_made(folder):
    folder.touch()
    assert [is_loaded(), is_loaded()] == [False, False]


@pytest.mark.skipif(os.name != "posix", reason="no modes")
def test_nothing_is_loaded_from_a_folder_that_others_can_write(folder):
    is_loaded()
    folder.chmod(0o777)
    assert not is_loaded()


def test_calls_that_start_at_once(tmp_path):
    def printed(_):
        done = splc(STUDIES / "woo_lam.AnB", "--to-spec", env={"XDG_CACHE_HOME": str(tmp_path)})
        return done.returncode, done.stdout, done.stderr

    with ThreadPoolExecutor(3) as pool:
        (result,) = {*pool.map(printed, range(3)), printed(3)}
    assert result[0] == 0


def test_a_span_holds_the_brackets_round_its_last_name():
    text = "role R(X) = out new {n} ((n))\nclaim c: secret n in R despite (n)"
    spec = parse(Source("a.spec", text))
    assert spec.roles[0].process.action.span.text == "out new {n} ((n))"
    assert spec.claims[0].text == "secret n in R despite (n)"


def test_only_the_process_that_reads_a_narration_imports_the_parser():
    done = splc(STUDIES / "woo_lam.AnB", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.stderr.count(" lark.lark\n") == 1
