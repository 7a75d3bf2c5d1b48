"""Looks for closed sets of clauses that keep secrets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from splc.closure.rules import Naming, Rules, loss
from splc.closure.saturation import GaveUpError, Saturation, depth_of
from splc.closure.spy_rules import SpyRules, every_spy
from splc.closure.unifying import unifiers
from splc.options import Deadline
from splc.snet.leaks import Aim, aims_of
from splc.snet.translate import ProtocolNet
from splc.spec.claims import Claim, Secret, Subject, Threat
from splc.spec.clauses import Closure
from splc.spec.scenario import terms_in
from splc.spec.terms import AGENT, Term, Var, Xor, subterms

# A step is about a microsecond or two of work. The limit grows with the parts of the file.
_STEPS, _STEPS_FOR_A_PART = 150_000, 1_500


@dataclass(frozen=True)
class Kept:
    """Secrets of one threat, and their certificates: by the victim's label, or one under ""."""

    secrets: tuple[Secret, ...]
    closures: dict[str, Closure]


@dataclass(frozen=True)
class NotKept:
    secrets: tuple[Secret, ...]
    reason: str


def search(
    net: ProtocolNet, secrets: Sequence[Secret], deadline: Deadline
) -> Iterator[Kept | NotKept]:
    """Each secret is in just one of the answers."""
    spec = net.scenario.spec
    written = [term for move in net.all_moves() for term in move.terms]
    written += terms_in((spec.context, spec.credentials, *(actor.keys for actor in net.moves)))
    written += [variable for actor in net.moves for variable in actor.values]
    groups: dict[Subject | Threat, list[Secret]] = {}
    for secret in dict.fromkeys(secrets):
        threat = secret.subject.threat
        groups.setdefault(secret.subject if threat.leaks else threat, []).append(secret)
    for group in groups.values():
        parts = list(subterms(*written, *terms_in(tuple(group))))
        if any(isinstance(part, Xor) for part in parts):
            yield NotKept(tuple(group), "splc has no proofs for sums")
        else:
            yield from _of_one_threat(net, group, parts, deadline)


def _of_one_threat(
    net: ProtocolNet, secrets: Sequence[Secret], parts: Sequence[Term], deadline: Deadline
) -> Iterator[Kept | NotKept]:
    """Naming fresh values by agents alone is quick and mostly enough. Finer namings follow."""
    aims: list[Aim | None] = [None]
    if secrets[0].subject.threat.leaks:
        aims = list(aims_of(net.scenario, [Claim("", secrets[0], "")]))
    reason = "with alike runs merged, the spies seem to get it"
    for naming in dict.fromkeys(
        [frozenset[tuple[str, Var]](), _first_received(net), _everything(net)]
    ):
        kept, closures = list(secrets), {}
        try:
            for aim in aims:
                if kept:
                    kept, closure = _saturate(net, aim, kept, parts, naming, deadline)
                    closures[aim.victim.label if aim else ""] = closure
        except (GaveUpError, RecursionError) as error:
            if not naming:
                reason = str(error) if isinstance(error, GaveUpError) else "messages nest too deep"
            break
        if kept:
            yield Kept(tuple(kept), closures)
        secrets = [secret for secret in secrets if secret not in kept]
        if not secrets:
            return
    yield NotKept(tuple(secrets), reason)


def _first_received(net: ProtocolNet) -> Naming:
    """What a run receives first tells its session from others, and keeps the names short."""
    first: set[tuple[str, Var]] = set()
    for actor in net.moves:
        for last in actor.steps.last:
            bound = (step.action.pat for step in actor.steps.path(last))
            values = ([var for var in pat if var.sort != AGENT] for pat in bound)
            first.update((actor.role, var) for var in next(filter(None, values), ()))
    return _everything(net) & first


def _everything(net: ProtocolNet) -> Naming:
    """Names then nest in names, so this is of use only in a short protocol."""
    return frozenset(
        (actor.role, var)
        for actor in net.moves
        for step in actor.steps
        if step.action.new
        for before in actor.steps.path(step.parent)
        for var in before.action.pat
        if var.sort != AGENT
    )


def _saturate(
    net: ProtocolNet,
    aim: Aim | None,
    secrets: Sequence[Secret],
    parts: Sequence[Term],
    naming: Naming,
    deadline: Deadline,
) -> tuple[list[Secret], Closure]:
    """The secrets that stay out of the closed set, and that set."""
    spies = every_spy(net)
    rules = Rules(net, aim, secrets[0].subject.threat.passive, naming)
    spy_rules = SpyRules(spies, parts, rules.victim)
    steps = _STEPS + _STEPS_FOR_A_PART * len(parts)
    saturation = Saturation(spies, steps, 3 * max(map(depth_of, parts)) + 8, deadline)
    for clause in spy_rules.solved():
        saturation.give(clause)
    for clause in spy_rules.unsolved():
        saturation.add(clause, {})
    for clause, equations in rules.of(secrets):
        for unifier in unifiers(equations):
            saturation.add(clause, unifier)
    saturation.run(len(secrets))
    kept = [secret for number, secret in enumerate(secrets) if loss(number) not in saturation.lost]
    clauses = tuple(saturation.closed_set()) if kept else ()
    return kept, Closure(clauses, rules.named_by, rules.earlier)
