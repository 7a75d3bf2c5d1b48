"""The rules beside the runs: the public context, dishonest agents, invented keys, and leaks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from splc.snet.leaks import Reveal
from splc.snet.translate import ProtocolNet
from splc.spec.model import HOLDER
from splc.terms import (
    AGENT,
    NONCE,
    ZERO,
    Atom,
    Term,
    Var,
    substitute,
    subterms,
    text,
    variables,
)
from splc.terms.prelude import INVENTED
from splc.terms.signature import Rule
from splc.terms.values import Fresh

from .functions import FunctionTable, cannot_express, is_public_name
from .names import plain
from .rules import RuleDraft, TamarinFact
from .runs import RUN, RunStep, first_with

KEYS = text("keys")
"""What a `Reveal` action names when an agent loses its credentials."""


def texts_in(functions: FunctionTable) -> list[Term]:
    """The public names that are no agents."""
    atoms = (part for part in functions.parts if isinstance(part, Atom) and part is not ZERO)
    return [atom for atom in atoms if is_public_name(atom) and atom.sort != AGENT]


def setup(net: ProtocolNet, functions: FunctionTable, constants: Sequence[Term]) -> RuleDraft:
    """The one rule that comes before all runs. It makes the constants."""
    scenario = net.scenario
    actions = [TamarinFact("Once", text("setup"))]
    actions += (TamarinFact("Dishonest", agent) for agent in scenario.spec.dishonest)
    actions += (TamarinFact("Honest", agent) for agent in scenario.named)
    actions += (TamarinFact("Text", name) for name in texts_in(functions))
    if net.spies.inventing is None:
        actions += (TamarinFact("Made", constant) for constant in constants)
    premises = [TamarinFact("Fr", constant) for constant in constants]
    about = "The declared names."
    return RuleDraft(
        "Setup", about, premises, actions, [TamarinFact("!World", *constants)], list(constants)
    )


def _useful(functions: FunctionTable, messages: Iterable[Term]) -> list[Term]:
    """Tamarin's adversary has all public names, and a form of key that nobody uses is junk."""
    return [
        message
        for message in messages
        if functions.is_used(message) and not (isinstance(message, Var) or is_public_name(message))
    ]


def _giving(name: str, about: str, messages: Sequence[Term], *actions: TamarinFact) -> RuleDraft:
    draft = RuleDraft(name, about, actions=list(actions), owner=name)
    draft.conclusions += (TamarinFact("Out", message) for message in messages)
    draft.binds += variables(*messages, *(term for fact in actions for term in fact.arguments))
    return draft


def public_context(net: ProtocolNet, functions: FunctionTable) -> Iterator[RuleDraft]:
    spec = net.scenario.spec
    messages = net.context
    if net.scenario.bound is not None:
        about = "Any agent may be dishonest, unless a run or the setup says that it is honest."
        held = _useful(functions, spec.credentials)
        yield _giving("Corrupt", about, held, TamarinFact("Dishonest", HOLDER))
        covered = {term for agent in spec.dishonest for term in spec.credentials_of(agent)}
        messages = tuple(message for message in messages if message not in covered)
    for message in _useful(functions, messages):
        yield _giving("Public", f"Ω starts with {message}.", [message])


