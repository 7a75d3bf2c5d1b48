"""The back ends that walk a net, under `--runs`, against the default checker.

Each searches just the given bound, with no help from a proof, and each attack is replayed. The net
is built once for all of them. Times are of CPU. A call of Helena is held against one on a net with
a single transition.

    python -m benchmarks.nets --backend maude --runs 2 [FILE...]
"""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import click
import psutil  # type: ignore[import-untyped]
from splc.backends.helena import calling

import splc
from benchmarks.checkers import ONE_TRANSITION
from benchmarks.measure import STUDIES, Targets, heading, row
from splc.backend import Checker, Progress, Reached, find_backend
from splc.checking.export import compile_rewritten
from splc.checking.suspects import replayed
from splc.compilation import Compilation
from splc.errors import InputError, LimitError
from splc.options import Deadline
from splc.spec.claims import Reachable

# The least that a call of a program may take, since Helena compiles for so long.
LEAST_CALL_CAP = 30
_POLL_SECONDS = 1.0


class CpuDeadline(Deadline):
    """Counts CPU time, so that a busy machine reaches the same verdicts.

    Each call of a program is counted by itself. `stopped` is what the one that was stopped took.
    """

    def __init__(self, seconds: float) -> None:
        super().__init__(None)
        self._cap = seconds
        self.restart()

    def restart(self) -> None:
        self._spent_at, self._next_look = time.process_time() + self._cap, 0.0
        self.stopped = 0.0

    def left(self) -> float:
        return _POLL_SECONDS

    def check(self, doing: str) -> None:
        # The CPU clocks are slow to read.
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _POLL_SECONDS / 2
        if time.process_time() > self._spent_at:
            raise LimitError(f"{self._cap:g} s of CPU were spent {doing}")
        if (running := _running_seconds()) > max(self._cap, LEAST_CALL_CAP):
            self.stopped = running
            raise LimitError(f"{running:.0f} s of CPU were spent {doing}")


def _running_seconds() -> float:
    """The CPU time of the programs that are running, with that of their ended children."""
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:4])
    return total


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def one_transition() -> float:
    """The time of a call of Helena on the smallest net. The first call compiles a library too."""
    files = {
        calling.MODEL: ONE_TRANSITION,
        calling.PROPERTIES: f"state property {calling.PROPERTY} : reject two;\n",
    }
    times = []
    for _ in range(3):
        began = cpu_seconds()
        calling.call("helena", files, ("-A=BFS",), Deadline(None))
        times.append(cpu_seconds() - began)
    return median(times)


@dataclass
class Search:
    """For each claim `attack`, `none` or `unknown`; and the CPU time of each call of a program."""

    verdicts: dict[str, str]
    calls: list[float] = field(default_factory=list)
    seconds: float = 0
    limit: str = ""

    def differing(self, wanted: Search) -> dict[str, str]:
        return {n: v for n, v in self.verdicts.items() if v not in ("unknown", wanted.verdicts[n])}

    @property
    def unknown(self) -> int:
        return sum(verdict == "unknown" for verdict in self.verdicts.values())

    def __str__(self) -> str:
        words = f"{self.seconds:.1f}"
        if self.calls:
            words += f" (longest of {len(self.calls)} calls {max(self.calls):.1f})"
        return words + (f", {self.unknown} unknown: {self.limit}" if self.unknown else "")


def search(backend: str, compilation: Compilation) -> Search:
    checker = find_backend(backend)
    assert isinstance(checker, Checker)
    claims = {c.name: c for c in compilation.claims if not isinstance(c.property, Reachable)}
    goals = [goal for goal in compilation.goals if goal.name in claims]
    found = Search(dict.fromkeys(claims, "unknown"))
    began, children = cpu_seconds(), sum(os.times()[2:4])

    def note_call() -> None:
        nonlocal children
        if (now := sum(os.times()[2:4])) > children:
            found.calls.append(now - children)
            children = now

    try:
        for answer in checker.search(compilation, goals):
            note_call()
            if isinstance(answer, Reached):
                result = replayed(compilation, claims[answer.goal.name], answer)
                found.verdicts[answer.goal.name] = f"{result.verdict} {result.detail}".strip()
            elif not isinstance(answer, Progress):
                found.verdicts[answer.goal.name] = "none"
    except LimitError as error:
        found.limit = str(error)
        note_call()
    found.seconds = cpu_seconds() - began
    return found


@click.command(help=__doc__)
@click.option("--backend", "backends", multiple=True, default=("snakes", "maude", "helena"))
@click.option("--runs", default=2)
@click.option("--cap", default=60.0, help="Seconds to build one net, and for each search of it.")
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
def main(backends: Sequence[str], runs: int, cap: float, files: Sequence[Path]) -> None:
    targets, differences, undecided = Targets(), 0, 0
    if "helena" in backends:
        unit = one_transition()
        click.echo(f"Helena on one transition: {unit:.1f} s")
    heading("File", "Claims", "Attacked", "Transitions", "Bindings", "Building", *backends)
    for path in files or sorted(p for p in STUDIES.iterdir() if p.is_file()):
        spec, options = splc.load(path), splc.Options(runs=runs)
        try:
            wanted = search(options.backend, compile_rewritten(spec, options))
        except InputError:
            row(path.name, "takes no --runs")
            continue
        cells = (path.name, len(wanted.verdicts), [*wanted.verdicts.values()].count("attack"))
        whole, deadline = compile_rewritten(spec, options), CpuDeadline(cap)
        stage, began = Compilation(whole.scenario, whole.claims, options, deadline), cpu_seconds()
        try:
            transitions = stage.net.transitions
        except LimitError as error:
            undecided += len(wanted.verdicts) * len(backends)
            row(*cells, "", "", f"{cpu_seconds() - began:.1f}, no net: {error}")
            continue
        size = (len(transitions), sum(len(t.bindings) for t in transitions))
        building, outcomes = f"{cpu_seconds() - began:.1f}", []
        for backend in backends:
            deadline.restart()
            found = search(backend, stage)
            if deadline.stopped:
                # The system credits splc with only a part of a call that it has killed.
                found.seconds += deadline.stopped - sum(found.calls[-1:])
                found.calls[-1:] = [deadline.stopped]
            wrong = found.differing(wanted)
            differences, undecided = differences + len(wrong), undecided + found.unknown
            if backend == "helena" and found.calls:
                targets.at_most(4, "a call of Helena / one transition", max(found.calls) / unit)
            outcomes.append(f"{found}; DIFFERENT {wrong}" if wrong else found)
        row(*cells, *size, building, *outcomes)
    targets.at_most(0, "verdicts that differ", differences)
    targets.at_most(0, "claims left unknown", undecided)
    targets.conclude()


if __name__ == "__main__":
    main()
