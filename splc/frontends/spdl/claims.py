"""SPDL's claim events become claims, with a sentence for what each one asks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from splc.analysis.truisms import is_always_met
from splc.errors import Diagnostic, InputError
from splc.frontends.fixes import removal
from splc.frontends.messages import flattened
from splc.frontends.spdl import requirements
from splc.frontends.spdl.exchanges import Exchange, preceding
from splc.frontends.spdl.model import Protocol, SpdlEvent
from splc.frontends.spdl.requirements import all_of, any_of
from splc.frontends.spdl.roles import Placed, SpdlRole
from splc.frontends.syntax import listing
from splc.spec.claims import Authentic, Claim, Property, Reachable, Secret, Subject
from splc.terms import Term, Var

_NO_MESSAGE = (
    "no message from another role leads up to it",
    "put it after a `recv` whose label another role sends, or remove it",
)
_OWN_AGENT = ("it asks only about the run's own agent", "ask it of another role, or remove it")
_WHY_EMPTY = {
    **dict.fromkeys(("Niagree", "Nisynch"), _NO_MESSAGE),
    **dict.fromkeys(("Alive", "Weakagree"), _OWN_AGENT),
    "Commit": ("the run's own `Running` signal answers it", "name the partner's role in both"),
}


@dataclass(frozen=True)
class Setting:
    """A protocol with its roles. `witnesses` are the file's roles outside helper protocols."""

    protocol: Protocol
    parts: Sequence[SpdlRole]
    exchanges: dict[str, Exchange]
    witnesses: Sequence[SpdlRole]

    def part(self, agent: Term) -> SpdlRole | None:
        return next((part for part in self.parts if part.player is agent), None)


def build_claims(setting: Setting) -> Iterator[Claim]:
    for part in setting.parts:
        for placed in part.events:
            event = placed.event
            if event.is_claim:
                _check_parameters(event, part)
            if event.is_claim and event.kind != "Running":
                name = _name(setting, part, event)
                text = f"{event.kind} {', '.join(event.written)}".strip()
                yield Claim(name, _property(setting, part, placed), text, span=event.span)


def signal_warnings(claims: Iterable[Claim]) -> Iterator[Diagnostic]:
    """A `Commit` that no signal can answer makes even an honest session an attack."""
    for claim in claims:
        asked = claim.property
        if isinstance(asked, Authentic) and asked.requirement == any_of([]):
            yield Diagnostic(
                "no `Running` signal can answer this claim",
                claim.span,
                "the partner's role needs one with as many terms, before one of its steps",
            )


def empty_claims(setting: Setting, claims: Mapping[str, Claim]) -> Iterator[Diagnostic]:
    """A doubt for each claim of the user's own that asks nothing of any other run."""
    for part in () if setting.protocol.is_helper else setting.parts:
        for event in (placed.event for placed in part.events):
            if event.kind not in _WHY_EMPTY or event.automatic:
                continue
            asked = claims[_name(setting, part, event)].property
            if isinstance(asked, Authentic) and is_always_met(asked):
                why, hint = _WHY_EMPTY[event.kind]
                message = f"this `{event.kind}` claim is true of every protocol, as {why}"
                yield Diagnostic(
                    message, event.span, hint, doubt=True, fixes=(removal(event.span),)
                )


def _name(setting: Setting, part: SpdlRole, event: SpdlEvent) -> str:
    return f"{setting.protocol.name}.{part.name}.{event.label}"


def _check_parameters(event: SpdlEvent, part: SpdlRole) -> None:
    items = list(flattened(event.terms))
    names_role = bool(items) and items[0] in part.role.parameters
    match event.kind:
        case "Secret" | "SKR":
            fits, takes, example = len(items) == 1, "one term that is not a tuple", ", term"
        case "Alive" | "Weakagree":
            fits, takes, example = len(items) == names_role, "one role at most", ""
        case "Commit" | "Running":
            fits, takes, example = names_role, "a role, then the data", ", role, data"
        case _:
            fits, takes, example = not items, "no parameters", ""
    if not fits:
        hint = f"write it as `claim({part.name}, {event.kind}{example});`"
        raise InputError.of(f"`{event.kind}` takes {takes}", event.span, hint)


def _property(setting: Setting, part: SpdlRole, placed: Placed) -> Property:
    subject = Subject(part.role.name, placed.step, part.role.parameters)
    match placed.event.kind:
        case "Secret" | "SKR":
            return Secret(subject, placed.event.terms[0])
        case "Reachable":
            return Reachable(subject)
        case "Alive" | "Weakagree":
            return _presence(setting, part, placed.event, subject)
        case "Commit":
            return _commit(setting, part, placed, subject)
    return _messages(setting, part, placed, subject)


def _presence(setting: Setting, part: SpdlRole, event: SpdlEvent, subject: Subject) -> Authentic:
    everyone = part.role.parameters
    asked: list[Var] = [agent for agent in everyone if not event.terms or agent in event.terms]
    # The subject is its own witness, unless it belongs to a helper protocol.
    needed = [agent for agent in asked if agent is not part.player or setting.protocol.is_helper]
    names = [str(agent) for agent in needed or asked]
    each, one = (f"the agent that this run takes for {listing(names)}",) * 2
    if len(names) > 1:
        each = f"each of the agents that this run takes for {listing(names, 'and')}"
    if event.kind == "Alive":
        requirement = all_of(requirements.alive(agent, setting.witnesses) for agent in needed)
        wanted, lacking = f"{each} has taken a step, in any role", f"{one} has taken no step"
    else:
        requirement = all_of(
            requirements.weakly_agrees(agent, everyone, setting.witnesses) for agent in needed
        )
        wanted = f"{each} has started a run among the same agents"
        lacking = f"{one} has started no run among the same agents"
    return Authentic(subject, requirement, wanted, lacking)


def _commit(setting: Setting, part: SpdlRole, placed: Placed, subject: Subject) -> Authentic:
    agent, *data = flattened(placed.event.terms)
    partner = setting.part(agent)
    requirement = requirements.signalled(part, placed, partner) if partner else any_of([])
    shared = listing([str(term) for term in (agent, part.player, *data)], "and")
    signal = f"run of {agent} has signalled Running with the same {shared}"
    return Authentic(subject, requirement, f"a {signal}", f"no {signal}")


def _messages(setting: Setting, part: SpdlRole, placed: Placed, subject: Subject) -> Authentic:
    exchanges = preceding(setting.exchanges, part, placed.step)
    labels = sorted((e.label for e in exchanges if e.is_compared), key=lambda x: (len(x), x))
    roles = [partner.name for partner in requirements.partners(part, exchanges)] or [part.name]
    runs = listing([f"a run of {role}" for role in roles], "and")
    several = len(roles) > 1
    what = "taken a step"
    if labels:
        messages = f"message{'s' * (len(labels) > 1)} {listing(labels, 'and')}"
        what = f"exchanged {messages} with the same senders, recipients and contents as this run"
    if placed.event.kind == "Niagree":
        requirement = requirements.agreement(part, exchanges)
    else:
        requirement = requirements.synchronisation(part, exchanges)
        what += ", each sent before it was received" * bool(labels)
    wanted = f"{runs} {'have' if several else 'has'} {what}"
    none = f"no runs of {listing(roles, 'and')} have" if several else f"no run of {roles[0]} has"
    return Authentic(subject, requirement, wanted, f"{none} {what}")
