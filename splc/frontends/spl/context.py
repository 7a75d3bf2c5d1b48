"""What a file has declared, and the mistakes found in it so far."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from splc.errors import Diagnostic, Fix, InputError, Source, Span
from splc.frontends.fixes import respelt
from splc.frontends.parsing import Phrase, Token
from splc.frontends.syntax import span_of
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.terms import AGENT, MSG, NONCE, Name, Term

MAX_ERRORS = 50


@dataclass
class Context:
    """`unparsed` holds the names that statements with syntax errors may have declared."""

    source: Source
    names: dict[str, Name] = field(default_factory=dict)
    hashes: list[str] = field(default_factory=list)
    sorts: list[str] = field(default_factory=lambda: [AGENT, NONCE, MSG])
    unparsed: set[str] = field(default_factory=set)
    errors: list[Diagnostic] = field(default_factory=list)
    rewrites: Rewrites = AS_WRITTEN
    depths: dict[Term, int] = field(default_factory=dict)

    def depth(self, term: Term) -> int:
        """How many levels lie below the top of a message."""
        if term not in self.depths:
            self.depths[term] = max([self.depth(arg) + 1 for arg in term.args], default=0)
        return self.depths[term]

    def span(self, node: Phrase) -> Span:
        return span_of(self.source, node)

    def error(self, node: Phrase, message: str, hint: str, *fixes: Fix) -> None:
        self.report(Diagnostic(message, self.span(node), hint, fixes=fixes))

    def doubt(self, node: Phrase, message: str, hint: str) -> None:
        """Report what has a meaning, but no real run could do."""
        self.error(node, message, hint)

    def report(self, error: Diagnostic) -> None:
        if error not in self.errors:
            self.errors.append(error)
        if len(self.errors) == MAX_ERRORS:
            self.errors.append(Diagnostic(f"stopped after {MAX_ERRORS} errors"))
            self.raise_errors()

    def unknown(
        self, kind: str, name: Token, candidates: Iterable[str], hint: str, *fixes: Fix
    ) -> None:
        """Report a name that nothing declares, unless that follows from an earlier error."""
        if name.value not in self.unparsed:
            plain = Diagnostic(f"unknown {kind} `{name}`", self.span(name), hint, fixes=fixes)
            error = respelt(plain, name.value, candidates)
            self.report(
                plain if error is plain else replace(error, hint=f"{error.hint} If not, {hint}")
            )

    def raise_errors(self) -> None:
        """Raise `InputError` with the mistakes in reading order, if there are any."""
        placed = [(e.span.line, e.span.column, e) for e in self.errors if e.span]
        errors = [error for *_, error in sorted(placed, key=lambda entry: entry[:2])]
        if self.errors:
            raise InputError(errors + [error for error in self.errors if not error.span])
