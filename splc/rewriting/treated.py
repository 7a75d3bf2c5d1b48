"""What follows once a front end has read a function as the real operation."""

from __future__ import annotations

from dataclasses import replace

from splc.analysis.equations import function_names
from splc.errors import InputError
from splc.rewriting.sum_variables import with_sum_variables
from splc.spec.model import Specification
from splc.spec.rewrites import EVERY_OTHER, Rewrites


def with_real_operations(spec: Specification, rewrites: Rewrites) -> Specification:
    """A front end lists each treated function that it has met among the `hashes`.

    It has also refused the roles that cannot be run under the real operations.
    """
    said = dict(rewrites.treat)
    for name, operation in rewrites.treat:
        if said[name] != operation:
            raise InputError.of(
                f"--treat makes `{name}` both {operation} and {said[name]}",
                hint="keep one of the two",
            )
        known = [EVERY_OTHER, *function_names(spec)] if operation == "free" else spec.hashes
        if name not in known:
            alike = [each for each in known if each.casefold() == name.casefold()]
            raise InputError.of(
                f"--treat {name}={operation}: {spec.source.path} has no function called `{name}`",
                hint=f"did you mean `{alike[0]}`?" if alike else "spell it as the file declares it",
            )
    hashes = tuple(name for name in spec.hashes if name not in rewrites.treated)
    return with_sum_variables(replace(spec, hashes=hashes))
