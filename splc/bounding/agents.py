"""The agents that are listed, and the arguments that a run may take from among them.

Assumes: `ValueCounts` says how many unnamed agents of each kind an attack can need.

Guarantees: every scenario is one over a `Population`, once its unnamed agents are renamed, or
merged with other agents of their kind.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, permutations, product

from splc.bounding.value_counts import ValueCounts
from splc.spec.scenario import Actor, Scenario, unnamed_agents, unused_agents
from splc.terms import Name, Term, Var, instances, substitute
from splc.terms.matching import admits


@dataclass(frozen=True)
class Population:
    """`unnamed` agents are honest, and `further` ones dishonest. Nothing in the file tells two of
    one kind apart. Listed runs have neither: their agents are those that the file declares.
    """

    scenario: Scenario
    unnamed: tuple[Name, ...] = ()
    further: tuple[Name, ...] = ()
    invented: tuple[Name, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, counts: ValueCounts) -> Population:
        if scenario.bound is None:
            return cls(scenario, invented=counts.invented)
        unnamed = islice(unnamed_agents(scenario), counts.agents)
        further = islice(unused_agents(scenario.spec, dishonest=True), counts.further_dishonest)
        return cls(scenario, tuple(unnamed), tuple(further), counts.invented)

    @property
    def dishonest(self) -> tuple[Name, ...]:
        return (*self.scenario.spec.dishonest, *self.further)

    @property
    def agents(self) -> tuple[Name, ...]:
        if self.scenario.bound is None:
            return self.scenario.agents
        return (*self.unnamed, *self.scenario.named, *self.dishonest)

    @property
    def context(self) -> tuple[Term, ...]:
        """The public context for these agents, with the credentials of all the dishonest ones."""
        spec = self.scenario.spec
        credentials = [term for agent in self.further for term in spec.credentials_of(agent)]
        return tuple(instances((*spec.context, *credentials), self.agents))

    def key_owners(self, variable: Var) -> tuple[Name, ...]:
        """The values for which `keys(variable)` leaks anything."""
        return tuple(name for name in self.agents + self.invented if admits(variable, name))

    def arguments(self, actor: Actor) -> Iterator[tuple[Name, ...]]:
        """Each choice of agents for an open actor's parameters that the language allows."""
        parameters = actor.parameters
        kept_honest = self.scenario.kept_honest(actor)
        honest = [agent for agent in self.agents if agent not in self.dishonest]
        choices = [honest if actor.close(p) in kept_honest else self.agents for p in parameters]
        for chosen in product(*choices):
            binding = dict(zip(parameters, chosen, strict=True))
            if all(
                (substitute(c.left, binding) is substitute(c.right, binding)) == c.equal
                for c in actor.where
            ):
                yield chosen

    def renamings(self) -> Iterator[dict[Name, Name]]:
        """Each way to swap interchangeable agents, the identity included."""
        names = self.unnamed + self.further
        for honest, dishonest in product(permutations(self.unnamed), permutations(self.further)):
            yield dict(zip(names, honest + dishonest, strict=True))
