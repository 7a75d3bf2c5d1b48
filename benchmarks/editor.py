"""How soon the language server answers an edit, and how much memory a long session takes.

    python -m benchmarks.editor [FILE]

The edits type the file's lines again, letter by letter, so most of the texts have errors.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from statistics import median, quantiles

import click
import psutil  # type: ignore[import-untyped]

from benchmarks.measure import IMPORTS, STUDIES, Targets, heading, row, side_by_side
from tests.editor import Editor

_TLS = STUDIES / "tls13.spec"
_SAVE_EVERY = 100


def _edits(text: str) -> Iterator[str]:
    """Every tenth text is whole and has a new name, which a server must not keep for ever."""
    lines = text.split("\n")
    for number in count():
        at = number // 10 * 7 % len(lines)
        typed = lines[at][: len(lines[at]) * (number % 10 + 1) // 10]
        more = [f"nonces edit{number}"] if number % 10 == 9 else []
        yield "\n".join([*lines[:at], typed, *lines[at + 1 :], *more])


def _megabytes(server: psutil.Process) -> float:
    """Of the server and its workers together."""
    total = 0
    for process in (server, *server.children()):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 2**20


@click.command(help=__doc__)
@click.argument(
    "file", default=STUDIES / "tls13.spec", type=click.Path(exists=True, path_type=Path)
)
@click.option("--edits", default=1000, show_default=True)
def main(file: Path, edits: int) -> None:
    imports = side_by_side({"imports": IMPORTS}, 15)["imports"].seconds
    text, editor = file.read_text(encoding="utf-8"), Editor()
    server = psutil.Process(editor.process.pid)
    editor.open(file.resolve(), text)
    taken, memory, with_errors = [], [], 0
    for number, edited in enumerate(islice(_edits(text), edits), 1):
        began = time.perf_counter()
        marks = editor.edit(edited)
        taken.append(time.perf_counter() - began)
        with_errors += any(mark["severity"] == 1 for mark in marks)
        if number % _SAVE_EVERY == 0:
            editor.save()
            editor.marks(lambda marks: any("code" in mark for mark in marks))
        memory.append(_megabytes(server))
    editor.close()
    slow = quantiles(taken, n=100)[-1]
    heading("Edits", "With errors", "Median, ms", "99 in 100, ms", "Worst, ms", "Imports, ms", "MB")
    milliseconds = (round(1000 * each) for each in (median(taken), slow, max(taken), imports))
    row(edits, with_errors, *milliseconds, round(max(memory)))
    targets = Targets()
    targets.at_most(1, "the answer to 99 edits in 100 / the imports", slow / imports)
    targets.at_most(200, "the server and its workers, MB", max(memory))
    targets.conclude()


if __name__ == "__main__":
    main()
