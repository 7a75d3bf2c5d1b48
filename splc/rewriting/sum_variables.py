"""Nobody can tell a sum from a nonce, so a variable that can hold a sum takes any message.

No other variable is widened, as each one opens the way to type flaws.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from splc.errors import Diagnostic
from splc.rewriting.widening import in_local_knowledge, widened, widened_never, wider
from splc.spec.claims import Claim, Never
from splc.spec.model import Specification
from splc.terms import Var, Xor, subterms

if TYPE_CHECKING:
    from splc.analysis.sum_flow import SumFlow


def with_sum_variables(spec: Specification) -> Specification:
    """The specification with those variables as `msg`, in its roles, its spies and its claims."""
    flow = _flow(spec)
    if flow is None:
        return spec
    claims = tuple(_followed(flow, claim) for claim in spec.claims)
    return widened(replace(spec, claims=claims), _changes(flow))


def sum_variables(spec: Specification) -> dict[str, dict[Var, Var]]:
    """For each role and spy, the `msg` variable that stands for each of those variables."""
    flow = _flow(spec)
    return {} if flow is None else _changes(flow)


def kept_sorts(spec: Specification) -> Iterator[Diagnostic]:
    """A doubt for each variable of `exists` that should range over sums, and cannot."""
    for claim in spec.claims:
        asked = claim.property
        if isinstance(asked, Never) and (kept := in_local_knowledge(asked)):
            facing = flow.facing_sums(asked) if (flow := _flow(spec)) else set()
            for var in (var for var in kept if var in facing):
                yield Diagnostic(
                    f"`{var}` stands for no sum in claim `{claim.name}`, though the run takes one"
                    " there, as a run's `knows` cannot hold any message",
                    claim.span,
                    "say it with `once receives(...)` alone",
                    doubt=True,
                )


def _flow(spec: Specification) -> SumFlow | None:
    """Most files have no sum, and need not import the analysis."""
    with_equations = subterms(*(term for term in spec.written if not term.free))
    if not any(isinstance(part, Xor) for part in with_equations):
        return None
    from splc.analysis.sum_flow import SumFlow

    return SumFlow(spec)


def _changes(flow: SumFlow) -> dict[str, dict[Var, Var]]:
    return {owner: wider(holders) for owner, holders in flow.holders().items()}


def _followed(flow: SumFlow, claim: Claim) -> Claim:
    """A variable of `exists` ranges over all that the run's variable in its position takes."""
    asked = claim.property
    if not isinstance(asked, Never):
        return claim
    found = flow.facing_sums(asked).difference(in_local_knowledge(asked))
    return replace(claim, property=widened_never(asked, wider(found)))
