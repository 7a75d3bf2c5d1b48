"""The firings that aim a threat at a run, and those that leak.

Guarantees: one token chooses at most one aim for a whole execution, and a leak reads the token of
its own aim. So one claim's leak never helps the attack on another. If some threat is passive, a
second token chooses whether the spies act or only listen, and no run receives before that choice.

Assumes: a goal that asks for an aim also asks that its victim got to the claim with honest agents.
So an aim is taken only at such a run, and no sooner than its first leak or its goal can need it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from splc.bounding import firings as f
from splc.bounding.agents import Population
from splc.bounding.firings import OMEGA, GroundFiring, GroundToken, Site
from splc.bounding.instances import Instance
from splc.bounding.occurrences import Occurrences, bindings, leaks
from splc.bounding.omega import Omega
from splc.snet.figure import THREATS
from splc.snet.leaks import Aim, Reveal, honest_variables
from splc.spec.scenario import Actor
from splc.terms import Name, Term, substitute, variables


def _mark(words: str, *values: Term) -> GroundToken:
    return Site("history", THREATS, words), values


NO_AIM = _mark("no aim")
ACTIVE, PASSIVE = _mark("the spies may forge messages"), _mark("the spies only listen")
_UNDECIDED = _mark("the spies may act or listen")


def _steps_before(aim: Aim) -> set[int]:
    """The steps that the victim has taken before any of the aim's leaks, and before its claim."""
    steps = aim.victim.steps
    if (aim.subject.after or 0) > len(steps) or any(r.early for r in aim.reveals):
        return set()
    moments = (steps.ends(aim.subject.after), *(reveal.after for reveal in aim.reveals))
    taken = ({s.index for step in moment for s in steps.path(step)} for moment in moments)
    return set.intersection(*taken)


class ThreatFirings:
    def __init__(self, aims: Sequence[Aim], runs: Mapping[Instance, Occurrences]) -> None:
        self.aims, self._runs = aims, runs
        self.has_passive = any(aim.subject.threat.passive for aim in aims)

    def _aim_name(self, aim: Aim) -> str:
        return f"aim {self.aims.index(aim) + 1}"

    def _leak_name(self, aim: Aim, reveal: Reveal) -> str:
        return f"leak {aim.reveals.index(reveal) + 1} of {self._aim_name(aim)}"

    def aimed(self, aim: Aim, victim: Instance) -> GroundToken:
        return _mark(self._aim_name(aim), *victim.key)

    def to_come(self, aim: Aim, reveal: Reveal, source: Instance) -> GroundToken:
        """It is there until the leak has fired on this run."""
        return _mark(f"{self._leak_name(aim, reveal)} to come", *source.key)

    def guessed(self, aim: Aim, reveal: Reveal, agent: Term) -> GroundToken:
        return _mark(f"the guess in {self._leak_name(aim, reveal)}", agent)

    def _runs_of(self, actor: Actor) -> list[Instance]:
        return [instance for instance in self._runs if instance.actor is actor]

    def initial(self) -> Iterator[GroundToken]:
        if self.aims:
            yield NO_AIM
        if self.has_passive:
            yield _UNDECIDED
        for aim in self.aims:
            for reveal in aim.reveals:
                yield from (self.to_come(aim, reveal, run) for run in self._runs_of(reveal.actor))

    def firings(self, omega: Omega, population: Population) -> Iterator[GroundFiring]:
        for mode in (ACTIVE, PASSIVE) if self.has_passive else ():
            label = mode[0].label
            yield GroundFiring("mode", label, THREATS, mode, takes=(_UNDECIDED,), gives=(mode,))
        for aim in self.aims:
            for victim in self._runs_of(aim.victim):
                yield from self._aiming(aim, victim, population.dishonest)
                for reveal in aim.reveals:
                    for source in self._runs_of(reveal.actor):
                        if (source is not victim) == reveal.early:
                            yield from self._leaking(aim, victim, reveal, source, omega, population)

    def _aiming(
        self, aim: Aim, victim: Instance, dishonest: Sequence[Name]
    ) -> Iterator[GroundFiring]:
        threat, actor = aim.subject.threat, aim.victim
        mode = [PASSIVE if threat.passive else ACTIVE] if self.has_passive else []
        words = ["passively"] if threat.passive else []
        words += [f"despite {', '.join(map(str, threat.leaks))}"] if threat.leaks else []
        before = _steps_before(aim)
        latest = before - {actor.steps[step].parent for step in before}
        waits = (*f.joined(victim), *(f.taken(victim, step) for step in sorted(latest)), *mode)
        bound = {*actor.owned(actor.parameters)}
        bound.update(var for step in before for var in victim.transitions[step].binds)
        asked = variables(*map(actor.close, honest_variables(actor, aim.subject)))
        for binding in bindings([v for v in asked if v in bound], self._runs[victim].values):
            if set(binding.values()).isdisjoint(dishonest):
                read = {var.name: agent for var, agent in binding.items()}
                yield GroundFiring(
                    "aim",
                    f"{self._aim_name(aim)}: the spies go for {actor.label}, {' '.join(words)}",
                    THREATS,
                    once=NO_AIM,
                    takes=(NO_AIM,),
                    reads=(*waits, *(f.buffer(victim, *pair) for pair in read.items())),
                    gives=(self.aimed(aim, victim),),
                    names=read,
                    tabled=bool(read),
                )

    def _leaking(
        self,
        aim: Aim,
        victim: Instance,
        reveal: Reveal,
        source: Instance,
        omega: Omega,
        population: Population,
    ) -> Iterator[GroundFiring]:
        reads = [self.aimed(aim, victim), *(f.taken(source, step) for step in reveal.after)]
        if reveal.early:
            reads += (f.not_taken(victim, step) for step in victim.actor.steps.first)
        fresh = source.fresh_in(source.own(reveal.term))
        for binding, messages in leaks(reveal, self._runs[source], population):
            read = {v.name: binding[v] for v in variables(reveal.term) if v is not reveal.guesses}
            read |= fresh
            guess = [] if reveal.guesses is None else [binding[reveal.guesses]]
            yield GroundFiring(
                # If it may spare the run, a search must try both ways.
                "optional leak" if reveal.may_spare else "leak",
                f"{self._leak_name(aim, reveal)}: {reveal.leak} of {reveal.actor.label}",
                THREATS,
                once=(reveal, source),
                takes=(self.to_come(aim, reveal, source),),
                reads=(*reads, *(f.buffer(source, name, value) for name, value in read.items())),
                gives=(
                    *(self.guessed(aim, reveal, agent) for agent in guess),
                    *((OMEGA, (token,)) for message in messages for token in omega.tokens(message)),
                ),
                message=substitute(source.own(reveal.term), binding),
                leak=reveal.leak,
                names=read,
                tabled=not all(term.free for term in (*reveal.gives, *messages)),
            )
