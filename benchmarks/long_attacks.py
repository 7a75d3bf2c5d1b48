"""Claims whose smallest attack needs 6 to 12 runs: none may be proved.

    python -m benchmarks.long_attacks [SHAPE ...]

The files are those of tests/generator/chains.py. Each lists the runs of its attack, which the
search must find, and must lose if any one run is left out. The provers then get the file without
its `run` lines. They also get its repaired twin, to show that they do not just give up on a file
of that size. The exit status is 1 if there is a fault.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import click

import splc
from benchmarks.crosscheck import Tally, provable
from tests.generator import specification
from tests.generator.chains import ENDINGS, SHAPES, chained

BOUND = 3


def challenge(shape: str, ending: str, runs: int, timeout: float) -> Tally:
    tally, listed = Tally(), splc.Options(timeout=timeout)

    def expect(what: str, spec: splc.Specification, attack: bool) -> None:
        (result,) = splc.check(spec, listed).claims
        safe = "vacuous" if result.verdict == "vacuous" else "holds"
        tally.note(what, result, "attack" if attack else safe)

    def is_proved(spec: splc.Specification) -> bool:
        proved, bugs = provable(replace(spec, runs=()), replace(listed, runs=BOUND))
        tally.faults += bugs
        return bool(proved.claims)

    broken = specification(chained(shape, ending, runs))
    expect("all runs", broken, attack=True)
    for left_out in {run.role: run for run in broken.runs}.values():
        fewer = tuple(run for run in broken.runs if run is not left_out)
        if any(run.role == "Send" for run in fewer):
            expect("one fewer", replace(broken, runs=fewer), attack=False)
    if is_proved(broken):
        tally.faults.append("the claim is proved")
    else:
        tally.counts["broken", "not proved"] += 1
    repaired = specification(chained(shape, ending, runs, repaired=True))
    expect("repaired", repaired, attack=False)
    tally.counts["repaired", "proved" if is_proved(repaired) else "not proved"] += 1
    return tally


@click.command(help=__doc__)
@click.argument("shapes", nargs=-1, type=click.Choice(list(SHAPES)))
@click.option("--fewest", default=6, show_default=True, help="Runs.")
@click.option("--most", default=12, show_default=True, help="Runs.")
@click.option("--timeout", default=60.0, show_default=True, help="Seconds for each search.")
def main(shapes: Sequence[str], fewest: int, most: int, timeout: float) -> None:
    counts, failed = Counter[tuple[str, str]](), 0
    cases = list(product(shapes or SHAPES, ENDINGS, range(fewest, most + 1)))
    for shape, ending, runs in cases:
        tally = challenge(shape, ending, runs, timeout)
        counts += tally.counts
        failed += bool(tally.faults)
        for line in (*tally.limits, *tally.faults):
            click.echo(f"# {shape}, {ending}, {runs} runs: {line}")
    for (what, outcome), count in sorted(counts.items()):
        click.echo(f"{what:12} {outcome:24} {count:6}")
    click.echo(f"{len(cases)} specifications, {failed} with faults")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
