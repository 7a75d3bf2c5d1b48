"""The search for proofs: split an assumed attack into cases until each is closed.

This is the reasoning of Crazzolara and Winskel ("Events in security protocols"): whatever a run
reads has an earliest source, and sources are of finitely many kinds. The claims about one run share
one tree of cases, and each goes only as deep into it as it needs. Nothing here is trusted: a proof
counts once its certificate has been checked.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from heapq import heappop, heappush
from itertools import count, product

from splc.errors import LimitError
from splc.options import Deadline
from splc.prover.choice import Choice
from splc.prover.claims import Partners, meets, reached, starts, steps_of
from splc.prover.sources import Sources
from splc.prover.splits import cases, is_barred, ways_of
from splc.prover.states import State
from splc.prover.templates import leaks_of, templates_of
from splc.snet.translate import ProtocolNet
from splc.spec import claims as c
from splc.spec.proofs import Answer, Cases, Certificate, Made, Question, Split, pieces
from splc.spec.scenario import terms_in
from splc.spec.terms import Term, Var, Xor, subterms

MAX_STEPS = 3000
"""How many cases the prover looks at for one claim."""
LOOK = 1
_MAX_NESTED_LEMMAS = 6
_MAX_RUNS = 13

Lemma = Certificate | c.Secret


@dataclass(frozen=True)
class Failure:
    """Why no proof was found. An `open_case` has nothing left to ask, and may be an attack."""

    reason: str
    open_case: State | None = None


class _Stuck(Exception):
    def __init__(self, reason: str, open_case: State | None = None) -> None:
        self.failure = Failure(reason, open_case)


@dataclass(eq=False)
class _Node:
    """A state, and once it is expanded, the `lemma` that closes it or its `question` and cases."""

    state: State
    expanded: bool = False
    lemma: Lemma | None = None
    question: Question | None = None
    cases: list[tuple[Answer, _Node]] = field(default_factory=list)


@dataclass
class _Attempt:
    """The work on one property."""

    sources: Sources
    uses_lemmas: bool
    steps: int
    lemmas: dict[Lemma, None] = field(default_factory=dict)


def _has_sum(terms: Iterable[Term]) -> bool:
    return any(isinstance(part, Xor) for part in subterms(*(t for t in terms if not t.free)))


class Prover:
    """Proves the claims of one open net, and remembers its cases and lemmas between them."""

    def __init__(self, net: ProtocolNet, deadline: Deadline) -> None:
        self._net, self._deadline = net, deadline
        self._templates = templates_of(net)
        self._sources: dict[c.Subject | None, Sources] = {}
        self._roots: dict[tuple[object, ...], list[tuple[Answer, _Node]]] = {}
        self._lemmas: dict[tuple[str, str], Lemma | None] = {}
        self._nesting = 0
        written = [term for move in net.all_moves() for term in move.terms]
        spec = net.scenario.spec
        self._has_sums = _has_sum([*written, *spec.credentials, *spec.public])
        self.steps = 0

    def prove(
        self, prop: c.Secret | c.Agree | c.Authentic, steps: int = MAX_STEPS
    ) -> Certificate | Failure:
        subject = prop.subject
        if self._has_sums or _has_sum(terms_in(prop)):
            return Failure("proofs by events do not cover sums")
        attempt = _Attempt(self._sources_for(subject), not subject.threat.leaks, steps)
        try:
            if isinstance(prop, c.Agree) and prop.injective:
                certificate = self._injection(attempt, prop)
            else:
                certificate = Certificate(prop, tuple(self._trees(attempt, prop)))
        except _Stuck as stuck:
            return stuck.failure
        except LimitError as error:
            self._deadline.check("during a proof")
            return Failure(str(error))
        return replace(certificate, lemmas=tuple(attempt.lemmas))

    def _sources_for(self, subject: c.Subject) -> Sources:
        victim = subject if subject.threat.leaks else None
        if victim not in self._sources:
            gifts = [gift for template in self._templates.values() for gift in template.gifts]
            gifts += leaks_of(self._net.aims, subject, self._templates[subject.role])
            self._sources[victim] = Sources(self._net.spies, gifts)
        return self._sources[victim]

    def _trees(self, attempt: _Attempt, prop: c.Secret | c.Agree | c.Authentic) -> Iterator[Cases]:
        steps = steps_of(self._templates[prop.subject.role])
        if isinstance(prop, c.Authentic):
            roots = self._start(prop.subject, [()])
            yield self._refute(attempt, roots, partial(meets, prop.requirement))
        elif isinstance(prop, c.Secret):
            for terms in steps.instances([prop.message]):
                roots = self._start(prop.subject, [terms], pieces(terms[0]))
                yield self._refute(attempt, roots, lambda _: False)
        else:
            for terms in steps.instances(prop.terms):
                met = Partners(prop, terms, self._templates[prop.partner])
                yield self._refute(attempt, self._start(prop.subject, [terms]), met)

    def _injection(self, attempt: _Attempt, prop: c.Agree) -> Certificate:
        """No two runs have the same values, or none once a fresh value of the subject is added."""
        trees = tuple(self._trees(attempt, prop))
        fresh = self._templates[prop.subject.role].fresh
        if not any(piece in fresh for term in prop.terms for piece in pieces(term)):
            for link in self._links(prop):
                ours, theirs = (*prop.terms, link[0]), (*prop.partner_terms, link[1])
                linked = replace(prop, terms=ours, partner_terms=theirs)
                trial = replace(attempt, steps=attempt.steps // 8)
                try:
                    found = tuple(self._trees(trial, linked))
                    return Certificate(prop, found, (), link, tuple(self._rivals(trial, linked)))
                except _Stuck:
                    attempt.steps -= attempt.steps // 8 - trial.steps
        return Certificate(prop, trees, rivals=tuple(self._rivals(attempt, prop)))

    def _links(self, prop: c.Agree) -> Iterator[tuple[Var, Var]]:
        """Fresh values of the subject, each with a variable in which a partner may receive it."""
        subject, partner = self._templates[prop.subject.role], self._templates[prop.partner]
        if prop.subject.threat.leaks:
            return
        links = [
            (ours, theirs)
            for ours in subject.fresh
            for theirs in steps_of(partner).binder
            if theirs not in partner.fresh and theirs.sort in (ours.sort, "msg")
            if len(steps_of(subject).instances([*prop.terms, ours])) == 1
            if len(steps_of(partner).instances([*prop.partner_terms, theirs])) == 1
        ]
        yield from sorted(links, key=lambda link: link[0].name != link[1].name)[:8]

    def _rivals(self, attempt: _Attempt, prop: c.Agree) -> Iterator[Cases]:
        copies = steps_of(self._templates[prop.subject.role]).instances(prop.terms)
        for pair in product(copies, repeat=2):
            yield self._refute(attempt, self._start(prop.subject, pair), lambda _: False)

    def _start(
        self, subject: c.Subject, copies: Sequence[Sequence[Term]], lost: Sequence[Term] = ()
    ) -> list[tuple[Answer, _Node]]:
        template = self._templates[subject.role]
        runs = reached(template, subject, copies[0]) if len(copies) == 1 else tuple(copies)
        key = (subject, runs, frozenset(lost))
        if key not in self._roots:
            empty = State(self._net.scenario.spec, subject.threat.passive)
            self._roots[key] = [
                (answer, _Node(state))
                for answer, state in starts(empty, template, subject, copies, lost)
            ]
        return self._roots[key]

    def _refute(
        self, attempt: _Attempt, roots: list[tuple[Answer, _Node]], met: Callable[[State], bool]
    ) -> Cases:
        """Cases with few runs go first, so that an attack ends the search early."""
        top: Cases = {}
        ticket = count(0, -1)
        waiting = [(0, next(ticket), node, top, answer) for answer, node in reversed(roots)]
        while waiting:
            runs, _, node, parent, answer = heappop(waiting)
            if met(node.state):
                continue
            if runs > _MAX_RUNS + len(self._net.moves):
                raise _Stuck("the search for a proof met an ever longer chain of runs")
            if attempt.steps <= 0:
                raise _Stuck("the search for a proof met too many cases")
            self._expand(attempt, node)
            if node.lemma is not None:
                attempt.lemmas[node.lemma] = None
                continue
            if node.question is None:
                raise _Stuck("the search for a proof left a case open", node.state)
            attempt.steps -= (1 + len(node.cases)) * (1 + len(node.state.order) // 200)
            split = parent[answer] = Split(node.question)
            for answer, case in reversed(node.cases):
                size = sum(run.template.actor is not None for run in case.state.runs.values())
                heappush(waiting, (size, next(ticket), case, split.cases, answer))
        return top

    def _expand(self, attempt: _Attempt, node: _Node) -> None:
        if node.expanded:
            return
        self._deadline.check("during a proof")
        self.steps += 1
        state = node.state
        node.expanded = True
        node.lemma = self._lost_lemma(state) if attempt.uses_lemmas else None
        if node.lemma is not None:
            return
        for question in Choice(attempt.sources, state).questions()[:LOOK]:
            ways = ways_of(attempt.sources, state, question)
            found = [
                (answer, _Node(case))
                for way in ways
                if not is_barred(state, way)
                for answer, case in cases(state, question, way)
            ]
            if node.question is None or len(found) < min(1, len(node.cases)):
                node.question, node.cases = question, list(dict(found).items())
            if len(found) <= 0:
                break

    def _lost_lemma(self, state: State) -> Lemma | None:
        """The secrecy of a fresh value of a run among honest agents, if the state has it lost."""
        for term in state.goals:
            if isinstance(term, Made):
                maker = state.runs[term.run]
                template = maker.template
                agents = (maker.values[var] for var in template.agent_variables)
                if template.actor and template.actor.is_run and state.honest.issuperset(agents):
                    lemma = self._lemma(template.name, term.name)
                    if lemma is not None:
                        return lemma
        return None

    def _lemma(self, role: str, name: str) -> Lemma | None:
        if (role, name) not in self._lemmas and self._nesting < _MAX_NESTED_LEMMAS:
            self._lemmas[role, name] = None
            template = self._templates[role]
            (value,) = (var for var in template.fresh if var.name == name)
            gifts = [gift for gift in template.gifts if gift.sent]
            public = any(value in pieces(gift.message) for gift in gifts)
            if not public and len(steps_of(template).instances([value])) == 1 and "." not in name:
                self._nesting += 1
                proof = self.prove(c.Secret(c.Subject(role, after=0), value), MAX_STEPS // 4)
                self._nesting -= 1
                self._lemmas[role, name] = proof if isinstance(proof, Certificate) else None
        return self._lemmas.get((role, name))
