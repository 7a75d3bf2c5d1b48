"""A goal's condition as cases, each a list of what is so and a list of what is not.

Guarantees: an execution that meets the condition fits one of its violations.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from splc.snet.goals import logic as g
from splc.snet.transitions import Equation
from splc.snet.unbounded.certificates import Link
from splc.snet.unbounded.subnets import Leaks, Subnet
from splc.snet.unbounded.symbolic import REACHED, START, numbering
from splc.terms import Term, is_common, subterms, tuple_of


@dataclass(frozen=True)
class Start:
    """An execution of the `subnets` has these `runs`, by alias. They are numbered from 1.

    The first is the victim of the `leaks`. `fired` has steps, each with its instance's number.
    The spies have the messages in `known`, and `order` has pairs of times.
    """

    subnets: tuple[Subnet, ...]
    leaks: Leaks
    runs: tuple[tuple[str, Subnet], ...] = ()
    fired: frozenset[tuple[int, int]] = frozenset()
    equal: tuple[Equation, ...] = ()
    apart: tuple[Equation, ...] = ()
    honest: tuple[Term, ...] = ()
    known: tuple[Term, ...] = ()
    order: tuple[tuple[Term, Term], ...] = ()

    def run(self, alias: str) -> tuple[int, Subnet]:
        return next((n, net) for n, (name, net) in enumerate(self.runs, 1) if name == alias)

    def value(self, alias: str, term: Term) -> Term:
        number, subnet = self.run(alias)
        return numbering(number)[subnet.pattern(term)]


class Violation(NamedTuple):
    """None of the `forbidden` conditions is true. They may speak of the start's aliases."""

    start: Start
    forbidden: tuple[g.Condition, ...] = ()


class _NoLinkError(Exception):
    pass


def violations(
    start: Start, condition: g.Condition, link: Link | None
) -> tuple[Violation, ...] | None:
    """None if the link is of no use."""
    try:
        return tuple(_assuming(Violation(start), [condition], link))
    except _NoLinkError:
        return None


def _assuming(
    case: Violation, conditions: Sequence[g.Condition], link: Link | None
) -> Iterator[Violation]:
    todo = list(reversed(conditions))
    while todo:
        condition = todo.pop()
        if isinstance(condition, g.Both):
            todo += reversed(condition.operands)
        elif isinstance(condition, g.Exists):
            case = case._replace(start=_with_run(case.start, condition))
            todo.append(condition.body)
        elif isinstance(condition, g.Outnumber):
            todo.append(g.Either(tuple(_pigeonholes(case.start, condition, link))))
        elif isinstance(condition, g.Either):
            for way in condition.operands:
                yield from _assuming(case, [way, *reversed(todo)], link)
            return
        elif isinstance(condition, g.No) and not isinstance(condition.operand, g.Dishonest):
            case = case._replace(forbidden=(*case.forbidden, condition.operand))
        else:
            case = case._replace(start=_with_atom(case.start, condition))
    yield case


def _with_run(start: Start, run: g.Exists) -> Start:
    subnet = next(subnet for subnet in start.subnets if subnet.actor is run.actor)
    return replace(start, runs=(*start.runs, (run.alias, subnet)))


def _with_atom(start: Start, atom: g.Condition) -> Start:
    value = start.value
    match atom:
        case g.Fired(alias, _, step):
            number, subnet = start.run(alias)
            path = {(number, t.step) for t in subnet.path(subnet.transitions[step])}
            return replace(start, fired=start.fired | path)
        case g.Same(g.Ref(a, left), g.Ref(b, right)):
            return replace(start, equal=(*start.equal, (value(a, left), value(b, right))))
        case g.Apart(a, b, parts):
            name = tuple_of(start.run(a)[1].threads_of(parts))
            return replace(start, apart=(*start.apart, (value(a, name), value(b, name))))
        case g.Producible(g.Ref(alias, message)) if is_common(message):
            return start
        case g.Producible(g.Ref(alias, message)):
            return replace(start, known=(*start.known, value(alias, message)))
        case g.No(g.Dishonest(g.Ref(alias, agent))):
            return replace(start, honest=(*start.honest, value(alias, agent)))
        case g.Aimed(alias, actor, subject):
            number, subnet = start.run(alias)
            assert number == 1, "the victim is the first run"
            moments = [value(alias, subnet.moment(step)) for step in subnet.transitions]
            order: list[tuple[Term, Term]] = []
            if any(leak.early for leak in start.leaks):
                order += [(START, moments[step]) for step in actor.steps.first]
            if any(leak.late for leak in start.leaks):
                order += [(moments[step], REACHED) for step in actor.steps.ends(subject.after)]
            return replace(start, order=tuple(order))
    raise TypeError(f"an attack cannot start from {atom}")


def _pigeonholes(start: Start, more: g.Outnumber, link: Link | None) -> Iterator[g.Condition]:
    """If rivals outnumber partners, one rival has no partner with its link, or two have one link.

    The subject is one of the rivals, and each of them is the subject of some violation. That fails
    under a leak, which is aimed at one run only. With no link, all runs have the same.
    """
    subject = start.runs[0][0]
    partners: Sequence[g.Condition] = more.fewer
    shared: g.Condition = g.TRUE
    if link is not None:
        if start.leaks:
            raise _NoLinkError
        for runs, value in ((more.more, link[0]), (more.fewer, link[1])):
            for run in runs:
                _require_one_value(start, run, value)
        ours = g.Ref(subject, link[0])
        partners = [_also(run, g.same(ours, g.Ref(run.alias, link[1]))) for run in more.fewer]
        shared = g.same(ours, g.Ref(more.more[0].alias, link[0]))
    yield g.no(g.either(partners))
    own = next(run for run in more.more if all(a is b for a, b in _compared(run)))
    for run in more.more:
        other = g.Apart(subject, run.alias, _values(run)) if run is own else g.TRUE
        yield _also(run, g.both((shared, other)))


def _also(run: g.Exists, condition: g.Condition) -> g.Exists:
    return replace(run, body=g.both((run.body, condition)))


def _compared(run: g.Exists) -> Iterator[Equation]:
    """The subject's terms, each with the term of this rival or partner that equals it."""
    atoms = (atom for atom, _ in g.atoms(run.body) if isinstance(atom, g.Same))
    return ((atom.left.term, atom.right.term) for atom in atoms)


def _values(run: g.Exists) -> tuple[Term, ...]:
    """A run counts once for each choice of the copies that have these."""
    return tuple(part for part in subterms(*(b for _, b in _compared(run))) if not part.args)


def _require_one_value(start: Start, run: g.Exists, value: Term) -> None:
    subnet = next(subnet for subnet in start.subnets if subnet.actor is run.actor)
    counted = subnet.threads_of(_values(run))
    if value not in subnet.thread_of or subnet.threads_of((*_values(run), value)) != counted:
        raise _NoLinkError
