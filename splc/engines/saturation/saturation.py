"""Resolution with selection (Blanchet, "An efficient cryptographic protocol verifier based on
Prolog rules").

A premise *waits* if it only asks the spies for a variable, or for a power of one: there is no end
to the ways in which they could meet it. A clause is *solved* if all its premises wait. Each other
clause has one premise selected, and is resolved on it with every solved one. When nothing new
comes of that, whatever the rules derive follows from the solved clauses alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush

from splc.engines.saturation.renaming import Renaming, takes
from splc.engines.saturation.solved import Index, Supposing, instances, surely_differ
from splc.engines.unifiers import has_open_base, solutions
from splc.options import Deadline
from splc.snet.fusion import Spies
from splc.snet.unbounded.clauses import DISHONEST, HONEST, Clause, Fact, Merged, Point, sort_of
from splc.terms import AGENT, MSG, TEXT, Binding, Exp, Term, Var, power
from splc.terms.matching import free, resolved

_BASE, _EXPONENT = Var("base", MSG, "root"), Var("exponent", MSG, "root")
_ANY_POWER = Exp(_BASE, _EXPONENT)
# Two powers can be equal in as many ways as their exponents have orders.
_MOST_EXPONENTS = 5


class GaveUpError(Exception):
    """The clauses did not close within the limits. The text says which, in a few words."""


class Saturation:
    """`lost` has the first term of each fact `lost` that the rules derive."""

    def __init__(self, spies: Spies, steps: int, depth: int, deadline: Deadline) -> None:
        self._spies, self._steps, self._depth, self._deadline = spies, steps, depth, deadline
        self._takes_roots = bool(spies.opening(_ANY_POWER))
        self._solved: Index[Clause] = Index()
        self._unsolved: Index[Clause] = Index()
        self._queue: list[tuple[tuple[int, ...], Clause]] = []
        self._seen: set[Clause] = set()
        self._given: set[Clause] = set()
        self.lost: set[Term] = set()

    def give(self, clause: Clause) -> None:
        """Take a solved clause of the spies' as it is."""
        renamed = _renamed(clause, Renaming({}, "solved"))
        self._given.add(renamed)
        self._solved.add(renamed.conclusion, renamed)

    def add(self, clause: Clause, unifier: Binding) -> None:
        """Queue this instance of the clause, in its simplest form."""
        renaming = Renaming(unifier, "open")
        conclusion, premises, apart, since = _renamed(clause, renaming)
        self._spend(len(renaming.done) + 4 * len(premises))
        if any(len(pair) == 1 for pair in apart):
            return
        premises = tuple(dict.fromkeys(filter(_asks_anything, self._split(premises))))
        for part in self._split([conclusion]):
            simplest = _relevant(Clause(part, premises, apart, since))
            if part not in premises and simplest not in self._seen:
                self._seen.add(simplest)
                heappush(self._queue, ((*_urgency(simplest), len(self._seen)), simplest))

    def run(self, secrets: int) -> None:
        """Go on until the clauses close, or so many secrets are lost."""
        while self._queue and len(self.lost) < secrets:
            self._deadline.check("during the proof")
            self._take(heappop(self._queue)[1])

    def closed_set(self) -> list[Clause]:
        """The solved clauses, less those that follow from the others."""
        for clause in reversed(list(self._solved)):
            if clause not in self._given:
                self._solved.remove(clause.conclusion, clause)
                case = _renamed(clause, Renaming({}, "open"))
                if not self._supposing(case, case.premises).holds(case.conclusion):
                    self._solved.add(clause.conclusion, clause)
        return [clause for clause in self._solved if clause.conclusion.topic != "lost"]

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise GaveUpError("the proof reached its limit of steps")

    def _split(self, facts: Iterable[Fact]) -> Iterator[Fact]:
        """To the spies a pair, or the like, is just its pieces."""
        for fact in facts:
            if fact.topic == "known" and self._spies.is_transparent(fact.terms[0]):
                for part in self._spies.pieces(fact.terms[0]):
                    yield Fact("known", (part, *fact.terms[1:]), fact.by)
            else:
                yield fact

    def _supposing(self, case: Clause, facts: Iterable[Fact]) -> Supposing:
        return Supposing(self._solved, case, facts, self._spies)

    def _take(self, clause: Clause) -> None:
        conclusion = clause.conclusion
        if conclusion.topic == "lost" and conclusion.terms[0] in self.lost:
            return
        if any(_is_high(term) for fact in (conclusion, *clause.premises) for term in fact.terms):
            raise GaveUpError(f"a power can have more than {_MOST_EXPONENTS} exponents")
        waiting = [fact for fact in clause.premises if _waited_for(fact) is not None]
        others = [fact for fact in clause.premises if fact not in waiting]
        supposing = self._supposing(clause, waiting)
        redundant = supposing.holds(conclusion)
        left = [] if redundant else [fact for fact in others if not supposing.holds(fact)]
        self._spend(supposing.work)
        if redundant:
            return
        if max(map(depth_of, conclusion.terms), default=0) > self._depth:
            raise GaveUpError("messages can grow from run to run without end")
        if left:
            left.sort(key=_selection)
            self._select(clause._replace(premises=(*left, *waiting)))
            return
        clause = _relevant(clause._replace(premises=tuple(waiting)))
        inside = self._opened(conclusion, supposing)
        for part in inside:
            self.add(clause._replace(conclusion=part), {})
        if not inside:
            self._solve(clause)

    def _opened(self, fact: Fact, supposing: Supposing) -> list[Fact]:
        """A message that the spies can open and put together again is worth just its content."""
        if fact.topic != "known" or type(fact.terms[0].lock) is Var:
            return []
        message, *victim = fact.terms

        def known(terms: Iterable[Term]) -> list[Fact]:
            return [Fact("known", (term, *victim)) for term in terms]

        for opening in self._spies.opening(message):
            if all(map(supposing.holds, known(opening.needs))):
                for building in self._spies.building(message):
                    rest = [need for need in building.needs if need not in opening.gives]
                    if all(map(supposing.holds, known(rest))):
                        return known(opening.gives)
        return []

    def _select(self, clause: Clause) -> None:
        """The first premise is the selected one."""
        self._unsolved.add(clause.premises[0], clause)
        for solved in self._solved.near(clause.premises[0]):
            self._resolve(clause, solved)

    def _solve(self, clause: Clause) -> None:
        conclusion = clause.conclusion
        if conclusion.topic == "lost":
            self.lost.add(conclusion.terms[0])
            return
        bound = _variables([conclusion])
        premises = tuple(fact for fact in clause.premises if _variables([fact]) <= bound)
        solved = _renamed(_relevant(clause._replace(premises=premises)), Renaming({}, "solved"))
        self._retire(solved)
        self._solved.add(solved.conclusion, solved)
        for unsolved in self._unsolved.near(solved.conclusion):
            self._resolve(unsolved, solved)
        if self._takes_roots and conclusion.topic == "known":
            self._take_roots(solved)

    def _retire(self, new: Clause) -> None:
        """Remove the instances of a new solved clause, so that nothing is resolved with them."""
        for old in self._solved.near(new.conclusion):
            self._spend(1)
            if old not in self._given and list(instances(new, old.conclusion)):
                self._solved.remove(old.conclusion, old)
                self._solved.add(new.conclusion, new)
                case = _renamed(old, Renaming({}, "open"))
                if not self._supposing(case, case.premises).holds(case.conclusion):
                    self._solved.add(old.conclusion, old)

    def _resolve(self, clause: Clause, solved: Clause) -> None:
        selected = clause.premises[0]
        self._spend(1)
        if solved.since > selected.by:
            return
        equations = zip(solved.conclusion.terms, selected.terms, strict=True)
        for unifier in solutions(equations, takes):
            brought = [Fact(t, terms, min(by, selected.by)) for t, terms, by in solved.premises]
            premises = (*brought, *clause.premises[1:])
            since, apart = max(clause.since, solved.since), clause.apart | solved.apart
            self.add(Clause(clause.conclusion, premises, apart, since), unifier)

    def _take_roots(self, solved: Clause) -> None:
        """Take an exponent off the conclusion, and so off each premise that has it too.

        The spies' rule for this cannot be a clause like the others, as its premise would wait.
        """
        message, *victim = solved.conclusion.terms
        for unifier in solutions([(_ANY_POWER, message)], takes):
            exponent = resolved(_EXPONENT, unifier, {})
            conclusion = Fact("known", (_BASE, *victim))
            premises = [Fact("known", (_EXPONENT, *victim)), *solved.premises]
            for fact in solved.premises:
                needed = resolved(fact.terms[0], unifier, {})
                if isinstance(needed, Exp) and exponent in needed.exponents:
                    others = list(needed.exponents)
                    others.remove(exponent)
                    premises.append(Fact("known", (power(needed.base, others), *fact.terms[1:])))
            self.add(solved._replace(conclusion=conclusion, premises=tuple(premises)), unifier)


