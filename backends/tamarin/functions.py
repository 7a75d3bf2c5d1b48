"""The signature as Tamarin's: its symbols as functions, and the spies' rules as equations.

Tamarin's adversary applies every public function and every equation. So a function is public if a
rule of the spies builds it, and has an equation if one takes it apart. An equation has no guard, so
a symbol whose rules depend on the kind of its key is one function for each kind. Agents and texts
are public names, and every other atom is a fresh value.

What a run must hold whole, as a key, is a function of its arguments and of the private constant
`hidden`, so that nobody can build it. A private function would say the same, but Tamarin's
precomputation explodes on those.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from splc.errors import InputError
from splc.snet.translate import ProtocolNet
from splc.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    TEXT,
    ZERO,
    App,
    Atom,
    Exp,
    Inverse,
    Name,
    Symbol,
    Term,
    Var,
    Xor,
    inverse,
    items_of,
    may_be_paired,
    subterms,
)
from splc.terms.prelude import LOOKING_UP, PRIVATE, PUBLIC, SYMMETRIC
from splc.terms.signature import Kind, Rule
from splc.terms.values import Fresh

from .names import Identifiers, function_name

KEY_KINDS = {SYMMETRIC: "Symmetric", PUBLIC: "Public", PRIVATE: "Private"}
KeyKinds: TypeAlias = Mapping[Term, Kind]
"""For each of the `variable_keys`, what kind of key it is taken to be."""

# For the symbols that are written without a name: the function, and those that take it apart.
_CUSTOMARY: Mapping[tuple[str, Kind | None], tuple[str, ...]] = {
    ("tuple", None): ("cons", "head", "tail"),
    ("sealed", SYMMETRIC): ("senc", "sdec"),
    ("sealed", PUBLIC): ("aenc", "adec"),
    ("sealed", PRIVATE): ("sign", "signed"),
}
_SALT = "hidden"
_POWER = Exp(Name("m", NONCE), Name("n", NONCE))


def cannot_express(what: str, hint: str = "") -> InputError:
    return InputError.of(f"the Tamarin export cannot express {what}", hint=hint)


def is_public_name(term: Term) -> bool:
    return type(term) is Name and term.sort in (AGENT, TEXT, INDEX)


def is_constant(term: Term) -> bool:
    """A declared value. It is made once, as a fresh value, when the theory's world is set up."""
    return type(term) is Name and not is_public_name(term)


def _kind_of(key: Term) -> Kind:
    for kind in KEY_KINDS:
        if kind.test(key):
            return kind
    raise cannot_express(f"the key {key}, which is neither symmetric, public nor private")


def _shape(term: Term) -> tuple[Symbol, int]:
    return term.symbol, len(term.args)


def _tested_arguments(rules: Iterable[Rule]) -> dict[Symbol, dict[int, list[Kind]]]:
    """The arguments that a rule needs the inverse of, or asks to be of some kinds."""
    found: dict[Symbol, dict[int, list[Kind]]] = {}
    for rule in rules:
        forms = (form for form in (*rule.premises, *rule.conclusions) if isinstance(form, App))
        for form in forms:
            for position, argument in enumerate(form.parts):
                kinds = [kind for term, kind in rule.guards if term is argument]
                if kinds or Inverse(argument) in rule.premises:
                    found.setdefault(form.symbol, {}).setdefault(position, []).extend(kinds)
    return found


