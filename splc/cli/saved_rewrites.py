"""The rewrites that a saved check had, which `--replay` needs before it reads the file."""

from __future__ import annotations

from pathlib import Path, PureWindowsPath
from typing import cast

from splc.frontends.source import read_source
from splc.options import Options
from splc.play.reading import MAX_SAVED_BYTES, _Object, _values
from splc.spec.rewrites import AS_WRITTEN, EVERY_OTHER, Despite, Rewrites


def saved_rewrites(saved: Path, file: str) -> Rewrites:
    """A pipe can be read only once, so with one the flags must be given again."""
    if not saved.is_file():
        return AS_WRITTEN
    source = read_source(saved, limit=MAX_SAVED_BYTES)
    results = [_Object.of(value, f"{source.path}: a result") for value in _values(source)]
    name = PureWindowsPath(file).name
    named = [r for r in results if PureWindowsPath(r.optional("file", str) or "").name == name]
    if not results:
        return AS_WRITTEN
    flags = _Object((named or results)[0].optional("rewrites", dict) or {}, source.path)
    return Options(
        auto_claims=flags.fields.get("auto_claims") is True,
        # Every function is what it was then, whatever splc would now take it for.
        treat=(*flags.strings("treat"), *flags.strings("recognised"), f"{EVERY_OTHER}=free"),
        despite=cast(tuple[Despite, ...], flags.strings("despite")),
        passive=flags.fields.get("passive") is True,
        untyped=flags.fields.get("untyped") is True,
    ).rewrites
