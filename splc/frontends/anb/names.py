"""A narration's declared names with their types, and the names that the front end makes up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from splc.errors import Diagnostic, Fix, InputError, Source, Span
from splc.frontends.anb.ciphers import INTRUDER
from splc.frontends.anb.nodes import each, head, is_variable, trees, ungrouped
from splc.frontends.fixes import change, corrected, respelt
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.syntax import span_of
from splc.terms import AGENT, INDEX, MSG, NONCE, Atom, Name, Term, Var

FUNCTION = "Function"
PUBLIC_KEY = "PublicKey"
BUILT_IN = ("inv", "exp", "xor")

_SORTS = {"Agent": AGENT, "Number": NONCE, "Untyped": MSG, "SeqNumber": MSG}
_TYPES = (*_SORTS, "Format", "Symmetric_key", PUBLIC_KEY, FUNCTION)
# A `.spec` reads these as its own sorts.
_OWN_SORTS = (AGENT, NONCE, MSG, INDEX)


class Names:
    """`types` has the type of each declared name.

    `stands_for` says what people are shown in the place of a name that was made up: a message of
    the narration, or words, which are empty if it stands for nothing written. `stranger`
    takes the place of an agent whose name a role never learns.
    """

    def __init__(self, source: Source, tree: Node) -> None:
        self._source = source
        section = self._section = trees(tree)[0]
        self.types = {INTRUDER.name: "Agent", **_declared(source, section)}
        self.stands_for: dict[str, Term | str] = {}
        self.warnings: dict[str, Diagnostic] = {}
        self._agents_misspelt: dict[str, Span] = {}
        self._taken = {INTRUDER.name}
        self._tried = Counter[str]()
        for node in tree.iter_subtrees_topdown():
            self._taken.update(str(child) for child in node.children if isinstance(child, Token))
        self.stranger = Name(self.unused("someone"), AGENT)
        self._note_misspelt_types(section)
        for token in _in_agents_places(tree):
            if token not in self.types and not is_variable(token):
                self.types[str(token)] = "Agent"
                message = f"`{token}` has no type, and is read as a trusted agent"
                self.warn(message, token, ["Agent"])

    def unused(self, wanted: str, stands_for: Term | str | None = None) -> str:
        """A name like `wanted` that nothing else has, now or later."""
        name = wanted
        while name in self._taken:
            self._tried[wanted] += 1
            name = f"{wanted}_{self._tried[wanted] + 1}"
        self._taken.add(name)
        if stands_for is not None:
            self.stands_for[name] = stands_for
        return name

    def atom(self, name: str) -> Atom:
        kind = self.types.get(name, "Untyped")
        sort = _SORTS.get(kind, kind + "_" * (kind in _OWN_SORTS))
        if is_variable(name):
            return Var(name, sort)
        return Name(name, "Untyped" if sort == MSG else sort)

    def of_type(self, kind: str) -> list[Atom]:
        return [self.atom(name) for name, its in self.types.items() if its == kind]

    def is_agent(self, node: Phrase) -> bool:
        node = ungrouped(node)
        return isinstance(node, Token) and self.types.get(str(node)) == "Agent"

    def no_agent(self, node: Phrase, text: str) -> Diagnostic:
        """The error for what stands in an agent's place and is none."""
        name = head(node)
        kind = self.types.get(name, "")
        if span := self._agents_misspelt.get(kind):
            message = f"the type of agents is `Agent`, so `{kind}` declares none"
            hint = f"write `Agent` in the place of `{kind}`"
            return Diagnostic(message, span, hint, fixes=(change(span, "Agent"),))
        span, hint = span_of(self._source, node), "declare it under Types, after `Agent`"
        fixes = self._declarations(name, ["Agent"] if name and not kind else [])
        error = Diagnostic(f"`{text}` is not an agent", span, hint, fixes=fixes)
        return respelt(error, name, [agent.name for agent in self.of_type("Agent")])

    def warn(self, message: str, token: Token, kinds: Sequence[str]) -> None:
        """Warn, once, of a name that is not declared, and may be of one of these types."""
        if message not in self.warnings:
            span, fixes = span_of(self._source, token), self._declarations(token, kinds)
            warning = Diagnostic(message, span, "declare it under Types", fixes=fixes)
            self.warnings[message] = respelt(warning, token, self.types)

    def _declarations(self, name: str, kinds: Sequence[str]) -> tuple[Fix, ...]:
        """Each goes before the first declaration, with the same space after it as `Types:`."""
        text, start = self._source.text, trees(self._section)[0].meta.start_pos
        gap = text[len(text[:start].rstrip()) : start] or " "
        lines, span = (f"{kind} {name};" for kind in kinds), self._source.span(start, start)
        return tuple(Fix(f"Add `{line}` under Types", span, line + gap) for line in lines)

    def _note_misspelt_types(self, section: Node) -> None:
        """Any name is a type, so `format f` would quietly make `f` a one-way function."""

        def letters(name: str) -> str:
            return name.replace("_", "").lower().removesuffix("s")

        built_in = {letters(name): name for name in _TYPES}
        for node in trees(section):
            kind = str(node.children[0])
            meant = built_in.get(letters(kind), kind)
            if meant != kind:
                message = f"`{kind}` is read as a type of your own"
                span = span_of(self._source, node.children[0])
                self.warnings[kind] = corrected(Diagnostic(message, span), meant)
                if meant == "Agent":
                    self._agents_misspelt[kind] = span


def _in_agents_places(tree: Node) -> Iterator[Token]:
    """The names that have an entry under Knowledge, or that send or receive."""
    for node in tree.iter_subtrees_topdown():
        if node.data in ("known", "pseudonym"):
            found = node.children[:1]
        else:
            found = node.children[0:3:2] if node.data == "action" else []
        yield from (child for child in found if isinstance(child, Token))


def _declared(source: Source, section: Node) -> dict[str, str]:
    types: dict[str, str] = {}

    def declare(declared: tuple[str, Phrase]) -> None:
        kind, token = declared
        name, span = str(token), span_of(source, token)
        if name in BUILT_IN:
            raise InputError.of(f"`{name}` is built in", span, "remove it from Types")
        if name == INTRUDER.name and kind != "Agent":
            raise InputError.of("`i` is the intruder", span, "choose another name")
        if kind == "Format" and is_variable(name):
            raise InputError.of(f"the format `{name}` is a variable", span, "use a lower-case name")
        if types.setdefault(name, kind) != kind:
            raise InputError.of(
                f"`{name}` is declared as {types[name]} and as {kind}", span, "keep one of the two"
            )

    lines = [node.children for node in trees(section)]
    each(declare, [(str(kind), name) for kind, *names in lines for name in names])
    return types
