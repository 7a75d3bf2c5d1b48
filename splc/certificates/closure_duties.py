"""What a closure must be closed under: every step of a run, a leak or a spy, as a clause.

Take any execution, with any number of runs that honest agents play. Give each variable that a run
never binds any value of its sort. Replace each fresh value by the `Made` that the certificate names
it by, each invented value by `any_invented` of its sort (of `nonce` if no variable has that sort),
and each sum by `0`. This keeps equal messages equal, agents apart, and each variable's value within
its sort. Guarantees: each step of the execution is then an instance of one of the duties.

The file itself must have no sum. Then only the spies add, and they had each term of a sum before,
so adding gives them `0` or a message that they had.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from splc.certificates.closure_equations import Equation
from splc.certificates.closure_keys import Choices, alternatives
from splc.spec import clauses as c
from splc.spec.claims import Leak, Secret, Subject
from splc.spec.clauses import Clause, Closure, Fact, Made, Point
from splc.spec.scenario import Actor, Scenario
from splc.spec.terms import AGENT, Name, Term, Var, variables
from splc.spec.values import Fresh


class RefusedError(Exception):
    """The certificate proves nothing. The text says where it fails."""


class Duty(NamedTuple):
    """The instances of the clause that meet the equations. `what` names the step, in words."""

    what: str
    clause: Clause
    equations: Sequence[Equation] = ()


def abstracted(term: Term, dishonest: Sequence[Name], done: dict[Term, Term]) -> Term:
    """The term with the parts in `done` replaced, and with each agent's honesty in its sort."""
    if term not in done:
        if isinstance(term, Name) and term.sort == AGENT:
            done[term] = Name(term.name, c.DISHONEST if term in dishonest else c.HONEST)
        else:
            done[term] = term.rebuild(tuple([abstracted(a, dishonest, done) for a in term.args]))
    return done[term]


class _Runs:
    """All the runs of an actor; or, given the `subject` of a threat, just its victim."""

    def __init__(
        self, scenario: Scenario, actor: Actor, closure: Closure, subject: Subject | None = None
    ) -> None:
        self.actor, self.steps, self.subject = actor, actor.steps, subject
        self.label = actor.label + (c.VICTIM if subject else "")
        self._dishonest = scenario.spec.dishonest
        self._done: dict[Term, Term] = {}
        honest = list(scenario.kept_honest(actor)) if actor.is_run else []
        honest += map(actor.close, self.honest_for(subject)) if subject else []
        self._done |= {agent: Var(agent.head, c.HONEST, actor.label) for agent in honest}
        self.agents = tuple(map(self.value, self.agents_by(None)))
        self.received = {self.value(var) for step in self.steps for var in step.action.pat}
        for variable in self.steps.fresh:
            names = closure.named_by.get((self.label, variable), ())
            before = self.steps.path(self.steps.binder[variable])[:-1]
            if not set(names) <= {var for step in before for var in step.action.pat}:
                raise RefusedError(f"{variable} is named by what its run has not yet received")
            fresh = actor.values[variable]
            assert isinstance(fresh, Fresh)
            args = (*self.agents, *map(self.value, names))
            self._done[fresh] = Made(f"{variable}@{self.label}", fresh.sort, *args)

    def value(self, written: Term) -> Term:
        return abstracted(self.actor.close(written), self._dishonest, self._done)

    def agents_by(self, after: int | None) -> list[Var]:
        """The agent variables that are bound after so many steps in a row, or after all."""
        agents = [var for var in self.actor.values if var.sort == AGENT]
        return [v for v in agents if after is None or self.steps.binder.get(v, -1) < after]

    def honest_for(self, subject: Subject) -> list[Var]:
        agents = self.agents_by(subject.after)
        if subject.honest is None:
            return agents
        asked = [copy for var in subject.honest for (copy,) in self.steps.instances([var])]
        return [agent for agent in agents if agent in asked]

    def point(self, step: int, message: Term) -> Point:
        """The step, with what the run has received by then of this abstract message."""
        received = {self.value(var) for s in self.steps.path(step) for var in s.action.pat}
        kept = [var for var in variables(message) if var in received and var not in self.agents]
        return Point(self.label, step, tuple(sorted(kept, key=lambda var: var.name)))


