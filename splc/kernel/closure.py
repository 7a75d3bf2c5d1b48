"""Checks a proof of secrecy that is given as a closed set of Horn clauses.

Call *the set* all the facts that the certificate's clauses derive. The checker sees that each rule
leads from facts of the set to a fact of the set. By induction on an execution, the set then has all
that the spies ever know. One rule says that a secret is lost, and the set has no such fact.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from splc.kernel import InvalidError
from splc.kernel.unification import Values, matches, solutions, variables_of
from splc.snet.unbounded.clauses import (
    AFTER,
    SYMMETRIC,
    Clause,
    Closure,
    Fact,
    HornRule,
    Merged,
    lies_in,
    sort_of,
    symbols_in,
)
from splc.snet.unbounded.horn import HornRules
from splc.snet.unbounded.net import UnboundedNet
from splc.spec.claims import Secret
from splc.terms import AGENT, MSG, Exp, Inverse, Term, Var, Xor, power, subterms

# The owners of the variables in the certificate's clauses, and in the case that is being checked.
_CLAUSE, _CASE = "clause", "case"


def check_closure(
    net: UnboundedNet,
    secrets: Sequence[Secret],
    closure: Closure,
    on_case: Callable[[], None] = lambda: None,
) -> None:
    """Return only if the secrets, all of one threat, are kept with any number of runs.

    Raises `InvalidError`. `on_case` may raise to end a long check.
    """
    subject = secrets[0].subject
    for secret in secrets:
        if reason := net.obstacle(secret):
            raise InvalidError(reason)
        if secret.subject.threat != subject.threat or (
            subject.threat.leaks and secret.subject != subject
        ):
            raise InvalidError("the secrets are not of one threat")
    rules, facts = HornRules(net, secrets, closure.naming), _Set(closure.clauses, on_case)
    takes_roots = any(isinstance(premise, Exp) for rule in net.rules for premise in rule.premises)
    for rule in (*rules.spies, *rules.steps, *(facts.roots() if takes_roots else ())):
        facts.check(rule)


def _refuse_strangers(terms: Iterable[Term]) -> None:
    """The unifier would take a sum or the inverse of a variable for a message like any other."""
    if any(isinstance(part, Xor | Inverse) for part in subterms(*terms)):
        raise InvalidError("a clause has a sum, or the inverse of a variable")


def _instance(clause: Clause, values: Values) -> Clause:
    facts = [
        Fact(fact.topic, tuple(map(values.__getitem__, fact.terms)), fact.by)
        for fact in (clause.conclusion, *clause.premises)
    ]
    apart = frozenset(frozenset(map(values.__getitem__, pair)) for pair in clause.apart)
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
            _refuse_strangers([*terms, *conditions])
            if topic == "lost" or not _variables(conditions) <= _variables(terms):
                raise InvalidError("a clause concludes a loss, or has a variable of its own")
            self._by_form[topic, len(terms)].append(clause)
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

    def check(self, rule: HornRule) -> None:
        """Raise unless the set has the conclusion of each instance whose premises it has.

        A premise in the set is the conclusion of a clause whose own premises have shorter
        derivations. So a failing instance with the shortest derivations, among all cases met,
        would fail in one of the cases that its case splits into, with shorter ones still. To leave
        a premise out only asks for more.
        """
        _refuse_strangers(rule.terms)
        todo = [(rule.clause, solution) for solution in solutions(rule.equations)]
        met: set[Clause] = set()
        while todo:
            clause, solution = todo.pop()
            case = _instance(clause, Values(solution, _CASE))
            if case in met or any(len(pair) == 1 for pair in case.apart):
                continue
            met.add(case)
            self._on_case()
            supposed = [fact for fact in case.premises if _open_variable(fact)]
            follows = _Following(self._concluding, case, supposed)
            if follows(case.conclusion):
                continue
            premises = [f for f in case.premises if f not in supposed and not follows(f)]
            if not premises:
                raise InvalidError(f"{rule.what} leads out of the set")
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

    def roots(self) -> Iterator[HornRule]:
        """A spy takes a known exponent off a power, whichever clause that power comes from.

        By induction on the power's derivation, it can do so for that clause's premises already.
        """
        base, exponent = Var("base", MSG), Var("exponent", MSG)
        for clause in self._clauses:
            if clause.conclusion.topic != "known":
                continue
            for solution in solutions([(clause.conclusion.terms[0], Exp(base, exponent))]):
                values = Values(solution)
                case, taken = _instance(clause, values), values[exponent]
                tail = case.conclusion.terms[1:]
                premises = [*case.premises, Fact("known", (taken, *tail))]
                for topic, (message, *rest), _ in case.premises:
                    if topic == "known" and isinstance(message, Exp) and taken in message.exponents:
                        others = list(message.exponents)
                        others.remove(taken)
                        if tuple(rest) == tail:
                            premises.append(Fact("known", (power(message.base, others), *tail)))
                root = Fact("known", (values[base], *tail))
                yield HornRule(
                    "taking a root", Clause(root, tuple(premises), case.apart, case.since)
                )


def _effort(fact: Fact) -> tuple[bool, bool, int]:
    """Any order is sound. This one splits first on what has few sources or binds the most."""
    known = fact.topic == "known"
    built = known and bool(fact.terms[0].parts) and not isinstance(fact.terms[0], Merged)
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
            if all(self._differ(frozenset(map(values.__getitem__, pair))) for pair in clause.apart):
                for topic, terms, by in clause.premises:
                    if not self(
                        Fact(topic, tuple(map(values.__getitem__, terms)), min(by, fact.by))
                    ):
                        break
                else:
                    return True
        return False

    def _differ(self, pair: frozenset[Term]) -> bool:
        if len(pair) != 2:
            return False
        a, b = pair
        return pair in self._case.apart or next(solutions([(a, b)]), None) is None
