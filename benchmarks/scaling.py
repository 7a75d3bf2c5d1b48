"""Whether the S-net, the exports and the report grow in line with their size.

    python -m benchmarks.scaling

Each is made within this process, at its usual size and at ten times that or more.
"""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from itertools import count, pairwise
from statistics import median
from timeit import timeit

import click

import splc
from benchmarks.measure import EXAMPLES, Targets, heading, row
from splc.backend import find_backend
from splc.report.html import page
from splc.snet.translate import translate

IN_LINE = 1.3
Work = Callable[[], int]
"""Makes something, and returns its size."""


def _kao_chow(times: int) -> splc.Specification:
    spec = splc.load(EXAMPLES[0])
    runs = (replace(run, label=f"{run.role}#{n + 1}") for n in range(times) for run in spec.runs)
    return replace(spec, runs=tuple(runs))


def _snet(times: int) -> Work:
    """Its size is its number of runs."""
    scenario = splc.compile(_kao_chow(2 * times)).scenario
    return lambda: len({t.owner for t in translate(scenario).figure.transitions if "#" in t.owner})


def _export(options: splc.Options) -> Callable[[int], Work]:
    def at(times: int) -> Work:
        compilation = splc.compile(_kao_chow(times), options)
        backend = find_backend(options.backend)
        return lambda: sum(map(len, backend.model(compilation).files.values()))

    return at


def _report(times: int) -> Work:
    """One attack, which takes longer as a run has more links of a chain to follow.

    The size leaves out the style sheet and the script, which every page has.
    """
    names = [f"n{number}" for number in range(4 * times + 1)]
    links = ", ".join(f"{{{after}}}{before}" for before, after in pairwise(names))
    steps = ". ".join(f"in {{{name}, X}}" for name in names)
    text = f"""agents A  nonces {", ".join(names)}  public n0, {links}
        role R(X) = {steps}  run R(A)  claim stuck: never done(R)"""
    result = splc.check(splc.parse(splc.Source("chain.spec", text)))
    fixed = len(page([]))
    return lambda: len(page([result])) - fixed


def _peak(work: Work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _slower(usual: Work, large: Work) -> float:
    """The two take turns, the small one ten times a turn, so that a slow spell hits both alike."""
    return median(timeit(large, number=1) * 10 / timeit(usual, number=10) for _ in range(9))


@click.command(help=__doc__)
def main() -> None:
    targets = Targets()
    makers = {
        "S-net": _snet,
        "P/T net": _export(splc.Options(backend="pnml")),
        "Symmetric net": _export(splc.Options(backend="pnml", net="symmetric")),
        "dot and SVG": _export(splc.Options(backend="dot")),
        "Report": _report,
    }
    heading("What", "Size grows", "Time grows", "Memory grows")
    for name, make in makers.items():
        usual = make(1)
        large = next(work for work in map(make, count(2)) if work() >= 10 * usual())
        size, seconds, memory = (
            large() / usual(),
            _slower(usual, large),
            _peak(large) / _peak(usual),
        )
        row(name, size, seconds, memory)
        targets.at_most(IN_LINE, f"{name}: growth of time / of size", seconds / size)
        targets.at_most(IN_LINE, f"{name}: growth of memory / of size", memory / size)
    targets.conclude()


if __name__ == "__main__":
    main()
