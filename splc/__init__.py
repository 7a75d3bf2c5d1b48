"""splc finds attacks on security protocols.

    specification = splc.load("kc.spec")
    result = splc.check(specification, splc.Options(backend="snakes"))
    result["authentication"].verdict

The names below are the public interface; docs/api.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from splc.checking.check import check
    from splc.checking.export import Exported, export
    from splc.checking.export import compile_rewritten as compile
    from splc.checking.results import ClaimResult, Result
    from splc.compilation import Compilation
    from splc.errors import Diagnostic, InputError, LimitError, Source, SplcError
    from splc.explain.trace import Attack, TraceStep
    from splc.frontends import load, parse
    from splc.options import Options
    from splc.spec.model import Specification

__all__ = [
    "Attack",
    "ClaimResult",
    "Compilation",
    "Diagnostic",
    "Exported",
    "InputError",
    "LimitError",
    "Options",
    "Result",
    "Source",
    "Specification",
    "SplcError",
    "TraceStep",
    "check",
    "compile",
    "export",
    "load",
    "parse",
]

_HOMES = {
    "checking.check": ("check",),
    "checking.export": ("Exported", "compile", "export"),
    "checking.results": ("ClaimResult", "Result"),
    "compilation": ("Compilation",),
    "errors": ("Diagnostic", "InputError", "LimitError", "Source", "SplcError"),
    "explain.trace": ("Attack", "TraceStep"),
    "frontends": ("load", "parse"),
    "options": ("Options",),
    "spec.model": ("Specification",),
}


def __getattr__(name: str) -> object:
    """Every module of splc loads this one first, and most need few of the others."""
    for home, names in _HOMES.items():
        if name in names:
            own_name = "compile_rewritten" if name == "compile" else name
            return getattr(import_module(f"splc.{home}"), own_name)
    raise AttributeError(f"module 'splc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
