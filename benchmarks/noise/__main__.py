"""Derives the grade of every payload of the Noise patterns, and compares it with the published one.

    python -m benchmarks.noise [PATTERN...] [--proverif PROGRAM] [--write FOLDER]

Times are CPU seconds. ProVerif's answers are for any number of runs. So are splc's where it says
`proved`; the rest are for --runs. The exit status is 1 if a grade differs or a target is missed.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.measure import IMPORTS, SPLC, Targets, heading, measure, row, side_by_side
from benchmarks.noise.patterns import Grades, Pattern, grades, patterns
from benchmarks.noise.proverif import models
from benchmarks.noise.spec import as_spec

_RACED = ("XK", "KK", "IK")


@dataclass(frozen=True)
class _Answers:
    """The claims that hold, and those of them that are proved. None if the cap was reached."""

    holding: set[str] | None
    proved: set[str]
    seconds: float
    megabytes: float


def _write(pattern: Pattern, folder: Path) -> None:
    (folder / f"{pattern.name}.spec").write_text(as_spec(pattern), encoding="utf-8")
    for model in models(pattern):
        (folder / f"{model.name}.pv").write_text(model.text, encoding="utf-8")


def _ask_splc(pattern: Pattern, folder: Path, runs: int, cap: float) -> _Answers:
    taken = measure((*SPLC, "--runs", runs, "--json", folder / f"{pattern.name}.spec"), cap)
    if taken.capped:
        return _Answers(None, set(), taken.cpu_seconds, taken.megabytes)
    verdicts = {claim["name"]: claim["verdict"] for claim in json.loads(taken.output)["claims"]}
    for name, verdict in verdicts.items():
        if verdict not in ("attack", "holds", "proved"):
            raise click.ClickException(f"{pattern.name}: {name} is {verdict}")
    holding = {name for name, verdict in verdicts.items() if verdict != "attack"}
    proved = {name for name, verdict in verdicts.items() if verdict == "proved"}
    return _Answers(holding, proved, taken.cpu_seconds, taken.megabytes)


def _ask_proverif(pattern: Pattern, folder: Path, program: str, cap: float) -> _Answers:
    taken = {one: measure((program, folder / f"{one.name}.pv"), cap) for one in models(pattern)}
    seconds = sum(each.cpu_seconds for each in taken.values())
    megabytes = max(each.megabytes for each in taken.values())
    if any(each.capped for each in taken.values()):
        return _Answers(None, set(), seconds, megabytes)
    proved = {claim for model, each in taken.items() for claim in model.proved(each.output)}
    return _Answers(proved, proved, seconds, megabytes)


def _grades(pattern: Pattern, answers: _Answers) -> list[Grades | None]:
    numbers = range(1, len(pattern.messages) + 1)
    return [None if answers.holding is None else grades(n, answers.holding) for n in numbers]


def _cells(pattern: Pattern, answers: _Answers) -> tuple[object, ...]:
    derived = " ".join(str(one or "?") for one in _grades(pattern, answers))
    proved = f"{len(answers.proved)} of {len(answers.holding or ())}"
    return derived, proved, answers.seconds, round(answers.megabytes)


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(patterns())), metavar="[PATTERN]...")
@click.option("--write", type=click.Path(path_type=Path), help="Only write the models, to here.")
@click.option("--proverif", metavar="PROGRAM", help="Also time this ProVerif on each pattern.")
@click.option("--runs", default=3, show_default=True)
@click.option("--cap", default=600.0, show_default=True, help="Seconds for each model.")
def main(
    names: tuple[str, ...], write: Path | None, proverif: str | None, runs: int, cap: float
) -> None:
    chosen = [patterns()[name] for name in names or patterns()]
    if write:
        write.mkdir(parents=True, exist_ok=True)
        for pattern in chosen:
            _write(pattern, write)
        return
    imports = side_by_side({"imports": IMPORTS}, 9)["imports"].cpu_seconds
    click.echo(f"The imports take {imports:.3f} s.")
    columns = ("Proved", "s", "MB")
    peer_columns = ("ProVerif", *columns) if proverif else ()
    heading("Pattern", "Published", "splc", *columns, *peer_columns)
    targets, wrong = Targets(), 0
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for pattern in chosen:
            _write(pattern, folder)
            published = [message.published for message in pattern.messages]
            ours = _ask_splc(pattern, folder, runs, cap)
            wrong += sum(a != b for a, b in zip(published, _grades(pattern, ours), strict=True))
            targets.at_most(30, "all grades of a pattern / the imports", ours.seconds / imports)
            targets.at_most(100, "all grades of a pattern, MB", ours.megabytes)
            cells = _cells(pattern, ours)
            if proverif:
                theirs = _ask_proverif(pattern, folder, proverif, cap)
                cells += _cells(pattern, theirs)
                if pattern.name in _RACED:
                    targets.at_most(
                        0.01, f"{pattern.name} / ProVerif", ours.seconds / theirs.seconds
                    )
            row(pattern.name, " ".join(map(str, published)), *cells)
    targets.at_most(0, "payloads whose grades are not the published ones", wrong)
    targets.conclude()


if __name__ == "__main__":
    main()
