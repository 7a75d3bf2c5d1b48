"""Tells the argument of a closure certificate in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from splc.explain.proofs import Paragraph, Proof
from splc.snet.unbounded import clauses as c
from splc.snet.unbounded.clauses import Clause, Closure, Fact, Merged
from splc.snet.unbounded.net import UnboundedNet
from splc.spec.claims import Secret, Subject
from splc.terms import AGENT, INDEX, MSG, TEXT, Term, Var, substitute, variables

_MOST_LINES = 60
_LETTERS = {c.HONEST: "H", c.DISHONEST: "D", AGENT: "X"}
_WIDE = (MSG, c.NOT_PUBLIC, c.SYMMETRIC)
_SINCE = ("", ", once the claim's run has started", ", once the claim's run has reached the claim")
_BY = (" before the claim's run started", " before the claim's run reached the claim", "")


class Argument:
    """The part of the argument that all the secrets of a certificate share is told once."""

    def __init__(self, net: UnboundedNet, subject: Subject, closure: Closure) -> None:
        self._net, spec = net, net.spec
        self._taken = {name.name for name in (*spec.agents, *spec.dishonest, *spec.constants)}
        self._shared = tuple(self._cases(subject, closure))

    def proof_of(self, secret: Secret) -> Proof:
        subject = secret.subject
        reached = "is done" if subject.after is None else "has reached the claim"
        message = self._net.spec.as_written(secret.message)
        last = Paragraph(
            f"Take a run of {subject.role} that {reached} with honest agents. Whichever of these"
            f" messages it has received, its {message} is not among them. So it is secret."
        )
        return Proof("a closed set of messages", (*self._shared, last))

    def _cases(self, subject: Subject, closure: Closure) -> Iterator[Paragraph]:
        yield Paragraph(
            "H1, H2... stand for any honest agents, D1... for dishonest ones, X1... for either,"
            " Ψ1... for any messages, and v1... for other values. A name such as x@Init[H1, X1]"
            " stands for the x of every run of Init with the agents and values in the brackets."
        )
        agents: list[str] = []
        aim = ""
        if any(len(fact.terms) > 1 for fact, *_ in closure.clauses if fact.topic == "known"):
            subnet = next(s for s in self._net.subnets() if s.actor.role == subject.role)
            agents = [var.name for var in subnet.threads[0].variables if var.sort == AGENT]
            aim = f"Call the claim's own run {subject.role}{c.VICTIM}. "
        lines = [
            self._line(clause, agents)
            for clause in closure.clauses
            if clause.conclusion.topic == "known" and not _is_plain(clause)
            if not self._net.spec.dialect.hides(clause.conclusion.terms[0])
        ]
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"{len(lines) - _MOST_LINES} more, of the same kind."]
        yield Paragraph(
            f"{aim}The spies have no more than names, texts, public keys, values of their own,"
            " the following messages, and what they can put together from all these.",
            tuple(map(Paragraph, lines)),
        )
        yield Paragraph(
            "That is so at the start, and every step keeps it so: if a run or a spy reads only such"
            " messages, then what it sends, takes apart or leaks is such a message again."
        )

    def _line(self, clause: Clause, agents: list[str]) -> str:
        message, *victim = clause.conclusion.terms
        # The victim's agents go by their names in the role, and are mentioned only if they matter.
        names: dict[Var, Term] = {}
        conditions = []
        pairs = list(zip(agents, victim, strict=True))
        for name, agent in pairs:
            if isinstance(agent, Var) and agent not in names:
                names[agent] = Var(name + c.VICTIM, AGENT)
        names |= self._letters(var for var in variables(message) if var not in names)
        for name, agent in pairs:
            if (shown := str(substitute(agent, names))) != name + c.VICTIM:
                conditions.append(f"{name}{c.VICTIM} is {shown}")
        conditions += [self._premise(fact, names) for fact in clause.premises]
        differing = (sorted(str(substitute(t, names)) for t in pair) for pair in clause.apart)
        conditions += sorted(" is not ".join(pair) for pair in differing)
        condition = ", if " + " and ".join(conditions) if conditions else ""
        return f"{self._shown(message, names)}{_SINCE[clause.since]}{condition}."

    def _premise(self, fact: Fact, names: Mapping[Var, Term]) -> str:
        verb = "have" if fact.by == c.AFTER else "had"
        return f"they {verb} {self._shown(fact.terms[0], names)}{_BY[fact.by]}"

    def _shown(self, message: Term, names: Mapping[Var, Term]) -> Term:
        return self._net.spec.as_written(substitute(message, names))

    def _letters(self, unnamed: Iterable[Var]) -> dict[Var, Term]:
        names: dict[Var, Term] = {}
        for var in unnamed:
            letter = _LETTERS.get(var.sort, "Ψ" if var.sort in _WIDE else "v")
            used = self._taken | {name.head for name in names.values()}
            name = next(f"{letter}{n}" for n in count(1) if f"{letter}{n}" not in used)
            names[var] = Var(name, var.sort)
        return names


def _is_plain(clause: Clause) -> bool:
    """Whether the clause only says what everybody has, or how the spies put things together."""
    message = clause.conclusion.terms[0]
    if isinstance(message, Var):
        return message.sort in (AGENT, TEXT, INDEX)
    if isinstance(message, Merged) or not message.args:
        return message is c.any_invented(c.sort_of(message))
    had = {fact.terms[0] for fact in clause.premises}
    return all(arg in had or arg is c.any_invented(c.sort_of(arg)) for arg in message.args)
