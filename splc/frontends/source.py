"""The one place that reads and decodes an input file, whatever its language."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata

from splc.errors import InputError, Source, Span

MAX_BYTES = 1_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_UNDECODED = "\N{REPLACEMENT CHARACTER}"
_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_COMMENT_OR_UNDECODED = re.compile(rf"(?:#|//)[^\n]*|/\*.*?(?:\*/|\Z)|{_UNDECODED}", re.DOTALL)
_UNUSUAL = re.compile(r"[^\n\t -~]")
_SAVE_AS_UTF8 = "save the file as UTF-8 text"


def read_source(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> Source:
    """Read a text file as people save it. Raises `InputError`, naming the cause, if it can't."""
    name = os.fspath(path)
    source = Source(name, normalise(_decode(name, _read(name, limit))))
    _refuse_undecoded(source)
    return source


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
        raise InputError.of(
            f"{path} is over the limit of {limit / 1e6:g} MB",
            hint="put each protocol in a file of its own",
        )
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every language here is mostly ASCII, so wide encodings show in where their zeros fall.
    zeros = [data[offset::4].count(0) for offset in range(4)]
    if sum(zeros) * 10 <= len(data):
        return "utf-8"
    if zeros[3] * 4 == len(data) and zeros[2] > zeros[3] / 2:
        return "utf-32-le"
    if zeros[0] * 4 == len(data) and zeros[1] > zeros[0] / 2:
        return "utf-32-be"
    return "utf-16-le" if zeros[1] + zeros[3] > zeros[0] + zeros[2] else "utf-16-be"


def _decode(path: str, data: bytes) -> str:
    text = data.decode(_encoding(data), errors="replace").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError.of(f"{path} is binary: it holds NUL characters", hint=_SAVE_AS_UTF8)
    if data.startswith((b"%PDF-", b"PK\x03\x04", b"\x1f\x8b", b"{\\rtf")):
        raise InputError.of(f"{path} is a binary file or a document, not text", hint=_SAVE_AS_UTF8)
    return text


def normalise(text: str) -> str:
    """With `\\n` line ends, plain spaces, joined accents, and nothing that is invisible."""
    plain = _UNUSUAL.sub(lambda found: _plain(found[0]), _LINE_END.sub("\n", text))
    return unicodedata.normalize("NFC", plain)


def _plain(character: str) -> str:
    """What was meant by a character that an editor or a pasted page put in."""
    category = unicodedata.category(character)
    if category == "Zs" or character in "\f\v":
        return " "
    if category == "Cf":
        return ""
    return "'" if character in "’′" else character


def _refuse_undecoded(source: Source) -> None:
    """A code page can't be told from its bytes, and a wrong guess would change a name's sort.

    In a comment it does not matter.
    """
    if _UNDECODED not in source.text:
        return
    for found in _COMMENT_OR_UNDECODED.finditer(source.text):
        if found[0] == _UNDECODED:
            line = source.text.count("\n", 0, found.start()) + 1
            column = found.start() - source.text.rfind("\n", 0, found.start())
            raise InputError.of(
                "this character is not valid in the file's encoding; "
                "the file may be in a legacy code page such as Windows-1252",
                Span(source, line, column, line, column + 1),
                _SAVE_AS_UTF8,
            )
