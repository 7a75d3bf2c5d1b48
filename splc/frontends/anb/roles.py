"""Derives each role's process from the messages that it sends and receives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from splc.analysis.operations import operations_named
from splc.errors import Diagnostic, InputError, Span
from splc.frontends.anb.knowledge import Views
from splc.frontends.anb.narration import Message, Narration
from splc.frontends.anb.nodes import each, written
from splc.frontends.messages import parts_of
from splc.spec.keys import used_keys
from splc.spec.model import Condition, Role
from splc.spec.process import Action, sequence
from splc.spec.rewrites import MEANINGS
from splc.terms import (
    AGENT,
    HASH,
    KEY,
    Atom,
    Name,
    Term,
    Var,
    is_private_key,
    is_public_key,
    subterms,
    tuple_of,
    variables,
)


@dataclass(frozen=True)
class Stage:
    """A role after one of its messages: the steps taken, and what it holds."""

    message: Message
    steps: int
    knowledge: Views


@dataclass(frozen=True)
class DerivedRole:
    role: Role
    stages: tuple[Stage, ...]
    actions: tuple[Action, ...]
    warnings: tuple[Diagnostic, ...]


def derive_roles(narration: Narration) -> dict[Atom, DerivedRole]:
    """The roles, in the order in which they first act."""
    agents = dict.fromkeys(a for m in narration.messages for a in (m.sender, m.receiver))
    derived = each(lambda agent: _Derivation(narration, agent).finished(), agents)
    return dict(zip(agents, derived, strict=True))


class _Derivation:
    """One role, as it goes through the narration."""

    def __init__(self, narration: Narration, agent: Atom) -> None:
        self._narration, self._agent = narration, agent
        initial = narration.knowledge[agent]
        unused = narration.symbols.names.unused
        player = agent if isinstance(agent, Var) else Var(unused(f"Plays_{agent}", agent), AGENT)
        self._parameters = list(variables(player, *initial))
        loose = _loose_keys(narration)
        self._knowledge = Views(narration.symbols, [*initial, *self._parameters], loose)
        self._bound = set(self._parameters)
        self._actions: list[Action] = []
        self._stages: list[Stage] = []
        self._warnings: list[Diagnostic] = []

    def finished(self) -> DerivedRole:
        agent, player = self._agent, self._parameters[0]
        mentioned: set[Var] = set()
        for message in self._narration.messages:
            if message.sender is agent:
                new = [v for v in variables(message.term) if v not in mentioned]
                self._send(message, [var for var in new if var.sort != AGENT])
            if message.receiver is agent:
                self._receive(message)
            mentioned.update(variables(message.term))
        # As in OFMC, `where` binds the agents that a role knows from the start.
        known = set(self._parameters)
        where = [c for c in self._narration.where if known.issuperset(variables(c.left, c.right))]
        fixed = [] if player is agent else [Condition(player, agent, True)]
        counters = self._narration.symbols.names.of_type("SeqNumber")
        role = Role(
            agent.name,
            tuple(self._parameters),
            sequence(self._actions),
            _keys(self._actions, player),
            (*fixed, *where),
            self._actions[0].span,
            unique=tuple(var for action in self._actions for var in action.pat if var in counters),
        )
        return DerivedRole(role, tuple(self._stages), tuple(self._actions), tuple(self._warnings))

    def _bind(self, term: Term) -> tuple[Var, ...]:
        new = tuple(var for var in variables(term) if var not in self._bound)
        self._bound.update(new)
        return new

    def _end_stage(self, message: Message) -> None:
        self._stages.append(Stage(message, len(self._actions), self._knowledge.snapshot()))

    def _send(self, message: Message, fresh: list[Var]) -> None:
        knowledge = self._knowledge
        pairs = {key.args[0]: key for key in subterms(message.term) if key.family == KEY}
        for variable in fresh:
            knowledge.make(pairs.get(variable, variable))
        if message.channel.confidential:
            self._address(message)
        if missing := knowledge.missing(message.term):
            raise _cannot_build(message, missing)
        view = knowledge.send(message.term)
        sent = self._narration.channels.carried(message.channel, self._agent, view)
        self._actions.append(Action("out", sent, new=self._bind(sent), span=message.span))
        self._end_stage(message)

    def _address(self, message: Message) -> None:
        """A role that sends in confidence to an agent whom it does not know picks any."""
        end = message.channel.receiver
        receiver = self._narration.channels.identity(end, self._agent).agent
        if not isinstance(receiver, Var) or not self._knowledge.missing(receiver):
            return
        if end.pseudonymous:
            raise InputError.of(
                f"{self._agent} can't send message {message.number} to {end}:"
                " it has not seen that pseudonym",
                message.span,
                f"let {end} send to {self._agent} first",
            )
        self._knowledge.make(receiver)
        self._parameters += self._bind(receiver)
        warning = f"{self._agent} does not know who {end} is, so it sends this to any agent"
        hint = f"add {end} to the knowledge of {self._agent}, or tell it earlier"
        self._warnings.append(Diagnostic(warning, message.span, hint))

    def _receive(self, message: Message) -> None:
        knowledge, channels, span = self._knowledge, self._narration.channels, message.span
        unknown = [t for t in message.spans if isinstance(t, Name) and knowledge.missing(t)]
        told = channels.told(message.channel, self._agent)
        view = knowledge.receive(tuple_of([*told, message.term]))
        for _ in told:
            view = view.args[1]
        pattern = channels.carried(message.channel, self._agent, view)
        self._check(knowledge.key_checks(), span)
        self._actions.append(Action("in", pattern, pat=self._bind(pattern), span=span))
        self._check(knowledge.late_checks(), span)
        self._end_stage(message)
        self._warnings += _recognised(message, [t for t in unknown if not knowledge.missing(t)])

    def _check(self, checks: Iterable[tuple[Term, Term]], span: Span) -> None:
        for term, value in checks:
            bound = self._bind(term)
            self._actions.append(Action("match", term, pat=bound, value=value, span=span))


def _loose_keys(narration: Narration) -> set[Term]:
    """The halves of key pairs for which a role takes any message, unless it can check them.

    With `any_keys`, only a declared `PublicKey` is told from other messages. Even that can't be
    told from what the spies have changed in a sum, nor from a key of a kind that is no half.
    """
    symbols, loose = narration.symbols, narration.masked_keys()
    for key in filter(is_public_key, subterms(*(message.term for message in narration.messages))):
        has_no_type = symbols.ciphers.needs.any_keys and symbols.functions.gives(key)
        if has_no_type or symbols.untyped or symbols.functions.inverts_others:
            loose.add(key)
    return loose


def _cannot_build(message: Message, missing: Term) -> InputError:
    span = message.spans.get(missing) or next(
        (message.spans[part] for part in subterms(missing) if part in message.spans and part.args),
        message.span,
    )
    sender, piece, channel = message.sender, written(span), message.channel
    hashes = (part for part in subterms(message.term) if part.family == HASH)
    around = [part.head for part in hashes if missing in subterms(part)]
    if faked := operations_named(around):
        name, operation = faked.popitem()
        hint = f"if `{name}` is {MEANINGS[operation]}, check with --treat {name}={operation}"
    elif any(var.sort != AGENT for var in variables(missing)):
        hint = f"an earlier message must bring it to {sender}, under a key that {sender} has"
    else:
        hint = f"add `{piece}` to the knowledge of {sender}, or send it to {sender} earlier"
    return InputError.of(
        f"{sender} can't build message {message.number}"
        f" ({channel.sender} {channel.arrow} {channel.receiver}): it does not know `{piece}`",
        span,
        hint,
    )


def _recognised(message: Message, constants: list[Name]) -> Iterator[Diagnostic]:
    """Warnings for the constants that a receiver checks though it did not know them."""
    for span in dict.fromkeys(message.spans[name] for name in constants):
        yield Diagnostic(
            f"{message.receiver} does not know the constant `{written(span)}`,"
            " yet checks it, as in OFMC",
            span,
            f"add it to the knowledge of {message.receiver}, or make it a variable",
        )


def _keys(actions: list[Action], player: Var) -> tuple[Term, ...]:
    """The keys that κ must be given: those that seal, and those inside a power or a sum.

    A signature or a ticket that a role passes on after reading it is written out in full, so its
    key is listed too. That gives the role nothing: it sends only what `Views` can build.
    """
    fresh = {var for action in actions for var in action.new}
    computed = [part for part in parts_of(actions) if part.has_equations]
    return tuple(
        key
        for key in subterms(*(key for action in actions for key in used_keys(action)), *computed)
        if key.family == KEY
        and key.head != "pk"
        and key.args[0] not in fresh
        and not (is_private_key(key) and key.args == (player,))
    )
