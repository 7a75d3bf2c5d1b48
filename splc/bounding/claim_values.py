"""The values that the variables of a claim's `exists` may need.

Guarantees: if some values meet a goal in a covered execution, then some of these do. A value either
occurs in the execution, or nothing depends on it but that it differs from others, and then one that
nobody has does as well. A sum or a power can hide a value, and `cuts` names that bound.
"""

from __future__ import annotations

from collections.abc import Iterable

from splc.bounding.occurrences import Fixpoint, Occurrences
from splc.bounding.shapes import Shapes
from splc.terms import AGENT, MSG, NONCE, Term, Var, substitute, subterms
from splc.terms.matching import admits, solved_values
from splc.terms.values import unused_value


def claim_values(
    shapes: Shapes, fixpoint: Fixpoint, runs: Iterable[Occurrences]
) -> dict[Var, list[Term]]:
    claimed = dict.fromkeys(var for goal in shapes.goals for var in goal.variables)
    if not claimed:
        return {}
    scenario, counts = shapes.net.scenario, shapes.counts
    messages = [
        substitute(transition.message, binding)
        for run in runs
        for transition, firings in zip(run.instance.transitions, run.firings, strict=True)
        for binding, _ in firings
    ]
    fixed = [
        instance.own(term)
        for instance in fixpoint.instances
        for term in (*instance.actor.values.values(), *instance.actor.keys)
    ]
    parts = subterms(*fixpoint.initial, *scenario.spec.constants, *fixed, *messages)
    occurring = [part for part in parts if part.ground]
    asked = [term for goal in shapes.goals for term in goal.terms]
    found = {}
    for var in claimed:
        values = [value for value in occurring if admits(var, value)]
        if var.sort == MSG:
            values = list(dict.fromkeys((*values, *solved_values(var, asked, occurring))))
            if not counts.asks_ignorance:
                values = [v for v in values if fixpoint.message_values.admits({var: v})]
            values += [tower for tower in counts.towers if tower not in values]
        if var.sort != AGENT:
            sort = NONCE if var.sort == MSG else var.sort
            values += [unused_value(sort, n + 1) for n in range(counts.values)]
        found[var] = values
    return found
