"""Goals as rules. Each condition becomes a body that is true just when the condition is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import assert_never

from splc.snet.goals import logic as g
from splc.snet.translate import ProtocolNet
from splc.spec.scenario import Actor
from splc.terms import AGENT, MSG, NONCE
from splc.terms.values import unused_value

from .agents import AgentRules
from .equality import Equality
from .knowledge import KnowledgeRules
from .order import OrderRules
from .parts import PartTable, Site
from .rules import NEVER, Body, atom, is_never
from .threats import ThreatRules
from .variables import Variables

_SECTION = "Goals"

_Runs = Mapping[str, Actor]
"""The open actors that the aliases in scope stand for, outermost first."""


class GoalRules:
    """`numbers` holds the goals that have rules."""

    def __init__(
        self,
        parts: PartTable,
        variables: Variables,
        equality: Equality,
        knowledge: KnowledgeRules,
        agents: AgentRules,
        order: OrderRules,
        threats: ThreatRules,
        net: ProtocolNet,
    ) -> None:
        self.numbers: dict[g.Goal, int] = {}
        self._parts, self._variables, self._equal = parts, variables, equality.equal
        self._knowledge, self._agents = knowledge, agents
        self._order, self._threats, self._net = order, threats, net
        self._named: dict[tuple[Body, tuple[Body, ...]], int] = {}

    def write(self, goal: g.Goal) -> None:
        self._variables.declare(*goal.variables, *goal.terms)
        if goal.asks_difference:
            self._parts.points.tell_apart()
        for count, variable in enumerate(goal.variables, 1):
            if variable.sort != AGENT:
                sort = NONCE if variable.sort == MSG else variable.sort
                self._variables.declare(unused_value(sort, count))
        number = self.numbers[goal] = len(self.numbers) + 1
        unaimed = () if goal.is_aimed else self._threats.unaimed
        body = self._body(self._without_twins(goal.condition), {}) + unaimed
        self._parts.rules.add(_SECTION, f"goal_{number}", body, goal.name)
        self._parts.rules.show(_SECTION, f"goal({number})", (f"goal_{number}",))

    def _without_twins(self, condition: g.Condition) -> g.Condition:
        """Of listed runs that nothing tells apart, let the first be the one that the goal is about.

        Twins can be swapped only once, so this narrows a single choice that the goal must make.
        """
        twins = self._net.scenario.first_twin
        parts = list(condition.operands if isinstance(condition, g.Both) else (condition,))
        for number, part in enumerate(parts):
            runs = part.operands if isinstance(part, g.Either) else ()
            actors = [run.actor for run in runs if isinstance(run, g.Exists)]
            if runs and len(set(actors)) == len(runs) and set(actors) <= twins.keys():
                later = {a for a in actors if twins[a] is not a and twins[a] in actors}
                pairs = zip(runs, actors, strict=True)
                parts[number] = g.either(run for run, actor in pairs if actor not in later)
                break
        return g.both(parts)

    def _any(self, bodies: Iterable[Body], runs: _Runs) -> str:
        """An atom that is true when one of the bodies is."""
        slots = [_site(alias, runs) for alias in runs]
        plays = tuple(x for a in runs for x in self._parts.plays(runs[a], _site(a, runs)))
        ways = tuple(plays + body for body in bodies if not is_never(body))
        # Claims about one role share most of their conditions, and each is written once.
        is_new = (plays, ways) not in self._named
        number = self._named.setdefault((plays, ways), len(self._named) + 1)
        head = atom(f"condition_{number}", *slots)
        for way in ways if is_new else ():
            self._parts.rules.add(_SECTION, head, way)
        return head

    def _witness(self, exists: g.Exists, runs: _Runs) -> tuple[Body, Site]:
        """The body that a run must meet, and its slot."""
        if exists.actor.kind != "open":
            return self._body(exists.body, runs), "0"
        inner = {**runs, exists.alias: exists.actor}
        site = _site(exists.alias, inner)
        anchored = (f"{site} = 1",) if exists.anchor else ()
        plays = self._parts.plays(exists.actor, site)
        return plays + anchored + self._body(exists.body, inner), site

    def _outnumber(self, condition: g.Outnumber, runs: _Runs) -> str:
        weighted = [(1, exists) for exists in condition.more]
        weighted += [(-1, exists) for exists in condition.fewer]
        counted = []
        for number, (weight, exists) in enumerate(weighted):
            body, site = self._witness(exists, runs)
            counted.append(f"{weight},{number},{site} : {', '.join(body) or '#true'}")
        return f"#sum {{ {'; '.join(counted)} }} > 0"

    def _is_idle(self, condition: g.Condition) -> bool:
        return isinstance(condition, g.Fired) and condition.actor not in self._net.transitions

    def _body(self, condition: g.Condition, runs: _Runs) -> Body:
        match condition:
            case g.Both(operands):
                if any(map(self._is_idle, operands)):
                    return NEVER
                return tuple(x for operand in operands for x in self._body(operand, runs))
            case g.Either(operands):
                return (self._any([self._body(operand, runs) for operand in operands], runs),)
            case g.No(operand):
                return (f"not {self._any([self._body(operand, runs)], runs)}",)
            case g.Exists():
                body, _ = self._witness(condition, runs)
                return (self._any([body], runs),)
            case g.Outnumber():
                return (self._outnumber(condition, runs),)
            case g.Fired(alias, actor, step):
                return (self._parts.fired(actor, step, _site(alias, runs)),)
            case g.Before(a, b):
                left, right = _site(a.alias, runs), _site(b.alias, runs)
                before = self._order.before((a.actor, a.step), left, (b.actor, b.step), right)
                return (before, *self._body(b, runs))
            case g.Apart(left, right):
                return (f"{_site(left, runs)} != {_site(right, runs)}",)
            case g.Same(a, b):
                return self._equal(a.term, _site(a.alias, runs), b.term, _site(b.alias, runs))
            case g.Producible(message):
                return self._knowledge.producible(message.term, _site(message.alias, runs))
            case g.Dishonest(agent):
                ways = self._agents.is_dishonest(agent.term, _site(agent.alias, runs))
                return (self._any(ways, runs),)
            case g.Aimed():
                return (self._threats.aimed(condition),)
            case g.Revealed():
                return (self._threats.revealed(condition),)
        assert_never(condition)


def _site(alias: str, runs: _Runs) -> Site:
    return f"S{list(runs).index(alias) + 1}" if alias in runs else "0"
