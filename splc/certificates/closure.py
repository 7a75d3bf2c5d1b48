"""Checks a proof of secrecy that is given as a closed set of Horn clauses.

Call *the set* all the facts that the certificate's clauses derive. The checker sees that each duty
leads from facts of the set to a fact of the set. By induction on an execution, the set then has all
that the spies ever know. One duty says that a secret is lost, and the set has no such fact.

It trusts nothing in the certificate, and shares only the specification with the engines.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from splc.certificates.closure_duties import Duties, Duty, RefusedError
from splc.certificates.closure_equations import Values, matches, solutions, variables_of
from splc.certificates.closure_spies import spy_duties
from splc.spec.claims import Secret
from splc.spec.clauses import (
    AFTER,
    SYMMETRIC,
    Clause,
    Closure,
    Fact,
    Made,
    lies_in,
    sort_of,
    symbols_in,
)
from splc.spec.scenario import Actor, Scenario, terms_in
from splc.spec.terms import AGENT, MSG, Atom, Enc, Exp, Hash, Key, Pair, Term, Var, power, subterms

# The owners of the variables in the certificate's clauses, and in the case that is being checked.
_CLAUSE, _CASE = "clause", "case"


def check_closures(
    scenario: Scenario,
    secrets: Sequence[Secret],
    closures: Mapping[str, Closure],
    on_case: Callable[[], None] = lambda: None,
) -> None:
    """Return only if the secrets, all of one threat, are kept with any number of runs.

    A threat with leaks needs a certificate for each actor that may be its victim, by label. Any
    other needs one, under "". Raises `RefusedError`. `on_case` may raise to end a long check.
    """
    spec, subject = scenario.spec, secrets[0].subject
    threat = subject.threat
    if scenario.bound is None:
        raise RefusedError("a proof is about open actors, and not about listed runs")
    if any(s.subject.threat != threat or (threat.leaks and s.subject != subject) for s in secrets):
        raise RefusedError("the secrets are not of one threat")
    actions = [(tuple(step.action for step in a.steps), a.keys) for a in scenario.actors]
    parts = list(subterms(*terms_in((*actions, spec.public, spec.credentials, *secrets))))
    _only_known_primitives(parts)
    victims: Sequence[Actor | None] = scenario.runs_of(subject.role) if threat.leaks else [None]
    for victim in victims:
        closure = closures.get("" if victim is None else victim.label)
        if closure is None:
            raise RefusedError("a certificate is missing")
        facts, duties = _Set(closure.clauses, on_case), Duties(scenario, closure, subject, victim)
        for duty in (*spy_duties(spec, parts, duties.tail), *duties.all(secrets)):
            facts.check(duty)
        for duty in facts.root_duties() if "SpyRoot" in spec.builtin_spies else ():
            facts.check(duty)


def _only_known_primitives(parts: Sequence[Term]) -> None:
    for part in parts:
        if not isinstance(part, Atom | Made | Pair | Enc | Hash | Key | Exp):
            raise RefusedError(f"a closure cannot speak of {part}")


def _instance(clause: Clause, values: Values) -> Clause:
    facts = [
        Fact(fact.topic, tuple(map(values.of, fact.terms)), fact.by)
        for fact in (clause.conclusion, *clause.premises)
    ]
    apart = frozenset(frozenset(map(values.of, pair)) for pair in clause.apart)
    return Clause(facts[0], tuple(facts[1:]), apart, clause.since)


def _open_variable(fact: Fact) -> Term | None:
    """The variable, if the fact only says that the spies have it, or a power of it.

    Splitting on such a premise would never end, so it is supposed instead.
    """
    if fact.topic != "known":
        return None
    message = fact.terms[0]
    if isinstance(message, Exp) and lies_in(SYMMETRIC, sort_of(message.base)):
        message = message.base
    return message if isinstance(message, Var) and not lies_in(message.sort, AGENT) else None


def _builds(clause: Clause) -> bool:
    """Whether its premises ask for each argument of its message."""
    topic, (message, *tail), _ = clause.conclusion
    asked = [Fact(topic, (arg, *tail)) in clause.premises for arg in message.args]
    return bool(asked) and all(asked)


def _variables(terms: Iterable[Term]) -> frozenset[Term]:
    return frozenset[Term]().union(*map(variables_of, terms))


class _Set:
    """The facts that some clauses derive."""

    def __init__(self, clauses: Sequence[Clause], on_case: Callable[[], None]) -> None:
        self._on_case = on_case
        self._clauses = [_instance(clause, Values({}, _CLAUSE)) for clause in clauses]
        self._by_form: dict[object, list[Clause]] = defaultdict(list)
        for clause in self._clauses:
            topic, terms, _ = clause.conclusion
            conditions = [t for fact in clause.premises for t in fact.terms]
            conditions += [term for pair in clause.apart for term in pair]
            _only_known_primitives(list(subterms(*terms, *conditions)))
            if topic == "lost" or not _variables(conditions) <= _variables(terms):
                raise RefusedError("a clause concludes a loss, or has a variable of its own")
            self._by_form[topic, len(terms)].append(clause)
        self._only_built: dict[object, bool] = {}
        self._sources: dict[object, list[Clause]] = {}

    def _concluding(self, fact: Fact) -> list[Clause]:
        """The clauses, less some that cannot conclude any instance of the fact."""
        clauses = self._by_form[fact.topic, len(fact.terms)]
        if not fact.terms or isinstance(fact.terms[0], Var):
            return clauses
        head = fact.terms[0].head
        key = (fact.topic, len(fact.terms), head)
        if key not in self._sources:
            firsts = ((clause, clause.conclusion.terms[0]) for clause in clauses)
            self._sources[key] = [c for c, t in firsts if isinstance(t, Var) or t.head == head]
        return self._sources[key]

    def check(self, duty: Duty) -> None:
        """Raise unless the set has the conclusion of each instance whose premises it has.

        A premise in the set is the conclusion of a clause whose own premises have shorter
        derivations. So a failing instance with the shortest derivations, among all cases met,
        would fail in one of the cases that its case splits into, with shorter ones still. To leave
        a premise out only asks for more.
        """
        todo = [(duty.clause, solution) for solution in solutions(duty.equations)]
        met: set[Clause] = set()
        while todo:
            clause, solution = todo.pop()
            case = _instance(clause, Values(solution, _CASE))
            if case in met or any(len(pair) == 1 for pair in case.apart):
                continue
            met.add(case)
            self._on_case()
            case = self._unfolded(case)
            supposed = [fact for fact in case.premises if _open_variable(fact)]
            follows = _Following(self._concluding, case, supposed)
            if follows(case.conclusion):
                continue
            premises = [f for f in case.premises if f not in supposed and not follows(f)]
            if not premises:
                raise RefusedError(f"{duty.what} leads out of the set")
            chosen, *rest = sorted(premises, key=_effort)
            held = [term for fact in (case.conclusion, *premises) for term in fact.terms]
            held += [exponent for fact in supposed for exponent in fact.terms[0].args[1:]]
            relevant = _variables(held)
            rest += [fact for fact in supposed if _open_variable(fact) in relevant]
            for source, solution in self._ways(chosen):
                brought = [fact._replace(by=min(fact.by, chosen.by)) for fact in source.premises]
                since, apart = max(case.since, source.since), case.apart | source.apart
                todo.append((Clause(case.conclusion, (*brought, *rest), apart, since), solution))

    def _ways(self, fact: Fact) -> Iterator[tuple[Clause, dict[Term, Term]]]:
        """Each clause that concludes an instance of the fact, and for which values."""
        for source in self._concluding(fact):
            if source.since <= fact.by:
                equations = list(zip(source.conclusion.terms, fact.terms, strict=True))
                yield from ((source, solution) for solution in solutions(equations))

    def _unfolded(self, case: Clause) -> Clause:
        """Put its arguments in the place of each message that no clause gives without them."""
        premises, seen, waiting = [], set(), list(case.premises)
        while waiting:
            fact = waiting.pop()
            if fact not in seen:
                seen.add(fact)
                if self._is_only_built(fact):
                    message, *tail = fact.terms
                    waiting += [fact._replace(terms=(arg, *tail)) for arg in message.args]
                else:
                    premises.append(fact)
        return case._replace(premises=tuple(reversed(premises)))

    def _is_only_built(self, fact: Fact) -> bool:
        if fact.topic != "known" or not isinstance(fact.terms[0], Pair | Hash):
            return False
        key = (fact.terms[0].head, len(fact.terms))
        if key not in self._only_built:
            sources = self._concluding(fact)
            self._only_built[key] = bool(sources) and all(map(_builds, sources))
        return self._only_built[key]

    def root_duties(self) -> Iterator[Duty]:
        """SpyRoot takes a known exponent off a power, whichever clause that power comes from.

        By induction on the power's derivation, it can do so for that clause's premises already.
        """
        base, exponent = Var("base", MSG), Var("exponent", MSG)
        for clause in self._clauses:
            if clause.conclusion.topic != "known":
                continue
            for solution in solutions([(clause.conclusion.terms[0], Exp(base, exponent))]):
                values = Values(solution)
                case, taken = _instance(clause, values), values.of(exponent)
                tail = case.conclusion.terms[1:]
                premises = [*case.premises, Fact("known", (taken, *tail))]
                for topic, (message, *rest), _ in case.premises:
                    if topic == "known" and isinstance(message, Exp) and taken in message.exponents:
                        others = list(message.exponents)
                        others.remove(taken)
                        if tuple(rest) == tail:
                            premises.append(Fact("known", (power(message.base, others), *tail)))
                root = Fact("known", (values.of(base), *tail))
                yield Duty("SpyRoot", Clause(root, tuple(premises), case.apart, case.since))


def _effort(fact: Fact) -> tuple[bool, bool, int]:
    """Any order is sound. This one splits first on what has few sources or binds the most."""
    known = fact.topic == "known"
    built = known and isinstance(fact.terms[0], Pair | Enc | Hash | Exp)
    return known, built, fact.terms[0].size if known else 0


class _Following:
    """Whether the set has a fact, in every instance of a case where it has those `supposed`."""

    def __init__(
        self, concluding: Callable[[Fact], list[Clause]], case: Clause, supposed: Sequence[Fact]
    ) -> None:
        self._concluding, self._case = concluding, case
        self._answers = {
            fact._replace(by=by): True for fact in supposed for by in range(fact.by, AFTER + 1)
        }

    def __call__(self, fact: Fact) -> bool:
        if fact not in self._answers:
            self._answers[fact] = False  # It must not be used to show itself.
            for clause in self._concluding(fact):
                in_time = clause.since <= min(fact.by, self._case.since)
                fits = symbols_in(clause.conclusion.terms[:1]) <= symbols_in(fact.terms[:1])
                if in_time and fits and self._gives(clause, fact):
                    self._answers[fact] = True
                    break
        return self._answers[fact]

    def _gives(self, clause: Clause, fact: Fact) -> bool:
        for values in matches(clause.conclusion.terms, fact.terms):
            if all(self._differ(frozenset(map(values.of, pair))) for pair in clause.apart):
                for topic, terms, by in clause.premises:
                    if not self(Fact(topic, tuple(map(values.of, terms)), min(by, fact.by))):
                        break
                else:
                    return True
        return False

    def _differ(self, pair: frozenset[Term]) -> bool:
        if len(pair) != 2:
            return False
        a, b = pair
        return pair in self._case.apart or next(solutions([(a, b)]), None) is None
