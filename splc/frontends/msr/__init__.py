"""Reads protocols as multiset rewriting, and turns each role's rules into a process.

The form and the translation are those of Bistarelli, Cervesato, Lenzini and Martinelli, "Relating
process algebras and multiset rewriting for security protocol analysis". Rules become the trees of
`.spec` statements, made of the file's own tokens, so that both languages get the same checks.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from splc.analysis.readability import unreadable_values
from splc.analysis.truisms import empty_requirements
from splc.errors import Diagnostic, Source
from splc.frontends.msr.claims import ClaimsAboutRuns
from splc.frontends.msr.statements import statements
from splc.frontends.msr.theory import translate
from splc.frontends.parsing import Phrase
from splc.frontends.spl.context import Context
from splc.frontends.spl.specification import assemble, by_keyword
from splc.spec.model import Role, Specification
from splc.spec.process import written_actions
from splc.spec.reading import revealed
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.terms import KEY

__all__ = ["parse"]


@dataclass
class _RulesContext(Context):
    """A rule matches any pattern, as in SPDL. So what no real run could do is no error."""

    unread: list[Diagnostic] = field(default_factory=list)

    def doubt(self, node: Phrase, message: str, hint: str) -> None:
        self.unread.append(Diagnostic(f"{message} by a real run", self.span(node), hint))


def parse(source: Source, rewrites: Rewrites = AS_WRITTEN) -> Specification:
    """Read a `.msr` source. Raises `InputError` with the mistakes found."""
    context = _RulesContext(source, rewrites=rewrites)
    found = by_keyword(context, statements(source))
    for statement in (*found["role"], *found["spy"]):
        hint = "write it as rules, or print a whole .spec file as rules with --to-msr"
        context.error(statement.children[0], f"a .msr file has no `{statement.data}`", hint)
    context.raise_errors()
    warnings = translate(context, found)
    context.raise_errors()
    spec = assemble(context, found, ClaimsAboutRuns)
    warnings += [
        *(_doubts(spec) or context.unread),
        *empty_requirements(spec.claims),
        *spec.warnings,
    ]
    return replace(spec, roles=tuple(map(_plain, spec.roles)), warnings=tuple(warnings))


def _doubts(spec: Specification) -> list[Diagnostic]:
    """One for each role that binds a value where no run can read it, and never learns it."""

    def binds_unread(role: Role) -> bool:
        actions = written_actions(role.process)
        return any(not set(action.pat) <= set(revealed(action.message)) for action in actions)

    return list(unreadable_values(replace(spec, roles=tuple(filter(binds_unread, spec.roles)))))


def _plain(role: Role) -> Role:
    """An attack is clearer with `pk(B)` than with the name that some rule has for it."""
    return replace(role, names=tuple(n for n in role.names if n.message.family != KEY))
