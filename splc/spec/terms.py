"""Messages and patterns. Each primitive is defined here and nowhere else.

A primitive is a subclass of `Term`. It gives its constructor, which returns the normal form; its
printed form; and what a run can do with it: `parts`, `content` and `lock`. What the spies can do
with it is a row of their table.

Terms are interned in normal form, so messages are equal just when they are the same object, and a
part that occurs twice is stored once. Code that walks a term must visit each part once, since a
chain of n named messages can have 2^n leaves. A set of terms has no stable order; code whose
output matters keeps them in dicts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeAlias

AGENT = "agent"
NONCE = "nonce"
MSG = "msg"
TEXT = "public text"
"""The sort of `"text"` and of the empty sum. No variable has it, so only a `msg` matches them."""
INDEX = "index"
"""The sort of a number that is a key's last index."""

_INTERNED: dict[tuple[Any, ...], Term] = {}


class Term:
    """A message, or a pattern if it has variables.

    `size` counts the nodes of its tree. `free` says that no equation can apply inside it, whatever
    its variables stand for, so that it equals another such term only part by part.
    """

    __slots__ = ("_fields", "_rank", "args", "free", "ground", "head", "size")
    _fields: tuple[Any, ...]
    _rank: tuple[Any, ...] | None
    head: str
    args: tuple[Term, ...]
    ground: bool
    free: bool
    size: int

    has_equations: ClassVar[bool] = False
    """Whether two terms of this primitive can be equal though their arguments are not."""

    @classmethod
    def _intern(cls, fields: tuple[Any, ...], head: str, args: tuple[Term, ...]) -> Self:
        term = _INTERNED.get((cls, fields))
        if term is None:
            term = object.__new__(cls)
            term._fields, term._rank, term.head, term.args = fields, None, head, args
            term.ground = cls is not Var and all(arg.ground for arg in args)
            term.free = not cls.has_equations and all(arg.free for arg in args)
            term.size = 1 + sum(arg.size for arg in args)
            term._label(fields)
            term = _INTERNED.setdefault((cls, fields), term)
        return term  # type: ignore[return-value]

    def _label(self, fields: tuple[Any, ...]) -> None:
        """Set the attributes that a subclass adds."""

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        """The same constructor over other arguments, in normal form."""
        return type(self)(*args) if args else self

    @property
    def parts(self) -> tuple[Term, ...]:
        """What a run computes this message from. With none, it must hold the message whole."""
        return self.args

    @property
    def content(self) -> tuple[Term, ...]:
        """The arguments that a run reads out of this message, once it is past the `lock`."""
        return ()

    @property
    def lock(self) -> Term | None:
        """The key that a run needs to seal this message. Its `inverse` gets at the content."""
        return None

    @property
    def rank(self) -> tuple[Any, ...]:
        """A sort key that is the same in every process: it orders what commutes."""
        if self._rank is None:
            inside = [arg.rank for arg in self.args] if self.args else self._fields
            self._rank = (self.size, self.head, type(self).__name__, *inside)
        return self._rank

    def __reduce__(self) -> tuple[type[Term], tuple[Any, ...]]:
        return type(self), self._fields

    def spelt_out(self) -> str:
        """The message as the `.spec` language writes it, each part as often as it occurs."""
        raise NotImplementedError

    def __str__(self) -> str:
        """A very large message names what it repeats: `(h($1, $1) where $1 = ...)`."""
        parts = repeated_parts(self)
        if not parts:
            return self.spelt_out()
        names: dict[Term, Term] = {part: Name(f"${n}", MSG) for n, part in enumerate(parts, 1)}
        definitions = []
        for part, name in names.items():
            short = part.rebuild(tuple([replace_parts(arg, names) for arg in part.args]))
            definitions.append(f"{name} = {short.spelt_out()}")
        return f"({replace_parts(self, names).spelt_out()} where {', '.join(definitions)})"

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


class Pair(Term):
    """Two messages side by side. Longer tuples nest to the right."""

    __slots__ = ()

    def __new__(cls, left: Term, right: Term) -> Self:
        return cls._intern((left, right), ",", (left, right))

    @property
    def content(self) -> tuple[Term, ...]:
        return self.args

    def spelt_out(self) -> str:
        return "{" + _listed(self) + "}"


