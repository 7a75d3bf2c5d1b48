"""Tells a file's format from its text, so that its name need not."""

from __future__ import annotations

import re
from pathlib import PurePath

from splc.errors import Source
from splc.frontends.pasted import as_typed

SPEC, MSR = ".spec", ".msr"

_NOT_CODE = re.compile(r'"[^"\n]*"|(?:#|//)[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_NAME = r"[^\s(){}:;,]{1,200}"
_ROLE = rf"\brole\s+{_NAME}\s*\("
_RULE = rf"\)\s*->\s*(?:exists\s|{_NAME}\s*\()"
# Each is something that a file of its format has, and that no correct file of another can have.
# A `.msr` has the claims of a `.spec`, so it is told by its name, its rules and its lack of roles.
_MARKS = {
    SPEC: rf"{_ROLE}|\bclaim\s+{_NAME}\s*:",
    ".spdl": rf"\brole\s+{_NAME}\s*\{{|\bprotocol\s+{_NAME}\s*\(|\A\s*(?:usertype|include)\b",
    ".anb": r"(?im)\A\s*protocol\s*:|^[ \t]*(?:knowledge|actions)[ \t]*:",
}


def format_of(source: Source, suffixes: tuple[str, ...]) -> str:
    """One of the `suffixes`: the file's own, unless its text is plainly in another format.

    A file with an unknown suffix and no mark of any format is a `.spec`.
    """
    suffix = PurePath(source.path).suffix.lower()
    named = suffix if suffix in suffixes else SPEC
    code = _NOT_CODE.sub(" ", as_typed(source.text))
    marked = (each for each in (named, *_MARKS) if each in _MARKS and re.search(_MARKS[each], code))
    found = next(marked, named)
    has_rules = re.search(_RULE, code)
    if named == MSR and has_rules:
        return MSR
    if found == SPEC and not re.search(_ROLE, code) and (named == MSR or has_rules):
        return MSR
    return found
