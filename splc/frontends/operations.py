"""Reads a file again if some of its free functions turn out to be sums or powers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from splc.analysis.equations import Applications, Stated, function_names, stated_operations
from splc.analysis.operations import operations_named, readings_of_text
from splc.errors import Diagnostic, InputError, Source
from splc.rewriting.sum_variables import with_sum_variables
from splc.spec.model import Specification
from splc.spec.rewrites import Recognised, Rewrites

Reader = Callable[[Rewrites], Specification]


def read_with_operations(
    reader: Reader, source: Source, asked: Rewrites, by_sealing: bool
) -> Specification:
    """What the front end returns, with what was found of the functions among its `rewrites`."""
    try:
        written = reader(asked)
    except InputError as error:
        written = _by_names_alone(reader, source, asked, error)
        needed = written.rewrites.recognised
    else:
        # Whoever gives --treat has been warned of the helper roles that it leaves out.
        written, needed = replace(written, rewrites=written.rewrites.asked), ()
    found = _recognised(written, replace(asked, recognised=needed), by_sealing)
    further, obstacle = found.recognised[len(needed) :], found.obstacle
    if further and not obstacle:
        try:
            return _all_met(_real(reader, found), found.recognised)
        except InputError as error:
            obstacle = error.diagnostics[0]
    if obstacle:
        return _for_attacks_only(written, further, obstacle)
    return replace(written, rewrites=replace(written.rewrites, suspected=found.suspected))


def _recognised(spec: Specification, rewrites: Rewrites, by_sealing: bool) -> Rewrites:
    """The rewrites with what a specification, read as written, shows of its functions."""
    applications = Applications(spec, by_sealing)
    names = (name for name in function_names(spec) if name not in rewrites.treated)
    open_ = list(filter(rewrites.leaves_open, names))
    named = operations_named(open_)
    stated = stated_operations(spec, applications) if open_ else Stated()
    if not (named or rewrites.treated or stated.sure or stated.cancelling or stated.likely):
        return rewrites
    from splc.frontends.faked_operations import FakedOperations

    return FakedOperations(spec, applications, open_, named, stated).added_to(rewrites)


def _real(reader: Reader, found: Rewrites) -> Specification:
    """Raises `InputError` if some role cannot be run under the recognised operations."""
    spec = with_sum_variables(reader(found))
    if spec.rewrites.obstacle:
        raise InputError([spec.rewrites.obstacle])
    met = tuple(each for each in found.recognised if each.function in spec.hashes)
    return replace(spec, rewrites=replace(spec.rewrites, recognised=met, suspected=found.suspected))


def _all_met(spec: Specification, meant: Sequence[Recognised]) -> Specification:
    for each in meant:
        if each not in spec.rewrites.recognised:
            raise InputError.of(f"`{each.function}` is used as a key, and is not a `hash`")
    return spec


def _by_names_alone(
    reader: Reader, source: Source, asked: Rewrites, error: InputError
) -> Specification:
    """A role that takes a sum apart, or computes a shared power, may need the real operation."""
    errors = []
    for reading in readings_of_text(source.text, asked):
        try:
            return _real(reader, replace(asked, recognised=reading))
        except InputError as other:
            errors.append(other)
    # Those mistakes of the file as written that the real operation mends are not the user's.
    raise min([*errors[:1], error], key=lambda each: len(each.diagnostics))


def _for_attacks_only(
    written: Specification, meant: Sequence[Recognised], why: Diagnostic
) -> Specification:
    where = f"on line {why.span.line}, " if why.span else ""
    reason = f"the file cannot be run if {' and '.join(map(str, meant))}: {where}{why.message}"
    obstacle = Diagnostic(reason, why.span)
    flags = " ".join(f"--treat {each.function}=free" for each in meant)
    warning = replace(
        obstacle,
        hint="it is read as written, where only an attack counts; let each role do only what the"
        f" real operation allows, or pass {flags} if none is meant",
    )
    return replace(
        written,
        rewrites=replace(written.rewrites, obstacle=obstacle),
        warnings=(*written.warnings, warning),
        assumptions=(
            *written.assumptions,
            *(f"{each.function} is taken as written" for each in meant),
        ),
    )
