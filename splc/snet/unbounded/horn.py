"""The subnets as Horn clauses: what a set of facts must be closed under to keep some secrets.

Take any execution. Give each variable that a run never binds any value of its sort. Replace each
fresh value by the `Merged` that names it, each invented value by `any_invented` of its sort (of
`nonce` if no variable has that sort), and each sum by `0`. This keeps equal messages equal, agents
apart, and each variable's value within its sort. Guarantees: each step of the execution is then an
instance of one of the rules, and so is each loss of a secret.

The file itself must have no sum. Then only the spies add, and they had each term of a sum before,
so adding gives them `0` or a message that they had.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from splc.snet.transitions import Equation, Transition
from splc.snet.unbounded import clauses as c
from splc.snet.unbounded.clauses import Clause, Fact, HornRule, Merged, Point
from splc.snet.unbounded.horn_spies import spy_rules
from splc.snet.unbounded.net import UnboundedNet
from splc.snet.unbounded.subnets import Subnet
from splc.snet.unbounded.symbolic import Made, numbering
from splc.snet.unbounded.violations import Start
from splc.spec.claims import Secret
from splc.spec.keys import ALWAYS
from splc.terms import AGENT, ZERO, Name, Term, Var, subterms, variables

Naming: TypeAlias = frozenset[Term]
"""Variables of the subnets. A fresh value is named by those that its run has received before."""


def loss(number: int) -> Term:
    """What is `lost` with the secret of this number."""
    return Name(str(number), "secret")


class _Runs:
    """All the instances of a subnet, or just those of the victim.

    `agents` are those of the run itself, and not of its copies. Each fact ends in the `tail`.
    """

    def __init__(
        self, subnet: Subnet, label: str, done: dict[Term, Term], naming: Naming, sure: set[Term]
    ) -> None:
        self.subnet, self.label, self._done = subnet, label, dict(done)
        own = subnet.threads[0].variables
        for var in variables(*subnet.honest, *(v for v in own if numbering(1)[v] in sure)):
            self._done[var] = Var(var.name, c.HONEST, var.owner) if var.sort == AGENT else var
        for var in variables(*subnet.dishonest):
            self._done[var] = Var(var.name, c.DISHONEST, var.owner)
        self.agents = tuple(self(var) for var in own if var.sort == AGENT)
        self.tail: tuple[Term, ...] = ()
        for step in subnet.transitions:
            received = [v for t in subnet.path(step)[:-1] for v in t.binds if v in naming]
            for value in step.makes:
                assert isinstance(value, Name)
                name = f"{subnet.pattern(value).head}@{label}"
                self._done[value] = Merged(name, value.sort, *self.agents, *map(self, received))

    def __call__(self, closed: Term) -> Term:
        if closed not in self._done:
            self._done[closed] = closed.rebuild(tuple(map(self, closed.args)))
        return self._done[closed]

    def of_start(self, term: Term) -> Term:
        """The same for a term of a violation's first run."""
        if isinstance(term, Var):
            return self(next(v for v in self.subnet.variables if numbering(1)[v] is term))
        if isinstance(term, Made):
            return self(next(f for f, made in self.subnet.made.items() if made.head == term.head))
        return term.rebuild(tuple(map(self.of_start, term.args))) if term.args else self(term)

    def fact(self, topic: c.Topic, *terms: Term, by: int = c.AFTER) -> Fact:
        return Fact(topic, (*terms, *self.tail), by)

    def passed(self, point: Point, by: int = c.AFTER) -> Fact:
        return self.fact(point, *self.agents, *point.variables, by=by)


