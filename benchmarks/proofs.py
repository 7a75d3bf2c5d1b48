"""How many of the claims that hold are proved.

    python -m benchmarks.proofs MODELS

Each file of the folder is checked in a process of its own.
"""

from __future__ import annotations

import json
import sys
from collections import Counter
from pathlib import Path

import click

from benchmarks.measure import Targets, heading, measure, row

_CHECK = """
import json, sys
import splc

result = splc.check(splc.load(sys.argv[1]), splc.Options(runs=int(sys.argv[2])))
print(json.dumps([claim.verdict for claim in result.claims]))
"""


@click.command(help=__doc__)
@click.argument("models", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--runs", default=5, show_default=True)
@click.option("--cap", default=60.0, show_default=True, help="Seconds for each file.")
def main(models: Path, runs: int, cap: float) -> None:
    files = sorted(path for path in models.iterdir() if path.suffix in (".spdl", ".spec", ".AnB"))
    if not files:
        raise click.UsageError(f"{models} holds no specification")
    targets, verdicts, total, failed = Targets(), Counter[str](), 0.0, 0
    heading("File", "Proved", "Only holds", "Seconds", "MB")
    for path in files:
        taken = measure((sys.executable, "-c", _CHECK, path, runs), cap)
        if taken.status:
            row(path.name, "over the cap" if taken.capped else "failed", "", "", "")
            failed += 1
            continue
        found = json.loads(taken.output)
        counts = found.count("proved"), found.count("holds")
        row(path.name, *counts, taken.cpu_seconds, round(taken.megabytes))
        verdicts.update(found)
        total += taken.cpu_seconds
        targets.at_most(200, "a file's memory, MB", taken.megabytes)
    row("Total", verdicts["proved"], verdicts["holds"], total, "")
    holding = verdicts["proved"] + verdicts["holds"]
    targets.at_most(0, "files with no result", failed)
    targets.at_most(
        0.1, "claims that only hold / all that hold", verdicts["holds"] / (holding or 1)
    )
    targets.conclude()


if __name__ == "__main__":
    main()
