"""Looks for closed sets of clauses that keep secrets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from splc.engines.saturation.renaming import takes
from splc.engines.saturation.saturation import GaveUpError, Saturation, depth_of
from splc.engines.unifiers import TooManyWaysError, solutions
from splc.options import Deadline
from splc.snet.fusion import Spies
from splc.snet.unbounded.clauses import Closure
from splc.snet.unbounded.horn import HornRules, Naming, loss
from splc.snet.unbounded.net import UnboundedNet
from splc.snet.unbounded.subnets import Subnet
from splc.spec.claims import Secret, Subject, Threat
from splc.terms import AGENT, Var

# A step is about a microsecond or two of work. The limit grows with the parts of the file.
_STEPS, _STEPS_FOR_A_PART = 150_000, 1_500


@dataclass(frozen=True)
class Kept:
    """Secrets of one threat, and their certificate."""

    secrets: tuple[Secret, ...]
    closure: Closure


@dataclass(frozen=True)
class NotKept:
    secrets: tuple[Secret, ...]
    reason: str


def search(
    net: UnboundedNet, secrets: Sequence[Secret], deadline: Deadline
) -> Iterator[Kept | NotKept]:
    """Each secret is in just one of the answers."""
    groups: dict[Subject | Threat, list[Secret]] = {}
    for secret in dict.fromkeys(secrets):
        threat = secret.subject.threat
        if reason := net.obstacle(secret):
            yield NotKept((secret,), reason)
        else:
            groups.setdefault(secret.subject if threat.leaks else threat, []).append(secret)
    for group in groups.values():
        yield from _of_one_threat(net, group, deadline)


def _of_one_threat(
    net: UnboundedNet, secrets: Sequence[Secret], deadline: Deadline
) -> Iterator[Kept | NotKept]:
    """Naming fresh values by agents alone is quick and mostly enough. Finer namings follow."""
    reason = "with alike runs merged, the spies seem to get it"
    subnets = net.subnets()
    for naming in dict.fromkeys([Naming(), _first_received(subnets), _everything(subnets)]):
        try:
            kept, closure = _saturate(net, secrets, naming, deadline)
        except (GaveUpError, TooManyWaysError, RecursionError) as error:
            if not naming:
                reason = "messages nest too deep" if type(error) is RecursionError else str(error)
            break
        if kept:
            yield Kept(tuple(kept), closure)
        secrets = [secret for secret in secrets if secret not in kept]
        if not secrets:
            return
    yield NotKept(tuple(secrets), reason)


def _first_received(subnets: Sequence[Subnet]) -> Naming:
    """What a run receives first tells its session from others, and keeps the names short."""
    first: set[Var] = set()
    for subnet in subnets:
        for last in subnet.transitions:
            values = ([v for v in step.binds if v.sort != AGENT] for step in subnet.path(last))
            first.update(next(filter(None, values), ()))
    return _everything(subnets) & first


def _everything(subnets: Sequence[Subnet]) -> Naming:
    """Names then nest in names, so this is of use only in a short protocol."""
    return frozenset(
        var
        for subnet in subnets
        for step in subnet.transitions
        if step.makes
        for before in subnet.path(step)[:-1]
        for var in before.binds
        if var.sort != AGENT or subnet.thread_of[var] is not subnet.threads[0].name
    )


def _saturate(
    net: UnboundedNet, secrets: Sequence[Secret], naming: Naming, deadline: Deadline
) -> tuple[list[Secret], Closure]:
    """The secrets that stay out of the closed set, and that set."""
    rules = HornRules(net, secrets, naming)
    steps = _STEPS + _STEPS_FOR_A_PART * len(rules.parts)
    depth = 3 * max(map(depth_of, rules.parts)) + 8
    saturation = Saturation(Spies(net.rules), steps, depth, deadline)
    for _, clause, _ in rules.spies:
        message = clause.conclusion.terms[0]
        builds = all(premise.terms[0] in message.args for premise in clause.premises)
        if builds:
            saturation.give(clause)
        else:
            saturation.add(clause, {})
    for _, clause, equations in rules.steps:
        for unifier in solutions(equations, takes):
            saturation.add(clause, unifier)
    saturation.run(len(secrets))
    kept = [secret for number, secret in enumerate(secrets) if loss(number) not in saturation.lost]
    return kept, Closure(tuple(saturation.closed_set()) if kept else (), naming)
