"""Tables of cases: a file, options, a claim (`*` for the file's worst), and what is wanted of it.

What is wanted is a verdict, where `holds` allows `proved`, and `proved` allows `vacuous`;
`no attack`; `not proved`; `decided`, for anything but `unknown`; `doubt`, for an exit status other
than 0; `refused`; `warning`; or `names X`, for text in the verdict's scenario.
"""

import csv
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

import splc
from splc.cli import status
from splc.cli.command import command
from splc.report.saved import to_json

CASES = Path(__file__).parent / "cases"
_WORST_FIRST = ("attack", "unknown", "vacuous", "holds", "proved")
_MEETS = {
    "holds": ("holds", "proved"),
    "proved": ("proved", "vacuous"),
    "decided": ("attack", "holds", "proved", "vacuous"),
    "no attack": ("holds", "proved", "vacuous"),
    "not proved": ("attack", "holds", "vacuous"),
}


def rows(table):
    """One test parameter for each file and its options, with all that is wanted of that call."""
    calls = {}
    with table.open(encoding="utf-8", newline="") as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            call = table.parent / row["file"], row["options"]
            calls.setdefault(call, []).append((row["claim"], row["wanted"]))
    return [
        pytest.param(path, options, wanted, id=f"{path.name} {options}".strip())
        for (path, options), wanted in calls.items()
    ]


def _given(flags):
    return command.make_context("splc", [*shlex.split(flags), "FILE"]).params


def options_of(flags):
    """The options that the command makes of these flags."""
    given = _given(flags)
    return splc.Options(**{field.name: given.get(field.name) for field in fields(splc.Options)})


def _checked(path, flags):
    """The saved result and the exit status; or, for a file that is refused, why."""
    given, options = _given(flags), options_of(flags)
    try:
        result = splc.check(splc.load(path, given["scenario"], options), options)
    except splc.InputError as error:
        return str(error), status.BAD_INPUT
    judged = status.of_check([result], [], given["expected"])
    strict = status.of_warnings(given["strict"], bool(result.warnings))
    return to_json(result, options), status.worst([judged, strict])


def unmet(path, options, wanted):
    """What splc gives in place of each thing that is wanted and not met."""
    result, exit_status = _checked(path, options)
    if exit_status == status.BAD_INPUT:
        return {(name, want): result for name, want in wanted if want not in ("refused", "doubt")}
    claims = {claim["name"]: claim for claim in result["claims"]}
    claims["*"] = min(claims.values(), key=lambda c: _WORST_FIRST.index(c["verdict"]), default=None)
    found = {}
    for name, want in wanted:
        if want == "warning":
            met, got = bool(result["warnings"]), "no warning"
        elif want in ("doubt", "refused"):
            met, got = want == "doubt" and exit_status != status.FINE, f"status {exit_status}"
        elif not claims.get(name):
            met, got = False, "no such claim"
        elif want.startswith("names "):
            got = claims[name]["scenario"]
            met = want.removeprefix("names ") in got
        else:
            got = claims[name]["verdict"]
            met = got in _MEETS.get(want, (want,))
        if not met:
            found[name, want] = got
    return found
