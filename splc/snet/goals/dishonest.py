"""Whether a goal can tell dishonest agents apart.

Merging all dishonest agents into one keeps every step possible, and keeps every atom of a goal
that was true. So one is enough, unless the goal needs an atom to be false that merging makes true.

Guarantees: where `tells_apart` is false, merging keeps the condition true.
"""

from __future__ import annotations

from collections.abc import Collection

from splc.snet.goals.logic import Condition, Dishonest, Producible, Ref, Same, atoms, terms_of
from splc.spec.scenario import Scenario, terms_in
from splc.terms import AGENT, MSG, Var, Xor, subterms, unknown_terms


def tells_apart(scenario: Scenario, condition: Condition, honest: Collection[Ref] = ()) -> bool:
    """`honest` are agents whom the condition keeps honest, in whatever way it is met."""
    players = {a.close(a.parameters[0]) for a in scenario.actors if a.kind == "open"}
    # A `msg` variable that is no dishonest agent may still have one inside.
    honest = {ref for ref in honest if not unknown_terms(ref.term)}

    def may_change(side: Ref) -> bool:
        parts = list(subterms(side.term))
        unknown = (p for p in parts if isinstance(p, Var) and p.sort in (AGENT, MSG))
        if any(var not in players and Ref(side.alias, var) not in honest for var in unknown):
            return True
        return any(agent in parts for agent in scenario.spec.dishonest)

    one_side = False
    for atom, positive in atoms(condition):
        if isinstance(atom, Producible) and not positive:
            # Any message in Ω may become the key to another.
            return True
        if isinstance(atom, Same) and not positive:
            sides = [may_change(atom.left), may_change(atom.right)]
            if all(sides):
                return True
            one_side |= any(sides)
        if isinstance(atom, Dishonest) and not positive:
            one_side |= bool(unknown_terms(atom.agent.term))
    return one_side and _has_sums(scenario, condition)


def _has_sums(scenario: Scenario, condition: Condition) -> bool:
    """In a sum, agents that are merged may cancel, and leave a message that has none, or one."""
    messages = terms_in(tuple(action for actor in scenario.actors for action in actor.actions))
    spec = scenario.spec
    written = subterms(*messages, *spec.public, *spec.credentials, *terms_of(condition))
    return any(isinstance(part, Xor) for part in written)
