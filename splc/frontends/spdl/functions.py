"""SPDL's functions as keys and hashes.

In SPDL every application `f(x)` is the encryption `{x}f`, and declarations say which constants
open which. Here that becomes splc's terms, or is refused where the two would differ.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.errors import Diagnostic, Span
from splc.frontends.messages import is_agent
from splc.frontends.spdl.inverses import BUILT_IN, Inverses
from splc.frontends.spdl.model import SpdlEvent, SpdlFile
from splc.frontends.spdl.scopes import FUNCTION, PK, SK, Braced, K, unsupported
from splc.spec.model import ANYONE, HOLDER, Spy
from splc.spec.process import Action, sequence
from splc.terms import (
    AGENT,
    CIPHER,
    MSG,
    Enc,
    Hash,
    Key,
    Name,
    Pair,
    Term,
    Var,
    contents,
    inverse,
    is_message_variable,
    is_private_key,
    items_of,
    substitute,
    subterms,
    tuple_of,
)
from splc.terms.matching import unify

# No SPDL name holds `_`, so these are in no message.
_TWO_AGENTS = Pair(Var("_1", AGENT), Var("_2", AGENT))
_SYMMETRIC = "as_symmetric_key"


class TermReader:
    """Translates the terms of one model. If `untyped`, every `var` will take any message."""

    def __init__(self, model: SpdlFile, untyped: bool) -> None:
        self._inverses = Inverses(model)
        self._wider = {var: Var(var.name, MSG) for var in _received(model) if untyped}
        self._treated = model.treated
        self._paired = self._inverses.families | (
            set() if self._inverses.only_braced(PK, SK) else {PK, SK}
        )
        self._general = {
            f
            for f in self._inverses.families
            if not all(map(self._are_agents, self._inverses.bodies(f)))
        }
        others = (
            b for b in self._inverses.bodies(K) if len(items_of(b)) != 2 or not self._are_agents(b)
        )
        self._k_is_key = all(unify(self.widened(body), _TWO_AGENTS) is None for body in others)
        keys = (key for key in self._inverses.uses if key.symbol is Braced)
        self._braced = {key.key for key in keys if key.key in self._paired}

    def warnings(self, events: Iterable[SpdlEvent]) -> Iterator[Diagnostic]:
        """Those of the declarations, and one for the first key in braces, which is seldom meant."""
        yield from self._inverses.warnings
        keys = ((part.lock, e.span) for e in events for part in subterms(*e.terms))
        for key, span in keys:
            if key and key.symbol is Braced and key.key in self._inverses.key_functions:
                message = f"as in Scyther, `{key}` is a symmetric key: it opens what it seals"
                yield Diagnostic(message, span, f"for half of a key pair, write `{key.key}(…)`")
                return

    def bodies(self, function: Term) -> list[Term]:
        return self._inverses.bodies(function)

    def widened(self, term: Term) -> Term:
        """The term with the sorts that its variables have in the check."""
        return substitute(term, self._wider)

    def _are_agents(self, body: Term) -> bool:
        return all(map(is_agent, items_of(self.widened(body))))

    @property
    def hashes(self) -> tuple[str, ...]:
        """With the functions that `--treat` has made real, as the rewriting expects."""
        declared = (
            atom.name for atom, kind in self._inverses.kinds.items() if kind == "hashfunction"
        )
        added = [_SYMMETRIC] if any(map(self._is_private, self._braced)) else []
        return tuple(dict.fromkeys([*declared, *self._treated, *added]))

    @property
    def constants(self) -> tuple[Name, ...]:
        """The declared names that are values or the names of key pairs."""
        return tuple(
            atom
            for atom, kind in self._inverses.kinds.items()
            if isinstance(atom, Name) and kind != "hashfunction" and not is_agent(atom)
            if atom.name not in self._treated or atom in self._inverses.parts
            if atom not in BUILT_IN or self._is_constant(atom)
        )

    def _is_constant(self, built_in: Name) -> bool:
        if built_in is K:
            return not all(map(self._is_shared_key, self._inverses.bodies(K)))
        return built_in not in self._paired

    def _is_shared_key(self, body: Term) -> bool:
        """Whether `k` of this is a key of splc's. No use is, if one can be two agents or not."""
        return self._k_is_key and len(items_of(body)) == 2 and self._are_agents(body)

    def _is_private(self, half: Term) -> bool:
        return half is SK or is_private_key(self._inverses.halves.get(half, half))

    def is_secret(self, term: Term) -> bool:
        """Whether it is a constant that was declared secret."""
        return isinstance(term, Name) and self._inverses.kinds.get(term) == "secret"

    def long_term_keys(self, span: Span) -> list[Term]:
        """An agent's `sk` and `k`, as this file's messages have them."""
        shared = [Pair(HOLDER, ANYONE), Pair(ANYONE, HOLDER)]
        own = self._apply(SK, HOLDER, span)
        return [own, *(Key("k", *b.args) if self._k_is_key else Enc(b, K) for b in shared)]

    def public_halves(self) -> Iterator[Name]:
        """The key functions that anybody can apply, and that may be of more than agents."""
        general = self._general | (self._paired & {PK})
        public = (atom for atom, kind in self._inverses.kinds.items() if kind == "const")
        return (atom for atom in public if isinstance(atom, Name) and atom in general)

    def public(self) -> Iterator[Term]:
        """What the environment knows from the declarations alone."""
        for name in self.constants:
            if self._inverses.kinds[name] != "const" or name in self._general:
                continue
            if name not in self._inverses.families:
                yield self._inverses.halves.get(name, name)
                continue
            yield from (Key("Pub", name, *owners) for owners in self._owners(name))
        for key, opener in self._inverses.borrowed.items():
            if self._inverses.kinds[opener] == "const":
                yield from (own for own, _ in self._own_inverses(key))

    def spies(self, span: Span) -> Iterator[Spy]:
        """For each key that borrows a secret opener: whoever has that gets the key's inverse."""
        for key, opener in self._inverses.borrowed.items():
            for own, owners in (
                self._own_inverses(key) if self._inverses.kinds[opener] != "const" else ()
            ):
                if owners:
                    held = self._apply(opener, tuple_of(owners), span)
                elif opener in (*BUILT_IN, *self._inverses.families):
                    continue
                else:
                    held = self.translate(opener, span)
                steps = [Action("in", held, pat=owners), Action("out", own)]
                yield Spy(f"Opens_{key}" + (f"_{len(owners)}" if owners else ""), sequence(steps))

    def _own_inverses(self, key: Name) -> Iterator[tuple[Term, tuple[Var, ...]]]:
        for owners in self._owners(key) if key in self._inverses.families else [()]:
            yield inverse(Key(self._inverses.halves[key].head, key, *owners)), owners

    def _owners(self, function: Name) -> Iterator[tuple[Var, ...]]:
        """Any agents, for each number of arguments that the function or its inverse has."""
        for count in sorted({len(items_of(body)) for body in self._inverses.bodies(function)}):
            yield tuple(Var(f"X{n + 1}", AGENT) for n in range(count))

    def translate(self, term: Term, span: Span) -> Term:
        if term.symbol is Braced and term.key in self._paired:
            self._refuse_variable_keys(term, span)
        if term.family == CIPHER:
            return self._apply(term.key, self.translate(term.body, span), span)
        if term.parts:
            return term.rebuild(tuple([self.translate(part, span) for part in term.args]))
        is_hash = isinstance(term, Name) and self._inverses.kinds.get(term) == "hashfunction"
        if is_hash or term in BUILT_IN or term in self._inverses.families:
            hint = f"apply it, as in `{term}(…)`, or use a constant of its own"
            raise unsupported(f"the function `{term}` as a value", span, hint)
        return self._inverses.halves.get(term, term)

    def _apply(self, function: Term, body: Term, span: Span) -> Term:
        if function in self._paired:
            return self._half(function, body, span)
        if function in BUILT_IN:
            is_key = function is K and self._is_shared_key(body)
            return Key("k", *body.args) if is_key else Enc(body, function)
        if isinstance(function, Name) and self._inverses.kinds[function] == "hashfunction":
            return Hash(function.name, body)
        key = self.translate(function, span)
        if self._has_braced_twin(function) and is_private_key(key):
            return Enc(body, Hash(_SYMMETRIC, key))
        return Enc(body, key)

    def _half(self, function: Term, body: Term, span: Span) -> Term:
        if function in (PK, SK):
            return Key(function.head, body)
        half = self._inverses.halves[function]
        if function not in self._general:
            return Key(half.head, *half.args, *items_of(body))
        if function in self._inverses.borrowed or function in self._inverses.borrowed.values():
            what = f"the key function `{function}` applied to `{str(body)[:60]}`"
            raise unsupported(what, span, "apply it to roles, or give each key one inverse")
        return Key(half.head, *half.args, body)

    def _has_braced_twin(self, key: Term) -> bool:
        return key.family == CIPHER and key.key in self._braced

    def openings(self, event: SpdlEvent) -> Iterator[Term]:
        """What a step must also give away, in a file that seals with both `f(x)` and `{x}f`.

        The two make equal ciphertexts, so both are encoded as one that only the private half
        opens. Where the sender's form lets the public half open it, the step adds the content,
        sealed with that half and the ciphertext itself.
        """
        made = {"send": event.terms[2:], "match": event.terms[1:]}.get(event.kind, ())
        for part in contents(*made) if self._braced else ():
            if part.family == CIPHER and self._has_braced_twin(part.key):
                key = self.translate(part.key, event.span)
                if (part.key.symbol is Braced) != is_private_key(key):
                    sealed = self.translate(part, event.span)
                    public = inverse(key) if is_private_key(key) else key
                    yield Enc(sealed.args[0], Pair(sealed, public))

    def _refuse_variable_keys(self, braced: Term, span: Span) -> None:
        """A variable that holds a key would have to remember the form in which it was written."""
        if any(is_message_variable(self.widened(key)) for key in self._inverses.uses):
            is_value = any(braced in part.content for part in self._inverses.parts)
            is_value |= braced in self._inverses.messages
            if is_value or (braced.key in self._braced and self._is_private(braced.key)):
                what = (
                    f"`{braced}` in a file that also calls that key pair's functions,"
                    " and has a key that may be any message"
                )
                raise unsupported(what, span, f"for half of a key pair, write `{braced.key}(…)`")


def refuse_function_variables(model: SpdlFile) -> None:
    """A variable that is applied could stand for `pk` or a hash, which are not encryptions."""
    for protocol in model.protocols.values():
        for script in protocol.scripts.values():
            applicable = {
                atom
                for atom, symbol in script.symbols.items()
                if (symbol.kind, atom.sort) == ("var", FUNCTION)
            }
            for event in script.events:
                for part in subterms(*event.terms):
                    key = part.key if part.family == CIPHER else None
                    if key in applicable:
                        what = f"the `Function` variable `{key}` as a key or function"
                        raise unsupported(what, event.span, "give it a type of your own")


def _received(model: SpdlFile) -> Iterator[Var]:
    for script in model.scripts:
        for atom, symbol in script.symbols.items():
            if isinstance(atom, Var) and symbol.kind == "var":
                yield atom
