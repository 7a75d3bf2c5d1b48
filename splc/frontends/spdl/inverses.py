"""What the declarations and their use make of each constant: a key, a key function or a hash."""

from __future__ import annotations

from collections.abc import Iterator

from splc.errors import Diagnostic
from splc.frontends.messages import is_agent
from splc.frontends.spdl.model import SpdlEvent, SpdlFile
from splc.frontends.spdl.scopes import FUNCTION, PK, SK, Braced, K, unsupported
from splc.terms import AGENT, CIPHER, Key, Name, Term, Var, is_message_variable, items_of, subterms

BUILT_IN = (PK, SK, K)


class Inverses:
    """Which constants of a model open which.

    `kinds` has `hashfunction` for each that nothing opens. `halves` has the key for each half of a
    pair, and `families` those of them whose applications are the keys. `borrowed` has the opener of
    each key whose opener is paired with another. `key_functions` are those that Scyther takes
    for such a family. `uses` are the applications of each function.
    """

    def __init__(self, model: SpdlFile) -> None:
        self.kinds = {symbol.atom: symbol.kind for symbol in model.constants.values()}
        self.messages = list(_messages(model))
        self.parts = list(subterms(*self.messages))
        self.uses: dict[Term, list[Term]] = {}
        for part in self.parts:
            if part.family == CIPHER:
                self.uses.setdefault(part.key, []).append(part)
        self._opener: dict[Term, Term] = {PK: SK, SK: PK, K: K}
        self.borrowed: dict[Name, Name] = {}
        self.halves: dict[Term, Term] = {}
        self.families: set[Term] = set()
        self.key_functions: set[Term] = {PK, SK}
        self.warnings: list[Diagnostic] = []
        latest: dict[Name, SpdlEvent] = {}
        for fact in model.facts:
            if fact.kind != "compromised":
                latest |= self._declare_inverses(fact)
        for fact in dict.fromkeys(latest.values()):
            halves = [half for half in latest if latest[half] is fact]
            first, second = halves[0], self._opener[halves[0]]
            assert isinstance(second, Name)
            if len(halves) == 2:
                self._pair(fact, first, second)
            elif first is not second:
                self._borrow(fact, first, second)

    def _applications(self, function: Term) -> list[Term]:
        pair = dict.fromkeys((function, self._opener[function]))
        return [use for half in pair for use in self.uses.get(half, ())]

    def bodies(self, function: Term) -> list[Term]:
        """What a key function or its inverse is applied to."""
        return list(dict.fromkeys(use.body for use in self._applications(function)))

    def only_braced(self, *functions: Term) -> bool:
        """Then they make no key pair, and are constants like any other."""
        uses = [use for function in functions for use in self.uses.get(function, ())]
        return bool(uses) and all(use.symbol is Braced for use in uses)

    def _declare_inverses(self, fact: SpdlEvent) -> dict[Name, SpdlEvent]:
        """As in Scyther, a key's last `inversekeys` counts, and `pk`, `sk` and `k` keep theirs."""
        first, second = fact.terms
        if not (isinstance(first, Name) and isinstance(second, Name)):
            raise unsupported(f"`{fact.kind}` of compound terms", fact.span, "pair two constants")
        if first in BUILT_IN and second in BUILT_IN and self._opener[first] is not second:
            what = f"`{fact.kind}({first}, {second})`"
            raise unsupported(what, fact.span, "the built-in functions have their inverses")
        declared = {}
        for half, other in ((first, second), (second, first)):
            earlier = self._opener.get(half, other)
            if earlier is not other:
                kept = earlier if half in BUILT_IN else other
                message = (
                    f"`{half}` has two inverses, `{earlier}` and `{other}`: as in Scyther, it opens"
                    f" what either seals, and only `{kept}` opens what it seals"
                )
                self.warnings.append(Diagnostic(message, fact.span, "give each key one inverse"))
            if half not in BUILT_IN:
                self._opener[half], declared[half] = other, fact
                if self.kinds[half] == "hashfunction":
                    self.kinds[half] = "const"
        return declared

    def _pair(self, fact: SpdlEvent, first: Name, second: Name) -> None:
        # The environment has both of two public keys, just as if they were one.
        if self.kinds[first] == self.kinds[second] == "const":
            return
        if fact.kind == "inversekeyfunctions":
            self.key_functions |= {first, second}
            if self.only_braced(first, second):
                return
        if self.kinds[second] == "const":
            first, second = second, first
        if self._is_family(first, second) or fact.kind == "inversekeyfunctions":
            self.families |= {first, second}
        elif self._is_one_way(first, second):
            self.kinds[first] = "hashfunction"
            return
        self._refuse_typed(fact, first, second)
        if first in self.families and fact.kind == "inversekeys":
            message = (
                f"`{first}(…)` and `{second}(…)` are taken for a key pair, as Scyther's manual "
                "says; Scyther itself takes each for a symmetric key"
            )
            hint = "write `inversekeyfunctions`, which means the pair to both"
            self.warnings.append(Diagnostic(message, fact.span, hint))
        self.halves |= {first: Key("Pub", first), second: Key("Priv", first)}

    def _borrow(self, fact: SpdlEvent, key: Name, opener: Name) -> None:
        """`opener` opens what `key` seals, but is paired with another key.

        So `key` gets an inverse of its own, which whoever has `opener` has too.
        """
        if self.kinds[key] == self.kinds[opener] == "const":
            return
        if self._is_family(key, key) or fact.kind == "inversekeyfunctions":
            self.families.add(key)
        elif self.kinds[opener] == "secret" and self._is_one_way(key, opener):
            self.kinds[key] = "hashfunction"
            return
        self._refuse_typed(fact, key)
        self.halves[key] = Key("Pub" if self.kinds[key] == "const" else "Priv", key)
        self.borrowed[key] = opener

    def _refuse_typed(self, fact: SpdlEvent, *halves: Name) -> None:
        typed = {p.sort for p in self.parts if isinstance(p, Var) and not is_message_variable(p)}
        for half in halves:
            if half.sort in typed | {AGENT}:
                what = f"`{fact.kind}({', '.join(map(str, fact.terms))})`"
                hint = f"give `{half}` a type that no variable has, and receive it as a `Ticket`"
                raise unsupported(f"{what} with variables of their type", fact.span, hint)

    def _is_family(self, first: Name, second: Name) -> bool:
        """Whether the pair is used like `pk` and `sk`: its applications are the keys.

        If no role uses the inverse, it may be the old way to declare a hash. To take a hash for a
        public key would hide attacks, so the function must then be of one agent throughout.
        For the same reason, a pair that is applied to anything but agents keeps Scyther's meaning.
        """
        keys = [key for key in self.uses if key.symbol is not Braced]
        bodies = [key.body for key in keys if key.family == CIPHER and key.key in (first, second)]
        applied = (use.body for use in self.uses.get(first, ()))
        items = (item for body in self.bodies(first) for item in items_of(body))
        return bool(bodies) and all(map(is_agent, items if second in self.parts else applied))

    def _is_one_way(self, first: Name, second: Name) -> bool:
        """A public function whose inverse nobody uses is the old way to declare a hash."""
        values = [*self.messages]
        for part in self.parts:
            values += part.args[:1] if part.family == CIPHER else part.args
        is_public = self.kinds[first] == "const" and first.sort == FUNCTION
        return is_public and first not in values and second not in self.parts


def _messages(model: SpdlFile) -> Iterator[Term]:
    for event in model.events:
        yield from () if event.kind == "Empty" else event.terms
    for fact in model.facts:
        yield from fact.terms if fact.kind == "compromised" else ()
