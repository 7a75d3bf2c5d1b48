"""Where a file's listed runs and the open scenarios say different things of a claim."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from splc.backend import Checker, Reached, find_backend
from splc.checking.outcomes import Outcome, Rejected
from splc.checking.unbounded import Unbounded
from splc.compilation import Compilation
from splc.errors import InputError, LimitError
from splc.explain.trace import Attack
from splc.options import DEFAULT_RUNS, Deadline, Options
from splc.spec.claims import Claim, Never
from splc.spec.scenario import Scenario

# The time for a question that nobody has asked. Most take a hundredth of it.
_SECONDS = 2.0


def briefly(compilation: Compilation) -> Compilation:
    left = compilation.deadline.left()
    deadline = Deadline(_SECONDS if left is None else min(_SECONDS, left / 2))
    options = replace(compilation.options, explain=False)
    return replace(compilation, options=options, deadline=deadline)


def past_listed_runs(
    listed: Compilation, claims: Sequence[Claim]
) -> Iterator[tuple[Claim, Outcome]]:
    """Attacks that need more runs of some role, or more copies, and any rejected proof.

    Who lists runs chooses their agents on purpose, but cannot know how many an attack needs.
    """
    spec = listed.specification
    claims = [claim for claim in claims if not isinstance(claim.property, Never)]
    # A role with a parameter that is no agent has no runs but the listed ones.
    with suppress(InputError, LimitError):
        opened = replace(listed, scenario=Scenario.of(spec, DEFAULT_RUNS, listed.scenario.copies))
        for claim, outcome in Unbounded(briefly(opened)).outcomes(claims) if claims else ():
            if isinstance(outcome, Rejected) or _needs_more(listed.scenario, outcome):
                yield claim, outcome


def _needs_more(listed: Scenario, outcome: Outcome) -> bool:
    if not isinstance(outcome, Attack):
        return False
    needed, given = (Counter(run.role for run in runs) for runs in (outcome.runs, listed.spec.runs))
    return outcome.copies > listed.copies or not needed <= given


def is_attacked_as_listed(compilation: Compilation, claim: Claim) -> bool:
    """Whether the file's own runs break the claim, where those are none of the open scenarios.

    A proof leaves out runs that a dishonest agent plays, and agents who play roles that are kept
    apart. Its claim is still not called proved if the user has listed such runs, and they break it.
    """
    spec, copies = compilation.specification, compilation.scenario.copies
    if not any(run.arguments[0] in spec.dishonest or spec.exclusive_roles for run in spec.runs):
        return False
    listed = replace(compilation, scenario=Scenario.of(spec, None, copies), claims=(claim,))
    checker = find_backend(Options.backend)
    assert isinstance(checker, Checker)
    return any(isinstance(answer, Reached) for answer in checker.search(listed, listed.goals))
