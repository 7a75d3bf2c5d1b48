"""The search for proofs: split an assumed attack into cases until each is closed.

This is the reasoning of Crazzolara and Winskel ("Events in security protocols"): whatever a run
reads has an earliest source, and sources are of finitely many kinds. The claims about one run share
one tree of cases, and each goes only as deep into it as it needs. Nothing here is trusted: a proof
counts once its certificate has been checked.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from heapq import heappop, heappush
from itertools import count, product

from splc.errors import LimitError
from splc.options import Deadline
from splc.prover.choice import best_question
from splc.prover.claims import Partners, focus, meets, reached, starts, steps_of
from splc.prover.sources import Sources
from splc.prover.splits import cases, live_ways
from splc.prover.states import State
from splc.prover.templates import leaks_of, templates_of
from splc.snet.translate import ProtocolNet
from splc.spec import claims as c
from splc.spec.proofs import Answer, Cases, Certificate, Made, Question, Split, pieces
from splc.spec.scenario import terms_in
from splc.spec.terms import Term, Var, Xor, subterms

SHORT, LONG = 15_000, 400_000
"""The work allowed for one claim. Making a case costs as much as the case has facts."""
_STEP_COST = 5
_MAX_NESTED_LEMMAS = 6
_MAX_RUNS = 13
"""How many runs a case may have, besides one of each role."""

Lemma = Certificate | c.Secret


@dataclass(frozen=True)
class Failure:
    """Why no proof was found. A search that was `cut` short may succeed with more work.

    An `open_case` has nothing left to ask, and may be an attack.
    """

    reason: str
    open_case: State | None = None
    cut: bool = False


_TOO_MANY = Failure("a proof would need too many cases", cut=True)
_TOO_LONG = Failure("the proof meets an ever longer chain of runs", cut=True)
_OPEN = "a case of the proof stays open, though it gives no attack"


class _Stuck(Exception):
    def __init__(self, failure: Failure) -> None:
        self.failure = failure


@dataclass(eq=False)
class _Node:
    """A state, and once it is expanded, its `question` and cases, and what they `cost`."""

    state: State
    cost: int = 0
    question: Question | None = None
    cases: list[tuple[Answer, _Node]] = field(default_factory=list)


@dataclass
class _Attempt:
    """The work on one property, and how much of it is `left`."""

    sources: Sources
    uses_lemmas: bool
    left: int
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
        self._lemmas: dict[c.Secret, Lemma | Failure] = {}
        self._nesting = 0
        written = [term for move in net.all_moves() for term in move.terms]
        spec = net.scenario.spec
        written += [*spec.credentials, *spec.public]
        self._has_sums = _has_sum(written)
        self.has_powers = not all(term.free for term in written)
        self.work = 0

    def prove(
        self, prop: c.Secret | c.Agree | c.Authentic, work: int = LONG
    ) -> Certificate | Failure:
        subject = prop.subject
        if self._has_sums or _has_sum(terms_in(prop)):
            return Failure("splc has no proofs for files with sums")
        attempt = _Attempt(self._sources_for(subject), not subject.threat.leaks, work)
        try:
            if isinstance(prop, c.Agree) and prop.injective:
                certificate = self._injection(attempt, prop)
            else:
                certificate = Certificate(prop, tuple(self._trees(attempt, prop)))
        except _Stuck as stuck:
            return stuck.failure
        except (LimitError, RecursionError):
            self._deadline.check("during a proof")
            return Failure("its messages are too large for a proof")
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
        failures: dict[object, Failure] = {}
        fresh = self._templates[prop.subject.role].fresh
        has_own = any(part in fresh for part in subterms(*prop.terms))
        links = [None, *self._links(prop)] if has_own else [*self._links(prop), None]
        for link in links:
            linked = prop
            if link is not None:
                ours, theirs = (*prop.terms, link[0]), (*prop.partner_terms, link[1])
                linked = replace(prop, terms=ours, partner_terms=theirs)
            allowed = attempt.left // (1 if link is None else 4)
            trial = replace(attempt, left=allowed, lemmas={})
            try:
                found = trees if link is None else tuple(self._trees(trial, linked))
                rivals = tuple(self._rivals(trial, linked))
            except _Stuck as stuck:
                attempt.left -= allowed - trial.left
                failures[link] = stuck.failure
            else:
                attempt.lemmas |= trial.lemmas
                return Certificate(prop, found, (), link, rivals)
        raise _Stuck(replace(failures[None], cut=any(each.cut for each in failures.values())))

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
        key = (subject, runs, frozenset(lost), focus(template, copies[0]))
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
            if met(node.state) or self._loses_lemma(attempt, node.state):
                continue
            if runs > _MAX_RUNS + len(self._net.moves):
                raise _Stuck(_TOO_LONG)
            if attempt.left <= 0:
                raise _Stuck(_TOO_MANY)
            if not node.cost:
                self._expand(attempt.sources, node)
            if node.question is None:
                raise _Stuck(Failure(_OPEN, node.state))
            attempt.left -= node.cost
            split = parent[answer] = Split(node.question)
            for answer, case in reversed(node.cases):
                size = sum(run.template.actor is not None for run in case.state.runs.values())
                heappush(waiting, (size, next(ticket), case, split.cases, answer))
        return top

    def _expand(self, sources: Sources, node: _Node) -> None:
        self._deadline.check("during a proof")
        state = node.state
        question = best_question(sources, state)
        ways = [] if question is None else live_ways(sources, state, question, state.count + 1)
        found = {
            answer: case for way in ways if question for answer, case in cases(state, question, way)
        }
        node.question, node.cases = question, [(a, _Node(case)) for a, case in found.items()]
        added = sum(len(way.gift.taken) for way in ways if way.gift)
        node.cost = (2 + max(len(ways), len(found))) * state.size + _STEP_COST * added
        self.work += node.cost

    def _loses_lemma(self, attempt: _Attempt, state: State) -> bool:
        """Whether the spies have a fresh value of a run among honest agents that stays secret."""
        for term in state.goals if attempt.uses_lemmas else ():
            if isinstance(term, Made):
                maker = state.runs[term.run]
                secret = self._candidates.get((maker.template.name, term.name))
                agents = (maker.values[var] for var in maker.template.agent_variables)
                if secret is not None and state.honest.issuperset(agents):
                    lemma = self._lemma(attempt, secret)
                    if not isinstance(lemma, Failure):
                        attempt.lemmas[lemma] = None
                        return True
        return False

    def _lemma(self, attempt: _Attempt, secret: c.Secret) -> Lemma | Failure:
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
    def _candidates(self) -> dict[tuple[str, str], c.Secret]:
        """The lemmas worth trying, by role and name: fresh values never sent in the clear."""
        found = {}
        for role, template in self._templates.items():
            if template.actor is not None and template.actor.is_run:
                clear = {p for gift in template.gifts if gift.sent for p in pieces(gift.message)}
                for value in template.fresh:
                    single = len(steps_of(template).instances([value])) == 1
                    if single and value not in clear and "." not in value.name:
                        found[role, value.name] = c.Secret(c.Subject(role, after=0), value)
        return found

    def wanted_lemmas(self) -> list[c.Secret]:
        """If the search for some lemma was cut short, all those that are not settled."""
        tried = self._lemmas
        cut = {secret for secret, out in tried.items() if isinstance(out, Failure) and out.cut}
        return [s for s in self._candidates.values() if cut and (s in cut or s not in tried)]

    def assume(self, secrets: Collection[c.Secret]) -> None:
        """Take these as proved by another method, and let lemmas that were cut be tried again."""
        tried = self._lemmas.items()
        self._lemmas = {s: out for s, out in tried if not (isinstance(out, Failure) and out.cut)}
        self._lemmas.update({secret: secret for secret in secrets})
