"""Chooses a name that a file can have for everything in a specification."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from splc.analysis.equations import FUNCTION
from splc.analysis.operations import printed_name
from splc.spec import claims as c
from splc.spec.branches import pins, unpinned
from splc.spec.model import Named, Role, Specification
from splc.spec.process import Action, Process, namesakes, trunk, written_actions
from splc.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    Atom,
    Exp,
    Name,
    Term,
    Var,
    repeated_parts,
    subterms,
)

_BUILTIN_SORTS = (AGENT, NONCE, MSG)

# How a process writes each of its variables and named messages.
Scope = Mapping[Term, str]


def spelt_names(spec: Specification) -> dict[str, str]:
    """How a `.spec` file writes each agent and constant."""
    wishes = {
        name.name: printed_name(name.name, spec.rewrites) if name.sort == FUNCTION else name.name
        for name in (*spec.agents, *spec.dishonest, *spec.constants)
    }
    spelt = spellings(wishes.values())
    return {name: spelt[wish] for name, wish in wishes.items()}


def spelt_roles(spec: Specification) -> dict[str, str]:
    """How a `.spec` file writes each role and spy."""
    return spellings([*(role.name for role in spec.roles), *(spy.name for spy in spec.spies)])


def spell(name: str, taken: set[str]) -> str:
    """A legal name like this one, which joins those taken."""
    stem = name.rstrip("'")
    legal = "".join(
        ch if re.match(r"\w", ch) or (at and unicodedata.category(ch)[0] == "M") else "_"
        for at, ch in enumerate(stem)
    )
    spelling = (legal or "_") + name[len(stem) :]
    while spelling in taken:
        spelling += "'"
    taken.add(spelling)
    return spelling


def spellings(names: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """Distinct legal names. Those that are legal already choose first."""
    taken = set(reserved)
    ordered = sorted(dict.fromkeys(names), key=lambda name: spell(name, set()) != name)
    return {name: spell(name, taken) for name in ordered}


def _actions(
    process: Process, bound: tuple[Var, ...] = ()
) -> Iterator[tuple[Action, tuple[Var, ...]]]:
    """Each action, with the variables that actions before it have bound."""
    actions, end = trunk(process)
    for action in actions:
        yield action, bound
        bound += action.new + action.pat
    for branch in end.branches:
        yield from _actions(branch, bound)


def _terms_of(role: Role, claims: Iterable[c.Claim]) -> Iterator[Term]:
    """Everything that is written in the scope of the role's parameters."""
    yield from role.keys
    yield from (named.message for named in role.names)
    yield from (term for condition in role.where for term in (condition.left, condition.right))
    yield from role.terms
    for claim in (claim.property for claim in claims):
        if not isinstance(claim, c.Never) and claim.subject.role == role.name:
            yield from (leak.term for leak in claim.subject.threat.leaks)
            yield from claim.subject.honest or ()
        if isinstance(claim, c.Secret) and claim.subject.role == role.name:
            yield claim.message
        if isinstance(claim, c.Agree):
            yield from claim.terms if claim.subject.role == role.name else ()
            yield from claim.partner_terms if claim.partner == role.name else ()


def _outside(term: Term, named: Scope) -> Iterator[Var]:
    """The variables that are still written once the named parts go by their names."""
    if isinstance(term, Var):
        yield term
    elif term not in named:
        yield from (var for arg in term.args for var in _outside(arg, named))


def _keywords(spec: Specification) -> set[str]:
    """The words that the specification needs in their built-in sense, and so not for a hash."""
    leaks = any(subject.threat.leaks for subject in c.subjects_of(spec.claims))
    parts = subterms(*spec.written)
    words = {"exp" if isinstance(part, Exp) else "xor" for part in parts if part.has_equations}
    return words | {"keys", "later", "old"} if leaks else words


class Binders:
    """Numbers the binders of a process as a printer meets them, which is in reading order."""

    def __init__(self, process: Process) -> None:
        self._uses, self._same = Counter[str](), namesakes(written_actions(process))

    def after(self, action: Action, bound: Mapping[Var, int]) -> dict[Var, int]:
        """The binder of each variable in a branch that goes on with this action."""
        own = {var: self._uses[var.name] for var in action.new + action.pat}
        self._uses.update(var.name for var in own)
        return {**bound, **own, **{self._same[v]: own[v] for v in own if v in self._same}}


