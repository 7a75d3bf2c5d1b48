"""`--auto-claims`: the claims that one usually asks of each role."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace
from itertools import chain, count

from splc.rewriting.session import Session
from splc.spec.claims import Agree, Claim, Property, Secret, Subject
from splc.spec.model import Role, Specification
from splc.terms import AGENT, KEY, VALUED_KEYS, Atom, Term, Var, inverse, is_public_key, subterms


def with_usual_claims(
    spec: Specification,
    behind: Mapping[Atom, Atom] | None = None,
    private_half: Callable[[Term], Term] = inverse,
) -> Specification:
    """The file's own claims stay. Their names are passed over.

    `behind` maps each variable that holds the owner of a pseudonym to the agent whom it should be.
    """
    session = Session(spec)
    claims = list(spec.claims)
    taken = {claim.name for claim in claims}
    for role in spec.roles:
        unnamed = _unnamed(spec, role, behind or {})
        secrets = _secrets(spec, role, _subject(role, unnamed), private_half)
        for wanted, asked, text in chain(secrets, _agreements(spec, role, session, unnamed)):
            numbered = (f"{wanted}_{number}" for number in count(2))
            name = wanted if wanted not in taken else next(n for n in numbered if n not in taken)
            taken.add(name)
            claims.append(Claim(name, asked, text, span=role.span))
    return replace(spec, claims=tuple(claims))


def _unnamed(spec: Specification, role: Role, behind: Mapping[Atom, Atom]) -> set[Term]:
    """The agents that a run does not choose. It is protected even if they are dishonest.

    A run that has a name for its peer trusts that name, whoever is behind the pseudonym.
    """
    agents = role.agents
    named = [var for var, agent in behind.items() if agent.ground or agent in agents]
    return {var for var in agents if spec.is_unnamed(var) or var in named}


def _subject(role: Role, unnamed: Container[Term]) -> Subject:
    agents = role.agents
    named = [var for var in agents if var not in unnamed]
    return Subject(role.name, honest=None if named == agents else tuple(named))


def _values(role: Role) -> dict[Var, Term]:
    """What each fresh or received variable stands for: itself, or the key whose value it is."""
    keys: dict[Term, Term] = {}
    for part in subterms(*role.terms):
        if part.family == KEY and part.head in VALUED_KEYS:
            keys.setdefault(part.args[0], part)
    bound = (var for action in role.actions for var in action.new + action.pat)
    return {var: keys.get(var, var) for var in bound if var.sort != AGENT}


def _secrets(
    spec: Specification, role: Role, subject: Subject, private_half: Callable[[Term], Term]
) -> Iterator[tuple[str, Property, str]]:
    for var, value in _values(role).items():
        if spec.dialect.hides(var):
            continue
        secret = private_half(value) if is_public_key(value) else value
        text = f"secret {spec.as_written(secret)} in {role.name}"
        yield f"{role.name}_secret_{var}", Secret(subject, secret), text


def _agreements(
    spec: Specification, role: Role, session: Session, unnamed: Container[Term]
) -> Iterator[tuple[str, Property, str]]:
    """Lowe's hierarchy, towards each role that this one hears from and knows by name."""
    for partner in spec.roles:
        shared = session.shared(role, partner, unnamed)
        player = partner.parameters[0]
        if partner is role or player not in shared or shared[player] in unnamed:
            continue
        agents = {t: o for t, o in shared.items() if t.sort == AGENT and not spec.is_unnamed(t)}
        both = {t: o for t, o in agents.items() if t is player or o is role.parameters[0]}
        levels = [("alive", {player: shared[player]}, False)]
        if len(both) > 1:
            levels.append(("weakly_agrees", both, False))
        if len(shared) > len(both):
            levels.append(("agrees", shared, False))
        levels.append(("injectively_agrees", shared, True))
        for level, pairs, injective in levels:
            ours, theirs = tuple(pairs.values()), tuple(pairs)
            name = f"{role.name}_{level}_with_{partner.name}"
            if level == "alive":
                name = f"{role.name}_finds_{partner.name}_alive"
            text = f"{_call(spec, role, ours)} with {_call(spec, partner, theirs)}"
            text = f"agree injectively {text}" if injective else f"agree {text}"
            yield name, Agree(_subject(role, unnamed), ours, partner.name, theirs, injective), text


def _call(spec: Specification, role: Role, terms: tuple[Term, ...]) -> str:
    return f"{role.name}({', '.join(str(spec.as_written(term)) for term in terms)})"