class Duties:
    """The duties of the runs and the user's spies, under the threat of `subject`.

    If it has leaks, `victim` is the actor of the run that they aim at. `tail` ends every fact.
    """

    def __init__(
        self, scenario: Scenario, closure: Closure, subject: Subject, victim: Actor | None
    ) -> None:
        self._scenario, self._closure, self._threat = scenario, closure, subject.threat
        # Every round of a spy has the same steps, so the first stands for them all.
        self._others = [_Runs(scenario, a, closure) for a in scenario.actors if a.round <= 1]
        self._victims = [] if victim is None else [_Runs(scenario, victim, closure, subject)]
        agents = [agent for runs in self._victims for agent in runs.agents]
        self.tail: tuple[Term, ...] = tuple(Var(agent.head, AGENT, c.VICTIM) for agent in agents)
        self._relied_on: dict[Point, _Runs] = {}
        self._unproved: list[Point] = []
        self._keys: dict[tuple[Actor, int], Choices] = {}

    def all(self, secrets: Sequence[Secret]) -> Iterator[Duty]:
        for runs in self._others + self._victims:
            for step in runs.steps:
                if step.action.kind == "out":
                    message = runs.value(step.action.message)
                    point = runs.point(step.index, message)
                    yield from self._step(runs, point, self._fact(runs, "known", message))
                    if self._threat.passive and runs.actor.is_run:
                        yield from self._step(runs, point, self._fact(runs, "sent", message))
        for victim in self._victims:
            for leak in self._threat.leaks:
                yield from self._leak(victim, leak)
        for secret in secrets:
            for runs in self._victims or self._others:
                if runs.actor.is_run and runs.actor.role == secret.subject.role:
                    yield from self._loss(runs, secret)
        while self._unproved:
            point = self._unproved.pop()
            runs = self._relied_on[point]
            yield from self._step(runs, point, self._passed(runs, point))

    def _fact(self, runs: _Runs, topic: c.Topic, *terms: Term, by: int = c.AFTER) -> Fact:
        return Fact(topic, (*terms, *(runs.agents if runs.subject else self.tail)), by)

    def _passed(self, runs: _Runs, point: Point, by: int = c.AFTER) -> Fact:
        """To use this fact is to owe the duty of the point's own step."""
        if point.label != runs.label or not runs.received.issuperset(point.variables):
            raise RefusedError(f"a point of {point.label} is not one of {runs.label}")
        if point not in self._relied_on:
            self._relied_on[point] = runs
            self._unproved.append(point)
        return self._fact(runs, point, *runs.agents, *point.variables, by=by)

    def _taken(self, runs: _Runs, steps: Iterable[int], message: Term, by: int) -> list[Fact]:
        latest = set(steps)
        for step in list(latest):
            latest -= {before.index for before in runs.steps.path(step)[:-1]}
        return [self._passed(runs, runs.point(step, message), by) for step in sorted(latest)]

    def _step(self, runs: _Runs, point: Point, conclusion: Fact) -> Iterator[Duty]:
        step = runs.steps[point.step]
        action, what = step.action, f"step {point.step + 1} of {runs.label}"
        # The victim starts when the first phase is over, and its claim ends the second.
        since, by = c.BEFORE, c.AFTER
        if runs.subject is not None:
            times = [leak.when for leak in self._threat.leaks]
            since = c.DURING if "old" in times else c.BEFORE
            if "later" in times and (runs.subject.after is None or step.index < runs.subject.after):
                by = c.DURING
        premises = []
        earlier = self._closure.earlier.get(point)
        if earlier is not None:
            if earlier.step not in [before.index for before in runs.steps.path(step.parent)]:
                raise RefusedError(f"{what} does not come after step {earlier.step + 1}")
            premises.append(self._passed(runs, earlier, by))
        if action.kind == "in":
            topic: c.Topic = "sent" if self._threat.passive and runs.actor.is_run else "known"
            premises.append(self._fact(runs, topic, runs.value(action.message), by=by))
        compared = [] if action.value is None else [(action.message, action.value)]
        if (runs.actor, step.index) not in self._keys:
            self._keys[runs.actor, step.index] = alternatives(runs.actor, step)
        for keys in self._keys[runs.actor, step.index]:
            equations = [(runs.value(a), runs.value(b)) for a, b in (*compared, *keys)]
            yield _duty(what, runs, Clause(conclusion, tuple(premises), since=since), equations)

    def _leak(self, victim: _Runs, leak: Leak) -> Iterator[Duty]:
        assert victim.subject is not None
        after, role = victim.subject.after, victim.actor.role
        sources = [victim]
        if leak.when == "old":
            sources = [r for r in self._others if r.actor.is_run and r.actor.role == role]
        for runs in sources:
            for (written,) in runs.steps.instances([leak.term]):
                steps, term = runs.steps, runs.value(written)
                due = [steps.binder[var] for var in variables(written) if var in steps.binder]
                since, by, others = c.BEFORE, c.AFTER, []
                if leak.when == "old":
                    due, by = [*due, *steps.last], c.BEFORE
                elif leak.when == "later":
                    due += steps.ends(after)
                    since = c.AFTER if steps.ends(after) else c.BEFORE
                elif leak.keys:
                    # These leak from the start, unless the agent is another of the run's too.
                    due = []
                    if written in runs.agents_by(None):
                        others = [var for var in runs.agents_by(after) if var is not written]
                premises = tuple(self._taken(runs, due, term, by))
                apart = frozenset(frozenset((term, runs.value(other))) for other in others)
                spec = self._scenario.spec
                for message in spec.credentials_of(term) if leak.keys else [term]:
                    known = self._fact(runs, "known", abstracted(message, spec.dishonest, {}))
                    yield _duty(f"the leak {leak}", runs, Clause(known, premises, apart, since))

    def _loss(self, runs: _Runs, secret: Secret) -> Iterator[Duty]:
        """No clause may conclude `lost`, so this duty is met only if its premises never hold."""
        steps, subject = runs.steps, secret.subject
        agents = map(runs.value, runs.honest_for(subject))
        honest = [(agent, Var(agent.head, c.HONEST, "subject")) for agent in agents]
        for (written,) in steps.instances([secret.message]):
            message = runs.value(written)
            bound = [v for v in variables(written) if v in steps.binder and v not in steps.fresh]
            taken = [*steps.ends(subject.after), *(steps.binder[var] for var in bound)]
            premises = self._taken(runs, taken, message, c.AFTER)
            premises.append(self._fact(runs, "known", message))
            lost = Clause(Fact("lost", ()), tuple(premises))
            yield _duty(f"the secret {secret.message} of {runs.label}", runs, lost, honest)


def _duty(what: str, runs: _Runs, clause: Clause, equations: Sequence[Equation] = ()) -> Duty:
    """Every run meets its role's `where`."""
    sides = [(runs.value(w.left), runs.value(w.right), w.equal) for w in runs.actor.where]
    apart = clause.apart | {frozenset((a, b)) for a, b, equal in sides if not equal}
    same = [(a, b) for a, b, equal in sides if equal]
    return Duty(what, clause._replace(apart=apart), [*equations, *same])
