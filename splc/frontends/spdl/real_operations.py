"""SPDL roles under `--treat`: which can still be run, and which only faked an equation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from splc.errors import Diagnostic, InputError
from splc.frontends.spdl.claims import Setting
from splc.frontends.spdl.roles import Part
from splc.spec.model import Role, Specification
from splc.spec.process import written_actions
from splc.spec.solving import unrunnable
from splc.spec.terms import (
    Exp,
    Hash,
    Key,
    Pair,
    Term,
    Xor,
    is_given,
    is_private_key,
    power,
    subterms,
    summands,
)

_HOW_TO_RUN = (
    "receive a half key whole, in a `Ticket`, and leave one unknown in each sum;"
    " or check the file without this --treat"
)


def without_faking(setting: Setting) -> Setting:
    """The protocol without the helper roles that the real operations have made idle."""
    if not _only_helps(setting):
        return setting
    return replace(setting, parts=[part for part in setting.parts if not _adds_nothing(part)])


def runnable(spec: Specification, settings: Sequence[Setting]) -> Specification:
    """Raises `InputError` with each step that a role cannot take under the real operations.

    A helper that has such a step reads inside a power or a sum in order to fake its equation,
    which no real spy can do. It is left out, and the verdicts say so.
    """
    helpers = {part.role.name for each in settings if _only_helps(each) for part in each.parts}
    errors: list[Diagnostic] = []
    for role in spec.roles:
        found = _unrunnable(spec, role)
        if role.name not in helpers:
            errors += (replace(error, hint=_HOW_TO_RUN) for error in found)
        elif found:
            hint = "it is left out; check that it does no more than fake an equation"
            spec = replace(
                spec,
                roles=tuple(other for other in spec.roles if other is not role),
                warnings=(*spec.warnings, replace(found[0], hint=hint)),
                assumptions=(*spec.assumptions, f"helper role {role.name} left out"),
            )
    if errors:
        raise InputError(errors)
    return spec


def _only_helps(setting: Setting) -> bool:
    """A claim of a helper protocol may speak of its other roles, which must then stay."""
    events = (placed.event for part in setting.parts for placed in part.events)
    return setting.protocol.is_helper and not any(event.is_claim for event in events)


def _unrunnable(spec: Specification, role: Role) -> list[Diagnostic]:
    """SPDL has no way to hand a role its partner's static key, so every role has those."""
    actions = written_actions(role.process)
    static: list[Term] = []
    for part in subterms(*(term for action in actions for term in action.terms)):
        if isinstance(part, Exp) and part.base.ground:
            static += [Exp(part.base, key) for key in part.exponents if isinstance(key, Key)]
        elif isinstance(part, Hash) and is_private_key(part.args[0]):
            static.append(part)
    alone = replace(spec, roles=(replace(role, keys=(*role.keys, *static)),), spies=())
    return [replace(e, message=f"under --treat, {e.message}") for e in unrunnable(alone)]


def _adds_nothing(part: Part) -> bool:
    """Whether the spies could make all that the role sends from what it has received.

    Such a role gives them nothing, so leaving it out loses no attack and invents none. The test
    errs towards no: it uses only tuples, sums and powers, and opens no encryption.
    """
    held: list[Term] = []
    for action in written_actions(part.role.process):
        if action.kind == "in":
            held += _items(action.message)
        elif action.kind == "out" and not _can_make(action.message, held):
            return False
    return True


def _items(message: Term) -> list[Term]:
    if isinstance(message, Pair):
        return [item for side in message.args for item in _items(side)]
    return [message]


def _can_make(message: Term, held: list[Term]) -> bool:
    if is_given(message) or _is_sum_of(message, held):
        return True
    if isinstance(message, Exp):
        for last, exponent in enumerate(message.exponents):
            rest = power(message.base, message.exponents[:last] + message.exponents[last + 1 :])
            if _can_make(exponent, held) and _can_make(rest, held):
                return True
    return isinstance(message, Pair | Xor) and all(_can_make(part, held) for part in message.args)


def _is_sum_of(message: Term, held: Iterable[Term]) -> bool:
    """Gaussian elimination: each row removes its first term from all that follow."""
    rows = [*held, message]
    for position in range(len(rows) - 1):
        for pivot in summands(rows[position])[:1]:
            for later in range(position + 1, len(rows)):
                if pivot in summands(rows[later]):
                    rows[later] = Xor(rows[later], rows[position])
    return not summands(rows[-1])
