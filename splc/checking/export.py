"""Writes a back end's model."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from splc.backend import Backend, find_backend
from splc.compilation import Compilation, compile, runs_needed
from splc.frontends import rewritten
from splc.options import Options
from splc.spec.model import Specification

if TYPE_CHECKING:
    from splc.output import Destination


@dataclass(frozen=True)
class Exported:
    """The files that were written, and remarks for the user."""

    paths: tuple[Path, ...]
    remarks: tuple[str, ...] = ()


def backend_for(compilation: Compilation) -> Backend:
    name = compilation.options.backend
    backend = find_backend(name)
    if compilation.scenario.bound is not None and not backend.takes_runs:
        raise runs_needed(f"the {name} back end")
    return backend


def write_model(backend: Backend, compilation: Compilation) -> Exported:
    destination = _destination(backend, compilation.specification, compilation.options)
    destination.refuse_if_taken()
    model = backend.model(compilation)
    return Exported(tuple(destination.write(model.files)), model.remarks)


def _destination(backend: Backend, spec: Specification, options: Options) -> Destination:
    from splc.output import Destination

    source = Path(spec.source.path)
    spans = [part.span for parts in (spec.roles, spec.claims, spec.runs) for part in parts]
    return Destination(
        Path(options.output or Path("splc-out", source.stem)),
        " ".join(filter(None, (options.backend, source.name, options.only))),
        tuple(backend.file_names(options)) if hasattr(backend, "file_names") else (),
        (spec.source.path, *{span.source.path for span in spans if span}),
    )


def compile_rewritten(specification: Specification, options: Options | None = None) -> Compilation:
    """Start a compilation of what the options make of the specification."""
    options = options or Options()
    return compile(rewritten(specification, options), options)


def export(specification: Specification, options: Options | None = None) -> Exported:
    """Write the model of `options.backend`, without checking it.

    Raises `InputError` for what the back end cannot take, and `LimitError` if the net is too large.
    """
    compilation = compile_rewritten(specification, options)
    return write_model(backend_for(compilation), compilation)
