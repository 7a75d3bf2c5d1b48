"""Names the real cause of a syntax error that comes from a habit of papers or other languages."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from splc.frontends.fixes import closest, suggestion
from splc.frontends.parsing import STRAY
from splc.frontends.spl.tokens import ACTIONS, STATEMENTS, Tokens
from splc.frontends.syntax import bracket_step, listing

_TO_JOIN = "to join messages, write `{a, b}`; a hash takes several, as in `h(a, b)`"
_NO_ARITHMETIC = "a function of your own, declared with `hash f`, stands for any other operation"
_TO_COMPARE = (
    "`match a = b` goes on only if two messages are equal, and"
    " `role R(X, Y) where (X != Y) = ...` keeps two agents apart"
)
_TO_LEAK = "write `despite` and then leaks such as `keys(X)`, `later keys(X)`, `x` or `old x`"
_SIGNS = {
    "+": (
        "messages cannot be added with `+`",
        "write `{a, b}` to join two, `xor(a, b)` for exclusive or,"
        " or `succ(n)` for n + 1, after `hash succ`",
    ),
    "-": ("messages cannot be subtracted", "write `pred(n)` for n - 1, after `hash pred`"),
    "*": (
        "messages cannot be multiplied",
        "write `exp(P, x)` for a point's multiple, and `g^x^y` for a product of exponents",
    ),
    "/": ("messages cannot be divided", _NO_ARITHMETIC),
    "%": ("messages are no numbers, and have no remainder", "leave the modulus out: `g^x`"),
    "|": ("`|` does not join messages", f"{_TO_JOIN}; `||` runs two processes side by side"),
    "'": ("a text goes in double quotes", 'write `"text"`'),
    ";": ("`;` ends nothing in a `.spec`", "remove it; actions are joined with `.`"),
    "&": ("`&` is no operator", "write `and` in a formula, and a comma in a `where`"),
}
_SYNONYMS = {"send": "out", "recv": "in", "receive": "in", "read": "in"}
_FUTURE = {"globally": "always", "finally": "eventually"}


class Habit(NamedTuple):
    """What is wrong at the token of this index, and how to write it.

    It is mended by writing `instead` in its place, or by putting the sign `missing` before it.
    """

    at: int
    cause: str
    hint: str
    instead: str | None = None
    missing: str = ""


@dataclass(frozen=True)
class Stoppage:
    """The statement that begins at the token `start` does not parse at the token `at`.

    `is_keyword` says whether a word is one of the grammar's.
    """

    tokens: Tokens
    start: int
    at: int
    is_keyword: Callable[[str], bool]

    def word(self, offset: int = 0) -> str:
        return self.tokens.text(self.at + offset) if self.at + offset >= self.start else ""

    @property
    def statement(self) -> str:
        return self.tokens.text(self.start)

    @property
    def in_process(self) -> bool:
        return self.statement in ("role", "spy")

    @property
    def suspects(self) -> tuple[int, ...]:
        """A word after `}` has been read as a key, so the error may show one token late."""
        late = self.word(-2) == "}" and self.tokens.is_word(self.at - 1)
        return (self.at, self.at - 1) if late else (self.at,)


def habit_behind(failure: Stoppage) -> Habit | None:
    """The first explanation that fits."""
    rules = (_arrows, _threats, _joining, _tests, _signs, _order, _actions, _future, _statements)
    return next((habit for rule in rules for habit in rule(failure)), None)


def _arrows(failure: Stoppage) -> Iterator[Habit]:
    for offset in (0, 1):
        if (failure.word(offset), failure.word(offset + 1)) == ("-", ">"):
            if failure.statement == "claim":
                yield Habit(failure.at + offset, "a formula has no `->`", "write `implies`")
            yield Habit(
                failure.at + offset,
                "`A -> B: m` is a step of a narration, and a `.spec` has roles instead",
                "give the sender an `out m` and the receiver an `in m`, or write a narration:"
                " it has the sections `Protocol:`, `Types:`, `Knowledge:`, `Actions:` and `Goals:`",
            )


def _joining(failure: Stoppage) -> Iterator[Habit]:
    """Between two messages, `||` is refused at once in brackets, and else at the second message."""
    cause = "`||` runs two processes side by side, and does not join messages"
    if failure.word() == "||" and failure.word(-1) not in ("=", ".", "||"):
        if failure.statement == "claim" and _has(failure, "never") and not _depth(failure):
            yield Habit(failure.at, "a formula has no `||`", "write `or`", instead="or")
        yield Habit(failure.at, cause, _TO_JOIN)
    word = failure.word()
    is_action = word in (*_SYNONYMS, "if", "new") or (len(word) > 2 and closest(word, ACTIONS))
    if failure.word(-1) == "||" and word not in ("||", ")", ".") and not is_action:
        yield Habit(failure.at - 1, cause, _TO_JOIN)


def _has(failure: Stoppage, word: str) -> bool:
    return word in map(failure.tokens.text, range(failure.start, failure.at))


def _depth(failure: Stoppage) -> int:
    return sum(map(bracket_step, failure.tokens.all[failure.start : failure.at]))


def _tests(failure: Stoppage) -> Iterator[Habit]:
    if failure.word(-1) == "where" and failure.statement == "role":
        hint = "write `where (X != Y)`, with commas between several"
        yield Habit(failure.at, "the conditions of a `where` go in parentheses", hint)
    for at in failure.suspects if failure.in_process else ():
        if (word := failure.tokens.text(at)) in ("if", "then", "else", "unless", "assert", "check"):
            yield Habit(at, f"a process has no `{word}`", _TO_COMPARE)
        if word == "where":
            hint = "write `role R(X, Y) where (X != Y) = ...`"
            yield Habit(at, "a `where` belongs to a role's head, after any `keys`", hint)
    if failure.word() == "!=":
        what = "a step" if failure.in_process else "a claim"
        yield Habit(failure.at, f"{what} cannot test that two messages differ", _TO_COMPARE)
    if failure.word() == "=" and failure.word(-1) == "=":
        yield Habit(failure.at - 1, "a comparison has a single `=`", _TO_COMPARE)


def _signs(failure: Stoppage) -> Iterator[Habit]:
    word = failure.word()
    if word == "/" and failure.word(1) == "*":
        yield Habit(failure.at, "a `.spec` has no `/*` comments", "start each line with `#`")
    if word == "|" and failure.word(-1) == "{":
        hint = "write `{m}key`: the key decides whether the encryption is symmetric"
        yield Habit(failure.at, "a `.spec` has no `{|m|}`", hint)
    if failure.tokens.all[failure.at].type == STRAY and word in _SIGNS:
        yield Habit(failure.at, *_SIGNS[word], instead="" if word == ";" else None)
    if failure.tokens.all[failure.at].type == STRAY and word in '"“”„':
        yield Habit(failure.at, "this text is not closed", 'end it with `"` on the same line')
    if word == "mod" and failure.in_process:
        yield Habit(failure.at, *_SIGNS["%"])
    if word == "," and failure.in_process and _has(failure, "=") and not _depth(failure):
        yield Habit(failure.at, "a step has one message", _TO_JOIN)


def _order(failure: Stoppage) -> Iterator[Habit]:
    if failure.word() == "{" and failure.word(-1) in ("^", "⊕"):
        yield Habit(
            failure.at,
            f"the `{failure.word(-1)}` before this is part of a key",
            "put each encryption in parentheses, as in `({a}k1) ⊕ ({b}k2)`",
        )


def _threats(failure: Stoppage) -> Iterator[Habit]:
    if failure.statement != "claim":
        return
    if failure.word() == "passively" and _has(failure, "despite"):
        yield Habit(failure.at, "`passively` comes first", "write `passively despite ...`")
    if failure.word() in ("passively", "despite") and failure.word(-2) == "expect":
        hint = "write `... despite keys(X) expect holds`"
        yield Habit(failure.at, "a threat comes before `expect`", hint)
    if not _has(failure, "despite"):
        if failure.word() in ("later", "old", "keys") and not _depth(failure):
            yield Habit(failure.at, "a leak comes after `despite`", _TO_LEAK)
        return
    if failure.word() == "-" and failure.word(-1) in ("later", "own", "old"):
        cause = (
            f"`{failure.word(-1)}-{failure.word(1)}` is for the option --despite, not for a claim"
        )
        yield Habit(failure.at - 1, cause, _TO_LEAK)
    if failure.word() in ("and", "or") and not _depth(failure):
        hint = "a comma joins leaks that happen together; give each other leak a claim of its own"
        yield Habit(failure.at, f"leaks are not joined with `{failure.word()}`", hint)
    if {failure.word(-2), failure.word(-1)} == {"later", "old"}:
        yield Habit(failure.at - 1, "a leak is `later` or `old`, but not both", _TO_LEAK)


def _actions(failure: Stoppage) -> Iterator[Habit]:
    if not failure.in_process:
        return
    if failure.word(-1) in ("new", "pat") and failure.word(-2) in ACTIONS:
        hint = f"write `{failure.word(-2)} {failure.word(-1)} {{x}} M`"
        yield Habit(failure.at, f"the variables of `{failure.word(-1)}` go in braces", hint)
    for at in failure.suspects:
        word = failure.tokens.text(at)
        if word in ACTIONS and failure.tokens.text(at - 1) != ".":
            yield Habit(at, f"unexpected `{word}`", "join actions with `.` or `||`", missing=".")
        if word in _SYNONYMS:
            yield Habit(
                at, f"there is no action `{word}`", f"write `{_SYNONYMS[word]}`", _SYNONYMS[word]
            )
        if word in ("new", "fresh") and failure.tokens.text(at - 1) in (".", "="):
            hint = "write `out new {x} M`, at the first step that uses `x`"
            yield Habit(at, "a fresh value is made by an `out`", hint)


def _future(failure: Stoppage) -> Iterator[Habit]:
    for at in failure.suspects if failure.statement == "claim" else ():
        if (word := failure.tokens.text(at)) in _FUTURE:
            yield Habit(
                at, f"there is no operator `{word}`", f"write `{_FUTURE[word]}`", _FUTURE[word]
            )


def _statements(failure: Stoppage) -> Iterator[Habit]:
    tokens = failure.tokens
    for at in failure.suspects:
        word, meant = tokens.text(at), closest(tokens.text(at), STATEMENTS)
        heads_line = tokens.opens_line(at) and tokens.is_word(at) and not failure.is_keyword(word)
        if tokens.all[at].type == STRAY:
            continue
        if at == failure.start or (meant and heads_line and tokens.is_word(at + 1)):
            kinds = listing([f"`{statement}`" for statement in STATEMENTS])
            cause = f"expected a statement, but found `{word[:40]}`"
            hint = suggestion(word, STATEMENTS) or f"a statement starts with {kinds}"
            yield Habit(at, cause, hint, meant or None)
