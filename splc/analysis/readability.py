"""Steps that take a value out of a hash, or out of a ciphertext whose key their agent lacks.

Some languages let a pattern bind a variable wherever it stands. No program can do that, so the
protocol that is checked is not one that could run. A value may still be learnt later, as when a
commitment is opened, and a message that is only passed on whole is never read.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.errors import Diagnostic
from splc.spec.claims import Agree, Secret
from splc.spec.model import Role, Specification
from splc.spec.reading import is_sealed, owned
from splc.terms import (
    AGENT,
    HASH,
    Exp,
    Term,
    Var,
    contents,
    inverse,
    is_given,
    is_public_key,
    items_of,
    subterms,
    variables,
)
from splc.terms.matching import match


def unreadable_values(spec: Specification) -> Iterator[Diagnostic]:
    """For a language whose roles are sequences, and have every key that they mention."""
    for role in spec.roles:
        if not role.helper and (found := _first_unreadable(spec, role)):
            yield _doubt(spec, role, *found)


class _Program:
    """What a program that plays the role has. `closed` are the parts that it could not read."""

    def __init__(self, spec: Specification, role: Role) -> None:
        player = role.parameters[0]
        same = [(c.left, c.right) for c in role.where if c.equal and player in (c.left, c.right)]
        self._selves = {player, *(side for pair in same for side in pair)}
        self._public = [owned(term, "(public)") for term in contents(*spec.public)]
        loose = set(contents(*(action.message for action in role.actions if action.pat)))
        self._only_in_keys = {var for action in role.actions for var in action.pat} - loose
        self._known: set[Term] = set(role.parameters)
        self.closed: dict[Term, None] = {}

    def learn(self, terms: Iterable[Term]) -> None:
        parts = list(terms)
        while parts:
            part = parts.pop()
            self._known.add(part)
            if is_sealed(part):
                self.closed[part] = None
            else:
                parts += part.args
            if not parts:
                opened = [c for c in self.closed if c.lock and self._has_key(inverse(c.lock))]
                for each in opened:
                    del self.closed[each]
                    parts += each.content

    def needs(self, terms: Iterable[Term]) -> Iterator[Term]:
        """What the terms are made of, down to what the program has whole.

        That it can compute its powers, such as those of a partner's static key, is judged apart.
        """
        seen: set[Term] = set()
        parts = list(terms)
        while parts:
            if (part := parts.pop()) not in seen:
                seen.add(part)
                yield part
                if part not in self._known:
                    parts += variables(part) if isinstance(part, Exp) else part.args

    def lacks(self, term: Term) -> bool:
        return isinstance(term, Var) and not (term in self._known or is_given(term))

    def _has_key(self, key: Term) -> bool:
        return not any(self.lacks(part) or self._is_foreign(part) for part in self.needs([key]))

    def _is_foreign(self, key: Term) -> bool:
        """A key of a named agent may be that of whoever plays the role.

        One that names no agent is another's if the role has met its value only inside a key.
        """
        if not key.symbol.whole or key in self._known or is_public_key(key):
            return False
        items = [item for arg in key.args for item in items_of(arg)]
        owners = [item for item in items if getattr(item, "sort", None) == AGENT]
        if any(owner in self._selves or owner.ground for owner in owners):
            return False
        is_anothers = bool(owners) or not self._only_in_keys.isdisjoint(items)
        return is_anothers and all(match(given, key) is None for given in self._public)


def _first_unreadable(spec: Specification, role: Role) -> tuple[Term, Term] | None:
    """A variable that the role needs and cannot get, and the part that hides it."""
    program = _Program(spec, role)
    used: set[Term] = set()

    def use(terms: Iterable[Term]) -> tuple[Term, Term] | None:
        needed = list(program.needs(terms))
        used.update(needed)
        return next(_hidden(filter(program.lacks, needed), program.closed), None)

    for action in role.actions:
        program.learn([*action.new, *(action.pat if action.from_outside else ())])
        if found := use([action.message] if action.kind == "out" else action.terms[1:]):
            return found
        if action.kind != "out":
            used.update(part for part in subterms(action.message) if part in program.closed)
            program.learn([action.message])
    if found := use(_claimed(spec, role)):
        return found
    used.update(subterms(*(arg for part in program.closed for arg in part.args), *used))
    messages = (action.message for action in role.actions)
    used.update(subterms(*(p.lock for p in subterms(*messages) if p.lock)))
    idle = [part for part in program.closed if part not in used]
    return next(_hidden(filter(program.lacks, variables(*idle)), idle), None)


def _hidden(lacking: Iterable[Term], closed: Iterable[Term]) -> Iterator[tuple[Term, Term]]:
    return ((var, part) for var in lacking for part in closed if var in variables(part))


def _claimed(spec: Specification, role: Role) -> Iterator[Term]:
    for asked in (claim.property for claim in spec.claims):
        if isinstance(asked, Secret | Agree) and asked.subject.role == role.name:
            yield from asked.terms if isinstance(asked, Agree) else [asked.message]


def _doubt(spec: Specification, role: Role, var: Term, part: Term) -> Diagnostic:
    if part.lock is None:
        where = "out of a hash" if part.family == HASH else f"out of `{part.head}(...)`"
    elif var in variables(part.lock):
        where = "out of the key of a ciphertext"
    else:
        where = f"without the key `{spec.as_written(inverse(part.lock))}`"
    return Diagnostic(
        f"role `{role.name}` reads `{spec.as_written(var)}` {where}, which no program could do",
        next(action.span for action in role.actions if part in subterms(*action.terms)),
        "send the value in a form that this role can open, or receive that part as one variable",
        doubt=True,
    )
