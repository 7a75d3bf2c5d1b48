"""Unfolds the S-net into the firings that can occur.

Assumes: the `Coverage` has every step that an attack needs, and the rounds are the useful ones.

Guarantees: a sequence of the firings is an execution of the S-net, and each execution within the
coverage is one, up to the spies' steps. Three things differ from the S-net. A buffer whose value is
fixed beforehand is left out. So is κ, since each firing has been found to have its keys. And a
loop's am is kept as its complement, the rounds still to do, so no arc needs to test for absence.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from splc.bounding import firings as f
from splc.bounding.firings import OMEGA, SENT, GroundFiring, GroundToken
from splc.bounding.instances import Instance
from splc.bounding.message_values import MessageValues
from splc.bounding.occurrences import Occurrence, Occurrences
from splc.bounding.omega import Omega, Round, joined
from splc.bounding.threats import ACTIVE, PASSIVE
from splc.snet import net as snet
from splc.snet.loops import memory
from splc.snet.transitions import Transition
from splc.terms import Term, is_message_variable, substitute, variables


def with_omega(
    firing: GroundFiring, omega: Omega, needs: Iterable[Term], gives: Iterable[Term]
) -> Iterator[GroundFiring]:
    """The firing with its arcs to Ω: once for each way to the messages that it needs."""
    given = tuple((OMEGA, (token,)) for message in gives for token in omega.tokens(message))
    for routes in product(*map(omega.routes, needs)):
        form, tokens = joined(routes)
        yield replace(
            firing,
            form=(firing.form, form),
            reads=(*firing.reads, *((OMEGA, (token,)) for token in tokens)),
            gives=(*firing.gives, *given),
        )


class StepFirings:
    """The firings of the runs' steps.

    A step keeps those of its marks, `taken` and `not_taken`, that are among `marks`. With
    `has_passive`, an IN of a run has a second form, which reads what a run sent.
    """

    def __init__(
        self, omega: Omega, values: MessageValues, marks: Collection[GroundToken], has_passive: bool
    ) -> None:
        self._omega, self._values, self._marks = omega, values, marks
        self._has_passive = has_passive

    def firings(self, runs: Sequence[Occurrences]) -> Iterator[GroundFiring]:
        steps = [(run, transition) for run in runs for transition in run.instance.transitions]
        sent = {
            substitute(transition.sends, binding)
            for run, transition in steps
            if self._has_passive and transition.sends is not None and transition.actor.is_run
            for binding, _ in run.firings[transition.step]
        }
        for run, transition in steps:
            fresh = run.instance.fresh_in(*transition.all_terms)
            for taken in run.firings[transition.step]:
                firing = self._without_omega(run.instance, transition, taken, fresh)
                yield from self._communicating(firing, transition, sent)

    def _without_omega(
        self, instance: Instance, transition: Transition, taken: Occurrence, fresh: dict[str, Term]
    ) -> GroundFiring:
        actor, step, (binding, way) = transition.actor, transition.step, taken
        terms = (*transition.terms, *transition.ways[way].terms)
        bound = {var.name: binding[var] for var in transition.binds}
        unread = (*transition.binds, *transition.ways[way].some)
        read = {var.name: binding[var] for var in variables(*terms) if var not in unread}
        read |= fresh
        message = substitute(transition.message, binding)
        forms = [
            self._values.form(v, binding[v]) for v in transition.binds if is_message_variable(v)
        ]
        return GroundFiring(
            "step",
            f"{actor.label} step {step + 1}: {transition}",
            actor.label,
            once=(instance, step),
            form=(way, *forms),
            takes=(
                *(f.control(instance, place) for place in instance.control(transition, "take")),
                *self._kept(f.not_taken(instance, step)),
            ),
            reads=(
                *(f.buffer(instance, name, value) for name, value in read.items()),
                *(f.taken(instance, other) for other in transition.ways[way].after),
            ),
            gives=(
                *(f.control(instance, place) for place in instance.control(transition, "give")),
                *(f.buffer(instance, name, value) for name, value in bound.items()),
                *self._kept(f.taken(instance, step)),
            ),
            event=actor.event(step, message),
            message=message,
            run=instance.key,
            names=read | bound,
            tabled=not all(term.free for term in (*terms, message)),
        )

    def _kept(self, mark: GroundToken) -> tuple[GroundToken, ...]:
        return (mark,) if mark in self._marks else ()

    def _communicating(
        self, firing: GroundFiring, transition: Transition, sent: Collection[Term]
    ) -> Iterator[GroundFiring]:
        message = firing.message
        assert message is not None
        whole = (SENT, (message,))
        watched = self._has_passive and transition.actor.is_run
        if transition.sends is not None:
            if watched:
                firing = replace(firing, gives=(*firing.gives, whole))
            yield from with_omega(firing, self._omega, (), [message])
        elif transition.receives is not None:
            active = replace(firing, reads=(*firing.reads, ACTIVE)) if watched else firing
            yield from with_omega(active, self._omega, [message], ())
            if watched and message in sent:
                yield replace(firing, reads=(*firing.reads, PASSIVE, whole))
        else:
            yield firing


def round_token(spy_round: Round) -> GroundToken:
    loop = spy_round.loop
    return f.site(memory(loop.label)), tuple(spy_round.binding[var] for var in loop.variables)


def _has_equations(spy_round: Round) -> bool:
    written = (term for step in spy_round.loop.steps for term in step.action.terms)
    messages = (*spy_round.opens, *spy_round.needs, *spy_round.gives)
    return not all(term.free for term in (*written, *messages))


def fused_round(spy_round: Round, omega: Omega) -> Iterator[GroundFiring]:
    """A built-in spy's whole round as one firing."""
    loop, opens = spy_round.loop, spy_round.opens
    assert loop.rule is not None
    firing = GroundFiring(
        "spy",
        f"{loop.label}: {loop.rule.does}",
        loop.label,
        once=spy_round,
        takes=(round_token(spy_round),),
        reads=tuple((OMEGA, (token,)) for token in opens),
        message=(*opens, *spy_round.gives)[0],
        names={var.name: spy_round.binding[var] for var in loop.variables},
        tabled=_has_equations(spy_round),
    )
    for found in with_omega(firing, omega, spy_round.needs, spy_round.gives):
        # A token that is both opened and needed is read once.
        yield replace(found, reads=tuple(dict.fromkeys(found.reads)))


