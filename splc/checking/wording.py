"""Says in words all that a verdict rests on."""

from __future__ import annotations

from collections.abc import Iterator

from splc.checking.results import Grounds
from splc.compilation import Compilation
from splc.spec.claims import Claim, Never
from splc.spec.model import Specification
from splc.spec.spies import BUILTIN_SPIES

ANY_NUMBER = "any number of runs"
NOT_SEARCHED = "not searched"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def grounds(compilation: Compilation, claim: Claim, runs: str = "") -> Grounds:
    """`runs` replaces the words on which runs take part, and on the bounds of the search."""
    spec, bound = compilation.specification, compilation.scenario.bound
    cuts = () if runs else tuple(f"bound: {cut}" for cut in compilation.cuts)
    shared = list(_setting(compilation))
    if bound is None and runs != ANY_NUMBER:
        shared.insert(0, f"{count(len(spec.runs), 'run')}: {', '.join(map(str, spec.runs))}")
    if bound is not None and not runs:
        runs = f"every scenario of at most {count(bound, 'run')}"
    return Grounds(runs, tuple(shared), _threat(claim), cuts)


def _setting(compilation: Compilation) -> Iterator[str]:
    scenario, spec = compilation.scenario, compilation.specification
    if scenario.bound is not None:
        yield "runs played by honest agents"
        for role in spec.roles:
            if role.where:
                yield f"{role.name} only where {' and '.join(map(str, role.where))}"
        if spec.exclusive_roles:
            yield "each agent plays one role only (--one-role-per-agent)"
    if spec.dishonest:
        yield "dishonest " + ", ".join(map(str, spec.dishonest))
    if any(actor.steps.replicates for actor in scenario.actors):
        yield f"{scenario.copies} {'copy' if scenario.copies == 1 else 'copies'} of each `!`"
    yield from _spies(spec)
    yield from _rewrites(spec)
    yield from spec.assumptions


def _spies(spec: Specification) -> Iterator[str]:
    acting = list(spec.builtin_spies)
    left_out = [spy for spy in BUILTIN_SPIES if spy not in acting]
    own = [spy.name for spy in spec.own_spies]
    yield "spies: " + (", ".join([*(acting if left_out else ["all built-in"]), *own]) or "none")
    idle = [spy.name for spy in spec.spies if spy.name not in own]
    if left_out and not acting:
        left_out = ["all built-in"]
    if left_out or idle:
        yield "spies left out: " + ", ".join([*left_out, *idle])


def _rewrites(spec: Specification) -> Iterator[str]:
    rewrites = spec.rewrites
    if rewrites.untyped:
        yield "a received variable takes any message (--untyped)"
    else:
        yield "matching by sort, so no type-flaw attacks"
    meanings = {"xor": "exclusive or", "exp": "a power", "mul": "a point's multiple"}
    for name, operation in rewrites.treat:
        yield f"{name} is {meanings[operation]} (--treat {name}={operation})"
    flags = [f"--despite {threat}" for threat in rewrites.despite]
    if rewrites.passive:
        flags.append("--passive")
    if flags:
        yield f"threats from {', '.join(flags)}"
    if rewrites.auto_claims:
        yield "claims added by --auto-claims"


def _threat(claim: Claim) -> str:
    if isinstance(claim.property, Never):
        return ""
    threat = claim.property.subject.threat
    words = ["passively"] if threat.passive else []
    if threat.leaks:
        words.append("despite " + ", ".join(map(str, threat.leaks)))
    return " ".join(words)
