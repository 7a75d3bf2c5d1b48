"""A term is a variable, a name, or a symbol applied to terms. Two symbols have laws of their own.

Terms are interned in normal form, so messages are equal just when they are the same object, and a
part that occurs twice is stored once. Code that walks a term must visit each part once, since a
chain of n named messages can have 2^n leaves. A set of terms has no stable order; code whose
output matters keeps them in dicts.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, Literal, Self, TypeAlias

AGENT = "agent"
NONCE = "nonce"
MSG = "msg"
TEXT = "public text"
"""The sort of `"text"` and of the empty sum. No variable has it, so only a `msg` matches them."""
INDEX = "index"
"""The sort of a number that is a key's last index."""

PAIR, CIPHER, HASH, KEY, FUNCTION = "pair", "cipher", "hash", "key", "function"
"""The families of symbols that the input languages write. A function is called by its name."""

_INTERNED: dict[tuple[Any, ...], Term] = {}


@dataclass(frozen=True, eq=False)
class Symbol:
    """What a run can do with a symbol. What the spies can do is in the signature's rules.

    A run builds the message from its arguments, unless it must have it `whole`. It `reads` some of
    them, if it has the inverse of the argument at `lock`. The inverse of a message has the symbol
    called `opposite`, or else is the message itself. `declare` makes equal symbols one object.
    """

    name: str
    family: str
    notation: Literal["call", "tuple", "sealed", "angles"] = "call"
    whole: bool = False
    reads: tuple[int, ...] = ()
    lock: int | None = None
    opposite: str | None = None
    variant: str = ""

    def __call__(self, *args: Term) -> Term:
        return App._intern((self, *args), self, args)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return _symbol, tuple(vars(self).values())

    def but(self, **changes: Any) -> Symbol:
        return _symbol(*vars(replace(self, **changes)).values())


@cache
def _symbol(*fields: Any) -> Symbol:
    return Symbol(*fields)


def declare(name: str, family: str = FUNCTION, **abilities: Any) -> Symbol:
    return Symbol(name, family).but(**abilities)


_ATOM = declare("", "atom")


@cache
def _own(family: str, name: str, *labels: object) -> Symbol:
    """The symbol of a subclass's terms, which differ in it if they differ in any label."""
    return Symbol(name, family, variant=" ".join(map(str, labels)))


class Term:
    """A message, or a pattern if it has variables.

    `head` is the name of its symbol, or of the atom that it is. `size` counts the nodes of its
    tree. `free` says that no equation can apply inside it, whatever its variables stand for, so
    that it equals another such term only part by part.
    """

    __slots__ = ("_fields", "_rank", "args", "family", "free", "ground", "head", "size", "symbol")
    _fields: tuple[Any, ...]
    _rank: tuple[Any, ...] | None
    symbol: Symbol
    family: str
    head: str
    args: tuple[Term, ...]
    ground: bool
    free: bool
    size: int

    has_equations: ClassVar[bool] = False
    """Whether two terms of this symbol can be equal though their arguments are not."""

    @classmethod
    def _intern(cls, fields: tuple[Any, ...], top: Symbol | str, args: tuple[Term, ...]) -> Self:
        """A `top` that is a text is the name of an atom, or of a symbol of this class alone."""
        term = _INTERNED.get((cls, fields))
        if term is None:
            term = object.__new__(cls)
            if isinstance(top, str):
                labels = (field for field in fields if not isinstance(field, Term))
                term.symbol, term.head = _own(cls.__name__, top, *labels) if args else _ATOM, top
            else:
                term.symbol, term.head = top, top.name
            term._fields, term._rank, term.args = fields, None, args
            term.family = term.symbol.family
            ground, free, size = cls is not Var, not cls.has_equations, 1
            for arg in args:
                ground, free, size = ground and arg.ground, free and arg.free, size + arg.size
            term.ground, term.free, term.size = ground, free, size
            term._label(fields)
            term = _INTERNED.setdefault((cls, fields), term)
        return term  # type: ignore[return-value]

    def _label(self, fields: tuple[Any, ...]) -> None:
        """Set the attributes that a subclass adds."""

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        """The same symbol over other arguments, in normal form."""
        return type(self)(*args) if args else self

    @property
    def parts(self) -> tuple[Term, ...]:
        """What a run computes this message from. With none, it must hold the message whole."""
        return () if self.symbol.whole else self.args

    @property
    def content(self) -> tuple[Term, ...]:
        """The arguments that a run reads out of this message, once it is past the `lock`."""
        return tuple([self.args[position] for position in self.symbol.reads])

    @property
    def lock(self) -> Term | None:
        """The key that a run needs to seal this message. Its `inverse` gets at the content."""
        return None if self.symbol.lock is None else self.args[self.symbol.lock]

    @property
    def body(self) -> Term:
        """What a message with a `lock` seals."""
        return self.args[self.symbol.reads[0]]

    @property
    def key(self) -> Term:
        """The `lock` of a message that has one."""
        assert self.symbol.lock is not None
        return self.args[self.symbol.lock]

    @property
    def rank(self) -> tuple[Any, ...]:
        """A sort key that is the same in every process: it orders what commutes."""
        if self._rank is None:
            inside = [arg.rank for arg in self.args] if self.args else self._fields
            kind = self.family + self.symbol.variant if self.args else type(self).__name__
            self._rank = (self.size, self.head, kind, *inside)
        return self._rank

    def __reduce__(self) -> tuple[object, tuple[Any, ...]]:
        return type(self), self._fields

    def spelt_out(self) -> str:
        """The message as the `.spec` language writes it, each part as often as it occurs."""
        from splc.terms.printing import spelt_out

        return spelt_out(self)

    def __str__(self) -> str:
        from splc.terms.printing import abridged

        return abridged(self) if self.args else self.spelt_out()

    def __repr__(self) -> str:
        return str(self)


