"""Compare the checkers with a brute-force search, on generated specifications.

    python -m benchmarks.crosscheck 0 1000 --engine fused --engine loop --engine clingo
    python -m benchmarks.crosscheck 0 1000 --family sums --engine clingo
    python -m benchmarks.crosscheck 0 200 --runs 2
    python -m benchmarks.crosscheck 0 1000 --family keys --proofs 4

Run it from the root of a checkout. It prints each specification on which something differs, and
then the counts. The exit status is 1 if a verdict differs or a checker fails.
"""

from __future__ import annotations

import random
import sys
import traceback
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import splc
from splc.backend import Checker, Reached, find_backend
from splc.checking.outcomes import Rejected
from splc.checking.unbounded import Unbounded
from splc.compilation import compile
from splc.errors import LimitError
from splc.explain.proofs import Proof
from tests import oracle
from tests.engines import bounded_only
from tests.generator import FAMILIES, generate, generate_open, specification

ENGINES = {
    "fused": splc.Options(backend="snakes"),
    "loop": splc.Options(backend="snakes", spies="loop"),
    "clingo": splc.Options(backend="clingo"),
    "helena": splc.Options(backend="helena", fallback=False),
    "helena-loop": splc.Options(backend="helena", spies="loop", fallback=False),
    "maude": splc.Options(backend="maude", fallback=False),
}
ORACLE_RUNS = 2


