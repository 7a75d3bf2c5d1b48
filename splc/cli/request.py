"""What the user asked for, and which options make sense together."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path

import click

from splc.options import Options


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options that bear on the whole command; `options` holds those for each file."""

    files: tuple[str, ...]
    options: Options
    scenario: Path | None
    compile_only: bool
    json: bool
    expected: bool
    strict: bool
    report: Path | None
    print_runs: bool
    jobs: int | None
    scheduler: str | None
    memory: int | None
    simulate: bool
    replay: Path | None
    to_spec: bool
    to_msr: bool
    show: str | None
    lsp: bool


_ANY_JOB = {"--scenario", "--strict", "--auto-claims", "--untyped", "--treat"}
_ANY_JOB |= {"--despite", "--passive"}
_NET = _ANY_JOB | {"--spies", "--copies", "--claim"}
_EXPORT = _NET | {"--backend", "--no-fallback", "--output", "--compile-only", "--runs", "--json"}
_EXPORT |= {"--timeout", "--jobs", "--memory", "--net", "--only"}
_EXPORT |= {"--helena", "--helena-option", "--maude"}

# These replace the check. Each takes at most one file, and these other options.
_INSTEAD = {
    "--simulate": _NET | {"--timeout", "--backend"},
    "--replay": _ANY_JOB | {"--claim", "--copies", "--runs"},
    "--to-spec": _ANY_JOB,
    "--to-msr": _ANY_JOB,
    "--show": _NET | {"--runs", "--timeout"},
    "--lsp": _ANY_JOB - {"--scenario", "--strict"}
    | {"--runs", "--copies", "--timeout", "--memory", "--stdio"},
}
_BACKEND_OF = {"--net": "pnml", "--only": "dot", "--helena-option": "helena"}
_PROGRAM_OF = {"--helena": "helena", "--maude": "maude"}
_CLASHES = (
    ("--scenario", "--runs", "each of them replaces the file's runs"),
    ("--print-runs", "--json", "the JSON object holds each attack's runs"),
)


def refuse_senseless(given: Set[str], backend: str) -> None:
    """Raise a usage error if one of the `given` flags would have to be ignored."""
    for flag, others in _INSTEAD.items():
        if flag in given:
            _refuse(given - others - {flag}, flag)
    if {"--simulate", "--backend"} <= given and backend != "snakes":
        raise click.UsageError(f"--simulate plays on SNAKES, not with --backend {backend}")
    if "--stdio" in given and "--lsp" not in given:
        raise click.UsageError("--stdio needs --lsp")
    if "--compile-only" in given:
        _refuse(given - _EXPORT, "--compile-only")
    # A script may name the programs once, and then try each back end in turn.
    owners = _BACKEND_OF if "--backend" in given else _BACKEND_OF | _PROGRAM_OF
    for flag, owner in owners.items():
        if flag in given and backend != owner:
            raise click.UsageError(f"{flag} needs --backend {owner}")
    for flag, other, reason in _CLASHES:
        if flag in given and other in given:
            raise click.UsageError(f"{flag} does not go with {other}: {reason}")


def refuse_checking(given: Set[str], exporter: str) -> None:
    """Raise a usage error if a flag needs verdicts, which this back end does not give."""
    _refuse(given - _EXPORT, f"--backend {exporter}, which only exports")


def _refuse(flags: Set[str], cause: str) -> None:
    if flags:
        verb = "does" if len(flags) == 1 else "do"
        raise click.UsageError(f"{', '.join(sorted(flags))} {verb} not go with {cause}")
