"""Turns a narration's goals into claims, placed where OFMC places them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from splc.errors import Diagnostic, InputError, Span
from splc.frontends.anb.channels import End
from splc.frontends.anb.guesses import PARTIAL, challenges, guess_of
from splc.frontends.anb.narration import Narration, read_channel, read_end
from splc.frontends.anb.nodes import each, trees, written
from splc.frontends.anb.roles import DerivedRole, Stage
from splc.frontends.parsing import Node, Phrase
from splc.frontends.syntax import listing, span_of
from splc.spec.claims import Agree, Claim, Secret, Subject
from splc.terms import AGENT, Atom, Pair, Term, items_of, variables

_VERDICT = r"(attack|holds|proved)\b(?: +for +(\w+))?"
_EXPECT = re.compile(rf"\s*#\s*expect +({_VERDICT}(?: *, *{_VERDICT})*)")

_UNGUESSABLE = "_unguessable_in_"

_Verdict: TypeAlias = Literal["attack", "holds", "proved"]
_Expected: TypeAlias = dict[str, _Verdict]
_Named: TypeAlias = tuple[str, Secret | Agree]


@dataclass(frozen=True)
class _Goal:
    """What the claims of one goal share."""

    narration: Narration
    roles: dict[Atom, DerivedRole]
    message: Term
    text: str
    span: Span
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def label(self) -> str:
        return "_".join(re.findall(r"\w+", self.text))

    def role(self, agent: Atom) -> DerivedRole:
        if agent not in self.roles:
            raise InputError.of(
                f"{agent} sends and receives nothing",
                self.span,
                f"name one of the roles: {listing([role.name for role in self.roles])}",
            )
        return self.roles[agent]

    def name(self, end: End, agent: Atom) -> Term:
        """What the role of `agent` knows this end by."""
        if end.alias is not None or not end.pseudonymous:
            return end.alias or end.agent
        return Pair(*self.narration.channels.identity(end, agent))

    def view(self, end: End, agent: Atom, stage: Stage) -> Term | None:
        """The role's view of that at some stage, if it has one."""
        name = self.name(end, agent)
        if end.agent is agent and end.alias is None:
            return name
        return None if stage.knowledge.missing(name) else stage.knowledge.build(name)

    def stages(self, agent: Atom, peer: End) -> list[Stage]:
        """The stages at which a role knows the message, and its peer too if it ever does."""
        stages = [s for s in self.role(agent).stages if not s.knowledge.missing(self.message)]
        if not stages:
            raise InputError.of(
                f"{agent} never knows `{self.text}`, so this goal says nothing about it",
                self.span,
                f"add it to the knowledge of {agent}, or send it in a form {agent} can read",
            )
        return [stage for stage in stages if self.view(peer, agent, stage)] or stages

    def subject(self, agent: Atom, peers: list[End], stage: Stage) -> Subject:
        """Only the goal's peers must be honest: a server's key is vouched for whoever shares it.

        A role that does not know who a peer is can't excuse a leak by that peer being the intruder.
        """
        derived = self.role(agent)
        after = None if stage is derived.stages[-1] else stage.steps
        known = filter(None, (self.view(peer, agent, stage) for peer in peers if not peer.alias))
        honest = variables(derived.role.parameters[0], *known)
        return Subject(agent.name, after, tuple(var for var in honest if var.sort == AGENT))

    def secret(self, agent: Atom, peers: list[End], stage: Stage) -> _Named:
        secret = Secret(self.subject(agent, peers, stage), stage.knowledge.build(self.message))
        return f"{self.label}_secret_for_{agent}", secret

    def guesses(self, agent: Atom, peers: list[End]) -> Iterator[_Named]:
        """Claims for each challenge that the role sends, and for the secret, from then on."""
        derived, seen = self.role(agent), set[Term]()
        ciphers, guess = self.narration.symbols.ciphers, guess_of(self.text)
        for stage in derived.stages:
            action = derived.actions[stage.steps - 1]
            if action.kind != "out" or stage.knowledge.missing(self.message):
                continue
            secret = stage.knowledge.build(self.message)
            for challenge in challenges(ciphers, action.message, secret, guess):
                if not seen:
                    yield from self.unleaked(agent, peers, stage)
                if challenge not in seen:
                    seen.add(challenge)
                    name = f"{self.label}{_UNGUESSABLE}message_{stage.message.number}"
                    yield name, Secret(self.subject(agent, peers, stage), challenge)

    def unleaked(self, agent: Atom, peers: list[End], stage: Stage) -> Iterator[_Named]:
        """The secret itself tests any guess. One that a role received may be the spies' own."""
        received = {var for action in self.role(agent).actions for var in action.pat}
        held = variables(stage.knowledge.build(self.message))
        if not any(var in received and var.sort != AGENT for var in held):
            yield self.secret(agent, peers, stage)

    def agree(self, end: End, partner: End, injective: bool) -> _Named:
        """The partner vouches for the message from the first stage at which it knows it."""
        last = self.stages(end.agent, partner)[-1]
        first = self.stages(partner.agent, end)[0]
        pairs = [
            (self._vouched(peer, end.agent, last), self._vouched(peer, partner.agent, first))
            for peer in (end, partner)
            if peer.pseudonymous or not peer.agent.ground
        ]
        for item in items_of(self.message):
            pairs.append((last.knowledge.build(item), first.knowledge.build(item)))
        own, vouched = zip(*dict.fromkeys(pairs), strict=True)
        actions = self.role(partner.agent).actions[: first.steps]
        needed = set(variables(*vouched))
        binders = [n for n, a in enumerate(actions, 1) if not needed.isdisjoint(a.new + a.pat)]
        claim = Agree(
            self.subject(end.agent, [partner], last),
            own,
            partner.agent.name,
            vouched,
            injective,
            first.steps if first.steps > max(binders, default=1) else None,
        )
        verb = "authenticates" if injective else "weakly_authenticates"
        return f"{end.agent}_{verb}_{partner.agent}_on_{self.label}", claim

    def _vouched(self, peer: End, agent: Atom, stage: Stage) -> Term:
        """A role that never learns who its peer is vouches for nobody in particular."""
        view = self.view(peer, agent, stage)
        if view is not None:
            return view
        warning = f"{agent} never learns who {peer} is, so the two can't agree on it"
        hint = f"add {peer} to the knowledge of {agent}, or send it to {agent}"
        if peer.pseudonymous:
            hint = f"let {peer} send to {agent} under that pseudonym"
        self.warnings.append(Diagnostic(warning, self.span, hint))
        stranger = self.narration.symbols.names.stranger
        return Pair(self.narration.channels.unnamed, stranger) if peer.pseudonymous else stranger


