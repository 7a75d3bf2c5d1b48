"""From the arguments to the files that they mean, each with its own options."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from pathlib import Path, PurePath

from splc.cli.request import Request
from splc.errors import Diagnostic, InputError, Source
from splc.frontends import parse_with_runs, rewritten
from splc.frontends.source import read_source
from splc.options import Options
from splc.running.batch import Job, Unread, run_batch
from splc.running.merging import Ledger, Outcome
from splc.running.tasks import Failure, Pool, Task, as_failure
from splc.spec.model import Specification

_SUFFIXES = (".spec", ".spdl", ".anb", ".msr")
_MODELS = Path("splc-out")


@dataclass
class Input:
    """One file, which is read when first needed, or a folder that gave no file."""

    path: str
    request: Request
    problem: InputError | None = None

    @cached_property
    def content(self) -> Specification | Failure:
        try:
            return self._reader()()
        except Exception as error:
            return as_failure(error)

    def for_a_worker(self, then: Callable[[], Ledger | Outcome], sequel: Task | None = None) -> Job:
        """A job that has a worker find the `content`, within its limits, and goes on `then`."""

        def keep(content: Specification | Failure) -> Ledger | Outcome:
            self.content = content
            return then()

        if "content" in vars(self):
            return then()
        try:
            return Unread(self._reader(), self.request.options.timeout, keep, sequel)
        except InputError as error:
            return keep(error)

    def _reader(self) -> Callable[[], Specification]:
        """The files are decoded here, since a worker has no standard input."""
        if self.problem:
            raise self.problem
        source, runs = read_source(self.path), self.request.scenario
        return partial(_parsed, source, read_source(runs) if runs else None, self.request)


def read_by_workers(inputs: Sequence[Input], pool: Pool) -> None:
    for _ in run_batch((each.for_a_worker(Outcome) for each in inputs), pool):
        pass


def _parsed(source: Source, scenario: Source | None, request: Request) -> Specification:
    options = request.options
    spec = rewritten(parse_with_runs(source, scenario, options), options)
    chosen = options.chosen(spec.claims)
    if not request.expected or not chosen or any(claim.expect for claim in chosen):
        return spec
    unchecked = Diagnostic(
        "no claim has an `expect`, so --expected asks only that none is attacked",
        chosen[0].span,
        "say what each claim expects, or leave out --expected",
    )
    return replace(spec, warnings=(*spec.warnings, unchecked))


def is_source(path: str | PurePath) -> bool:
    return PurePath(path).suffix.lower() in _SUFFIXES


def find_inputs(request: Request) -> list[Input]:
    return [
        found
        for path in request.files
        for found in (_in_folder(path, request) if os.path.isdir(path) else [Input(path, request)])
    ]


def _in_folder(folder: str, request: Request) -> list[Input]:
    try:
        # Hidden files are an editor's locks, or the `._` forks that macOS leaves.
        names = sorted(n for n in os.listdir(folder) if is_source(n) and not n.startswith("."))
    except OSError as error:
        return [Input(folder, request, InputError.of(f"{folder} cannot be read: {error.strerror}"))]
    paths = [os.path.join(folder, name) for name in names]
    empty = InputError.of(
        f"{folder} holds no .spec, .spdl, .AnB or .msr file",
        hint="folders inside it are not searched",
    )
    files = [Input(path, request) for path in paths if not os.path.isdir(path)]
    return files or [Input(folder, request, empty)]


def with_own_folders(inputs: Sequence[Input], options: Options) -> list[Options]:
    """The options of each of several files, with a folder for its model that no other has."""
    stems = [PurePath(each.path).stem.rstrip(". ") or "model" for each in inputs]
    # Some file systems take two names for one if they differ only in case.
    reserved, taken = {stem.casefold() for stem in stems}, set[str]()
    folders = []
    for stem in stems:
        name = stem
        if stem.casefold() in taken:
            numbered: Iterator[str] = (f"{stem}-{number}" for number in count(2))
            name = next(name for name in numbered if name.casefold() not in reserved)
            reserved.add(name.casefold())
        taken.add(name.casefold())
        folders.append((options.output or _MODELS) / name)
    return [replace(options, output=folder) for folder in folders]
