"""Check whole tables of cases, and print each row that is not met.

    python -m benchmarks.tables tests/corpus/untyped.tsv tests/corpus/threats.tsv

The exit status is 1 if there is such a row.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import click

from tests.tables import rows, unmet


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--timeout", type=float, default=300, help="Seconds for each file.")
def main(tables: tuple[Path, ...], timeout: float) -> None:
    failed = False
    for table in tables:
        start, total, missed = time.process_time(), 0, 0
        for call in rows(table):
            path, options, wanted = call.values
            found = unmet(path, f"{options} --timeout {timeout}", wanted)
            total, missed = total + len(wanted), missed + len(found)
            for (claim, want), got in found.items():
                click.echo(f"{path.name}\t{options}\t{claim}\twanted {want}\tgot {got}")
        seconds = time.process_time() - start
        click.echo(f"{table}: {total - missed} of {total} rows met, in {seconds:.0f} s of CPU")
        failed |= missed > 0
    sys.exit(failed)


if __name__ == "__main__":
    main()