def looped_round(
    spy_round: Round, transitions: Sequence[snet.Box], omega: Omega
) -> Iterator[GroundFiring]:
    """A round as the firings of the `transitions` of its loop."""
    loop, binding = spy_round.loop, spy_round.binding
    for number, transition in enumerate(transitions):
        tokens: dict[str, list[GroundToken]] = {"take": [], "read": [], "give": []}
        for arc in transition.arcs:
            if arc.place.holds not in ("omega", "am"):
                terms = tuple(substitute(term, binding) for term in arc.terms)
                tokens[arc.kind].append((f.site(arc.place), terms))
        label, event, message = f"{loop.label}: {transition.label}", None, None
        if transition.step is not None:
            label = f"{loop.label} step {transition.step + 1}: {transition.label}"
            (action,) = (step.action for step in loop.steps if step.index == transition.step)
            message = substitute(action.message, binding)
            event = loop.actor.event(transition.step, message) if loop.actor else None
        firing = GroundFiring(
            "spy",
            label,
            loop.label,
            once=(spy_round, number),
            takes=(*tokens["take"], *([] if number else [round_token(spy_round)])),
            reads=tuple(tokens["read"]),
            gives=tuple(tokens["give"]),
            event=event,
            message=message,
            names={var.name: binding[var] for var in loop.variables},
            tabled=_has_equations(spy_round),
        )
        needs, gives = (
            [substitute(term, binding) for term in transition.inscriptions(kind, "omega")]
            for kind in ("read", "give")
        )
        yield from with_omega(firing, omega, needs, gives)
