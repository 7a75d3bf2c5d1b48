"""Multiset-rewriting rules: drafted over splc's terms, then written in Tamarin's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

from splc.terms import AGENT, MSG, Atom, Term, Var, repeated_parts, subterms, text

from .functions import (
    KEY_KINDS,
    FunctionTable,
    KeyKinds,
    cannot_express,
    is_constant,
    is_public_name,
    sort_prefix,
    written_name,
)
from .names import Identifiers

_MOST_VARIABLE_KEYS = 4


class TamarinFact:
    """Of the facts that Tamarin must account for, it takes those that are `late` last."""

    def __init__(self, name: str, *arguments: Term, late: bool = False) -> None:
        self.name, self.arguments, self.late = name, arguments, late


@dataclass
class RuleDraft:
    """A rule over splc's terms. The rules of one `owner` spell each variable alike.

    `binds` are the atoms that get their value here, and so must be given their sort. With `guesses`
    the rule reads a variable that Tamarin's derivation check would not find. `named` are the
    messages that the user has named.
    """

    name: str
    about: str
    premises: list[TamarinFact] = field(default_factory=list)
    actions: list[TamarinFact] = field(default_factory=list)
    conclusions: list[TamarinFact] = field(default_factory=list)
    binds: list[Term] = field(default_factory=list)
    owner: str = ""
    after_setup: bool = False
    guesses: bool = False
    named: Mapping[Term, str] = field(default_factory=dict)

    @property
    def terms(self) -> list[Term]:
        facts = (*self.premises, *self.actions, *self.conclusions)
        return [term for fact in facts for term in fact.arguments]


@dataclass(frozen=True)
class WrittenRule:
    """A rule as text."""

    name: str
    about: str
    guesses: bool
    definitions: tuple[tuple[str, str], ...]
    premises: tuple[str, ...]
    actions: tuple[str, ...]
    conclusions: tuple[str, ...]


class RuleWriter:
    """Writes drafts, and notes in `actions` which actions the theory has.

    It adds the actions that keep splc's sorts apart, where Tamarin's three do not: `Agent` against
    texts, and `Sort` among the fresh values.
    """

    def __init__(self, functions: FunctionTable, marks_agents: bool) -> None:
        self._functions = functions
        self._marks_agents = marks_agents
        atoms = (part for part in functions.parts if isinstance(part, Atom))
        self._marks_sorts = len({atom.sort for atom in atoms if _is_fresh_value(atom)}) > 1
        self.constants = tuple(filter(is_constant, functions.parts))
        self._variables: dict[str, Identifiers] = defaultdict(
            lambda: Identifiers(functions.declarations)
        )
        self._rules = Identifiers(bare=False)
        self.actions: set[str] = set()

    def write(self, drafts: Iterable[RuleDraft]) -> list[WrittenRule]:
        return [rule for draft in drafts for rule in self._cases(draft)]

    def _cases(self, draft: RuleDraft) -> Iterator[WrittenRule]:
        """Tamarin has a function for each kind of key, so a key of unknown kind splits the rule."""
        keys = self._functions.variable_keys(*draft.terms)
        if len(keys) > _MOST_VARIABLE_KEYS:
            raise cannot_express(
                f"a step with more than {_MOST_VARIABLE_KEYS} keys of unknown kind: {draft.about}"
            )
        for chosen in product(KEY_KINDS, repeat=len(keys)):
            yield self._rule(draft, dict(zip(keys, chosen, strict=True)))

    def _rule(self, draft: RuleDraft, kinds: KeyKinds) -> WrittenRule:
        premises = list(draft.premises)
        uses_constants = any(
            is_constant(p) and p not in draft.binds for p in subterms(*draft.terms)
        )
        if draft.after_setup or uses_constants:
            premises.insert(0, TamarinFact("!World", *self.constants))
        actions = [*self._sorts(draft.binds), *draft.actions]
        actions += (TamarinFact(f"{KEY_KINDS[kind]}Key", key) for key, kind in kinds.items())
        self.actions.update(action.name for action in actions)

        names = self._variables[draft.owner]
        parts = sorted(subterms(*draft.terms), key=lambda part: part.size)
        wishes = {part: draft.named[part] for part in parts if part in draft.named and part.args}
        wishes |= {p: "part" for p in repeated_parts(*draft.terms) if p not in wishes}

        def leaf(part: Term) -> str | None:
            if part in wishes:
                return names.of(part, wishes[part])
            if isinstance(part, Atom) and not is_public_name(part):
                return sort_prefix(part) + names.of(part, written_name(part))
            return None

        def term(part: Term) -> str:
            return self._functions.write(part, leaf, kinds)

        def facts(some: Iterable[TamarinFact]) -> tuple[str, ...]:
            return tuple(
                f"{f.name}({', '.join(map(term, f.arguments))}){'[-]' if f.late else ''}"
                for f in some
            )

        return WrittenRule(
            self._rules.new("_".join((draft.name, *(KEY_KINDS[kind] for kind in kinds.values())))),
            draft.about,
            draft.guesses or bool(kinds),
            premises=facts(premises),
            actions=facts(actions),
            conclusions=facts(draft.conclusions),
            definitions=tuple(
                (term(part), self._functions.spell(part, term, kinds, leaf))
                for part in parts
                if part in wishes
            ),
        )

    def _sorts(self, atoms: Iterable[Term]) -> Iterator[TamarinFact]:
        for atom in atoms:
            if isinstance(atom, Var) and atom.sort == AGENT and self._marks_agents:
                yield TamarinFact("Agent", atom)
            elif isinstance(atom, Atom) and _is_fresh_value(atom) and self._marks_sorts:
                yield TamarinFact("Sort", atom, text(atom.sort))


def _is_fresh_value(atom: Atom) -> bool:
    return not is_public_name(atom) and sort_prefix(atom) == "~"


def received_fresh_values(atoms: Iterable[Var]) -> list[Var]:
    return [atom for atom in atoms if atom.sort not in (AGENT, MSG)]
