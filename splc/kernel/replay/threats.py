"""What a claim's threat gives the spies against one run, its victim, and what it denies them.

The interpreter lets anything be revealed at any time. So an execution counts against a victim only
if `permits` accepts it: each reveal is one of that claim's losses, and comes no earlier than due.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from splc.kernel.replay.interpreter import Configuration, Leaked, Process
from splc.spec.claims import Leak, Subject
from splc.spec.scenario import Scenario
from splc.terms import AGENT, Term, instances, variables
from splc.terms.prelude import KEY_OWNERS


class Loss(NamedTuple):
    """A `leak` of the run `source`, where its term has this `value`.

    It is due once so many events have been taken as `moment` says.
    """

    leak: Leak
    source: Process
    value: Term
    moment: int


def permits(state: Configuration, subject: Subject, victim: Process) -> bool:
    """Whether the execution so far is one that the subject's threat allows against the victim."""
    if subject.threat.passive and state.forged:
        return False
    return undue_reveal(state, subject, victim) is None


def undue_reveal(state: Configuration, subject: Subject, victim: Process) -> int | None:
    """The position among the moves of the first reveal that the threat does not allow there."""
    if len(state.moves) == len(state.events):
        return None
    allowed = losses(state, subject, victim.actor.label)
    moment = 0
    for position, move in enumerate(state.moves):
        if not isinstance(move, Leaked):
            moment += 1
        elif move.message not in allowed or moment < allowed[move.message].moment:
            return position
    return None


def losses(
    state: Configuration, subject: Subject, victim: str, outcome: Process | None = None
) -> dict[Term, Loss]:
    """Each message that has become due in this execution, with its earliest loss.

    `keys(X)` is due from the start, even if the victim only receives X later. For an execution
    that is still under way, `outcome` is the victim as it will end up.
    """
    run = state.processes[victim, 0]
    found: list[Loss] = []
    for leak in subject.threat.leaks:
        if leak.when == "old":
            found += _of_old_runs(state, leak, run)
        elif leak.when == "now" and leak.keys:
            found += _from_the_start(leak, outcome or run, subject)
        else:
            awaited = run.actor.steps.ends(subject.after) if leak.when == "later" else ()
            found += _once_bound(state, leak, run, awaited)
    earliest: dict[Term, Loss] = {}
    for loss in sorted(found, key=lambda loss: loss.moment):
        for message in leaked(state.scenario, loss.leak, loss.value):
            earliest.setdefault(message, loss)
    return earliest


def leaked(scenario: Scenario, leak: Leak, value: Term) -> Iterable[Term]:
    """The messages that a leak gives, where its term has this value."""
    if leak.keys and not any(kind.test(value) for kind in KEY_OWNERS):
        return ()
    return instances(scenario.spec.credentials_of(value) if leak.keys else [value], scenario.agents)


def _moment(state: Configuration, run: Process, steps: Sequence[int]) -> int | None:
    """The number of events by which the run had taken all these steps, if it has."""
    events = enumerate(state.events, 1)
    own = {e.step: n for n, e in events if e.actor == run.actor.label and not e.round}
    return max(map(own.__getitem__, steps), default=0) if own.keys() >= set(steps) else None


def _once_bound(
    state: Configuration, leak: Leak, run: Process, awaited: Sequence[int]
) -> Iterator[Loss]:
    """The leak of each copy or branch, once its variables are bound and `awaited` are taken."""
    steps = run.actor.steps
    for (written,) in steps.instances([leak.term]):
        binders = [steps.binder[var] for var in variables(written) if var in steps.binder]
        moment = _moment(state, run, [*awaited, *binders])
        if moment is not None:
            yield Loss(leak, run, run.value(written), moment)


def _of_old_runs(state: Configuration, leak: Leak, victim: Process) -> Iterator[Loss]:
    started = _moment(state, victim, victim.taken[:1])
    for run in state.runs:
        if run.actor.role == victim.actor.role and run.actor is not victim.actor:
            for loss in _once_bound(state, leak, run, run.actor.steps.last):
                if not started or loss.moment < started:
                    yield loss


def _from_the_start(leak: Leak, victim: Process, subject: Subject) -> Iterator[Loss]:
    """A run in which the agent is also another of its agents is spared."""
    steps = victim.actor.steps
    agents: list[Term] = [var for var in victim.actor.values if var.sort == AGENT]
    agents += [copy for var in subject.honest or () for (copy,) in steps.instances([var])]
    for (written,) in steps.instances([leak.term]):
        agent = victim.value(written)
        others = [victim.value(other) for other in agents if other is not written]
        if agent.ground and agent not in others:
            yield Loss(leak, victim, agent, 0)
