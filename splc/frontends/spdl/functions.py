"""SPDL's functions as keys and hashes.

In SPDL every application `f(x)` is the encryption `{x}f`, and declarations say which constants
open which. Here that becomes splc's terms, or is refused where the two would differ.
"""

from __future__ import annotations

from collections.abc import Iterator

from splc.errors import Diagnostic, InputError, Span
from splc.frontends.spdl.protocols import Event, Model
from splc.frontends.spdl.scopes import FUNCTION, PK, SK, K, unsupported
from splc.spec.matching import unify
from splc.spec.terms import (
    AGENT,
    Atom,
    Enc,
    Hash,
    Key,
    Name,
    Pair,
    Term,
    Var,
    is_message_variable,
    items_of,
    subterms,
)

# No SPDL name holds `_`, so these are in no message.
_TWO_AGENTS = Pair(Var("_1", AGENT), Var("_2", AGENT))


def _is_agent(term: Term) -> bool:
    return isinstance(term, Atom) and term.sort == AGENT


class Functions:
    """Translates the terms of one model."""

    def __init__(self, model: Model) -> None:
        self._kinds = {symbol.atom: symbol.kind for symbol in model.constants.values()}
        self._messages = list(_messages(model))
        self._parts = list(subterms(*self._messages))
        self._inverses: dict[Term, Term] = {PK: SK, SK: PK}
        self._halves: dict[Term, Key] = {}
        self._families: set[Term] = set()
        self.warnings: list[Diagnostic] = []
        for fact in model.facts:
            if fact.kind != "compromised":
                self._pair(fact)

    def _pair(self, fact: Event) -> None:
        first, second = fact.terms
        what = f"`{fact.kind}({first}, {second})`"
        if self._inverses.get(first) is second:
            return
        if not (isinstance(first, Name) and isinstance(second, Name)):
            raise unsupported(f"`{fact.kind}` of compound terms", fact.span, "pair two constants")
        for half in (first, second):
            if half in self._inverses or half is K or self._kinds[half] == "hashfunction":
                raise unsupported(what, fact.span, f"`{half}` has an inverse already")
        self._inverses |= {first: second, second: first}
        # The environment has both of two public keys, just as if they were one.
        if first is second or self._kinds[first] == self._kinds[second] == "const":
            return
        if self._kinds[second] == "const":
            first, second = second, first
        if self._is_family(first, second) or fact.kind == "inversekeyfunctions":
            self._families |= {first, second}
        elif self._is_one_way(first, second):
            self._kinds[first] = "hashfunction"
            return
        typed = {p.sort for p in self._parts if isinstance(p, Var) and not is_message_variable(p)}
        for half in (first, second):
            if half.sort in typed | {AGENT}:
                hint = f"give `{half}` a type that no variable has, and receive it as a `Ticket`"
                raise unsupported(f"{what} with variables of their type", fact.span, hint)
        if first in self._families and fact.kind == "inversekeys":
            message = (
                f"`{first}(…)` and `{second}(…)` are taken for a key pair, as Scyther's manual "
                "says; Scyther itself takes each for a symmetric key"
            )
            hint = "write `inversekeyfunctions`, which means the pair to both"
            self.warnings.append(Diagnostic(message, fact.span, hint))
        self._halves |= {first: Key("Pub", first), second: Key("Priv", first)}

    def _is_family(self, first: Name, second: Name) -> bool:
        """Whether the pair is used like `pk` and `sk`: its applications are the keys."""
        keys = [part.key for part in self._parts if isinstance(part, Enc)]
        bodies = [key.body for key in keys if isinstance(key, Enc) and key.key in (first, second)]
        of_agents = any(all(map(_is_agent, items_of(body))) for body in bodies)
        return of_agents or (bool(bodies) and second in self._parts)

    def _is_one_way(self, first: Name, second: Name) -> bool:
        """A public function whose inverse nobody uses is the old way to declare a hash."""
        values = [*self._messages]
        for part in self._parts:
            values += part.args[:1] if isinstance(part, Enc) else part.args
        is_public = self._kinds[first] == "const" and first.sort == FUNCTION
        return is_public and first not in values and second not in self._parts

    @property
    def hashes(self) -> tuple[str, ...]:
        return tuple(atom.name for atom, kind in self._kinds.items() if kind == "hashfunction")

    @property
    def constants(self) -> tuple[Name, ...]:
        """The declared names that are values or the names of key pairs."""
        return tuple(
            atom
            for atom, kind in self._kinds.items()
            if isinstance(atom, Name) and kind != "hashfunction" and not _is_agent(atom)
            if atom not in (PK, SK, K) or (atom is K and self._applies_k_freely())
        )

    def _applies_k_freely(self) -> bool:
        bodies = [part.body for part in self._parts if isinstance(part, Enc) and part.key is K]
        return any(unify(body, _TWO_AGENTS) is None for body in bodies)

    def public(self) -> Iterator[Term]:
        """What the environment knows from the declarations alone."""
        for name in self.constants:
            if self._kinds[name] != "const":
                continue
            if name not in self._families:
                yield self._halves.get(name, name)
                continue
            uses = [p for p in self._parts if isinstance(p, Enc) and p.key in self._pair_of(name)]
            for count in sorted({len(items_of(use.body)) for use in uses}):
                yield Key("Pub", name, *(Var(f"X{n + 1}", AGENT) for n in range(count)))

    def _pair_of(self, half: Term) -> tuple[Term, Term]:
        return half, self._inverses[half]

    def translate(self, term: Term, span: Span) -> Term:
        if isinstance(term, Pair):
            return Pair(self.translate(term.args[0], span), self.translate(term.args[1], span))
        if isinstance(term, Enc):
            return self._apply(term.key, self.translate(term.body, span), span)
        is_hash = isinstance(term, Name) and self._kinds[term] == "hashfunction"
        if is_hash or term in (PK, SK, K) or term in self._families:
            hint = f"apply it, as in `{term}(…)`, or use a constant of its own"
            raise unsupported(f"the function `{term}` as a value", span, hint)
        return self._halves.get(term, term)

    def _apply(self, function: Term, body: Term, span: Span) -> Term:
        items = items_of(body)
        if function in (PK, SK):
            if not _is_agent(body):
                raise _not_of_agents(function, body, span)
            return Key(function.head, body)
        if function is K:
            if len(items) == 2 and all(map(_is_agent, items)):
                return Key("k", *items)
            if unify(body, _TWO_AGENTS) is not None:
                raise _not_of_agents(function, body, span)
            return Enc(body, K)
        if function in self._families:
            if not all(map(_is_agent, items)):
                raise _not_of_agents(function, body, span)
            half = self._halves[function]
            return Key(half.head, *half.args, *items)
        if isinstance(function, Name) and self._kinds[function] == "hashfunction":
            return Hash(function.name, body)
        return Enc(body, self.translate(function, span))


def refuse_function_variables(model: Model) -> None:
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
                    key = part.key if isinstance(part, Enc) else None
                    if key in applicable:
                        what = f"the `Function` variable `{key}` as a key or function"
                        raise unsupported(what, event.span, "give it a type of your own")


def _messages(model: Model) -> Iterator[Term]:
    for protocol in model.protocols.values():
        for script in protocol.scripts.values():
            for event in script.events:
                yield from () if event.kind == "Empty" else event.terms
    for fact in model.facts:
        yield from fact.terms if fact.kind == "compromised" else ()


def _not_of_agents(function: Term, body: Term, span: Span) -> InputError:
    return unsupported(
        f"the key function `{function}` applied to `{str(body)[:60]}`",
        span,
        "apply it to roles, or to names of type `Agent`",
    )
