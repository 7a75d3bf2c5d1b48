"""Plants one-line faults in the engines, one at a time, and reports what caught each.

    python -m benchmarks.faults [--count N] [--seed N] [--files N] [--without-kernel] [FOLDER...]

A fault is tried on files of the sample that execute its line, each in a forked process. The exit
status is 1 if any ends in a wrong `proved` or `attack`. A fault that hides an attack from the
bounded search ends in a wrong `holds`: that has no certificate, so it is only counted.
"""

from __future__ import annotations

import importlib
import multiprocessing
import os
import random
import resource
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from types import FrameType
from typing import Any, TypeAlias
from unittest.mock import patch

import click

import splc
from benchmarks.measure import STUDIES, heading, row
from benchmarks.mutations import Mutation, loaded_functions, mutations
from splc.checking import closures, suspects, unbounded
from splc.checking.check import updates
from splc.checking.updates import Pending
from splc.errors import ReplayError
from splc.explain.proofs import Proof
from splc.kernel import InvalidError
from splc.kernel.events import ProofChecker
from splc.spec.claims import Secret
from tests.tables import CASES, options_of, rows

ROOT = STUDIES.parent
ENGINES = ("splc/engines", "splc/terms/matching.py", "backends/clingo")
MODELS = CASES.parent / "spdl"
# The right verdicts are a case study's `expect`s, a model's comments, or in a table of cases.
SAMPLE = (
    # Secrets, agreement and order, with true and broken twins. Then injectivity and copies.
    "nspk.spec --runs 3",
    "nsl.spec --runs 3",
    "order.spdl --runs 3",
    "andrew.spec --runs 4",
    "denning_sacco.AnB --runs 4",
    "denning_sacco_lowe.spec --runs 3",
    "defaults/replay-in-a-side-branch.spec",
    "x3dh_no_one_time.spec --runs 4",
    "readers/reissued-key.spec",
    # Message variables, powers and leaks.
    "otway_rees.spec --runs 3",
    "otway_rees_type_flaw.AnB --runs 3",
    "woo_lam.AnB --runs 3",
    "dh.spec --runs 3",
    "algebra/dh-oracle.spec",
    "algebra/dh-three-party.spec",
    "threats/key-transport.spec",
    "threats/server-old.spec",
    "threats/signed-dh.spec",
    "threats/unified-model.spec",
    "kc2_old.spec --runs 4",
    # The bounded search: listed runs, `never` and sums.
    "nspk.spec",
    "kc_two.spec",
    "nspk_temporal.spec",
    "three_pass.spec --runs 3",
    "rfid.spec --runs 3",
    "algebra/xor-card-login.spec",
    "algebra/xor-malleable.spec",
    "algebra/xor-nsl.spec",
    "algebra/xor-nsl-hashed.spec",
)
# A check seldom gets as far as saturation, and hardly ever with a secret that has an attack. So the
# secrets of these files also go straight to it.
SATURATED = (
    "nspk.spec --runs 3",
    "otway_rees.spec --runs 3",
    "dh.spec --runs 3",
    "algebra/dh-oracle.spec",
    "threats/key-transport.spec",
    "threats/server-old.spec",
    "threats/signed-dh.spec",
)
FAILURES = ("wrong proved", "wrong attack")
UNGUARDED = ("wrong holds", "wrong vacuous")
KERNEL, REPLAY = "the kernel refused a certificate", "replay refused a trace"
CRASH, LIMIT, WEAKER, NO_EFFECT = "a crash", "a limit", "a weaker verdict", "no effect"
# A fault counts under the first of these that any of its files shows.
ENDS = (*FAILURES, *UNGUARDED, KERNEL, REPLAY, CRASH, LIMIT, WEAKER, NO_EFFECT)

_BYTES = 2**31
_SLOWDOWN, _LEAST_SECONDS, _SILENT_SECONDS = 4, 2, 300

Send: TypeAlias = Callable[[str, Any], None]


@dataclass(frozen=True)
class Case:
    path: Path
    flags: str
    known: dict[str, str]
    saturated: bool = False

    def __str__(self) -> str:
        return f"{self.path.name} {self.flags}".strip() + " by saturation" * self.saturated


@dataclass
class Observed:
    """What a check had said by the time that it ended. `guards` counts how often each spoke."""

    verdicts: dict[str, str] = field(default_factory=dict)
    guards: Counter[str] = field(default_factory=Counter)
    lines: set[tuple[str, int]] = field(default_factory=set)
    modules: list[str] = field(default_factory=list)
    began: bool = False
    seconds: float | None = None


