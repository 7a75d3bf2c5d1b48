"""The static proof of secrecy, for any number of runs.

All unnamed honest agents become one, each fresh value is named by its role and agents, and every
step may repeat. Matching needs only equalities, which this keeps, so the image of every execution
lies in the least fixpoint. A secret whose image the spies do not get there is never lost.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from splc.bounding.agents import assignments, unnamed_agents
from splc.bounding.candidates import Path
from splc.bounding.fixpoint import Reach, Thread, Values
from splc.bounding.shapes import Shapes
from splc.checking.proof import Attempt, Lemmas, Unproved
from splc.checking.results import Case, Proof
from splc.compilation import Compilation
from splc.errors import LimitError
from splc.spec.claims import Claim, Secret
from splc.spec.scenario import Actor, terms_in
from splc.spec.terms import AGENT, Name, Term, Var, substitute, variables
from splc.spec.values import invented

MAX_BINDINGS = 4000


def attempts(
    compilation: Compilation, claims: Sequence[Claim], lemmas: Lemmas
) -> dict[str, Attempt]:
    secrets = [claim for claim in claims if isinstance(claim.property, Secret)]
    proved = proved_claims(compilation, secrets)
    proof = Proof("closure", (Case("No step of a run or a spy gives the secret away."),))
    unproved = Unproved("with runs merged, the secret may leak")
    return {claim.name: proof if claim.name in proved else unproved for claim in secrets}


def proved_secrets(compilation: Compilation, secrets: Sequence[Secret]) -> list[Secret]:
    """Those of the secrets that a checked certificate covers. This proof gives none."""
    return []


def _is_sound_for(compilation: Compilation) -> bool:
    snet = compilation.snet
    terms = [term for move in snet.all_moves() for term in move.terms]
    terms += terms_in((snet.context, tuple(claim.property for claim in compilation.claims)))
    actors = compilation.scenario.actors
    return (
        all(term.free for term in terms)
        and not snet.spies.made_keys
        and not any(actor.own_keys for actor in actors)
        and all(condition.equal for actor in actors for condition in actor.where)
    )


def proved_claims(compilation: Compilation, claims: Iterable[Claim]) -> set[str]:
    """The names of the claims that the proof settles. Where it cannot be sound, it settles none."""
    secrets = {c.name: c.property for c in claims if isinstance(c.property, Secret)}
    secrets = {name: secret for name, secret in secrets.items() if not secret.subject.threat}
    if not secrets or not _is_sound_for(compilation):
        return set()
    scenario, deadline = compilation.scenario, compilation.deadline
    shapes = Shapes(compilation.snet, [g for g in compilation.goals if g.name in secrets], deadline)
    if shapes.cyclic:
        return set()
    anyone = next(unnamed_agents(scenario))
    agents = (anyone, *scenario.named, *scenario.spec.dishonest)
    threads = []
    for actor in scenario.actors:
        asked = [s.message for s in secrets.values() if s.subject.role == actor.role]
        copies = [copy for message in asked for (copy,) in actor.steps.instances([message])]
        written = [*(var for var in actor.values if var.sort == AGENT), *variables(*copies)]
        keep = tuple(_general(actor, var) for var in dict.fromkeys(written))
        for start in assignments(actor, agents, scenario.spec.dishonest, anyone):
            threads.append(Thread(actor, start, keep, _abstract if actor.is_run else None))
    proved: set[str] = set()
    for fixpoint in (_Coarse, Reach):
        fresh = [replace(thread, taken={}, values={}) for thread in threads]
        try:
            reach = fixpoint(shapes, fresh, agents, deadline, MAX_BINDINGS)
        except LimitError:
            deadline.check("during the static proof")
            break
        for name, secret in secrets.items():
            if all(_kept(reach, thread, secret, scenario.spec.dishonest) for thread in fresh):
                proved.add(name)
        if len(proved) == len(secrets):
            break
    return proved


class _Coarse(Reach):
    """A much smaller fixpoint: a fresh value that the spies get is taken for one of their own."""

    def _stands_for(self, value: Term) -> Term:
        if isinstance(value, Name) and value.name.endswith("]") and value in self.held:
            own = invented(value.sort, 1)
            return own if own in self.held else value
        return value

    def _fresh(self, thread: Thread, new: Sequence[Var], state: Values) -> Values:
        fresh = super()._fresh(thread, new, state)
        return {var: self._stands_for(value) for var, value in fresh.items()}

    def _values(self, variable: Var, path: Path) -> Iterator[Term]:
        return map(self._stands_for, super()._values(variable, path))


def _general(actor: Actor, variable: Var) -> Var:
    value = actor.values[variable]
    return value if isinstance(value, Var) else Var(value.head, _sort(value), actor.label)


def _sort(value: Term) -> str:
    assert isinstance(value, Name)
    return value.sort


def _abstract(variable: Var, binding: Values) -> Name:
    agents = sorted(f"{var}={value}" for var, value in binding.items() if var.sort == AGENT)
    return Name(f"{variable}[{' '.join(agents)}]", variable.sort)


def _kept(reach: Reach, thread: Thread, secret: Secret, dishonest: Sequence[Name]) -> bool:
    actor, subject = thread.actor, secret.subject
    if actor.role != subject.role or not actor.is_run:
        return True
    asked = subject.honest
    honest = [
        actor.close(copy)
        for var in (actor.values if asked is None else asked)
        if var.sort == AGENT
        for (copy,) in ([(var,)] if asked is None else actor.steps.instances([var]))
    ]
    ends = actor.steps.last if subject.after is None else range(subject.after)[-1:]

    def kept_at(end: int, message: Term) -> bool:
        for binding, _ in thread.taken[end]:
            if not any(binding.get(var) in dishonest for var in variables(*honest)):
                value = substitute(message, binding)
                if not value.ground or reach.can_produce(value):
                    return False
        return True

    # A done run has reached all of its ends, so any one of them can vouch for the secret.
    return all(
        any(kept_at(end, reach.candidates.general(actor.close(message))) for end in ends)
        for (message,) in actor.steps.instances([secret.message])
    )
