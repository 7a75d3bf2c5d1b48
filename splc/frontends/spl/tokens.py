"""Cuts `.spec` text into words and signs, and finds the words that may open a statement."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from splc.frontends.parsing import STRAY, Token
from splc.frontends.pasted import as_typed, placed

WORD = "NAME"
TEXT = "TEXT"
SIGN = "SIGN"

_LISTS = ("protocol", "agents", "dishonest", "nonces", "hash", "type", "environment")
_AFTER_NAME = {
    "role": ("(",),
    "run": ("(", ":"),
    "spy": ("=",),
    "claim": (":",),
    "credentials": (",", ":"),
}
STATEMENTS = (*_LISTS, *_AFTER_NAME, "public")
ACTIONS = ("in", "out", "match", "let")

_SIGNS = r"\|\||!=|[(){}\[\]<>,.:=!@^⊕]"
_TEXT = r'"[^"\n]*"'
# Elsewhere `#` opens a comment.
_RUN_NUMBER = re.compile(r"#[0-9]+(?=\s*[)\[])")


def name_pattern(text: str) -> str:
    """A regular expression for the names in this text, with the accents that `\\w` leaves out."""
    marks = "".join(sorted(c for c in set(text) if unicodedata.category(c).startswith("M")))
    return rf"\w[\w{marks}]*'*"


def tokenize(text: str) -> Iterator[Token]:
    """Words, texts, signs and stray characters. No word is a keyword yet."""
    return placed(_scan(as_typed(text)), text)


def _scan(text: str) -> Iterator[Token]:
    scanner = re.compile(
        rf"(?P<line>\n)|[^\S\n]+|(?:#|//).*"
        rf"|(?P<{TEXT}>{_TEXT})"
        rf"|(?P<{WORD}>{name_pattern(text)})|(?P<{SIGN}>{_SIGNS})|(?P<{STRAY}>.)"
    )
    line, line_start, end, before = 1, 0, 0, ("", "")
    while found := scanner.match(text, end):
        start, end = found.span()
        if found.lastgroup == "line":
            line, line_start = line + 1, end
        elif found.lastgroup:
            names_a_run = before[1] == "@" or before in (("done", "("), ("started", "("))
            if found.lastgroup == WORD and names_a_run and (number := _RUN_NUMBER.match(text, end)):
                end = number.end()
            value = text[start:end]
            column, end_column = start - line_start + 1, end - line_start + 1
            yield Token(found.lastgroup, value, start, line, column, line, end_column, end)
            before = (before[1], value)


class Tokens:
    """A file's tokens, with the lookahead that tells a keyword from a name."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.all = tokens
        self._headers = {len(tokens)}
        for index in reversed(range(len(tokens))):
            if self._reads_as_header(index):
                self._headers.add(index)

    def text(self, index: int) -> str:
        return str(self.all[index].value) if 0 <= index < len(self.all) else ""

    def is_word(self, index: int) -> bool:
        return index < len(self.all) and self.all[index].type == WORD

    def is_header(self, index: int) -> bool:
        """Whether the file ends here, or goes on as only a well-formed statement does."""
        return index in self._headers

    def opens_line(self, index: int) -> bool:
        return index == 0 or self.all[index - 1].line != self.all[index].line

    def opens_statement(self, index: int) -> bool:
        """Whether a word that could also be a name, as in `{m} run`, is best read as a keyword."""
        if self.text(index) not in STATEMENTS:
            return False
        if self.is_header(index):
            return not (self.text(index) == "type" and self.is_header(index + 1))
        # Neither reading parses, so the layout picks the one with the better error.
        return (
            self.opens_line(index)
            and self.is_word(index + 1)
            and self.text(index + 1) != "in"
            and not self.is_header(index + 1)
        )

    def _reads_as_header(self, index: int) -> bool:
        keyword = self.text(index)
        if keyword not in STATEMENTS:
            return False
        if not self.is_word(index + 1):
            return keyword == "public" and self._opens_message(index + 1)
        third = self.text(index + 2)
        if keyword in _AFTER_NAME:
            return third in _AFTER_NAME[keyword]
        if keyword == "public" and (third in ("(", "^", "⊕") or self.quantifies(index + 1)):
            return True
        return third in (",", ":") or self.is_header(index + 2)

    def _opens_message(self, index: int) -> bool:
        is_text = index < len(self.all) and self.all[index].type == TEXT
        return is_text or self.text(index) in ("{", "<")

    def quantifies(self, index: int) -> bool:
        """Whether this is the `for` of `public for X:`."""
        return (
            self.text(index) == "for"
            and self.is_word(index + 1)
            and self.text(index + 2) in (",", ":")
        )
