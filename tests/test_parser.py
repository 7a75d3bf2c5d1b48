"""splc runs lark's tables itself, and keeps them on disk. lark is the oracle for the trees."""

import os
import random
import re
from concurrent.futures import ThreadPoolExecutor

import lark
import pytest

from splc import disk_cache
from splc.frontends.scanner import scan
from splc.frontends.tables import build_tables, tables_of
from splc.frontends.trees import STRAY, Parser, Token, Tree, UnexpectedToken
from tests.commands import ROOT

FRONT_ENDS = ROOT / "splc" / "frontends"


def shape(node):
    if isinstance(node, Tree | lark.Tree):
        at = node.meta
        extent = None if at.empty else (at.line, at.column, at.end_line, at.end_column, at.end_pos)
        return str(node.data), extent, [shape(child) for child in node.children]
    if node is None:
        return None
    return node.type, node.value, node.start_pos, node.line, node.column, node.end_column


def ours(parser, text):
    parse = parser.parse_interactive(text)
    try:
        for token in scan(parse):
            parse.feed_token(token)
        return shape(parse.feed_eof())
    except UnexpectedToken as error:
        if error.token.type == STRAY:
            return error.token.start_pos
        return error.token.value, parse.accepts()


def larks(parser, text):
    parse = parser.parse_interactive(text)
    try:
        parse.exhaust_lexer()
        return shape(parse.feed_eof())
    except lark.UnexpectedCharacters as error:
        return error.pos_in_stream
    except lark.UnexpectedToken as error:
        return error.token.value, parse.accepts()


@pytest.mark.parametrize(
    ("grammar", "files"), [("spdl/spdl.lark", "*.spdl"), ("anb/anb.lark", "*.AnB")]
)
def test_trees_and_errors_are_those_of_lark(grammar, files):
    text = (FRONT_ENDS / grammar).read_text(encoding="utf-8")
    parser = Parser(tables_of(FRONT_ENDS / grammar))
    oracle = lark.Lark(text, parser="lalr", propagate_positions=True)
    chance, kinds = random.Random(1), set()
    for path in chance.sample(sorted((ROOT / "tests").rglob(files)), 12):
        whole = path.read_text(encoding="utf-8")
        words = re.findall(r"\w+|\s+|.", whole)
        texts = [whole, whole[: len(whole) // 2]]
        for _ in range(8):
            at = chance.randrange(len(words))
            texts.append("".join([*words[:at], chance.choice([*words, "§"]), *words[at + 1 :]]))
        for each in texts:
            found = ours(parser, each)
            assert found == larks(oracle, each), each
            kinds.add(len(found) if isinstance(found, tuple) else 1)
    assert {2, 3} <= kinds


def test_every_kind_of_rule_and_terminal():
    grammar = """
        start: "Begin"i [NAME "=" NAME] _items tail
        _items: item ("," item)*
        ?item: NAME | "[" NAME "]" -> boxed | pair
        !pair: NAME ("<" | "<=") NAME
        tail: END_MARK?
        END_MARK.2: "!"
        NAME: /[a-z!]+/
        %ignore " "
    """
    parser = Parser(build_tables(grammar))
    oracle = lark.Lark(grammar, parser="lalr", propagate_positions=True)
    for text in ("BEGIN a, [b], c <= d !", "begin x = y begin", "begin a b", "begin a ?", ""):
        assert ours(parser, text) == larks(oracle, text)


def test_a_token_is_its_text():
    token = Token("NAME", "x", 4, 2, 3)
    assert token == "x" and Token.new_borrow_pos("KEY", "y", token).column == 3


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """Asks the cache for a recipe's value, and gives how often it had to be made so far."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    made = []

    def ask(recipe="old"):
        value = disk_cache.remembered("it", recipe, lambda: made.append(1) or [recipe] * 5000)
        assert value == [recipe] * 5000
        return len(made)

    ask.files = lambda: sorted(path for path in tmp_path.rglob("*") if path.is_file())
    return ask


def test_a_value_is_made_once_for_each_recipe(cache):
    assert [cache(), cache(), cache("new"), cache("new"), cache()] == [1, 1, 2, 2, 2]
    one, other = cache.files()
    other.write_bytes(one.read_bytes())
    cache("new")
    assert cache() == 3


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-9] + b[-9:].replace(b"o", b"b")]
)
def test_a_damaged_file_is_made_again(cache, damage):
    cache()
    (file,) = cache.files()
    file.write_bytes(damage(file.read_bytes()))
    assert [cache(), cache()] == [2, 2]


def test_a_home_that_cannot_be_written(cache, tmp_path):
    (tmp_path / "home").write_text("not a folder")
    assert [cache(), cache()] == [1, 1]
    (tmp_path / "tmp").rename(tmp_path / "gone")
    (tmp_path / "tmp").write_text("nor is this")
    assert [cache(), cache()] == [2, 3]


def test_calls_at_once_leave_one_whole_file(cache):
    with ThreadPoolExecutor(8) as pool:
        made = max(pool.map(lambda _: cache(), range(8)))
    assert len(cache.files()) == 1 and cache() <= 8 and cache() == cache() >= made


def test_what_another_user_could_have_written_is_not_read(cache, tmp_path, monkeypatch):
    cache()
    (file,) = cache.files()
    assert file.stat().st_mode & 0o077 == file.parent.stat().st_mode & 0o077 == 0
    file.chmod(0o666)
    assert [cache(), cache()] == [2, 2]
    file.rename(tmp_path / "elsewhere")
    file.symlink_to(tmp_path / "elsewhere")
    assert cache() == 3
    file.unlink()
    os.mkfifo(file, 0o600)
    assert cache() == 4
    stranger = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: stranger)
    assert [cache(), cache()] == [5, 6]
