"""Turns a narration's goals into claims, placed where OFMC places them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from splc.errors import Diagnostic, InputError, Span
from splc.frontends.anb.narration import Narration, each, trees
from splc.frontends.anb.roles import DerivedRole, Stage
from splc.frontends.anb.symbols import Node, written
from splc.frontends.syntax import listing, span_of
from splc.frontends.trees import Token, Tree
from splc.spec.claims import Agree, Claim, Secret, Subject
from splc.spec.terms import Atom, Term, Var, items_of, variables

_VERDICT = r"(attack|holds)\b(?: +for +(\w+))?"
_EXPECT = re.compile(rf"\s*#\s*expect +({_VERDICT}(?: *, *{_VERDICT})*)")


@dataclass(frozen=True)
class _Goal:
    """What the claims of one goal share."""

    roles: dict[Atom, DerivedRole]
    message: Term
    text: str
    span: Span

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

    def stages(self, agent: Atom, peers: list[Atom]) -> list[Stage]:
        """The stages at which a role knows the message and who its peers are."""
        stages = list(self.role(agent).stages)
        for term, what in [(self.message, f"`{self.text}`"), *((p, f"who {p} is") for p in peers)]:
            stages = [stage for stage in stages if stage.knowledge.missing(term) is None]
            if not stages:
                raise InputError.of(
                    f"{agent} never knows {what}, so this goal says nothing about it",
                    self.span,
                    f"add it to the knowledge of {agent}, or send it in a form {agent} can read",
                )
        return stages

    def subject(self, agent: Atom, peers: list[Atom], stage: Stage) -> Subject:
        """Only the goal's peers must be honest: a server's key is vouched for whoever shares it."""
        derived = self.role(agent)
        after = None if stage is derived.stages[-1] else stage.steps
        return Subject(agent.name, after, variables(derived.role.parameters[0], *peers))

    def secret(self, agent: Atom, peers: list[Atom], stage: Stage) -> tuple[str, Secret]:
        message = stage.knowledge.build(self.message)
        return f"{self.label}_secret_for_{agent}", Secret(
            self.subject(agent, peers, stage), message
        )

    def agree(self, agent: Atom, partner: Atom, injective: bool) -> tuple[str, Agree]:
        """The partner vouches for the message from the first stage at which it knows it."""
        last = self.stages(agent, [partner])[-1]
        first = self.stages(partner, [agent])[0]
        peers = [peer for peer in (agent, partner) if isinstance(peer, Var)]
        terms = dict.fromkeys([*peers, *items_of(self.message)])
        vouched = tuple(map(first.knowledge.build, terms))
        actions = self.role(partner).actions[: first.steps]
        binders = [n for n, a in enumerate(actions, 1) if {*a.new, *a.pat} & {*variables(*vouched)}]
        claim = Agree(
            self.subject(agent, [partner], last),
            tuple(map(last.knowledge.build, terms)),
            partner.name,
            vouched,
            injective,
            first.steps if first.steps > max(binders, default=1) else None,
        )
        verb = "authenticates" if injective else "weakly_authenticates"
        return f"{agent}_{verb}_{partner}_on_{self.label}", claim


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
    """The claims, and warnings about expectations that fit none."""
    source = narration.source
    lines = source.text.split("\n")
    claims: list[Claim] = []
    warnings: list[Diagnostic] = []

    def add(node: Tree[Token]) -> None:
        span = span_of(source, node)
        expected = _expectations(lines[span.end_line - 1][span.end_column - 1 :])
        properties = _properties(narration, roles, node)
        for name, claim in properties:
            expect = expected.get(claim.subject.role, expected.get(""))
            claims.append(Claim(narration.symbols.unused(name), claim, written(span), expect, span))
        subjects = list(dict.fromkeys(claim.subject.role for _, claim in properties))
        warnings.extend(
            Diagnostic(f"this goal makes no claim for {role}", span, f"name {listing(subjects)}")
            for role in expected
            if role and role not in subjects
        )

    each(add, trees(narration.goals))
    return claims, warnings


def _expectations(comment: str) -> dict[str, Literal["attack", "holds"]]:
    """The verdict that a goal's comment expects for each role; under "", for the others."""
    found = _EXPECT.match(comment)
    return {
        role: "attack" if verdict == "attack" else "holds"
        for verdict, role in re.findall(_VERDICT, found[1] if found else "")
    }


def _properties(
    narration: Narration, roles: dict[Atom, DerivedRole], node: Tree[Token]
) -> list[tuple[str, Secret | Agree]]:
    symbols, parts = narration.symbols, node.children

    def about(message: Node) -> _Goal:
        span = span_of(narration.source, node)
        return _Goal(roles, symbols.term(message), symbols.text(message), span)

    if node.data == "secret":
        return _secrets(about(parts[0]), list(dict.fromkeys(map(symbols.agent, parts[2:]))))
    goal, left, right = about(parts[3]), symbols.agent(parts[0]), symbols.agent(parts[2])
    if node.data == "authenticates":
        return [goal.agree(left, right, injective=parts[1] is None)]
    arrow = str(parts[1])
    if arrow not in ("*->", "->*", "*->*"):
        raise InputError.of(
            f"the channel arrow `{arrow}` is no goal",
            goal.span,
            "write `*->` for authentication, `->*` for secrecy, or `*->*` for both",
        )
    found: list[tuple[str, Secret | Agree]] = []
    if arrow.endswith("*"):
        found.append(goal.secret(left, [right], goal.stages(left, [right])[0]))
    if arrow.startswith("*"):
        found.append(goal.agree(right, left, injective=True))
    return found


def _secrets(goal: _Goal, peers: list[Atom]) -> list[tuple[str, Secret | Agree]]:
    """One claim for each listed role that ends up knowing the message.

    A role that never learns who a peer is can't excuse a leak by that peer being the intruder.
    """
    ends = {peer: goal.roles[peer].stages[-1] for peer in peers if peer in goal.roles}
    found: list[tuple[str, Secret | Agree]] = [
        goal.secret(agent, [peer for peer in peers if not end.knowledge.missing(peer)], end)
        for agent, end in ends.items()
        if not end.knowledge.missing(goal.message)
    ]
    if not found:
        raise InputError.of(
            f"no role that this goal lists ever knows `{goal.text}`",
            goal.span,
            "check its spelling, and that it is sent in a form that they can read",
        )
    return found
