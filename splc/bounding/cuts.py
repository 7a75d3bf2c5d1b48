"""The bounds of a search that may cut an attack off, in words. A verdict names them all."""

from __future__ import annotations

from splc.bounding.message_values import SPY_NESTING
from splc.bounding.shapes import Shapes
from splc.bounding.value_counts import ValueCounts
from splc.terms import is_message_variable, variables


def cuts(shapes: Shapes, counts: ValueCounts, listed: bool) -> list[str]:
    """A search that has not `listed` values leaves them to a solver, and needs fewer bounds."""
    found = counts.cuts(listed)
    if shapes.half_keys.bases:
        found.append(f"a received half key has at most {shapes.half_keys.limit} exponents")
    if shapes.plain_bases(listed):
        found.append("a sum that is a base comes down to no power")
    if listed and _hides_claim_variable(shapes):
        found.append("a claim's variable in a sum or a power takes only some of its values")
    scenario, most = shapes.net.scenario, SPY_NESTING + shapes.slack
    last_rounds = (actor for actor in scenario.actors if actor.round == scenario.copies)
    return [
        *found,
        *(f"{spy} nests a message in itself at most {most} times" for spy in shapes.nesting_spies),
        *(f"{a.role} makes fresh values, so it acts at most {a.round} times" for a in last_rounds),
    ]


def _hides_claim_variable(shapes: Shapes) -> bool:
    """Whether a variable of an `exists` may need a value that is no part of any message."""
    claimed = {var for goal in shapes.goals for var in goal.variables if is_message_variable(var)}
    algebra = (term for term in shapes.written if term.has_equations)
    return not claimed.isdisjoint(variables(*algebra))
