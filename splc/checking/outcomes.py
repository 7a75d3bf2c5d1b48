"""What can come of a claim without a bound on its runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from splc.explain.proofs import Proof
from splc.explain.trace import Attack


@dataclass(frozen=True)
class Unproved:
    """`reason` is a few words."""

    reason: str


@dataclass(frozen=True)
class Rejected:
    """The kernel refused the engine's certificate, so one of the two has a bug."""

    reason: str


Outcome: TypeAlias = Proof | Attack | Unproved | Rejected
"""The kernel has accepted the certificate of a `Proof`, and replayed an `Attack`."""
