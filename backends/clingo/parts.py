"""How the rules speak of a part of a message: once for each run, never once for each value.

A part is read at a site. The site is the slot of the run whose variables and fresh values the part
holds. A part of a public pattern has variables that stand for anyone instead, and the site then
also gives each of them an agent's point.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from splc.spec.scenario import Actor, Scenario
from splc.terms import Term, Var, variables

from .points import Points
from .rules import Body, Rules, atom, comment

Site: TypeAlias = str
"""A slot, as a number or as a variable of the rule that is being written."""


def is_anyone(term: Term) -> bool:
    return isinstance(term, Var) and not term.owner


def anyone_in(term: Term) -> list[Var]:
    return [var for var in variables(term) if not var.owner]


class PartTable:
    """The numbers of the actors and the parts, with the rules and points of one program."""

    def __init__(self, scenario: Scenario) -> None:
        self.rules, self.points = Rules(), Points(scenario)
        self.actors = {actor: number for number, actor in enumerate(scenario.actors, 1)}
        self.numbers: dict[Term, int] = {}

    def number(self, term: Term) -> int:
        return self.numbers.setdefault(term, len(self.numbers) + 1)

    def point(self, atom: Term, site: Site) -> str:
        """The point of a name, or of a variable that is no `msg` variable."""
        if is_anyone(atom):
            return f"Any{site}_{self.number(atom)}"
        return self.points.of(atom).at(site)

    def where(self, term: Term, site: Site) -> list[str]:
        """As much of the site as the term's value depends on."""
        slot = [site] if self.points.owner(term) else []
        return slot + [self.point(var, site) for var in anyone_in(term)]

    def atom(self, name: str, term: Term, site: Site) -> str:
        return atom(f"{name}_{self.number(term)}", *self.where(term, site))

    def instance(self, number: int, term: Term, site: Site) -> str:
        """The number and the site, as two arguments. Instances are ordered by their numbers."""
        return f"{number},({''.join(f'{place},' for place in self.where(term, site))})"

    def exists(self, term: Term, site: Site) -> Body:
        """The site is one at which the term can be read."""
        agents = (f"agent({self.point(var, site)})" for var in anyone_in(term))
        return (*self.plays(self.points.owner(term), site), *agents)

    def may_exist(self, term: Term, site: Site) -> Body:
        """The same whoever plays the slot, which is known before the search."""
        slot = (f"slot({site})",) if self.points.owner(term) else ()
        return (*slot, *(f"agent({self.point(var, site)})" for var in anyone_in(term)))

    def plays(self, actor: Actor | None, site: Site) -> Body:
        return (f"run({site},{self.actors[actor]})",) if actor and actor.kind == "open" else ()

    def slot(self, actor: Actor | None, site: Site) -> Site:
        return site if actor and actor.kind == "open" else "0"

    def fired(self, actor: Actor, step: int, site: Site) -> str:
        return f"fired_{self.actors[actor]}_{step}({self.slot(actor, site)})"

    def legend(self) -> Iterator[str]:
        for actor, number in self.actors.items():
            yield comment(f"Actor {number} is {actor.label}")
        for part, number in self.numbers.items():
            yield comment(f"Part {number} is {part}")
