"""Compare splc's verdicts with OFMC's on generated narrations, each with one goal.

    python -m benchmarks.ofmc_verdicts OFMC --count 450

OFMC checks two sessions, and splc as many runs. Where splc finds an attack with three runs of one
role, OFMC gets three sessions. The exit status is 1 if a verdict differs, but for two kinds of
attack that OFMC is known to miss: those with `xor`, and those on a goal about a pseudonym, which it
sees only with --untyped.

A narration is left out, before either tool is asked, if it means something else to OFMC: a role
gets its own ciphertext back, or seals an unread part by itself, which in OFMC may open that part.
"""

from __future__ import annotations

import json
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

import click

import splc
from benchmarks.ofmc import SESSIONS, UNDECIDED, ask_ofmc
from splc.frontends.anb import RECOGNISES
from splc.spec.model import Specification
from splc.spec.process import written_actions
from splc.spec.terms import Enc, is_message_variable, is_public_key, subterms
from tests.narrations import FORMS, generate

DIFFERS = "differ"
_TIMEOUT = 120

_Ask: TypeAlias = Callable[..., str]


def _means_the_same(specification: Specification) -> bool:
    actions = [action for role in specification.roles for action in written_actions(role.process)]
    sent = subterms(*(action.message for action in actions if action.kind == "out"))
    read = set(subterms(*(action.message for action in actions if action.kind != "out")))
    opening = (e for e in sent if isinstance(e, Enc) and not is_public_key(e.key) and e not in read)
    may_cancel = any(is_message_variable(sealed.body) for sealed in opening)
    return not may_cancel and RECOGNISES not in specification.assumptions


def _ours(specification: Specification) -> tuple[str, int]:
    """The verdict, and the sessions that the attack needs."""
    options = splc.Options(runs=SESSIONS * len(specification.roles), timeout=_TIMEOUT)
    claims = splc.check(specification, options).claims
    attacks = [Counter(run.role for run in c.attack.runs) for c in claims if c.attack]
    if attacks:
        return "attack", min(max(runs.values()) for runs in attacks)
    return ("holds" if all(c.verdict in ("holds", "proved") for c in claims) else UNDECIDED), 0


def _outcome(path: Path, ask: _Ask) -> str:
    specification = splc.load(path)
    if not _means_the_same(specification):
        return "left out"
    found, needed = _ours(specification)
    sessions, text = max(needed, SESSIONS), path.read_text()
    expected = ask(sessions)
    if expected == found != UNDECIDED:
        return f"both say {found}"
    if expected == UNDECIDED:
        expected = ask(1)
        if expected == found != UNDECIDED:
            return f"both say {found}, OFMC for one session only"
        if expected == UNDECIDED or (expected == "holds" and needed > 1):
            return "OFMC gives no verdict"
    if found == UNDECIDED:
        return "splc gives no verdict"
    if found == "attack" and "xor(" in text:
        return "only splc finds an attack with xor"
    on_pseudonym = "[" in text.partition("Goals:")[2]
    if found == "attack" and on_pseudonym and ask(needed, "--untyped") == "attack":
        return "OFMC needs --untyped for the attack on a pseudonym"
    return DIFFERS


@click.command(help=__doc__)
@click.argument("ofmc", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--count", default=450, show_default=True, help="How many narrations.")
@click.option("--first", default=0, show_default=True, help="The first seed.")
@click.option("--form", "forms", type=click.Choice(FORMS), multiple=True, default=FORMS)
@click.option("--cap", default=3.0, show_default=True, help="CPU seconds for each call of OFMC.")
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Keep OFMC's answers in this file, and use those that it already has.",
)
def main(
    ofmc: Path, count: int, first: int, forms: tuple[str, ...], cap: float, record: Path | None
) -> None:
    kept: dict[str, str] = json.loads(record.read_text()) if record and record.exists() else {}

    def theirs(path: Path, sessions: int, *flags: str) -> str:
        question = " ".join([str(sessions), *flags, path.read_text()])
        if question not in kept:
            kept[question] = ask_ofmc(ofmc, path, sessions, cap, *flags).verdict
            if record:
                record.write_text(json.dumps(kept))
        return kept[question]

    tally = Counter[str]()
    with TemporaryDirectory() as folder:
        path = Path(folder) / "generated.AnB"
        for seed in range(first, first + count):
            form = FORMS[seed % len(FORMS)]
            if form not in forms:
                continue
            path.write_text(generate(seed, form, one_goal=True))
            outcome = _outcome(path, partial(theirs, path))
            tally[outcome] += 1
            if not outcome.startswith(("both", "left")):
                click.echo(f"seed {seed} ({form}): {outcome}")
            if outcome == DIFFERS:
                click.echo(path.read_text())
    for outcome, number in tally.most_common():
        click.echo(f"{number:5} {outcome}")
    sys.exit(tally[DIFFERS] > 0)


if __name__ == "__main__":
    main()
