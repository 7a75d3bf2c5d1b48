"""Time the four checkers on the four examples, and the case studies on the default one.

    python -m benchmarks.checkers HELENA

HELENA is the Helena program, and Maude must be on PATH. The unit is one call of Helena on a net
with one transition.
"""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click

import splc
from benchmarks.measure import EXAMPLES, SPLC, STUDIES, Targets, heading, row, side_by_side

ONE_TRANSITION = """one {
  place p { dom : epsilon; init : epsilon; capacity : 1; }
  place q { dom : epsilon; capacity : 1; }
  transition t { in { p : epsilon; } out { q : epsilon; } }
  proposition two : q'card > 1;
}
"""


def _stopwatch(helena: Path, log: Path) -> Path:
    """A script that runs the real Helena, and logs when each call begins and ends."""
    clock = shlex.join([sys.executable, "-SIc", "import time; print(time.time())"])
    script = log.with_name("timed-helena")
    script.write_text(
        f"#!/bin/sh\nPATH={shlex.quote(str(helena.resolve().parent))}:$PATH\n"
        f"{clock} >> {shlex.quote(str(log))}\n"
        f'{shlex.quote(str(helena))} "$@"\nstatus=$?\n'
        f"{clock} >> {shlex.quote(str(log))}\nexit $status\n"
    )
    script.chmod(0o755)
    return script


@click.command(help=__doc__)
@click.argument("helena", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--repeats", default=3, show_default=True)
def main(helena: Path, repeats: int) -> None:
    targets = Targets()
    with TemporaryDirectory() as name:
        folder = Path(name)
        log = folder / "calls"
        timed = _stopwatch(helena.absolute(), log)
        (folder / "one.lna").write_text(ONE_TRANSITION)
        (folder / "one.prop.lna").write_text("state property safe : reject two;\n")
        check = f"-N=CHECK -p=safe -A=BFS -tr=EVENTS -md={folder}/one -o={folder}/report.xml"
        bare = (timed, *check.split(), folder / "one.lna")
        side_by_side({"its first call compiles a library": bare}, 1)
        library = (*SPLC, "--expected", STUDIES)
        base = side_by_side({"unit": bare, "library": library}, repeats)
        if "propertyHolds" not in (folder / "report.xml").read_text():
            raise click.ClickException("Helena did not check the net with one transition")
        unit, studies = base["unit"].seconds, base["library"]
        click.echo(f"Helena on one transition: {unit:.2f} s")
        click.echo(f"The case studies: {studies.seconds:.2f} s, {studies.megabytes:.0f} MB")
        targets.at_most(3, "the case studies, in Helena calls", studies.seconds / unit)
        targets.at_most(1024, "the case studies, MB", studies.megabytes)

        heading("File", "Helena, s", "splc's part, s", "Maude, s", "SNAKES, s", "clingo, s")
        for path in EXAMPLES:
            claim = splc.load(path).claims[-1].name
            common = (*SPLC, "--expected", "--no-fallback", path, "--backend")
            out = ("-o", folder / "out")
            commands = {
                "helena": (*common, "helena", "--helena", timed, "--claim", claim, *out),
                "maude": (*common, "maude", *out),
                "snakes": (*common, "snakes"),
                "clingo": (*common, "clingo"),
            }
            own, calls, rounds = [], 0.0, []
            for _ in range(repeats):
                log.unlink()
                rounds.append(side_by_side(commands, 1))
                stamps = list(map(float, log.read_text().split()))
                own.append(rounds[-1]["helena"].seconds - sum(stamps[1::2]) + sum(stamps[::2]))
                calls = max(calls, len(stamps) / 2)
            took = {key: median(each[key].seconds for each in rounds) for key in commands}
            whole, *others = took.values()
            row(path.name, whole, median(own), *others)
            targets.at_most(1, "Helena calls for one claim", calls)
            targets.at_most(2.5, "one claim on Helena / one transition", whole / unit)
            targets.at_most(0.1, "splc's part of that", median(own) / whole)
            targets.at_most(1, "Maude / Helena", took["maude"] / whole)
            targets.at_most(0.2, "SNAKES / Helena", took["snakes"] / whole)
            targets.at_most(200, "SNAKES, MB", max(each["snakes"].megabytes for each in rounds))
    targets.conclude()


if __name__ == "__main__":
    main()
