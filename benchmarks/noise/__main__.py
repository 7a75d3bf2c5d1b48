"""Derives the grade of every payload of the Noise patterns, and compares it with the published one.

python -m benchmarks.noise [PATTERN...] [--write FOLDER]
"""

from __future__ import annotations

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.measure import SPLC, heading, measure, row
from benchmarks.noise.patterns import grades, patterns
from benchmarks.noise.spec import as_spec


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(patterns())), metavar="[PATTERN]...")
@click.option("--write", type=click.Path(path_type=Path), help="Only write the files, to here.")
@click.option("--runs", default=3, show_default=True)
def main(names: tuple[str, ...], write: Path | None, runs: int) -> None:
    chosen = [patterns()[name] for name in names or patterns()]
    if write:
        write.mkdir(parents=True, exist_ok=True)
        for pattern in chosen:
            (write / f"{pattern.name}.spec").write_text(as_spec(pattern), encoding="utf-8")
        return
    heading("Pattern", "Published", "Derived", "Proved", "s", "MB")
    with TemporaryDirectory() as folder:
        for pattern in chosen:
            path = Path(folder) / f"{pattern.name}.spec"
            path.write_text(as_spec(pattern), encoding="utf-8")
            taken = measure((*SPLC, "--runs", runs, "--json", path))
            claims = json.loads(taken.output)["claims"]
            holding = {c["name"] for c in claims if c["verdict"] in ("holds", "proved")}
            proved = sum(c["verdict"] == "proved" for c in claims)
            derived = [grades(n, holding) for n in range(1, len(pattern.messages) + 1)]
            row(
                pattern.name,
                " ".join(str(message.published) for message in pattern.messages),
                " ".join(map(str, derived)),
                f"{proved} of {len(holding)}",
                taken.seconds,
                round(taken.megabytes),
            )


if __name__ == "__main__":
    main()
