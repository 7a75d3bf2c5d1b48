"""Compare splc's verdicts with the real Tamarin's, on the theories that splc exports.

    python -m benchmarks.tamarin_verdicts well-formed case_studies/*.*
    python -m benchmarks.tamarin_verdicts table tests/cases/threats/cases.tsv
    python -m benchmarks.tamarin_verdicts listed 0 100 --family sums
    python -m benchmarks.tamarin_verdicts proved 0 100 --family keys

`tamarin-prover` must be on PATH. Each command prints what differs, and then the counts. The exit
status is 1 if something differs, or Tamarin finds fault with a theory.
"""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import splc
from backends.tamarin import Tamarin, lemma_names
from benchmarks.crosscheck import provable
from benchmarks.measure import measure
from splc.checking.export import compile_rewritten
from splc.errors import InputError
from splc.frontends import rewritten
from tests.generator import FAMILIES, generate, generate_open, specification
from tests.tables import options_of, rows

PROGRAM = "tamarin-prover"
SECONDS = 60
_SUMMARY = "summary of summaries:"
_LEMMA = re.compile(r"^\s*(\w+) \((?:all-traces|exists-trace)\): (verified|falsified)", re.M)
_OUT_OF_TIME = (-9, -24)
_MEANS = {"attack": "falsified", "holds": "verified", "proved": "verified", "vacuous": "verified"}
_NO_NEUTRAL = 'restriction no_neutral: "All #i. KU(DH_neutral) @ #i ==> F"'

Outcome = tuple[str, str]
"""A word or two that is counted, and the details to print if it is a fault."""


class TamarinError(Exception):
    """Tamarin refuses a theory, or one of its well-formedness checks fails."""


def _run(
    spec: splc.Specification,
    options: splc.Options,
    flags: Sequence[str],
    seconds: int,
    restriction: str = "",
) -> str | None:
    """The summary, or None past so many seconds of CPU. Tamarin's exit status is no verdict."""
    with TemporaryDirectory() as folder:
        (model,) = splc.export(spec, replace(options, backend="tamarin", output=Path(folder))).paths
        theory = model.read_text(encoding="utf-8").rstrip().removesuffix("end")
        model.write_text(f"{theory}{restriction}\nend\n", encoding="utf-8")
        limited = f'ulimit -t {seconds}; export LC_ALL=C.UTF-8; exec "$@" 2>&1'
        command = ["sh", "-c", limited, "sh", PROGRAM, "--quit-on-warning", *flags, model]
        result = measure(command, cap=100 * seconds)
    _, finished, summary = result.output.partition(_SUMMARY)
    if finished:
        return summary
    # Maude has the same limit, and Tamarin then fails on the closed pipe.
    if result.status in _OUT_OF_TIME or "hWaitForInput" in result.output:
        return None
    raise TamarinError(result.output[-2000:])


def is_well_formed(spec: splc.Specification, options: splc.Options, seconds: int = SECONDS) -> bool:
    """False if the checks do not finish. Raises `TamarinError` if one fails."""
    flags = [f"--derivcheck-timeout={100 * seconds}", "--saturation=0", "--open-chains=0"]
    return _run(spec, options, flags, seconds) is not None


def lemma_verdicts(
    spec: splc.Specification, options: splc.Options, seconds: int = SECONDS, restriction: str = ""
) -> dict[str, str]:
    """`verified` or `falsified` for each of the options' claims that Tamarin decides."""
    claims = options.chosen(rewritten(spec, options).claims)
    names = dict(zip(lemma_names(claims), claims, strict=True))
    flags = ["--derivcheck-timeout=0", *(f"--prove={name}" for name in names)]
    summary = _run(spec, options, flags, seconds, restriction) or ""
    return {names[lemma].name: verdict for lemma, verdict in _LEMMA.findall(summary)}


def _is_exported(spec: splc.Specification, options: splc.Options) -> bool:
    try:
        Tamarin().model(compile_rewritten(spec, options))
    except InputError:
        return False
    return True


def _needs_neutral(spec: splc.Specification, options: splc.Options, seconds: int) -> bool:
    """Whether the one chosen claim is true once the adversary lacks the group's neutral element.

    splc's powers have no such element: docs/tamarin.md says so.
    """
    (theory,) = Tamarin().model(compile_rewritten(spec, options)).files.values()
    if "diffie-hellman" not in theory:
        return False
    return list(lemma_verdicts(spec, options, seconds, _NO_NEUTRAL).values()) == ["verified"]


