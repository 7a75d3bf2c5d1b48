"""Merges what the tasks of one file report into the result that a single check would give."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from typing import TypeAlias

from splc.backend import Progress
from splc.checking.export import Exported
from splc.checking.results import ClaimResult, Result
from splc.checking.updates import Begun, Pending
from splc.errors import Diagnostic, InputError
from splc.options import Options
from splc.records import dataclass
from splc.running.plans import Part
from splc.running.tasks import Ended, Failure, InternalError, Message, Started
from splc.spec.model import Specification


@dataclass(frozen=True)
class Outcome:
    """All that came of one file. With a bug as its `failure`, it may still have a result."""

    result: Result | None = None
    exported: Exported | None = None
    failure: Failure | None = None


News: TypeAlias = ClaimResult | Diagnostic | Progress | Outcome


@dataclass
class _Account:
    part: Part
    pending: dict[str, ClaimResult] = field(default_factory=dict)
    final: dict[str, ClaimResult] = field(default_factory=dict)
    ended: bool = False


class Ledger:
    """The state of one file. A part that starts again, and repeats itself, does no harm."""

    def __init__(self, spec: Specification, options: Options, parts: Sequence[Part]) -> None:
        self.specification, self.options, self.parts = spec, options, parts
        self.backend = options.backend
        self._accounts = [_Account(part) for part in parts]
        self._asked: dict[str, list[_Account]] = {}
        for account in self._accounts:
            for claim in account.part.claims:
                self._asked.setdefault(claim.name, []).append(account)
        self._claims = [claim for claim in spec.claims if claim.name in self._asked]
        self._verdicts: dict[str, ClaimResult] = {}
        self._warnings: list[Diagnostic] = []
        self._exported: Exported | None = None
        self._failure: Failure | None = None

    def needs(self, number: int) -> bool:
        """Whether the part of this number can still add anything."""
        account = self._accounts[number]
        if account.ended or isinstance(self._failure, InputError):
            return False
        part = account.part
        undecided = any(claim.name not in self._verdicts for claim in part.claims)
        return undecided or part.warns or part.task.local

    def enter(self, number: int, message: Message) -> Iterator[News]:
        """Take in a part's message, and yield what is known for the first time."""
        account = self._accounts[number]
        answered: list[str] = []
        match message:
            case Started():
                return
            case Progress():
                yield message
                return
            case Begun():
                self.backend = message.backend
                account.pending = {r.name: r for r in message.pending} | account.pending
                if self.backend != self.options.backend and not account.part.task.local:
                    missing = f"a worker lacks {self.options.backend}, and SNAKES checks instead"
                    yield from self._warn(Diagnostic(missing))
            case Pending(result):
                known = account.pending.get(result.name, result)
                account.pending[result.name] = max(result, known, key=lambda r: r.bound or 0)
            case ClaimResult():
                account.final.setdefault(message.name, message)
                answered = [message.name]
            case Diagnostic():
                if account.part.warns or self._is_about_a_claim(account, message):
                    yield from self._warn(message)
            case Ended(failure):
                yield from self._end(account, failure)
                answered = [claim.name for claim in account.part.claims]
            case Exported():
                self._exported = message
                for remark in message.remarks:
                    yield from self._warn(Diagnostic(remark))
        if not isinstance(self._failure, InputError):
            for name in answered:
                if name not in self._verdicts and (verdict := self._merge(name)):
                    self._verdicts[name] = verdict
                    yield verdict

    def outcome(self) -> Outcome:
        """Once no part is needed."""
        if isinstance(self._failure, InputError) or not self._checks:
            return Outcome(exported=self._exported, failure=self._failure)
        claims = tuple(self._verdicts[claim.name] for claim in self._claims)
        result = Result(self.specification, self.backend, claims, tuple(self._warnings))
        return Outcome(result, failure=self._failure)

    @property
    def _checks(self) -> bool:
        return any(part.warns for part in self.parts)

    def _is_about_a_claim(self, account: _Account, warning: Diagnostic) -> bool:
        """Only the part with a claim's highest bound can tell what lies beyond the search."""
        return warning.span is not None and any(
            claim.span == warning.span and self._asked[claim.name][-1] is account
            for claim in account.part.claims
        )

    def _warn(self, warning: Diagnostic) -> Iterator[Diagnostic]:
        if warning not in self._warnings:
            self._warnings.append(warning)
            yield warning

    def _end(self, account: _Account, failure: Failure | None) -> Iterator[Diagnostic]:
        account.ended = True
        left = [claim for claim in account.part.claims if claim.name not in account.final]
        if failure is None and left:
            failure = InternalError("internal error, a bug in splc: the check left a claim out")
        for claim in left:
            pending = account.pending.get(claim.name) or ClaimResult(
                claim, "unknown", "not searched"
            )
            account.final[claim.name] = _given_up(pending, str(failure))
        if failure is None or isinstance(self._failure, InputError):
            return
        if isinstance(failure, InputError | InternalError) or not self._checks:
            self._failure = failure
        elif not account.part.warns and not account.part.claims:
            yield from self._warn(Diagnostic(f"the model was not written: {failure}"))
        elif account.part.warns and not left:
            yield from self._warn(Diagnostic(f"some warnings may be missing: {failure}"))

    def _merge(self, name: str) -> ClaimResult | None:
        """The verdict, unless a part that is still at work could change it."""
        accounts = self._asked[name]
        answers = [account.final.get(name) for account in accounts]
        for answer in answers:
            # An attack waits for the lower bounds, so that the one shown has the fewest runs. So
            # does a proof, which a single check would not try on a claim that they break.
            if answer is None or answer.verdict in ("attack", "proved"):
                return answer
        reached = None
        for account in accounts:
            answer = account.final[name]
            if answer.verdict == "unknown":
                return _given_up(reached, answer.detail) if reached and not answer.bound else answer
            reached = account.pending.get(name)
        return answers[-1]


def _given_up(pending: ClaimResult, cause: str) -> ClaimResult:
    return replace(pending, detail="; ".join(filter(None, (cause, pending.detail))))