class HornRules:
    """The rules for secrets that all have one threat, and one subject if that has leaks.

    Leaks are aimed at a victim, which has fresh values of its own. Its first step ends the first
    phase, and the last of the steps that bring it to the claim ends the second.
    """

    def __init__(self, net: UnboundedNet, secrets: Sequence[Secret], naming: Naming) -> None:
        spec, subnets = net.spec, net.subnets(secrets[0].subject)
        self._leaks = net.leaks(secrets[0].subject)
        self._starts: list[tuple[int, Start]] = []
        for number, secret in enumerate(secrets):
            violations = net.violations(secret)
            assert violations is not None and net.subnets(secret.subject) == subnets
            self._starts += [(number, violation.start) for violation in violations]
        known: dict[Term, Term] = {a: Name(a.name, c.HONEST) for a in spec.agents}
        known |= {agent: Name(agent.name, c.DISHONEST) for agent in spec.dishonest}
        self._others = [_Runs(s, s.actor.label, known, naming, set()) for s in subnets]
        self.victim: _Runs | None = None
        self._turn: set[Transition] = set()
        if self._starts and self._leaks:
            assert len({secret.subject for secret in secrets}) == 1
            starts = [start for _, start in self._starts]
            subnet = starts[0].runs[0][1]
            label = next(runs.label for runs in self._others if runs.subnet is subnet) + c.VICTIM
            honest = set.intersection(*(set(start.honest) for start in starts))
            self.victim = _Runs(subnet, label, known, naming, honest)
            self.victim.tail = self.victim.agents
            if any(leak.late for leak in self._leaks):
                ends = (
                    subnet.transitions[n] for n in subnet.actor.steps.ends(secrets[0].subject.after)
                )
                self._turn = {step for end in ends for step in subnet.path(end)}
        tail = (
            tuple(Var(a.head, AGENT, c.VICTIM) for a in self.victim.agents) if self.victim else ()
        )
        for runs in self._others:
            runs.tail = tail
        self._points: set[Point] = set()
        self._unexplained: list[tuple[_Runs, Point]] = []
        self.steps = list(self._rules())
        terms = (term for rule in self.steps for term in rule.terms)
        self.parts = list(subterms(*terms))
        self.spies = list(spy_rules(net.rules, self.parts, tail))

    def _rules(self) -> Iterator[HornRule]:
        for runs in [*self._others, *filter(None, [self.victim])]:
            leaks = (leak for leak in self._leaks if leak.actor is runs.subnet.actor)
            own = [leak for leak in leaks if leak.aimed == (runs is self.victim)]
            for step in (*runs.subnet.transitions, *own):
                for topic, message in [("known", step.sends), *step.gives] if step.sends else ():
                    conclusion = runs.fact(topic, runs(message))
                    yield from self._firing(runs, step, conclusion, [runs(message)])
        for number, start in self._starts:
            ((_, subnet),), (secret,) = start.runs, start.known or (ZERO,)
            runs = self.victim or next(runs for runs in self._others if runs.subnet is subnet)
            message, agents = runs.of_start(secret), variables(*map(runs.of_start, start.honest))
            premises = self._after(runs, [step for _, step in start.fired], [message], c.AFTER)
            lost = Clause(Fact("lost", (loss(number),)), (*premises, runs.fact("known", message)))
            honest = [(a, Var(a.name, c.HONEST, a.owner)) for a in agents if a.sort == AGENT]
            yield _rule(f"the secret {secret} of {runs.label}", runs, lost, honest)
        while self._unexplained:
            runs, point = self._unexplained.pop()
            step = runs.subnet.transitions[point.step]
            yield from self._firing(runs, step, runs.passed(point), point.variables)

    def _after(
        self, runs: _Runs, steps: Iterable[int], terms: Sequence[Term], by: int
    ) -> list[Fact]:
        """That the run has taken these steps, with what it has received by then of these terms.

        Each such premise calls for a rule that concludes it.
        """
        subnet, wanted = runs.subnet, set(variables(*terms)) - set(runs.agents)
        paths = {step: subnet.path(subnet.transitions[step]) for step in steps}
        implied = {before.step for path in paths.values() for before in path[:-1]}
        premises = []
        for step in sorted(paths.keys() - implied):
            bound = variables(*(runs(var) for before in paths[step] for var in before.binds))
            kept = sorted((var for var in bound if var in wanted), key=lambda var: var.name)
            point = Point(runs.label, step, tuple(kept))
            if point not in self._points:
                self._points.add(point)
                self._unexplained.append((runs, point))
            premises.append(runs.passed(point, by))
        return premises

    def _firing(
        self, runs: _Runs, step: Transition, conclusion: Fact, needed: Sequence[Term]
    ) -> Iterator[HornRule]:
        """The conclusion follows in each way in which the transition can fire."""
        since, by = self._phases(runs, step)
        read = [*(() if step.sends else step.terms), *(t for way in step.ways for t in way.terms)]
        after = (n for n in (_last_test(runs.subnet, n) for n in step.after) if n is not None)
        premises = self._after(runs, after, [*needed, *map(runs, read)], by)
        premises += [runs.fact(place, runs(message), by=by) for place, message in step.reads]
        if step.receives is not None and not step.reads:
            premises.append(runs.fact("known", runs(step.receives), by=by))
        apart = frozenset(frozenset(map(runs, pair)) for pair in step.apart)
        clause = Clause(conclusion, tuple(premises), apart, since)
        what = f"the leak {step.leak}" if step.leak else f"step {step.step + 1}"
        for way in step.ways:
            equal = [(runs(a), runs(b)) for a, b in (*filter(None, [step.compares]), *way.equal)]
            equal += [(runs(v), Var(v.head, c.NOT_PUBLIC, runs.label)) for v in way.not_public]
            yield _rule(f"{what} of {runs.label}", runs, clause, equal)

    def _phases(self, runs: _Runs, step: Transition) -> tuple[int, int]:
        """The first phase in which it can fire, and the last in which its premises can be met."""
        if step.early:
            return c.BEFORE, c.BEFORE
        if runs is not self.victim:
            return c.BEFORE, c.AFTER
        if step.aimed:
            return c.AFTER if step.late else c.BEFORE, c.AFTER
        waits = any(leak.early for leak in self._leaks)
        return c.DURING if waits else c.BEFORE, c.DURING if step in self._turn else c.AFTER


def _last_test(subnet: Subnet, step: int) -> int | None:
    """This step or the nearest one before it, if any, that a run may be unable to take."""
    tests = (t for t in subnet.path(subnet.transitions[step]) if not t.sends or t.ways != ALWAYS)
    return max((test.step for test in tests), default=None)


def _rule(what: str, runs: _Runs, clause: Clause, equal: Sequence[Equation]) -> HornRule:
    """Every run meets its role's `where`."""
    apart = clause.apart | {frozenset(map(runs, pair)) for pair in runs.subnet.apart}
    same = [(runs(left), runs(right)) for left, right in runs.subnet.equal]
    return HornRule(what, clause._replace(apart=apart), (*equal, *same))