def compare(
    spec: splc.Specification, options: splc.Options, ours: Mapping[str, str], seconds: int
) -> Iterator[Outcome]:
    """Hold those of our verdicts that are not `unknown` against Tamarin's."""
    decided = [name for name, verdict in ours.items() if verdict in _MEANS]
    asked = tuple(name for name in decided if _is_exported(spec, replace(options, claims=(name,))))
    yield from [("claims that the export refuses", "")] * (len(decided) - len(asked))
    if not asked:
        yield "files with nothing to compare", ""
        return
    theirs = lemma_verdicts(spec, replace(options, claims=asked), seconds)
    yield f"files that Tamarin {'decides' if len(theirs) == len(asked) else 'leaves open'}", ""
    for name, verdict in theirs.items():
        if verdict == _MEANS[ours[name]]:
            yield f"claims {verdict} and {ours[name]}", ""
        elif verdict == "falsified" and _needs_neutral(
            spec, replace(options, claims=(name,)), 10 * seconds
        ):
            yield "claims that need the neutral element", ""
        else:
            yield "claims that DIFFER", f"{name}: {ours[name]}, but Tamarin has it {verdict}"


def _report(jobs: Iterable[tuple[object, Callable[[], Iterable[Outcome]]]]) -> None:
    counts, failed = Counter[str](), False
    for label, job in jobs:
        try:
            outcomes = list(job())
        except InputError as error:
            outcomes = [("files that the export refuses", "")]
            click.echo(f"# {label}: {error}")
        except TamarinError as error:
            outcomes = [("files that Tamarin REFUSES", str(error))]
        for outcome, fault in outcomes:
            counts[outcome] += 1
            failed |= bool(fault)
            if fault or outcome.endswith("open"):
                click.echo(f"# {label}: {fault or outcome}")
    for outcome, count in sorted(counts.items()):
        click.echo(f"{outcome:38} {count:6}")
    sys.exit(failed)


@click.group(help=__doc__)
def main() -> None:
    pass


_FILES = click.Path(exists=True, dir_okay=False, path_type=Path)
_seconds = click.option("--seconds", default=SECONDS, help="Of CPU, for Tamarin on each file.")
_family = click.option("--family", default="plain", type=click.Choice(list(FAMILIES)))


@main.command("well-formed")
@click.argument("files", nargs=-1, type=_FILES)
@_seconds
def well_formed(files: Sequence[Path], seconds: int) -> None:
    """Run Tamarin's well-formedness checks on the export of each file."""

    def job(path: Path) -> Iterator[Outcome]:
        passed = is_well_formed(splc.load(path), splc.Options(), seconds)
        yield "files that are well-formed" if passed else "files that Tamarin leaves open", ""

    _report((path, partial(job, path)) for path in files)


@main.command()
@click.argument("tables", nargs=-1, type=_FILES)
@_seconds
def table(tables: Sequence[Path], seconds: int) -> None:
    """Compare with the verdicts that tables of cases want, one claim at a time."""

    def job(path: Path, flags: str, claim: str, verdict: str) -> Iterator[Outcome]:
        options = options_of(flags)
        return compare(splc.load(path, options=options), options, {claim: verdict}, seconds)

    calls = (call.values for path in tables for call in rows(path))
    _report(
        (f"{path.name} {claim}", partial(job, path, flags, claim, verdict))
        for path, flags, wanted in calls
        for claim, verdict in wanted
    )


@main.command()
@click.argument("first", type=int)
@click.argument("end", type=int)
@_family
@_seconds
def listed(first: int, end: int, family: str, seconds: int) -> None:
    """Compare every claim of generated files. Both tools take just the listed runs."""

    def job(seed: int) -> Iterator[Outcome]:
        spec, options = specification(generate(seed, family)), splc.Options(timeout=10 * seconds)
        ours = {result.name: result.verdict for result in splc.check(spec, options).claims}
        return compare(spec, options, ours, seconds)

    _report((f"seed {seed}", partial(job, seed)) for seed in range(first, end))


@main.command()
@click.argument("first", type=int)
@click.argument("end", type=int)
@_family
@_seconds
def proved(first: int, end: int, family: str, seconds: int) -> None:
    """Have Tamarin judge, for any number of runs, what splc proves of generated files."""

    def job(seed: int) -> Iterator[Outcome]:
        spec = specification(generate_open(seed, family))
        options = splc.Options(runs=2)
        ours = {claim.name: "proved" for claim in provable(spec, options)[0].claims}
        return compare(spec, options, ours, seconds)

    _report((f"seed {seed}", partial(job, seed)) for seed in range(first, end))


if __name__ == "__main__":
    main()
