"""Who plays the runs under `--runs`, and which agents are dishonest.

Besides the file's own dishonest agents there may be `further` ones, as many as the solver likes:
any unnamed agent may be one, and the spies then hold its credentials. They are left out unless a
`where` or a goal can tell dishonest agents apart, since merging them keeps every step possible.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from splc.spec.model import HOLDER
from splc.spec.scenario import Actor, Scenario
from splc.terms import Term, is_message_variable, variables

from .equality import Equality
from .knowledge import KnowledgeRules
from .parts import PartTable, Site
from .rules import Body, is_never
from .variables import Variables

_SECTION = "Runs. run(S,A): slot S is a run of actor A. Listed runs and spies are in slot 0"
_RUNS = """\
{ run(S,A) : role(A) } 1 :- slot(S).
used(S) :- run(S,A).
:- used(S), S > 1, not used(S-1).
:- run(S,A), run(S+1,B), S > 1, B < A.
repeats(S) :- argument(S,R), argument(S,Q), same(R,Q).
takes(S,R,C) :- argument(S,R), val(R,C).
repeats(S) :- takes(S,_,C), 2 { takes(S,R,C) }.
#show run/2. #show repeats/1."""
_SORTED = "Runs are interchangeable, so all but the first, which claims are about, are sorted."
_FURTHER = """\
{ further(R) } :- agent(R), unnamed(R).
:- further(R), eq(R,Q), not further(Q).
crowd :- further(R).
#show further/1. #show crowd/0."""


class AgentRules:
    """`dishonest` are the dishonest agents that have names."""

    def __init__(
        self,
        parts: PartTable,
        variables: Variables,
        equality: Equality,
        scenario: Scenario,
        dishonest: Sequence[Term],
        further: bool,
    ) -> None:
        self._parts, self._variables, self._equal = parts, variables, equality.equal
        self._scenario, self._dishonest, self._further = scenario, dishonest, further
        self._sums = equality.sums

    def is_dishonest(self, agent: Term, site: Site) -> Iterator[Body]:
        """The ways in which the term is a dishonest agent."""
        for name in self._dishonest:
            yield self._equal(agent, site, name, site)
        if self._further:
            yield from self._is_further(agent, site, f"{site}a")

    def _is_further(self, agent: Term, site: Site, other: Site) -> Iterator[Body]:
        if is_message_variable(agent):
            is_sum = self._variables.is_sum(agent)
            cases = self._sums.lone_terms if is_sum else self._variables.cases
            for case in cases(agent, site, other):
                for body in self._is_further(case.term, case.site, f"{other}a"):
                    yield case.condition + body
        elif not agent.args:
            yield (f"further({self._parts.point(agent, site)})",)

    def write(self, knowledge: KnowledgeRules) -> None:
        parts, rules, scenario = self._parts, self._parts.rules, self._scenario
        rules.write(_SECTION, f"slot(1..{scenario.bound or 0}).")
        rules.write(_SECTION, _RUNS, _SORTED)
        actors = [actor for actor in scenario.actors if actor.kind == "open"]
        for actor in actors:
            self._arguments(actor)
        groups = {role: group for group in scenario.spec.exclusive_roles for role in group}
        for a, b in combinations([actor for actor in actors if actor.role in groups], 2):
            if groups[a.role] != groups[b.role]:
                players = self._equal(_player(a), "S", _player(b), "T")
                rules.forbid(_SECTION, parts.plays(a, "S") + parts.plays(b, "T") + players)
        if self._further:
            section = "Further dishonest agents"
            rules.write(section, _FURTHER)
            for credential in scenario.spec.credentials:
                if HOLDER in variables(credential):
                    self._variables.declare(credential)
                    holder = f"further({parts.point(HOLDER, 'S')})"
                    body = (holder, *parts.exists(credential, "S"))
                    knowledge.send(credential, "S", body, section)

    def _arguments(self, actor: Actor) -> None:
        parts, rules = self._parts, self._parts.rules
        plays = parts.plays(actor, "S")
        arguments = [actor.close(parameter) for parameter in actor.parameters]
        self._variables.declare(*arguments)
        rules.add(_SECTION, f"role({parts.actors[actor]})", ())
        for body in self.is_dishonest(_player(actor), "S"):
            rules.forbid(_SECTION, plays + body)
        declared = self._scenario.spec.dishonest
        for argument in self._scenario.kept_honest(actor):
            others = [self._equal(argument, "S", e, "S") for e in self._dishonest[len(declared) :]]
            further = self._is_further(argument, "S", "T") if self._further else ()
            for body in (*others, *further):
                rules.forbid(_SECTION, plays + body)
        for condition in actor.where:
            left, right = actor.close(condition.left), actor.close(condition.right)
            equal = self._equal(left, "S", right, "S")
            broken = [equal]
            if condition.equal:
                broken = [()] if is_never(equal) else [(f"not {literal}",) for literal in equal]
            for body in broken:
                rules.forbid(_SECTION, plays + body, condition)
        for argument in arguments:
            rules.add(_SECTION, f"argument(S,{parts.point(argument, 'S')})", plays)


def _player(actor: Actor) -> Term:
    return actor.close(actor.parameters[0])
