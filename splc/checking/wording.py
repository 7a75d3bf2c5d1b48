"""Says in words all that a verdict rests on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from splc.checking.results import Grounds
from splc.compilation import Compilation
from splc.explain.remarks import as_named
from splc.spec.claims import Claim, Never
from splc.spec.model import Role, Specification
from splc.spec.scenario import Scenario
from splc.terms import Term
from splc.terms.prelude import BUILTIN_SPIES

ANY_NUMBER = "any number of runs"
NOT_SEARCHED = "not searched"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def grounds(compilation: Compilation, claim: Claim, runs: str = "") -> Grounds:
    """`runs` replaces the words on which runs take part, and on the bounds of the search."""
    spec, bound = compilation.specification, compilation.scenario.bound
    cuts = () if runs else tuple(f"bound: {cut}" for cut in compilation.cuts)
    shared = list(_setting(compilation))
    if bound is None and runs != ANY_NUMBER:
        shared.insert(0, f"{count(len(spec.runs), 'run')}: {', '.join(map(str, spec.runs))}")
    if bound is not None and not runs:
        runs = f"every scenario of at most {count(bound, 'run')}"
    if any(actor.steps.replicates for actor in compilation.scenario.actors):
        copies = count(compilation.scenario.copies, "copy", "copies")
        copies = "any number of copies" if runs == ANY_NUMBER else copies
        runs = "; ".join(filter(None, (runs, f"{copies} of each `!`")))
    return Grounds(runs, tuple(shared), _threat(spec, claim), cuts)


def _setting(compilation: Compilation) -> Iterator[str]:
    scenario, spec = compilation.scenario, compilation.specification
    if scenario.bound is not None:
        yield "runs played by honest agents"
        for role in spec.roles:
            if conditions := _conditions(scenario, role):
                yield f"{role.name} only where {' and '.join(conditions)}"
        if any(actor.own_keys for actor in scenario.actors):
            yield "the keys of a `run` line only for runs with its agents"
        if spec.exclusive_roles:
            yield "each agent plays one role only (--one-role-per-agent)"
    if spec.dishonest:
        # Only a `where` that keeps two agents apart makes the search take further ones.
        apart = any(not condition.equal for role in spec.roles for condition in role.where)
        others = " and others" if apart and scenario.bound is not None else ""
        yield "dishonest " + ", ".join(map(str, spec.dishonest)) + others
    yield from _spies(spec)
    yield from _rewrites(spec)
    yield from spec.assumptions


def _as_written(spec: Specification, role: Role, term: Term) -> Term:
    return spec.as_written(as_named(role, term))


def _conditions(scenario: Scenario, role: Role) -> list[str]:
    """A front end's way to fix who plays a role reads `s = s` in the user's words: no news."""
    spec, found = scenario.spec, []
    for condition in role.where:
        left, right = (str(_as_written(spec, role, t)) for t in (condition.left, condition.right))
        if left != right or not condition.equal:
            found.append(f"{left} {'=' if condition.equal else '!='} {right}")
    actor = scenario.runs_of(role.name)[0]
    kept = scenario.kept_honest(actor)
    honest = (partner for partner in role.parameters[1:] if actor.close(partner) in kept)
    return found + [f"{_as_written(spec, role, partner)} is honest" for partner in honest]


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
    yield from rewrites.treatments
    if rewrites.threat_flags:
        yield f"threats from {', '.join(rewrites.threat_flags)}"
    if rewrites.auto_claims:
        yield "claims added by --auto-claims"


def _threat(spec: Specification, claim: Claim) -> str:
    if isinstance(claim.property, Never):
        return ""
    role, threat = spec.role(claim.property.subject.role), claim.property.subject.threat
    words = ["passively"] if threat.passive else []
    if threat.leaks:
        leaks = (replace(leak, term=_as_written(spec, role, leak.term)) for leak in threat.leaks)
        words.append("despite " + ", ".join(map(str, leaks)))
    return " ".join(words)