@dataclass
class Tally:
    """`counts` is keyed by engine and outcome. `limits` and `faults` are in words."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    limits: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def note(self, engine: str, result: splc.ClaimResult, expected: str) -> None:
        """Hold a verdict against the one expected, which is `skipped` if there is none."""
        found, where = result.verdict, f"{engine}, claim {result.name}"
        if found == "unknown":
            outcome = "unknown"
            is_limit = "internal error" not in result.detail and any(
                words in result.detail for words in ("limit", "too large")
            )
            (self.limits if is_limit else self.faults).append(f"{where}: {result.detail}")
        elif expected != "attack" and result.attack and result.attack.copies > splc.Options.copies:
            outcome = "attacked with more copies than the oracle takes"
        elif expected == "skipped":
            outcome = "skipped by the oracle"
        elif expected == _kind(result):
            outcome = f"same: {found}"
        else:
            outcome = "DIFFERENT"
            self.faults.append(f"{where}: {found}, but the oracle has {expected}")
        self.counts[engine, outcome] += 1

    def note_difference(self, alone: splc.ClaimResult, default: splc.ClaimResult) -> None:
        """Only a limit, or more copies than clingo was given, can explain it."""
        copies = max(each.attack.copies if each.attack else 0 for each in (alone, default))
        if "unknown" not in (alone.verdict, default.verdict) and copies <= splc.Options.copies:
            found = [(each.verdict, _runs(each)) for each in (alone, default)]
            self.faults.append(f"claim {alone.name}: clingo alone and the default have {found}")

    def note_proofs(self, search: str, spec: splc.Specification, found: Mapping[str, str]) -> None:
        """`found` has what a search made of claims that are proved."""
        for claim, verdict in found.items():
            self.counts[search, "ATTACKED" if verdict == "attack" else verdict] += 1
            if verdict == "attack":
                runs = ", ".join(map(str, spec.runs))
                self.faults.append(f"claim {claim} is proved, but attacked: {search} ({runs})")


def _check(spec: splc.Specification, options: splc.Options) -> splc.Result:
    if options.backend in ("snakes", "clingo"):
        return splc.check(spec, options)
    with TemporaryDirectory() as folder:
        return splc.check(spec, replace(options, output=Path(folder)))


def compare_listed(text: str, engines: Mapping[str, splc.Options], budget: int) -> Tally:
    """Each engine against the oracle; where that gives up, against each other."""
    spec, tally = specification(text), Tally()
    expected = oracle.verdicts(spec, budget=budget)
    results = {name: _check(spec, options) for name, options in engines.items()}
    for claim, verdict in expected.items():
        for name, result in results.items():
            tally.note(name, result[claim], verdict)
        found = {name: result[claim].verdict for name, result in results.items()}
        if verdict == "skipped" and len(set(found.values()) - {"unknown"}) > 1:
            tally.faults.append(f"claim {claim}: the engines differ: {found}")
    return tally


def compare_open(text: str, options: splc.Options, budget: int) -> Tally:
    """clingo alone and the default path, against each scenario in turn and against each other.

    clingo's attack must have the fewest runs. That of the backward search may have more.
    """
    spec, tally = specification(text), Tally()
    expected = oracle.open_verdicts(spec, options.runs, budget=budget)
    with bounded_only():
        alone = splc.check(spec, options)
    default = splc.check(spec, options)
    for claim, (verdict, fewest) in expected.items():
        tally.note("clingo alone", alone[claim], verdict)
        tally.note("default", default[claim], verdict)
        least, taken = _runs(alone[claim]), _runs(default[claim])
        if fewest is not None and least is not None and not fewest <= least <= abs(fewest):
            tally.faults.append(f"claim {claim}: clingo has {least} runs, not {abs(fewest)}")
        if least is not None and taken is not None and taken > least:
            tally.counts["default", "attacks with more runs"] += 1
        elif (least, _kind(alone[claim])) != (taken, _kind(default[claim])):
            tally.note_difference(alone[claim], default[claim])
    return tally


def _runs(result: splc.ClaimResult) -> int | None:
    return len(result.attack.runs) if result.attack else None


def _kind(result: splc.ClaimResult) -> str:
    return result.verdict.replace("proved", "holds")


def provable(
    spec: splc.Specification, options: splc.Options
) -> tuple[splc.Specification, list[str]]:
    """The file with just the claims that get a proof, and the certificates that were refused."""
    compilation = compile(spec, options)
    found = dict(Unbounded(compilation).outcomes(compilation.claims))
    bugs = [
        f"claim {c.name}: {out.reason}" for c, out in found.items() if isinstance(out, Rejected)
    ]
    proved = (claim for claim in spec.claims if isinstance(found.get(claim), Proof))
    return replace(spec, claims=tuple(proved)), bugs


def challenge_proofs(text: str, options: splc.Options, budget: int) -> Tally:
    """Whatever has a proof, against searches that know nothing of it.

    They cover every scenario of `options.runs` runs, the file's listed runs, and a random scenario
    of one run more. The oracle searches a small random scenario too.
    """
    assert options.runs is not None
    spec, tally = specification(text), Tally()
    try:
        proved, tally.faults = provable(spec, options)
    except LimitError as error:
        return Tally(Counter([("provers", "unknown")]), limits=[str(error)])
    tally.counts["claims", "proved"] = len(proved.claims)
    tally.counts["claims", "not proved"] = len(spec.claims) - len(proved.claims)
    if not proved.claims:
        return tally
    tally.counts["files", "with a proof"] = 1
    rng, listed = random.Random(text), replace(options, runs=None)
    larger = oracle.random_scenario(proved, options.runs + 1, rng)
    searches = [(f"{options.runs} runs", proved, options), ("random runs", larger, listed)]
    if proved.runs:
        searches.append(("listed runs", proved, listed))
    for name, scenario, settings in searches:
        try:
            found = attacked(scenario, settings)
        except LimitError:
            found = dict.fromkeys((claim.name for claim in proved.claims), "unknown")
        tally.note_proofs(name, scenario, found)
    small = oracle.random_scenario(proved, ORACLE_RUNS, rng)
    tally.note_proofs("oracle", small, oracle.verdicts(small, budget=budget))
    return tally


def attacked(spec: splc.Specification, options: splc.Options) -> dict[str, str]:
    """What clingo itself answers for each claim."""
    compilation = compile(spec, options)
    checker = find_backend("clingo")
    assert isinstance(checker, Checker)
    answers = checker.search(compilation, compilation.goals)
    reached = {answer.goal.name for answer in answers if isinstance(answer, Reached)}
    return {claim.name: "attack" if claim.name in reached else "no attack" for claim in spec.claims}


@click.command(help=__doc__)
@click.argument("first", type=int)
@click.argument("end", type=int)
@click.option("--family", default="plain", type=click.Choice(list(FAMILIES)))
@click.option("--engine", "names", multiple=True, type=click.Choice(list(ENGINES)))
@click.option("--runs", type=int, help="Check every scenario of so many runs.")
@click.option("--proofs", type=int, help="Search for attacks of so many runs on what is proved.")
@click.option("--timeout", default=20.0, help="Seconds for each file on each engine.")
@click.option("--budget", default=oracle.BUDGET, help="The oracle's work, roughly in states.")
def main(
    first: int,
    end: int,
    family: str,
    names: Sequence[str],
    runs: int | None,
    proofs: int | None,
    timeout: float,
    budget: int,
) -> None:
    if sum(map(bool, (names, runs, proofs))) > 1:
        raise click.UsageError("choose one of --engine, --runs and --proofs")
    engines = {n: replace(ENGINES[n], timeout=timeout) for n in names or list(ENGINES)[:3]}
    options = splc.Options(runs=runs or proofs, timeout=timeout)
    counts, failed = Counter[tuple[str, str]](), []
    for seed in range(first, end):
        text = (generate_open if options.runs else generate)(seed, family)
        try:
            if proofs:
                tally = challenge_proofs(text, options, budget)
            elif runs:
                tally = compare_open(text, options, 4 * budget)
            else:
                tally = compare_listed(text, engines, budget)
        except Exception:
            tally = Tally(faults=[traceback.format_exc(limit=-4)])
        counts += tally.counts
        if not any("skipped" in outcome or outcome == "unknown" for _, outcome in tally.counts):
            counts["files", "decided throughout"] += 1
        for line in (*tally.limits[:1], *tally.faults):
            click.echo(f"# seed {seed}: {line}")
        if tally.faults:
            failed.append(seed)
            click.echo(text)
    for (engine, outcome), count in sorted(counts.items()):
        click.echo(f"{engine:12} {outcome:24} {count:6}")
    click.echo(f"{end - first} specifications, {len(failed)} with faults {failed}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
