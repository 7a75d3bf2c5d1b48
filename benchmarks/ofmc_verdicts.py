"""Compare splc's verdicts with OFMC's on generated narrations, each with one goal.

    python -m benchmarks.ofmc_verdicts OFMC --count 400

OFMC checks two sessions, and splc four runs. Where only splc finds an attack, and that has three
runs of one role, OFMC is asked again with three sessions. OFMC is known to miss attacks with
`xor`, so there only its attacks count. The exit status is 1 if a verdict differs.
"""

from __future__ import annotations

import json
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import splc
from benchmarks.ofmc import SESSIONS, UNDECIDED, ask_ofmc
from tests.narrations import FORMS, generate


def _ours(path: Path, cap: float) -> tuple[str, int]:
    """The verdict, and the sessions that the attack needs."""
    claims = splc.check(splc.load(path), splc.Options(runs=2 * SESSIONS, timeout=cap)).claims
    attacks = [Counter(run.role for run in c.attack.runs) for c in claims if c.attack]
    if attacks:
        return "attack", min(max(runs.values()) for runs in attacks)
    return ("holds" if all(c.verdict in ("holds", "proved") for c in claims) else UNDECIDED), 0


@click.command(help=__doc__)
@click.argument("ofmc", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--count", default=400, show_default=True, help="How many narrations.")
@click.option("--first", default=0, show_default=True, help="The first seed.")
@click.option("--form", "forms", type=click.Choice(FORMS), multiple=True, default=FORMS)
@click.option("--cap", default=20.0, show_default=True, help="Seconds for each tool on each file.")
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Keep OFMC's answers in this file, and use those that it already has.",
)
def main(
    ofmc: Path, count: int, first: int, forms: tuple[str, ...], cap: float, record: Path | None
) -> None:
    kept: dict[str, str] = json.loads(record.read_text()) if record and record.exists() else {}

    def theirs(path: Path, sessions: int) -> str:
        question = f"{sessions} {path.read_text()}"
        if question not in kept:
            kept[question] = ask_ofmc(ofmc, path, sessions, cap).verdict
            if record:
                record.write_text(json.dumps(kept))
        return kept[question]

    tally = Counter[str]()
    with TemporaryDirectory() as folder:
        path = Path(folder) / "generated.AnB"
        for seed in range(first, first + count):
            form = FORMS[seed % len(FORMS)]
            if form not in forms:
                continue
            path.write_text(generate(seed, form, one_goal=True))
            (found, sessions), expected = _ours(path, cap), theirs(path, SESSIONS)
            if expected == "holds" and sessions > SESSIONS:
                expected = theirs(path, sessions)
            if expected == UNDECIDED:
                outcome = "OFMC gives no verdict"
            elif found == expected:
                outcome = f"both say {found}"
            elif form == "sums" and found == "attack":
                outcome = "only splc finds an attack with xor"
            else:
                outcome = "differs"
                click.echo(f"seed {seed}: OFMC {expected}, splc {found}\n{path.read_text()}")
            tally[outcome] += 1
    click.echo(", ".join(f"{number} {outcome}" for outcome, number in tally.most_common()))
    sys.exit(tally["differs"] > 0)


if __name__ == "__main__":
    main()
