"""One call of the Helena program, kept apart from all others, and its XML report."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from splc.errors import LimitError
from splc.options import Deadline
from splc.rendering import one_line

from .. import external
from .options import MACHINE_FILE

if TYPE_CHECKING:
    from lxml.etree import _Element

MODEL = "model.lna"
PROPERTIES = "model.prop.lna"
PROPERTY = "no_attack"
_REPORT = "report.xml"
_FIXED = (
    "-N=CHECK",
    f"-p={PROPERTY}",
    "-tr=EVENTS",
    "-cp=maxTraceLength=1000000000",
    "-g=no-report",
    "-md=build",
    f"-o={_REPORT}",
)
# The settings, as a report gives them, under which a search leaves no state out.
_EXHAUSTIVE = {
    "searchAlgorithm": ("BFS", "DFS", "DBFS"),
    "partialOrder": ("off",),
    "hashCompaction": ("off",),
}
# Helena compiles this library once, which takes longer than a whole check, and keeps it in HOME.
_CACHED = (
    ".helena/common/bit_stream.c",
    ".helena/common/bit_stream.h",
    ".helena/common/bit_stream.o",
    ".helena/VERSION",
)


@dataclass(frozen=True)
class Report:
    """`results` has Helena's word for how the search ended, from each of its processes.

    `stored` and `processed` count the states that were found, and those whose successors were
    taken. `seconds` is the longest search. `shortcuts` names the settings that may skip states.
    `trace` gives each step's transition and binding, if the report has a trace.
    """

    results: tuple[str, ...]
    error: str
    stored: int
    processed: int
    seconds: float | None
    shortcuts: tuple[str, ...]
    trace: tuple[tuple[str, Mapping[str, str]], ...] | None


def call(
    program: str,
    files: Mapping[str, str],
    arguments: Sequence[str],
    deadline: Deadline,
    machine_file: Path | None = None,
) -> Report:
    """Check `PROPERTY` of the net in `files`. Raises `LimitError` if there is no report."""
    path = external.locate("Helena", program)
    home = Path(os.path.expanduser("~")).absolute()
    with external.scratch("Helena", files) as folder:
        if machine_file is not None:
            (folder / MACHINE_FILE).write_bytes(machine_file.read_bytes())
        # The script evaluates its own path, and finds its helpers on PATH.
        (folder / "bin").symlink_to(path.parent)
        (folder / "real-bin").symlink_to(path.resolve().parent)
        (folder / "helena").symlink_to(path)
        script = f"bin/{path.name}" if external.is_plain(path.name) else "helena"
        search_path = (folder / "bin", folder / "real-bin", *os.get_exec_path())
        environment = {
            "HOME": str(_private_home(home, folder / "home")),
            "PATH": os.pathsep.join(map(str, search_path)),
        }
        command = (str(folder / script), *arguments, *_FIXED, MODEL)
        finished = external.run("Helena", command, folder, deadline, environment)
        if not (folder / _REPORT).is_file():
            raise LimitError(f"Helena wrote no report: {finished}")
        if finished.status != 0:
            raise LimitError(f"Helena failed: {finished}")
        report = read_report((folder / _REPORT).read_bytes())
        _copy_cache(folder / "home", home)
    return report


def _private_home(home: Path, private: Path) -> Path:
    """Helena rewrites its folder in HOME on each call, and wipes it if two calls meet there."""
    private.mkdir()
    _copy_cache(home, private)
    # A wrapper around Helena, or its MPI launcher, may need the rest.
    with suppress(OSError):
        for entry in home.iterdir():
            if entry.name != ".helena":
                (private / entry.name).symlink_to(entry)
    return private


def _copy_cache(source: Path, target: Path) -> None:
    """Each file arrives whole or not at all. Without the cache Helena is only slower."""
    with suppress(OSError):
        contents = {target / name: (source / name).read_bytes() for name in _CACHED}
        for path, content in contents.items():
            if not path.exists() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as staging:
                    staged = Path(staging, path.name)
                    staged.write_bytes(content)
                    staged.replace(path)


def read_report(data: bytes) -> Report:
    from lxml import etree

    try:
        root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, huge_tree=True))
    except etree.XMLSyntaxError as error:
        raise LimitError(f"Helena's report cannot be read: {error.msg}") from error

    def texts(path: str) -> list[str]:
        """A distributed search puts a list, with an item for each process, in place of a text."""
        elements = root.findall(f"{path}/list/item") or root.findall(path)
        return [one_line(element.text or "").strip() for element in elements]

    def numbers(path: str) -> list[float]:
        found = texts(f"statisticsReport/{path}")
        return [float(text) for text in found if re.fullmatch(r"[0-9]{1,20}(\.[0-9]+)?", text)]

    if texts("searchReport/property") != [PROPERTY] or texts("searchReport/action") != ["check"]:
        raise LimitError("Helena's report does not answer the question that was asked")
    events = root.find("traceReport/traceEvents")
    trace = None
    # A trace starts with the initial state, even when it has no step.
    if events is not None and events.find("state") is not None:
        trace = tuple(
            (_text(event, "transition"), dict(map(_bound, event.iterfind("binding/varBinding"))))
            for event in events.iterfind("event")
        )
    return Report(
        results=tuple(texts("searchReport/searchResult")),
        error="; ".join(text for text in texts("searchReport/errorMessage") if text != "NA"),
        stored=int(sum(numbers("graphStatistics/statesStored"))),
        processed=int(sum(numbers("graphStatistics/statesProcessed"))),
        seconds=max(numbers("timeStatistics/searchTime"), default=None),
        shortcuts=tuple(
            f"{setting} {value}"
            for setting, exhaustive in _EXHAUSTIVE.items()
            for value in texts(f"searchReport/searchOptions/{setting}")
            if value not in exhaustive
        ),
        trace=trace,
    )


def _text(element: _Element, child: str) -> str:
    return (element.findtext(child) or "").strip()


def _bound(element: _Element) -> tuple[str, str]:
    return _text(element, "var"), _text(element, "enum") or _text(element, "num")