def _renamed(clause: Clause, value: Renaming) -> Clause:
    conclusion, *premises = (
        Fact(topic, tuple(map(value, terms)), by)
        for topic, terms, by in (clause.conclusion, *clause.premises)
    )
    apart = clause.apart
    if apart:
        ordered = sorted(sorted((term.rank, term) for term in pair) for pair in apart)
        apart = frozenset(frozenset(value(term) for _, term in pair) for pair in ordered)
    return Clause(conclusion, tuple(premises), apart, clause.since)


@cache
def depth_of(term: Term) -> int:
    """How deep it nests. Each exponent of a power counts as a level."""
    own = len(term.args) - 1 if type(term) is Exp else 1
    return own + max(map(depth_of, term.args), default=0)


@cache
def _is_high(term: Term) -> bool:
    is_high = type(term) is Exp and len(term.exponents) > _MOST_EXPONENTS
    return is_high or any(map(_is_high, term.args))


def _asks_anything(fact: Fact) -> bool:
    return fact.topic != "known" or sort_of(fact.terms[0]) not in (AGENT, HONEST, DISHONEST, TEXT)


def _waited_for(fact: Fact) -> Term | None:
    """The variable that keeps a premise from being selected."""
    if fact.topic != "known":
        return None
    message = fact.terms[0]
    if has_open_base(message, takes):
        return message.args[0]
    return message if type(message) is Var else None


