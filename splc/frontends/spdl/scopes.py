"""SPDL's declarations: what a name means in the file, in a protocol and in a role."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from splc.errors import Diagnostic, Fix, InputError, Span
from splc.frontends.fixes import declaration, respelt
from splc.frontends.spdl.statements import Compound, Expression, Statement, Word
from splc.spec.rewrites import Rewrites
from splc.terms import AGENT, MSG, NONCE, Atom, Enc, Name, Pair, Term, Var

FUNCTION = "Function"
PK, SK, K = (Name(name, FUNCTION) for name in ("pk", "sk", "k"))

Kind: TypeAlias = Literal["role", "var", "fresh", "const", "secret", "hashfunction"]


Braced = Enc.but(variant="braced")
"""`{x}f` for a name `f`. It is the message `f(x)`, but never half of a key pair."""


@dataclass(frozen=True)
class Declaration:
    """A declared name. `kind` is the keyword that declares it, or `role`."""

    kind: Kind
    atom: Atom
    span: Span | None = field(default=None, compare=False)


def unsupported(what: str, span: Span | None, hint: str, *fixes: Fix) -> InputError:
    return InputError.of(f"splc cannot model {what}", span, hint, *fixes)


def unknown(word: Word, message: str, known: Iterable[str], hint: str, *fixes: Fix) -> InputError:
    """The error for a word that may be a misspelling of a `known` one."""
    return InputError(
        [respelt(Diagnostic(message, word.span, hint, fixes=fixes), word.text, known)]
    )


class Scopes:
    """The names in force at a point of the file. Inner scopes hide outer ones.

    `spellings` has the names that had to be changed, each as it was written. `macros` has the name
    of each term that was read from a macro. `incidental` says what each name is that Scyther makes
    a constant without a declaration, such as a label.
    """

    def __init__(self, rewrites: Rewrites) -> None:
        self._rewrites = rewrites
        self.treated: dict[str, None] = {}
        self.spellings: dict[str, str] = {}
        self.macros: dict[Term, str] = {}
        built_in = [Declaration("const", PK), Declaration("secret", SK), Declaration("secret", K)]
        self._names = ChainMap({symbol.atom.name: symbol for symbol in built_in})
        self._sorts = {"Agent": AGENT, "Nonce": NONCE, "Ticket": MSG}
        self._sorts |= {name: name for name in (FUNCTION, "SessionKey", "Data")}
        self.constants = {symbol.atom.name: symbol for symbol in built_in}
        self.incidental: dict[str, str] = {}
        self.warnings: list[Diagnostic] = []

    def enter(self) -> None:
        self._names = self._names.new_child()

    def leave(self) -> None:
        self._names = self._names.parents

    def declare_types(self, statement: Statement) -> None:
        # No SPDL name holds `_`, so a name made with it is free.
        for word in statement.names:
            taken = word.text in (AGENT, NONCE, MSG)
            self._sorts.setdefault(word.text, f"{word.text}_type" if taken else word.text)

    def sort(self, statement: Statement) -> str:
        """The sort that a declaration gives its names."""
        if len({word.text for word in statement.types}) > 1:
            raise unsupported(
                f"`{statement.names[0].text}`, which has several types",
                statement.span,
                "give it one type, or `Ticket` to match any message",
            )
        if not statement.types:
            return MSG
        word = statement.types[0]
        if word.text not in self._sorts:
            message, missing = f"the type `{word.text}` is not declared", f"usertype {word.text};"
            fix = declaration(word.span.source, missing)
            raise unknown(word, message, self._sorts, f"declare it: `{missing}`", fix)
        return self._sorts[word.text]

    def declare(self, word: Word, kind: Kind, sort: str) -> Declaration:
        earlier = self._names.maps[0].get(word.text)
        if earlier is not None and earlier.span is None:
            # Older files declare the built-in functions; one of another type is a new name.
            if (kind, sort) == (earlier.kind, MSG):
                return earlier
            earlier = earlier if sort == FUNCTION else None
        if earlier is None:
            symbol = Declaration(kind, self._atom(word.text, kind, sort), word.span)
            self._names[word.text] = symbol
            if symbol.atom.name != word.text:
                self.spellings[symbol.atom.name] = word.text
            if isinstance(symbol.atom, Name):
                self.constants[symbol.atom.name] = symbol
            return symbol
        alike = "role" not in (kind, earlier.kind) and earlier.atom.sort == sort
        if alike and (earlier.span is not None or earlier.kind == kind):
            return earlier
        where = f"on line {earlier.span.line}" if earlier.span else "as a built-in key function"
        raise InputError.of(
            f"`{word.text}` is already declared {where}", word.span, "choose another name"
        )

    def _atom(self, text: str, kind: Kind, sort: str) -> Atom:
        """An atom that no other declaration shares with it in any role."""
        if kind in ("role", "var", "fresh"):
            hidden = sum(text in scope for scope in self._names.maps)
            return Var(f"{text}_{hidden + 1}" if hidden else text, sort)
        # `@` marks the values that runs and spies make.
        name = stem = text.replace("@", "at_")
        number = 1
        while name in self.constants:
            number += 1
            name = f"{stem}_{number}"
        return Name(name, sort)

    def symbol(self, word: Word) -> Declaration:
        what = "a type" if word.text in self._sorts else self.incidental.get(word.text)
        if what and word.text not in self._names:
            self._declare_incidental(word, what)
        if word.text not in self._names:
            hint = "declare it before its use, with `var`, `fresh` or `const`"
            known = self._names if len(self._names) < 1000 else ()
            raise unknown(word, f"`{word.text}` is not declared", known, hint)
        return self._names[word.text]

    def _declare_incidental(self, word: Word, what: str) -> None:
        inner, self._names = self._names, ChainMap(self._names.maps[-1])
        self.declare(word, "secret", MSG)
        self._names = inner
        message = (
            f"`{word.text}` is {what}, and no declared value; as in Scyther, it stands for a"
            " constant that the spies do not know"
        )
        hint = "declare a value of another name, with `const` if it is public"
        self.warnings.append(Diagnostic(message, word.span, hint, doubt=True))

    def term(self, expression: Expression, used: dict[Atom, Declaration]) -> Term:
        """The term with every function applied as `{x}f`. Its symbols are added to `used`."""
        if isinstance(expression, Word):
            symbol = self.symbol(expression)
            return used.setdefault(symbol.atom, symbol).atom
        term = self._compound(expression, used)
        if expression.macro:
            self.macros.setdefault(term, expression.macro)
        return term

    def _compound(self, expression: Compound, used: dict[Atom, Declaration]) -> Term:
        key = expression.right
        if expression.sealed and isinstance(key, Word) and self.is_treated(key):
            self.treated[key.text] = None
            arguments = [self.term(argument, used) for argument in _arguments(expression)]
            return self._rewrites.applied(key.text, arguments, expression.span)
        left, right = self.term(expression.left, used), self.term(expression.right, used)
        if not expression.sealed:
            return Pair(left, right)
        is_braced = isinstance(right, Name) and not expression.called
        return Braced(left, right) if is_braced else Enc(left, right)

    def is_treated(self, expression: Expression) -> bool:
        """Whether this is the name of a function of the file that `--treat` makes real."""
        if not isinstance(expression, Word) or expression.text not in self._rewrites.treated:
            return False
        symbol = self.symbol(expression)
        return isinstance(symbol.atom, Name) and symbol.span is not None


def _arguments(application: Compound) -> Iterator[Expression]:
    rest = application.left
    for _ in range(application.arguments - 1):
        assert isinstance(rest, Compound)
        yield rest.left
        rest = rest.right
    yield rest
