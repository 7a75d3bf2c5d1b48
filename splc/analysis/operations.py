"""The names under which files fake a sum or a power."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from splc.spec.rewrites import FREE_PREFIX, Operation, Recognised, Rewrites

BY_NAME, BY_EQUATIONS, HALF_KEY = "by its name", "by the file's equations", "it makes half keys"

# The patterns are for a name in lower case, without its separators and a number at its end.
_AROUND = "(?:f|fn|fun|func|my|op|do)?(?:{})(?:f|fn|fun|func|function|op|operation|operator)?"
_TIMES = "(?:mul|mult|multi|multiply|multiplication|multiple)"
_CURVE = "(?:scalar|scal|sca|sc|s|point|pt|p|ec|ecc|curve|crypto)"
_SURE: dict[Operation, str] = {
    "xor": "(?:bit|bitwise|b)?(?:xor|xored|exor|eor|oplus|exclusiveor)",
    "exp": "(?:mod|modular|dh|g|group)?"
    "(?:exp|expo|expt|exponent|exponential|exponentiate|exponentiation|pow|power)(?:mod|m|g)?",
    "mul": f"{_CURVE}+{_TIMES}(?:base)?|{_TIMES}(?:scalar|point|ec|ecc)|scalarproduct|ecpm|ecsm",
}
AGREEMENT = "(?:ec)?dh|diffiehellman|x25519|x448|curve25519"
_PRODUCT = f"(?:mod|field)?{_TIMES}(?:mod)?|times|prod|product|dot|scalar|raise|ecc|pm|sm"
_SUM = (
    "(?:mod|ec|ecc|point|p)?(?:add|addition|plus|sum|sub|subtract|subtraction|minus)(?:mod|point)?"
    "|mask|otp|.*xor.*"
)
EITHER = "op|oper|operation|operator|binop"
GENERATOR = "g|p|gen|generator|base|basepoint|alpha"
HALF = "g|gen|generator|base|basemul|basemult|gmul|mulg|gx"


def is_named(name: str, pattern: str) -> bool:
    plain = re.sub(r"[\W_]", "", name.casefold())
    whole = _AROUND.format(pattern)
    return any(re.fullmatch(whole, form) for form in (plain, plain.rstrip("0123456789")))


def surely_named(name: str) -> Operation | None:
    if name == "PoW":
        # So spelt, it is a proof of work.
        return None
    return next((what for what, pattern in _SURE.items() if is_named(name, pattern)), None)


def operations_named(functions: Iterable[str]) -> dict[str, Operation]:
    """The functions whose names mean a real operation, or may, each with that operation."""
    found: dict[str, Operation] = {}
    for name in functions:
        if operation := surely_named(name):
            found[name] = operation
        elif is_named(name, f"{AGREEMENT}|{_PRODUCT}"):
            found[name] = "mul"
        elif is_named(name, f"{_SUM}|{EITHER}"):
            found[name] = "xor"
    return found


def printed_name(function: str, rewrites: Rewrites) -> str:
    """A name under which a printed file is read as this one was."""
    stays = rewrites.leaves_open(function) or function.startswith(FREE_PREFIX)
    return function if stays else FREE_PREFIX + function


def readings_of_text(text: str, rewrites: Rewrites) -> Iterator[tuple[Recognised, ...]]:
    """For a file that cannot be read as written, and so shows nothing but its names."""
    applied = filter(rewrites.leaves_open, dict.fromkeys(re.findall(r"([\w']+)\s*\(", text)))
    found, halves = [], []
    for name in applied:
        if operation := surely_named(name) or ("exp" if is_named(name, AGREEMENT) else None):
            found.append(Recognised(name, operation, BY_NAME))
        elif is_named(name, HALF):
            halves.append(Recognised(name, "exp", HALF_KEY))
    if any(each.operation != "xor" for each in found):
        yield (*found, *halves[:1])
        yield (*(replace(e, operation=MIRROR[e.operation]) for e in found), *halves[:1])
    elif found:
        yield tuple(found)


MIRROR: dict[Operation, Operation] = {"xor": "xor", "exp": "mul", "mul": "exp"}
