"""The front end for SPDL, the input language of Scyther."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import chain, count, islice
from pathlib import PurePath

from splc.errors import InputError, Source
from splc.frontends.spdl import fresh_pairs, key_holders
from splc.frontends.spdl.auto_claims import add_claims
from splc.frontends.spdl.claims import Setting, build_claims, empty_claims, signal_warnings
from splc.frontends.spdl.compromise import drop_state_marks
from splc.frontends.spdl.exchanges import link
from splc.frontends.spdl.functions import TermReader, refuse_function_variables
from splc.frontends.spdl.model import SpdlFile
from splc.frontends.spdl.protocols import resolve
from splc.frontends.spdl.roles import build_parts
from splc.frontends.spdl.statements import read
from splc.spec.model import Specification
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.terms import AGENT, Name, subterms
from splc.terms.prelude import BUILTIN_SPIES

__all__ = ["parse"]


def parse(source: Source, rewrites: Rewrites = AS_WRITTEN) -> Specification:
    """Read an SPDL source. Raises `InputError` for a mistake, or for what splc cannot model."""
    document = read(source)
    model = resolve(document, rewrites)
    drop_state_marks(model)
    switches = model.switches
    own = Rewrites(rewrites.auto_claims or switches.auto_claims, untyped=switches.untyped)
    if own.auto_claims:
        add_claims(model, document.words)
    untyped = (own | rewrites).untyped
    own_pairs = fresh_pairs.with_fresh_pairs(model, typed=not untyped)
    refuse_function_variables(model)
    functions = TermReader(model, untyped)
    settings = _settings(model, functions)
    start = source.span(0, 0)
    if not any(setting.parts for setting in settings):
        raise InputError.of(
            "this file has no protocol with a role that does anything",
            start,
            "write one as `protocol p(I, R) { role I { … } role R { … } }`",
        )
    compromised = [
        functions.translate(term, fact.span)
        for fact in model.facts
        for term in (fact.terms if fact.kind == "compromised" else ())
    ]
    claims = tuple(claim for setting in settings for claim in build_claims(setting))
    by_name = {claim.name: claim for claim in claims}
    honest, dishonest = _agents(model, document.words)
    main = [protocol.name for protocol in model.protocols.values() if not protocol.is_helper]
    parts = [part for setting in settings for part in setting.parts]
    spies = (
        *functions.spies(start),
        *key_holders.spies(model, functions, start),
        *key_holders.deriving_spies(parts, functions, start),
    )
    made = key_holders.own_pairs(parts)
    credentials = (
        *functions.long_term_keys(start),
        *key_holders.of_dishonest(compromised, dishonest),
        *key_holders.further_keys(settings, functions, leaking=bool(rewrites.despite)),
    )
    invented = (name for name in subterms(*own_pairs, *made) if isinstance(name, Name))
    spec = Specification(
        name=main[0] if len(main) == 1 else PurePath(source.path).stem,
        source=source,
        roles=tuple(part.role for part in parts),
        claims=claims,
        agents=honest,
        dishonest=dishonest,
        constants=tuple(dict.fromkeys([*functions.constants, *invented])),
        hashes=functions.hashes,
        public=tuple(dict.fromkeys([*functions.public(), *compromised, *own_pairs, *made])),
        credentials=key_holders.most_general(credentials),
        spies=spies,
        environment=(*BUILTIN_SPIES, *(spy.name for spy in spies)),
        warnings=(
            *switches.warnings,
            *model.warnings,
            *functions.warnings(model.events),
            *signal_warnings(claims),
            *(doubt for setting in settings for doubt in empty_claims(setting, by_name)),
        ),
        assumptions=(
            *([fresh_pairs.ASSUMPTION] if own_pairs else []),
            *([key_holders.ASSUMPTION] if made else []),
        ),
        default_runs=switches.max_runs,
        exclusive_roles=_by_name(settings) if switches.one_role_per_agent else (),
        rewrites=own,
        spellings=(*model.spellings.items(), *_short_roles(settings)),
    )
    if not model.treated:
        return spec
    from splc.frontends.spdl.real_operations import runnable

    return runnable(spec, settings)


def _settings(model: SpdlFile, functions: TermReader) -> list[Setting]:
    several = len(model.protocols) > 1
    built = []
    for protocol in model.protocols.values():
        prefix = f"{protocol.name}." if several else ""
        built.append((protocol, build_parts(protocol, prefix, functions, model.switches)))
    witnesses = [part for protocol, parts in built if not protocol.is_helper for part in parts]
    settings = [Setting(protocol, parts, link(parts), witnesses) for protocol, parts in built]
    if not model.treated:
        return settings
    from splc.frontends.spdl.real_operations import without_faking

    return list(map(without_faking, settings))


def _short_roles(settings: list[Setting]) -> Iterator[tuple[str, str]]:
    parts = (part for setting in settings for part in setting.parts)
    return ((part.role.name, part.name) for part in parts if part.role.name != part.name)


def _by_name(settings: list[Setting]) -> tuple[tuple[str, ...], ...]:
    """Scyther takes roles of one name for one role, across protocols, and exempts helpers."""
    groups: dict[str, list[str]] = {}
    for setting in settings:
        for part in () if setting.protocol.is_helper else setting.parts:
            groups.setdefault(part.name, []).append(part.role.name)
    return tuple(map(tuple, groups.values())) if len(groups) > 1 else ()


def _agents(model: SpdlFile, taken: Collection[str]) -> tuple[tuple[Name, ...], tuple[Name, ...]]:
    """The file's own honest agents with one more for each role, and the dishonest agents."""
    declared = [Name(name, AGENT) for name, s in model.constants.items() if s.atom.sort == AGENT]
    eve = Name("Eve", AGENT)
    if eve not in declared:
        eve = next(_free_agents(("Eve", "Mallory"), "Eve", taken))
    roles = max(2, *(len(protocol.agents) for protocol in model.protocols.values()))
    added = islice(_free_agents(("Alice", "Bob", "Charlie", "Dave"), "Agent", taken), roles)
    dishonest = tuple(dict.fromkeys([eve, *model.untrusted]))
    return (*added, *(agent for agent in declared if agent not in dishonest)), dishonest


def _free_agents(names: tuple[str, ...], stem: str, taken: Collection[str]) -> Iterator[Name]:
    numbered = (f"{stem}{number}" for number in count(len(names) + 1))
    return (Name(name, AGENT) for name in chain(names, numbered) if name not in taken)
