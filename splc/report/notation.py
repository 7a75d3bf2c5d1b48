"""Short names for what one attack shows, so that a large attack can be read.

Different messages never get the same name. JSON and saved traces use none of this.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from operator import attrgetter
from typing import NamedTuple

from splc.explain.remarks import spellings
from splc.explain.trace import TraceStep
from splc.kernel.replay.interpreter import Process
from splc.spec.dialect import alone
from splc.spec.model import Run, Specification
from splc.terms import (
    CIPHER,
    MSG,
    PAIR,
    Exp,
    Name,
    Term,
    Xor,
    is_private_key,
    replace_parts,
    subterms,
)
from splc.terms.values import Fresh

# In columns. An attack is large if one of its messages is wider than a terminal. There, a part
# that repeats gets a name if it is as wide as the second figure, or as the third for a tuple.
_LARGE, _WORTH_A_NAME, _TUPLE_WORTH_A_NAME = 100, 24, 60

_KINDS = {PAIR: "tuple", CIPHER: "enc", Exp.__name__: "power", Xor.__name__: "sum"}
_IN_A_NAME = r"[\w@#$']"
# After a tuple, these begin the key of an encryption.
_GOES_ON = re.compile(rf'{_IN_A_NAME}|[(<"]')


class Definition(NamedTuple):
    name: str
    meaning: str

    def __str__(self) -> str:
        return f"{self.name} = {self.meaning}"


class Notation:
    """`tags` has, for each run's label, what stands after the `@` in the names of its values."""

    def __init__(
        self,
        spec: Specification,
        runs: Sequence[Run],
        processes: Sequence[Process],
        steps: Sequence[TraceStep],
    ) -> None:
        self._spellings = spellings(spec)
        roles = {run.role: self._spellings.pop(run.role, run.role) for run in runs}
        alike = Counter(roles.values())
        roles = {role: short if alike[short] == 1 else role for role, short in roles.items()}
        self.labels = {run.label: _relabelled(run, roles[run.role]) for run in runs}
        self.tags = self.labels
        self._retold = spec.dialect.retold
        messages = [self._retold(step.message) for step in steps]
        self._first_user: dict[Term, str | None] = {}
        for step in reversed([step for step in steps if step.run]):
            self._first_user |= dict.fromkeys(subterms(step.message), step.run)
        values = [self._retold(value) for p in processes for value in p.binding.values()]
        self._parts = list(subterms(*messages, *values))
        self._names = self._written_names(spec, processes)
        self.is_large = any(_width(self._opened(message)) > _LARGE for message in messages)
        if self.is_large:
            initials = {role: _initials(short, roles.values()) for role, short in roles.items()}
            self.tags = {run.label: _relabelled(run, initials[run.role]) for run in runs}
            self._names = self._written_names(spec, processes)
            self._name_what_repeats(messages)

        atoms = {str(part): str(name) for part, name in self._names.items() if not part.args}
        words = self._spellings | roles | self.labels | atoms
        self._words = {long: short for long, short in words.items() if long != short}
        quoted = [*self._names, *messages, *(arg for m in messages for arg in m.args), *values]
        compound = dict.fromkeys(term for term in quoted if term.args and self._names)
        self._quoted = sorted(compound, key=attrgetter("size"), reverse=True)
        self._in_full: dict[Term, str] = {}
        self._met: list[Term] = []
        self._defined: set[Term] = set()

    def _written_names(self, spec: Specification, processes: Sequence[Process]) -> dict[Term, Term]:
        """Each value under the name that the user's file has for it."""
        atoms = [part for part in self._parts if isinstance(part, Name)]
        wanted: dict[Term, str] = {atom: self._spelt(atom) for atom in atoms}
        for process in processes:
            label = process.actor.label
            for named in spec.role(process.actor.role).names:
                for (copy,) in process.actor.steps.instances([named.message]):
                    value = process.value(copy)
                    # Of the runs that name a value, the first to use it in a step has the say.
                    has_say = value not in wanted or self._first_user.get(value) == label
                    if copy.args and value.args and value.ground and has_say:
                        wanted[value] = named.name + ("" if copy.ground else f"@{self.tags[label]}")
        changed = {part: name for part, name in wanted.items() if part.args or name != part.head}
        taken = {atom.name for atom in atoms if atom not in changed}
        names: dict[Term, Term] = {}
        for part, name in changed.items():
            stem, at, tag = name.partition("@")
            primed = (stem + "'" * primes + at + tag for primes in count())
            free = next(each for each in primed if each not in taken)
            taken.add(free)
            names[part] = Name(free, MSG)
        return names

    def _spelt(self, atom: Name) -> str:
        if not isinstance(atom, Fresh):
            return self._spellings.get(atom.name, atom.name)
        variable = atom.name.removesuffix(f"@{atom.maker}")
        return f"{self._spellings.get(variable, variable)}@{self.tags.get(atom.maker, atom.maker)}"

    def _name_what_repeats(self, messages: Sequence[Term]) -> None:
        """Inner parts come first, as their names may make the outer ones short enough."""
        parts = list(subterms(*messages, *self._parts, *self._names))
        uses = Counter(arg for part in parts for arg in part.args)
        chosen = set()
        for part in sorted(parts, key=attrgetter("size")):
            if uses[part] > 1 and part.args and part not in self._names:
                enough = _TUPLE_WORTH_A_NAME if _kind(part) == "tuple" else _WORTH_A_NAME
                if _width(self._opened(part)) >= enough:
                    chosen.add(part)
                    self._names[part] = Name(f"${_kind(part)}1", MSG)
        taken = set()
        for part in (part for part in parts if part in chosen):
            numbered = (f"${_kind(part)}{number}" for number in count(1))
            name = next(name for name in numbered if name not in taken)
            taken.add(name)
            self._names[part] = Name(name, MSG)

    def _opened(self, term: Term) -> Term:
        """The term with names for its parts, though not for the whole of it."""
        if not term.args or not self._names:
            return self._names.get(term, term)
        return term.rebuild(tuple([replace_parts(arg, self._names) for arg in term.args]))

    def short(self, term: Term) -> str:
        term = self._retold(term)
        self._met.append(term)
        return str(self._names.get(term) or self._opened(term))

    def message(self, term: Term) -> str:
        """A step's message. If it has a name, what that stands for is shown too."""
        term = self._retold(term)
        self._met.append(term)
        opened = alone(self._opened(term))
        return f"{self._names[term]} = {opened}" if term.args and term in self._names else opened

    def words(self, text: str) -> str:
        """A sentence of replay's, which spells messages and runs in full."""
        for term in self._quoted:
            if term not in self._in_full:
                self._in_full[term] = str(term)
            if self._in_full[term] in text:
                text = "".join(self._shortened(text, term))
        if not self._words:
            return text
        names = "|".join(map(re.escape, sorted(self._words, key=len, reverse=True)))
        whole = rf'"[^"]*"|(?<!{_IN_A_NAME})(?:{names})(?!{_IN_A_NAME})'
        return re.sub(whole, lambda found: self._words.get(found[0], found[0]), text)

    def _shortened(self, text: str, term: Term) -> Iterator[str]:
        """The text in pieces, with the term short wherever it is no piece of a longer name."""
        full = self._in_full[term]
        before, *rest = text.split(full)
        yield before
        for after in rest:
            joined = full[0].isalnum() and re.match(_IN_A_NAME, before[-1:])
            yield full if joined or _GOES_ON.match(after) else self.short(term)
            yield after
            before = after

    def new_definitions(self) -> list[Definition]:
        """The names that were used since the last call, for the first time; outermost first."""
        parts = subterms(*self._met)
        new = [p for p in parts if p.args and p in self._names and p not in self._defined]
        self._met = []
        self._defined.update(new)
        return [Definition(str(self._names[part]), str(self._opened(part))) for part in new]


def _relabelled(run: Run, role: str) -> str:
    """A label that the user chose stays as it is."""
    number = run.label.removeprefix(f"{run.role}#")
    return run.label if number == run.label else f"{role}#{number}"


def _initials(role: str, roles: Collection[str]) -> str:
    """As few of the role's first letters as no other role begins with."""
    starts = (role[:length] for length in range(1, len(role)))
    others = [other for other in roles if other != role]
    unique = (s for s in starts if s[-1].isalnum() and not any(o.startswith(s) for o in others))
    return next(unique, role)


def _width(term: Term) -> int:
    """Each node takes a column at least, so a vast tree need not be spelt out."""
    return term.size if term.size > _LARGE else len(term.spelt_out())


def _kind(part: Term) -> str:
    if part.family == CIPHER and is_private_key(part.key):
        return "sig"
    return _KINDS.get(part.family, part.head)
