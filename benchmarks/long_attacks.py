"""Claims whose smallest attack needs 6 to 12 runs: none may be proved.

    python -m benchmarks.long_attacks [SHAPE ...]

The files are those of tests/generator/chains.py. The provers get each without its `run` lines.
They also get its repaired twin, to show that they do not just give up on a file of that size. The
smallest files are searched too: the listed runs must have an attack, and lose it if any one of them
is left out. The exit status is 1 if there is a fault.
"""

from __future__ import annotations

import re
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

BOUND = 2
MOST_POWERS = 8
"""With more runs the key has so many exponents that even a search of two runs takes too long."""


def challenge(shape: str, ending: str, runs: int) -> Tally:
    """The provers on the file and on its repaired twin, both without their `run` lines."""
    tally, options = Tally(), splc.Options(runs=BOUND)
    for name, repaired in (("broken", False), ("repaired", True)):
        spec = replace(specification(chained(shape, ending, runs, repaired)), runs=())
        proved, bugs = provable(spec, options)
        tally.faults += bugs
        tally.counts[name, "proved" if proved.claims else "not proved"] += 1
    if tally.counts["broken", "proved"]:
        tally.faults.append("the broken claim is proved")
    return tally


def check_small(shape: str, ending: str, runs: int, timeout: float) -> Tally:
    """An ordinary check at a small bound. An attack that it meets must be no shorter than meant."""
    tally, spec = Tally(), replace(specification(chained(shape, ending, runs)), runs=())
    result = splc.check(spec, splc.Options(runs=BOUND, timeout=timeout))["c"]
    tally.note(f"{BOUND} runs", result, _safe(result))
    if met := re.search(r"an attack with (\d+) runs", result.unproved):
        tally.counts["broken", "attack met and replayed"] += 1
        if int(met[1]) < runs:
            tally.faults.append(f"it has {met[0]}")
    return tally


def _safe(result: splc.ClaimResult) -> str:
    """The verdict to expect where there is no attack. Too few runs may not reach the claim."""
    return "vacuous" if result.verdict == "vacuous" else "holds"


def confirm(shape: str, ending: str, runs: int, timeout: float) -> Tally:
    """The search on the listed runs: they have an attack, and it needs every one of them."""
    tally, options = Tally(), splc.Options(timeout=timeout)
    spec = specification(chained(shape, ending, runs))
    tally.note("all runs", splc.check(spec, options)["c"], "attack")
    for left_out in {run.role: run for run in spec.runs}.values():
        fewer = tuple(run for run in spec.runs if run is not left_out)
        if any(run.role == "Send" for run in fewer):
            result = splc.check(replace(spec, runs=fewer), options)["c"]
            tally.note("one fewer", result, _safe(result))
    return tally


@click.command(help=__doc__)
@click.argument("shapes", nargs=-1, type=click.Choice(list(SHAPES)))
@click.option("--fewest", default=6, show_default=True, help="Runs.")
@click.option("--most", default=12, show_default=True, help="Runs.")
@click.option("--searched", default=6, show_default=True, help="The most runs to search.")
@click.option("--timeout", default=60.0, show_default=True, help="Seconds for each search.")
def main(shapes: Sequence[str], fewest: int, most: int, searched: int, timeout: float) -> None:
    counts, failed = Counter[tuple[str, str]](), set()
    cases = list(product(shapes or SHAPES, ENDINGS, range(fewest, most + 1)))
    for shape, ending, runs in cases:
        tallies = [challenge(shape, ending, runs)]
        if shape != "powers" or runs <= MOST_POWERS:
            tallies.append(check_small(shape, ending, runs, timeout))
        if runs <= searched:
            tallies.append(confirm(shape, ending, runs, timeout))
        for tally in tallies:
            counts += tally.counts
            if tally.faults:
                failed.add((shape, ending, runs))
            for line in (*tally.limits, *tally.faults):
                click.echo(f"# {shape}, {ending}, {runs} runs: {line}")
    for (what, outcome), count in sorted(counts.items()):
        click.echo(f"{what:12} {outcome:24} {count:6}")
    click.echo(f"{len(cases)} specifications, {len(failed)} with faults")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
