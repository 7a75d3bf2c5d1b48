"""Has lark work out a grammar's LALR tables, as plain data that can be kept between calls.

`states`    For each state, the action on each symbol: n >= 0 goes to state n, ~n reduces by rule n.
`first`     The state in which a parse starts; `last` is the one in which it is whole.
`rules`     For each rule: the symbol that it makes; how many it takes; its tree's name; whether a
            tree with one child gives way to that child; the positions that become children, with
            None for an absent `[item]`; and those of them whose own children are spliced in.
`terminals` For each terminal: its name, pattern and priority, and the longest text that it matches.
`ignored`   The names of the terminals that a scanner drops.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from splc.disk_cache import remembered


def tables_of(*grammars: Path) -> dict[str, Any]:
    """Each grammar adds to those before it."""
    text = "\n".join(grammar.read_text(encoding="utf-8") for grammar in grammars)
    # The tables depend on the grammar and on this module, so an upgrade of either renews them.
    recipe = text + Path(__file__).read_text(encoding="utf-8")
    return remembered(grammars[-1].stem, recipe, lambda: build_tables(text))


def build_tables(grammar: str) -> dict[str, Any]:
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark: Any = Lark(grammar, parser="lalr")
    table = lark.parser.parser.parser.parse_table
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    return {
        "states": [
            {
                str(symbol): target if action is Shift else ~numbers[target]
                for symbol, (action, target) in table.states[state].items()
            }
            for state in range(len(table.states))
        ],
        "first": table.start_states["start"],
        "last": table.end_states["start"],
        "rules": [_rule(rule) for rule in lark.rules],
        "terminals": [_terminal(terminal) for terminal in lark.terminals],
        "ignored": [str(name) for name in lark.ignore_tokens],
    }


def _terminal(terminal: Any) -> list[Any]:
    pattern = terminal.pattern
    written = [pattern.value, pattern.type == "str", pattern.to_regexp()]
    return [str(terminal.name), written, terminal.priority, int(pattern.max_width)]


def _rule(rule: Any) -> list[Any]:
    options, symbols = rule.options, iter(enumerate(rule.expansion))
    kept: list[int | None] = []
    spliced = []
    for absent in options.empty_indices or [False] * len(rule.expansion):
        if absent:
            kept.append(None)
            continue
        position, symbol = next(symbols)
        if options.keep_all_tokens or not (symbol.is_term and symbol.filter_out):
            kept.append(position)
        if not symbol.is_term and symbol.name.startswith("_"):
            spliced.append(position)
    name = rule.alias or options.template_source or rule.origin.name
    may_vanish = bool(options.expand1) and not rule.alias
    return [str(rule.origin.name), len(rule.expansion), str(name), may_vanish, kept, spliced]