def case_of(entry: str) -> Case:
    name, _, flags = entry.partition(" ")
    if (STUDIES / name).exists():
        claims = splc.load(STUDIES / name).claims
        return Case(STUDIES / name, flags, {c.name: c.expect for c in claims if c.expect})
    if (path := MODELS / name).exists():
        lines, claims = path.read_text(encoding="utf-8").splitlines(), splc.load(path).claims
        known = {c.name: lines[c.span.line - 1].partition("// ")[2] for c in claims if c.span}
        return Case(path, flags, known)
    calls = (each.values for each in rows((CASES / name).parent / "cases.tsv"))
    path, flags, wanted = next(call for call in calls if call[0] == CASES / name)
    return Case(path, flags, dict(wanted))


def observe(case: Case, prepare: Callable[[Send], None], seconds: int) -> Observed:
    """Check the file in a forked process, which has so many seconds of processor time."""
    forking = multiprocessing.get_context("fork")
    reader, writer = forking.Pipe(duplex=False)
    child = forking.Process(target=_child, args=(case, prepare, seconds, writer))
    child.start()
    writer.close()
    seen = Observed()
    try:
        while reader.poll(_SILENT_SECONDS):
            topic, value = reader.recv()
            if topic in ("verdicts", "guards", "lines"):
                getattr(seen, topic).update(value)
            else:
                setattr(seen, topic, value)
    except EOFError:
        pass
    finally:
        child.kill()
        child.join()
        reader.close()
    if not seen.began:
        raise click.ClickException(f"the check of {case} could not be set up")
    seen.guards[LIMIT] += seen.seconds is None
    return seen


def _child(case: Case, prepare: Callable[[Send], None], seconds: int, out: Connection) -> None:
    """Each verdict is sent at once, since a crash or a limit that follows does not take it back."""

    def send(topic: str, value: object) -> None:
        out.send((topic, value))

    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    resource.setrlimit(resource.RLIMIT_AS, (_BYTES, _BYTES))
    prepare(send)
    _watch_guards(send)
    send("began", True)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # clingo complains at length of a faulty program.
    try:
        (_saturate if case.saturated else _check_claims)(case, send)
    except Exception:
        send("guards", [CRASH])
    send("modules", list(sys.modules))
    send("seconds", time.process_time())


def _check_claims(case: Case, send: Send) -> None:
    options = options_of(case.flags)
    for update in updates(splc.load(case.path, None, options), options):
        result = update.result if isinstance(update, Pending) else update
        if isinstance(result, splc.ClaimResult):
            send("verdicts", {result.name: result.verdict})
            send("guards", {LIMIT: result.cut_short})


def _saturate(case: Case, send: Send) -> None:
    options = options_of(case.flags)
    compilation = splc.compile(splc.load(case.path, None, options), options)
    secrets = {c.name: c.property for c in compilation.claims if isinstance(c.property, Secret)}
    found = closures.closure_outcomes(compilation, list(secrets.values()))
    send("verdicts", {n: "proved" for n, s in secrets.items() if isinstance(found[s], Proof)})


def _watch_guards(send: Send) -> None:
    for owner, name, refusal, guard in (
        (ProofChecker, "check", InvalidError, KERNEL),
        (closures, "check_closure", InvalidError, KERNEL),
        (unbounded, "confirmed", ReplayError, REPLAY),
        (suspects, "confirmed", ReplayError, REPLAY),
    ):
        tell = partial(send, "guards", [guard])
        setattr(owner, name, _watched(getattr(owner, name), refusal, tell))


def _watched(
    guard: Callable[..., object], refusal: type[Exception], tell: Callable[[], None]
) -> Callable[..., object]:
    def watched(*args: object) -> object:
        try:
            return guard(*args)
        except refusal:
            tell()
            raise

    return watched


def _trace(files: frozenset[str], send: Send) -> None:
    lines = set()

    def step(frame: FrameType, event: str, _: object) -> Any:
        if event == "line" and (line := (frame.f_code.co_filename, frame.f_lineno)) not in lines:
            lines.add(line)
            send("lines", [line])
        return step if frame.f_code.co_filename in files else None

    sys.settrace(step)


def _plant(fault: Mutation, kernel: bool, _: Send) -> None:
    fault.plant()
    if not kernel:
        patch.object(ProofChecker, "check", return_value=[]).start()
        patch.object(closures, "check_closure").start()


