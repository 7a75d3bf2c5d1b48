"""A result as the JSON object that `--json` prints and `--replay` opens.

Saved results must open in every later release: add fields, and never change or drop one.
docs/seeing-attacks.md describes them. Every number that names a step or a line counts from 1.
"""

from __future__ import annotations

from typing import Any

from splc.checking.results import ClaimResult, Result
from splc.explain.proofs import Proof
from splc.explain.trace import Attack, TraceStep
from splc.options import Options

FORMAT = 1


def to_json(result: Result, options: Options) -> dict[str, Any]:
    return {
        "file": result.specification.source.path,
        "protocol": result.specification.name,
        "backend": result.backend,
        "warnings": [str(warning) for warning in result.warnings],
        "doubts": [str(doubt) for doubt in result.doubts],
        "claims": [_claim(claim) for claim in result.claims],
        "format": FORMAT,
        "copies": options.copies,
        "rewrites": _rewrites(result, options),
    }


def _rewrites(result: Result, options: Options) -> dict[str, Any]:
    """The options that changed the specification, which `--replay` applies again."""
    recognised = result.specification.rewrites.recognised
    return {
        "auto_claims": options.auto_claims,
        "treat": list(options.treat),
        "recognised": [f"{each.function}={each.operation}" for each in recognised],
        "despite": list(options.despite),
        "passive": options.passive,
        "untyped": options.untyped,
    }


def _claim(result: ClaimResult) -> dict[str, Any]:
    attack = result.attack
    return {
        "name": result.name,
        "verdict": result.verdict,
        "trace": [_step(step) for step in attack.steps] if attack else [],
        "property": result.claim.text,
        "expect": result.claim.expect,
        "scenario": result.scenario,
        "detail": result.detail,
        "unproved": result.unproved,
        "bound": result.bound,
        "attack": _attack(attack) if attack else None,
    }


def proof_to_json(proof: Proof) -> dict[str, Any]:
    cases = [{"number": number, "text": text} for number, text in proof.numbered()]
    return {"method": proof.method, "cases": cases}


def _attack(attack: Attack) -> dict[str, Any]:
    return {
        "runs": [
            {"label": run.label, "role": run.role, "arguments": list(map(str, run.arguments))}
            for run in attack.runs
        ],
        "agents": list(map(str, attack.agents)),
        "dishonest": list(map(str, attack.dishonest)),
        "copies": attack.copies,
        "wanted": attack.wanted,
        "happened": attack.happened,
    }


def _step(step: TraceStep) -> dict[str, Any]:
    saved: dict[str, Any] = {
        "run": step.run,
        "action": step.action,
        "message": str(step.message),
        "how": step.how,
        "uses": [position + 1 for position in step.uses],
    }
    if step.span:
        saved["line"] = step.span.line
    if step.event:
        saved["step"] = step.event.step + 1
        if step.run is None:
            saved["round"] = step.event.round
    return saved
