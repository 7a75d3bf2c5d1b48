"""Looks for attacks beyond the bounds of a search, other than its number of runs.

No argument shows that those bounds keep every attack, yet they nearly always do. So a claim that
merely holds is searched again under looser ones, briefly and with few runs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from splc.backend import Checker, Reached, find_backend
from splc.compilation import Compilation
from splc.errors import InputError, LimitError
from splc.options import Deadline, Options
from splc.plugins import lists_values
from splc.spec.claims import Claim, Reachable
from splc.spec.scenario import Scenario

_SECONDS = 5.0
_MOST_RUNS = 3
_SLACK = (1, 2)
# A copy of `!` is a part of every run, and a spy's round is there just once.
_MORE_COPIES = (1, 2)
_MORE_ROUNDS = (1, 4, 10)


def beyond_cuts(stage: Compilation, claim: Claim) -> Iterator[tuple[Compilation, Reached]]:
    """Executions that reach the claim's goal, each with the looser compilation that it is one of.

    None has more runs than `stage` allows. They are still to be replayed.
    """
    if isinstance(claim.property, Reachable):
        return
    left = stage.deadline.left()
    deadline = Deadline(_SECONDS if left is None else min(_SECONDS, left / 2))
    try:
        for wider in _looser(stage):
            looser = replace(wider, claims=(claim,), deadline=deadline)
            checker = find_backend(looser.options.backend)
            assert isinstance(checker, Checker)
            for answer in checker.search(looser, looser.goals):
                if isinstance(answer, Reached):
                    yield looser, replace(answer, copies=looser.scenario.copies)
    except (LimitError, MemoryError):
        # The verdict names the bounds of the search that did finish.
        return


def _looser(stage: Compilation) -> Iterator[Compilation]:
    scenario = stage.scenario
    replicates = any(actor.steps.replicates for actor in scenario.actors)
    if not (replicates or stage.cuts):
        return
    solved = replace(stage, options=replace(stage.options, backend=Options.backend))
    if lists_values(stage.options.backend) and solved.cuts != stage.cuts:
        yield solved
    more: tuple[int, ...] = _MORE_COPIES if replicates else ()
    if any(actor.kind == "round" for actor in scenario.actors):
        more = tuple(sorted({*more, *_MORE_ROUNDS}))
    slack = _SLACK if stage.shapes.half_keys.bases or stage.shapes.nesting_spies else ()
    bound = scenario.bound and min(scenario.bound, _MOST_RUNS)
    steps = [(extra, 0) for extra in more] + [(0, extra) for extra in slack]
    for extra_copies, extra_slack in sorted(steps, key=sum):
        copies = scenario.copies + extra_copies
        try:
            wider = Scenario.of(scenario.spec, bound, copies)
        except InputError:
            # A role has too many steps with so many copies.
            continue
        options = replace(solved.options, copies=copies)
        yield replace(solved, scenario=wider, options=options, slack=extra_slack)
