"""Whether ten times the protocol costs at most ten times the time and three times the memory.

    python -m benchmarks.cliffs [SHAPE ...]

The pairs are those of tests/cases/growth, and each family of benchmarks/families.py at 3 and at 30.
"""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click

from benchmarks.families import FAMILIES
from benchmarks.measure import SPLC, STUDIES, Measured, Targets, heading, measure, row

STORED = STUDIES.parent / "tests" / "cases" / "growth"
SIZES = {"small": 3, "large": 30}


def pairs(folder: Path) -> dict[str, tuple[Path, Path]]:
    """The small and the large file of each shape. Those of the families are written to `folder`."""
    for name, family in FAMILIES.items():
        for word, size in SIZES.items():
            (folder / f"{name}-{word}.spec").write_text(family(size), encoding="utf-8")
    found = {}
    for small in (*sorted(STORED.glob("*-small.*")), *sorted(folder.glob("*-small.spec"))):
        name = small.stem.removesuffix("-small")
        found[name] = small, small.with_stem(f"{name}-large")
    return found


def _verdicts(result: Measured) -> Counter[str]:
    if not result.output:
        return Counter(["unknown"])
    return Counter(claim["verdict"] for claim in json.loads(result.output)["claims"])


@click.command(help=__doc__)
@click.argument("shapes", nargs=-1)
@click.option("--repeats", default=3, show_default=True)
@click.option("--cap", default=60.0, show_default=True, help="Seconds for each file.")
@click.option("--write", type=click.Path(path_type=Path), help="Only write the families there.")
def main(shapes: tuple[str, ...], repeats: int, cap: float, write: Path | None) -> None:
    if write:
        write.mkdir(parents=True, exist_ok=True)
        pairs(write)
        return
    targets = Targets()
    heading("Shape", "Small, s", "Large, s", "Time", "Large, MB", "Memory", "Large file's verdicts")
    with TemporaryDirectory() as folder:
        for name, files in pairs(Path(folder)).items():
            if shapes and name not in shapes:
                continue
            taken = [[measure((*SPLC, "--json", f), cap) for f in files] for _ in range(repeats)]
            small, large = (median(pair[n].seconds for pair in taken) for n in (0, 1))
            least, most = (max(pair[n].megabytes for pair in taken) for n in (0, 1))
            verdicts = _verdicts(taken[0][1])
            said = ", ".join(f"{number} {verdict}" for verdict, number in verdicts.items())
            row(name, small, large, large / small, round(most), most / least, said)
            targets.at_most(10, "large / small, time", large / small)
            targets.at_most(3, "large / small, memory", most / least)
            targets.at_most(0, "claims left unknown", verdicts["unknown"])
    targets.conclude()


if __name__ == "__main__":
    main()
