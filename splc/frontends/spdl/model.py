"""An SPDL file with every name resolved: its protocols, roles and events."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from splc.errors import Diagnostic, Span
from splc.frontends.spdl.scopes import Declaration
from splc.frontends.spdl.switches import Switches
from splc.terms import Atom, Name, Term, Var

CLAIMS = (
    *("Secret", "SKR", "Alive", "Weakagree", "Commit", "Running"),
    *("Niagree", "Nisynch", "Reachable", "Empty"),
)


@dataclass(frozen=True)
class SpdlEvent:
    """A `send` or `recv` (sender, recipient, message), a `match` (pattern, value), or a claim.

    A claim's `kind` is its type, such as `Secret`, and its `terms` are its parameters.
    `written` has those in the user's own words. A claim is `automatic` if --auto-claims made it.
    """

    kind: str
    label: str
    terms: tuple[Term, ...]
    span: Span
    written: tuple[str, ...] = ()
    automatic: bool = False

    @property
    def is_claim(self) -> bool:
        return self.kind in CLAIMS


@dataclass
class Script:
    """What one role does. `symbols` holds every name that its events use.

    `declared` lists its declarations in order, with None for each `match`. `pairs` are its
    `inversekeys` of two fresh values. `macros` names the terms that it takes from macros.
    """

    player: Var
    span: Span
    events: list[SpdlEvent] = field(default_factory=list)
    symbols: dict[Atom, Declaration] = field(default_factory=dict)
    declared: list[Declaration | None] = field(default_factory=list)
    pairs: list[SpdlEvent] = field(default_factory=list)
    macros: dict[Term, str] = field(default_factory=dict)
    has_unlabelled_claim: bool = False


@dataclass
class Protocol:
    """`agents` has a variable for each role, under the role's name.

    `symmetric` says that it was declared with `symmetric-role`.
    """

    name: str
    agents: dict[str, Var]
    scripts: dict[str, Script] = field(default_factory=dict)
    symmetric: bool = False

    @property
    def is_helper(self) -> bool:
        return self.name.startswith("@")


@dataclass
class SpdlFile:
    """A whole file. The `kind` of an event in `facts` is `compromised` or an `inversekey…`.

    `treated` are the functions that were read as real operations. `spellings` gives each name
    that had to be changed as it was written.
    """

    constants: dict[str, Declaration]
    treated: Collection[str]
    spellings: dict[str, str]
    switches: Switches = field(default_factory=Switches)
    protocols: dict[str, Protocol] = field(default_factory=dict)
    facts: list[SpdlEvent] = field(default_factory=list)
    untrusted: list[Name] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def scripts(self) -> list[Script]:
        return [script for each in self.protocols.values() for script in each.scripts.values()]

    @property
    def events(self) -> list[SpdlEvent]:
        return [event for script in self.scripts for event in script.events]
