"""What a worker finds in a text as it is typed. It sends back no terms, which are never freed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from splc.errors import Diagnostic, InputError, Source
from splc.frontends import parse, rewritten
from splc.frontends.source import MAX_BYTES, too_long
from splc.options import Options
from splc.spec.model import Role, Specification, Spy
from splc.spec.process import written_actions


@dataclass(frozen=True)
class Reading:
    """`sorts` has the sort of each variable, by its role or spy and its name."""

    errors: tuple[Diagnostic, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    sorts: Mapping[tuple[str, str], str] = field(default_factory=dict)


def specification(source: Source, options: Options) -> Specification:
    if len(source.text) > MAX_BYTES:
        raise too_long("the text")
    return rewritten(parse(source, options), options)


def read(source: Source, options: Options) -> Reading:
    try:
        spec = specification(source, options)
    except InputError as error:
        return Reading(errors=error.diagnostics)
    sorts = {(role.name, v.name): v.sort for role in spec.roles for v in role.parameters}
    owners: list[Role | Spy] = [*spec.roles, *spec.spies]
    for owner in owners:
        for action in written_actions(owner.process):
            sorts.update({(owner.name, v.name): v.sort for v in action.new + action.pat})
    return Reading(warnings=spec.warnings, sorts=sorts)