def baseline(case: Case, sources: Sequence[Path]) -> Observed:
    """The check with no fault, which must give the known verdicts, and the lines that it runs."""
    seen = observe(case, partial(_trace, frozenset(map(str, sources))), _SILENT_SECONDS)
    unmet = [
        name
        for name, known in case.known.items()
        if (verdict := seen.verdicts.get(name)) != known
        and (known, verdict) != ("holds", "proved")
        and (verdict or not case.saturated)
    ]
    if unmet or not case.known or any(seen.guards[guard] for guard in (KERNEL, CRASH, LIMIT)):
        raise click.ClickException(f"{case} does not get its known verdicts with no fault planted")
    for module in seen.modules:
        if module not in sys.modules and module.startswith("splc."):
            importlib.import_module(module)
    return seen


def ends(case: Case, right: Observed, seen: Observed) -> Iterator[tuple[str, str]]:
    """All that differs from the check with no fault, and where.

    A proof of a claim that is only known to hold counts as wrong too, as nothing vouches for it.
    """
    for name in case.known:
        was, verdict = (each.verdicts.get(name, "unknown") for each in (right, seen))
        if verdict != was:
            is_weaker = verdict == "unknown" or (was, verdict) == ("proved", "holds")
            yield WEAKER if is_weaker else f"wrong {verdict}", f"{name} of {case}"
    yield from ((guard, str(case)) for guard in seen.guards - right.guards)


def trials(
    sample: Sequence[Case], folders: Sequence[str], count: int, seed: int, files: int, kernel: bool
) -> Iterator[tuple[Mutation, str, str]]:
    """Each fault, with how it ended and where."""
    roots = [ROOT / folder for folder in folders]
    sources = [path for root in roots for path in sorted(root.rglob("*.py")) or [root]]
    known = [(case, baseline(case, sources)) for case in sample]
    loaded_functions.cache_clear()
    loaded_functions()
    executed = set().union(*(right.lines for _, right in known))
    faults = [
        f for path in sources for f in mutations(path) if (str(path), f.old.lineno) in executed
    ]
    click.echo(f"{len(known)} files execute {len(executed)} lines, with {len(faults)} faults")
    rng = random.Random(seed)
    rng.shuffle(faults)
    for fault in faults[:count]:
        reaching = [each for each in known if (str(fault.path), fault.old.lineno) in each[1].lines]
        found = [(NO_EFFECT, "")]
        for case, right in rng.sample(reaching, min(files, len(reaching))):
            seconds = max(_LEAST_SECONDS, round(_SLOWDOWN * (right.seconds or 0)))
            found += ends(case, right, observe(case, partial(_plant, fault, kernel), seconds))
        yield fault, *min(found, key=lambda end: ENDS.index(end[0]))


def _described(fault: Mutation, end: str, where: str) -> str:
    place = f"{fault.path.relative_to(ROOT)}:{fault.old.lineno}"
    return f"{place}: {fault}: {end}" + (f" ({where})" if where else "")


@click.command(help=__doc__)
@click.argument("folders", nargs=-1)
@click.option("--count", default=200, show_default=True, help="How many faults.")
@click.option("--seed", default=0, show_default=True)
@click.option("--files", default=4, show_default=True, help="The most files for one fault.")
@click.option("--without-kernel", is_flag=True, help="Accept every certificate unchecked.")
def main(folders: tuple[str, ...], count: int, seed: int, files: int, without_kernel: bool) -> None:
    folders, done = folders or ENGINES, []
    sample = [*map(case_of, SAMPLE), *(replace(case_of(e), saturated=True) for e in SATURATED)]
    for trial in trials(sample, folders, count, seed, files, not without_kernel):
        click.echo(_described(*trial))
        done.append(trial)
    heading("End", *folders, "All")
    for end in ENDS:
        paths = [fault.path for fault, its_end, _ in done if its_end == end]
        counts = (sum(path.is_relative_to(ROOT / folder) for path in paths) for folder in folders)
        row(end, *counts, len(paths))
    for group in (UNGUARDED, FAILURES):
        lines = [_described(*trial) for trial in done if trial[1] in group]
        click.echo("\n".join(["", f"{' or '.join(group).capitalize()}: {len(lines)}", *lines]))
    sys.exit(any(end in FAILURES for _, end, _ in done))


if __name__ == "__main__":
    main()
