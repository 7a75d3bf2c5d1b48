"""Which keys an agent holds beyond `sk` and `k`, and which key pairs the spies can make.

SPDL can't say whose a key is, and Scyther gives Eve only what is `compromised`. That hides the
attacks of a dishonest agent who has keys like everyone else, so here the roles' use decides.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from splc.errors import Span
from splc.frontends.messages import is_agent, parts_of, terms_of
from splc.frontends.spdl.claims import Setting
from splc.frontends.spdl.fresh_pairs import OWN_PAIRS, own_value
from splc.frontends.spdl.functions import TermReader
from splc.frontends.spdl.model import SpdlFile
from splc.frontends.spdl.roles import SpdlRole
from splc.frontends.spdl.scopes import FUNCTION, PK
from splc.spec.model import HOLDER, Spy
from splc.spec.process import Action, sequence, written_actions
from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    KEY,
    Enc,
    Name,
    Term,
    Var,
    contents,
    inverse,
    is_message_variable,
    is_private_key,
    is_public_key,
    items_of,
    replace_parts,
    substitute,
    subterms,
    tuple_of,
    variables,
)

ASSUMPTION = f"the spies have made {OWN_PAIRS} key pairs of their own"


def of_dishonest(compromised: Iterable[Term], dishonest: Sequence[Name]) -> Iterator[Term]:
    """What the file gives the spies of one dishonest agent's, they would hold of any."""
    for term in compromised:
        yield from (replace_parts(term, {e: HOLDER}) for e in dishonest if e in subterms(term))


def further_keys(
    settings: Sequence[Setting], functions: TermReader, leaking: bool
) -> Iterator[Term]:
    """Each long-term secret of the roles, with `HOLDER` for the agent who has it.

    A private half that is of one agent is that agent's. Any other secret belongs to the player of
    a role that uses it, if it is of that player. If keys are `leaking`, what is made from a secret
    constant counts too, such as `h(I, master)`, and any secret of one agent is that agent's.
    """
    for setting in settings:
        for part in setting.parts:
            tickets = _tickets(part)
            used = dict.fromkeys(
                subterms(*part.role.keys, *terms_of(written_actions(part.role.process)))
            )
            for secret in dict.fromkeys(inverse(t) if is_public_key(t) else t for t in used):
                if is_private_key(secret) and secret.args[-1] in tickets:
                    yield secret.rebuild((*secret.args[:-1], HOLDER))
                agents = _agents_of(secret, functions, leaking)
                if (leaking or is_private_key(secret)) and len(agents) == 1:
                    yield from _held(secret, agents[0], part)
                elif part.player in agents and secret in used and not setting.protocol.is_helper:
                    yield from _held(secret, part.player, part)


def deriving_spies(parts: Sequence[SpdlRole], functions: TermReader, span: Span) -> Iterator[Spy]:
    """A role that has `sk(R, n)` for any `n` that it is sent derives it from a long-term secret.

    So does one that applies a secret function to its agent and a value, as in `k(R, S, n)`.
    Whoever has that agent's `sk` can do the same.
    """
    derived: dict[Term, None] = {}
    for part in (part for part in parts if not part.role.helper):
        for key in (*_derived_halves(part, functions), *_derived_secrets(part, functions)):
            values = [var for var in variables(key) if var is not part.player]
            names = {var: Var(f"x{n}", var.sort) for n, var in enumerate(values, 1)}
            derived[substitute(key, names | {part.player: HOLDER})] = None
    for n, key in enumerate(derived, 1):
        values = [var for var in variables(key) if var is not HOLDER]
        yield _spy(f"Derives_{n}", tuple_of([functions.long_term_keys(span)[0], *values]), key)


def _derived_halves(part: SpdlRole, functions: TermReader) -> Iterator[Term]:
    for key in filter(is_private_key, subterms(*part.role.keys)):
        is_sent = any(var.sort != AGENT and var in part.role.received for var in variables(key))
        if is_sent and _agents_of(key, functions, leaking=False) == [part.player]:
            yield key


def _derived_secrets(part: SpdlRole, functions: TermReader) -> Iterator[Term]:
    """One that the role receives may be another's work, such as a certificate, unless it seals."""
    terms = part.role.terms
    given = set(contents(*(action.message for action in part.role.actions if action.kind == "in")))
    given -= set(subterms(*(term.lock for term in subterms(*terms) if term.lock)))
    for call in (term for term in subterms(*terms) if term.family == CIPHER and term not in given):
        items = items_of(call.body)
        is_secret = functions.is_secret(call.key) and getattr(call.key, "sort", None) == FUNCTION
        has_value = any(var.sort != AGENT for var in variables(call))
        if is_secret and has_value and part.player in items and not any(i.args for i in items):
            yield call


