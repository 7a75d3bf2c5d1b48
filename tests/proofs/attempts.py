"""What the engines with no bound make of a file, with no bounded search before or after them."""

import splc
from splc.checking.closures import closure_outcomes
from splc.checking.outcomes import Rejected
from splc.checking.unbounded import Unbounded
from splc.explain.proofs import Proof


def outcomes(spec, **options):
    compilation = splc.compile(spec, splc.Options(runs=1, **options))
    found = Unbounded(compilation).outcomes(compilation.claims)
    return {claim.name: outcome for claim, outcome in found}


def closures(spec, **options):
    """The same for saturation alone, if all claims are secrets."""
    compilation = splc.compile(spec, splc.Options(runs=1, **options))
    found = closure_outcomes(compilation, [claim.property for claim in compilation.claims])
    return {claim.name: found[claim.property] for claim in compilation.claims}


def proved(spec, method=outcomes, **options):
    """The claims that get a proof. No certificate may be refused."""
    found = method(spec, **options)
    assert [outcome for outcome in found.values() if isinstance(outcome, Rejected)] == []
    return {name for name, outcome in found.items() if isinstance(outcome, Proof)}
