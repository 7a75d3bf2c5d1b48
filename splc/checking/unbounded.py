"""Questions about any number of runs, for a check that has searched only some."""

from __future__ import annotations

from dataclasses import replace

from splc.checking.proof import Proofs
from splc.checking.suspects import stumbled_on
from splc.compilation import Compilation
from splc.errors import InputError
from splc.options import DEFAULT_RUNS
from splc.spec.claims import Claim, Secret, Subject
from splc.spec.scenario import Scenario


def opened(listed: Compilation) -> Compilation | None:
    """Every scenario in place of the listed runs, unless the roles need those to get arguments."""
    try:
        scenario = Scenario.of(listed.specification, DEFAULT_RUNS, listed.scenario.copies)
    except InputError:
        return None
    return replace(listed, scenario=scenario, options=replace(listed.options, explain=False))


def is_reachable(compilation: Compilation, subject: Subject) -> bool | None:
    """Whether any number of runs lets such a run exist, or None if the provers cannot tell.

    The name of a run's agent is public, so it is kept secret just when there is no such run.
    """
    player = compilation.specification.role(subject.role).parameters[0]
    claim = Claim(f"no run of {subject.role} gets there", Secret(subject, player), "")
    proofs = Proofs(compilation)
    if list(proofs.attempt([claim])):
        return None
    if any(stumbled_on(compilation, claim, suspect) for suspect in proofs.suspects(claim)):
        return True
    return False if proofs.found else None
