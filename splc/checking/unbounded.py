"""What can be told of the executions past a search's bounds, short of a proof of a claim."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from splc.checking.cuts import beyond_cuts
from splc.checking.proof import Proofs
from splc.checking.results import ClaimResult
from splc.checking.suspects import stumbled_on
from splc.compilation import Compilation
from splc.errors import Diagnostic, InputError, LimitError
from splc.options import DEFAULT_RUNS, Deadline
from splc.spec.claims import Claim, Never, Reachable, Secret, Subject
from splc.spec.scenario import Scenario

# The time for a question that nobody has asked. Most take a hundredth of it.
_SECONDS = 2.0


def attempt(proofs: Proofs, claims: Sequence[Claim]) -> Iterator[Diagnostic]:
    """A rejected proof is a bug, and after a bug no verdict is beyond doubt."""
    return (replace(rejection, doubt=True) for rejection in proofs.attempt(claims))


def attacks_met(
    compilation: Compilation, proofs: Proofs, claims: Sequence[Claim]
) -> Iterator[ClaimResult]:
    """For each claim, the first attack that its failed proofs have met."""
    for claim in claims:
        attacks = (stumbled_on(compilation, claim, suspect) for suspect in proofs.suspects(claim))
        if attack := next(filter(None, attacks), None):
            yield attack


def past_listed_runs(
    listed: Compilation, claims: Sequence[Claim]
) -> Iterator[ClaimResult | Diagnostic]:
    """Attacks that need more runs of some role than are listed, and any rejected proof.

    Who lists runs chooses their agents on purpose, but cannot know how many an attack needs.
    """
    spec = listed.specification
    claims = [claim for claim in claims if not isinstance(claim.property, Never | Reachable)]
    if not claims:
        return
    # A role with a parameter that is no agent has no runs but the listed ones.
    with suppress(InputError, LimitError):
        scenario = Scenario.of(spec, DEFAULT_RUNS, listed.scenario.copies)
        opened = _briefly(replace(listed, scenario=scenario))
        proofs = Proofs(opened)
        yield from attempt(proofs, claims)
        roles = Counter(run.role for run in spec.runs)
        for result in attacks_met(opened, proofs, claims):
            if result.attack and not Counter(run.role for run in result.attack.runs) <= roles:
                yield result


def is_reachable(compilation: Compilation, subject: Subject) -> bool | None:
    """Whether such a run can exist past the bounds of the search, or None if that is not known.

    The name of a run's agent is public, so it is kept secret just when there is no such run.
    """
    player = compilation.specification.role(subject.role).parameters[0]
    claim = Claim(f"no run of {subject.role} gets there", Secret(subject, player), "")
    if any(beyond_cuts(compilation, claim)):
        return True
    if compilation.scenario.bound is None:
        return False
    proofs = Proofs(_briefly(compilation))
    with suppress(LimitError):
        if any(proofs.attempt([claim])):
            return None
        if any(attacks_met(compilation, proofs, [claim])):
            return True
    return False if proofs.found else None


def _briefly(compilation: Compilation) -> Compilation:
    left = compilation.deadline.left()
    deadline = Deadline(_SECONDS if left is None else min(_SECONDS, left / 2))
    options = replace(compilation.options, explain=False)
    return replace(compilation, options=options, deadline=deadline)
