"""The net as an answer-set program.

The runs' net is acyclic and Ω only grows, so a reachable marking is a causally closed set of
events, and no order is searched. Stable models are well-founded: no message justifies itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import combinations

from splc.compilation import Compilation
from splc.goals import logic as g
from splc.rendering import render
from splc.spec.scenario import Actor
from splc.spec.terms import AGENT, MSG, NONCE, Term, Var, is_public_key, subterms
from splc.spec.values import unused_value

from .messages import Body, Messages
from .points import Points

Cast = Mapping[str, Actor]


class Program:
    """`text` holds the net and the first goals; `extend` adds goals on steps and agents only."""

    def __init__(self, compilation: Compilation, goals: Iterable[g.Goal]) -> None:
        scenario, shapes = compilation.scenario, compilation.shapes
        self.scenario, self.points = scenario, Points(scenario)
        self.listing = None
        if any(actor.kind == "loop" for actor in scenario.actors):
            from splc.bounding.listed_values import list_values

            self.listing = list_values(scenario, shapes, self.points.in_slot, compilation.deadline)
        self.messages = Messages(shapes, self.points, self.listing)
        self.goals: dict[g.Goal, int] = {}
        self._conditions = 0
        self._moves = shapes.net.moves
        self._late: dict[tuple[Actor, int], list[g.Fired]] = {}
        for goal in goals:
            self._goal(goal)
        for actor in scenario.actors:
            if actor.kind != "loop":
                self._actor(actor)
        self._context(shapes.counts.invented if self.listing else ())
        self.messages.finish()
        self.text = self._render()

    def extend(self, goals: Iterable[g.Goal]) -> str:
        known = len(self.points.all)
        self.messages.rules = {}
        for goal in goals:
            self._goal(goal)
        assert len(self.points.all) == known, "a later goal brings no new point"
        return "\n".join(rule for rules in self.messages.rules.values() for rule in rules)

    def _render(self) -> str:
        scenario, points, messages = self.scenario, self.points, self.messages
        inventive = scenario.has("SpyFresh") and not self.listing
        unnamed = scenario.bound is not None and not self.listing
        return render(
            "clingo.lp.j2",
            protocol=scenario.spec.name,
            runs=scenario.bound or 0,
            actors=messages.actors,
            sorts=points.sorts,
            open_sorts=[
                number
                for sort, number in points.sorts.items()
                if (unnamed if sort == AGENT else inventive)
            ],
            points=points.all,
            parts=messages.parts,
            sections=messages.rules,
        )

    def _context(self, invented: Iterable[Term]) -> None:
        scenario, messages = self.scenario, self.messages
        agents = scenario.agents
        if scenario.bound is not None:
            agents = (*scenario.named, *scenario.spec.dishonest)
        for agent in self.listing.agents if self.listing else agents:
            self.points.of(agent)
        for message in (*scenario.spec.context, *invented):
            if message.ground:
                messages.send(message, "0", [], "The public context")
        for number, (loop, job) in enumerate(self.listing.rounds if self.listing else ()):
            section = f"The rounds of {loop.label}"
            body = [literal for need in job.needs for literal in messages.producible(need, "0")]
            messages.add(section, f"round({number})", body)
            for message in job.gives:
                messages.send(message, "0", [f"round({number})"], section)

    def _fired(self, actor: Actor, step: int, slot: str) -> str:
        return f"fired({slot if actor.kind == 'open' else 0},{self.messages.actors[actor]},{step})"

    def _declare(self, terms: Iterable[Term]) -> None:
        """Every name and variable gets its point, so that a model gives it a value."""
        for part in subterms(*terms):
            if isinstance(part, Var) and part.sort == MSG:
                self.messages.options_of(part)
            elif not part.args:
                self.points.of(part)

    def _actor(self, actor: Actor) -> None:
        messages, section = self.messages, f"The steps of {actor.label}"
        plays = messages.plays(actor, "S")
        if actor.kind == "open":
            self._arguments(actor, section)
        for step, action in zip(actor.steps, actor.actions, strict=True):
            self._declare(action.terms)
            fired = self._fired(actor, step.index, "S")
            body: Body | None = []
            if action.kind == "in":
                body = messages.producible(action.message, "S")
            elif action.value is not None:
                body = messages.equal(action.message, "S", action.value, "S")
            if body is None:
                continue
            body = (plays if step.parent is None else [self._fired(actor, step.parent, "S")]) + body
            body += [
                self._allowed(first, actor, step.index)
                for first in self._earlier(actor, step.index)
            ]
            for way in self._ways(actor, step.index):
                messages.add(section, f"{{ {fired} }}", body + way, str(step.action))
            if action.kind == "out":
                messages.send(action.message, "S", [fired], section)

    def _arguments(self, actor: Actor, section: str) -> None:
        messages, plays = self.messages, self.messages.plays(actor, "S")
        player = actor.close(actor.parameters[0])
        banned: list[tuple[Term, Term]] = [(player, spy) for spy in self.scenario.spec.dishonest]
        for condition in actor.where:
            pair = actor.close(condition.left), actor.close(condition.right)
            if not condition.equal:
                banned.append(pair)
                continue
            equal = messages.equal(pair[0], "S", pair[1], "S")
            for literal in ["#false"] if equal is None else equal:
                messages.add(section, "", [*plays, f"not {literal}"])
        for left, right in banned:
            if (equal := messages.equal(left, "S", right, "S")) is not None:
                messages.add(section, "", plays + equal)
        for left, right in combinations(map(actor.close, actor.parameters), 2):
            messages.add(
                section, "repeats(S)", plays + (messages.equal(left, "S", right, "S") or [])
            )

    def _ways(self, actor: Actor, step: int) -> Iterable[Body]:
        messages = self.messages
        for way in self._moves[actor][step].ways:
            body = [self._fired(actor, other, "S") for other in way.after]
            for variable in way.not_public:
                head = f"public_key({messages.part(variable)},{messages.slot(variable, 'S')})"
                body.append(f"not {head}")
                for case, value, _ in messages.values(variable, "S"):
                    if is_public_key(value):
                        messages.add("Message variables", head, case)
            equal = [messages.equal(left, "S", right, "S") for left, right in way.equal]
            if None not in equal:
                yield body + [literal for some in equal for literal in some or ()]

    def _earlier(self, actor: Actor, step: int) -> list[g.Fired]:
        return self._late.get((actor, step), [])

    def _allowed(self, first: g.Fired, actor: Actor, step: int) -> str:
        """The step waits for each step that the solver has chosen to put before it."""
        messages = self.messages
        earlier, later = self._fired(first.actor, first.step, "T"), self._fired(actor, step, "S")
        runs = messages.plays(first.actor, "T") + messages.plays(actor, "S")
        slots = [
            f"slot({slot})" for slot, a in (("T", first.actor), ("S", actor)) if a.kind == "open"
        ]
        messages.add("Order", f"{{ before({earlier},{later}) }}", runs)
        messages.add("Order", f"may({earlier},{later})", [*slots, f"not before({earlier},{later})"])
        messages.add("Order", f"may({earlier},{later})", [*slots, earlier])
        if first.actor.kind != "open":
            return f"may({earlier},{later})"
        slots = [str(slot + 1) for slot in range(self.scenario.bound or 0)]
        return ", ".join(f"may({self._fired(first.actor, first.step, s)},{later})" for s in slots)

    def _goal(self, goal: g.Goal) -> None:
        self._declare(goal.variables)
        for number, variable in enumerate(goal.variables):
            if variable.sort != AGENT:
                sort = NONCE if variable.sort == MSG else variable.sort
                self.points.of(unused_value(sort, number + 1))
        self.goals[goal] = len(self.goals) + 1
        body = self._body(goal.condition, {})
        self.messages.add("Goals", f"goal({self.goals[goal]})", body, goal.name)

    def _slot(self, alias: str, cast: Cast) -> str:
        return f"S{list(cast).index(alias) + 1}" if alias in cast else "0"

    def _named(self, bodies: Iterable[Body], cast: Cast) -> str:
        """An atom that is true when one of the bodies is."""
        self._conditions += 1
        slots = [self._slot(alias, cast) for alias in cast]
        head = f"condition({','.join([str(self._conditions), *slots])})"
        runs = [
            x
            for a, slot in zip(cast.values(), slots, strict=True)
            for x in self.messages.plays(a, slot)
        ]
        for body in bodies:
            self.messages.add("Goals", head, runs + body)
        return head

    def _witness(self, exists: g.Exists, cast: Cast) -> tuple[Body, str]:
        """The body that a run must meet, and its slot."""
        if exists.actor.kind != "open":
            return self._body(exists.body, cast), "0"
        inner = {**cast, exists.alias: exists.actor}
        slot = self._slot(exists.alias, inner)
        body = self.messages.plays(exists.actor, slot) + [f"{slot} = 1"] * exists.anchor
        return body + self._body(exists.body, inner), slot

    def _body(self, condition: g.Condition, cast: Cast) -> Body:
        messages = self.messages

        def fired(step: g.Fired) -> str:
            return self._fired(step.actor, step.step, self._slot(step.alias, cast))

        match condition:
            case g.Both(operands):
                return [literal for operand in operands for literal in self._body(operand, cast)]
            case g.Either(operands):
                return [self._named([self._body(operand, cast) for operand in operands], cast)]
            case g.No(operand):
                return [f"not {self._named([self._body(operand, cast)], cast)}"]
            case g.Exists():
                return [self._named([self._witness(condition, cast)[0]], cast)]
            case g.Outnumber(more, fewer):
                counted = []
                for number, exists in enumerate(more + fewer):
                    body, slot = self._witness(exists, cast)
                    weight = 1 if number < len(more) else -1
                    counted.append(f"{weight},{number},{slot} : {', '.join(body) or '#true'}")
                return [f"#sum {{ {'; '.join(counted)} }} > 0"]
            case g.Fired():
                return [fired(condition)]
            case g.Before(first, second):
                self._late.setdefault((second.actor, second.step), []).append(first)
                return [f"before({fired(first)},{fired(second)})", fired(second)]
            case g.Apart(left, right):
                return [f"{self._slot(left, cast)} != {self._slot(right, cast)}"]
            case g.Dishonest(agent):
                spies = (g.Ref(g.CLAIM, spy) for spy in self.scenario.spec.dishonest)
                return self._body(g.Either(tuple(g.Same(agent, spy) for spy in spies)), cast)
            case g.Aimed() | g.Revealed():
                raise TypeError(f"{condition} has no rules")
            case g.Producible(message):
                return messages.producible(message.term, self._slot(message.alias, cast))
        a, b = condition.left, condition.right
        equal = messages.equal(a.term, self._slot(a.alias, cast), b.term, self._slot(b.alias, cast))
        return ["#false"] if equal is None else equal
