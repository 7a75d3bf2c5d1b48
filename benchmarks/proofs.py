"""How many of the claims that hold are proved, and what proving and checking add to a check.

    python -m benchmarks.proofs MODELS

Each file of the folder is checked in a process of its own. All the processor time that it spends on
proofs counts, with the imports that they need. The search that they save is not set against it.
"""

from __future__ import annotations

import json
import sys
from collections import Counter
from pathlib import Path

import click

from benchmarks.measure import Targets, heading, measure, row

_TIMED_CHECK = """
import json, sys, time
import splc
from splc.checking.proof import Proofs

attempt, spent = Proofs.attempt, []

def timed(self, claims):
    began = time.process_time()
    warnings = list(attempt(self, claims))
    spent.append(time.process_time() - began)
    return iter(warnings)

Proofs.attempt = timed
result = splc.check(splc.load(sys.argv[1]), splc.Options(runs=int(sys.argv[2])))
print(json.dumps([sum(spent), [claim.verdict for claim in result.claims]]))
"""


@click.command(help=__doc__)
@click.argument("models", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--runs", default=5, show_default=True)
@click.option("--cap", default=60.0, show_default=True, help="Seconds for each file.")
def main(models: Path, runs: int, cap: float) -> None:
    files = sorted(path for path in models.iterdir() if path.suffix in (".spdl", ".spec", ".AnB"))
    if not files:
        raise click.UsageError(f"{models} holds no specification")
    targets, verdicts, total, proving, failed = Targets(), Counter[str](), 0.0, 0.0, 0
    heading("File", "Proved", "Only holds", "Total, s", "Proofs, s", "MB")
    for path in files:
        taken = measure((sys.executable, "-c", _TIMED_CHECK, path, runs), cap)
        if taken.status:
            row(path.name, "over the cap" if taken.capped else "failed", "", "", "", "")
            failed += 1
            continue
        seconds, found = json.loads(taken.output)
        counts = found.count("proved"), found.count("holds")
        row(path.name, *counts, taken.cpu_seconds, seconds, round(taken.megabytes))
        verdicts.update(found)
        total, proving = total + taken.cpu_seconds, proving + seconds
        targets.at_most(200, "a file's memory, MB", taken.megabytes)
    row("Total", verdicts["proved"], verdicts["holds"], total, proving, "")
    holding = verdicts["proved"] + verdicts["holds"]
    targets.at_most(0, "files with no result", failed)
    targets.at_most(
        0.1, "claims that only hold / all that hold", verdicts["holds"] / (holding or 1)
    )
    targets.at_most(0.5, "time for proofs / the rest", proving / (total - proving or 1))
    targets.conclude()


if __name__ == "__main__":
    main()
