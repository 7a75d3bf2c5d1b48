"""The backward search: split an assumed attack into cases until each is closed, or one is open.

This is the reasoning of Crazzolara and Winskel ("Events in security protocols"): whatever a run
reads has an earliest source, and sources are of finitely many kinds. The claims about one run share
one tree of cases, and each goes only as deep into it as it needs.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from heapq import heappop, heappush
from itertools import count

from splc.engines.backward.choice import best_question
from splc.engines.backward.conditions import any_true
from splc.engines.backward.executions import Grounding
from splc.engines.backward.shaping import copies_needed, merged, run_count, size, with_copies_done
from splc.engines.backward.sources import Output, Outputs, Sources
from splc.engines.backward.splits import cases, live_ways, starts
from splc.engines.backward.states import State, remoteness
from splc.errors import LimitError
from splc.options import Deadline
from splc.snet.fusion import Spies
from splc.snet.goals import logic as g
from splc.snet.unbounded.certificates import Answer, Case, Cases, Certificate, Link, Question, Split
from splc.snet.unbounded.net import UnboundedNet
from splc.snet.unbounded.subnets import Leaks, Subnet
from splc.snet.unbounded.symbolic import Made, pieces
from splc.snet.unbounded.violations import Start, Violation
from splc.spec.claims import Agree, Property, Secret, Subject
from splc.spec.events import Execution
from splc.terms import AGENT, MSG, Term, subterms

SHORT, LONG = 15_000, 400_000
"""The work allowed for one claim. Making a case costs as much as the case has facts."""
_STEP_COST = 5
_MAX_NESTED_LEMMAS, _MAX_LINKS, _MAX_COPIES = 6, 8, 32
_MAX_RUNS = 13
"""How many runs a case may have, besides one of each role."""

Lemma = Certificate | Property


@dataclass(frozen=True)
class Failure:
    """Why no proof was found. A search that was `cut` short may succeed with more work.

    An `open_case` of a violation has nothing left to ask, and may be an attack.
    """

    reason: str
    open_case: tuple[Violation, State] | None = None
    cut: bool = False


_TOO_MANY = Failure("a proof would need too many cases", cut=True)
_TOO_LONG = Failure("the proof meets an ever longer chain of runs", cut=True)
_OPEN = "a case of the proof stays open, though it gives no attack"


class _StuckError(Exception):
    def __init__(self, failure: Failure) -> None:
        self.failure = failure


@dataclass(eq=False)
class _Node:
    """A state, and once it is expanded, its `question` and cases, and what they `cost`."""

    state: State
    cost: int = 0
    question: Question | None = None
    cases: list[tuple[Case, _Node]] = field(default_factory=list)


@dataclass
class _Attempt:
    """The work on one property, and how much of it is `left`."""

    uses_lemmas: bool
    left: int
    lemmas: dict[Lemma, None] = field(default_factory=dict)


class Search:
    """Settles the claims of one net, and remembers its cases and lemmas between them."""

    def __init__(self, net: UnboundedNet, deadline: Deadline) -> None:
        self._net, self._deadline, self._spies = net, deadline, Spies(net.rules)
        self._steps: dict[tuple[Subnet, ...], Outputs] = {}
        self._sources: dict[tuple[tuple[Subnet, ...], Leaks], Sources] = {}
        self._roots: dict[tuple[Start, int | None], list[tuple[Case, _Node]]] = {}
        self._lemmas: dict[Property, Lemma | Failure] = {}
        self._nesting = 0
        self._most_runs = _MAX_RUNS + len(net.scenario.actors)
        self.work = 0

    def prove(self, prop: Property, work: int = LONG) -> Certificate | Failure:
        violations = self._net.violations(prop)
        if violations is None:
            return Failure(self._net.obstacle(prop))
        attempt = _Attempt(not any(violation.start.leaks for violation in violations), work)
        try:
            if isinstance(prop, Agree) and prop.injective:
                certificate = self._injection(attempt, prop, violations)
            else:
                certificate = Certificate(prop, self._trees(attempt, violations))
        except _StuckError as stuck:
            return stuck.failure
        except (LimitError, RecursionError):
            self._deadline.check("during a proof")
            return Failure("its messages are too large for a proof")
        return replace(certificate, lemmas=tuple(attempt.lemmas))

    def executions(
        self, found: Certificate | Failure, copies: int, shortest: bool = True
    ) -> Iterator[Execution]:
        """What an open case suggests, with at least so many copies. The best comes first."""
        if isinstance(found, Certificate) or found.open_case is None:
            return
        violation, state = found.open_case
        states = [self._fewest_runs(violation, state)] if shortest else []
        atoms = g.atoms(g.either(violation.forbidden))
        reads_early = any(isinstance(atom, g.Before) for atom, _ in atoms)
        for case in dict.fromkeys([*states, state]):
            needed = 0
            done: State | None = case
            while done and needed < (more := max(copies, copies_needed(done))) <= _MAX_COPIES:
                needed, completed = more, with_copies_done(done, violation.start, more)
                done = done if completed is done else self._open_below(violation, completed)
            if done and copies_needed(done) <= needed:
                yield Grounding(self._net.scenario, done, needed).execution(reads_early)

    def _fewest_runs(self, violation: Violation, state: State) -> State:
        for case in merged(state):
            found = self._open_below(violation, case)
            if found is not None and size(found) < size(state):
                return self._fewest_runs(violation, found)
        return state

    def _open_below(self, violation: Violation, state: State | None) -> State | None:
        try:
            roots = [] if state is None else [(Case(Answer(), frozenset()), _Node(state))]
            self._refute(_Attempt(False, 4 * SHORT), violation, roots)
        except _StuckError as stuck:
            return stuck.failure.open_case and stuck.failure.open_case[1]
        except (LimitError, RecursionError):
            self._deadline.check("during a proof")
        return None

    def _injection(self, attempt: _Attempt, prop: Agree, plain: Sequence[Violation]) -> Certificate:
        """No two runs have the same values, or none once a fresh value of the subject is added."""
        self._trees(attempt, [violation for violation in plain if len(violation.start.runs) == 1])
        failures: dict[Link | None, Failure] = {}
        actor = self._net.scenario.runs_of(prop.subject.role)[0]
        has_own = any(part in actor.steps.fresh for part in subterms(*prop.terms))
        links = self._links(prop)
        for link in [None, *links] if has_own else [*links, None]:
            violations = self._net.violations(prop, link)
            if violations is None:
                continue
            allowed = attempt.left // (1 if link is None else 4)
            trial = replace(attempt, left=allowed, lemmas={})
            try:
                trees = self._trees(trial, violations)
            except _StuckError as stuck:
                attempt.left -= allowed - trial.left
                failures[link] = stuck.failure
            else:
                attempt.lemmas = trial.lemmas
                return Certificate(prop, trees, (), link)
        raise _StuckError(replace(failures[None], cut=any(f.cut for f in failures.values())))

    def _links(self, prop: Agree) -> list[Link]:
        """Fresh values of the subject, each with a variable in which a partner may receive it."""
        subject, partner = (
            self._net.scenario.runs_of(role)[0] for role in (prop.subject.role, prop.partner)
        )
        pairs = [
            (ours, theirs)
            for ours in subject.steps.fresh
            for theirs in partner.steps.binder
            if theirs not in partner.steps.fresh and theirs.sort in (ours.sort, MSG)
        ]
        pairs.sort(key=lambda pair: pair[0].name != pair[1].name)
        return [(subject.close(ours), partner.close(theirs)) for ours, theirs in pairs[:_MAX_LINKS]]

    def _trees(self, attempt: _Attempt, violations: Sequence[Violation]) -> tuple[Cases, ...]:
        return tuple(self._refute(attempt, each, self._start(each)) for each in violations)

    def _refute(
        self, attempt: _Attempt, violation: Violation, roots: list[tuple[Case, _Node]]
    ) -> Cases:
        """Cases with few runs go first, so that an attack ends the search early."""
        start, is_closed = violation.start, any_true(violation.forbidden)
        sources = self._sources_of(start)
        top: Cases = {}
        ticket = count(0, -1)
        waiting = [(0, next(ticket), node, top, c) for c, node in reversed(roots)]
        while waiting:
            runs, _, node, parent, case = heappop(waiting)
            if is_closed(node.state) or self._loses_lemma(attempt, node.state):
                continue
            if runs > self._most_runs:
                raise _StuckError(_TOO_LONG)
            if attempt.left <= 0:
                raise _StuckError(_TOO_MANY)
            if not node.cost:
                self._expand(sources, node)
            if node.question is None:
                raise _StuckError(Failure(_OPEN, (violation, node.state)))
            attempt.left -= node.cost
            split = parent[case] = Split(node.question)
            for case, below in reversed(node.cases):
                heappush(waiting, (run_count(below.state), next(ticket), below, split.cases, case))
        return top

    def _sources_of(self, start: Start) -> Sources:
        subnets = start.subnets
        if subnets not in self._steps:
            steps = (Output(subnet, step) for subnet in subnets for step in subnet.transitions)
            self._steps[subnets] = Outputs(self._spies, steps)
        if (key := (subnets, start.leaks)) not in self._sources:
            self._sources[key] = Sources(self._steps[subnets], start.runs[0][1], start.leaks)
        return self._sources[key]

    def _start(self, violation: Violation) -> list[tuple[Case, _Node]]:
        key = violation.start, _focus(violation)
        if key not in self._roots:
            self._roots[key] = [(case, _Node(s)) for case, s in starts(self._net.spec, *key)]
        return self._roots[key]

    def _expand(self, sources: Sources, node: _Node) -> None:
        self._deadline.check("during a proof")
        state = node.state
        question = best_question(sources, state)
        ways = [] if question is None else live_ways(sources, state, question, state.count + 1)
        found = {c: below for way in ways if question for c, below in cases(state, question, way)}
        node.question, node.cases = question, [(c, _Node(below)) for c, below in found.items()]
        added = sum(len(way.output.earlier) + 1 for way in ways if way.output)
        node.cost = (2 + max(len(ways), len(found))) * state.size + _STEP_COST * added
        self.work += node.cost

    def _loses_lemma(self, attempt: _Attempt, state: State) -> bool:
        """Whether the spies have a fresh value of a run among honest agents that stays secret."""
        for term in state.needs if attempt.uses_lemmas else ():
            if isinstance(term, Made):
                subnet, values = state.maker(term)
                secret = self._candidates.get((subnet.actor, term.name))
                agents = (value for var, value in values.items() if var.sort == AGENT)
                if secret is not None and state.honest.issuperset(agents):
                    lemma = self._lemma(attempt, secret)
                    if not isinstance(lemma, Failure):
                        attempt.lemmas[lemma] = None
                        return True
        return False

    def _lemma(self, attempt: _Attempt, secret: Secret) -> Lemma | Failure:
        """A lemma is tried once, at the cost of the claim that first needs it."""
        if secret not in self._lemmas:
            if self._nesting == _MAX_NESTED_LEMMAS:
                return _TOO_MANY
            self._lemmas[secret] = Failure("a lemma may not rest on itself")
            before, self._nesting = self.work, self._nesting + 1
            self._lemmas[secret] = self.prove(secret, attempt.left // 2)
            self._nesting -= 1
            attempt.left -= self.work - before
        return self._lemmas[secret]

    @cached_property
    def _candidates(self) -> dict[tuple[object, str], Secret]:
        """The lemmas worth trying, by actor and name: fresh values never sent in the clear."""
        found: dict[tuple[object, str], Secret] = {}
        for subnet in self._net.subnets():
            if (actor := subnet.actor).is_run:
                clear = {p for step in subnet.transitions if step.sends for p in pieces(step.sends)}
                for value in actor.steps.fresh:
                    is_single = actor.steps.instances([value]) == [(value,)]
                    if is_single and actor.close(value) not in clear and "." not in value.name:
                        found[actor, value.name] = Secret(Subject(actor.role, after=0), value)
        return found

    def wanted_lemmas(self) -> list[Secret]:
        """If the search for some lemma was cut short, all those that are not settled."""
        tried = self._lemmas
        cut = {secret for secret, out in tried.items() if isinstance(out, Failure) and out.cut}
        return [s for s in self._candidates.values() if cut and (s in cut or s not in tried)]

    def assume(self, secrets: Collection[Property]) -> None:
        """Take these as proved by another method, and let lemmas that were cut be tried again."""
        tried = self._lemmas.items()
        self._lemmas = {s: out for s, out in tried if not (isinstance(out, Failure) and out.cut)}
        self._lemmas.update({secret: secret for secret in secrets})


def _focus(violation: Violation) -> int | None:
    """The step that binds the last of a claim's terms, if some steps are remote from that."""
    start = violation.start
    alias, subnet = start.runs[0]
    compared = (term for condition in violation.forbidden for term in g.terms_of(condition))
    closed = set(subterms(*compared))
    known = set(subterms(*start.known))
    steps = subnet.transitions

    def matters(value: Term) -> bool:
        return value in closed or (bool(known) and start.value(alias, value) in known)

    binders = (n for n, step in enumerate(steps) if any(map(matters, step.binds + step.makes)))
    last = max(binders, default=None)
    return last if any(remoteness(step, last) for step in steps) else None