def _variables(facts: Iterable[Fact]) -> frozenset[Term]:
    return frozenset[Term]().union(*[free(t) for fact in facts for t in fact.terms])


def _relevant(clause: Clause) -> Clause:
    """Without the conditions on variables that nothing else mentions."""
    waiting = {fact: var for fact in clause.premises if (var := _waited_for(fact)) is not None}
    if not (waiting or clause.apart):
        return clause
    used = _variables([clause.conclusion, *(f for f in clause.premises if f not in waiting)])
    premises = tuple(f for f in clause.premises if f not in waiting or waiting[f] in used)
    if clause.apart:
        used |= _variables(premises)
    apart = frozenset(
        pair
        for pair in clause.apart
        if not surely_differ(*pair) and all(term.ground or term in used for term in pair)
    )
    return Clause(clause.conclusion, premises, apart, clause.since)


def _selection(fact: Fact) -> tuple[int, ...]:
    """A run's past binds the most variables. Small messages have the fewest sources."""
    if fact.topic != "known":
        return (0, not isinstance(fact.topic, Point))
    message = fact.terms[0]
    return (1, bool(message.parts) and not isinstance(message, Merged), message.size)


def _urgency(clause: Clause) -> Sequence[int]:
    """What the spies learn goes first, since it makes many other clauses redundant."""
    return (clause.conclusion.topic != "known", sum(term.size for term in clause.conclusion.terms))
