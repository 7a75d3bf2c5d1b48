"""SPDL's functions as keys and hashes.

In SPDL every application `f(x)` is the encryption `{x}f`, and declarations say which constants
open which. Here that becomes splc's terms, or is refused where the two would differ.
"""

from __future__ import annotations

from collections.abc import Iterator

from splc.errors import Diagnostic, InputError, Span
from splc.frontends.spdl.model import Event, Model
from splc.frontends.spdl.scopes import FUNCTION, PK, SK, K, unsupported
from splc.spec.matching import unify
from splc.spec.model import Spy
from splc.spec.process import Action, sequence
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
    inverse,
    is_message_variable,
    items_of,
    subterms,
    tuple_of,
)

_BUILT_IN = (PK, SK, K)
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
        self._inverses: dict[Term, Term] = {PK: SK, SK: PK, K: K}
        self._treated = model.treated
        self._borrowed: dict[Name, Name] = {}
        self._halves: dict[Term, Key] = {}
        self._families: set[Term] = set()
        self.warnings: list[Diagnostic] = []
        latest: dict[Name, Event] = {}
        for fact in model.facts:
            if fact.kind != "compromised":
                latest |= self._declare_inverses(fact)
        for fact in dict.fromkeys(latest.values()):
            halves = [half for half in latest if latest[half] is fact]
            first, second = halves[0], self._inverses[halves[0]]
            assert isinstance(second, Name)
            if len(halves) == 2:
                self._pair(fact, first, second)
            elif first is not second:
                self._borrow(fact, first, second)

    def _declare_inverses(self, fact: Event) -> dict[Name, Event]:
        """As in Scyther, a key's last `inversekeys` counts, and `pk`, `sk` and `k` keep theirs."""
        first, second = fact.terms
        if not (isinstance(first, Name) and isinstance(second, Name)):
            raise unsupported(f"`{fact.kind}` of compound terms", fact.span, "pair two constants")
        if first in _BUILT_IN and second in _BUILT_IN and self._inverses[first] is not second:
            what = f"`{fact.kind}({first}, {second})`"
            raise unsupported(what, fact.span, "the built-in functions have their inverses")
        declared = {}
        for half, other in ((first, second), (second, first)):
            earlier = self._inverses.get(half, other)
            if earlier is not other:
                kept = earlier if half in _BUILT_IN else other
                message = (
                    f"`{half}` has two inverses, `{earlier}` and `{other}`: as in Scyther, it opens"
                    f" what either seals, and only `{kept}` opens what it seals"
                )
                self.warnings.append(Diagnostic(message, fact.span, "give each key one inverse"))
            if half not in _BUILT_IN:
                self._inverses[half], declared[half] = other, fact
                if self._kinds[half] == "hashfunction":
                    self._kinds[half] = "const"
        return declared

    def _pair(self, fact: Event, first: Name, second: Name) -> None:
        # The environment has both of two public keys, just as if they were one.
        if self._kinds[first] == self._kinds[second] == "const":
            return
        if self._kinds[second] == "const":
            first, second = second, first
        if self._is_family(first, second) or fact.kind == "inversekeyfunctions":
            self._families |= {first, second}
        elif self._is_one_way(first, second):
            self._kinds[first] = "hashfunction"
            return
        self._refuse_typed(fact, first, second)
        if first in self._families and fact.kind == "inversekeys":
            message = (
                f"`{first}(…)` and `{second}(…)` are taken for a key pair, as Scyther's manual "
                "says; Scyther itself takes each for a symmetric key"
            )
            hint = "write `inversekeyfunctions`, which means the pair to both"
            self.warnings.append(Diagnostic(message, fact.span, hint))
        self._halves |= {first: Key("Pub", first), second: Key("Priv", first)}

    def _borrow(self, fact: Event, key: Name, opener: Name) -> None:
        """`opener` opens what `key` seals, but is paired with another key.

        So `key` gets an inverse of its own, which whoever has `opener` has too.
        """
        if self._kinds[key] == self._kinds[opener] == "const":
            return
        if self._is_family(key, key) or fact.kind == "inversekeyfunctions":
            self._families.add(key)
        elif self._kinds[opener] == "secret" and self._is_one_way(key, opener):
            self._kinds[key] = "hashfunction"
            return
        self._refuse_typed(fact, key)
        self._halves[key] = Key("Pub" if self._kinds[key] == "const" else "Priv", key)
        self._borrowed[key] = opener

    def _refuse_typed(self, fact: Event, *halves: Name) -> None:
        typed = {p.sort for p in self._parts if isinstance(p, Var) and not is_message_variable(p)}
        for half in halves:
            if half.sort in typed | {AGENT}:
                what = f"`{fact.kind}({', '.join(map(str, fact.terms))})`"
                hint = f"give `{half}` a type that no variable has, and receive it as a `Ticket`"
                raise unsupported(f"{what} with variables of their type", fact.span, hint)

    def _is_family(self, first: Name, second: Name) -> bool:
        """Whether the pair is used like `pk` and `sk`: its applications are the keys.

        If no role uses the inverse, it may be the old way to declare a hash. To take a hash for a
        public key would hide attacks, so the function must then be of one agent throughout.
        """
        keys = [part.key for part in self._parts if isinstance(part, Enc)]
        bodies = [key.body for key in keys if isinstance(key, Enc) and key.key in (first, second)]
        applied = (part.body for part in self._parts if isinstance(part, Enc) and part.key is first)
        return bool(bodies) and (second in self._parts or all(map(_is_agent, applied)))

    def _is_one_way(self, first: Name, second: Name) -> bool:
        """A public function whose inverse nobody uses is the old way to declare a hash."""
        values = [*self._messages]
        for part in self._parts:
            values += part.args[:1] if isinstance(part, Enc) else part.args
        is_public = self._kinds[first] == "const" and first.sort == FUNCTION
        return is_public and first not in values and second not in self._parts

    @property
    def hashes(self) -> tuple[str, ...]:
        """With the functions that `--treat` has made real, as the rewriting expects."""
        declared = (atom.name for atom, kind in self._kinds.items() if kind == "hashfunction")
        return tuple(dict.fromkeys([*declared, *self._treated]))

    @property
    def constants(self) -> tuple[Name, ...]:
        """The declared names that are values or the names of key pairs."""
        return tuple(
            atom
            for atom, kind in self._kinds.items()
            if isinstance(atom, Name) and kind != "hashfunction" and not _is_agent(atom)
            if atom.name not in self._treated or atom in self._parts
            if atom not in _BUILT_IN or (atom is K and self._applies_k_freely())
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
            yield from (Key("Pub", name, *owners) for owners in self._owners(name))
        for key, opener in self._borrowed.items():
            if self._kinds[opener] == "const":
                yield from (own for own, _ in self._own_inverses(key))

    def spies(self, span: Span) -> Iterator[Spy]:
        """For each key that borrows a secret opener: whoever has that gets the key's inverse."""
        for key, opener in self._borrowed.items():
            for own, owners in self._own_inverses(key) if self._kinds[opener] != "const" else ():
                if owners:
                    held = self._apply(opener, tuple_of(owners), span)
                elif opener in (*_BUILT_IN, *self._families):
                    continue
                else:
                    held = self.translate(opener, span)
                steps = [Action("in", held, pat=owners), Action("out", own)]
                yield Spy(f"Opens_{key}" + (f"_{len(owners)}" if owners else ""), sequence(steps))

    def _own_inverses(self, key: Name) -> Iterator[tuple[Term, tuple[Var, ...]]]:
        for owners in self._owners(key) if key in self._families else [()]:
            yield inverse(Key(self._halves[key].head, key, *owners)), owners

    def _owners(self, function: Name) -> Iterator[tuple[Var, ...]]:
        """Any agents, for each number of arguments that the function or its inverse has."""
        pair = (function, self._inverses[function])
        uses = [part for part in self._parts if isinstance(part, Enc) and part.key in pair]
        for count in sorted({len(items_of(use.body)) for use in uses}):
            yield tuple(Var(f"X{n + 1}", AGENT) for n in range(count))

    def translate(self, term: Term, span: Span) -> Term:
        if isinstance(term, Enc):
            return self._apply(term.key, self.translate(term.body, span), span)
        if term.parts:
            return term.rebuild(tuple([self.translate(part, span) for part in term.args]))
        is_hash = isinstance(term, Name) and self._kinds.get(term) == "hashfunction"
        if is_hash or term in _BUILT_IN or term in self._families:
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
