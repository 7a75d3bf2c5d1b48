"""A scenario as one S-net."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from splc.snet.fusion import Spies, spies_of
from splc.snet.leaks import Aim, Reveal, aims_of
from splc.snet.transitions import Transition, transitions_of
from splc.spec.claims import Claim, Never
from splc.spec.keys import KeyPlace, reissued_keys
from splc.spec.scenario import Actor, Scenario, terms_in
from splc.terms import Term

if TYPE_CHECKING:
    from splc.snet.loops import Loop
    from splc.snet.net import Box, SNet


@dataclass(frozen=True)
class ProtocolNet:
    """The S-net of a scenario, which every engine starts from. `str` prints the paper's figure.

    `transitions` are those of each run, and of one round of each of the user's spies. `aims` are
    the threats of the `claims`. The net of an open actor stands for each of its runs.
    """

    scenario: Scenario
    claims: tuple[Claim, ...]
    transitions: Mapping[Actor, tuple[Transition, ...]]
    aims: tuple[Aim, ...]

    @property
    def context(self) -> tuple[Term, ...]:
        """What Ω holds at the start."""
        return self.scenario.spec.context

    @property
    def reveals(self) -> list[Reveal]:
        return [reveal for aim in self.aims for reveal in aim.reveals]

    def all_transitions(self) -> Iterator[Transition]:
        return (transition for some in self.transitions.values() for transition in some)

    @cached_property
    def spies(self) -> Spies:
        """The built-in spies that can make a difference, fused."""
        spec, claimed = self.scenario.spec, tuple(claim.property for claim in self.claims)
        written = [term for transition in self.all_transitions() for term in transition.terms]
        return spies_of(spec, [*written, *terms_in((spec.context, spec.credentials, claimed))])

    @cached_property
    def loops(self) -> tuple[Loop, ...]:
        """The spies that repeat."""
        from splc.snet.loops import own_loops, rule_loop

        actors = self.scenario.actors
        built_in = (rule_loop(rule, {a.label for a in actors}) for rule in self.spies.rules)
        return (*built_in, *(loop for a in actors if a.kind == "loop" for loop in own_loops(a)))

    @cached_property
    def figure(self) -> SNet:
        from splc.snet.figure import marked_net

        return marked_net(self.scenario, self._nets, self.loops, self.aims)

    def box(self, transition: Transition) -> Box:
        """How the figure draws it."""
        return self._nets[transition.actor].transitions[transition.step]

    @cached_property
    def _nets(self) -> dict[Actor, SNet]:
        from splc.snet.figure import actor_net

        return {actor: actor_net(actor, self.scenario.copies) for actor in self.scenario.actors}

    def __str__(self) -> str:
        return str(self.figure)


def translate(scenario: Scenario, claims: Sequence[Claim] = ()) -> ProtocolNet:
    """This is where κ is worked out."""
    processes = {id(actor.steps): actor.steps for actor in scenario.actors}.values()
    reissued = reissued_keys(processes, scenario.spec.claims)
    transitions = {}
    for actor in scenario.actors:
        kappa = None
        if actor.is_run:
            kappa = KeyPlace(scenario.spec.role(actor.role), actor.steps, actor.own_keys, reissued)
        transitions[actor] = tuple(transitions_of(actor, kappa))
    subjects = [claim.property.subject for claim in claims if not isinstance(claim.property, Never)]
    return ProtocolNet(scenario, tuple(claims), transitions, tuple(aims_of(scenario, subjects)))
