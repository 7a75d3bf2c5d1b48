"""What splc spends besides the search: reading narrations, exports and the report.

python -m benchmarks.overhead
"""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

import click

import splc
from benchmarks.measure import EXAMPLES, SPLC, STUDIES, Command, Targets, heading, row, side_by_side
from splc.printing.spec import to_spec

CHECK = (*SPLC, "--expected")


def _narrations(targets: Targets, repeats: int, folder: Path) -> None:
    heading("Narration", "s", "Its .spec, s")
    for path in sorted(STUDIES.glob("*.AnB")):
        derived = folder / "derived.spec"
        derived.write_text(to_spec(splc.load(path)), encoding="utf-8")
        taken = side_by_side({"AnB": (*CHECK, path), "spec": (*CHECK, derived)}, repeats)
        narration, spec = (result.seconds for result in taken.values())
        row(path.name, narration, spec)
        targets.at_most(1.2, "a narration / its .spec", narration / spec)


def _outputs(targets: Targets, repeats: int, folder: Path) -> None:
    """An export adds to printing the net that it is made from, and the report to the check."""
    heading("File", "SNAKES, s", "P/T adds", "Symmetric adds", "dot adds", "The report adds")
    for path in EXAMPLES:
        export = (*SPLC, path, "-o", folder / "out", "--backend")
        commands: dict[str, Command] = {
            "check": (*CHECK, path, "--backend", "snakes"),
            "net": (*SPLC, path, "--show", "net"),
            "snet": (*SPLC, path, "--show", "snet"),
            "pt": (*export, "pnml"),
            "symmetric": (*export, "pnml", "--net", "symmetric"),
            "dot": (*export, "dot"),
            "report": (*CHECK, path, "--backend", "snakes", "--report", folder / "page.html"),
        }
        taken = side_by_side(commands, repeats)
        bases = {"pt": "net", "symmetric": "net", "dot": "snet", "report": "check"}
        added = [taken[job].seconds - taken[base].seconds for job, base in bases.items()]
        check = taken["check"].seconds
        row(path.name, check, *added)
        targets.at_most(1, "what an export or the report adds / SNAKES", max(added) / check)
        targets.at_most(200, "an export or the report, MB", max(taken[j].megabytes for j in bases))


@click.command(help=__doc__)
@click.option("--repeats", default=7, show_default=True)
def main(repeats: int) -> None:
    targets = Targets()
    with TemporaryDirectory() as folder:
        _narrations(targets, repeats, Path(folder))
        _outputs(targets, repeats, Path(folder))
    targets.conclude()


if __name__ == "__main__":
    main()
