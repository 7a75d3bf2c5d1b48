"""The settings of a check or an export."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, get_args

from splc.errors import InputError, LimitError
from splc.spec.claims import Claim
from splc.spec.rewrites import EVERY_OTHER, Despite, Rewrites, Treatment

DEFAULT_RUNS = 5


@dataclass(frozen=True, kw_only=True)
class Options:
    """One field for each option of the command line that bears on a single file.

    `output` is the folder for models. Left out, embedded checkers write nothing and the other
    back ends write to `splc-out/<stem>`. Each item of `treat` is written `NAME=OPERATION`,
    or `NAME=free`. With `explain`, each proof comes with its argument in words.
    """

    backend: str = "clingo"
    fallback: bool = True
    output: Path | None = None
    spies: Literal["fused", "loop"] = "fused"
    runs: int | None = None
    copies: int = 2
    claims: tuple[str, ...] = ()
    timeout: float | None = None
    net: Literal["pt", "symmetric"] = "pt"
    only: str | None = None
    helena: str = "helena"
    helena_options: tuple[str, ...] = ()
    maude: str = "maude"
    auto_claims: bool = False
    treat: tuple[str, ...] = ()
    despite: tuple[Despite, ...] = ()
    passive: bool = False
    untyped: bool = False
    explain: bool = False

    @property
    def rewrites(self) -> Rewrites:
        """The options that change the specification. Raises `InputError` for a bad value."""
        for threat in self.despite:
            if threat not in get_args(Despite):
                hint = "the threats are " + ", ".join(get_args(Despite))
                raise InputError.of(f"--despite has no threat called {threat!r}", hint=hint)
        treat = tuple(map(_treatment, dict.fromkeys(self.treat)))
        despite = tuple(dict.fromkeys(self.despite))
        return Rewrites(self.auto_claims, treat, despite, self.passive, self.untyped)

    def chosen(self, claims: Iterable[Claim]) -> tuple[Claim, ...]:
        """Those of the claims that are to be checked."""
        return tuple(claim for claim in claims if claim.name in self.claims or not self.claims)

    def asking(self, rewrites: Rewrites) -> Options:
        """The same options, with these rewrites in place of their own."""
        treat = tuple(f"{name}={operation}" for name, operation in rewrites.treat)
        return replace(
            self,
            auto_claims=rewrites.auto_claims,
            treat=treat,
            despite=rewrites.despite,
            passive=rewrites.passive,
            untyped=rewrites.untyped,
        )


def _treatment(written: str) -> tuple[str, Treatment]:
    name, _, wanted = written.partition("=")
    for operation in get_args(Treatment):
        if name and wanted == operation and (name != EVERY_OTHER or wanted == "free"):
            return name, operation
    raise InputError.of(
        f"--treat cannot read {written!r}", hint="write NAME=xor, NAME=exp, NAME=mul or NAME=free"
    )


class Deadline:
    """When the time for one file is up."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = seconds
        self._end = None if not seconds else time.monotonic() + seconds

    def left(self) -> float | None:
        """The seconds that remain, or None without a limit."""
        return None if self._end is None else max(0.0, self._end - time.monotonic())

    def check(self, doing: str) -> None:
        """Raise `LimitError` if the time is up; `doing` says how far the work got."""
        if self._end is not None and time.monotonic() >= self._end:
            raise LimitError(f"the time limit of {self._seconds:g} s was reached {doing}")
