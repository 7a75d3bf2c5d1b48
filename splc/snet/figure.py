"""The net as the paper draws it, in the three phases of its section 3.2.

It has a box for each transition, with a place for each point of control and each variable.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from splc.snet.algebra import basic, buffer, key_arcs, parallel, replicate, sequences
from splc.snet.leaks import Aim, Reveal
from splc.snet.loops import Loop, loop_net
from splc.snet.net import OMEGA, Arc, Box, Place, SNet, key_place
from splc.spec.process import Parallel, Prefix, Process, Step
from splc.spec.scenario import Actor, Scenario
from splc.terms import Term, Var, variables

THREATS = "(threats)"
"""The owner of the transitions that leak."""
UNAIMED = Place("(no aim)", "buffer", THREATS, "threat")


def actor_net(actor: Actor, copies: int) -> SNet:
    """The unmarked net of a run, or of one round of a spy. A spy needs no keys."""
    steps: Iterator[Step] = iter(actor.steps)

    def translate(process: Process) -> SNet:
        prefixes = []
        while isinstance(process, Prefix):
            step, process = next(steps), process.then
            keys = key_arcs(actor.label, step) if actor.is_run else ()
            prefixes.append(basic(actor.label, step, keys))
        if isinstance(process, Parallel):
            rest = parallel([translate(branch) for branch in process.branches])
        else:
            body = process.body
            rest = replicate(lambda: translate(body), copies)
        return sequences([*prefixes, rest])

    buffers = [buffer(actor.label, parameter) for parameter in actor.parameters]
    if actor.is_run:
        buffers.append(key_place(actor.label))
    return parallel((translate(actor.process), SNet(tuple(buffers))))


def marked_net(
    scenario: Scenario, nets: Mapping[Actor, SNet], loops: Sequence[Loop], aims: Sequence[Aim]
) -> SNet:
    """Roles, then spies and the claims' threats, then all in parallel and marked."""
    once = [actor for actor in scenario.actors if actor.kind != "loop"]
    parts = (*(nets[actor] for actor in once), *map(loop_net, loops), leak_net(aims, nets))
    net = parallel((SNet((OMEGA,)), *parts))

    marking: dict[Place, tuple[tuple[Term, ...], ...]] = dict.fromkeys(net.having("entry"), ((),))
    marking[OMEGA] = tuple((message,) for message in scenario.spec.context)
    if aims:
        marking[UNAIMED] = ((),)
    for actor in once:
        if actor.is_run:
            marking[key_place(actor.label)] = tuple((actor.close(key),) for key in actor.keys)
        for parameter in actor.parameters:
            value = actor.values[parameter]
            if not isinstance(value, Var):
                marking[buffer(actor.label, parameter)] = ((value,),)
    return SNet(net.places, net.transitions, marking)


def leak_net(aims: Sequence[Aim], nets: Mapping[Actor, SNet]) -> SNet:
    """The transitions that choose an aim and that leak, on the runs' own places."""
    transitions = []
    for number, aim in enumerate(aims, 1):
        aimed = Place(f"(aim {number})", "buffer", THREATS, "threat")
        passive = "every IN of a run reads what a run sent" if aim.subject.threat.passive else ""
        arcs = (Arc("take", UNAIMED), Arc("give", aimed))
        transitions.append(Box(f"aim at {aim.victim.label}", THREATS, None, arcs, passive))
        transitions += (_leak_box(aim, aimed, reveal, nets) for reveal in aim.reveals)
    places = dict.fromkeys(arc.place for transition in transitions for arc in transition.arcs)
    return SNet(tuple(places), tuple(transitions))


def _leak_box(aim: Aim, aimed: Place, reveal: Reveal, nets: Mapping[Actor, SNet]) -> Box:
    """The exit places show that a run is done. The guard names any other step that it waits for."""
    actor = reveal.actor
    ends = [step for step in reveal.after if step in actor.steps.last]
    control = [place for end in ends for place in nets[actor].transitions[end].control("give")]
    if reveal.early:
        control += nets[aim.victim].having("entry")
    read = [var for var in variables(reveal.term) if var is not reveal.guesses]
    arcs = (
        Arc("read", aimed),
        *(Arc("read", place) for place in control),
        *(Arc("read", buffer(actor.label, var), (var,)) for var in read),
        *(Arc("give", OMEGA, (message,)) for message in reveal.gives),
    )
    guards = [f"{actor.label} has taken step {n + 1}" for n in reveal.after if n not in ends]
    if reveal.guesses is not None:
        guards.append(f"{actor.label} will receive {reveal.guesses}")
    return Box(f"reveal {reveal.leak}", THREATS, None, arcs, " ∧ ".join(guards))
