"""Nobody can tell a sum from a nonce, so a received term of a sum takes any message."""

from __future__ import annotations

from splc.errors import InputError
from splc.spec.model import Role, Specification
from splc.spec.process import written_actions
from splc.spec.terms import AGENT, Var, Xor, subterms
from splc.spec.widening import retyped, widened, wider

__all__ = ["retyped", "sum_variables", "with_sum_variables"]


def with_sum_variables(spec: Specification) -> Specification:
    """The specification with those variables as `msg`, in its roles and its claims."""
    changes = {role.name: sum_variables(role) for role in spec.roles}
    return widened(spec, changes) if any(changes.values()) else spec


def sum_variables(role: Role) -> dict[Var, Var]:
    """The `msg` variable that stands for each received term of a sum. Raises `InputError`."""
    actions = written_actions(role.process)
    written = [term for action in actions for term in action.terms]
    written += [*role.keys, *(named.message for named in role.names)]
    terms = {term for part in subterms(*written) if isinstance(part, Xor) for term in part.args}
    received = [var for action in actions for var in action.pat if var in terms]
    found = wider(var for var in received if var.sort != AGENT)
    for action in actions:
        for var in found.keys() & action.new:
            message = (
                f"`{var}` is a term of a sum, and one branch makes it while another receives it"
            )
            raise InputError.of(message, action.span, "rename one of them")
    return found
