"""Writes a back end's model."""

from __future__ import annotations

from pathlib import Path

from splc.backend import Backend, find_backend
from splc.compilation import Compilation, compile, runs_needed
from splc.frontends import rewritten
from splc.options import Options
from splc.output import write_files
from splc.records import dataclass
from splc.spec.model import Specification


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
    spec = compilation.specification
    folder = compilation.options.output or Path("splc-out", Path(spec.source.path).stem)
    model = backend.model(compilation)
    return Exported(tuple(write_files(Path(folder), model.files, spec)), model.remarks)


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
