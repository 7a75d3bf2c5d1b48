"""This checkout against another installation of splc, on the files that both can check.

    python -m benchmarks.release OTHER_SPLC FOLDER... [--flags FLAGS]

The two take turns on each file, and the median of each counts.
"""

from __future__ import annotations

import shlex
from pathlib import Path
from statistics import median

import click

from benchmarks.measure import SPLC, Targets, heading, measure, row, typical

_SUFFIXES = (".spec", ".spdl", ".AnB")
# The exit statuses of a check that came to its verdicts.
_CHECKED = (0, 1, 3)


@click.command(help=__doc__)
@click.argument("other", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--flags", default="", help="Flags for both.")
@click.option("--repeats", default=3, show_default=True)
def main(other: Path, folders: tuple[Path, ...], flags: str, repeats: int) -> None:
    targets = Targets()
    heading("Folder", "Files", "Other, s", "This, s", "Median ratio", "Geometric mean", "Worst")
    for folder in folders:
        times: dict[str, tuple[float, float]] = {}
        for path in sorted(path for path in folder.iterdir() if path.suffix in _SUFFIXES):
            commands = [(*program, *shlex.split(flags), path) for program in ((other,), SPLC)]
            if measure(commands[0]).status not in _CHECKED:
                continue
            turns = [[measure(command) for command in commands] for _ in range(repeats)]
            if any(ours.status not in _CHECKED for _, ours in turns):
                raise click.ClickException(f"only the other installation checks {path}")
            before, now = (median(turn[n].seconds for turn in turns) for n in (0, 1))
            times[path.name] = before, now
        if not times:
            raise click.UsageError(f"{other} checks no file of {folder}")
        ratios = {name: now / before for name, (before, now) in times.items()}
        worst = max(ratios, key=ratios.__getitem__)
        before, now = map(sum, zip(*times.values(), strict=True))
        cells = (*typical(ratios.values()), f"{ratios[worst]:.2f} ({worst})")
        row(folder.name, len(times), before, now, *cells)
        targets.at_most(1.1, "a folder's time / the other's", now / before)
    targets.conclude()


if __name__ == "__main__":
    main()
