"""Compare splc's verdicts with OFMC's on narrations, one goal at a time.

    python -m benchmarks.ofmc_verdicts OFMC --count 450
    python -m benchmarks.ofmc_verdicts OFMC --examples FOLDER

The narrations are generated, or are those under a folder. OFMC stops at the first attack, so each
goal of a file is put to both tools in a file of its own.

OFMC checks two sessions, and splc as many runs. Where splc finds an attack with three runs of one
role, OFMC gets three sessions. The exit status is 1 if a verdict differs, but for three kinds of
attack that OFMC is known to miss: those that it sees with --nocd, which turns its reduction off;
those on a goal about a pseudonym, which it sees with --untyped; and those with `xor`.

A generated narration is left out, before either tool is asked, if it means something else to OFMC:
a role gets its own ciphertext back, or seals an unread part by itself, which in OFMC may open it.
"""

from __future__ import annotations

import json
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

import click

import splc
from benchmarks.ofmc import SESSIONS, UNDECIDED, ask_ofmc
from splc.errors import Source
from splc.frontends import parse
from splc.frontends.anb.specification import RECOGNISES
from splc.spec.model import Specification
from splc.spec.process import written_actions
from splc.terms import CIPHER, is_message_variable, is_public_key, subterms
from tests.narrations import FORMS, generate

DIFFERS = "differ"
_TIMEOUT = 120
# Without --nonorm, OFMC may crash on an untyped variable under `inv`.
_UNTYPED = ("--untyped", "--nonorm")

_Ask: TypeAlias = Callable[..., str]


def _means_the_same(specification: Specification) -> bool:
    actions = [action for role in specification.roles for action in written_actions(role.process)]
    sent = subterms(*(action.message for action in actions if action.kind == "out"))
    read = set(subterms(*(action.message for action in actions if action.kind != "out")))
    opening = (e for e in sent if e.family == CIPHER and not is_public_key(e.key) and e not in read)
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


def _read(text: str) -> Specification:
    return parse(Source("narration.AnB", text))


def _generated(seeds: range, forms: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    for seed in seeds:
        form = FORMS[seed % len(FORMS)]
        if form in forms:
            yield f"seed {seed} ({form})", generate(seed, form, one_goal=True)


def _goal_by_goal(folder: Path) -> Iterator[tuple[str, str]]:
    """A title and a narration for each goal of each file."""
    for path in sorted(folder.rglob("*.[Aa]n[Bb]")):
        specification = splc.load(path)
        heading = re.search(r"^[^#\n]*?\bGoals\s*:", specification.source.text, re.MULTILINE)
        assert heading
        for goal in dict.fromkeys(claim.text for claim in specification.claims):
            text = f"{specification.source.text[: heading.end()]}\n{goal}\n"
            yield f"{path.relative_to(folder)}, {goal}", text


def _outcome(text: str, ask: _Ask) -> str:
    found, needed = _ours(_read(text))
    sessions = max(needed, SESSIONS)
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
    if found == "attack" and ask(needed, "--nocd") == "attack":
        return "OFMC needs --nocd for the attack"
    if found == "attack" and "xor(" in text:
        return "only splc finds an attack with xor"
    on_pseudonym = "[" in text.partition("Goals:")[2]
    if found == "attack" and on_pseudonym and ask(needed, *_UNTYPED) == "attack":
        return "OFMC needs --untyped for the attack on a pseudonym"
    return DIFFERS


@click.command(help=__doc__)
@click.argument("ofmc", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--examples",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Take the narrations under this folder, and generate none.",
)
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
    ofmc: Path,
    examples: Path | None,
    count: int,
    first: int,
    forms: tuple[str, ...],
    cap: float,
    record: Path | None,
) -> None:
    kept: dict[str, str] = json.loads(record.read_text()) if record and record.exists() else {}

    def theirs(path: Path, sessions: int, *flags: str) -> str:
        question = " ".join([str(sessions), *flags, path.read_text()])
        if question not in kept:
            kept[question] = ask_ofmc(ofmc, path, sessions, cap, *flags).verdict
            if record:
                record.write_text(json.dumps(kept))
        return kept[question]

    cases = _goal_by_goal(examples) if examples else _generated(range(first, first + count), forms)
    tally = Counter[str]()
    with TemporaryDirectory() as folder:
        path = Path(folder) / "narration.AnB"
        for title, text in cases:
            path.write_text(text)
            comparable = examples or _means_the_same(_read(text))
            outcome = _outcome(text, partial(theirs, path)) if comparable else "left out"
            tally[outcome] += 1
            if outcome not in ("both say attack", "both say holds", "left out"):
                click.echo(f"{title}: {outcome}")
            if outcome == DIFFERS:
                click.echo(text)
    for outcome, number in tally.most_common():
        click.echo(f"{number:5} {outcome}")
    sys.exit(tally[DIFFERS] > 0)


if __name__ == "__main__":
    main()
