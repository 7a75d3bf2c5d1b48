"""Times whole processes, and prints the figures beside their targets."""

from __future__ import annotations

import compileall
import os
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryFile
from threading import Timer
from typing import NoReturn, TypeAlias

import click

SPLC = (sys.executable, "-m", "splc")
IMPORTS = (sys.executable, "-c", "import click, jinja2, lark, clingo")
STUDIES = Path(__file__).resolve().parent.parent / "case_studies"
EXAMPLES = tuple(STUDIES / f"{stem}.spec" for stem in ("kc", "kc_fresh", "nspk", "nsl"))
# A peer's time counts as at least this in a ratio.
LEAST_SECONDS = 0.01

Command: TypeAlias = Sequence[object]


@dataclass(frozen=True)
class Measured:
    """Wall-clock time, and the peak resident memory of the largest process of the job."""

    seconds: float
    megabytes: float
    status: int = 0
    output: str = ""
    capped: bool = False
    cpu_seconds: float = 0


@cache
def compile_splc() -> None:
    """pip compiles what it installs, but not a checkout, and Python may be set never to."""
    for package in ("splc", "backends"):
        compileall.compile_dir(STUDIES.parent / package, quiet=1)


def measure(command: Command, cap: float = 600, folder: Path | None = None) -> Measured:
    """A job that passes the cap is killed, and counts as the cap."""
    compile_splc()
    with TemporaryFile("w+", errors="replace") as output:
        began = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )

        def kill() -> None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        timer = Timer(cap, kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
        finally:
            timer.cancel()
            kill()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        spent, printed = usage.ru_utime + usage.ru_stime, output.read()
        return Measured(
            min(seconds, cap), megabytes, process.returncode, printed, seconds >= cap, spent
        )


def side_by_side(commands: Mapping[str, Command], repeats: int) -> dict[str, Measured]:
    """Median times. The commands take turns, so that a slow spell hits all alike. Each must exit
    with 0, since a job that fails early looks fast.
    """
    taken: dict[str, list[Measured]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            taken[name].append(result := measure(command))
            if result.status:
                words = " ".join(map(str, command))
                raise click.ClickException(f"{words} exited with {result.status}")
    return {
        name: Measured(
            median(m.seconds for m in some),
            max(m.megabytes for m in some),
            cpu_seconds=median(m.cpu_seconds for m in some),
        )
        for name, some in taken.items()
    }


def typical(figures: Collection[float]) -> tuple[float, float]:
    """The median and the geometric mean. A total alone may be the work of a few files."""
    return median(figures), geometric_mean(figures)


def row(*cells: object) -> None:
    """A line of a Markdown table."""
    shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    click.echo(f"| {' | '.join(shown)} |")


def heading(*cells: str) -> None:
    click.echo()
    row(*cells)
    click.echo("|" + "---|" * len(cells))


class Targets:
    """Figures that must not pass a limit."""

    def __init__(self) -> None:
        self._worst: dict[tuple[str, float], float] = {}

    def at_most(self, limit: float, what: str, figure: float) -> None:
        """Of several figures for one target, the worst counts."""
        self._worst[what, limit] = max(figure, self._worst.get((what, limit), figure))

    def conclude(self) -> NoReturn:
        """Exit with 1 if a target is missed."""
        heading("Target", "At most", "Worst figure", "")
        for (what, limit), figure in self._worst.items():
            row(what, f"{limit:g}", f"{figure:.3g}", "met" if figure <= limit else "MISSED")
        sys.exit(any(figure > limit for (_, limit), figure in self._worst.items()))
