"""The jobs that look at one file without checking it."""

from __future__ import annotations

import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import click

from splc.cli import status, streams
from splc.cli.inputs import find_inputs, read_by_workers
from splc.cli.request import Request
from splc.compilation import compile
from splc.options import Options
from splc.report.diagnostics import printable
from splc.running.memory import default_limit
from splc.running.pool import LocalPool
from splc.spec.model import Specification


def view(request: Request) -> int:
    first, *others = find_inputs(request)
    if others:
        raise click.UsageError("--simulate, --replay, --to-spec, --to-msr and --show take one file")
    if request.replay:
        request = replace(request, options=_as_saved(request.replay, first.path, request.options))
        first = replace(first, request=request)
    if request.options.timeout:
        with closing(LocalPool(1, default_limit(1))) as pool:
            read_by_workers([first], pool)
    spec, options = first.content, request.options
    if not isinstance(spec, Specification):
        streams.complain(spec, first.path)
        return status.of_failure(spec)
    for warning in spec.warnings:
        streams.warn(warning)
    if request.simulate:
        from splc.play.simulator import simulate

        simulate(spec, options, sys.stdin, sys.stdout)
    elif request.replay:
        from splc.play.player import replay_saved

        replay_saved(request.replay, spec, options, sys.stdin, sys.stdout)
    elif request.to_spec:
        from splc.printing.spec import to_spec

        streams.use_utf8()
        _print(to_spec(spec))
    elif request.to_msr:
        from splc.printing.msr import to_msr

        streams.use_utf8()
        _print(to_msr(spec))
    else:
        compilation = compile(spec, options)
        _print(str(compilation.snet if request.show == "snet" else compilation.net))
    return status.of_warnings(request.strict, bool(spec.warnings))


def _as_saved(saved: Path, file: str, options: Options) -> Options:
    """The options with the rewrites that the saved check had."""
    from splc.cli.saved_rewrites import saved_rewrites

    return options.asking(options.rewrites | saved_rewrites(saved, file))


def _print(text: str) -> None:
    streams.say("\n".join(map(printable, text.rstrip("\n").split("\n"))))
