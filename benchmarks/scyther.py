"""Time splc and Scyther side by side, as whole processes, on every SPDL file of a folder.

    python -m benchmarks.scyther SCYTHER MODELS

A file over the cap counts as the cap, and Scyther's time as at least 10 ms in the ratios.
Where both tools finish, their verdicts are compared too.
"""

from __future__ import annotations

import json
from pathlib import Path
from statistics import median

import click

from benchmarks.measure import IMPORTS, LEAST_SECONDS, SPLC, Targets, heading, measure, row, typical
from benchmarks.scyther_verdicts import in_scythers_words, scyther_command, scyther_verdicts


@click.command(help=__doc__)
@click.argument("scyther", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("models", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--runs", default=5, show_default=True)
@click.option("--cap", default=60.0, show_default=True, help="Seconds for each tool on each file.")
@click.option("--repeats", default=3, show_default=True, help="For splc; the median counts.")
def main(scyther: Path, models: Path, runs: int, cap: float, repeats: int) -> None:
    files = sorted(models.glob("*.spdl"))
    if not files:
        raise click.UsageError(f"{models} holds no .spdl file")
    targets, compared, differing = Targets(), 0, 0
    our_times, their_times, imports = [], [], []
    heading("File", "Scyther, s", "splc, s", "splc, MB", "")
    for path in files:
        theirs = measure(scyther_command(scyther, path, runs), cap, path.parent)
        command = (*SPLC, "--jobs", 1, "--runs", runs, "--json", path)
        taken = [(measure(command, cap), measure(IMPORTS).seconds) for _ in range(repeats)]
        ours = sorted((each for each, _ in taken), key=lambda each: each.seconds)[repeats // 2]
        imports.append(median(seconds for _, seconds in taken))
        expected = {} if theirs.capped else scyther_verdicts(theirs.output)
        found = in_scythers_words(json.loads(ours.output)) if ours.output else {}
        decided = bool(found) and "unknown" not in found.values()
        wrong = [name for name, verdict in expected.items() if found.get(name) != verdict]
        notes = {
            "Scyther is over the cap": theirs.capped,
            "Scyther gives no verdict": not expected and not theirs.capped,
            "splc leaves a claim undecided": not decided,
            "Scyther wins": bool(expected) and theirs.seconds < ours.seconds,
            f"differs: {', '.join(wrong)}": bool(wrong),
        }
        said = "; ".join(note for note, applies in notes.items() if applies)
        row(path.stem, theirs.seconds, ours.seconds, round(ours.megabytes), said)
        our_times.append(ours.seconds if decided else cap)
        their_times.append(theirs.seconds)
        compared, differing = compared + len(expected), differing + len(wrong)
        share = our_times[-1] / max(theirs.seconds, 3 * imports[-1])
        targets.at_most(1, "a file's time / the greater of Scyther's and 3 imports", share)
        targets.at_most(100, "a file's memory, MB", ours.megabytes)
    ratios = [a / max(b, LEAST_SECONDS) for a, b in zip(our_times, their_times, strict=True)]
    heading("", "Total", "Median", "Geometric mean")
    row("Scyther, s", sum(their_times), *typical([max(t, LEAST_SECONDS) for t in their_times]))
    row("splc, s", sum(our_times), *typical(our_times))
    row("splc / Scyther", f"1/{sum(their_times) / sum(our_times):.0f}", *typical(ratios))
    click.echo(f"\nThe imports take {median(imports):.3f} s.")
    targets.at_most(round(1 / 30, 4), "total time / Scyther's", sum(our_times) / sum(their_times))
    targets.at_most(0, f"verdicts that differ, of {compared}", differing)
    targets.conclude()


if __name__ == "__main__":
    main()
