"""A scenario as one marked S-net, in the three phases of the paper's section 3.2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from splc.records import dataclass
from splc.snet.algebra import basic, buffer, key_arcs, parallel, replicate, sequences
from splc.snet.fusion import Spies, spies_of
from splc.snet.leaks import UNAIMED, Aim, aims_of, leak_net
from splc.snet.loops import Loop, loop_net, own_loops, rule_loop
from splc.snet.moves import Move, moves_of
from splc.snet.net import OMEGA, Place, SNet, key_place
from splc.spec.claims import Claim, Never
from splc.spec.keys import KeyPlace, reissued_keys
from splc.spec.process import Parallel, Prefix, Process, Step
from splc.spec.scenario import Actor, Scenario, terms_in
from splc.spec.terms import Term, Var


@dataclass(frozen=True, kw_only=True)
class ProtocolNet(SNet):
    """The S-net of a scenario, which every engine starts from, with its parts at hand.

    `moves` are the transitions of each run, and of one round of each of the user's spies. `loops`
    are the spies that repeat, and `spies` the built-in ones among them, fused. `aims` are the
    threats of the claims. The net of an open actor stands for each of its runs.
    """

    scenario: Scenario
    moves: Mapping[Actor, tuple[Move, ...]]
    loops: tuple[Loop, ...]
    spies: Spies
    aims: tuple[Aim, ...]

    @property
    def context(self) -> tuple[Term, ...]:
        """What Ω holds at the start."""
        return tuple(message for (message,) in self.marking[OMEGA])

    def all_moves(self) -> Iterator[Move]:
        return (move for moves in self.moves.values() for move in moves)


def actor_net(actor: Actor, scenario: Scenario, reissued: Sequence[Term] = ()) -> SNet:
    """The unmarked net of a run, or of one round of a spy. A spy needs no keys."""
    steps: Iterator[Step] = iter(actor.steps)
    kappa = None
    if actor.is_run:
        kappa = KeyPlace(scenario.spec.role(actor.role), actor.steps, actor.own_keys, reissued)

    def prefix(step: Step) -> SNet:
        if kappa is None:
            return basic(actor.label, step)
        return basic(actor.label, step, key_arcs(actor.label, step), kappa.ways(step))

    def translate(process: Process) -> SNet:
        prefixes = []
        while isinstance(process, Prefix):
            prefixes.append(prefix(next(steps)))
            process = process.then
        if isinstance(process, Parallel):
            rest = parallel([translate(branch) for branch in process.branches])
        else:
            body = process.body
            rest = replicate(lambda: translate(body), scenario.copies)
        return sequences([*prefixes, rest])

    buffers = [buffer(actor.label, parameter) for parameter in actor.parameters]
    if actor.is_run:
        buffers.append(key_place(actor.label))
    return parallel((translate(actor.process), SNet(tuple(buffers))))


def translate(scenario: Scenario, claims: Sequence[Claim] = ()) -> ProtocolNet:
    """Roles, then spies and the claims' threats, then all in parallel and marked."""
    spec = scenario.spec
    reissued = reissued_keys({id(actor.steps): actor.steps for actor in scenario.actors}.values())
    nets = {actor: actor_net(actor, scenario, reissued) for actor in scenario.actors}
    moves = {actor: tuple(moves_of(actor, net)) for actor, net in nets.items()}
    written = [term for some in moves.values() for move in some for term in move.terms]
    written += terms_in((spec.context, spec.credentials, tuple(c.property for c in spec.claims)))
    spies = spies_of(spec, written)
    taken = {actor.label for actor in scenario.actors}
    loops = [rule_loop(rule, taken) for rule in spies.rules]
    loops += [
        loop for actor in scenario.actors if actor.kind == "loop" for loop in own_loops(actor)
    ]
    subjects = [claim.property.subject for claim in claims if not isinstance(claim.property, Never)]
    aims = tuple(aims_of(scenario, subjects))
    once = [actor for actor in scenario.actors if actor.kind != "loop"]
    parts = (*(nets[actor] for actor in once), *map(loop_net, loops), leak_net(aims, moves))
    net = parallel((SNet((OMEGA,)), *parts))

    marking: dict[Place, tuple[tuple[Term, ...], ...]] = dict.fromkeys(net.having("entry"), ((),))
    marking[OMEGA] = tuple((message,) for message in spec.context)
    if aims:
        marking[UNAIMED] = ((),)
    for actor in once:
        if actor.is_run:
            marking[key_place(actor.label)] = tuple((actor.close(key),) for key in actor.keys)
        for parameter in actor.parameters:
            value = actor.values[parameter]
            if not isinstance(value, Var):
                marking[buffer(actor.label, parameter)] = ((value,),)
    return ProtocolNet(
        net.places,
        net.transitions,
        marking,
        scenario=scenario,
        moves=moves,
        loops=tuple(loops),
        spies=spies,
        aims=aims,
    )