class FunctionTable:
    """The functions for the `written` terms: those of the roles, the claims and `public`."""

    def __init__(self, net: ProtocolNet, written: Sequence[Term]) -> None:
        self._spies = spies = net.spies
        self._names, self._public_names = Identifiers(), Identifiers(bare=False)
        self._tested = _tested_arguments(spies.rules)
        self.parts = list(subterms(*written))
        needs = [need for part in self.parts for way in spies.opening(part) for need in way.needs]
        applied = [part for part in subterms(*self.parts, *needs) if isinstance(part, App)]
        keys: list[Term] = [part for part in applied if part.symbol.whole]
        if self.variable_keys(*written):
            keys += [*LOOKING_UP.conclusions, *(k for k in spies.made_keys if k.symbol.whole)]
        halves = (half for key in keys for half in (key, inverse(key)))
        self._key_forms = {_shape(half): self._over_names(half, "a") for half in halves}
        for agent in net.scenario.agents:
            self.public_name(agent)
        self.builtins = list(self._builtins())
        self.declarations: dict[str, str] = {}
        self.equations: list[str] = []
        samples = (s for part in applied if not part.symbol.whole for s in self._samples(part))
        for sample in dict.fromkeys((*self._key_forms.values(), *samples)):
            self._declare(sample)

    def is_used(self, term: Term) -> bool:
        """False for a form of key that nothing writes."""
        return not term.symbol.whole or _shape(term) in self._key_forms

    def variable_keys(self, *terms: Term) -> list[Term]:
        """The keys in the terms whose kind only their values tell: `msg` variables, and sums."""
        keys = (self._key_in(part) for part in subterms(*terms))
        return list(dict.fromkeys(key for key in keys if key and may_be_paired(key)))

    def _key_in(self, term: Term) -> Term | None:
        """The argument whose kind chooses the term's function."""
        tested = self._tested.get(term.symbol, {})
        positions = {*tested, term.symbol.lock} - {None}
        if len(positions) > 1 or any(k not in KEY_KINDS for ks in tested.values() for k in ks):
            raise cannot_express(
                f"the rules of `{term.head}`, which test more than the kind of one key"
            )
        return term.args[next(iter(tested))] if tested else term.lock

    def public_name(self, name: Atom) -> str:
        return f"'{self._public_names.of(name, name.name)}'"

    def write(self, term: Term, leaf: Callable[[Term], str | None], kinds: KeyKinds) -> str:
        """The term in Tamarin's syntax. `leaf` spells the variables, and any part with a name."""

        def inner(part: Term) -> str:
            return leaf(part) or self.spell(part, inner, kinds, leaf)

        return inner(term)

    def spell(
        self,
        term: Term,
        inner: Callable[[Term], str],
        kinds: KeyKinds,
        leaf: Callable[[Term], str | None],
    ) -> str:
        """The term's outermost function, with `inner` for its arguments."""

        def operand(part: Term) -> str:
            return f"({inner(part)})" if part.has_equations and not leaf(part) else inner(part)

        if isinstance(term, Atom):
            return "zero" if term is ZERO else self.public_name(term)
        if isinstance(term, Exp):
            return "^".join(map(operand, term.args))
        if isinstance(term, Xor):
            return " XOR ".join(map(operand, term.args))
        if self._is_native(term):
            return f"<{', '.join(map(inner, items_of(term)))}>"
        arguments = [*[_SALT] * term.symbol.whole, *map(inner, term.args)]
        return f"{self._function(term, kinds)}({', '.join(arguments)})"

    def key_patterns(self) -> dict[str, list[tuple[str, str]]]:
        """For each kind of key, its forms: their variables, and the key over them."""
        return {
            word: [
                (" ".join(arg.head for arg in key.args), self._written(key))
                for key in self._key_forms.values()
                if kind.test(key)
            ]
            for kind, word in KEY_KINDS.items()
        }

    def _is_native(self, term: Term) -> bool:
        """Tamarin's adversary can always put its own tuples together, and take them apart."""
        return term.symbol.notation == "tuple" and self._spies.is_transparent(term)

    def _kind_in(self, term: Term, kinds: KeyKinds) -> Kind | None:
        key = self._key_in(term)
        return None if key is None else kinds.get(key) or _kind_of(key)

    def _function(self, term: Term, kinds: KeyKinds) -> str:
        kind = self._kind_in(term, kinds)
        own = f"{term.head}_{KEY_KINDS[kind].lower()}" if kind else term.head
        wish, *_ = _CUSTOMARY.get((term.symbol.notation, kind), (own,))
        return self._names.of((*_shape(term), kind), function_name(wish))

    def _over_names(self, term: Term, stem: str) -> Term:
        """The term with plain names for arguments, which stands for all terms of its form."""
        wishes = (f"{stem}{number}" for number in range(1, len(term.args) + 1))
        return term.rebuild(tuple(Name(self._names.of(wish, wish), NONCE) for wish in wishes))

    def _written(self, sample: Term) -> str:
        return self.write(sample, lambda part: None if part.args else part.head, {})

    def _builtins(self) -> Iterator[str]:
        """Tamarin's adversary always computes with powers and sums, so the spies must too."""
        if any(isinstance(part, Exp) for part in self.parts):
            if not (self._spies.building(_POWER) and self._spies.opening(_POWER)):
                raise cannot_express(
                    "spies who cannot both raise to a power and take an exponent off",
                    "write `environment all`",
                )
            yield "diffie-hellman"
        if any(isinstance(part, Xor) or part is ZERO for part in self.parts):
            if not self._spies.adding:
                raise cannot_express("spies who cannot add messages", "write `environment all`")
            yield "xor"

    def _samples(self, term: Term) -> Iterator[Term]:
        """One for each function that the term may have, and for each form of key that it takes."""
        if self._is_native(term):
            return
        sample, key = self._over_names(term, "m"), self._key_in(term)
        name = self._key_in(sample)
        if key is None or name is None:
            yield sample
            return
        # A name stands for every key that is its own inverse.
        paired = (form for form in self._key_forms.values() if inverse(form) is not form)
        for form in (name, *paired):
            if may_be_paired(key) or _kind_of(key) is _kind_of(form):
                yield sample.rebuild(tuple(form if arg is name else arg for arg in sample.args))

    def _declare(self, sample: Term) -> None:
        name, is_salted = self._function(sample, {}), sample.symbol.whole
        if is_salted:
            self.declarations[_SALT] = f"{_SALT}/0 [private]"
        is_public = is_salted or self._spies.building(sample)
        arity = is_salted + len(sample.args)
        self.declarations[name] = f"{name}/{arity}{'' if is_public else ' [private]'}"
        _, *wishes = _CUSTOMARY.get((sample.symbol.notation, self._kind_in(sample, {})), (name,))
        for way in self._spies.opening(sample):
            arguments = [self._written(term) for term in (sample, *way.needs)]
            for number, part in enumerate(way.gives):
                wish = wishes[number] if number < len(wishes) else f"open_{name}"
                opener = self._names.of((name, way.rule, number), wish)
                self.declarations[opener] = f"{opener}/{len(arguments)}"
                equation = f"{opener}({', '.join(arguments)}) = {self._written(part)}"
                # With a variable for the constant, Tamarin's derivation check can use the equation.
                self.equations.append(re.sub(rf"\b{_SALT}\b", self._names.of("s0", "s0"), equation))


def written_name(atom: Atom) -> str:
    """A fresh value's name without its run."""
    return atom.name.removesuffix(f"@{atom.maker}") if isinstance(atom, Fresh) else atom.name


def sort_prefix(atom: Atom) -> str:
    """Tamarin's mark for the values that a variable, a fresh value or a constant may be."""
    if atom.sort in (TEXT, INDEX) or (isinstance(atom, Fresh) and atom.sort == AGENT):
        raise cannot_express(f"the value {written_name(atom)}, of sort {atom.sort}")
    if isinstance(atom, Var) and atom.sort == MSG:
        return ""
    return "$" if atom.sort == AGENT else "~"
