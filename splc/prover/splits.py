"""Splits a state by a question into the cases that are not absurd."""

from __future__ import annotations

from collections.abc import Iterator

from splc.prover.sources import Sources, Way
from splc.prover.states import Goal, State
from splc.prover.templates import Gift
from splc.spec.proofs import Answer, Moment, Question, run_variable
from splc.spec.terms import Exp, Term
from splc.spec.unifiers import Equation, Substitution


def live_ways(sources: Sources, state: State, question: Question, number: int) -> list[Way]:
    """The ways that answer a question, with `number` for the run that they add.

    Those are left out that have the commonest absurdity: an agent who is honest and dishonest.
    """
    kind, term, holder, _ = question
    if holder is not None:
        return sources.inside(holder, term)
    if isinstance(term, Moment):
        reader = state.runs[term.run]
        read = reader.template.steps[int(term.step)].receives
        assert read is not None
        term = reader.value(read)
    return [
        way
        for way in sources.ways(kind, term, number)
        if state.honest.isdisjoint(way.dishonest) and state.dishonest.isdisjoint(way.honest)
    ]


def cases(state: State, question: Question, way: Way) -> Iterator[tuple[Answer, State]]:
    """The cases in which the question has this way as its answer."""
    gift, sent = way.gift, question.sent
    more: list[Equation] = []
    if gift is not None:
        number = state.count + 1
        run = run_variable(gift.template.name, number)
        sent = Moment(run, gift.step)
        more += gift.template.prefix(number, gift.taken).equal
        if gift.leak is not None and gift.leak.when != "old":
            more.append((run, next(iter(state.runs))))
    new = None if gift is None else gift.template
    if more:
        bindings = state.solutions([*way.equal, *more], {}, new)
    else:
        bindings = (b for found in way.solutions for b in state.solutions((), found, new))
    for binding in bindings:
        of = Substitution(binding)
        case = state.under(of, binding)
        _answer(case, question, way, sent, of, _depth(state, question))
        if not case.is_absurd():
            needs, through = frozenset(way.needs), frozenset(way.through)
            yield Answer(sent, needs, through, way.holder, frozenset(binding.items())), case


def _depth(state: State, question: Question) -> int:
    term = question.term
    return state.unsent[term] if question.kind == "sender" else state.goals[term].depth


def _answer(
    case: State, question: Question, way: Way, sent: Term | None, of: Substitution, depth: int
) -> None:
    wanted, gift = of[question.term], way.gift
    if question.kind == "sender":
        del case.unsent[wanted]
    elif question.kind == "inside":
        asked = (of[question.holder], wanted, of[question.sent])  # type: ignore[index]
        case.inside = tuple(other for other in case.inside if other != asked)
    else:
        settled = question.kind == "source" or gift is None or way.clear
        case.want(wanted, Goal(depth, True, settled))
    if gift is not None:
        _add_giver(case, gift, of, depth + 1)
    needs = [of[need] for need in way.needs]
    if sent is None and isinstance(wanted, Exp):
        case.need(needs[:1], Goal(depth), None)
        del needs[0]
    case.need(needs, Goal(depth + (gift is not None)), wanted)
    case.guards += way.guards
    if sent is not None:
        case.order.update((of[sent], of[later]) for later in (question.term, *way.through))
        if way.holder is not None:
            case.inside += ((of[way.holder], wanted, of[sent]),)


def _add_giver(case: State, gift: Gift, of: Substitution, depth: int) -> None:
    focus = gift.step if isinstance(gift.step, int) else None
    run, leak = case.add_run(gift.template, gift.taken, of, depth, focus), gift.leak
    if leak is None:
        return
    case.order.update((Moment(run, step), Moment(run, gift.step)) for step in gift.taken)
    name, victim = next(iter(case.runs.items()))
    actor = gift.template.actor
    assert actor is not None
    if leak.when == "old":
        starts = [Moment(name, step) for step in actor.steps.first]
        case.order.update((Moment(run, end), at) for end in actor.steps.last for at in starts)
    elif leak.keys and leak.when == "now":
        binder = actor.steps.binder
        case.apart += tuple(
            (victim.value(leak.term), victim.values[other])
            for other in gift.template.agent_variables
            if other is not leak.term and (other not in binder or binder[other] in victim.taken)
        )
