"""Steps through the attacks of a saved result."""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import chain
from typing import TextIO

from splc.errors import InputError, ReplayError
from splc.explain.trace import Attack
from splc.options import Options
from splc.play.console import QUIT, Console
from splc.play.reading import SavedAttack, read_attacks
from splc.play.saved_replay import fit
from splc.report.story import Story, tell
from splc.spec.model import Specification

_HELP = """\
  Enter, next  show the next step
  back         show the step before
  all          show the rest of this attack
  knows        show what the spies know by now
  help         show this list
  quit         stop"""


def replay_saved(
    path: str | os.PathLike[str],
    spec: Specification,
    options: Options,
    stdin: TextIO,
    stdout: TextIO,
) -> int:
    """Check every chosen attack, then play each. Returns the exit status, or raises `InputError`.

    At the end of the input, the rest is shown without a pause.
    """
    attacks = open_saved(path, spec, options)
    console = Console(stdin, stdout)
    console.say(f"The saved result fits {spec.source.path}. Press Enter for a step, or type help.")
    for claim, attack in attacks:
        if not _play(console, spec, claim, attack):
            break
    return 0


def open_saved(
    path: str | os.PathLike[str], spec: Specification, options: Options
) -> list[tuple[str, Attack]]:
    """Each saved attack, replayed, with its claim's name. Raises `InputError` unless all fit."""
    saved = read_attacks(path, spec, options)
    return [(one.claim, _checked(os.fspath(path), spec, options, one)) for one in saved]


def _checked(path: str, spec: Specification, options: Options, saved: SavedAttack) -> Attack:
    try:
        attack = fit(spec, saved)
        if options.runs is not None and len(attack.runs) > options.runs:
            raise ReplayError(f"it has {len(attack.runs)} runs, more than --runs {options.runs}")
    except ReplayError as error:
        raise InputError.of(
            f"{path}: the attack on {saved.claim} does not fit {spec.source.path}: {error}",
            hint="replay it on the specification that it was saved from, or save it again",
        ) from None
    return attack


def _play(console: Console, spec: Specification, claim: str, attack: Attack) -> bool:
    """False if the user quits."""
    story = tell(spec, attack)
    learnt = story.learnt()
    console.say("", f"Attack on {claim}")
    console.list("Runs:", (story.notation.words(f"{run.label} = {run}") for run in attack.runs))
    console.list("The spies know:", learnt[0])
    shown, last = 0, len(story.lines)
    while shown < last:
        match console.ask():
            case None | ["all" | "a"]:
                for number in range(shown + 1, last + 1):
                    _show(console, story, number, learnt[number])
                shown = last
            case [] | ["next" | "n"]:
                shown += 1
                _show(console, story, shown, learnt[shown])
            case ["back" | "b" | "undo" | "u"] if shown > 1:
                shown -= 1
                _show(console, story, shown, learnt[shown])
            case ["back" | "b" | "undo" | "u"]:
                shown = 0
                console.say("At the start.")
            case ["knows" | "k"]:
                console.list("The spies know:", chain(*learnt[: shown + 1]))
            case [word] if word in QUIT:
                return False
            case ["help" | "h" | "?"]:
                console.say(*_HELP.splitlines())
            case [*words]:
                console.refuse(words, _HELP)
    console.say(f"Wanted:   {story.wanted}", f"Happened: {story.happened}")
    console.say(*(f"    where {definition}" for definition in story.defines))
    return True


def _show(console: Console, story: Story, number: int, learnt: Sequence[str]) -> None:
    shown = story.lines[number - 1]
    console.say(f"Step {number} of {len(story.lines)}: {shown.sentence}", f"    {shown.message}")
    console.say(*(f"      where {definition}" for definition in shown.defines))
    if span := shown.step.span:
        line = span.source.text.split("\n", span.line)[span.line - 1]
        console.say(f"  {span.source.path}:{span.line}: {line.strip()}")
    console.list("  The spies learn:", learnt)
