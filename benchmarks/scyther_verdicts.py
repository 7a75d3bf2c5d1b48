"""Compare splc's verdicts with Scyther's, claim by claim, on folders of SPDL files.

    python -m benchmarks.scyther_verdicts SCYTHER MODELS [SUBFOLDER...] --runs 2 --runs 3

SCYTHER is the Scyther program, or a folder of its recorded outputs: the output of
`scyther --plain -r N MODELS/x/y.spdl` is `rN/x/y.txt` there. The files directly in MODELS and in
each SUBFOLDER of it are compared. The exit status is 1 if a verdict differs or is missing.
"""

from __future__ import annotations

import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

import splc
from splc.errors import InputError
from splc.report.saved import to_json


def scyther_verdicts(output: str) -> dict[str, str]:
    """`Ok` or `Fail` for each claim of Scyther's output, under splc's name for the claim."""
    verdicts = {}
    for line in output.splitlines():
        if line.startswith("claim\t"):
            _, role, claim, _, verdict, *_ = line.split("\t")
            verdicts[f"{role.replace(',', '.')}.{claim.partition('_')[2]}"] = verdict
    return verdicts


def scyther_command(program: Path, model: Path, runs: int) -> list[str]:
    """To be run in the model's folder, where Scyther looks for its includes."""
    return [str(program.absolute()), "--plain", "-r", str(runs), f"./{model.name}"]


def run_scyther(program: Path, model: Path, runs: int, timeout: float) -> str:
    """Scyther's output, or nothing if it does not finish. Its exit status is no verdict."""
    command = scyther_command(program, model, runs)
    try:
        return subprocess.run(
            command, cwd=model.parent, capture_output=True, text=True, timeout=timeout
        ).stdout
    except subprocess.TimeoutExpired:
        return ""


def in_scythers_words(saved: Mapping[str, Any]) -> dict[str, str]:
    """The verdicts of splc's JSON object. Scyther says `Fail` for an unreachable `Reachable`."""
    verdicts = {}
    for claim in saved["claims"]:
        failure = "vacuous" if claim["property"].startswith("Reachable") else "attack"
        words = {failure: "Fail", "unknown": "unknown"}
        verdicts[claim["name"]] = words.get(claim["verdict"], "Ok")
    return verdicts


def splc_verdicts(model: Path, runs: int, timeout: float) -> dict[str, str]:
    """With every function as written, since Scyther knows no real operation."""
    options = splc.Options(runs=runs, timeout=timeout, treat=("*=free",))
    result = splc.check(splc.load(model, options=options), options)
    return in_scythers_words(to_json(result, options))


def _outcomes(theirs: dict[str, str], ours: dict[str, str]) -> Iterator[tuple[str, str]]:
    words = {
        ("Ok", "Ok"): "same",
        ("Fail", "Fail"): "same",
        ("Ok", "Fail"): "fails in splc only",
        ("Fail", "Ok"): "fails in Scyther only",
    }
    for name in {**theirs, **ours}:
        yield name, words.get((theirs.get(name, ""), ours.get(name, "")), "undecided or missing")


@click.command(help=__doc__)
@click.argument("scyther", type=click.Path(exists=True, path_type=Path))
@click.argument("models", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("subfolders", nargs=-1)
@click.option("--runs", "bounds", type=click.IntRange(1), multiple=True, default=(2, 3, 5))
@click.option("--timeout", type=float, default=60, help="Seconds for each tool on each file.")
def main(
    scyther: Path,
    models: Path,
    subfolders: tuple[str, ...],
    bounds: tuple[int, ...],
    timeout: float,
) -> None:
    files = [path for name in (".", *subfolders) for path in sorted((models / name).glob("*.spdl"))]
    failed = False
    for runs in bounds:
        counts: Counter[str] = Counter()
        skipped = []
        for model in files:
            name = model.relative_to(models)
            if scyther.is_dir():
                recorded = scyther / f"r{runs}" / name.with_suffix(".txt")
                output = recorded.read_text() if recorded.exists() else ""
            else:
                output = run_scyther(scyther, model, runs, timeout)
            if not (theirs := scyther_verdicts(output)):
                skipped.append(str(name))
                continue
            try:
                ours = splc_verdicts(model, runs, timeout)
            except InputError as error:
                click.echo(f"{runs}\t{name}\trefused: {error}")
                ours = {}
            for claim, outcome in _outcomes(theirs, ours):
                counts[outcome] += 1
                if outcome != "same":
                    click.echo(f"{runs}\t{name}\t{claim}\t{outcome}")
        totals = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
        click.echo(f"{runs} runs, {len(files) - len(skipped)} files: {totals or 'no claims'}")
        if skipped:
            click.echo(f"  no verdicts from Scyther: {', '.join(skipped)}")
        failed |= set(counts) != {"same"}
    sys.exit(failed)


if __name__ == "__main__":
    main()
