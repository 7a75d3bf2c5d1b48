"""A small check as a whole process, against the imports: click, jinja2, lark and clingo.

    python -m benchmarks.start_up [FILE...]

Each further file may take five times the imports, and its claims must all hold.
"""

from __future__ import annotations

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.measure import (
    EXAMPLES,
    IMPORTS,
    SPLC,
    Command,
    Targets,
    heading,
    measure,
    row,
    side_by_side,
)


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--repeats", default=31, show_default=True)
def main(files: tuple[Path, ...], repeats: int) -> None:
    check = (*SPLC, "--expected", EXAMPLES[0])
    with TemporaryDirectory() as cache:
        # Both go through `env`, so that neither gains by it.
        env = (shutil.which("env"), f"XDG_CACHE_HOME={cache}")
        first = measure((*env, *check))
        commands: dict[str, Command] = {"The imports": (*env, *IMPORTS), "kc.spec": (*env, *check)}
        commands |= {path.name: (*env, *SPLC, path) for path in files}
        taken = side_by_side(commands, repeats)
    imports, later, *further = taken.values()
    heading("Call", "ms", "Times the imports", "CPU ms", "Times the imports")
    for name, each in (*taken.items(), ("kc.spec with an empty cache, once", first)):
        wall = (round(1000 * each.seconds), each.seconds / imports.seconds)
        row(name, *wall, round(1000 * each.cpu_seconds), each.cpu_seconds / imports.cpu_seconds)
    targets = Targets()
    targets.at_most(2, "kc.spec / the imports", later.seconds / imports.seconds)
    for each in further:
        targets.at_most(5, "a further file / the imports", each.seconds / imports.seconds)
    targets.conclude()


if __name__ == "__main__":
    main()
