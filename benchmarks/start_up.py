"""A small check as a whole process, against the imports: click, jinja2, lark and clingo.

python -m benchmarks.start_up
"""

from __future__ import annotations

import shutil
from tempfile import TemporaryDirectory

import click

from benchmarks.measure import EXAMPLES, IMPORTS, SPLC, Targets, heading, measure, row, side_by_side


@click.command(help=__doc__)
@click.option("--repeats", default=31, show_default=True)
def main(repeats: int) -> None:
    check = (*SPLC, "--expected", EXAMPLES[0])
    with TemporaryDirectory() as cache:
        # Both go through `env`, so that neither gains by it.
        env = (shutil.which("env"), f"XDG_CACHE_HOME={cache}")
        first = measure((*env, *check))
        taken = side_by_side({"The imports": (*env, *IMPORTS), "kc.spec": (*env, *check)}, repeats)
    imports, later = taken.values()
    heading("Call", "ms", "Times the imports", "CPU ms", "Times the imports")
    for name, each in (*taken.items(), ("kc.spec with an empty cache, once", first)):
        wall = (round(1000 * each.seconds), each.seconds / imports.seconds)
        row(name, *wall, round(1000 * each.cpu_seconds), each.cpu_seconds / imports.cpu_seconds)
    targets = Targets()
    targets.at_most(1.5, "kc.spec / the imports", later.seconds / imports.seconds)
    targets.conclude()


if __name__ == "__main__":
    main()
