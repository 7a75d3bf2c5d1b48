"""Quick fixes: a hint, carried out.

A hint is written for people, so an edit that is read from it is only a guess. It is offered if
the text, read again with the edit, has lost that mistake and is no worse.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from splc.errors import Diagnostic, Source
from splc.lsp.reading import Reading, read
from splc.options import Options

_MOST_TRIED = 12
_CLOSER = {"(": ")", "[": "]", "{": "}", "<": ">", "{|": "|}"}
_COMMENTS = r"(?:\s|(?:#|//)[^\n]*|/\*.*?\*/)*"


@dataclass(frozen=True)
class Mistake:
    """A diagnostic, and its offsets in the `text`."""

    diagnostic: Diagnostic
    text: str
    start: int
    end: int


@dataclass(frozen=True)
class Fix:
    title: str
    start: int
    end: int
    new: str


def _replace(at: Mistake, new: str) -> Iterator[Fix]:
    """The mistake is the whole of what is marked, or the name that this starts with."""
    marked = at.text[at.start : at.end]
    name = re.match(r"\w*", marked)
    for length in dict.fromkeys((name.end() if name else 0, len(marked))):
        if length:
            yield Fix(f"Change to `{new}`", at.start, at.start + length, new)


def _remove(at: Mistake) -> Iterator[Fix]:
    yield Fix(f"Remove `{at.text[at.start : at.end][:40]}`", at.start, at.end, "")


def _insert(at: Mistake, sign: str) -> Iterator[Fix]:
    """The sign belongs after the last word before the mistake, which may be lines earlier."""
    end = at.start
    while end:
        start = at.text.rfind("\n", 0, end) + 1
        if code := re.split("#|//", at.text[start:end])[0].rstrip():
            yield Fix(f"Insert `{sign}`", start + len(code), start + len(code), sign)
            return
        end = max(start - 1, 0)


def _close(at: Mistake, bracket: str) -> Iterator[Fix]:
    return _insert(at, _CLOSER.get(bracket, ""))


def _declare(at: Mistake, statement: str) -> Iterator[Fix]:
    """Above the first statement, but below a line that only names the protocol."""
    heading = re.match(rf"(?s){_COMMENTS}(?:protocol +\S+ *\n\s*)?", at.text)
    where = heading.end() if heading else 0
    yield Fix(f"Add `{statement}`", where, where, statement + "\n")


def _declare_under_types(at: Mistake, only: str | None) -> Iterator[Fix]:
    name = re.match(r"\w+", at.text[at.start : at.end])
    section = re.search(r"(?im)^[ \t]*Types\s*:(\s*)", at.text)
    if name and section:
        applied = at.text.startswith("(", at.start + name.end())
        kinds = ("Function",) if applied else ("Number", "Agent", "Symmetric_key")
        for kind in (only,) if only else kinds:
            declaration = f"{kind} {name[0]};"
            new = declaration + (section[1] or " ")
            yield Fix(f"Add `{declaration}` under Types", section.end(), section.end(), new)


def _bind(at: Mistake) -> Iterator[Fix]:
    """Adds the name to the `new` or the `pat` of the action that it stands in."""
    name = at.text[at.start : at.end]
    actions = list(
        re.finditer(r"\b(out|in|match)\b(\s*(?:new|pat)\s*\{[^{}]*)?", at.text[: at.start])
    )
    if actions:
        action = actions[-1]
        keyword = "new" if action[1] == "out" else "pat"
        new = f", {name}" if action[2] else f" {keyword} {{{name}}}"
        yield Fix(f"Bind `{name}` with `{keyword}`", action.end(), action.end(), new)


# What to do about a message or a hint that fits the pattern, with the pattern's groups.
_RECIPES: tuple[tuple[str, Callable[..., Iterator[Fix]]], ...] = (
    (r"did you mean `([^`]+)`", _replace),
    (r"write `after (\d+)`", _replace),
    (r"\bremove it\b", _remove),
    (r"the `([^`]+)` at line \d+, column \d+ is still open", _close),
    (r"^expected `([^`\w]+)`(?:, but| after)", _insert),
    (r"^expected [^\n]*`(;)`", _insert),
    (r"join actions with `(\.)`", _insert),
    (r"declare it(?: with|:) `([^`…]+)`", _declare),
    (r"(?s)(?:has no type|declare it under Types)(?:.*, after `(\w+)`)?", _declare_under_types),
    (r"`(?:new|pat)\b", _bind),
)


def guesses(mistake: Mistake) -> Iterator[Fix]:
    said = f"{mistake.diagnostic.message}\n{mistake.diagnostic.hint}"
    for pattern, recipe in _RECIPES:
        if found := re.search(pattern, said):
            yield from recipe(mistake, *found.groups())


def fixes(source: Source, options: Options, mistakes: Sequence[Mistake]) -> list[tuple[int, Fix]]:
    """The guesses that work, each with the position of its mistake in `mistakes`."""
    before, found = read(source, options), {}
    tried = ((number, fix) for number, each in enumerate(mistakes) for fix in guesses(each))
    for number, fix in islice(tried, _MOST_TRIED):
        text = source.text[: fix.start] + fix.new + source.text[fix.end :]
        if (number, fix.title) not in found:
            after = read(Source(source.path, text), options)
            if _cured(mistakes[number], fix, before, after):
                found[number, fix.title] = number, fix
    return list(found.values())


def _cured(mistake: Mistake, fix: Fix, before: Reading, after: Reading) -> bool:
    """A front end may stop at its first error, so later ones can come to light."""
    span = mistake.diagnostic.span
    assert span
    if mistake.diagnostic in before.warnings:
        return not after.errors and len(after.warnings) < len(before.warnings)

    def up_to(line: int, reading: Reading) -> int:
        return sum(not error.span or error.span.line <= line for error in reading.errors)

    return up_to(span.line + fix.new.count("\n"), after) < up_to(span.line, before)
