"""splc finds attacks on security protocols.

    specification = splc.load("kc.spec")
    result = splc.check(specification, splc.Options(backend="snakes"))
    result["authentication"].verdict

The names below are the public interface; docs/api.md describes them.
"""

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
