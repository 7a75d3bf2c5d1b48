"""The passes from the S-net to the bounded net, in order. Each says what it guarantees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from splc.bounding import firings as f
from splc.bounding.agents import Population
from splc.bounding.budget import Budget, SizeError
from splc.bounding.claim_values import claim_values
from splc.bounding.coverage import Coverage, cover
from splc.bounding.cuts import cuts
from splc.bounding.firings import GroundFiring, Unfolding
from splc.bounding.fold import fold_by_shape, fold_whole
from splc.bounding.instances import instances_of
from splc.bounding.joining import NO_RUNS, entry_tokens, join_firings
from splc.bounding.net import Net
from splc.bounding.occurrences import Fixpoint
from splc.bounding.omega import FusedOmega, Omega, Round
from splc.bounding.order_notes import note_firings
from splc.bounding.predicates import GoalValues, Predicates
from splc.bounding.scenarios import scenarios
from splc.bounding.shapes import Shapes
from splc.bounding.spy_rounds import own_rounds, useful_rounds
from splc.bounding.threats import ThreatFirings
from splc.bounding.unfold import StepFirings, fused_round, looped_round, round_token
from splc.bounding.unused_parts import drop_certain_reads, drop_unread_places
from splc.errors import LimitError
from splc.options import Deadline
from splc.snet.translate import ProtocolNet
from splc.terms import Term, substitute

# Where the span of a net's sums is too large, the spies add up at most so many messages.
_SUM_LIMITS = (3, 2, 1)


def bounded_net(shapes: Shapes, population: Population, fused: bool, deadline: Deadline) -> Net:
    """The net of the S-net and the goals of `shapes`. Raises `LimitError` if it is too large."""
    failure = None
    for sum_limit in (None, *(_SUM_LIMITS if shapes.families else ())):
        try:
            return _passes(shapes, population, fused, Budget(deadline, sum_limit))
        except SizeError as error:
            failure = failure or error
    bound = shapes.net.scenario.bound
    advice = "list fewer runs" if bound is None else f"lower the bound with --runs {bound - 1}"
    if bound == 1:
        raise LimitError(f"{failure}; use the default checker")
    raise LimitError(f"{failure}; {advice}, or use the default checker")


def _passes(shapes: Shapes, population: Population, fused: bool, budget: Budget) -> Net:
    snet, goals, deadline = shapes.net, shapes.goals, budget.deadline
    fixpoint = Fixpoint(shapes, instances_of(snet, snet.scenario.bound), population, budget)
    coverage = cover(snet, fixpoint, scenarios(population, deadline), goals)
    values = GoalValues(coverage, claim_values(shapes, fixpoint, coverage.runs.values()))
    omega = Omega(snet, fixpoint.initial, coverage.knowledge)
    if fused:
        omega = FusedOmega(snet, fixpoint.initial, coverage.knowledge, fixpoint.certain)
    wanted = dict.fromkeys(chain(_received(coverage), *map(values.asked, goals)))
    rounds, public = useful_rounds(omega, own_rounds(snet, coverage.runs.values()), wanted, budget)
    threats = ThreatFirings(snet.aims, coverage.runs)
    unfolding = _together(
        budget,
        Unfolding([(f.OMEGA, (token,)) for token in public], ()),
        _spies(snet, rounds, omega),
        _runs(shapes, fixpoint, coverage, omega, threats),
    )
    folding = fold_by_shape(unfolding) if fused else fold_whole(unfolding)
    predicates = Predicates(folding, omega, values, threats, population, deadline)
    goal_markings = {goal.name: predicates.of(goal) for goal in goals}
    bounds = tuple(cuts(shapes, shapes.counts, listed=True))
    net = replace(folding.net, goals=goal_markings, cuts=bounds, gaps=tuple(budget.gaps))
    return drop_unread_places(drop_certain_reads(net))


def _received(coverage: Coverage) -> Iterator[Term]:
    for instance, run in coverage.runs.items():
        for transition, firings in zip(instance.transitions, run.firings, strict=True):
            if transition.receives is not None and instance.actor.kind != "loop":
                yield from (substitute(transition.receives, binding) for binding, _ in firings)


def _spies(snet: ProtocolNet, rounds: Sequence[Round], omega: Omega) -> Unfolding:
    loops = {
        x.label: [t for t in snet.figure.transitions if t.owner == x.label] for x in snet.loops
    }

    def firings(spy_round: Round) -> Iterable[GroundFiring]:
        if isinstance(omega, FusedOmega) and spy_round.loop.rule is not None:
            return fused_round(spy_round, omega)
        return looped_round(spy_round, loops[spy_round.loop.label], omega)

    entries = [(f.site(place), ()) for place in snet.figure.having("entry") if place.owner in loops]
    initial = [*entries, *map(round_token, rounds)]
    return Unfolding(initial, chain.from_iterable(map(firings, rounds)))


def _runs(
    shapes: Shapes,
    fixpoint: Fixpoint,
    coverage: Coverage,
    omega: Omega,
    threats: ThreatFirings,
) -> Unfolding:
    """The runs, with the notes and the leaks that watch them."""
    runs = {i: run for i, run in coverage.runs.items() if i.actor.kind != "loop"}
    notes = list(note_firings(shapes.goals, list(runs)))
    watchers = [*notes, *threats.firings(omega, fixpoint.population)]
    marks = {token for firing in watchers for token in firing.reads}
    marks.update(
        f.taken(instance, other)
        for instance in runs
        for transition in instance.transitions
        for way in transition.ways
        for other in way.after
    )
    initial = [token for i in runs if not i.number for token in entry_tokens(i, marks)]
    initial += [token for note in notes for token in note.takes]
    initial += [*threats.initial(), *([NO_RUNS] if coverage.scenarios else [])]
    steps = StepFirings(omega, fixpoint.message_values, marks, threats.has_passive)
    joins = join_firings(coverage.scenarios, list(runs), marks)
    return Unfolding(initial, chain(joins, steps.firings(list(runs.values())), watchers))


def _together(budget: Budget, *parts: Unfolding) -> Unfolding:
    budget.restart()
    firings = []
    for firing in chain.from_iterable(part.firings for part in parts):
        budget.spend(1)
        firings.append(firing)
    return Unfolding(list(dict.fromkeys(t for part in parts for t in part.initial)), firings)
