"""Front ends: a file becomes one checked specification, whatever its language."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

from splc.analysis.slips import empty_claims, slips
from splc.errors import Source
from splc.frontends.expectations import near_expectations
from splc.frontends.operations import read_with_operations
from splc.frontends.recognition import MSR, SPEC, format_of
from splc.frontends.source import read_source, stray_line_ends
from splc.options import Options
from splc.rewriting import rewrite
from splc.rewriting.threats import idle_leaks, refuse_unfit
from splc.spec.model import Specification
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.spec.scenario import refuse_shared_players


@dataclass(frozen=True)
class _Language:
    """`module` is imported on use, as building a parser takes a good share of a short check."""

    module: str
    how_to_expect: str
    keeping_apart: str = Specification.keeping_apart
    encodes_keys: bool = False
    applies_by_sealing: bool = False


_SPEC = _Language(
    "splc.frontends.spl", "end the claim with `expect attack` or `expect holds`, with no `#`"
)
_BY_SUFFIX = {
    SPEC: _SPEC,
    MSR: replace(
        _SPEC,
        module="splc.frontends.msr",
        keeping_apart="A `where {0} != {1}` on the first rule of {2}",
    ),
    ".spdl": _Language(
        "splc.frontends.spdl",
        "SPDL has no `expect`; compare the --json output",
        'The line `option "--extravert";`',
        encodes_keys=True,
        applies_by_sealing=True,
    ),
    ".anb": _Language(
        "splc.frontends.anb.specification",
        "end the goal's own line with `# expect attack` or `# expect holds`",
        "A `where {0}!={1}` after the knowledge",
        encodes_keys=True,
    ),
}


def parse(source: Source, options: Options | None = None) -> Specification:
    """Read a source in the language that its text shows, or else that its suffix names.

    Of the `options`, those that rewrite a specification are applied.
    """
    return _read(source, options.rewrites if options else AS_WRITTEN)


def _language(source: Source) -> _Language:
    return _BY_SUFFIX[format_of(source, tuple(_BY_SUFFIX))]


def _read(source: Source, rewrites: Rewrites) -> Specification:
    language = _language(source)
    reader = partial(import_module(language.module).parse, source)
    written = read_with_operations(reader, source, rewrites, language.applies_by_sealing)
    warnings = [*stray_line_ends(source), *near_expectations(written, language.how_to_expect)]
    if language in (_SPEC, _BY_SUFFIX[MSR]):
        from splc.frontends.spl.capitals import capital_agents

        warnings += capital_agents(written)
    spec = rewrite(replace(written, keeping_apart=language.keeping_apart), rewrites)
    if language is _BY_SUFFIX[".spdl"]:
        from splc.analysis.readability import unreadable_values

        warnings += unreadable_values(spec)
    return replace(spec, warnings=(*spec.warnings, *warnings, *slips(spec)))


def load(
    path: str | os.PathLike[str],
    scenario: str | os.PathLike[str] | None = None,
    options: Options | None = None,
) -> Specification:
    """Read a `.spec`, `.spdl`, `.AnB` or `.msr` file. Raises `InputError` with every mistake.

    `scenario` names a file of `run` lines, which replace the specification's own.
    """
    source = read_source(path)
    return parse_with_runs(source, None if scenario is None else read_source(scenario), options)


def parse_with_runs(
    source: Source, scenario: Source | None, options: Options | None
) -> Specification:
    """`load`, for files that have been decoded."""
    specification = parse(source, options)
    if scenario is None:
        return specification
    from splc.frontends.spl.scenario import with_scenario

    specification = with_scenario(specification, scenario)
    refuse_shared_players(specification)
    return specification


def rewritten(spec: Specification, options: Options) -> Specification:
    """The specification that these options ask about, with the warnings that depend on them.

    Applying the same options again changes nothing.
    """
    spec = _with_rewrites(spec, spec.rewrites | options.rewrites)
    chosen = options.chosen(spec.claims)
    refuse_unfit(chosen, spec.rewrites)
    listed = bool(spec.runs) and options.runs is None
    found = [*empty_claims(spec, chosen, listed), *idle_leaks(spec, chosen if listed else ())]
    warnings = dict.fromkeys([*spec.warnings, *found])
    return replace(spec, warnings=tuple(warnings))


def _with_rewrites(spec: Specification, wanted: Rewrites) -> Specification:
    """What a front end decides, or an earlier pass has hidden, needs the source read again."""
    if wanted == spec.rewrites:
        return spec
    # How a front end encodes keys depends on which can be confused, and on which can leak.
    encodes = (wanted.untyped or wanted.despite) and _language(spec.source).encodes_keys
    if spec.rewrites == AS_WRITTEN and not (wanted.treat or wanted.auto_claims or encodes):
        return rewrite(spec, wanted)
    again = _read(spec.source, wanted.asked)
    if [run.span for run in again.runs] == [run.span for run in spec.runs]:
        return again
    from splc.frontends.spl.scenario import with_runs

    runs = tuple(map(again.in_full, spec.runs))
    agents = tuple(dict.fromkeys((*spec.agents, *again.agents)))
    return with_runs(replace(again, agents=agents, dishonest=spec.dishonest), runs)
