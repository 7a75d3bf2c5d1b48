"""Time splc and OFMC on every narration under a folder, and compare their verdicts.

    python -m benchmarks.ofmc OFMC EXAMPLES

OFMC checks two sessions, each of one run for every role. splc checks as many runs, in any mix of
roles, and decides every goal, where OFMC stops at the first attack. Times are CPU times of whole
processes. A tool is stopped at the cap. OFMC then counts with the time that it has used, and splc
with the whole cap.
"""

from __future__ import annotations

import json
import re
from dataclasses import asdict, dataclass
from math import ceil
from pathlib import Path
from statistics import geometric_mean, median

import click

import splc
from benchmarks.measure import SPLC, Command, Targets, heading, measure, row

SESSIONS = 2
UNDECIDED = "undecided"
# The cap is on CPU time. This many times as much wall time ends a job that only waits.
_PATIENCE = 30


@dataclass(frozen=True)
class Answer:
    """A file's verdict: `attack` if any goal falls, else `holds` or `UNDECIDED`."""

    verdict: str
    seconds: float


def _timed(command: Command, cap: float) -> tuple[str, float]:
    limited = ("sh", "-c", f'ulimit -t {ceil(cap)}; exec "$@"', "sh", *command)
    measured = measure(limited, cap * _PATIENCE)
    return measured.output, min(measured.cpu_seconds, cap)


def ofmc_verdict(output: str) -> str:
    found = re.search(r"^SUMMARY:?\s+(ATTACK_FOUND|NO_ATTACK_FOUND)\b", output, re.MULTILINE)
    return {"ATTACK_FOUND": "attack", "NO_ATTACK_FOUND": "holds"}[found[1]] if found else UNDECIDED


def ask_ofmc(program: Path, narration: Path, sessions: int, cap: float, *flags: str) -> Answer:
    one_core = ("+RTS", "-N1", "-M4g", "-RTS")
    command = (program.absolute(), narration, "--numSess", sessions, *flags, *one_core)
    output, seconds = _timed(command, cap)
    return Answer(ofmc_verdict(output), seconds)


def ask_splc(narration: Path, cap: float) -> Answer:
    runs = SESSIONS * len(splc.load(narration).roles)
    output, seconds = _timed((*SPLC, "--jobs", 1, "--runs", runs, "--json", narration), cap)
    verdicts = {claim["verdict"] for claim in json.loads(output)["claims"]} if output else set()
    if not verdicts or "unknown" in verdicts:
        return Answer(UNDECIDED, cap)
    return Answer("attack" if "attack" in verdicts else "holds", seconds)


@click.command(help=__doc__)
@click.argument("ofmc", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("examples", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--cap", default=60.0, show_default=True, help="Seconds for each tool on each file.")
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Keep OFMC's answers in this file, and use those that it already has.",
)
def main(ofmc: Path, examples: Path, cap: float, record: Path | None) -> None:
    files = {str(p.relative_to(examples)): p for p in sorted(examples.rglob("*.[Aa]n[Bb]"))}
    if not files:
        raise click.UsageError(f"{examples} holds no .AnB file")
    kept = json.loads(record.read_text()) if record and record.exists() else {}
    for name, path in files.items():
        if name not in kept:
            kept[name] = asdict(ask_ofmc(ofmc, path, SESSIONS, cap))
            if record:
                record.write_text(json.dumps(kept, indent=1))
    pairs = []
    heading("File", "OFMC", "OFMC, s", "splc", "splc, s", "")
    for name, path in files.items():
        theirs, ours = Answer(**kept[name]), ask_splc(path, cap)
        differs = {theirs.verdict, ours.verdict} == {"attack", "holds"}
        row(name, theirs.verdict, theirs.seconds, ours.verdict, ours.seconds, "differs" * differs)
        pairs.append((theirs, ours))
    their_total = sum(theirs.seconds for theirs, _ in pairs)
    our_total = sum(ours.seconds for _, ours in pairs)
    ratios = [ours.seconds / max(theirs.seconds, 0.01) for theirs, ours in pairs]
    averages = f"median {median(ratios):.2f}, geometric mean {geometric_mean(ratios):.2f}"
    row("Total", "", their_total, "", our_total, f"splc / OFMC for a file: {averages}")
    targets = Targets()
    targets.at_most(0.2, "total time / OFMC's", our_total / their_total)
    missed = sum(theirs.verdict == "attack" != ours.verdict for theirs, ours in pairs)
    targets.at_most(0, "files on which only OFMC finds an attack", missed)
    targets.conclude()


if __name__ == "__main__":
    main()
