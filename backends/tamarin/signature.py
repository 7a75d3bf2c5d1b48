"""splc's messages as Tamarin's terms, and the built-in spies as its functions and equations.

Tamarin's adversary applies every public function and every equation. So a function is public if a
rule of the spies builds it, and has an equation if one takes it apart. Agents and texts are public
names, and every other atom is a fresh value.

A key is a function of its arguments and of the private constant `hidden`, so that nobody can build
it. A private function would say the same, but Tamarin's precomputation explodes on those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

from splc.errors import InputError
from splc.snet.translate import ProtocolNet
from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    INDEX,
    KEY,
    MSG,
    NONCE,
    PAIR,
    TEXT,
    ZERO,
    Atom,
    Enc,
    Exp,
    Hash,
    Key,
    Name,
    Pair,
    Term,
    Var,
    Xor,
    inverse,
    is_message_variable,
    is_private_key,
    is_public_key,
    items_of,
    subterms,
)
from splc.terms.values import Fresh

from .names import Names, function_name

Cipher: TypeAlias = Literal["senc", "aenc", "sign"]
Ciphers: TypeAlias = Mapping[Term, Cipher]
"""For each `msg` variable that is used as a key, what kind of key it is taken to hold."""

_OPENERS = {"senc": "sdec", "aenc": "adec", "sign": "signed"}
_OWN_FUNCTIONS = (*_OPENERS, *_OPENERS.values(), "cons", "head", "tail", "pk", "sk", "k")
_M, _N = Name("m", NONCE), Name("n", NONCE)


def cannot_express(what: str, hint: str = "") -> InputError:
    return InputError.of(f"the Tamarin export cannot express {what}", hint=hint)


def is_public_name(term: Term) -> bool:
    return type(term) is Name and term.sort in (AGENT, TEXT, INDEX)


def is_constant(term: Term) -> bool:
    """A declared value. It is made once, as a fresh value, when the theory's world is set up."""
    return type(term) is Name and not is_public_name(term)


def cipher_of(key: Term) -> Cipher:
    return "aenc" if is_public_key(key) else "sign" if is_private_key(key) else "senc"


def variable_keys(*terms: Term) -> list[Term]:
    """The `msg` variables that seal something in the terms."""
    locks = (part.key for part in subterms(*terms) if part.family == CIPHER)
    return list(dict.fromkeys(filter(is_message_variable, locks)))


def _form(key: Term) -> Term:
    """The key with plain names for arguments, which stands for all keys of its form."""
    return Key(key.head, *(Name(name, NONCE) for name in "abcd"[: len(key.args)]))


def _salt(term: Term) -> tuple[str, ...]:
    return ("hidden",) if term.family == KEY else ()


class Signature:
    """The functions for the `written` terms: those of the roles, the claims and `public`."""

    def __init__(self, net: ProtocolNet, written: Sequence[Term]) -> None:
        self._spies = net.spies
        self._functions = Names(_OWN_FUNCTIONS)
        self._public_names = Names(bare=False)
        self.parts = list(subterms(*written))
        self.has_variable_keys = bool(variable_keys(*written))
        keys = [part for part in self.parts if part.family == KEY]
        if self.has_variable_keys:
            keys += [Key("pk", _M), *(key for key in net.spies.made_keys if key.family == KEY)]
        halves = (half for key in keys for half in (key, inverse(key)) if half.family == KEY)
        self.key_forms = list(dict.fromkeys(map(_form, halves)))
        self._own_pairs = not net.spies.is_transparent(Pair(_M, _N))
        for agent in net.scenario.agents:
            self.public_name(agent)
        self.builtins = list(self._builtins())
        self.functions: dict[str, str] = {}
        self.equations: list[str] = []
        self._declare_all()

    def has_key(self, key: Term) -> bool:
        return _form(key) in self.key_forms

    def public_name(self, name: Atom) -> str:
        return f"'{self._public_names.of(name, name.name)}'"

    def write(self, term: Term, leaf: Callable[[Term], str | None], ciphers: Ciphers) -> str:
        """The term in Tamarin's syntax. `leaf` spells the variables, and any part with a name."""

        def inner(part: Term) -> str:
            return leaf(part) or self.spell(part, inner, ciphers, leaf)

        return inner(term)

    def spell(
        self,
        term: Term,
        inner: Callable[[Term], str],
        ciphers: Ciphers,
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
        if term.family == PAIR and not self._own_pairs:
            return f"<{', '.join(map(inner, items_of(term)))}>"
        arguments = [*_salt(term), *map(inner, term.args)]
        return f"{self._function(term, ciphers)}({', '.join(arguments)})"

    def _function(self, term: Term, ciphers: Ciphers) -> str:
        if term.family == CIPHER:
            return ciphers.get(term.key) or cipher_of(term.key)
        if term.family == PAIR:
            return "cons"
        if term.family == KEY and term.head in _OWN_FUNCTIONS:
            return term.head
        function = (term.family, term.head, len(term.args))
        return self._functions.of(function, function_name(term.head))

    def key_patterns(self, cipher: Cipher) -> Iterator[tuple[str, str]]:
        """Each form of key that seals with the cipher: its variables, and the key over them."""
        for key in self.key_forms:
            if cipher_of(key) == cipher:
                yield " ".join(arg.head for arg in key.args), self._over_names(key)

    def _over_names(self, term: Term) -> str:
        return self.write(term, lambda part: None if part.args else part.head, {})

    def _builtins(self) -> Iterator[str]:
        """Tamarin's adversary always computes with powers and sums, so the spies must too."""
        if any(isinstance(part, Exp) for part in self.parts):
            if not (self._spies.building(Exp(_M, _N)) and self._spies.opening(Exp(_M, _N))):
                raise cannot_express(
                    "spies who cannot both raise to a power and take an exponent off",
                    "write `environment all`",
                )
            yield "diffie-hellman"
        if any(isinstance(part, Xor) or part is ZERO for part in self.parts):
            if not self._spies.adding:
                raise cannot_express("spies who cannot add messages", "write `environment all`")
            yield "xor"

    def _declare_all(self) -> None:
        for form in self.key_forms:
            self._declare(form)
        for function in dict.fromkeys(p.head for p in self.parts if p.family == HASH):
            self._declare(Hash(function, _M))
        if self._own_pairs:
            self._declare(Pair(_M, _N), "head", "tail")
        sealing = [part.key for part in self.parts if part.family == CIPHER]
        used = set(map(cipher_of, sealing))
        for key in (_N, *(form for form in self.key_forms if inverse(form) is not form)):
            if cipher_of(key) in used or self.has_variable_keys:
                self._declare(Enc(_M, key), _OPENERS[cipher_of(key)])

    def _declare(self, sample: Term, *openers: str) -> None:
        name = self._function(sample, {})
        self.functions.update((salt, f"{salt}/0 [private]") for salt in _salt(sample))
        self.functions[name] = f"{name}/{len(_salt(sample) + sample.args)}"
        if not (sample.family == KEY or self._spies.building(sample)):
            self.functions[name] += " [private]"
        for derivation in self._spies.opening(sample):
            arguments = [self._over_names(term) for term in (sample, *derivation.needs)]
            # With a variable for the constant, Tamarin's derivation check can use the equation.
            arguments = [argument.replace("hidden", "s") for argument in arguments]
            for opener, part in zip(openers, derivation.gives, strict=True):
                self.functions[opener] = f"{opener}/{len(arguments)}"
                result = self._over_names(part)
                self.equations.append(f"{opener}({', '.join(arguments)}) = {result}")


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
