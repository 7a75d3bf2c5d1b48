"""The transitions of a run, or of a user's spy, as rules.

A run is a fresh identifier. Each control place becomes a linear fact, which holds the identifier
and the buffers filled so far. Each transition becomes a rule, or a few in a row where a `match` or
a sum has to be solved.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from splc.snet.transitions import Transition
from splc.snet.translate import ProtocolNet
from splc.spec.keys import Proviso
from splc.spec.scenario import Actor
from splc.terms import (
    AGENT,
    MSG,
    Term,
    Var,
    Xor,
    is_common,
    is_message_variable,
    items_of,
    replace_parts,
    subterms,
    text,
    tuple_of,
    variables,
)
from splc.terms.values import Fresh

from .functions import cannot_express
from .names import Identifiers
from .rules import RuleDraft, TamarinFact, received_fresh_values

START = -1
"""In the place of a step's number: the rule that gives a run its identifier and its arguments."""
RUN = Var("run", "identifier of a run")


@dataclass(frozen=True)
class RunStep:
    """The moment at which a run of the actor takes a step."""

    actor: Actor
    step: int

    def follows(self, step: int) -> bool:
        """Whether a run that is here has taken that step."""
        return step == START or step in self._path()

    def has(self, term: Term) -> bool:
        """Whether a run that is here has all the term's variables and fresh values."""
        binders = {self.actor.values[var]: step for var, step in self.actor.steps.binder.items()}
        return all(self.follows(binders[part]) for part in subterms(term) if part in binders)

    def _path(self) -> list[int]:
        return [] if self.step == START else [s.index for s in self.actor.steps.path(self.step)]


def first_with(actor: Actor, term: Term) -> RunStep | None:
    """Where a run first has the term. None if its variables are bound in parallel branches."""
    points = (RunStep(actor, step) for step in range(START, len(actor.steps)))
    return next((point for point in points if point.has(term)), None)


def named_messages(net: ProtocolNet, actor: Actor) -> dict[Term, str]:
    """The user's names for the run's messages, in every branch and copy."""
    names = net.scenario.spec.role(actor.role).names if actor.is_run else ()
    return {
        actor.close(message): named.name
        for named in names
        for (message,) in actor.steps.instances([named.message])
    }


class Events:
    """The actions through which lemmas see the runs, and the terms that each action shows."""

    def __init__(self) -> None:
        self._stems = Identifiers(bare=False)
        self.shown: dict[RunStep, dict[Term, None]] = {}

    def stem(self, actor: Actor) -> str:
        return self._stems.of(actor, actor.label)

    def name(self, point: RunStep) -> str:
        if point.step == START:
            return f"Start_{self.stem(point.actor)}"
        return f"Step_{self.stem(point.actor)}_{point.step + 1}"


