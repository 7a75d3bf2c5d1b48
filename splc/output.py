"""Writes files whole or not at all, and only in place of what splc wrote and nobody changed.

Not every format has room for a mark, so a record in the folder lists what splc has written there.
"""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from splc.errors import Diagnostic, InputError

RECORD = ".splc-written"
_ELSEWHERE = "choose another place to write to"


class _Entry(NamedTuple):
    sha256: str
    job: str


@dataclass(frozen=True)
class Destination:
    """Where one job, such as a back end's export of one file, puts its files.

    A job answers for the `names` that it may write, and for all that it wrote there last time.
    Those that it does not write again are stale, and are removed.
    """

    folder: Path
    job: str
    names: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()

    def refuse_if_taken(self) -> None:
        """Raise the `InputError` that `write` would, as far as it is known before the work."""
        with self._alone():
            self._claim((), self._record())

    def write(self, files: Mapping[str, str]) -> list[Path]:
        """Write all the files, or raise `InputError` and change nothing."""
        contents = {name: text.encode("utf-8", "replace") for name, text in files.items()}
        with self._alone(create=True):
            record = self._record()
            stale = [name for name in self._claim(files, record) if name not in files]
            record = {name: entry for name, entry in record.items() if name not in stale}
            record |= {name: _Entry(_digest(data), self.job) for name, data in contents.items()}
            lines = (json.dumps([name, *entry]) + "\n" for name, entry in sorted(record.items()))
            changes = {**dict.fromkeys(stale), **contents, RECORD: "".join(lines).encode()}
            with tempfile.TemporaryDirectory(prefix=".splc-", dir=self.folder) as scratch:
                _swap_in(Path(scratch), {self.folder / n: data for n, data in changes.items()})
        return [self.folder / name for name in files]

    @contextmanager
    def _alone(self, create: bool = False) -> Iterator[None]:
        """Another splc may be writing in the same folder."""
        try:
            if create:
                self.folder.mkdir(parents=True, exist_ok=True)
            with ExitStack() as held:
                # Not every system has locks. Without one, a race ends in a refusal.
                with suppress(OSError):
                    if sys.platform != "win32":
                        import fcntl

                        held.callback(os.close, descriptor := os.open(self.folder, os.O_DIRECTORY))
                        fcntl.flock(descriptor, fcntl.LOCK_EX)
                yield
        except OSError as error:
            message = f"cannot write in {self.folder}: {error.strerror or error}"
            raise InputError.of(message, hint=_ELSEWHERE) from error

    def _record(self) -> dict[str, _Entry]:
        """The entries of the files that are still in the folder."""
        path = self.folder / RECORD
        try:
            rows = [json.loads(line) for line in path.read_bytes().splitlines()]
            entries = {name: _Entry(*entry) for name, *entry in rows}
            return {name: entry for name, entry in entries.items() if self._holds(name)}
        except FileNotFoundError:
            return {}
        except (TypeError, ValueError, RecursionError):
            message = f"{path}, the list of the files that splc wrote there, is damaged"
            raise InputError.of(message, hint="delete it, and the files to be replaced") from None

    def _holds(self, name: str) -> bool:
        path = self.folder / name
        return os.path.lexists(path) and path.parent.resolve().is_relative_to(self.folder.resolve())

    def _claim(self, new: Iterable[str], record: Mapping[str, _Entry]) -> list[str]:
        """The job's files that are there already. Raises `InputError` if one must stay."""
        earlier = (name for name, entry in record.items() if entry.job == self.job)
        names = dict.fromkeys((*new, *self.names, *earlier))
        present = [name for name in names if os.path.lexists(self.folder / name)]
        hint = f"move or delete it, or {_ELSEWHERE}"
        if refusals := [
            Diagnostic(f"{self.folder / name} is in the way: {reason}", hint=hint)
            for name in present
            if (reason := self._why_it_stays(self.folder / name, record.get(name)))
        ]:
            raise InputError(refusals)
        return present

    def _why_it_stays(self, path: Path, entry: _Entry | None) -> str | None:
        if path.is_symlink():
            return "it is a symbolic link"
        if not path.is_file():
            return "it is a folder" if path.is_dir() else "it is not an ordinary file"
        if any(os.path.exists(each) and path.samefile(each) for each in self.inputs):
            return "it is an input"
        # Nothing is lost with an empty file, such as `mktemp` makes.
        if path.stat().st_size == 0:
            return None
        if entry is None:
            return "splc has no record of having written it"
        if entry.sha256 != _digest(path.read_bytes()):
            return "it has been changed since splc wrote it"
        return None


def _digest(data: bytes) -> str:
    from hashlib import sha256

    return sha256(data).hexdigest()


def _swap_in(scratch: Path, changes: Mapping[Path, bytes | None]) -> None:
    """Give each path its new content, or remove it for None. A failure undoes it all."""
    for number, (path, data) in enumerate(changes.items()):
        (scratch / f"new{number}").write_bytes(data or b"")
        if path.exists():
            shutil.copymode(path, scratch / f"new{number}")
            try:
                os.link(path, scratch / f"old{number}")
            except OSError:
                shutil.copy2(path, scratch / f"old{number}")
    begun: list[Path] = []
    try:
        for number, (path, data) in enumerate(changes.items()):
            begun.append(path)
            if data is None:
                path.unlink()
            else:
                os.replace(scratch / f"new{number}", path)
    except BaseException:
        for number, path in enumerate(begun):
            with suppress(OSError):
                if (old := scratch / f"old{number}").exists():
                    os.replace(old, path)
                else:
                    path.unlink()
        raise
