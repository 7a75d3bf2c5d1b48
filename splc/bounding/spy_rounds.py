"""The rounds of the spies' loops that are of use: the predatory intruder."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.bounding.fixpoint import Reach, Thread
from splc.bounding.omega import Job, Omega
from splc.snet.loops import Loop, own_loops
from splc.spec.scenario import Actor
from splc.spec.terms import Term, substitute


def spy_thread(actor: Actor) -> Thread:
    """A round is known by all its values, so none is dropped."""
    return Thread(actor, keep=actor.owned(list(actor.values)))


def own_jobs(reach: Reach) -> Iterator[tuple[Loop, Job]]:
    """Every round that a looping spy of the user's may make."""
    for thread in reach.threads:
        actor = thread.actor
        for loop in own_loops(actor) if actor.kind == "loop" else ():
            for found, _ in thread.taken[loop.steps[-1].index]:
                binding = {var: substitute(actor.close(var), found) for var in loop.variables}
                needs, gives = (
                    tuple(substitute(message, binding) for message in loop.messages(kind))
                    for kind in ("in", "out")
                )
                yield loop, Job(loop.label, binding, (), needs, gives)


def useful_jobs(omega: Omega, reach: Reach, wanted: Iterable[Term]) -> list[Job]:
    """The jobs that lead to a wanted message. The rest only fill Ω with what nobody reads."""
    giving: dict[Term, list[Job]] = {}
    for job in (*omega.analysis(), *(job for _, job in own_jobs(reach))):
        for message in job.gives:
            for token in omega.tokens(message):
                giving.setdefault(token, []).append(job)

    def read_for(messages: Iterable[Term]) -> list[tuple[Term, bool]]:
        return [(token, True) for m in messages for _, some in omega.routes(m) for token in some]

    initial = {token for message in reach.initial for token in omega.tokens(message)}
    jobs: dict[Job, None] = {}
    seen: set[tuple[Term, bool]] = set()
    pending = read_for(wanted)
    for token, built in pending:
        if token in initial or (token, built) in seen:
            continue
        seen.add((token, built))
        for job in (*giving.get(token, ()), *(omega.synthesis(token) if built else ())):
            if job not in jobs:
                jobs[job] = None
                # Taking apart what they built themselves tells the spies nothing.
                pending += [(whole, False) for whole in job.opens] + read_for(job.needs)
    return list(jobs)
