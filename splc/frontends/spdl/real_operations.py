"""SPDL roles under real operations: which can still be run, and which only faked an equation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from splc.analysis.equations import adds_nothing
from splc.analysis.solving import unrunnable
from splc.errors import Diagnostic, InputError
from splc.frontends.messages import parts_of
from splc.frontends.spdl.claims import Setting
from splc.spec.model import ANYONE, Role, Specification
from splc.spec.process import written_actions
from splc.terms import HASH, KEY, Exp, Key, Term, is_given, is_private_key

_HOW_TO_RUN = (
    "receive a half key whole, in a `Ticket`, and leave one unknown in each sum;"
    " or check the file without this --treat"
)


def without_faking(setting: Setting) -> Setting:
    """The protocol without the helper roles that the real operations have made idle."""
    if not _only_helps(setting):
        return setting
    return replace(
        setting, parts=[part for part in setting.parts if not adds_nothing(part.role.process)]
    )


def runnable(spec: Specification, settings: Sequence[Setting]) -> Specification:
    """Raises `InputError` with each step that a role cannot take under the real operations.

    A helper that has such a step reads inside a power or a sum in order to fake its equation,
    which no real spy can do. It is left out, and the verdicts say so. As it may have stated more
    than the operation gives, that is an obstacle to anything but a `--treat`.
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
                rewrites=replace(spec.rewrites, obstacle=spec.rewrites.obstacle or found[0]),
            )
    if errors:
        raise InputError(errors)
    return _with_static_keys(spec)


def _with_static_keys(spec: Specification) -> Specification:
    """A half key of an agent's `sk`, which its partners are taken to have, is a public key."""
    public: dict[Term, None] = {}
    for role in spec.roles:
        for part in parts_of(written_actions(role.process)):
            if isinstance(part, Exp) and (is_given(part.base) or part.base in spec.public):
                keys = (key for key in part.exponents if key.family == KEY and key.head == "sk")
                if part.base.ground and any(key.args[0] is not role.parameters[0] for key in keys):
                    public[Exp(part.base, Key("sk", ANYONE))] = None
    said = tuple(f"{key} is public" for key in public)
    return replace(spec, public=(*spec.public, *public), assumptions=(*spec.assumptions, *said))


def _only_helps(setting: Setting) -> bool:
    """A claim of a helper protocol may speak of its other roles, which must then stay."""
    events = (placed.event for part in setting.parts for placed in part.events)
    return setting.protocol.is_helper and not any(event.is_claim for event in events)


def _unrunnable(spec: Specification, role: Role) -> list[Diagnostic]:
    """SPDL has no way to hand a role its partner's static key, so every role has those."""
    static: list[Term] = []
    for part in parts_of(written_actions(role.process)):
        if isinstance(part, Exp) and part.base.ground:
            static += [Exp(part.base, key) for key in part.exponents if key.family == KEY]
        elif part.family == HASH and is_private_key(part.args[0]):
            static.append(part)
    alone = replace(spec, roles=(replace(role, keys=(*role.keys, *static)),), spies=())
    return unrunnable(alone)
