"""Merges what the tasks of one file report into the result that a single check would give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from splc.backend import Progress
from splc.checking.export import Exported
from splc.checking.results import ClaimResult, Result
from splc.checking.updates import Begun, Pending
from splc.checking.wording import NOT_SEARCHED
from splc.errors import Diagnostic, InputError
from splc.options import Options
from splc.running.plans import Part
from splc.running.tasks import Ended, Failure, InternalError, Message, Started
from splc.running.turns import Turns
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
    """The state of one file. A part that starts again, and repeats itself, does no harm.

    `parts` are those of the plan, and then one for each turn that has begun.
    """

    def __init__(self, spec: Specification, options: Options, parts: Sequence[Part]) -> None:
        self.specification, self.options, self.parts = spec, options, list(parts)
        self.backend = options.backend
        self._accounts = [_Account(part) for part in parts]
        self._asked = {claim.name: a for a in self._accounts for claim in a.part.claims}
        singles = [single for part in parts for single in part.singles]
        self._turns = Turns(singles, options.timeout)
        self._singles = {claim.name: single for single in singles for claim in single.claims}
        self._turn: _Account | None = None
        self._alone: dict[str, ClaimResult] = {}
        self._claims = [claim for claim in spec.claims if claim.name in self._asked]
        self._verdicts: dict[str, ClaimResult] = {}
        self._warnings: list[Diagnostic] = []
        self._has_warned = False
        self._why_unwarned: Failure | None = None
        self._exported: Exported | None = None
        self._failure: Failure | None = None

    def needs(self, number: int) -> bool:
        """Whether the part of this number can still add anything."""
        account = self._accounts[number]
        return not account.ended and self._is_wanted(account.part)

    def _is_wanted(self, part: Part) -> bool:
        if isinstance(self._failure, InputError):
            return False
        undecided = any(claim.name not in self._verdicts for claim in part.claims)
        return undecided or part.writes or (part.warns and not self._has_warned)

    def next_turn(self, now: float) -> int | None:
        """The number of a new part, which is to start at once beside the others, if one is due.

        It also ends a turn whose time is up, so ask what the ledger `needs` afterwards.
        """
        if (turn := self._turn) and (now >= self._turns.until or not self._is_wanted(turn.part)):
            turn.ended, self._turn = True, None
            self._turns.end(now, finished=False)
        alone = all(a.ended for a in self._accounts if a.part.singles)
        if self._failure or not (part := self._turns.begin(now, self._is_wanted, alone)):
            return None
        self._turn = _Account(part)
        self._accounts.append(self._turn)
        self.parts.append(part)
        return len(self.parts) - 1

    def enter(self, number: int, message: Message, now: float = 0) -> Iterator[News]:
        """Take in a part's message, and yield what is known for the first time."""
        account = self._accounts[number]
        answered: Iterable[str] = ()
        if account.part.singles and isinstance(message, Started | Pending | ClaimResult):
            self._turns.note_headway(now)
        match message:
            case Started():
                return
            case Progress():
                if account is not self._turn:
                    yield message
                return
            case Begun():
                self.backend = message.backend
                if account is self._turn:
                    self._turns.note_start(now)
                account.pending = {r.name: r for r in message.pending} | account.pending
                if self.backend != self.options.backend and not account.part.task.local:
                    missing = f"a worker lacks {self.options.backend}, and SNAKES checks instead"
                    yield from self._warn(Diagnostic(missing))
            case Pending(result):
                known = account.pending.get(result.name, result)
                account.pending[result.name] = max(result, known, key=_progress)
            case ClaimResult():
                self._answer(account, message)
                answered = [message.name]
            case Diagnostic():
                yield from self._warn(message)
            case Ended(failure):
                yield from self._end(account, failure, now)
                answered = self._asked
            case Exported():
                self._exported = message
                for remark in message.remarks:
                    yield from self._warn(Diagnostic(remark))
        yield from self._conclude(answered)

    def end_turns(self) -> None:
        """The file's time is up."""
        self._turns.cancel()

    def last_news(self) -> Iterator[News]:
        """Once no part is needed: what has waited for a turn that never came."""
        self.end_turns()
        yield from self._conclude(self._asked)
        is_said = self._has_warned or any(each.cut_short for each in self._verdicts.values())
        if self._why_unwarned and not is_said:
            yield from self._warn(Diagnostic(f"some warnings may be missing: {self._why_unwarned}"))

    def outcome(self) -> Outcome:
        """After the `last_news`."""
        if isinstance(self._failure, InputError) or not self._checks:
            return Outcome(exported=self._exported, failure=self._failure)
        claims = tuple(self._verdicts[claim.name] for claim in self._claims)
        result = Result(self.specification, self.backend, claims, tuple(self._warnings))
        return Outcome(result, failure=self._failure)

    @property
    def _checks(self) -> bool:
        return any(part.warns for part in self.parts)

    def _warn(self, warning: Diagnostic) -> Iterator[Diagnostic]:
        if warning not in self._warnings:
            self._warnings.append(warning)
            yield warning

    def _answer(self, account: _Account, result: ClaimResult) -> None:
        account.final.setdefault(result.name, result)
        if account is self._turn:
            self._alone[result.name] = result

    def _end(self, account: _Account, failure: Failure | None, now: float) -> Iterator[Diagnostic]:
        part, account.ended = account.part, True
        left = [claim for claim in part.claims if claim.name not in account.final]
        if failure is None and left:
            failure = InternalError("internal error, a bug in splc: the check left a claim out")
        for claim in left:
            pending = account.pending.get(claim.name) or ClaimResult(claim, "unknown", NOT_SEARCHED)
            self._answer(account, pending.given_up(str(failure)))
        if account is self._turn:
            self._turn = None
            self._turns.end(now, finished=True)
        if failure is None:
            self._has_warned |= part.warns and not any(r.cut_short for r in account.final.values())
        elif isinstance(self._failure, InputError):
            return
        elif isinstance(failure, InputError | InternalError) or not self._checks:
            self._failure = failure
        elif part.warns:
            self._why_unwarned = failure
        elif not part.claims:
            yield from self._warn(Diagnostic(f"the model was not written: {failure}"))

    def _conclude(self, names: Iterable[str]) -> Iterator[News]:
        for name in () if isinstance(self._failure, InputError) else names:
            if name not in self._verdicts and (verdict := self._best(name)):
                self._verdicts[name] = verdict
                yield verdict
                for warning in verdict.warnings:
                    yield from self._warn(warning)

    def _best(self, name: str) -> ClaimResult | None:
        """A limit that the shared task or a turn has reached counts only when both are over."""
        shared, alone = self._asked[name].final.get(name), self._alone.get(name)
        answers = [answer for answer in (shared, alone) if answer]
        if complete := next((answer for answer in answers if not answer.cut_short), None):
            return complete
        if shared is None or (name in self._singles and self._singles[name] in self._turns):
            return None
        return max(answers, key=_progress)


def _progress(result: ClaimResult) -> tuple[bool, int]:
    return result.attack is not None, result.bound or 0
