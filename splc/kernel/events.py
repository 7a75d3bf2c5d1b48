"""The checker of proofs by events.

It assumes an attack, lists the cases of each question that the certificate asks, and sees that
each case that is split no further is absurd, or makes a forbidden condition true. Any number of
runs and agents are covered, as it never gives a variable a value that the equations do not force.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from splc.kernel import InvalidError
from splc.kernel.cases import Assumed, Questions
from splc.kernel.deduction import Deduction
from splc.kernel.facts import Ending, Facts
from splc.kernel.sources import Sources
from splc.kernel.unification import Values, matches
from splc.snet.goals import logic as g
from splc.snet.unbounded.certificates import Case, Cases, Certificate, Question, Split
from splc.snet.unbounded.net import UnboundedNet
from splc.snet.unbounded.subnets import Subnet
from splc.snet.unbounded.symbolic import is_base
from splc.snet.unbounded.violations import Start, Violation
from splc.spec.claims import Never, Property
from splc.terms import MSG, ZERO, Exp, Pair, variables


@dataclass(eq=False)
class Node:
    """What is `assumed`, with `values` for its variables. `below` has its questions' cases."""

    assumed: Assumed
    values: Values
    below: dict[Question, list[Node]] = field(default_factory=dict)
    wider: dict[Case, Node | None] = field(default_factory=dict)

    @cached_property
    def facts(self) -> Facts:
        return self.assumed.facts.under(self.values)

    @cached_property
    def absurdity(self) -> Ending | None:
        return self.facts.absurdity()

    def as_in(self, case: Case) -> Node | None:
        """The same with the certificate's values, if this node is an instance of that.

        They may have new bases, which take any message and have the number of a run as their owner.
        """
        if case not in self.wider:
            mentioned = variables(*(term for pair in case.values for term in pair))
            new = {v for v in mentioned if is_base(v) and v not in self.assumed.facts.bases}
            given = {var: value for var, value in case.values if var not in new}
            old = [var for var in mentioned if var not in new]
            theirs, ours = tuple(given.get(v, v) for v in old), tuple(self.values[v] for v in old)
            is_plain = all(var.sort == MSG and var.owner.isdigit() for var in new)
            covers = is_plain and matches(theirs, ours)
            self.wider[case] = Node(self.assumed, Values.of(given)) if covers else None
        return self.wider[case]


@dataclass
class Checked:
    """A case that was checked: it has an `ending`, or a `question` and `cases` of its own."""

    node: Node
    split: Split | None
    ending: Ending | None = None
    cases: list[Checked] = field(default_factory=list)


