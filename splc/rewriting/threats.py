"""Each claim's threat: its own, with those of `--despite` and `--passive`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

from splc.errors import Diagnostic, InputError
from splc.spec.branches import unpinned
from splc.spec.claims import Agree, Claim, Leak, Never, Secret, Subject, Threat, subjects_of
from splc.spec.model import Role, Specification
from splc.spec.process import namesakes
from splc.spec.rewrites import Rewrites
from splc.terms import (
    AGENT,
    KEY,
    VALUED_KEYS,
    Atom,
    Enc,
    Key,
    Pair,
    Term,
    Xor,
    contents,
    inverse,
    is_given,
    is_message_variable,
    is_private_key,
    same_constructor,
    substitute,
    subterms,
    variables,
)
from splc.terms.matching import match
from splc.terms.prelude import PRELUDE


def with_threats(spec: Specification, rewrites: Rewrites) -> Specification:
    """Each claim keeps the threats that it has. A `never` is left to `refuse_unfit`."""
    if not (rewrites.threat_flags or any(subject.threat for subject in subjects_of(spec.claims))):
        return spec
    claims = tuple(_threatened(spec, claim, rewrites) for claim in spec.claims)
    warnings = _nothing_old(spec) if "old-secrets" in rewrites.despite else ()
    found = (*spec.warnings, *warnings)
    return replace(spec, claims=claims, warnings=tuple(dict.fromkeys(found)))


def refuse_unfit(claims: Iterable[Claim], rewrites: Rewrites) -> None:
    """Raise `InputError` if one of the claims to be checked cannot take these threats."""
    flags = rewrites.threat_flags
    errors = [
        Diagnostic(
            f"{flags[0]} does not fit the claim `{claim.name}`: a threat is against"
            " the runs of one role, and a `never` belongs to no role",
            claim.span,
            "choose other claims with --claim, or write this one with `secret` or `agree`",
        )
        for claim in claims
        if flags and isinstance(claim.property, Never)
    ]
    if errors:
        raise InputError(errors)


def idle_leaks(spec: Specification, claims: Iterable[Claim]) -> Iterator[Diagnostic]:
    """Doubts about the leaks that can never happen among the listed runs."""
    for claim in claims:
        if isinstance(claim.property, Never):
            continue
        subject = claim.property.subject
        leaks = subject.threat.leaks
        made = set(_implied(spec, subject.role, leaks))
        for leak in (leak for leak in leaks if leak not in made):
            if reason := _why_idle(spec, subject, leak):
                why, hint = reason
                message = f"`{leak}` leaks nothing against claim `{claim.name}`, as {why}"
                yield Diagnostic(message, claim.span, f"{hint}, or check with --runs", doubt=True)


def never_leaks(spec: Specification, claim: Claim) -> bool:
    """Whether the claim has leaks, none of which can happen among the listed runs."""
    if isinstance(claim.property, Never):
        return False
    subject = claim.property.subject
    leaks = subject.threat.leaks
    return bool(leaks) and all(_why_idle(spec, subject, leak) for leak in leaks)


def _why_idle(spec: Specification, subject: Subject, leak: Leak) -> tuple[str, str] | None:
    """Why the leak can never happen among the listed runs, and what would let it."""
    role = spec.role(subject.role)
    runs = [run.arguments for run in spec.runs if run.role == role.name]
    if leak.when == "old" and len(runs) == 1:
        return f"only one run of `{role.name}` is listed", "list a second one"
    if leak.keys and leak.when == "now" and runs:
        asked = role.parameters if subject.honest is None else subject.honest
        given = (zip(role.parameters, run, strict=True) for run in runs)
        honest = [not any(p in asked and a in spec.dishonest for p, a in run) for run in given]
        protected = list(compress(runs, honest))
        if protected and all(_spares(leak, role, run) for run in protected):
            which = "listed" if all(honest) else "honest"
            why = f"that agent has a second part in each {which} run of `{role.name}`"
            return why, "list a run in which it has one"
    return None


def _spares(leak: Leak, role: Role, arguments: Sequence[Term]) -> bool:
    given: dict[Term, Term] = dict(zip(role.parameters, arguments, strict=True))
    agent = given.pop(leak.term, leak.term)
    return agent in given.values()


def _threatened(spec: Specification, claim: Claim, rewrites: Rewrites) -> Claim:
    asked = claim.property
    if isinstance(asked, Never):
        return claim
    subject, own = asked.subject, asked.subject.threat
    leaks = [*own.leaks, *_leaks(spec, subject, rewrites)]
    leaks = list(dict.fromkeys([*leaks, *_implied(spec, subject.role, leaks)]))
    if isinstance(asked, Agree) and asked.injective:
        # A `later` leak cannot mislead the run that it is aimed at. It could mislead a second run
        # into the same values, but that run has lost its keys too early to be protected.
        leaks = [leak for leak in leaks if leak.when != "later"]
    threat = Threat(tuple(leaks), own.passive or rewrites.passive)
    return replace(claim, property=replace(asked, subject=replace(subject, threat=threat)))


def _implied(spec: Specification, role: str, leaks: Iterable[Leak]) -> Iterator[Leak]:
    """The further keys that these leaks give. An unlisted private half is `unpublished`."""
    for leak in leaks:
        if leak.keys:
            from splc.rewriting.spared_keys import keys_elsewhere, unlisted_keys

            keys = list(unlisted_keys(spec, spec.role(role), unpinned(leak.term)))
            if leak.when == "later":
                # An early leak must spare a run in which the agent has two parts, and these can't.
                keys += keys_elsewhere(spec, spec.role(role), leak.term)
            yield from (Leak(key, when=leak.when) for key in keys if not is_private_key(key))
        else:
            yield from _keys_made_from(spec, role, leak)


def _keys_made_from(spec: Specification, name: str, leak: Leak) -> Iterator[Leak]:
    """Whoever has a key's value can make the key as the run does, and both halves of a pair.

    If the spies need more to get the value out of the leak, the key leaks sealed with that value.
    """
    plain = _items(leak.term)
    values = {unpinned(item): item for item in (*plain, *_extractable(leak.term)) if not item.args}
    if not values:
        return
    role = spec.role(name)
    for made, wide in namesakes(role.actions).items():
        if item := values.get(made) or values.get(wide):
            values[made] = values[wide] = item
    secrets = (claim.property for claim in spec.claims if isinstance(claim.property, Secret))
    claimed = (unpinned(each.message) for each in secrets if each.subject.role == name)
    fresh = {var for action in role.actions for var in action.new}
    for key in subterms(*role.terms, *role.unsent, *claimed):
        if key.family == KEY and (key.head in VALUED_KEYS or fresh.issuperset(key.args)):
            value, *rest = key.args
            for holder in (each for each in _holders(spec, role, value) if each in values):
                is_wider = is_message_variable(holder) and holder is not value
                own = key if is_wider else Key(key.head, values[holder], *rest)
                # A pair is a symmetric key whatever the value is, and no role opens with this one.
                seal = Pair(values[holder], values[holder])
                for half in (own, inverse(own)):
                    yield replace(leak, term=half if values[holder] in plain else Enc(half, seal))


def _extractable(message: Term) -> Iterator[Term]:
    """What could be taken out of the message with every key, and every other term of a sum."""
    for part in contents(message):
        yield part
        if isinstance(part, Xor):
            yield from (item for term in part.args for item in _extractable(term))


def _items(message: Term) -> list[Term]:
    """What anybody can take out of the message, by the spies' rules."""
    inside: list[Term] = []
    for rule in (rule for rule in PRELUDE.rules if message.args and rule.premises):
        outer, *needed = rule.premises
        if outer.free and same_constructor(outer, message):
            found = match(outer, message)
            if found is not None and all(is_given(substitute(term, found)) for term in needed):
                inside += (substitute(term, found) for term in rule.conclusions)
    return [item for each in dict.fromkeys(inside) for item in _items(each)] or [message]


