"""SPDL's functions as keys and hashes.

In SPDL every application `f(x)` is the encryption `{x}f`, and declarations say which constants
open which. Here that becomes splc's terms, or is refused where the two would differ.
"""

from __future__ import annotations

from collections.abc import Iterator

from splc.errors import Diagnostic, Span
from splc.frontends.spdl.model import Event, Model
from splc.frontends.spdl.scopes import FUNCTION, PK, SK, Braced, K, unsupported
from splc.spec.matching import unify
from splc.spec.model import ANYONE, HOLDER, Spy
from splc.spec.process import Action, sequence
from splc.spec.terms import (
    AGENT,
    MSG,
    Atom,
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

_BUILT_IN = (PK, SK, K)
# No SPDL name holds `_`, so these are in no message.
_TWO_AGENTS = Pair(Var("_1", AGENT), Var("_2", AGENT))
_SYMMETRIC = "as_symmetric_key"


def _is_agent(term: Term) -> bool:
    return isinstance(term, Atom) and term.sort == AGENT


class Functions:
    """Translates the terms of one model. If `untyped`, every `var` will take any message."""

    def __init__(self, model: Model, untyped: bool) -> None:
        self._kinds = {symbol.atom: symbol.kind for symbol in model.constants.values()}
        self._messages = list(_messages(model))
        self._parts = list(subterms(*self._messages))
        self._wider = {var: Var(var.name, MSG) for var in _received(model) if untyped}
        self._uses: dict[Term, list[Enc]] = {}
        for part in self._parts:
            if isinstance(part, Enc):
                self._uses.setdefault(part.key, []).append(part)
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
        self._paired = self._families | (set() if self._only_braced(PK, SK) else {PK, SK})
        self._general = {
            f for f in self._families if not all(map(self._are_agents, self.bodies(f)))
        }
        others = (b for b in self.bodies(K) if len(items_of(b)) != 2 or not self._are_agents(b))
        self._k_is_key = all(unify(self.widened(body), _TWO_AGENTS) is None for body in others)
        keys = (key for key in self._uses if isinstance(key, Braced))
        self._braced = {key.key for key in keys if key.key in self._paired}

    def widened(self, term: Term) -> Term:
        """The term with the sorts that its variables have in the check."""
        return substitute(term, self._wider)

    def _are_agents(self, body: Term) -> bool:
        return all(map(_is_agent, items_of(self.widened(body))))

    def _applications(self, function: Term) -> list[Enc]:
        pair = dict.fromkeys((function, self._inverses[function]))
        return [use for half in pair for use in self._uses.get(half, ())]

    def bodies(self, function: Term) -> list[Term]:
        """What a key function or its inverse is applied to."""
        return list(dict.fromkeys(use.body for use in self._applications(function)))

    def _only_braced(self, *functions: Term) -> bool:
        """Then they make no key pair, and are constants like any other."""
        uses = [use for function in functions for use in self._uses.get(function, ())]
        return bool(uses) and all(isinstance(use, Braced) for use in uses)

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
        if fact.kind == "inversekeyfunctions" and self._only_braced(first, second):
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
        keys = [key for key in self._uses if not isinstance(key, Braced)]
        bodies = [key.body for key in keys if isinstance(key, Enc) and key.key in (first, second)]
        applied = (use.body for use in self._uses.get(first, ()))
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
        added = [_SYMMETRIC] if any(map(self._is_private, self._braced)) else []
        return tuple(dict.fromkeys([*declared, *self._treated, *added]))

    @property
    def constants(self) -> tuple[Name, ...]:
        """The declared names that are values or the names of key pairs."""
        return tuple(
            atom
            for atom, kind in self._kinds.items()
            if isinstance(atom, Name) and kind != "hashfunction" and not _is_agent(atom)
            if atom.name not in self._treated or atom in self._parts
            if atom not in _BUILT_IN or self._is_constant(atom)
        )

    def _is_constant(self, built_in: Name) -> bool:
        if built_in is K:
            return not all(map(self._is_shared_key, self.bodies(K)))
        return built_in not in self._paired

    def _is_shared_key(self, body: Term) -> bool:
        """Whether `k` of this is a key of splc's. No use is, if one can be two agents or not."""
        return self._k_is_key and len(items_of(body)) == 2 and self._are_agents(body)

    def _is_private(self, half: Term) -> bool:
        return half is SK or is_private_key(self._halves.get(half, half))

    def is_secret(self, term: Term) -> bool:
        """Whether it is a constant that was declared secret."""
        return isinstance(term, Name) and self._kinds.get(term) == "secret"

    def long_term_keys(self, span: Span) -> list[Term]:
        """An agent's `sk` and `k`, as this file's messages have them."""
        shared = [Pair(HOLDER, ANYONE), Pair(ANYONE, HOLDER)]
        own = self._apply(SK, HOLDER, span)
        return [own, *(Key("k", *b.args) if self._k_is_key else Enc(b, K) for b in shared)]

    def public_halves(self) -> Iterator[Name]:
        """The key functions that anybody can apply, and that may be of more than agents."""
        general = self._general | (self._paired & {PK})
        public = (atom for atom, kind in self._kinds.items() if kind == "const")
        return (atom for atom in public if isinstance(atom, Name) and atom in general)

    def public(self) -> Iterator[Term]:
        """What the environment knows from the declarations alone."""
        for name in self.constants:
            if self._kinds[name] != "const" or name in self._general:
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
        for count in sorted({len(items_of(body)) for body in self.bodies(function)}):
            yield tuple(Var(f"X{n + 1}", AGENT) for n in range(count))

    def translate(self, term: Term, span: Span) -> Term:
        if isinstance(term, Braced) and term.key in self._paired:
            self._refuse_variable_keys(term, span)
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
        if function in self._paired:
            return self._half(function, body, span)
        if function in _BUILT_IN:
            is_key = function is K and self._is_shared_key(body)
            return Key("k", *body.args) if is_key else Enc(body, function)
        if isinstance(function, Name) and self._kinds[function] == "hashfunction":
            return Hash(function.name, body)
        key = self.translate(function, span)
        if self._has_braced_twin(function) and is_private_key(key):
            return Enc(body, Hash(_SYMMETRIC, key))
        return Enc(body, key)

    def _half(self, function: Term, body: Term, span: Span) -> Key:
        if function in (PK, SK):
            return Key(function.head, body)
        half = self._halves[function]
        if function not in self._general:
            return Key(half.head, *half.args, *items_of(body))
        if function in self._borrowed or function in self._borrowed.values():
            what = f"the key function `{function}` applied to `{str(body)[:60]}`"
            raise unsupported(what, span, "apply it to roles, or give each key one inverse")
        return Key(half.head, *half.args, body)

    def _has_braced_twin(self, key: Term) -> bool:
        return isinstance(key, Enc) and key.key in self._braced

    def openings(self, event: Event) -> Iterator[Term]:
        """What a step must also give away, in a file that seals with both `f(x)` and `{x}f`.

        The two make equal ciphertexts, so both are encoded as one that only the private half
        opens. Where the sender's form lets the public half open it, the step adds the content,
        sealed with that half and the ciphertext itself.
        """
        made = {"send": event.terms[2:], "match": event.terms[1:]}.get(event.kind, ())
        for part in contents(*made) if self._braced else ():
            if isinstance(part, Enc) and self._has_braced_twin(part.key):
                assert isinstance(part.key, Enc)
                key = self.translate(part.key, event.span)
                if isinstance(part.key, Braced) != is_private_key(key):
                    sealed = self.translate(part, event.span)
                    public = inverse(key) if is_private_key(key) else key
                    yield Enc(sealed.args[0], Pair(sealed, public))

    def _refuse_variable_keys(self, braced: Braced, span: Span) -> None:
        """A variable that holds a key would have to remember the form in which it was written."""
        if any(is_message_variable(self.widened(key)) for key in self._uses):
            is_value = any(braced in part.content for part in self._parts)
            is_value |= braced in self._messages
            if is_value or (braced.key in self._braced and self._is_private(braced.key)):
                what = (
                    f"`{braced}` in a file that also calls that key pair's functions,"
                    " and has a key that may be any message"
                )
                raise unsupported(what, span, f"for half of a key pair, write `{braced.key}(…)`")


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


def _received(model: Model) -> Iterator[Var]:
    for protocol in model.protocols.values():
        for script in protocol.scripts.values():
            for atom, symbol in script.symbols.items():
                if isinstance(atom, Var) and symbol.kind == "var":
                    yield atom
