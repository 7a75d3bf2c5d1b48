"""Try the laws of tests/laws on many generated files of one format.

    python -m benchmarks.laws 0 4999 --format spdl

Run it from the root of a checkout. It takes the seeds from FIRST to LAST, both included. It prints
each broken law with its seed and its files, and then the counts. The exit status is 1 on a fault.
"""

from __future__ import annotations

import sys
import time
from collections import Counter

import click

from tests.laws.judge import examine
from tests.laws.samples import FORMATS

_PROGRESS_EVERY = 250


@click.command(help=__doc__)
@click.argument("first", type=int)
@click.argument("last", type=int)
@click.option("--format", "suffix", default="spec", type=click.Choice(list(FORMATS), False))
@click.option("--timeout", default=10.0, help="Seconds for each file and each variant.")
def main(first: int, last: int, suffix: str, timeout: float) -> None:
    seeds = range(first, last + 1)
    counts, failed, limited = Counter[tuple[str, str]](), [], []
    for done, tally in enumerate(examine(suffix, seeds, timeout), 1):
        counts += tally.counts
        for fault in tally.faults:
            click.echo(f"# {fault}")
        if any(outcome in ("met a limit", "unknown") for _, outcome in tally.counts):
            limited.append(seeds[done - 1])
        if tally.faults:
            failed.append(seeds[done - 1])
        if done % _PROGRESS_EVERY == 0:
            click.echo(f"{done} of {len(seeds)} files, {len(failed)} with faults", err=True)
    for (law, outcome), count in sorted(counts.items()):
        click.echo(f"{law:24} {outcome:18} {count:6}")
    click.echo(f"{len(seeds)} files in {time.process_time():.0f} s of CPU time")
    click.echo(f"{len(limited)} met a limit {limited}")
    click.echo(f"{len(failed)} with faults {failed}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
