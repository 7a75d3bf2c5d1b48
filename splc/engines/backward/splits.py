"""Splits a state by a question into the cases that are not absurd."""

from __future__ import annotations

from collections.abc import Iterator

from splc.engines.backward.sources import Sources, Way
from splc.engines.backward.states import Need, Numbered, State, instance, remoteness
from splc.engines.unifiers import Equation, Substitution
from splc.snet.transitions import Token, Transition
from splc.snet.unbounded.certificates import Answer, Case, Question
from splc.snet.unbounded.violations import Start
from splc.spec.model import Specification
from splc.terms import Exp, Term


def starts(spec: Specification, start: Start, focus: int | None) -> Iterator[tuple[Case, State]]:
    """The states from which an attack can start. `focus` is the step that matters most to it."""
    unsolved, same = State(spec), Substitution({})
    owns = [instance(subnet, number) for number, (_, subnet) in enumerate(start.runs, 1)]
    equal = [*start.equal, *(pair for own in owns for pair in own.equal)]
    for (alias, _), own in zip(start.runs, owns, strict=True):
        unsolved.cast[alias] = unsolved.add_run(own, same)
    for number, index in sorted(start.fired):
        own = owns[number - 1]
        step = own.subnet.transitions[index]
        unsolved.fire(own, own.firing(step), same, remoteness(step, focus))
        equal += [(own.of(step.compares[0]), own.of(step.compares[1]))] if step.compares else []
    unsolved.honest.update(start.honest)
    unsolved.apart += start.apart
    unsolved.order.update(start.order)
    unsolved.need(start.known, Need(0), None)
    for binding in unsolved.solutions(equal, {}, None):
        state = unsolved.under(Substitution(binding), binding)
        if not state.is_absurd():
            yield Case(Answer(), frozenset(binding.items())), state


def live_ways(sources: Sources, state: State, question: Question, number: int) -> list[Way]:
    """The ways that answer a question, with `number` for the run that they add.

    Those are left out that have the commonest absurdity: an agent who is honest and dishonest.
    """
    return [
        way
        for way in sources.ways(question, number)
        if state.honest.isdisjoint(way.dishonest) and state.dishonest.isdisjoint(way.honest)
    ]


def cases(state: State, question: Question, way: Way) -> Iterator[tuple[Case, State]]:
    """The cases in which the question has this way as its answer."""
    own, step = None, None
    more: list[Equation] = []
    if way.output is not None:
        subnet, step = way.output
        own = instance(subnet, state.count + 1)
        more += own.path(step)[1]
        if step.aimed:
            more.append((own.values[subnet.threads[0].name], state.victim.root))
    if more:
        bindings = state.solutions([*way.equal, *more], {}, own)
    else:
        bindings = (b for found in way.solutions for b in state.solutions((), found, own))
    depth = _depth(state, question)
    for binding in bindings:
        of = Substitution(binding)
        case = state.under(of, binding)
        _mark(case, question, way, of, depth)
        sent = question.at and of[question.at]
        if own is not None and step is not None:
            sent = _add_giver(case, own, step, of, depth + 1)
        _answer(case, question, way, sent, of, depth)
        if not case.is_absurd():
            answer = Answer(step, frozenset(way.needs), frozenset(way.through), way.holder)
            yield Case(answer, frozenset(binding.items())), case


def _depth(state: State, question: Question) -> int:
    _, term, within, at = question
    if isinstance(within, str) and at is not None:
        return state.unsent[Token(within, term), at]
    return state.needs[term].depth


def _mark(case: State, question: Question, way: Way, of: Substitution, depth: int) -> None:
    """The question is not to be asked again."""
    kind, term, within, at = question
    if isinstance(within, str) and at is not None:
        del case.unsent[Token(within, of[term]), of[at]]
    elif isinstance(within, Term) and at is not None:
        case.inside = tuple(o for o in case.inside if o != (of[within], of[term], of[at]))
    else:
        case.want(of[term], Need(depth, True, kind == "source" or way.output is None or way.clear))


def _add_giver(case: State, own: Numbered, step: Transition, of: Substitution, depth: int) -> Term:
    """Returns the moment at which it gives."""
    case.add_run(own, of)
    firings, _ = own.path(step)
    for firing in firings if not own.subnet.is_public else ():
        case.fire(
            own, firing, of, depth + remoteness(firing.transition, None if step.leak else step.step)
        )
    return of[firings[-1].at]


def _answer(
    case: State, question: Question, way: Way, sent: Term | None, of: Substitution, depth: int
) -> None:
    wanted = of[question.at if question.kind == "giver" and question.at else question.term]
    needs = [of[need] for need in way.needs]
    if sent is None and isinstance(wanted, Exp):
        case.need(needs[:1], Need(depth), None)
        del needs[0]
    case.need(needs, Need(depth + (way.output is not None)), wanted)
    case.guards += tuple((of[term], kind) for term, kind in way.guards)
    if sent is not None:
        case.order.update((sent, later) for later in (wanted, *(of[t] for t in way.through)))
        if way.holder is not None:
            case.inside += ((of[way.holder], wanted, sent),)