class LegalNames:
    """The names of one specification's constants, functions, sorts, roles, runs and variables.

    A printer builds on these.
    """

    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        self._names = spelt_names(spec)
        wishes = {name: printed_name(name, spec.rewrites) for name in spec.hashes}
        spelt = spellings(wishes.values(), ("pk", "sk", "k", *_keywords(spec)))
        self._hashes = {name: spelt[wish] for name, wish in wishes.items()}
        self._scopes = {role.name: self._role_scope(role) for role in spec.roles}
        self._spy_scopes = {spy.name: self._scope(spy.process, {}) for spy in spec.spies}
        atoms: list[Atom] = [*spec.constants]
        for scope in (*self._scopes.values(), *self._spy_scopes.values()):
            atoms += [term for term in scope if isinstance(term, Var)]
        for claim in spec.claims:
            atoms += claim.property.exists if isinstance(claim.property, c.Never) else ()
        types = (atom.sort for atom in atoms if atom.sort not in _BUILTIN_SORTS)
        self._types = spellings(types, (*_BUILTIN_SORTS, INDEX))
        self._defined = self._definitions()

    def _definitions(self) -> dict[str, str]:
        spec, counts, numbered = self._spec, Counter[str](), {}
        for run in spec.runs:
            counts[run.role] += 1
            if run.label == f"{run.role}#{counts[run.role]}":
                numbered[run.label] = (run.role, counts[run.role])
        labels = [run.label for run in spec.runs if run.label not in numbered]
        names = spelt_roles(spec)
        names |= spellings(labels, names.values())
        return names | {label: f"{names[role]}#{k}" for label, (role, k) in numbered.items()}

    def _hidden_by_no_parameter(self, role: Role) -> set[str]:
        """A parameter may hide a declared name that the role does not use."""
        used = subterms(*_terms_of(role, self._spec.claims))
        return {self._names.get(term.name, term.name) for term in used if isinstance(term, Name)}

    def _role_scope(self, role: Role) -> Scope:
        taken = self._hidden_by_no_parameter(role)
        parameters: Scope = {var: spell(var.name, taken) for var in role.parameters}
        return self._with_aliases(role, self._scope(role.process, parameters, role.names))

    def _with_aliases(self, role: Role, scope: Scope) -> Scope:
        """A pinned variable that a claim has outside the named messages gets a `let` of its own."""
        scope, taken = dict(scope), {*self._names.values(), *scope.values()}
        written = _terms_of(replace(role, names=()), self._spec.claims)
        wishes = {named.message: named.name for named in role.names}
        for term in (term for term in written if unpinned(term) is not term):
            for var in filter(pins, _outside(term, scope)):
                if var not in scope:
                    scope[var] = spell(wishes.get(var, var.name), taken)
        return scope

    def _scope(self, process: Process, parameters: Scope, names: Iterable[Named] = ()) -> Scope:
        scope, same = dict(parameters), namesakes(written_actions(process))
        for action, bound in _actions(process):
            taken = {*self._names.values(), *parameters.values(), *(scope[var] for var in bound)}
            for var in action.new + action.pat:
                one = same.get(var, var)
                taken.update(scope[v] for v in scope if v.head == var.name and v is not one)
                scope[var] = scope.setdefault(one, spell(var.name, taken))
        wishes = {named.message: named.name for named in names if named.message.args}
        if not wishes:
            written = (term for action in written_actions(process) for term in action.terms)
            wishes = {part: f"part{n}" for n, part in enumerate(repeated_parts(*written), 1)}
        taken = {*self._names.values(), *scope.values()}
        for message in sorted(wishes, key=lambda message: message.size):
            scope[message] = spell(wishes[message], taken)
        return scope

    def _own_scope(self, bound: Iterable[Var]) -> Scope:
        taken = set(self._names.values())
        return {var: spell(var.name, taken) for var in bound}
