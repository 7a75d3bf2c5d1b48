"""What a file costs when a whole folder is checked in one call, and what a second core gives.

    python -m benchmarks.folder MODELS [--scyther PROGRAM]

A file's time is that from the last line of JSON to its own; the first file's includes start-up.
"""

from __future__ import annotations

import json
import subprocess
import time
from pathlib import Path
from statistics import geometric_mean, median

import click

from benchmarks.measure import (
    LEAST_SECONDS,
    SPLC,
    Command,
    Targets,
    compile_splc,
    heading,
    measure,
    row,
    typical,
)
from benchmarks.scyther_verdicts import scyther_command


def _times(command: Command) -> tuple[float, dict[str, float]]:
    """The time of the whole call, and that of each file. Every claim must be decided."""
    began = last = time.perf_counter()
    times = {}
    words = list(map(str, command))
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        for line in process.stdout or ():
            now, saved = time.perf_counter(), json.loads(line)
            times[saved["file"]], last = now - last, now
            if "errors" in saved or any(each["verdict"] == "unknown" for each in saved["claims"]):
                raise click.ClickException(f"{saved['file']} was not decided")
    return time.perf_counter() - began, times


@click.command(help=__doc__)
@click.argument("models", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--scyther", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--runs", default=5, show_default=True)
@click.option("--repeats", default=3, show_default=True)
@click.option("--cap", default=60.0, show_default=True, help="Seconds for Scyther on each file.")
def main(models: Path, scyther: Path | None, runs: int, repeats: int, cap: float) -> None:
    compile_splc()
    command = (*SPLC, "--json", "--runs", runs, models, "--jobs")
    serial, parallel = [], []
    for _ in range(repeats):
        serial.append(_times((*command, 1)))
        parallel.append(_times((*command, 2))[0])
    one, two = median(whole for whole, _ in serial), median(parallel)
    ours = {file: median(times[file] for _, times in serial) for file in serial[0][1]}
    heading("Files", "One job, s", "Two jobs, s", "Gain", "Median file, ms", "Geometric mean, ms")
    row(len(ours), one, two, one / two, *(round(1000 * mean) for mean in typical(ours.values())))
    targets = Targets()
    targets.at_most(round(1 / 1.7, 3), "two jobs / one", two / one)
    if scyther:
        ratios = []
        heading("File", "Scyther, ms", "splc, ms")
        for file, seconds in ours.items():
            path = Path(file).resolve()
            theirs = measure(scyther_command(scyther, path, runs), cap, path.parent).seconds
            row(path.stem, round(1000 * theirs), round(1000 * seconds))
            ratios.append(seconds / max(theirs, LEAST_SECONDS))
        click.echo(f"\nsplc / Scyther for the median file: {median(ratios):.2f}")
        targets.at_most(10, "splc / Scyther, geometric mean", geometric_mean(ratios))
    targets.conclude()


if __name__ == "__main__":
    main()
