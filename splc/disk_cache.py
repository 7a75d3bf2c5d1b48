"""Keeps values that are slow to work out between calls, in files that only this user can write.

A file holds JSON, never code, with the whole recipe that the value was made from and a checksum.
A file that is stale, damaged or somebody else's counts as absent, and so does a folder that cannot
be written: the cache changes how long a call takes, and nothing else.
"""

from __future__ import annotations

import json
import os
import stat
from binascii import crc32
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")

# A link or a pipe that was put in a file's place must neither lead elsewhere nor block.
_CAREFULLY = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


def remembered(name: str, recipe: str, make: Callable[[], Value]) -> Value:
    """`make()`, which must be plain JSON data and depend on nothing but the `recipe`."""
    # Two versions of splc on one machine each get a file of their own.
    file = f"{name}-{crc32(recipe.encode()):08x}.json"
    for folder in _folders():
        with suppress(OSError, ValueError):
            kept: Value = _read(folder / file, recipe)
            return kept
    value = make()
    for folder in _folders():
        with suppress(OSError):
            _write(folder / file, json.dumps([recipe, value]).encode())
            break
    return value


def _folders() -> Iterator[Path]:
    """The user's cache, and then a place for those whose home cannot be written."""
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.path.isabs(named := os.environ.get(variable, "")):
            yield Path(named, "splc")
            break
    else:
        if os.path.isabs(home := os.path.expanduser("~")):
            yield Path(home, ".cache", "splc")
    if hasattr(os, "geteuid"):
        yield Path(os.environ.get("TMPDIR") or "/tmp", f"splc-cache-{os.geteuid()}")


def _require_ours(status: os.stat_result) -> None:
    """Windows has no such modes, and keeps others out of the user's folders by itself."""
    if hasattr(os, "geteuid") and (
        status.st_uid != os.geteuid() or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    ):
        raise PermissionError("another user could have written this")


def _read(path: Path, recipe: str) -> Any:
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | _CAREFULLY)) as file:
        _require_ours(os.fstat(file.fileno()))
        checksum, _, data = (file.read() or b"").partition(b"\n")
    if int(checksum) != crc32(data):
        raise ValueError("the file is damaged")
    made_from, value = json.loads(data)
    if made_from != recipe:
        raise ValueError("the file is stale")
    return value


def _write(path: Path, data: bytes) -> None:
    """The file appears whole or not at all, however many calls write it at once."""
    import tempfile

    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    _require_ours(path.parent.lstat())
    descriptor, draft = tempfile.mkstemp(prefix=".", dir=path.parent)
    try:
        with open(descriptor, "wb") as file:
            file.write(b"%d\n%b" % (crc32(data), data))
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
