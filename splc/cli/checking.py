"""Checks or exports every file, and works out the exit status."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from splc.backend import Checker
from splc.checking.results import Result
from splc.cli import status, streams
from splc.cli.inputs import Input, find_inputs, read_by_workers, with_own_folders
from splc.cli.listeners import Entry, JsonListener, TextListener
from splc.cli.request import Request
from splc.errors import InputError
from splc.options import Options
from splc.running.batch import run_batch
from splc.running.memory import default_limit
from splc.running.merging import Ledger, Outcome
from splc.running.plans import Part, export_plan, gains, shared_plan, whole_check, whole_plan
from splc.running.pool import LocalPool
from splc.running.tasks import Pool, Task, as_failure
from splc.spec.model import Specification


def check_files(request: Request, checker: Checker) -> int:
    inputs = find_inputs(request)
    if request.report:
        from splc.cli.page import page_destination, write_page

        page = page_destination(request.report, inputs)
    writes = request.options.output is not None or not checker.embedded
    with closing(_pool(request)) as pool:
        entries = _entries(request, inputs, writes, pool)
        workers = -(-pool.size // len(inputs))
        if request.scheduler or gains(checker, workers):
            plan = partial(shared_plan, checker=checker, workers=workers)
            outcomes = _run(request, entries, pool, plan)
        else:
            plan = partial(whole_plan, checker=checker)
            outcomes = _run(request, entries, pool, plan, partial(whole_check, checker=checker))
    results = [outcome.result for outcome in outcomes if outcome.result]
    failures = [outcome.failure for outcome in outcomes if outcome.failure]
    judged = status.of_check(results, failures, request.expected)
    if request.report:
        write_page(page, entries)
    return status.worst([judged, _of_warnings(request, entries)])


def export_files(request: Request) -> int:
    inputs = find_inputs(request)
    with closing(_pool(request)) as pool:
        entries = _entries(request, inputs, True, pool)
        outcomes = _run(request, entries, pool, export_plan)
    failed = [status.of_failure(outcome.failure) for outcome in outcomes if outcome.failure]
    return status.worst([*failed, _of_warnings(request, entries)])


def _of_warnings(request: Request, entries: Sequence[Entry]) -> int:
    return status.of_warnings(request.strict, any(entry.warnings for entry in entries))


def _pool(request: Request) -> Pool:
    if request.scheduler:
        from splc.running.cluster import connect

        return connect(request.scheduler, request.memory, request.jobs, request.options.timeout)
    jobs = request.jobs or 1
    return LocalPool(jobs, request.memory or default_limit(jobs))


def _entries(request: Request, inputs: Sequence[Input], writes: bool, pool: Pool) -> list[Entry]:
    options = request.options
    if [each.path for each in inputs] == list(request.files[:1]):
        return [Entry(inputs[0], options)]
    if options.claims:
        read_by_workers(inputs, pool)
        _refuse_unknown_claims(inputs, options.claims)
    own = with_own_folders(inputs, options) if writes else [options] * len(inputs)
    return [_narrowed(Entry(each, its)) for each, its in zip(inputs, own, strict=True)]


def _refuse_unknown_claims(inputs: Sequence[Input], names: Sequence[str]) -> None:
    specifications = [i.content for i in inputs if isinstance(i.content, Specification)]
    known = {claim.name for spec in specifications for claim in spec.claims}
    if missing := [name for name in names if name not in known]:
        for each in inputs:
            if not isinstance(each.content, Specification):
                streams.complain(each.content, each.path)
        raise InputError.of(f"none of the files has a claim called {missing[0]!r}")


def _narrowed(entry: Entry) -> Entry:
    """One of several files, with only those of the chosen claims that it has."""
    chosen = entry.options.claims
    if not chosen or not isinstance(spec := entry.input.content, Specification):
        return entry
    names = tuple(claim.name for claim in spec.claims if claim.name in chosen)
    return Entry(entry.input, replace(entry.options, claims=names), skipped=not names)


def _run(
    request: Request,
    entries: Sequence[Entry],
    pool: Pool,
    plan: Callable[[Specification, Options], list[Part]],
    sequel: Callable[[Options], Task] | None = None,
) -> list[Outcome]:
    """If every plan is one task, `sequel` gives it, for the worker that reads the file to do."""

    def planned(entry: Entry) -> Ledger | Outcome:
        spec = entry.input.content
        if not isinstance(spec, Specification):
            return Outcome(failure=spec)
        if entry.skipped:
            return Outcome(Result(spec, entry.options.backend, ()))
        try:
            entry.ledger = Ledger(spec, entry.options, plan(spec, entry.options))
        except Exception as error:
            return Outcome(failure=as_failure(error))
        return entry.ledger

    jobs = (
        e.input.for_a_worker(partial(planned, e), sequel(e.options) if sequel else None)
        for e in entries
    )
    listener = (JsonListener if request.json else TextListener)(request, entries)
    with closing(listener):
        for item in run_batch(jobs, pool):
            if item is None:
                listener.tick()
            else:
                listener.hear(entries[item[0]], item[1])
    listener.sum_up()
    return [entry.outcome for entry in entries if entry.outcome]
