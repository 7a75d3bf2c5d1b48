"""Standard output carries what was asked for; standard error carries errors and warnings."""

from __future__ import annotations

import io
import os
import sys
from contextlib import suppress
from dataclasses import replace

import click

from splc.errors import Diagnostic, InputError
from splc.report.diagnostics import format_diagnostic
from splc.running.tasks import Failure


class OutputLost(Exception):
    """Standard output cannot be written, as on a full disk."""


def prepare() -> None:
    """Stand in for closed streams, and escape what an encoding cannot hold."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def use_utf8() -> None:
    """For output that is to be saved and read again, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def say(text: str) -> None:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    try:
        click.echo(text, sys.stdout, color=False if plain else None)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputLost(f"standard output cannot be written: {error.strerror}") from None


def aside(text: str) -> None:
    # Nobody listening for warnings is no reason to withhold the verdicts.
    with suppress(OSError):
        click.echo(text, sys.stderr)


def warn(warning: Diagnostic) -> None:
    aside(format_diagnostic(warning, "warning"))


def diagnostics_of(failure: Failure, path: str | None = None) -> tuple[Diagnostic, ...]:
    """A failure's diagnostics. One that has no place of its own is put down to the file."""
    found = failure.diagnostics if isinstance(failure, InputError) else (Diagnostic(str(failure)),)
    return tuple(located(diagnostic, path) for diagnostic in found)


def located(diagnostic: Diagnostic, path: str | None) -> Diagnostic:
    if path is None or diagnostic.span or path in diagnostic.message:
        return diagnostic
    return replace(diagnostic, message=f"{path}: {diagnostic.message}")


def complain(failure: Failure, path: str | None = None) -> None:
    for diagnostic in diagnostics_of(failure, path):
        aside(format_diagnostic(diagnostic))
