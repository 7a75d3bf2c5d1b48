"""How splc's time and memory grow with --runs, on every SPDL file of a folder.

python -m benchmarks.more_runs MODELS
"""

from __future__ import annotations

from pathlib import Path
from statistics import median

import click

from benchmarks.measure import SPLC, heading, measure, row


@click.command(help=__doc__)
@click.argument("models", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--most", default=10, show_default=True, help="The largest number of runs.")
@click.option("--cap", default=60.0, show_default=True, help="Seconds for each file.")
def main(models: Path, most: int, cap: float) -> None:
    files = sorted(models.glob("*.spdl"))
    if not files:
        raise click.UsageError(f"{models} holds no .spdl file")
    heading("Runs", "Total, s", "Median, s", "Slowest, s", "Slowest file", "Most MB", "Undecided")
    for runs in range(2, most + 1):
        taken = {f.stem: measure((*SPLC, "--runs", runs, "--json", f), cap) for f in files}
        seconds = {name: result.seconds for name, result in taken.items()}
        slowest = max(seconds, key=seconds.__getitem__)
        row(
            runs,
            sum(seconds.values()),
            median(seconds.values()),
            seconds[slowest],
            slowest,
            round(max(result.megabytes for result in taken.values())),
            sum(r.status not in (0, 1, 3) or '"unknown"' in r.output for r in taken.values()),
        )


if __name__ == "__main__":
    main()