class Enc(Term):
    """An encryption, or a signature when the key is private."""

    __slots__ = ()

    def __new__(cls, body: Term, key: Term) -> Self:
        return cls._intern((body, key), "{}", (body, key))

    @property
    def body(self) -> Term:
        return self.args[0]

    @property
    def key(self) -> Term:
        return self.args[1]

    @property
    def content(self) -> tuple[Term, ...]:
        return (self.body,)

    @property
    def lock(self) -> Term:
        return self.key

    def spelt_out(self) -> str:
        key = self.key.spelt_out()
        if isinstance(self.key, Pair | Enc):
            key = f"({key})"
        return "{" + _listed(self.body) + "}" + key


class Hash(Term):
    """A public one-way function, named by `head`, of one message."""

    __slots__ = ()

    def __new__(cls, function: str, body: Term) -> Self:
        return cls._intern((function, body), function, (body,))

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Hash(self.head, args[0])

    def spelt_out(self) -> str:
        return f"{self.head}({_listed(self.args[0])})"


class Key(Term):
    """A key. It is an atom to the runs: none builds it from its arguments, or takes it apart.

    `head` is Pub, Priv or Sym (the paper's keys, value first) or pk, sk or k (long-term keys).
    """

    __slots__ = ()

    def __new__(cls, kind: str, *args: Term) -> Self:
        return cls._intern((kind, *args), kind, args)

    def rebuild(self, args: tuple[Term, ...]) -> Term:
        return Key(self.head, *args)

    @property
    def parts(self) -> tuple[Term, ...]:
        return ()

    def spelt_out(self) -> str:
        args = _each(self.args)
        return f"<{self.head}, {args}>" if self.head in VALUED_KEYS else f"{self.head}({args})"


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

    def spelt_out(self) -> str:
        raised = "".join(f", {exponent.spelt_out()})" for exponent in self.exponents)
        return "exp(" * len(self.exponents) + self.base.spelt_out() + raised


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

    def spelt_out(self) -> str:
        return f"xor({_each(self.args)})"


class Inverse(Term):
    """The key that opens what a `msg` variable or a sum seals. It occurs in rules only.

    Its normal form is the `inverse` of its argument, as soon as that is known.
    """

    __slots__ = ()

    def __new__(cls, key: Term) -> Term:  # type: ignore[misc]
        return cls._intern((key,), "⁻¹", (key,)) if may_be_paired(key) else inverse(key)

    def spelt_out(self) -> str:
        return f"{self.args[0].spelt_out()}⁻¹"


ZERO = Name("0", TEXT)
VALUED_KEYS = ("Pub", "Priv", "Sym")
_INVERSE = {"Pub": "Priv", "Priv": "Pub", "pk": "sk", "sk": "pk"}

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


def tuple_of(items: Iterable[Term]) -> Term:
    """One or more messages as one, nested to the right."""
    *rest, term = items
    for item in reversed(rest):
        term = Pair(item, term)
    return term


def items_of(term: Term) -> list[Term]:
    """The inverse of `tuple_of`."""
    items = []
    while isinstance(term, Pair):
        items.append(term.args[0])
        term = term.args[1]
    return [*items, term]


def _listed(term: Term) -> str:
    return _each(items_of(term))


def _each(terms: Iterable[Term]) -> str:
    return ", ".join([term.spelt_out() for term in terms])


def inverse(key: Term) -> Term:
    """The key that opens what `key` seals."""
    if isinstance(key, Key) and key.head in _INVERSE:
        return Key(_INVERSE[key.head], *key.args)
    return key


def is_public_key(term: Term) -> bool:
    return isinstance(term, Key) and term.head in ("Pub", "pk")


def is_private_key(term: Term) -> bool:
    return isinstance(term, Key) and term.head in ("Priv", "sk")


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


def key_holder(term: Term) -> Term | None:
    """The M of `pk(M)`. Whoever has M has that key, which does not give M away."""
    return tuple_of(term.args) if isinstance(term, Key) and term.head == "pk" else None


