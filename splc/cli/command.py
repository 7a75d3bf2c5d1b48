"""The flags, and the way from them to one of the command's jobs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

import click
from click import option
from click.core import ParameterSource

from splc.backend import Checker, find_backend
from splc.cli import status, streams
from splc.cli.request import Request, refuse_checking, refuse_senseless
from splc.errors import InputError
from splc.options import DEFAULT_RUNS, Options
from splc.report.diagnostics import printable
from splc.running.tasks import as_failure
from splc.spec.model import MAX_RUNS
from splc.spec.rewrites import Despite

DEFAULT_SECONDS = 300
EDITOR_SECONDS = 30

_DEFAULTS = Options()
_PATH = click.Path(path_type=Path, readable=False)
_EPILOG = """\b
Exit status:
  0  every claim holds or is proved, or the export is done
  1  an attack (with --expected: an `expect` is not met, or an attack has none)
  2  bad input or usage
  3  no attack, but a claim is vacuous or unknown, or there is a doubt
     (with --strict: or any warning)"""


def _seconds(_context: click.Context, _option: click.Parameter, value: float | None) -> Any:
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter("it must be a number of seconds, or 0 for no limit")
    return value


def _time_limit(values: Mapping[str, Any]) -> float | None:
    if values["timeout"] is not None:
        return float(values["timeout"]) or None
    # These take no --timeout, which could lift a limit.
    if values["replay"] or values["to_spec"] or values["to_msr"]:
        return None
    return EDITOR_SECONDS if values["lsp"] else DEFAULT_SECONDS


def _not_empty(_context: click.Context, _option: click.Parameter, value: str | None) -> Any:
    if value == "":
        raise click.BadParameter("it is empty")
    return value


@click.command(epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("files", metavar="FILE...", nargs=-1)
@option(
    "--backend",
    metavar="NAME",
    default=_DEFAULTS.backend,
    help="clingo (the default), snakes, helena and maude check; pnml, dot and tamarin only export.",
)
@option(
    "--runs",
    metavar="N",
    type=click.IntRange(1, MAX_RUNS),
    help="Check every scenario of at most N runs, in place of the `run` lines."
    f" A file with none gets {DEFAULT_RUNS}.",
)
@option(
    "--scenario",
    metavar="FILE",
    type=_PATH,
    help="Take the `run` lines from this file, as --print-runs prints them.",
)
@option(
    "--claim",
    "claims",
    metavar="NAME",
    multiple=True,
    help="Check only this claim. May be repeated.",
)
@option(
    "--auto-claims",
    is_flag=True,
    help="Add the secrecy of each role's values, and the usual authentication claims.",
)
@option("--untyped", is_flag=True, help="Let every received variable take any message.")
@option(
    "--treat",
    metavar="NAME=xor|exp|mul|free",
    multiple=True,
    help="Take the function NAME for xor, exp or mul, or with NAME=free as written. By default its"
    " name and the file's helper roles decide. May be repeated.",
)
@option(
    "--despite",
    type=click.Choice(get_args(Despite)),
    multiple=True,
    help="Check every claim despite this leak. May be repeated.",
)
@option("--passive", is_flag=True, help="Check every claim against spies who only listen.")
@option(
    "--copies",
    metavar="N",
    type=click.IntRange(1),
    default=_DEFAULTS.copies,
    help=f"Copies of a replicated process (default {_DEFAULTS.copies}).",
)
@option(
    "--spies",
    type=click.Choice(["fused", "loop"]),
    default=_DEFAULTS.spies,
    help=f"How spies become nets (default {_DEFAULTS.spies}).",
)
@option(
    "--timeout",
    metavar="SECONDS",
    type=float,
    callback=_seconds,
    help=f"For each file (default {DEFAULT_SECONDS}, or {EDITOR_SECONDS} with --lsp; 0 for none)."
    " What is undecided by then is unknown.",
)
@option(
    "--memory",
    metavar="MB",
    type=click.IntRange(1),
    help="For each worker (default: an equal share of three quarters of the machine's).",
)
@option(
    "-j",
    "--jobs",
    metavar="N",
    type=click.IntRange(1),
    help="Work on N files or claims at once (default 1, or all of a cluster).",
)
@option(
    "--scheduler",
    metavar="ADDRESS",
    callback=_not_empty,
    help="Send the work to this Dask cluster.",
)
@option(
    "--json", is_flag=True, help="Print one JSON object a line for each file, and nothing else."
)
@option(
    "--expected",
    is_flag=True,
    help="Exit 1 if an `expect` is not met, or an attacked claim has none.",
)
@option("--strict", is_flag=True, help="Exit 3, not 0, if there is a warning.")
@option("--print-runs", is_flag=True, help="Print each attack's scenario as `run` lines.")
@option(
    "--report",
    metavar="OUT.html",
    type=_PATH,
    help="Also write the verdicts and attacks as one web page.",
)
@option(
    "-o",
    "--output",
    metavar="DIR",
    type=_PATH,
    help="Where models go (default splc-out/<stem>; embedded checkers write only on request).",
)
@option("--compile-only", is_flag=True, help="Write the model and stop.")
@option(
    "--no-fallback",
    "fallback",
    is_flag=True,
    flag_value=False,
    default=True,
    help="A missing external checker is an error, not a reason to use SNAKES.",
)
@option(
    "--helena",
    metavar="PATH",
    default=_DEFAULTS.helena,
    callback=_not_empty,
    help="The Helena program.",
)
@option(
    "--helena-option",
    "helena_options",
    metavar="OPTION",
    multiple=True,
    help="Pass this on to Helena. May be repeated.",
)
@option(
    "--maude",
    metavar="PATH",
    default=_DEFAULTS.maude,
    callback=_not_empty,
    help="The Maude program.",
)
@option(
    "--net",
    type=click.Choice(["pt", "symmetric"]),
    default=_DEFAULTS.net,
    help=f"The type of net that pnml writes (default {_DEFAULTS.net}).",
)
@option(
    "--only", metavar="NAME", callback=_not_empty, help="The one role, run or spy that dot draws."
)
@option("--simulate", is_flag=True, help="Play the net's token game.")
@option(
    "--replay",
    metavar="RESULT.json",
    type=_PATH,
    help="Step through an attack that was saved with --json.",
)
@option("--to-spec", is_flag=True, help="Print the file as a .spec.")
@option("--to-msr", is_flag=True, help="Print the file as multiset rewriting, a .msr.")
@option(
    "--show",
    type=click.Choice(["snet", "net", "proof"]),
    help="Print the S-net or the bounded net; or check, and print the argument of each proof.",
)
@option("--lsp", is_flag=True, help="Be the language server of an editor. Takes no FILE.")
@option(
    "--stdio",
    is_flag=True,
    expose_value=False,
    help="With --lsp: talk on standard input and output, as it does anyway. Editors add this.",
)
@click.version_option(None, "--version", package_name="splc", message="splc %(version)s")
@click.pass_context
def command(context: click.Context, /, **values: Any) -> int:
    """Tell whether a security protocol can be attacked.

    Each FILE is a .spec, .spdl, .AnB or .msr file, or a folder of them.
    """
    values["explain"] = values["show"] == "proof" or values["report"] is not None
    values["timeout"] = _time_limit(values)
    options = Options(**{field.name: values.pop(field.name) for field in fields(Options)})
    request = Request(options=options.asking(options.rewrites), **values)
    given = {
        parameter.opts[-1]
        for parameter in context.command.params
        if isinstance(parameter, click.Option)
        and context.get_parameter_source(parameter.name or "") is ParameterSource.COMMANDLINE
    }
    if request.show == "proof":
        given ^= {"--show", "--show proof"}
    refuse_senseless(given, options.backend)
    if request.lsp:
        if request.files:
            raise click.UsageError("--lsp takes no FILE: the editor sends the text")
        from splc.lsp import serve

        serve(request.options, request.memory)
    if not request.files:
        raise click.UsageError("Missing argument 'FILE...'.")
    if request.simulate or request.replay or request.to_spec or request.to_msr or "--show" in given:
        from splc.cli.viewing import view

        return view(request)

    from splc.cli.checking import check_files, export_files

    backend = find_backend(options.backend)
    if isinstance(backend, Checker) and not request.compile_only:
        return check_files(request, backend)
    refuse_checking(given, options.backend)
    return export_files(request)


def run(arguments: Sequence[str]) -> int:
    """Do as the arguments say, and return the exit status."""
    streams.prepare()
    try:
        with command.make_context("splc", list(arguments)) as context:
            return int(command.invoke(context))
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.UsageError as error:
        streams.aside("Usage: splc [OPTIONS] FILE...\nTry 'splc --help' for help.\n")
        streams.aside(f"error: {printable(error.format_message())}")
        return status.BAD_INPUT
    except BrokenPipeError:
        raise
    except streams.OutputLost as error:
        streams.complain(InputError.of(str(error)))
        return status.BAD_INPUT
    except Exception as error:
        failure = as_failure(error)
        streams.complain(failure)
        return status.of_failure(failure)