class Atom(Term):
    """A name or a variable. Its sort is `agent`, `nonce`, `msg`, or a type of the user's."""

    __slots__ = ("name", "sort")
    name: str
    sort: str

    def _label(self, fields: tuple[Any, ...]) -> None:
        self.name, self.sort = fields[:2]

    def spelt_out(self) -> str:
        return self.head


class Name(Atom):
    """A constant or a fresh value. One of sort `msg` matches `msg` variables only."""

    __slots__ = ()

    def __new__(cls, name: str, sort: str) -> Self:
        return cls._intern((name, sort), name, ())


class Var(Atom):
    """A variable. Front ends leave `owner` empty; in a net it is the label of the run."""

    __slots__ = ("owner",)
    owner: str

    def __new__(cls, name: str, sort: str, owner: str = "") -> Self:
        return cls._intern((name, sort, owner), name, ())

    def _label(self, fields: tuple[Any, ...]) -> None:
        self.name, self.sort, self.owner = fields


class App(Term):
    """A symbol applied to terms. Calling the symbol makes one."""

    __slots__ = ()

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        fields = (self.symbol, *args)
        return _INTERNED.get((App, fields)) or App._intern(fields, self.symbol, args)

    def __reduce__(self) -> tuple[object, tuple[Any, ...]]:
        return self.symbol, self.args


class Exp(Term):
    """A power. Its normal form is a base that is no power, and a multiset of exponents."""

    __slots__ = ()
    has_equations = True

    def __new__(cls, base: Term, exponent: Term, *more: Term) -> Self:
        exponents = [exponent, *more]
        if isinstance(base, Exp):
            exponents += base.exponents
            base = base.base
        args = (base, *sorted(exponents, key=attrgetter("rank")))
        return cls._intern(args, "^", args)

    @property
    def base(self) -> Term:
        return self.args[0]

    @property
    def exponents(self) -> tuple[Term, ...]:
        return self.args[1:]


class Xor(Term):
    """A sum. Its normal form is a set of two or more terms, none of them a sum or `ZERO`."""

    __slots__ = ()
    has_equations = True

    def __new__(cls, *terms: Term) -> Term:  # type: ignore[misc]
        odd: set[Term] = set()
        for term in terms:
            odd.symmetric_difference_update(summands(term))
        args = tuple(sorted(odd, key=attrgetter("rank")))
        if len(args) > 1:
            return cls._intern(args, "⊕", args)
        return args[0] if args else ZERO


class Inverse(Term):
    """The key that opens what a `msg` variable or a sum seals. It occurs in rules only.

    Its normal form is the `inverse` of its argument, as soon as that is known.
    """

    __slots__ = ()

    def __new__(cls, key: Term) -> Term:  # type: ignore[misc]
        return cls._intern((key,), "⁻¹", (key,)) if may_be_paired(key) else inverse(key)


ZERO = Name("0", TEXT)

Binding: TypeAlias = Mapping[Var, Term]


def text(words: str) -> Name:
    """The public constant that is written `"words"`."""
    return Name(f'"{words}"', TEXT)


def power(base: Term, exponents: Iterable[Term]) -> Term:
    """The base raised to any number of exponents, even none."""
    for exponent in exponents:
        base = Exp(base, exponent)
    return base


def summands(term: Term) -> tuple[Term, ...]:
    """The terms of a sum. Any other message is the sum of itself alone."""
    if isinstance(term, Xor):
        return term.args
    return () if term is ZERO else (term,)


def items_of(term: Term) -> list[Term]:
    """The items of a tuple. Any other message is its own one item."""
    items = []
    while term.family == PAIR:
        items.append(term.args[0])
        term = term.args[1]
    return [*items, term]


@cache
def _opposite(symbol: Symbol) -> Symbol:
    return symbol.but(name=symbol.opposite, opposite=symbol.name)


def inverse(key: Term) -> Term:
    """The key that opens what `key` seals."""
    return key if key.symbol.opposite is None else _opposite(key.symbol)(*key.args)


def is_message_variable(term: Term) -> bool:
    return isinstance(term, Var) and term.sort == MSG


def unknown_terms(term: Term) -> list[Var]:
    """The `msg` variables that it is, or adds. With one, its value can be any message at all."""
    return [part for part in summands(term) if isinstance(part, Var) and part.sort == MSG]


def may_be_paired(term: Term) -> bool:
    """Whether only the values of its variables tell if it is half of a key pair."""
    if isinstance(term, Xor) and not term.ground:
        return any(is_message_variable(part) or inverse(part) is not part for part in term.args)
    return is_message_variable(term)


def same_constructor(a: Term, b: Term) -> bool:
    """The same symbol over as many arguments. Only without equations does it decide equality."""
    return a.symbol is b.symbol and 0 < len(a.args) == len(b.args)