def is_common(term: Term) -> bool:
    """Everybody has the agents' names, texts, the numbers of indexes, and the `pk` of those."""
    if isinstance(term, Atom):
        return term.sort in (AGENT, TEXT, INDEX)
    return key_holder(term) is not None and all(map(is_common, term.args))


def is_given(term: Term) -> bool:
    """What is common, and every other `pk`: too much for an attack, and safe for a proof."""
    return is_common(term) or key_holder(term) is not None


def same_constructor(a: Term, b: Term) -> bool:
    """The same primitive over as many arguments. Only without equations does it decide equality."""
    return bool(a.args) and type(a) is type(b) and a.head == b.head and len(a.args) == len(b.args)


def subterms(*terms: Term) -> Iterator[Term]:
    """Every distinct subterm, outermost and leftmost first."""
    return _walk(terms, "args")


def contents(*terms: Term) -> Iterator[Term]:
    """The terms, and all that a run with every key could read out of them."""
    return _walk(terms, "content")


def ingredients(*terms: Term) -> Iterator[Term]:
    """The terms, and all that a run computes them from."""
    return _walk(terms, "parts")


def _walk(terms: Sequence[Term], children: str) -> Iterator[Term]:
    seen: set[Term] = set()
    stack = list(reversed(terms))
    while stack:
        term = stack.pop()
        if term not in seen:
            seen.add(term)
            yield term
            if term.args:
                stack += getattr(term, children)[::-1]


# A message with more nodes than the first is printed with names for its repeated parts, as far as
# those have as many as the second.
_VERY_LARGE, _WORTH_A_NAME = 400, 5


def repeated_parts(*terms: Term) -> list[Term]:
    """The parts to name so that very large terms can be written down; each after its own parts."""
    large = [term for term in terms if term.size > _VERY_LARGE]
    if not large:
        return []
    uses = Counter(arg for part in subterms(*large) for arg in part.args)
    repeated = [part for part, count in uses.items() if count > 1 and part.size >= _WORTH_A_NAME]
    return sorted(repeated, key=attrgetter("size"))


_VARIABLES: dict[Term, tuple[Var, ...]] = {}


def variables(*terms: Term) -> tuple[Var, ...]:
    """The distinct variables, leftmost first."""
    if len(terms) == 1 and terms[0] in _VARIABLES:
        return _VARIABLES[terms[0]]
    found: dict[Var, None] = {}
    for term in terms:
        if not term.ground:
            if term not in _VARIABLES:
                _VARIABLES[term] = (term,) if isinstance(term, Var) else variables(*term.args)
            found.update(dict.fromkeys(_VARIABLES[term]))
    return tuple(found)


# Below this size, remembering the parts that were visited costs more than visiting them again.
_SMALL = 24


def substitute(term: Term, binding: Binding) -> Term:
    """The term with values for its variables, in normal form."""
    if term.ground:
        return term
    if isinstance(term, Var):
        return binding.get(term, term)
    if term.size > _SMALL:
        return _substitute_shared(term, binding, {})
    return term.rebuild(tuple([substitute(arg, binding) for arg in term.args]))


def _substitute_shared(term: Term, binding: Binding, done: dict[Term, Term]) -> Term:
    if term.ground or term.size <= _SMALL:
        return substitute(term, binding)
    if term not in done:
        args = [_substitute_shared(arg, binding, done) for arg in term.args]
        done[term] = term.rebuild(tuple(args))
    return done[term]


def replace_parts(term: Term, replacements: Mapping[Term, Term]) -> Term:
    """The term with other parts, of any kind, in the place of these."""
    done = dict(replacements)

    def visit(part: Term) -> Term:
        if part not in done:
            done[part] = part.rebuild(tuple([visit(arg) for arg in part.args]))
        return done[part]

    return visit(term)


def instances(patterns: Iterable[Term], agents: Sequence[Name]) -> Iterator[Term]:
    """The patterns, with every agent for each variable."""
    for pattern in patterns:
        free = variables(pattern)
        for chosen in product(agents, repeat=len(free)):
            yield substitute(pattern, dict(zip(free, chosen, strict=True)))