def _holders(spec: Specification, role: Role, value: Term) -> list[Term]:
    """A key's value, and each name or variable that may stand for it, or for a tuple with it."""
    pairs = [pair for sides in _equal_parts(spec, role) for pair in (sides, sides[::-1])]
    found = list(dict.fromkeys([value, *_echoes(role, value)]))
    for held in found:
        for holder, message in pairs:
            if not holder.args and holder not in found and held in _items(message):
                found.append(holder)
    return found


def _equal_parts(spec: Specification, role: Role) -> list[tuple[Term, ...]]:
    """What a `match` compares, part by part, and each parameter with its arguments."""
    equal = [action.terms for action in role.actions if action.value is not None]
    for run in (run for run in spec.runs if run.role == role.name):
        equal += zip(role.parameters, run.arguments, strict=True)
    for left, right in equal:
        if same_constructor(left, right) and not left.has_equations:
            equal += (pair for pair in zip(left.args, right.args, strict=True) if pair not in equal)
    return equal


def _echoes(role: Role, value: Term) -> list[Term]:
    """A fresh value that is sent may come back in a received variable. Each is the other's echo."""
    actions = role.actions
    sent = set(contents(*(action.message for action in actions if action.kind == "out")))
    fresh = [var for action in actions for var in action.new if var in sent]
    back = [var for action in actions for var in action.pat if var in contents(action.message)]
    others = [*(back if value in fresh else ()), *(fresh if value in back else ())]
    return [var for var in others if isinstance(value, Atom) and var.sort == value.sort]