def require_goals(narration: Narration) -> None:
    if not trees(narration.goals):
        raise InputError.of(
            "this narration has no goal",
            span_of(narration.source, narration.goals),
            "add one, such as `NA secret between A,B` or `B authenticates A on NA`,"
            " or let --auto-claims add the usual ones",
        )


def derive_claims(
    narration: Narration, roles: dict[Atom, DerivedRole]
) -> tuple[list[Claim], list[Diagnostic]]:
    """The claims, and warnings about goals that can't be met and expectations that fit none."""
    source, symbols = narration.source, narration.symbols
    claims: list[Claim] = []
    warnings: list[Diagnostic] = []

    def add(node: Node) -> None:
        span = span_of(source, node)
        comment = source.text[span.offsets[1] :].partition("\n")[0]
        expected = _expectations(comment)
        message = node.children[0 if node.data == "secret" else 3]
        goal = _Goal(narration, roles, symbols.term(message), symbols.text(message), span)
        properties = _properties(goal, node.data, node.children)
        guesses = [name for name, _ in properties if _UNGUESSABLE in name]
        is_guessable = node.data == "secret" and node.children[1] is not None
        subjects: dict[str, None] = {}
        for name, claim in properties:
            # That a secret can be guessed does not say whether it leaks too.
            stated = expected if not guesses or name in guesses else _holding(expected)
            targets = [claim.subject.role, ""]
            if guesses:
                targets.insert(0, name.partition(_UNGUESSABLE)[2] or "secrecy")
            subjects |= dict.fromkeys(filter(None, targets))
            expect = next((stated[target] for target in targets if target in stated), None)
            # Beside the tests of a guess, a claim that the secret does not leak is exact.
            partial = PARTIAL if is_guessable and (not guesses or name in guesses) else ""
            name = symbols.names.unused(name)
            claims.append(Claim(name, claim, written(span), expect, span, partial))
        warnings.extend(goal.warnings)
        warnings.extend(
            Diagnostic(f"this goal makes no claim for {role}", span, f"name {listing([*subjects])}")
            for role in expected
            if role and role not in subjects
        )

    each(add, trees(narration.goals))
    return claims, warnings


def _holding(expected: _Expected) -> _Expected:
    return {key: value for key, value in expected.items() if value != "attack" or key == "secrecy"}


def _expectations(comment: str) -> _Expected:
    """The verdict that a goal's comment expects after each `for`; under "", for the others."""
    found = _EXPECT.match(comment)
    return {role: verdict for verdict, role in re.findall(_VERDICT, found[1] if found else "")}


def _properties(goal: _Goal, kind: str, parts: list[Phrase]) -> list[_Named]:
    symbols = goal.narration.symbols
    if kind == "secret":
        peers = list(dict.fromkeys(read_end(symbols, peer) for peer in parts[2:]))
        return _secrets(goal, peers, guessable=parts[1] is not None)
    if kind == "authenticates":
        end, partner = read_end(symbols, parts[0]), read_end(symbols, parts[2])
        return [goal.agree(end, partner, injective=parts[1] is None)]
    channel = read_channel(symbols, *parts[:3])
    sender, receiver = channel.sender, channel.receiver
    found: list[_Named] = []
    if channel.confidential:
        found.append(goal.secret(sender.agent, [receiver], goal.stages(sender.agent, receiver)[0]))
    if channel.authentic:
        found.append(goal.agree(receiver, sender, injective=True))
    if not found:
        raise InputError.of(
            f"the channel arrow `{channel.arrow}` is no goal",
            goal.span,
            "write `*->` for authentication, `->*` for secrecy, or `*->*` for both",
        )
    return found


def _secrets(goal: _Goal, peers: list[End], guessable: bool) -> list[_Named]:
    """Claims for the listed roles that end up knowing the message.

    A guessable secret that none of them sends in any form has no challenge. It must be secret.
    """
    ends = {p.agent: goal.roles[p.agent].stages[-1] for p in peers if p.agent in goal.roles}
    knowing = [agent for agent, end in ends.items() if not end.knowledge.missing(goal.message)]
    if not knowing:
        raise InputError.of(
            f"no role that this goal lists ever knows `{goal.text}`",
            goal.span,
            "check its spelling, and that it is sent in a form that they can read",
        )
    guesses = [claim for agent in knowing if guessable for claim in goal.guesses(agent, peers)]
    return guesses or [goal.secret(agent, peers, ends[agent]) for agent in knowing]
