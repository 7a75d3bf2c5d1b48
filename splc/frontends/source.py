"""The one place that reads and decodes an input file, whatever its language."""

from __future__ import annotations

import json
import os
import re
import unicodedata

from splc.errors import Diagnostic, InputError, Source, Span

MAX_BYTES = 1_000_000
ONE_PER_FILE = "put each protocol in a file of its own"

UNDECODED = "\N{REPLACEMENT CHARACTER}"
# These end lines only in a file that has no line feeds.
_OTHER_ENDS = "\r\x85\u2028\u2029"
_UNUSUAL = re.compile(r"[^\n\t -~]")
_SAVE_AS_UTF8 = "save the file as UTF-8 text"


def read_source(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> Source:
    """Read a text file as people save it. Raises `InputError`, naming the cause, if it can't.

    Bytes that are no letter become U+FFFD, which a reader refuses with `refuse_undecoded`.
    """
    name = os.fspath(path)
    data = _read(name, limit)
    text = data.decode(json.detect_encoding(data), "replace").rstrip("\x1a\0")
    if "\0" in text or text.startswith(("%PDF-", "{\\rtf")):
        raise InputError.of(f"{name} is a binary file or a document, not text", hint=_SAVE_AS_UTF8)
    return Source(name, normalise(with_line_feeds(re.sub(r"(?<!\r)\r+\n", "\n", text))))


def _read(path: str, limit: int) -> bytes:
    if os.path.isdir(path):
        raise InputError.of(f"{path} is a directory", hint="name the files in it")
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError.of(f"{path}: no such file", hint="check the path's spelling") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError.of(f"{path} cannot be read: {reason}") from None
    if len(data) > limit:
        raise too_long(path, limit=limit)
    return data


def too_long(what: str, span: Span | None = None, limit: int = MAX_BYTES) -> InputError:
    return InputError.of(f"{what} is over the limit of {limit / 1e6:g} MB", span, ONE_PER_FILE)


def with_line_feeds(text: str) -> str:
    """Other line ends as line feeds, if the text has none but the last, which editors add."""
    return text if "\n" in text.rstrip() else re.sub(f"[{_OTHER_ENDS}]", "\n", text)


def normalise(text: str) -> str:
    """With plain spaces, joined accents, and nothing that is invisible."""
    return unicodedata.normalize("NFC", _UNUSUAL.sub(lambda found: _plain(found[0]), text))


def _plain(character: str) -> str:
    """What was meant by a character that an editor or a pasted page put in."""
    category = unicodedata.category(character)
    if category == "Zs" or character in "\f\v":
        return " "
    if category == "Cf":
        return ""
    return "'" if character in "’′" else character


def refuse_undecoded(source: Source, start: int, end: int) -> None:
    """Raise `InputError` if this stretch, which is no comment, holds bytes that are no letter.

    A code page can't be told from its bytes, so two different letters would pass for one.
    """
    if (at := source.text.find(UNDECODED, start, end)) >= 0:
        raise InputError.of(
            "this character is not valid in the file's encoding; "
            "the file may be in a legacy code page such as Windows-1252",
            source.span(at, at + 1),
            _SAVE_AS_UTF8,
        )


def stray_line_ends(source: Source) -> list[Diagnostic]:
    """A warning if an editor may show as a line of its own what is the rest of a comment."""
    for comment in re.finditer("(?:#|//).*", source.text):
        if found := re.search(f"[{_OTHER_ENDS}]", comment[0].rstrip()):
            message = f"U+{ord(found[0]):04X} does not end a line here, so a comment goes past it"
            hint = "if what follows is to count, put it on a new line; if not, remove the character"
            at = comment.start() + found.start()
            return [Diagnostic(message, source.span(at, at + 1), hint)]
    return []
