"""Prints the news of a batch as it comes: as text, or as one JSON object a file."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from splc.backend import Progress
from splc.checking.results import ClaimResult
from splc.cli import streams
from splc.cli.inputs import Input
from splc.cli.request import Request
from splc.errors import Diagnostic
from splc.options import Options
from splc.report import terminal
from splc.report.coverage import Coverage
from splc.report.diagnostics import printable
from splc.report.progress import ProgressLine
from splc.report.saved import FORMAT, proof_to_json, to_json
from splc.running.merging import Ledger, News, Outcome
from splc.spec.model import Specification


@dataclass(eq=False)
class Entry:
    """One file of the batch. It is `skipped` if it has none of the chosen claims."""

    input: Input
    options: Options
    skipped: bool = False
    ledger: Ledger | None = None
    outcome: Outcome | None = None
    warnings: list[Diagnostic] = field(default_factory=list)


class Listener(ABC):
    """Errors, warnings and progress go to standard error, whatever the form of the rest."""

    def __init__(self, request: Request, entries: Sequence[Entry]) -> None:
        self._request, self._entries = request, entries
        self._progress = ProgressLine(len(entries))

    def tick(self) -> None:
        self._progress.refresh(self._at_work)

    def hear(self, entry: Entry, news: News) -> None:
        path = entry.input.path
        if isinstance(news, Progress):
            self._progress.text = news.text
            return
        self._progress.hide()
        if isinstance(news, Diagnostic):
            self._warn(entry, news)
        elif isinstance(news, ClaimResult):
            self._progress.verdicts += 1
            self._verdict(entry, news)
        else:
            entry.outcome = news
            self._progress.finish_file()
            if news.exported and not news.result and entry.ledger:
                for warning in entry.ledger.specification.warnings:
                    self._warn(entry, warning)
            if news.failure:
                streams.complain(news.failure, path)
            self._finished(entry, news)

    def _warn(self, entry: Entry, warning: Diagnostic) -> None:
        entry.warnings.append(warning)
        streams.warn(streams.located(warning, entry.input.path if len(self._entries) > 1 else None))

    def close(self) -> None:
        self._progress.hide()

    def _at_work(self) -> list[str]:
        return [e.input.path for e in self._entries if e.ledger and not e.outcome]

    @abstractmethod
    def _verdict(self, entry: Entry, result: ClaimResult) -> None: ...

    @abstractmethod
    def _finished(self, entry: Entry, outcome: Outcome) -> None: ...

    @abstractmethod
    def sum_up(self) -> None: ...


class TextListener(Listener):
    _heading: Entry | None = None
    _scenario = ""

    def _verdict(self, entry: Entry, result: ClaimResult) -> None:
        assert entry.ledger
        spec = entry.ledger.specification
        if self._heading is not entry:
            gap = "\n" if self._heading else ""
            streams.say(gap + terminal.heading(spec, entry.ledger.backend))
            self._heading, self._scenario = entry, ""
            self._coverage = Coverage()
        if result.shared_scenario not in ("", self._scenario):
            streams.say(("\n" if self._scenario else "") + terminal.shared_scenario(result))
            self._scenario = result.shared_scenario
        streams.say("\n" + terminal.verdict(spec, result, self._coverage))
        if self._request.show == "proof" and result.proof:
            streams.say(terminal.argument(result.proof))
        if self._request.print_runs and result.attack:
            streams.say("\n" + terminal.scenario_lines(spec, result.name, result.attack))

    def _finished(self, entry: Entry, outcome: Outcome) -> None:
        path = entry.input.path
        if entry.skipped:
            streams.aside(printable(f"{path}: skipped, as it has no chosen claim"))
        if outcome.result and (unproved := terminal.unproved_as_listed(outcome.result)):
            streams.say("\n" + unproved)
        if outcome.exported:
            for written in outcome.exported.paths:
                streams.say(printable(f"wrote {written}"))

    def sum_up(self) -> None:
        outcomes = [entry.outcome for entry in self._entries if entry.outcome]
        results = [outcome.result for outcome in outcomes if outcome.result]
        if not any(result.claims for result in results):
            return
        failed = sum(outcome.result is None for outcome in outcomes)
        streams.say("\n" + terminal.summary(results, failed))
        if self._request.expected:
            streams.say(terminal.expectations(results))


class JsonListener(Listener):
    _printed = 0

    def _verdict(self, entry: Entry, result: ClaimResult) -> None:
        """It waits for its file's object."""

    def _finished(self, entry: Entry, outcome: Outcome) -> None:
        for waiting in self._entries[self._printed :]:
            if waiting.outcome is None:
                return
            streams.say(json.dumps(_object(self._request, waiting, waiting.outcome)))
            self._printed += 1

    def sum_up(self) -> None:
        """Nothing but the objects goes to standard output."""


def _object(request: Request, entry: Entry, outcome: Outcome) -> dict[str, Any]:
    spec = entry.input.content
    if outcome.result:
        saved = to_json(outcome.result, entry.options)
        if request.show == "proof":
            for fields, claim in zip(saved["claims"], outcome.result.claims, strict=True):
                fields["proof"] = proof_to_json(claim.proof) if claim.proof else None
    else:
        exported = outcome.exported
        saved = {
            "file": entry.input.path,
            "protocol": spec.name if isinstance(spec, Specification) else None,
            "backend": entry.options.backend if exported else None,
            "warnings": list(map(str, entry.warnings)) if exported else [],
            "doubts": [str(each) for each in entry.warnings if each.doubt and exported],
            "claims": [],
            "format": FORMAT,
        }
        if exported:
            saved["written"] = [str(path) for path in exported.paths]
    if outcome.failure:
        saved["errors"] = [str(error) for error in streams.diagnostics_of(outcome.failure)]
    return saved