def _leaks(spec: Specification, subject: Subject, rewrites: Rewrites) -> Iterator[Leak]:
    from splc.rewriting.spared_keys import unlisted_keys, unowned_keys

    def halves_of(*owners: Term) -> list[Term]:
        """The options take even those that are `unpublished`."""
        keys = (key for owner in owners for key in unlisted_keys(spec, role, owner))
        return list(filter(is_private_key, keys))

    role = spec.role(subject.role)
    if "own-keys" in rewrites.despite:
        yield Leak(role.parameters[0], keys=True)
        yield from map(Leak, (*halves_of(role.parameters[0]), *unowned_keys(spec, [role])))
    if "later-keys" in rewrites.despite:
        taken = role.actions[: subject.after]
        bound = (*role.parameters, *(var for action in taken for var in action.pat))
        chosen = (var for var in bound if var.sort == AGENT or var in (subject.honest or ()))
        agents = (*chosen, *_named_agents(spec, role))
        yield from (Leak(agent, keys=True, when="later") for agent in agents)
        others = (*halves_of(*agents), *unowned_keys(spec, spec.roles))
        yield from (Leak(key, when="later") for key in others)
    if "old-secrets" in rewrites.despite:
        yield from (Leak(secret, when="old") for secret in _run_secrets(spec, subject.role))


def _named_agents(spec: Specification, role: Role) -> list[Term]:
    """The honest agents that the role's steps name, and for whom no parameter always stands."""
    named = set(subterms(*role.terms))
    named -= {side for each in role.where if each.equal for side in (each.left, each.right)}
    return [agent for agent in spec.agents if agent in named]


def _run_secrets(spec: Specification, role: str) -> list[Term]:
    """What the role claims secret and each run makes or receives anew; no long-term key is."""
    actions = spec.role(role).actions
    own = {var for action in actions for var in action.new + action.pat if var.sort != AGENT}
    return [
        asked.message
        for asked in (claim.property for claim in spec.claims)
        if isinstance(asked, Secret) and asked.subject.role == role
        if not own.isdisjoint(variables(unpinned(asked.message)))
        and not spec.dialect.guessed(asked.message)
    ]


def _nothing_old(spec: Specification) -> Iterator[Diagnostic]:
    """It is a doubt if the option changes no claim at all."""
    protected = dict.fromkeys(subject.role for subject in subjects_of(spec.claims))
    idle = [role for role in protected if not _run_secrets(spec, role)]
    for role in idle:
        yield Diagnostic(
            f"--despite old-secrets leaks nothing against role `{role}`,"
            " which claims no fresh or received value secret",
            spec.role(role).span,
            "claim its session key secret, or add --auto-claims",
            doubt=len(idle) == len(protected),
        )
