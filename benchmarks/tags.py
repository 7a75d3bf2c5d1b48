"""A narration whose tags are declared as agents, against the same with numbers.

    python -m benchmarks.tags

A proof hides what the search costs, so the file is also timed with goals that fall, and with a sum
that leaves every bound to the search.
"""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.measure import SPLC, STUDIES, Targets, heading, row, side_by_side

NARRATION = STUDIES.parent / "tests" / "cases" / "growth" / "tags-as-agents.AnB"
GOAL = "Item secret between Store, App"

CHANGES = {
    "As it is": {GOAL: f"{GOAL} # expect holds"},
    "With attacks": {
        GOAL: "Store authenticates User on Shelf # expect attack\n"
        "App authenticates Store on Item # expect attack"
    },
    "With a sum": {GOAL: f"{GOAL} # expect holds", "App: t_give,": "App: t_give, xor(Ref, Shelf),"},
}
DECLARED = {"agents": {}, "numbers": {"Store, desk, t_ask": "Store, desk; Number t_ask"}}


def _changed(changes: dict[str, str]) -> str:
    text = NARRATION.read_text(encoding="utf-8")
    for old, new in changes.items():
        if old not in text:
            raise click.ClickException(f"{NARRATION} no longer has `{old}`")
        text = text.replace(old, new, 1)
    return text


@click.command(help=__doc__)
@click.option("--repeats", default=5, show_default=True)
def main(repeats: int) -> None:
    targets = Targets()
    heading("Narration", "Agents, CPU s", "Numbers, CPU s", "Ratio", "Agents, MB", "Numbers, MB")
    with TemporaryDirectory() as folder:
        for name, changes in CHANGES.items():
            paths = {kind: Path(folder) / f"{kind}.AnB" for kind in DECLARED}
            for kind, path in paths.items():
                path.write_text(_changed(changes | DECLARED[kind]), encoding="utf-8")
            commands = {kind: (*SPLC, "--expected", path) for kind, path in paths.items()}
            agents, numbers = side_by_side(commands, repeats).values()
            ratio = agents.cpu_seconds / numbers.cpu_seconds
            memory = round(agents.megabytes), round(numbers.megabytes)
            row(name, agents.cpu_seconds, numbers.cpu_seconds, ratio, *memory)
            targets.at_most(2, "tags as agents / tags as numbers", ratio)
    targets.conclude()


if __name__ == "__main__":
    main()
