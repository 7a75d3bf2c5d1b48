"""The options that change a specification, as pure passes in one fixed order.

A front end has already read the treated functions as the real operations, since what a role can
read and check depends on them. SPDL's front end has also added its own automatic claims.
"""

from __future__ import annotations

from dataclasses import replace

from splc.rewriting.threats import with_threats
from splc.rewriting.treated import with_real_operations
from splc.spec.model import Specification
from splc.spec.rewrites import Rewrites


def rewrite(spec: Specification, asked: Rewrites) -> Specification:
    """Apply the passes to what a front end returns.

    Its `rewrites` are what the file itself asks for; `auto_claims` there means that they are added.
    Threats come before `untyped`, which hides which variables are agents. A pass is imported only
    if it is asked for.
    """
    rewrites = asked | spec.rewrites
    spec = with_real_operations(spec, rewrites)
    if rewrites.auto_claims and not spec.rewrites.auto_claims:
        from splc.rewriting.auto_claims import with_usual_claims

        spec = with_usual_claims(spec)
    spec = with_threats(spec, rewrites)
    if rewrites.untyped:
        from splc.rewriting.untyped import untyped

        spec = untyped(spec)
    return replace(spec, rewrites=rewrites)