class ProofChecker:
    """Checks certificates of one file. `on_case` may raise to end a long check."""

    def __init__(self, net: UnboundedNet, on_case: Callable[[], None] = lambda: None) -> None:
        self._net, self._on_case = net, on_case
        self._deduction = Deduction(net.rules)
        self._steps: dict[tuple[Subnet, ...], Sources] = {}
        self._starts: dict[Start, list[Node]] = {}
        self._accepted: dict[Certificate, list[tuple[Violation, list[Checked]]]] = {}

    @property
    def adds_spies(self) -> bool:
        """Whether its spies do what the file's may not, and so have what is a secret there."""
        rules = self._deduction.rules
        made = {term.head for rule in rules for term in rule.conclusions}
        opened = {term.head for rule in rules for term in rule.premises[:1]}
        return not {Pair.name, Exp(ZERO, ZERO).head} <= made & opened

    def check(
        self, prop: Property, certificate: Certificate, trusted: Collection[Property] = ()
    ) -> list[tuple[Violation, list[Checked]]]:
        """The cases of an attack on the property, all closed. Raises `InvalidError` otherwise.

        `trusted` are the properties whose proofs the checker of closures has accepted.
        """
        if certificate.property != prop:
            raise InvalidError("it is about another claim")
        if certificate not in self._accepted:
            violations = self._net.violations(prop, certificate.link)
            if violations is None:
                raise InvalidError(self._net.obstacle(prop) or "its link tells no partners apart")
            if len(violations) != len(certificate.trees):
                raise InvalidError("it leaves out a way in which the claim can fail")
            lemmas = [self._lemma(lemma, trusted) for lemma in certificate.lemmas]
            self._accepted[certificate] = [
                (violation, self._walk(violation, tree, lemmas))
                for violation, tree in zip(violations, certificate.trees, strict=True)
            ]
        return self._accepted[certificate]

    def _lemma(self, lemma: Certificate | Property, trusted: Collection[Property]) -> g.Condition:
        """A condition that is true of no execution without leaks."""
        prop = lemma.property if isinstance(lemma, Certificate) else lemma
        if isinstance(prop, Never) or prop.subject.threat:
            raise InvalidError("a lemma has a threat")
        if isinstance(lemma, Certificate):
            self.check(prop, lemma, trusted)
        elif prop not in trusted:
            raise InvalidError("a lemma has no proof")
        elif self.adds_spies:
            raise InvalidError("a lemma was proved against weaker spies")
        return self._net.condition(prop)

    def _walk(
        self, violation: Violation, tree: Cases, lemmas: Sequence[g.Condition]
    ) -> list[Checked]:
        start, spec = violation.start, self._net.spec
        if lemmas and start.leaks:
            raise InvalidError("it uses a lemma that the threat may break")
        forbidden = [*violation.forbidden, *(_given(lemma, violation) for lemma in lemmas)]
        if start.subnets not in self._steps:
            steps = ((subnet, step) for subnet in start.subnets for step in subnet.transitions)
            self._steps[start.subnets] = Sources(steps, self._deduction)
        leaks = Sources(((start.runs[0][1], leak) for leak in start.leaks), self._deduction)
        questions = Questions(self._steps[start.subnets], leaks, self._deduction)
        if start not in self._starts:
            self._starts[start] = _solved(
                [questions.start(Facts(spec.agents, spec.dishonest), start)]
            )
        roots = _paired(self._starts[start], tree)
        waiting = list(roots)
        while waiting:
            self._on_case()
            checked = waiting.pop()
            node, split = checked.node, checked.split
            if split is None:
                checked.ending = node.absurdity or _forbidden(node.facts, forbidden)
                continue
            if split.question not in node.below:
                node.below[split.question] = _solved(questions.cases(node.facts, split.question))
            checked.cases = _paired(node.below[split.question], split.cases)
            waiting += checked.cases
        return roots


def _solved(cases: Iterator[Assumed] | Sequence[Assumed]) -> list[Node]:
    return [Node(case, of) for case in cases for of in case.facts.solutions(case.facts.equal, {})]


def _paired(nodes: Sequence[Node], cases: Cases) -> list[Checked]:
    """Each node gives way to a case of the certificate that covers it, or stays as a leaf."""
    found: dict[Case | Node, Checked] = {}
    for node in nodes:
        alike = (case for case in cases if case.answer == node.assumed.answer)
        case = next((case for case in alike if node.as_in(case)), None)
        if case is None:
            found[node] = Checked(node, None)
        else:
            found.setdefault(case, Checked(node.as_in(case) or node, cases[case]))
    return list(found.values())


def _given(lemma: g.Condition, violation: Violation) -> g.Condition:
    """Without the parts that the violation assumes too, such as that `unique` is kept."""
    parts = lemma.operands if isinstance(lemma, g.Both) else (lemma,)
    return g.both(part for part in parts if g.no(part) not in violation.forbidden)


def _forbidden(facts: Facts, conditions: Sequence[g.Condition]) -> Ending:
    cast = {alias: facts.runs[name] for alias, name in facts.cast.items()}
    for condition in conditions:
        if facts.is_sure(condition, cast):
            return Ending("forbidden", (), condition)
    raise InvalidError("a case is left open")