def invented_keys(net: ProtocolNet, functions: FunctionTable) -> Iterator[RuleDraft]:
    """Tamarin's adversary cannot build a key, so each such row of the spies needs a rule."""
    rows = [
        row
        for row in net.spies.builders
        if (key := row.conclusions[0]).symbol.whole and functions.is_used(key)
        if net.spies.inventing or not _needs_invented(row)
    ]
    if any(map(_needs_invented, rows)):
        about, value = "A value for the spies' own keys.", Var("e", NONCE)
        conclusions = [TamarinFact("!Invented", value), TamarinFact("Out", value)]
        yield RuleDraft("Invent", about, [TamarinFact("Fr", value)], [], conclusions)
    for row in rows:
        if any(kind.sort is None for _, kind in row.guards):
            raise cannot_express(f"the guards of {row.label}")
        guards = [(var, kind) for var, kind in row.guards if isinstance(var, Var)]
        typed = {var: Var(var.name, kind.sort or var.sort) for var, kind in guards}
        key = substitute(row.conclusions[0], typed)
        draft = RuleDraft(
            row.label, f"The spies {row.does}.", conclusions=[TamarinFact("Out", key)]
        )
        draft.premises += (
            TamarinFact("!Invented", typed[var]) for var, k in guards if k is INVENTED
        )
        draft.premises += (
            TamarinFact("In", premise) for premise in row.premises if premise not in typed
        )
        draft.binds += (var for var in typed.values() if var.sort == AGENT)
        draft.owner = row.label
        yield draft


def _needs_invented(row: Rule) -> bool:
    return any(kind is INVENTED for _, kind in row.guards)


@dataclass(frozen=True)
class Leakable:
    """Messages that a run may give away once it is at the `point`. `label` names them."""

    label: Term
    point: RunStep
    gives: tuple[Term, ...]


class LeakRules:
    """One rule for each thing that can leak. The lemmas say who may lose it, and when."""

    def __init__(self, net: ProtocolNet) -> None:
        self._net = net
        self._held: dict[tuple[RunStep, tuple[Term, ...]], Leakable] = {}
        self.loses_keys = False
        for reveal in (reveal for aim in net.aims for reveal in aim.reveals):
            self.loses_keys |= self.leakable(reveal) is None

    def __bool__(self) -> bool:
        return self.loses_keys or bool(self._held)

    def leakable(self, reveal: Reveal) -> Leakable | None:
        """None if it is the loss of an agent's credentials, which needs nothing of a run."""
        if reveal.leak.keys and not reveal.early:
            return None
        point = first_with(reveal.actor, reveal.term)
        if point is None:
            raise cannot_express(f"the leak of {reveal.leak}, which spans parallel branches")
        label = text(f"leak {len(self._held) + 1}")
        return self._held.setdefault((point, reveal.gives), Leakable(label, point, reveal.gives))

    def _fact(self, leakable: Leakable, messages: Iterable[Term]) -> TamarinFact:
        return TamarinFact(f"!Holds_{plain(leakable.label.head)}", RUN, *messages)

    def conclusions(self) -> dict[RunStep, list[TamarinFact]]:
        """What the runs' own rules must leave behind for the leaks to read."""
        found: dict[RunStep, list[TamarinFact]] = {}
        for leakable in self._held.values():
            found.setdefault(leakable.point, []).append(self._fact(leakable, _own(leakable)))
        return found

    def drafts(self, functions: FunctionTable) -> Iterator[RuleDraft]:
        if self.loses_keys:
            held = _useful(functions, self._net.scenario.spec.credentials)
            about = "An agent loses its long-term keys. It still counts as honest."
            yield _giving("Reveal_keys", about, held, TamarinFact("Reveal", KEYS, HOLDER))
        for leakable in self._held.values():
            what = ", ".join(map(str, leakable.gives))
            about = f"A run of {leakable.point.actor.role} leaks {what}."
            action = TamarinFact("Reveal", leakable.label, RUN)
            draft = RuleDraft(f"Reveal_{leakable.label}", about, actions=[action], guesses=True)
            draft.premises.append(self._fact(leakable, _own(leakable)))
            draft.conclusions += (TamarinFact("Out", message) for message in leakable.gives)
            draft.owner = draft.name
            yield draft


def _own(leakable: Leakable) -> list[Term]:
    """The run's variables and fresh values in what leaks."""
    values = set(leakable.point.actor.values.values())
    parts = subterms(*leakable.gives)
    return [part for part in parts if part in values and isinstance(part, Var | Fresh)]
