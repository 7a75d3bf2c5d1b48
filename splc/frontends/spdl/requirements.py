"""What SPDL's authentication claims require of other runs.

The definitions are those of Cremers and Mauw, "Operational Semantics and Verification of
Security Protocols", as Scyther applies them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from splc.frontends.messages import flattened
from splc.frontends.spdl.exchanges import Exchange
from splc.frontends.spdl.roles import Placed, SpdlRole
from splc.spec.claims import SUBJECT, And, Equal, Formula, Or, Precedes, Some, Taken
from splc.terms import Term, Var, same_constructor, tuple_of

_PARTNER = "partner"


def all_of(operands: Iterable[Formula]) -> Formula:
    unique = tuple(dict.fromkeys(operands))
    return unique[0] if len(unique) == 1 else And(unique)


def any_of(operands: Iterable[Formula]) -> Formula:
    unique = tuple(dict.fromkeys(operands))
    return unique[0] if len(unique) == 1 else Or(unique)


def _equalities(left_alias: str, left: Term, right_alias: str, right: Term) -> Iterator[Formula]:
    """That two terms are equal, said of the smallest parts in which they can differ."""
    stack = [(left, right)]
    while stack:
        left, right = stack.pop()
        if same_constructor(left, right) and not left.has_equations:
            stack.extend(reversed(list(zip(left.args, right.args, strict=True))))
        elif left is not right or not (left.ground or left_alias == right_alias):
            yield Equal(left_alias, left, right_alias, right)


def alive(agent: Var, parts: Sequence[SpdlRole]) -> Formula:
    """The agent plays one of these roles."""
    return any_of(
        Some(_PARTNER, part.role.name, Equal(_PARTNER, part.player, SUBJECT, agent))
        for part in parts
    )


def weakly_agrees(agent: Var, agents: Sequence[Var], parts: Sequence[SpdlRole]) -> Formula:
    """The agent plays one of these roles, with the same set of agents as the subject."""

    def same(theirs: Var, ours: Var) -> Formula:
        return Equal(_PARTNER, theirs, SUBJECT, ours)

    def conditions(part: SpdlRole) -> Iterator[Formula]:
        player, *theirs = part.role.parameters
        ours = [other for other in agents if other is not agent]
        yield same(player, agent)
        if len(theirs) == len(ours) == 1:
            yield same(theirs[0], ours[0])
            return
        yield from (any_of(same(their, our) for our in agents) for their in theirs)
        yield from (any_of(same(their, our) for their in part.role.parameters) for our in ours)

    return any_of(Some(_PARTNER, part.role.name, all_of(conditions(part))) for part in parts)


def signalled(part: SpdlRole, commit: Placed, partner: SpdlRole) -> Formula:
    """A run of `partner` has passed a `Running` signal with the agents and data of `commit`.

    A run may put a signal off until its next step, so only that step shows that it was given.
    """
    them, *data = flattened(commit.event.terms)
    wanted = tuple_of([them, part.player, *data])
    options: list[Formula] = []
    for position, placed in enumerate(partner.events):
        if placed.event.kind != "Running":
            continue
        us, *items = flattened(placed.event.terms)
        if len(items) != len(data):
            continue
        given = tuple_of([partner.player, us, *_in_order(items, data)])
        if placed.step < partner.length:
            same = _equalities(_PARTNER, given, SUBJECT, wanted)
            body = all_of([Taken(_PARTNER, placed.step), *same])
            options.append(Some(_PARTNER, partner.role.name, body))
        if partner is part and position < part.events.index(commit):
            options.append(all_of(_equalities(SUBJECT, given, SUBJECT, wanted)))
    return any_of(options)


def _in_order(given: list[Term], wanted: list[Term]) -> list[Term]:
    """A signal's data answers a `Commit`'s by name if both list the same names, else by position.

    There is one reading only: to accept either would let two values change places.
    """
    if sorted(map(str, given)) != sorted(map(str, wanted)):
        return given
    by_name = {str(term): term for term in given}
    return [by_name[str(term)] for term in wanted]


@dataclass(frozen=True)
class _Condition:
    """A formula, and the roles whose runs it speaks of."""

    roles: frozenset[str]
    formula: Formula


def agreement(part: SpdlRole, exchanges: Sequence[Exchange]) -> Formula:
    """One run of each other role has sent and received the same messages."""
    return _cast(part, exchanges, list(_agreeing(part, exchanges)))


def synchronisation(part: SpdlRole, exchanges: Sequence[Exchange]) -> Formula:
    """Agreement, with each message sent before it was received."""
    conditions = list(_agreeing(part, exchanges))
    for exchange in exchanges:
        send, recv = exchange.send, exchange.recv
        if send is not None and exchange.is_compared:
            first, second = _alias(part, send.part), _alias(part, recv.part)
            order = Precedes(first, send.placed.step, second, recv.placed.step)
            conditions.append(_Condition(_roles(send.part, recv.part), order))
    return _cast(part, exchanges, conditions)


def _roles(*parts: SpdlRole) -> frozenset[str]:
    return frozenset(part.name for part in parts)


def _alias(subject: SpdlRole, part: SpdlRole) -> str:
    return SUBJECT if part is subject else f"{_PARTNER}_{part.name}"


def _agreeing(subject: SpdlRole, exchanges: Sequence[Exchange]) -> Iterator[_Condition]:
    compared = [(e.send, e.recv) for e in exchanges if e.send is not None and e.is_compared]
    ends = sorted((end for pair in compared for end in pair), key=lambda end: end.placed.step)
    for end in {end.part.name: end for end in ends}.values():
        if end.part is not subject:
            yield _Condition(_roles(end.part), Taken(_alias(subject, end.part), end.placed.step))
    for pair in compared:
        # One order for both directions, so that a condition met twice is written once.
        left, right = sorted(pair, key=lambda end: (end.part is subject, end.part.name))
        aliases = _alias(subject, left.part), _alias(subject, right.part)
        for ours, theirs in zip(left.placed.event.terms, right.placed.event.terms, strict=True):
            for equal in _equalities(aliases[0], ours, aliases[1], theirs):
                yield _Condition(_roles(left.part, right.part), equal)


def partners(subject: SpdlRole, exchanges: Sequence[Exchange]) -> list[SpdlRole]:
    """The other roles at either end of the exchanges, `!` labels included."""
    parts = {end.part.name: end.part for e in exchanges for end in (e.recv, e.send) if end}
    return [part for part in parts.values() if part is not subject]


def _cast(
    subject: SpdlRole, exchanges: Sequence[Exchange], conditions: list[_Condition]
) -> Formula:
    """Choose the runs one inside the other, each condition as far out as it can stand."""

    def choose(latest: SpdlRole, chosen: frozenset[str], rest: list[SpdlRole]) -> Formula:
        operands = [c.formula for c in conditions if latest.name in c.roles and c.roles <= chosen]
        for first, *others in _linked_groups(rest, conditions):
            body = choose(first, chosen | {first.name}, others)
            operands.append(Some(_alias(subject, first), first.role.name, body))
        return all_of(operands)

    return choose(subject, _roles(subject), partners(subject, exchanges))


def _linked_groups(
    parts: list[SpdlRole], conditions: Sequence[_Condition]
) -> Iterator[list[SpdlRole]]:
    """Split the roles so that no condition joins two groups: each is then chosen on its own."""
    links = {condition.roles for condition in conditions}
    while parts:
        group, parts = parts[:1], parts[1:]
        for member in group:
            group += [part for part in parts if _roles(member, part) in links]
            parts = [part for part in parts if _roles(member, part) not in links]
        yield group
