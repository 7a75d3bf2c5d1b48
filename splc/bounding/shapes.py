"""The values that a message variable needs: only protocol-shaped messages.

Assumes: a step tests messages for equality alone, and Ω only grows.

Guarantees: if some execution reaches a goal, then one does in which each `msg` variable holds junk
or an instance of one of its shapes, `of(variable)`; or, if it `is_summed`, a sum of such values.
The exceptions are the bounds that `cuts` names. `flow` finds the shapes, and says why they suffice.
"""

from __future__ import annotations

from functools import cached_property

from splc.bounding.flow import Flow
from splc.terms import Exp, Inverse, Term, Var, Xor, inverse, is_message_variable, variables


class Shapes(Flow):
    """The shapes of the `msg` variables of one net and its goals.

    All are closed terms. A variable with no owner in a shape is one of a public pattern or a
    credential, and stands for any agent. `slack` loosens the bounds on half keys and on nesting by
    so much.
    """

    def is_summed(self, variable: Var) -> bool:
        """Whether the variable may need to hold a sum."""
        return self.leader(variable) in self.families

    @cached_property
    def families(self) -> dict[Var, int]:
        """The families of sums, numbered from 1. The shapes of each are the terms of its sums."""
        leaders = dict.fromkeys(map(self.leader, self.sums.values()))
        return {leader: number for number, leader in enumerate(leaders, 1)}

    def family(self, total: Term) -> int:
        """The family of a summed variable, or of a sum that is wanted or offered."""
        if len(self.families) == 1:
            return 1
        variable = self.sums[total] if isinstance(total, Xor) else total
        assert isinstance(variable, Var)
        return self.families[self.leader(variable)]

    def terms_of(self, family: Var) -> tuple[Term, ...]:
        """The patterns that a term of one of the family's sums may need to match, junk aside."""
        return tuple(self.shapes[family])

    def serves_alone(self, summand: Term) -> bool:
        """Whether the spies may gain by getting a term out of a sum, beyond adding it to others."""
        if self.net.spies.opening(summand) or self.counts.asks_ignorance:
            return True
        return any(self.compatible(summand, term) for term in self._wanted_alone)

    @cached_property
    def _wanted_alone(self) -> list[Term]:
        """All that is `wanted` other than as a term of a sum."""
        found: list[Term] = []
        for term in self.needed:
            variable = term.args[0] if isinstance(term, Inverse) else term
            if isinstance(variable, Xor):
                found += [] if variable is term else map(inverse, self.paired_keys(variable))
            elif not (isinstance(variable, Var) and is_message_variable(variable)):
                found.append(term)
            elif self.is_summed(variable) and variable not in self.half_keys.bases:
                found += [key for key in self.values(term) if inverse(key) is not key]
            else:
                found += self.values(term)
        return found

    @cached_property
    def cyclic(self) -> frozenset[Var]:
        """The `msg` variables that occur inside their own shapes, at any depth."""

        def inner(variable: Var) -> list[Var]:
            return [var for var in variables(*self.of(variable)) if is_message_variable(var)]

        found = set()
        for variable in self.variables:
            reached = dict.fromkeys(inner(variable))
            queue = list(reached)
            for other in queue:
                queue += [var for var in inner(other) if var not in reached]
                reached.update(dict.fromkeys(queue))
            if variable in reached:
                found.add(variable)
        return frozenset(found)

    def plain_bases(self, listed: bool) -> dict[Term, list[Term]]:
        """Each sum that is a base, with the powers that it is assumed not to come down to.

        A search that has not `listed` values follows a base through its holder.
        """
        terms = dict.fromkeys(term for family in self.families for term in self.terms_of(family))
        powers: list[Term] = [term for term in terms if isinstance(term, Exp)]
        followed = {} if listed else self.half_keys.holders
        bases = (term.base for term in self.written if isinstance(term, Exp) and powers)
        return {base: powers for base in bases if isinstance(base, Xor) and base not in followed}

    @property
    def nesting_spies(self) -> list[str]:
        """The user's looping spies that can feed on their own output."""
        loops = (actor for actor in self.net.scenario.actors if actor.kind == "loop")
        return [spy.role for spy in loops if any(var.owner == spy.label for var in self.cyclic)]

    def __str__(self) -> str:
        return "\n".join(f"{var.owner}: {var} ∈ {list(self.of(var))}" for var in self.variables)
