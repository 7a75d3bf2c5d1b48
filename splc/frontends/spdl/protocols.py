"""Statements become protocols, roles and events, with every name resolved."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from splc.errors import Diagnostic, InputError, Span
from splc.frontends.spdl.model import CLAIMS, Protocol, Script, SpdlEvent, SpdlFile
from splc.frontends.spdl.scopes import FUNCTION, Declaration, Kind, Scopes, unknown, unsupported
from splc.frontends.spdl.statements import Parsed, Statement, Word, as_written, items, joined
from splc.frontends.syntax import listing
from splc.spec.rewrites import Rewrites
from splc.terms import AGENT, Name, Var

MAX_ERRORS = 20
MAX_ROLES = 32

_KINDS: dict[str, Kind] = {
    **{"var": "var", "fresh": "fresh", "const": "const", "secret": "secret"},
    **{"secret const": "secret", "hashfunction": "hashfunction", "function": "hashfunction"},
    "secret var": "var",
}
# Inside a role, `const` and `secret` are the old way to write `fresh`.
_KINDS_IN_ROLE: dict[str, Kind] = _KINDS | dict.fromkeys(
    ("const", "secret", "secret const"), "fresh"
)
_MOST_PUBLIC_FIRST: tuple[Kind, ...] = ("hashfunction", "const", "secret")
_REFUSED = {
    "not match": "without it the role accepts more, so a claim that then holds also holds with it",
    "singular role": "without `singular` the role may run many times, which loses no attack",
    "secret hashfunction": "use `hashfunction` with a secret among its arguments",
    "secret function": "use `hashfunction` with a secret among its arguments",
}


def resolve(document: Parsed, rewrites: Rewrites) -> SpdlFile:
    """Raises `InputError` with the mistakes of all statements."""
    resolver = _Resolver(document.words, rewrites)
    resolver.each(document.statements, resolver.in_file)
    if resolver.errors:
        raise InputError(dict.fromkeys(resolver.errors))
    return resolver.model


class _Resolver:
    def __init__(self, words: Iterable[str], rewrites: Rewrites) -> None:
        self._scopes = Scopes(rewrites)
        self.model = SpdlFile(self._scopes.constants, self._scopes.treated, self._scopes.spellings)
        self.model.warnings = self._scopes.warnings
        self._declarations: dict[str, list[Statement]] = {}
        self.errors: list[Diagnostic] = []
        self._words = set(words)
        self._labels: set[tuple[str, str]] = set()
        self._makers: dict[Span | None, Script] = {}

    def each(self, statements: Sequence[Statement], handle: Callable[[Statement], None]) -> None:
        """Handle the statements of one block."""
        outer, self._declarations = self._declarations, {}
        for statement in statements:
            if statement.keyword == "usertype":
                self._scopes.declare_types(statement)
            for word in statement.names if statement.keyword in _KINDS else ():
                self._declarations.setdefault(word.text, []).append(statement)
        for statement in statements:
            if len(self.errors) >= MAX_ERRORS:
                break
            try:
                if statement.keyword in _REFUSED:
                    hint = _REFUSED[statement.keyword]
                    raise unsupported(f"`{statement.keyword}`", statement.span, hint)
                handle(statement)
            except InputError as error:
                self.errors += error.diagnostics
        self._declarations = outer

    def in_file(self, statement: Statement) -> None:
        match statement.keyword:
            case "protocol" | "symmetric-role protocol":
                self._protocol(statement)
            case "usertype":
                pass  # Types are declared ahead of the block's other statements.
            case "option":
                self.model.switches.read(statement)
            case "run":
                self._without_effect("`run`", statement.span)
            case "untrusted":
                self._untrusted(statement)
            case _:
                self._shared(statement, "outside a protocol")

    def _shared(self, statement: Statement, place: str) -> None:
        """A statement that stands in no role."""
        if statement.keyword in _KINDS:
            self._declare(statement, _KINDS)
        else:
            self._anywhere(statement, place)

    def _anywhere(self, statement: Statement, place: str) -> None:
        match statement.keyword:
            case "inversekeys" | "inversekeyfunctions" if any(
                map(self._scopes.is_treated, statement.terms)
            ):
                pass  # The real operation says how it is undone.
            case "inversekeys" | "inversekeyfunctions" | "compromised":
                terms = tuple(self._scopes.term(term, {}) for term in statement.terms)
                if not all(term.ground for term in terms):
                    what = f"`{statement.keyword}` with a variable or a fresh value"
                    raise unsupported(what, statement.span, "name constants only")
                self.model.facts.append(SpdlEvent(statement.keyword, "", terms, statement.span))
            case keyword:
                message = f"`{keyword}` cannot stand {place}"
                raise InputError.of(message, statement.span, "move it, or check the `}` before it")

    def _declare(self, statement: Statement, kinds: dict[str, Kind]) -> list[Declaration]:
        """As in Scyther, a name that a block declares twice is one name.

        Its first declaration says whether it is a variable, and its last gives its type
        everywhere. A constant is public if any declaration makes it so.
        """
        symbols = []
        for word in statement.names:
            declarations = self._declarations[word.text]
            first, last = declarations[0], declarations[-1]
            all_kinds = {kinds[each.keyword] for each in declarations}
            kind = kinds[first.keyword]
            if kind in ("const", "secret"):
                kind = next(k for k in _MOST_PUBLIC_FIRST if k in all_kinds)
            symbol = self._scopes.declare(word, kind, self._sort(last, kind))
            symbols.append(symbol)
            types = [[name.text for name in each.types] for each in (first, last)]
            if statement is last and (len(all_kinds) > 1 or types[0] != types[1]):
                what = f"one `{kind}` of type `{types[1][0] if types[1] else 'Ticket'}`"
                message = (
                    f"`{word.text}` is also declared on line {first.span.line}; as in Scyther,"
                    f" it is {'one hash function' if kind == 'hashfunction' else what} throughout"
                )
                self.model.warnings.append(Diagnostic(message, word.span, "keep one declaration"))
        return symbols

    def _sort(self, statement: Statement, kind: Kind) -> str:
        if kind == "hashfunction":
            return FUNCTION
        try:
            sort = self._scopes.sort(statement)
            if sort == AGENT and kind in ("fresh", "secret"):
                hint = "every agent's name is public; use another type"
                raise unsupported(f"a {kind} `Agent`", statement.span, hint)
        except InputError as error:
            # The names are still declared, so that their uses add no errors of their own.
            self.errors += [each for each in error.diagnostics if each not in self.errors]
            return FUNCTION
        return sort

    def _untrusted(self, statement: Statement) -> None:
        for term in statement.terms:
            agent = self._scopes.term(term, {})
            if not isinstance(agent, Name) or agent.sort != AGENT:
                hint = "declare it as one: `const Eve: Agent;`"
                raise unsupported("`untrusted` for anything but an agent", term.span, hint)
            self.model.untrusted.append(agent)

    def _protocol(self, statement: Statement) -> None:
        assert statement.name is not None
        name = statement.name.text
        if name in self.model.protocols:
            message = f"there is already a protocol called `{name}`"
            raise InputError.of(message, statement.name.span, "rename one of them")
        if len(statement.names) > MAX_ROLES:
            message = f"`{name}` has more than {MAX_ROLES} roles"
            raise InputError.of(message, statement.name.span, "split the protocol")
        protocol = self.model.protocols[name] = Protocol(name, {})
        protocol.symmetric = statement.keyword != "protocol"
        self._scopes.incidental[name] = "a protocol"
        self._scopes.enter()
        try:
            for word in statement.names:
                agent = self._scopes.declare(word, "role", AGENT).atom
                protocol.agents[word.text] = Var(agent.name, AGENT)
            self.each(statement.body, lambda inner: self._in_protocol(protocol, inner))
        finally:
            self._scopes.leave()

    def _in_protocol(self, protocol: Protocol, statement: Statement) -> None:
        if statement.keyword != "role":
            self._shared(statement, "directly in a protocol")
            return
        assert statement.name is not None
        name, span = statement.name.text, statement.name.span
        if name not in protocol.agents:
            message = f"`{name}` is not a role of `{protocol.name}`"
            hint = "add it to the list after the protocol's name"
            raise unknown(statement.name, message, protocol.agents, hint)
        if name in protocol.scripts:
            raise InputError.of(f"the role `{name}` is defined twice", span, "join the two")
        protocol.scripts[name] = Script(protocol.agents[name], span)
        self._scopes.enter()
        self._scopes.macros = protocol.scripts[name].macros
        self.each(statement.body, lambda inner: self._in_role(protocol, name, inner))
        self._scopes.leave()
        self._scopes.macros = {}
        self._own_fresh_values(protocol.scripts[name])

    def _own_fresh_values(self, script: Script) -> None:
        """A `fresh` outside the roles has one meaning only while a single role uses it."""
        for symbol in script.symbols.values():
            if (
                symbol.kind == "fresh"
                and self._makers.setdefault(symbol.span, script) is not script
            ):
                raise unsupported(
                    f"the `fresh` value `{symbol.atom}`, which several roles share",
                    symbol.span,
                    "declare it in the role that makes it, and as a `var` in the others",
                )

    def _in_role(self, protocol: Protocol, role: str, statement: Statement) -> None:
        script = protocol.scripts[role]
        match statement.keyword:
            case "send" | "recv" | "read":
                script.events.append(self._message(script, statement))
            case "match":
                terms = tuple(self._scopes.term(term, script.symbols) for term in statement.terms)
                script.events.append(SpdlEvent("match", "", terms, statement.span))
                script.declared.append(None)
            case "claim":
                script.events.append(self._claim(protocol, role, statement))
            case "var" | "fresh" | "const" | "secret" | "secret const" | "secret var":
                script.declared += self._declare(statement, _KINDS_IN_ROLE)
            case "inversekeys" | "inversekeyfunctions":
                self._pair_in_role(script, statement)
            case "hashfunction" | "function":
                what = f"`{statement.keyword}` inside a role"
                raise unsupported(what, statement.span, "declare it before the protocol")
            case "knows":
                self._without_effect("`knows`", statement.span)
            case _:
                self._anywhere(statement, "inside a role")

    def _pair_in_role(self, script: Script, statement: Statement) -> None:
        words = [term for term in statement.terms if isinstance(term, Word)]
        kinds = [self._scopes.symbol(word).kind for word in words]
        if len(kinds) < 2 or not set(kinds) <= {"fresh", "var"}:
            self._anywhere(statement, "inside a role")
            return
        first, second = terms = tuple(self._scopes.term(word, script.symbols) for word in words)
        if kinds == ["fresh", "fresh"]:
            script.pairs.append(SpdlEvent(statement.keyword, "", terms, statement.span))
            message = (
                f"`{first}` and `{second}` are taken for a key pair that each run makes anew;"
                " Scyther ignores this line, and takes each for a symmetric key"
            )
            hint = "Scyther's verdicts on this file may differ"
            self.model.warnings.append(Diagnostic(message, statement.span, hint))
        else:
            self._without_effect(f"`{statement.keyword}` of a variable", statement.span)

    def _without_effect(self, what: str, span: Span) -> None:
        message = f"{what} has no effect on any verdict, as in Scyther"
        self.model.warnings.append(Diagnostic(message, span))

    def _message(self, script: Script, statement: Statement) -> SpdlEvent:
        assert statement.name is not None
        kind = "send" if statement.keyword == "send" else "recv"
        if len(statement.terms) < 3:
            raise InputError.of(
                f"`{kind}` needs a sender, a recipient and a message",
                statement.span,
                f"write it as `{kind}_{statement.name.text}(I, R, message);`",
            )
        self._scopes.incidental[statement.name.text] = "a label"
        written = (*statement.terms[:2], joined(statement.terms[2:], statement.span))
        terms = tuple(self._scopes.term(term, script.symbols) for term in written)
        own, field_name = (0, "sender") if kind == "send" else (1, "recipient")
        if terms[own] is not script.player:
            raise InputError.of(
                f"the {field_name} of this `{kind}` is not its own role, `{script.player}`",
                written[own].span,
                "the sender comes first and the recipient second, in `send` and `recv` alike",
            )
        return SpdlEvent(kind, statement.name.text, terms, statement.span)

    def _claim(self, protocol: Protocol, role: str, statement: Statement) -> SpdlEvent:
        script = protocol.scripts[role]
        form = f"write it as `claim({role}, Alive);` or `claim({role}, Secret, term);`"
        # A macro or a pair of brackets may hold the type with its parameters.
        asked = [*(i for term in statement.terms[1:2] for i in items(term)), *statement.terms[2:]]
        if not asked or not isinstance(kind := asked[0], Word):
            raise InputError.of("a claim needs its role and its type", statement.span, form)
        if self._scopes.term(statement.terms[0], {}) is not script.player:
            message = f"a claim in the role `{role}` must name that role first"
            raise InputError.of(message, statement.terms[0].span, form)
        label = self._label(protocol, role, statement.name)
        script.has_unlabelled_claim |= statement.name is None
        terms = tuple(self._scopes.term(term, script.symbols) for term in asked[1:])
        if kind.text == "SID":
            self._without_effect("the signal `SID`", statement.span)
            return SpdlEvent("Empty", label, terms, statement.span)
        if kind.text not in CLAIMS:
            hint = f"the claims are {listing(CLAIMS, 'and')}"
            raise unknown(kind, f"splc cannot model the claim `{kind.text}`", CLAIMS, hint)
        written = tuple(map(as_written, asked[1:]))
        return SpdlEvent(kind.text, label, terms, statement.span, written)

    def _label(self, protocol: Protocol, role: str, written: Word | None) -> str:
        """Scyther's label: the written one, else the role's name with the claim's position.

        A label that the protocol has already becomes the role's name with the first free number.
        """
        position = 1 + sum(event.is_claim for event in protocol.scripts[role].events)
        label = written.text if written else f"{role}{position}"
        self._words.add(label)
        if (protocol.name, label) in self._labels:
            number = 1
            while (label := f"{role}{number}") in self._words:
                number += 1
            self._words.add(label)
        self._labels.add((protocol.name, label))
        return label
