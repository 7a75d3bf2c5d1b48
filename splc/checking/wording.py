"""Says in words which scenario a verdict is about."""

from __future__ import annotations

from splc.compilation import Compilation
from splc.spec.spies import BUILTIN_SPIES


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def scenario_text(compilation: Compilation, runs: str = "") -> str:
    """`runs` replaces the words on which runs take part, and on the bounds of the search."""
    scenario, spec = compilation.scenario, compilation.specification
    cuts = [] if runs else compilation.cuts
    if not runs and scenario.bound is None:
        runs = f"{count(len(spec.runs), 'run')}: {', '.join(map(str, spec.runs))}"
    elif not runs:
        runs = f"every scenario of at most {count(scenario.bound or 0, 'run')}"
    parts = [runs]
    if spec.dishonest:
        parts.append("dishonest " + ", ".join(map(str, spec.dishonest)))
    replicated = any(actor.steps.replicates for actor in scenario.actors)
    copies = f"{scenario.copies} {'copy' if scenario.copies == 1 else 'copies'} of each `!`"
    parts.append(copies if replicated else "no copies (nothing is replicated)")
    spies = list(spec.environment)
    if set(BUILTIN_SPIES) <= set(spies):
        spies = ["all built-in", *(spy for spy in spies if spy not in BUILTIN_SPIES)]
    parts.append("spies: " + (", ".join(spies) or "none"))
    parts.append("matching by sort, so no type-flaw attacks")
    return "; ".join(parts + [f"bound: {cut}" for cut in cuts])
