"""The back ends that walk a net, under `--runs`, against the default checker.

Each searches just the given bound, with no help from a proof, and each attack is replayed. Times
are of CPU. A call of Helena is held against one on a net with a single transition.

    python -m benchmarks.nets --backend maude --runs 2 [FILE...]
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import click
from splc.backends.helena import calling

import splc
from benchmarks.checkers import ONE_TRANSITION
from benchmarks.measure import STUDIES, Targets
from splc.backend import Checker, Progress, Reached, find_backend
from splc.checking.check import replayed
from splc.checking.export import compile_rewritten
from splc.compilation import Compilation
from splc.errors import InputError, LimitError
from splc.options import Deadline
from splc.spec.claims import Reachable


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def one_transition() -> float:
    """The time of a call of Helena on the smallest net. The first call compiles a library too."""
    files = {
        calling.MODEL: ONE_TRANSITION,
        calling.PROPERTIES: f"state property {calling.PROPERTY} : reject two;\n",
    }
    times = []
    for _ in range(3):
        began = cpu_seconds()
        calling.call("helena", files, ("-A=BFS",), Deadline(None))
        times.append(cpu_seconds() - began)
    return median(times)


def attacked(compilation: Compilation) -> tuple[dict[str, str], list[float]]:
    """For each claim `attack`, `none` or `unknown`; and the CPU time of each call of a program."""
    checker = find_backend(compilation.options.backend)
    assert isinstance(checker, Checker)
    claims = {c.name: c for c in compilation.claims if not isinstance(c.property, Reachable)}
    found = dict.fromkeys(claims, "unknown")
    calls: list[float] = []
    children = sum(os.times()[2:4])
    try:
        for answer in checker.search(
            compilation, [g for g in compilation.goals if g.name in found]
        ):
            if (now := sum(os.times()[2:4])) > children:
                calls.append(now - children)
                children = now
            if isinstance(answer, Reached):
                result = replayed(compilation, claims[answer.goal.name], answer)
                found[answer.goal.name] = f"{result.verdict} {result.detail}".strip()
            elif not isinstance(answer, Progress):
                found[answer.goal.name] = "none"
    except LimitError as error:
        click.echo(f"    {error}")
    return found, calls


@click.command(help=__doc__)
@click.option("--backend", "backends", multiple=True, default=("snakes", "maude", "helena"))
@click.option("--runs", default=2)
@click.option("--cap", default=300.0, help="Seconds for one file on one back end.")
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
def main(backends: Sequence[str], runs: int, cap: float, files: Sequence[Path]) -> None:
    targets, differences, undecided = Targets(), 0, 0
    if "helena" in backends:
        unit = one_transition()
        click.echo(f"Helena on one transition: {unit:.1f} s")
    for path in files or sorted(p for p in STUDIES.iterdir() if p.is_file()):
        spec = splc.load(path)
        try:
            wanted, _ = attacked(compile_rewritten(spec, splc.Options(runs=runs)))
        except InputError:
            click.echo(f"{path.name}: takes no --runs")
            continue
        for backend in backends:
            began = cpu_seconds()
            stage = compile_rewritten(spec, splc.Options(backend=backend, runs=runs, timeout=cap))
            found, calls = attacked(stage)
            unknown = sum(verdict == "unknown" for verdict in found.values())
            wrong = {n: v for n, v in found.items() if v not in ("unknown", wanted[n])}
            differences, undecided = differences + len(wrong), undecided + unknown
            words = f"{len(found) - unknown - len(wrong)} of {len(found)} claims agree"
            words += f", {cpu_seconds() - began:.1f} s of CPU"
            if calls:
                words += f", the longest of {len(calls)} calls {max(calls):.1f} s"
                if backend == "helena":
                    targets.at_most(4, "a call of Helena / one transition", max(calls) / unit)
            click.echo(
                f"{path.name} {backend}: {words}" + (f"; DIFFERENT {wrong}" if wrong else "")
            )
    targets.at_most(0, "verdicts that differ", differences)
    targets.at_most(0, "claims left unknown", undecided)
    targets.conclude()


if __name__ == "__main__":
    main()
