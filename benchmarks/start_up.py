"""Small checks as whole processes, against the imports: click, jinja2, lark and clingo.

    python -m benchmarks.start_up [MODELS]

MODELS is Scyther's library, which is checked at 5 runs: in one call, and with a call for each file.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from statistics import median

import click

from benchmarks.measure import EXAMPLES, IMPORTS, SPLC, Command, Targets, heading, measure, row

_DECIDED = (0, 1, 3)
_MEGABYTES = 100


def _ratios(commands: Sequence[Command]) -> tuple[float, float, float]:
    """The median ratios of wall-clock and CPU time to the imports, and the most memory.

    Each call has a measure of the imports beside it, so that a slow spell hits both alike.
    """
    pairs = [(measure(command), measure(IMPORTS)) for command in commands]
    for command, (call, _) in zip(commands, pairs, strict=True):
        if call.status not in _DECIDED or ": unknown" in call.output:
            raise click.ClickException(f"{' '.join(map(str, command))} did not decide its claims")
    return (
        median(call.seconds / imports.seconds for call, imports in pairs),
        median(call.cpu_seconds / imports.cpu_seconds for call, imports in pairs),
        max(call.megabytes for call, _ in pairs),
    )


@click.command(help=__doc__)
@click.argument(
    "models", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option("--repeats", default=15, show_default=True, help="A fifth as many for the folder.")
def main(models: Path | None, repeats: int) -> None:
    kao_chow = (*SPLC, EXAMPLES[0])
    calls: list[tuple[str, float, Sequence[Command]]] = [("kc.spec", 2, [kao_chow] * repeats)]
    if models:
        check = (*SPLC, "--jobs", 1, "--runs", 5)
        calls += [
            ("The median file", 2.2, [(*check, path) for path in sorted(models.glob("*.spdl"))]),
            ("The folder in one call", 16, [(*check, models)] * max(1, repeats // 5)),
        ]
    targets = Targets()
    heading("Call", "Times the imports", "In CPU time", "MB")
    for name, limit, commands in calls:
        # The first call may have to fill the cache of parsers.
        measure(commands[0])
        wall, cpu, megabytes = _ratios(commands)
        row(name, wall, cpu, round(megabytes))
        targets.at_most(limit, f"{name} / the imports", wall)
        targets.at_most(_MEGABYTES, "MB", megabytes)
    targets.conclude()


if __name__ == "__main__":
    main()
