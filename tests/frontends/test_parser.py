"""splc runs lark's tables itself. lark is the oracle for the trees."""

import random
import re

import lark
import pytest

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
