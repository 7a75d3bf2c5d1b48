"""How long the cases with powers, sums, channels, guesses and type flaws take, at four runs.

    python -m benchmarks.algebra [FILE...]

Times are CPU seconds. The exit status is 1 if a file is undecided or a target is missed.
"""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterator
from pathlib import Path

import click

from benchmarks.measure import IMPORTS, SPLC, STUDIES, Targets, heading, measure, row, side_by_side
from tests.tables import CASES, rows

_RUNS = "--runs 4"
_STUDIES = (
    "dh.spec",
    "dh_signed.spec",
    "sts.spec",
    "sigma.spec",
    "nsl_xor*",
    "bull*",
    "three_pass*",
    "rfid*",
    "password_login*",
    "single_sign_on*",
    "*_type_flaw.AnB",
)


def _cases() -> Iterator[tuple[Path, str]]:
    for folder in ("algebra", "anb"):
        for call in rows(CASES / folder / "cases.tsv"):
            path, options, _ = call.values
            yield path, options
    for pattern in _STUDIES:
        for path in sorted(STUDIES.glob(pattern)):
            yield path, _RUNS
    for path in sorted(STUDIES.glob("*_tagged.AnB")):
        yield path, f"{_RUNS} --untyped"


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--cap", default=120.0, show_default=True, help="Seconds for each file.")
def main(files: tuple[Path, ...], cap: float) -> None:
    imports = side_by_side({"imports": IMPORTS}, 9)["imports"].cpu_seconds
    click.echo(f"The imports take {imports:.3f} s.")
    heading("File", "Verdicts", "s", "/ the imports", "MB")
    targets, undecided = Targets(), 0
    for path, options in [(path, _RUNS) for path in files] or _cases():
        taken = measure((*SPLC, *shlex.split(options), "--json", path), cap)
        claims = [] if taken.capped else json.loads(taken.output).get("claims", [])
        verdicts = [claim["verdict"] for claim in claims] or ["unknown"]
        undecided += "unknown" in verdicts
        counts = ", ".join(f"{verdicts.count(one)} {one}" for one in sorted(set(verdicts)))
        ratio = taken.cpu_seconds / imports
        row(path.name, counts, taken.cpu_seconds, ratio, round(taken.megabytes))
        targets.at_most(15, "a case / the imports", ratio)
        targets.at_most(500, "a case, MB", taken.megabytes)
    targets.at_most(0, "files that were refused or left undecided", undecided)
    targets.conclude()


if __name__ == "__main__":
    main()
