"""Executions that an engine takes for attacks, and what replay makes of them."""

from __future__ import annotations

from dataclasses import replace

from splc.backend import Reached
from splc.checking.results import ClaimResult
from splc.checking.wording import count, grounds
from splc.compilation import Compilation
from splc.errors import Diagnostic, ReplayError
from splc.explain.narration import told
from splc.explain.ordering import Order, attacking
from splc.explain.shortening import shortest
from splc.explain.trace import Attack
from splc.kernel.replay.interpreter import start
from splc.kernel.replay.judge import check_attack
from splc.kernel.replay.runs import with_runs
from splc.options import Options
from splc.spec.claims import Claim
from splc.spec.events import Execution
from splc.spec.model import MAX_RUNS, Specification
from splc.spec.scenario import Scenario


def replayed(stage: Compilation, claim: Claim, reached: Reached) -> ClaimResult:
    """An `attack` if replay confirms what the checker reached, and otherwise `unknown`."""
    result = ClaimResult.of(claim, "unknown", grounds(stage, claim))
    spec, copies = stage.specification, reached.copies or stage.scenario.copies
    runs = spec.runs if reached.runs is None else reached.runs
    execution = Execution(reached.events, runs, reached.agents, reached.dishonest, copies)
    try:
        attack = confirmed(spec, claim, execution, reached.order)
    except ReplayError as error:
        detail = f"internal error, a bug in splc: replay rejects the checker's trace: {error}"
        return replace(result, detail=detail)
    return replace(result, verdict="attack", attack=attack, bound=stage.scenario.bound)


def met(compilation: Compilation, claim: Claim, attack: Attack) -> ClaimResult:
    """The verdict for an attack that was found with no bound."""
    bound = max(1, len(attack.runs))
    scenario = compilation.scenario
    if scenario.bound is None:
        scenario = Scenario.of(scenario.spec, MAX_RUNS, scenario.copies)
    scenario = replace(scenario, bound=bound, copies=attack.copies)
    runs = f"a scenario of {count(bound, 'run')}"
    found = grounds(replace(compilation, scenario=scenario), claim, runs)
    return replace(ClaimResult.of(claim, "attack", found), attack=attack, bound=bound)


def confirmed(
    spec: Specification, claim: Claim, execution: Execution, order: Order | None = None
) -> Attack:
    """Raises `ReplayError` unless the execution attacks the claim.

    The kernel has the last word, on the very moves that are shown.
    """
    first = start(with_runs(spec, execution), execution.copies)
    attack = told(shortest(attacking(first, claim, execution.events, order), claim), claim)
    check_attack(first, attack.moves, claim)
    return attack


def beyond(compilation: Compilation, result: ClaimResult) -> dict[str, int]:
    """The flags that would show this attack, if it lies beyond bounds that the user has set.

    A bound that nobody has asked for excuses no attack.
    """
    assert result.attack
    options, flags = compilation.options, {}
    runs, copies = len(result.attack.runs), result.attack.copies
    is_listed = compilation.scenario.bound is None
    if (is_listed and result.bound is not None) or runs > (options.runs or runs):
        flags["--runs"] = runs
    if copies > options.copies and (flags or options.copies != Options.copies):
        flags["--copies"] = copies
    return flags


def holding(result: ClaimResult, flags: dict[str, int]) -> ClaimResult:
    """A claim that holds within the user's bounds, with the attack beyond them as a doubt."""
    sizes = [count(flags["--runs"], "run")] if "--runs" in flags else []
    sizes += [f"{flags['--copies']} copies"] if "--copies" in flags else []
    reason = f"it has an attack with {' and '.join(sizes)}"
    hint = " ".join(f"{flag} {number}" for flag, number in flags.items()) + " shows it"
    message = f"{result.name} holds at this bound, but {reason}"
    doubt = Diagnostic(message, result.claim.span, hint, doubt=True)
    return replace(result, unproved=reason, warnings=(*result.warnings, doubt))
