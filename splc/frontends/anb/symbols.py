"""The term that each written message of a narration becomes."""

from __future__ import annotations

from dataclasses import replace

from splc.errors import Diagnostic, InputError, Source, Span
from splc.frontends.anb.ciphers import INTRUDER, Ciphers, Needs, is_half
from splc.frontends.anb.functions import Functions
from splc.frontends.anb.names import BUILT_IN, PUBLIC_KEY, Names
from splc.frontends.anb.nodes import head, is_variable, ungrouped, written
from splc.frontends.messages import MAX_DEPTH, MAX_EXPONENTS
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.syntax import span_of
from splc.spec.rewrites import Rewrites
from splc.terms import Atom, Exp, Hash, Key, Name, Pair, Term, Xor, tuple_of

_FORMS = {"inv": "inv(K)", "exp": "exp(g,X)", "xor": "xor(M1,M2)"}


class Symbols:
    """`spans` says where each part that was read since it was last emptied is written."""

    def __init__(self, source: Source, tree: Node, rewrites: Rewrites, needs: Needs) -> None:
        self._source, self._rewrites = source, rewrites
        self.untyped = rewrites.untyped
        self.names = Names(source, tree)
        self.functions = Functions(self.names, tree, rewrites.treated)
        if self.functions.inverts_others:
            needs = replace(needs, pairs_for_all=True)
        self.ciphers = Ciphers.of(self.names, needs)
        self.spans: dict[Term, Span] = {}
        self._makers: dict[str, Atom] = {}

    def agent(self, node: Phrase) -> Atom:
        """The agent that a role or a peer is."""
        if not self.names.is_agent(node):
            raise InputError([self.names.no_agent(node, self.text(node))])
        return self.names.atom(head(node))

    def text(self, node: Phrase) -> str:
        """The node as written, on one line."""
        return written(span_of(self._source, node))

    def formats(self) -> list[Term]:
        return list(self.names.of_type("Format"))

    def known(self, node: Phrase, holder: Atom) -> Term:
        """One entry of a role's initial knowledge. A constant key pair has an honest owner."""
        return self.term(node, holder if isinstance(holder, Name) else self.names.stranger)

    def term(self, node: Phrase, maker: Atom = INTRUDER, depth: int = 0) -> Term:
        """The term that a message stands for. `maker` owns the key pairs that are new in it."""
        if depth > MAX_DEPTH:
            raise self._error(
                f"this message is more than {MAX_DEPTH} levels deep or items long",
                node,
                "split it into several messages",
            )
        node = ungrouped(node)
        if isinstance(node, Token):
            term = self._name(node, maker)
        elif node.data == "message":
            term = tuple_of(self._each(node, maker, depth))
        elif node.data == "sum":
            term = Xor(*self._each(node, maker, depth))
        elif node.data == "apply":
            term = self._applied(node, maker, depth + 1)
        else:
            term = self._sealed(node, maker, depth + 1)
        self.spans[term] = span_of(self._source, node)
        return term

    def _each(self, node: Node, maker: Atom, depth: int) -> list[Term]:
        return [self.term(child, maker, d) for d, child in enumerate(node.children, depth + 1)]

    def _name(self, token: Token, maker: Atom) -> Term:
        name = str(token)
        if name in BUILT_IN:
            hint = f"everybody has it; to use it, write `{_FORMS[name]}`"
            raise self._error(f"`{name}` is built in, and is no message", token, hint)
        if name in self.functions:
            return tuple_of(self._ability(token))
        if self.names.types.get(name) == PUBLIC_KEY:
            return Key("Pub", self.names.atom(name), self._makers.setdefault(name, maker))
        if name not in self.names.types and is_variable(name):
            kinds = ("Number", "Agent", "Symmetric_key")
            self.names.warn(f"`{name}` has no type, so it matches any message", token, kinds)
        return self.names.atom(name)

    def _ability(self, function: Token) -> list[Term]:
        ability = self.functions.ability(str(function))
        self.spans.update(dict.fromkeys(ability, span_of(self._source, function)))
        return ability

    def _applied(self, node: Node, maker: Atom, depth: int) -> Term:
        token, listed = node.children
        name, arguments = str(token), self._each(listed, maker, depth - 1)
        if name in BUILT_IN or name in self.functions.treated:
            return self._operation(node, arguments)
        if self.functions.is_value(name):
            function = self.term(token, maker, depth)
            return Hash(self.functions.apply, Pair(function, tuple_of(arguments)))
        self._ability(token)
        return self.functions.applied(name, tuple_of(arguments))

    def _operation(self, node: Node, arguments: list[Term]) -> Term:
        name, number = head(node), len(arguments)
        if name not in BUILT_IN:
            term = self._rewrites.applied(name, arguments, span_of(self._source, node))
        elif name == "inv" and number == 1:
            term = self.ciphers.inverse(*arguments)
        elif name == "exp" and number == 2:
            term = Exp(*arguments)
        elif name == "xor" and number >= 2:
            term = Xor(*arguments)
        else:
            given = f"{number} argument{'s' * (number > 1)}"
            raise self._error(f"`{name}` can't take {given}", node, f"write `{_FORMS[name]}`")
        if isinstance(term, Exp) and len(term.exponents) > MAX_EXPONENTS:
            message = f"this power has more than {MAX_EXPONENTS} exponents"
            raise self._error(message, node, "check a smaller group")
        return term

    def _sealed(self, node: Node, maker: Atom, depth: int) -> Term:
        body, key = (self.term(child, maker, depth) for child in node.children)
        if node.data == "symmetric":
            return self.ciphers.symmetric(body, key)
        if not is_half(key) and not self.functions.inverts_others:
            text = self.text(node.children[1])
            message = f"nobody has `inv({text})`, so nobody can open `{{...}}{text}`"
            hint = f"for symmetric encryption, write `{{|...|}}{text}`"
            span = span_of(self._source, node.children[1])
            self.names.warnings.setdefault(message, Diagnostic(message, span, hint))
        return self.ciphers.asymmetric(body, key)

    def _error(self, message: str, node: Phrase, hint: str) -> InputError:
        return InputError.of(message, span_of(self._source, node), hint)
