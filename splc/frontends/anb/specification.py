"""Puts a narration's roles, claims and intruder together as one specification."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from splc.errors import Diagnostic, Source
from splc.frontends.anb.ciphers import INTRUDER, Needs
from splc.frontends.anb.goals import derive_claims, require_goals
from splc.frontends.anb.intruder import intruder
from splc.frontends.anb.narration import Narration, read_narration, read_tree
from splc.frontends.anb.needs import needs_of
from splc.frontends.anb.nodes import trees
from splc.frontends.anb.retelling import Retelling
from splc.frontends.anb.roles import DerivedRole, derive_roles
from splc.frontends.messages import terms_of
from splc.rewriting.sum_variables import with_sum_variables
from splc.spec.claims import Agree, Claim, Secret
from splc.spec.model import Condition, Role, Specification
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.terms import AGENT, HASH, KEY, TEXT, Atom, Name, Term, Var, subterms
from splc.terms.prelude import BUILTIN_SPIES

RECOGNISES = "a role recognises its own ciphertext when it comes back"


def parse(source: Source, rewrites: Rewrites = AS_WRITTEN) -> Specification:
    """Derive roles and claims from a narration. Raises `InputError` with the mistakes found."""
    tree = read_tree(source)
    narration = read_narration(source, tree, rewrites, Needs())
    derived = derive_roles(narration)
    needs = needs_of(narration, derived)
    if needs != narration.symbols.ciphers.needs:
        narration = read_narration(source, tree, rewrites, needs)
        derived = derive_roles(narration)
    if not rewrites.auto_claims:
        require_goals(narration)
    claims, warnings = derive_claims(narration, derived)
    keys_leak = not {"own-keys", "later-keys"}.isdisjoint(rewrites.despite)
    roles = tuple(
        _naming_its_agents(narration, agent, each, rewrites) if keys_leak else each.role
        for agent, each in derived.items()
    )
    actions = [action for each in derived.values() for action in each.actions]
    named = [
        *(side for role in roles for c in role.where for side in (c.left, c.right)),
        *(term for claim in claims for term in _terms_of_claim(claim)),
    ]
    spies = intruder(narration, actions, named, keys_leak)
    used = list(subterms(*terms_of(actions), *named, *spies.public, *spies.credentials))
    names = [term for term in used if isinstance(term, Name) and term is not INTRUDER]
    hashes = dict.fromkeys(term.head for term in used if term.family == HASH)
    symbols, dialect = narration.symbols, Retelling.of(narration)
    specification = Specification(
        name=narration.name,
        source=source,
        roles=roles,
        claims=tuple(claims),
        agents=tuple(name for name in names if name.sort == AGENT),
        dishonest=(INTRUDER,),
        constants=tuple(name for name in names if name.sort not in (AGENT, TEXT)),
        hashes=(*hashes, *symbols.functions.treated),
        spies=spies.spies,
        environment=(*BUILTIN_SPIES, *(spy.name for spy in spies.spies)),
        public=spies.public,
        credentials=spies.credentials,
        assumptions=tuple(_assumptions(narration, derived, used)),
        spellings=tuple(
            (name, meant if isinstance(meant, str) else str(dialect.retold(meant)))
            for name, meant in symbols.names.stands_for.items()
        ),
        dialect=dialect,
        warnings=(
            *symbols.names.warnings.values(),
            *(warning for each in derived.values() for warning in each.warnings),
            *warnings,
            *_idle_conditions(narration, roles),
        ),
    )
    specification = with_sum_variables(specification)
    return _with_usual_claims(specification, narration) if rewrites.auto_claims else specification


def _with_usual_claims(spec: Specification, narration: Narration) -> Specification:
    from splc.rewriting.auto_claims import with_usual_claims

    behind = {held.agent: agent for agent, held in narration.channels.pseudonyms}
    spec = with_usual_claims(spec, behind, narration.symbols.ciphers.inverse)
    return replace(spec, rewrites=Rewrites(auto_claims=True))


def _idle_conditions(narration: Narration, roles: Sequence[Role]) -> Iterator[Diagnostic]:
    for condition, span in narration.where.items():
        if not any(condition in role.where for role in roles):
            yield Diagnostic(
                f"`{condition}` has no effect, as no role knows both of them from the start",
                span,
                "add them to the knowledge of the role that must tell them apart",
            )


def _naming_its_agents(
    narration: Narration, agent: Atom, derived: DerivedRole, rewrites: Rewrites
) -> Role:
    """Threats leak the keys of a role's agent variables, so each trusted agent of it gets one.

    A secret may pass through a trusted agent of whom the role never hears, so later they all leak.
    """
    parts = list(subterms(*narration.knowledge[agent], *terms_of(derived.actions)))
    owners = {arg for part in parts if part.family == KEY for arg in part.args}
    peers = [end for s in derived.stages for end in (s.message.sender, s.message.receiver)]
    if "later-keys" in rewrites.despite:
        parts += narration.knowledge
        owners.update(
            arg
            for key in subterms(*(message.term for message in narration.messages))
            if key.family == KEY
            for arg in key.args
        )
        parts += sorted(owners, key=str)
    trusted = [
        name
        for name in dict.fromkeys([*parts, *peers])
        if isinstance(name, Name) and name.sort == AGENT and name not in (agent, INTRUDER)
        if name in owners or name in narration.knowledge
    ]
    unused, role = narration.symbols.names.unused, derived.role
    added = {Var(unused(f"Is_{name}", name), AGENT): name for name in trusted}
    fixed = [Condition(var, name, True) for var, name in added.items()]
    return replace(role, parameters=(*role.parameters, *added), where=(*role.where, *fixed))


def _assumptions(
    narration: Narration, derived: dict[Atom, DerivedRole], used: Sequence[Term]
) -> Iterator[str]:
    if any(map(narration.symbols.ciphers.is_ciphertext, used)):
        yield "two encryptions never cancel out"
    if any(each.stages[-1].knowledge.recognises for each in derived.values()):
        yield RECOGNISES
    symbols = narration.symbols
    if symbols.ciphers.needs.any_keys and narration.sends_private_keys():
        yield "no role opens what is sealed with a private key that was taken for a public one"
    if symbols.untyped and any(each.stages[-1].knowledge.took_a_half for each in derived.values()):
        yield "a key that checks a signature, or a private key, is half of a key pair"
    if any(message.channel.arrow != "->" for message in narration.messages):
        yield "channels allow replay, and `*->` does not bind the receiver"
    names = symbols.names
    untyped = [var.name for var in names.of_type("Untyped") if isinstance(var, Var) and var in used]
    if untyped:
        yield f"any message may stand for {', '.join(untyped)}"
    if names.of_type("SeqNumber"):
        yield "an agent accepts each SeqNumber once"
    if any(goal.children[1] == "guessable" for goal in trees(narration.goals)):
        yield "a guess is tested on one sent part at a time"


def _terms_of_claim(claim: Claim) -> tuple[Term, ...]:
    if isinstance(claim.property, Secret):
        return (claim.property.message,)
    assert isinstance(claim.property, Agree)
    return claim.property.terms + claim.property.partner_terms
