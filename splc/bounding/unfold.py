"""Unfolds the S-net into the firings that can occur."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Literal, NamedTuple

from splc.bounding.fixpoint import MAX_BINDINGS, Reach, Thread
from splc.bounding.omega import Job, Omega, fused_decryption
from splc.errors import LimitError
from splc.goals.logic import Before, Fired
from splc.options import Deadline
from splc.snet import net as s
from splc.snet.loops import memory
from splc.snet.translate import ProtocolNet
from splc.spec.events import Event
from splc.spec.scenario import Actor
from splc.spec.terms import Term, Var, is_message_variable, substitute, variables


class Site(NamedTuple):
    """A place before it is split by the shapes of its tokens."""

    kind: Literal["control", "buffer", "omega", "am", "ss", "table", "history"]
    owner: str
    label: str


Token = tuple[Site, tuple[Term, ...]]
OMEGA = Site("omega", "", "Ω")


@dataclass(frozen=True)
class Firing:
    """Firings of one `form` follow one rule, so whatever generalises them is a firing too.

    Of the firings with one `once`, at most one happens, and at most once. `names` offers the
    user's variables as names.
    """

    label: str
    owner: str
    form: Hashable
    once: Hashable
    takes: tuple[Token, ...]
    reads: tuple[Token, ...]
    gives: tuple[Token, ...]
    urgent: bool = False
    event: Event | None = None
    message: Term | None = None
    names: Mapping[Var, Term] = field(default_factory=dict)


@dataclass(frozen=True)
class Unfolding:
    initial: tuple[Token, ...]
    firings: tuple[Firing, ...]


def site(place: s.Place) -> Site:
    if place == s.OMEGA:
        return OMEGA
    if place.status != "buffer":
        return Site("control", place.owner, place.label)
    if place.label.startswith("("):
        kind: Literal["am", "ss"] = "am" if place == memory(place.owner) else "ss"
        return Site(kind, place.owner, place.label.strip("()"))
    return Site("buffer", place.owner, place.label)


def buffer_token(variable: Var, value: Term) -> Token:
    return Site("buffer", variable.owner, variable.name), (value,)


def _mark(label: str, owner: str, step: int) -> Token:
    return Site("history", owner, f"step {step + 1} {label}"), ()


def order_token(before: Before, state: str = "seen") -> Token:
    first, second = before.first, before.second
    label = f"step {first.step + 1} before step {second.step + 1} of {second.actor.label}, {state}"
    return Site("history", first.actor.label, label), ()


def _instances(
    transition: s.Transition, values: Mapping[Var, Term], omega: Omega, base: Firing
) -> Iterator[Firing]:
    """The firings of a transition under one binding: one for each way of reading Ω."""
    tokens: dict[str, list[Token]] = {"take": [], "read": [], "give": []}
    wanted = []
    for arc in transition.arcs:
        terms = tuple(substitute(term, values) for term in arc.terms)
        if arc.place != s.OMEGA:
            tokens[arc.kind].append((site(arc.place), terms))
        elif arc.kind == "read":
            wanted.append(omega.routes(terms[0]))
        else:
            tokens["give"] += [(OMEGA, (token,)) for token in omega.tokens(terms[0])]
    for routes in product(*wanted):
        read = [token for _, some in routes for token in some]
        yield replace(
            base,
            form=(base.form, tuple(form for form, _ in routes), tuple(map(read.index, read))),
            takes=(*tokens["take"], *base.takes),
            reads=(*tokens["read"], *base.reads, *((OMEGA, (t,)) for t in dict.fromkeys(read))),
            gives=(*tokens["give"], *base.gives),
            names=values,
        )


def _without(transition: s.Transition, places: Iterable[s.Place]) -> s.Transition:
    gone = set(places)
    return replace(transition, arcs=tuple(arc for arc in transition.arcs if arc.place not in gone))


def _step_firings(
    transition: s.Transition,
    thread: Thread,
    reach: Reach,
    omega: Omega,
    marks: Mapping[Token, None],
) -> Iterator[Firing]:
    """Constant buffers are folded in, and κ has been consulted in choosing the bindings."""
    actor, step = thread.actor, transition.step or 0
    action, written = actor.actions[step], actor.steps[step].action
    fixed = [
        s.Place(v.name, "buffer", actor.label, "variable")
        for v, t in actor.values.items()
        if t.ground
    ]
    transition = _without(transition, (*fixed, s.key_place(actor.label)))
    used = variables(*written.terms)
    own = set(variables(*action.terms))
    taken, waiting = _mark("taken", actor.label, step), _mark("not taken", actor.label, step)
    for binding, way in thread.taken[step]:
        values = {var: substitute(actor.close(var), binding) for var in used}
        message = substitute(written.message, values)
        forms = [reach.candidates.form(v, binding[v]) for v in action.pat if is_message_variable(v)]
        reads = [buffer_token(var, binding[var]) for var in variables(*way.terms) if var not in own]
        base = Firing(
            f"{actor.label} step {step + 1}: {written}",
            actor.label,
            (way, *forms),
            (actor.label, step),
            (waiting,) * (waiting in marks),
            (*reads, *(_mark("taken", actor.label, other) for other in way.after)),
            (taken,) * (taken in marks),
            event=actor.event(step, message),
            message=message,
        )
        yield from _instances(transition, values, omega, base)


def _job_firings(
    job: Job, transitions: Sequence[s.Transition], actor: Actor | None, omega: Omega
) -> Iterator[Firing]:
    """am is kept as its complement, the jobs not yet done, so no test for absence is needed."""
    for number, transition in enumerate(transitions):
        flows = [arc.terms[0] for arc in transition.arcs if arc.place == s.OMEGA]
        label, event, message = f"{job.owner}: {transition.label}", None, None
        if transition.step is not None:
            label = f"{job.owner} step {transition.step + 1}: {transition.label}"
            pattern = actor.steps[transition.step].action.message if actor else flows[0]
            message = substitute(pattern, job.binding)
            event = actor.event(transition.step, message) if actor else None
        elif flows:
            message = substitute(flows[0], job.binding)
        takes = (_job_token(job),) * (number == 0)
        base = Firing(label, job.owner, None, (job, number), takes, (), (), True, event, message)
        yield from _instances(_without(transition, [memory(job.owner)]), job.binding, omega, base)


def _job_token(job: Job) -> Token:
    return site(memory(job.owner)), tuple(job.binding.values())


def _observer(before: Before) -> Firing:
    """May note that one step was taken while another was not, which no later marking tells."""
    first, second = before.first, before.second
    seen = order_token(before)
    return Firing(
        f"note {first.actor.label} {seen[0].label}",
        first.actor.label,
        None,
        seen,
        (order_token(before, "unseen"),),
        (_step_mark("taken", first), _step_mark("not taken", second)),
        (seen,),
    )


def _step_mark(label: str, fired: Fired) -> Token:
    return _mark(label, fired.actor.label, fired.step)


def unfold(
    snet: ProtocolNet,
    reach: Reach,
    omega: Omega,
    jobs: Sequence[Job],
    orders: Iterable[Before],
    fused: bool,
    deadline: Deadline,
) -> Unfolding:
    by_owner: dict[str, list[s.Transition]] = {}
    for transition in snet.transitions:
        by_owner.setdefault(transition.owner, []).append(transition)
    observers = list({(firing := _observer(order)).once: firing for order in orders}.values())
    threads = [thread for thread in reach.threads if thread.actor.kind != "loop"]
    marks = {token: None for firing in observers for token in firing.reads}
    for actor in (thread.actor for thread in threads):
        after = (other for move in snet.moves[actor] for way in move.ways for other in way.after)
        marks |= {_mark("taken", actor.label, other): None for other in after}
    spies = [thread.actor for thread in reach.threads if thread.actor.kind == "loop"]

    def all_firings() -> Iterator[Firing]:
        for job in jobs:
            name = job.owner.partition(" ")[0]
            actor = next((spy for spy in spies if spy.label == name), None)
            loop = [fused_decryption(job.owner)] if fused and not actor else by_owner[job.owner]
            yield from _job_firings(job, loop, actor, omega)
        for thread in threads:
            for transition in by_owner.get(thread.actor.label, ()):
                yield from _step_firings(transition, thread, reach, omega, marks)
        yield from observers

    firings = []
    for firing in all_firings():
        firings.append(firing)
        deadline.check("while unfolding the net")
        if len(firings) > MAX_BINDINGS:
            raise LimitError(f"the size limit of {MAX_BINDINGS:,} bindings was reached")
    initial: list[Token] = [(site(place), ()) for place in snet.having("entry")]
    initial += [(OMEGA, (token,)) for m in reach.initial for token in omega.tokens(m)]
    initial += map(_job_token, jobs)
    initial += [token for firing in observers for token in (firing.takes[0], firing.reads[1])]
    return Unfolding(tuple(dict.fromkeys(initial)), tuple(firings))
