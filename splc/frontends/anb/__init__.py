"""Reads Alice-and-Bob narrations in OFMC's AnB format."""

from __future__ import annotations

from splc.errors import Source
from splc.frontends.anb.goals import derive_claims, require_goals
from splc.frontends.anb.intruder import initial_knowledge
from splc.frontends.anb.narration import read_narration
from splc.frontends.anb.roles import DerivedRole, derive_roles
from splc.frontends.anb.symbols import INTRUDER
from splc.spec.claims import Agree, Claim, Secret
from splc.spec.model import Specification
from splc.spec.process import Steps
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.spec.spies import BUILTIN_SPIES
from splc.spec.terms import AGENT, MSG, Enc, Hash, Name, Term, Var, subterms


def parse(source: Source, rewrites: Rewrites = AS_WRITTEN) -> Specification:
    """Derive roles and claims from a narration. Raises `InputError` with the mistakes found."""
    narration = read_narration(source)
    derived = derive_roles(narration)
    # A specification has one kind of encryption, so half of a key pair in an untyped key would
    # turn `{|M|}K` into `{M}K`.
    if narration.symbols.has_key_pairs() and any(map(_has_untyped_key, derived.values())):
        narration = read_narration(source, hashed_keys=True)
        derived = derive_roles(narration)
    if not rewrites.auto_claims:
        require_goals(narration)
    claims, warnings = derive_claims(narration, derived)
    roles = tuple(each.role for each in derived.values())
    terms = [
        *(term for each in derived.values() for action in each.actions for term in action.terms),
        *(side for role in roles for c in role.where for side in (c.left, c.right)),
        *(term for claim in claims for term in _terms(claim)),
    ]
    public, spies = initial_knowledge(narration, list(subterms(*terms)))
    told = [step.action.message for spy in spies for step in Steps(spy.process, 1)]
    used = list(subterms(*terms, *public, *told))
    names = [term for term in used if isinstance(term, Name) and term is not INTRUDER]
    return Specification(
        name=narration.name,
        source=source,
        roles=roles,
        claims=tuple(claims),
        agents=tuple(name for name in names if name.sort == AGENT),
        dishonest=(INTRUDER,),
        constants=tuple(name for name in names if name.sort != AGENT),
        hashes=tuple(dict.fromkeys(term.head for term in used if isinstance(term, Hash))),
        spies=tuple(spies),
        environment=(*BUILTIN_SPIES, *(spy.name for spy in spies)),
        public=tuple(public),
        warnings=(
            *narration.symbols.warnings.values(),
            *(warning for each in derived.values() for warning in each.warnings),
            *warnings,
        ),
    )


def _has_untyped_key(derived: DerivedRole) -> bool:
    used = subterms(*(term for action in derived.actions for term in action.terms))
    keys = (term.key for term in used if isinstance(term, Enc))
    return any(isinstance(key, Var) and key.sort == MSG for key in keys)


def _terms(claim: Claim) -> tuple[Term, ...]:
    if isinstance(claim.property, Secret):
        return (claim.property.message,)
    assert isinstance(claim.property, Agree)
    return claim.property.terms + claim.property.partner_terms