class RunRules:
    """`extra` are further conclusions of some steps. With `passive`, messages are actions too."""

    def __init__(
        self,
        net: ProtocolNet,
        actor: Actor,
        events: Events,
        extra: Mapping[RunStep, Sequence[TamarinFact]],
        passive: bool,
    ) -> None:
        self._net, self._actor, self._events, self._extra = net, actor, events, extra
        self._passive = passive and actor.is_run
        self._stem = events.stem(actor)
        self._named = named_messages(net, actor)
        self._is_open = net.scenario.bound is not None

    def drafts(self) -> Iterator[RuleDraft]:
        held: dict[int | None, list[Term]] = {None: list(self._actor.owned(self._actor.parameters))}
        yield self._start(held[None])
        for transition in self._net.transitions[self._actor]:
            before = held[transition.parent]
            held[transition.step] = [*before, *transition.binds, *transition.makes]
            *first, last = self._solve(transition, before)
            yield from first
            self._take(last, transition)
            self._arrive(last, transition.step, held[transition.step])
            yield from self._with_keys(last, transition, held[transition.step])

    def _draft(self, suffix: object, about: str, *premises: TamarinFact) -> RuleDraft:
        name = f"{self._stem}_{suffix}"
        return RuleDraft(name, about, list(premises), owner=self._stem, named=self._named)

    def _state(self, step: int, held: Sequence[Term]) -> TamarinFact:
        """With no bound, the last copy of a `!` stands for all further ones, so its state stays."""
        stays = "!" if self._is_open and step in self._actor.steps.last_copies else ""
        return TamarinFact(f"{stays}Ready_{self._stem}_{step + 1}", RUN, *held)

    def _start(self, parameters: Sequence[Term]) -> RuleDraft:
        actor, scenario = self._actor, self._net.scenario
        arguments = [actor.close(parameter) for parameter in actor.parameters]
        about = f"A run of {actor.role}({', '.join(map(str, arguments))}) begins."
        if not actor.is_run:
            about = f"A round of the spy {actor.role} begins."
        draft = self._draft("start", about, TamarinFact("Fr", RUN))
        draft.after_setup, draft.binds = True, list(parameters)
        if actor.kind == "run" or (actor.kind == "round" and not self._is_open):
            draft.actions.append(TamarinFact("Once", text(actor.label)))
        if actor.kind == "open":
            draft.actions += (TamarinFact("Honest", agent) for agent in scenario.kept_honest(actor))
            for condition in actor.where:
                sides = actor.close(condition.left), actor.close(condition.right)
                draft.actions.append(TamarinFact("Equal" if condition.equal else "Differ", *sides))
            for group in scenario.spec.exclusive_roles:
                if actor.role in group:
                    draft.actions.append(TamarinFact("Plays", arguments[0], text(group[0])))
        self._arrive(draft, START, parameters)
        return draft

    def _arrive(self, draft: RuleDraft, step: int, held: Sequence[Term]) -> None:
        """Show the step to the lemmas, and enable the steps after it."""
        point = RunStep(self._actor, step)
        if point in self._events.shown:
            draft.actions.append(
                TamarinFact(self._events.name(point), RUN, *self._events.shown[point])
            )
        parent = None if step == START else step
        following = (
            transition
            for transition in self._net.transitions[self._actor]
            if transition.parent == parent
        )
        draft.conclusions += (self._state(transition.step, held) for transition in following)
        draft.conclusions += self._extra.get(point, ())

    def _take(self, draft: RuleDraft, transition: Transition) -> None:
        draft.premises += (TamarinFact("Fr", value) for value in transition.makes)
        draft.binds += (*transition.binds, *transition.makes)
        if self._net.spies.inventing is None:
            draft.actions += (TamarinFact("Made", value) for value in transition.makes)
            draft.actions += (
                TamarinFact("Got", value) for value in received_fresh_values(transition.binds)
            )
        if transition.sends is not None:
            draft.conclusions.append(TamarinFact("Out", transition.sends))
        if self._passive and transition.compares is None:
            draft.actions.append(
                TamarinFact("Received" if transition.sends is None else "Sent", transition.message)
            )

    def _solve(self, transition: Transition, before: Sequence[Term]) -> list[RuleDraft]:
        """The rules that bind the transition's variables. The last one has no conclusion yet.

        Tamarin wants no unknown inside a sum on a rule's left. So such a sum is read whole, the
        known terms are added to it, and the next rule reads the unknown term from the result.
        """
        about = f"{self._actor.label}, step {transition.step + 1}: {transition}"
        drafts = [self._draft(transition.step + 1, about, self._state(transition.step, before))]
        known = list(before)
        sums: dict[Term, Term] = {}

        def unknown(term: Term) -> bool:
            return any(var not in known for var in variables(term))

        def read(pattern: Term) -> Term:
            outside = _outside_equations(pattern)
            fixed = [part for part in outside if isinstance(part, Var)]
            for part in outside:
                if part.has_equations and any(
                    var not in (*known, *fixed) and var.sort != AGENT for var in variables(part)
                ):
                    sums.setdefault(
                        part, Var(f"sum{len(sums) + 1}", MSG, f"step {transition.step}")
                    )
            pattern = replace_parts(pattern, sums)
            drafts[-1].guesses |= self._guesses(pattern, known)
            known.extend(var for var in variables(pattern) if var not in known)
            return pattern

        def compare(pattern: Term, value: Term) -> None:
            if not unknown(pattern):
                drafts[-1].actions.append(TamarinFact("Equal", pattern, value))
                return
            name = f"Match_{self._stem}_{transition.step + 1}_{len(drafts)}"
            held = (RUN, *known)
            drafts[-1].conclusions.append(TamarinFact(name, *held, value))
            drafts.append(self._draft(f"{transition.step + 1}_match", "The rest of that step."))
            drafts[-1].premises.append(TamarinFact(name, *held, read(pattern)))

        if transition.receives is not None:
            drafts[-1].premises += self._inputs(read(transition.receives), transition)
            drafts[-1].premises += (TamarinFact("In", var) for var in self._signed(transition))
        elif transition.compares is not None:
            compare(*transition.compares)
        solved: list[Term] = []
        while pending := [part for part in sums if part not in solved]:
            part = min(pending, key=lambda part: sum(map(unknown, part.args)))
            wanted = list(filter(unknown, part.args))
            if wanted and not (isinstance(part, Xor) and len(wanted) == 1):
                raise cannot_express(f"the unknowns inside {part}, in {about}")
            solved.append(part)
            if wanted:
                compare(wanted[0], Xor(sums[part], part, wanted[0]))
            else:
                compare(part, sums[part])
        return drafts

    def _inputs(self, message: Term, transition: Transition) -> list[TamarinFact]:
        """The `In` facts for a message. Nonces that come in the clear are asked for apart, late.

        Tamarin would else ask first where such a nonce is from. It may be from another run, which
        took a nonce in the clear as well, and so on for ever.
        """
        items = items_of(message) if self._net.spies.is_transparent(message) else [message]
        if not set(items) & set(received_fresh_values(transition.binds)):
            return [TamarinFact("In", message)]
        atoms = [item for item in items if not item.args]
        others = [item for item in items if item.args]
        return [
            TamarinFact("In", tuple_of(atoms), late=True),
            *(TamarinFact("In", item) for item in others),
        ]

    def _guesses(self, pattern: Term, known: Sequence[Term]) -> bool:
        """Whether a new variable lies where no equation leads Tamarin's derivation check."""
        found = set(self._opened(pattern, lambda _: True))
        new = (var for var in variables(pattern) if var not in known and var.sort != AGENT)
        return not self._actor.is_run or not found.issuperset(new)

    def _opened(self, message: Term, has: Callable[[Term], bool]) -> list[Term]:
        """What the spies get out of the message, with the keys that pass the test."""
        found = [message]
        for part in found:
            for way in () if part.has_equations else self._net.spies.opening(part):
                if not way.guards and all(map(has, way.needs)):
                    found += (given for given in way.gives if given not in found)
        return found

    def _signed(self, transition: Transition) -> list[Term]:
        """The `msg` variables that come under a signature which everybody can open.

        To ask for them in the clear as well changes nothing. It shows Tamarin that the run's later
        messages cannot be the first to give them away, without which it may search for ever.
        """
        clear = self._opened(transition.message, lambda _: False)
        opened = filter(is_message_variable, self._opened(transition.message, is_common))
        return [var for var in opened if var in transition.binds and var not in clear]

    def _with_keys(
        self, draft: RuleDraft, transition: Transition, held: Sequence[Term]
    ) -> Iterator[RuleDraft]:
        """One rule for each way in which the run may have the step's keys."""
        if not transition.ways:
            yield replace(draft, actions=[*draft.actions, TamarinFact("Differ", RUN, RUN)])
        for way in transition.ways:
            if way.some:
                issued = "a public key that another role issues for this run's own value"
                raise cannot_express(f"{issued}, in {draft.about}")
            if way.after or not set(_owned(way)).issubset(held):
                raise cannot_express(f"a key that comes from a parallel branch, in {draft.about}")
            tests = [TamarinFact("Equal", *pair) for pair in way.equal]
            tests += (TamarinFact("NoPublicKey", key) for key in way.not_public)
            yield replace(draft, actions=[*draft.actions, *tests])


def _owned(way: Proviso) -> Iterator[Term]:
    return (part for part in subterms(*way.terms) if isinstance(part, Var | Fresh))


def _outside_equations(term: Term) -> list[Term]:
    """The parts that lie in no sum and no power, with the outermost sums and powers themselves."""
    found = {term: None}
    pending = [term]
    for part in pending:
        for inner in () if part.has_equations else part.args:
            if inner not in found:
                found[inner] = None
                pending.append(inner)
    return pending
