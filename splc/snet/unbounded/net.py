"""The subnets of a file under each threat, and its claims as conditions on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations

from splc.snet.goals.logic import PLAYING, Condition, Exists, Ref, both, no, same
from splc.snet.goals.lowering import claim_goal
from splc.snet.leaks import aims_of
from splc.snet.translate import ProtocolNet, translate
from splc.snet.unbounded.certificates import Link
from splc.snet.unbounded.subnets import (
    Leaks,
    Subnet,
    actor_subnet,
    leak_transitions,
    overheard,
    public_subnets,
)
from splc.snet.unbounded.violations import Start, Violation, violations
from splc.spec.claims import Claim, Never, Property, Subject
from splc.spec.scenario import Scenario, terms_in
from splc.terms import Exp, Term, Xor, subterms


class UnboundedNet:
    """An open scenario with any number of runs, and of copies of each `!`.

    Guarantees: an attack on a property, in a scenario of any size, is an execution of the subnets
    under its threat that fits one of its `violations`.
    """

    def __init__(self, net: ProtocolNet) -> None:
        scenario = net.scenario
        if scenario.copies != 1 and any(actor.steps.replicates for actor in scenario.actors):
            net = translate(Scenario.of(scenario.spec, scenario.bound, 1))
        self.spec = scenario.spec
        # A run with the keys of a `run` line differs from other runs only in its κ.
        actors = tuple(a for a in net.transitions if not a.own_keys and a.round <= 1)
        self.scenario = replace(net.scenario, actors=actors)
        self.rules = self.spec.signature.rules
        subnets = [actor_subnet(net, actor) for actor in actors]
        self._plain = (*subnets, *public_subnets(self.scenario))
        self._leaks: dict[Subject, Leaks] = {}
        self._conditions: dict[Property, Condition] = {}
        self._violations: dict[tuple[Property, Link | None], tuple[Violation, ...] | None] = {}

    def subnets(self, subject: Subject | None = None) -> tuple[Subnet, ...]:
        """Under the subject's threat."""
        return self._overheard if subject and subject.threat.passive else self._plain

    def leaks(self, subject: Subject) -> Leaks:
        if subject not in self._leaks:
            reveals = [r for aim in aims_of(self.scenario, [subject]) for r in aim.reveals]
            subnet = next(net for net in self._plain if net.actor.role == subject.role)
            self._leaks[subject] = leak_transitions(subnet, reveals)
        return self._leaks[subject]

    @cached_property
    def _overheard(self) -> tuple[Subnet, ...]:
        return tuple(map(overheard, self._plain))

    @cached_property
    def _theories(self) -> set[type[Term]]:
        return _theories(t for net in self._plain for step in net.transitions for t in step.terms)

    @property
    def has_powers(self) -> bool:
        return Exp in self._theories

    def obstacle(self, prop: Property) -> str:
        """Why an argument about these subnets says nothing of the property, if it does not."""
        if isinstance(prop, Never):
            return "splc has no proofs for `never`"
        if Xor in self._theories | _theories(terms_in(prop)):
            return "splc has no proofs for files with sums"
        return ""

    def condition(self, prop: Property) -> Condition:
        """What is true of an attack on the property."""
        if prop not in self._conditions:
            goal = claim_goal(self.scenario, Claim("", prop, ""))
            self._conditions[prop] = both((goal.condition, *self._one_role_each()))
        return self._conditions[prop]

    def violations(self, prop: Property, link: Link | None = None) -> tuple[Violation, ...] | None:
        """None if there is an `obstacle`, or if the link cannot tell partners apart."""
        if (prop, link) not in self._violations:
            found = None
            if not (isinstance(prop, Never) or self.obstacle(prop)):
                start = Start(self.subnets(prop.subject), self.leaks(prop.subject))
                found = violations(start, self.condition(prop), link)
            self._violations[prop, link] = found
        return self._violations[prop, link]

    def _one_role_each(self) -> Iterator[Condition]:
        runs_of = self.scenario.runs_of
        for ours, theirs in combinations(self.spec.exclusive_roles, 2):
            for first in (actor for role in ours for actor in runs_of(role)):
                for second in (actor for role in theirs for actor in runs_of(role)):
                    one = Ref(PLAYING, first.close(first.parameters[0]))
                    other = Ref("playing too", second.close(second.parameters[0]))
                    twice = Exists(other.alias, second, same(one, other))
                    yield no(Exists(one.alias, first, twice))


def _theories(terms: Iterable[Term]) -> set[type[Term]]:
    parts = subterms(*(term for term in terms if not term.free))
    return {type(part) for part in parts if part.has_equations}
