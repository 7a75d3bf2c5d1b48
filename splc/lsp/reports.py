"""The report pages of a session. They lie in a private folder, which goes when the server does."""

from __future__ import annotations

import shutil
import tempfile
from itertools import count
from pathlib import Path

from splc.checking.results import Result
from splc.output import Destination
from splc.report.html import page


class Reports:
    def __init__(self) -> None:
        self._folder: Path | None = None
        self._numbers = count(1)

    def write(self, result: Result) -> Path:
        """Each page has a new name, so that a browser never shows an old one."""
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="splc-reports-"))
        name = f"report-{next(self._numbers)}.html"
        (path,) = Destination(self._folder, name).write({name: page([result])})
        return path

    def remove(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