def _tickets(part: SpdlRole) -> list[Var]:
    """A `Ticket` may hold an agent, so `pk2(ticket)` is among the keys of agents."""
    received = (var for action in written_actions(part.role.process) for var in action.pat)
    return [var for var in received if is_message_variable(var)]


def _agents_of(term: Term, functions: TermReader, leaking: bool) -> list[Term]:
    """The agents among the arguments of a private half, or of a secret function of names."""
    if term.family not in (KEY, CIPHER, HASH):
        return []
    items = dict.fromkeys(item for arg in term.args for item in items_of(arg))
    others = [item for item in items if not is_agent(item)]
    if not is_private_key(term):
        secrets = [item for item in others if functions.is_secret(item)]
        if not leaking:
            is_call = term.family == CIPHER and secrets == [term.key]
            secrets = [s for s in secrets if is_call and isinstance(s, Name) and s.sort == FUNCTION]
        if not secrets or not all(isinstance(item, Name) for item in others):
            return []
    return [item for item in items if is_agent(item)]


def _held(secret: Term, holder: Term, part: SpdlRole) -> Iterator[Term]:
    others = [var for var in variables(secret) if var.sort == AGENT and var is not holder]
    agents: dict[Term, Term] = {var: Var(f"X{n + 1}", AGENT) for n, var in enumerate(others)}
    return _with_own_values(replace_parts(secret, agents | {holder: HOLDER}), part)


def _with_own_values(key: Term, part: SpdlRole) -> Iterator[Term]:
    """The key with the spies' values for the run's fresh ones. One of a received value has none."""
    fresh = {var for action in written_actions(part.role.process) for var in action.new}
    values = [var for var in variables(key) if var.sort != AGENT]
    for n in range(OWN_PAIRS) if fresh.issuperset(values) else ():
        yield substitute(key, {var: own_value(var.sort, n) for var in values})


def most_general(credentials: Iterable[Term]) -> tuple[Term, ...]:
    """Each credential once, whatever its other agents are called."""
    unique: dict[Term, Term] = {}
    for term in credentials:
        others = (var for var in variables(term) if var is not HOLDER)
        numbered = {var: Var(f"_{n}", AGENT) for n, var in enumerate(others)}
        unique.setdefault(substitute(term, numbered), term)
    return tuple(unique.values())


def own_pairs(parts: Sequence[SpdlRole]) -> list[Term]:
    """Where a role makes a key pair from fresh values, as `pk(n)` does, the spies make theirs.

    These are the private halves, and the values. A private half that seals nothing, and whose
    public half is never written, is a secret function and makes no pair.
    """
    made: list[Term] = []
    for part in parts:
        written = parts_of(written_actions(part.role.process))
        for key in (*filter(is_public_key, written), *(t.lock for t in written if t.lock)):
            if _is_made_by_a_function(key) and any(v.sort != AGENT for v in variables(key)):
                own = list(_with_own_values(key if is_private_key(key) else inverse(key), part))
                made += (n for n in subterms(*own) if isinstance(n, Name) if n not in subterms(key))
                made += (half for half in own if not any(map(is_agent, subterms(half))))
    return list(dict.fromkeys(made))


def _is_made_by_a_function(key: Term) -> bool:
    is_half = is_private_key(key) or is_public_key(key)
    return is_half and (key.head in ("pk", "sk") or len(key.args) > 1)


def spies(model: SpdlFile, functions: TermReader, span: Span) -> Iterator[Spy]:
    """A public key function is a public constant: the spies can apply it, and undo it."""
    events = (e for e in model.events if e.kind in ("send", "match"))
    sent = [part for part in contents(*(t for e in events for t in e.terms)) if part.lock]
    for function in functions.public_halves():
        applied = [] if function is PK else functions.bodies(function)
        undone = [part.args[0] for part in sent if part.lock is function]
        for n, key in enumerate(_keys(function, applied, functions, span), 1):
            yield _spy(f"Applies_{function}_{n}", key.args[-1], key)
        keys = _keys(function, undone, functions, span)
        telling = (key for key in keys if not all(map(is_agent, items_of(key.args[-1]))))
        for n, key in enumerate(telling, 1):
            yield _spy(f"Undoes_{function}_{n}", key, key.args[-1])


def _keys(function: Name, bodies: Iterable[Term], functions: TermReader, span: Span) -> list[Term]:
    """The function of each body, with one key for those that differ only in their names."""
    keys = []
    for body in bodies:
        key = functions.widened(functions.translate(Enc(body, function), span))
        names = {var: Var(f"x{n}", var.sort) for n, var in enumerate(variables(key), 1)}
        keys.append(substitute(key, names))
    return list(dict.fromkeys(keys))


def _spy(name: str, taken: Term, given: Term) -> Spy:
    return Spy(name, sequence([Action("in", taken, pat=variables(taken)), Action("out", given)]))
