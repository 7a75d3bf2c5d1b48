"""The cases of each question that a proof may ask. docs/proofs.md shows why none is missing.

Guarantees: an execution that fits the facts also fits one of the cases.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from splc.kernel import InvalidError
from splc.kernel.deduction import Deduction
from splc.kernel.facts import Facts, Instance
from splc.kernel.sources import Output, Sources, Way
from splc.snet.transitions import Token, Transition
from splc.snet.unbounded.certificates import Answer, Question
from splc.snet.unbounded.symbolic import REACHED, START
from splc.snet.unbounded.violations import Start
from splc.terms import Exp, Inverse, Term, Var


class Assumed(NamedTuple):
    """A case whose equations are still to be solved. `giver` is the instance that it adds."""

    answer: Answer
    facts: Facts
    giver: Instance | None = None


class Questions:
    """The questions about the executions that have some `steps` and some `leaks`."""

    def __init__(self, steps: Sources, leaks: Sources, deduction: Deduction) -> None:
        self._steps, self._leaks, self._deduction = steps, leaks, deduction

    def start(self, facts: Facts, start: Start) -> Assumed:
        runs = [facts.add_run(subnet) for _, subnet in start.runs]
        facts.cast = dict(zip((alias for alias, _ in start.runs), facts.runs, strict=True))
        for number, step in start.fired:
            self._fire(facts, runs[number - 1], runs[number - 1].subnet.transitions[step])
        facts.equal += start.equal
        facts.apart |= set(start.apart)
        facts.honest |= set(start.honest)
        facts.order |= set(start.order)
        facts.know(start.known, None)
        return Assumed(Answer(), facts)

    def cases(self, facts: Facts, question: Question) -> Iterator[Assumed]:
        """The spies build a message, or a step writes it, or they take it out of what was sent."""
        kind, term, within, at = question
        number, both = facts.count + 1, (self._steps, self._leaks)
        is_known = term in facts.known and not isinstance(term, Var | Inverse)
        if kind == "giver" and isinstance(within, str) and (Token(within, term), at) in facts.read:
            for output, way in self._steps.givers(Token(within, term), number):
                yield self._given(facts, output, way, at or term)
        elif kind == "inside" and (within, term, at) in facts.inside:
            assert isinstance(within, Term) and at is not None
            for way in self._steps.inside(within, term):
                yield _taken_out(facts.copy(), at, way, term)
        elif kind == "writer" and is_known and term.args and not isinstance(term, Exp):
            yield from self._buildings(facts, term)
            for output, way in (found for each in both for found in each.writers(term, number)):
                yield self._given(facts, output, way, term)
        elif kind == "source" and is_known:
            yield from self._buildings(facts, term)
            is_hidden = any(each.hides(term, number) for each in both)
            for each in both:
                for output, way in each.senders(term, number, is_hidden):
                    yield self._given(facts, output, way, term)
        else:
            raise InvalidError(f"it asks for the {kind} of {term}, which need not have one")

    def _buildings(self, facts: Facts, term: Term) -> Iterator[Assumed]:
        case = facts.copy()
        if isinstance(term, Exp):
            # With its exponents they have its base too, though perhaps only by taking roots.
            case.know([term.base], None)
            case.know(term.exponents, term)
        elif guards := [frozenset(use.guards) for use in self._deduction.makings(term)]:
            case.know(term.args, term)
            case.kinds |= frozenset.intersection(*guards)
        else:
            return
        yield Assumed(Answer(needs=frozenset(term.args)), case)

    def _given(self, facts: Facts, output: Output, way: Way, term: Term) -> Assumed:
        (subnet, step), case = output, facts.copy()
        run = case.add_run(subnet)
        for transition in subnet.path(step):
            self._fire(case, run, transition)
        answer, case, _ = _taken_out(case, run.value(subnet.moment(step)), way, term)
        return Assumed(answer._replace(transition=step), case, run)

    def _fire(self, facts: Facts, run: Instance, step: Transition) -> None:
        subnet = run.subnet
        now = run.value(subnet.moment(step))
        facts.fired |= {now}
        facts.order |= {(run.value(subnet.moment(subnet.transitions[n])), now) for n in step.after}
        facts.read |= {(Token(place, run.value(message)), now) for place, message in step.reads}
        if step.receives is not None:
            facts.know(self._steps.legible(run.value(step.receives)), now)
        if step.compares is not None:
            facts.equal += ((run.value(step.compares[0]), run.value(step.compares[1])),)
        if step.aimed:
            victim, name = facts.runs[next(iter(facts.cast.values()))], subnet.threads[0].name
            facts.equal += ((run.value(name), victim.value(name)),)
            facts.apart |= {(run.value(a), victim.value(b)) for a, b in step.apart}
        if step.early:
            facts.order |= {(now, START)}
        if step.late:
            facts.order |= {(REACHED, now)}


def _taken_out(case: Facts, sent: Term, way: Way, wanted: Term) -> Assumed:
    """This is the earliest source, so the spies had nothing on the way before it was sent."""
    case.equal += way.equal
    case.know(way.needs, wanted)
    case.order |= {(sent, later) for later in (*way.through, wanted)}
    if way.holder is not None:
        case.inside |= {(way.holder, wanted, sent)}
    return Assumed(Answer(None, frozenset(way.needs), frozenset(way.through), way.holder), case)
