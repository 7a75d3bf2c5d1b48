"""`option "…"`: Scyther's command-line switches, written in the file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from splc.errors import Diagnostic, InputError, Span
from splc.frontends.fixes import removal, suggestion
from splc.frontends.spdl.scopes import unsupported
from splc.frontends.spdl.statements import Statement
from splc.spec.model import MAX_RUNS

_SHORT = {
    **{"a": "auto-claims", "u": "untyped", "m": "match", "r": "max-runs", "l": "max-length"},
    **{"d": "dot-output", "x": "xml-output", "T": "timer", "A": "all-attacks", "E": "expert"},
    **{"H": "human-readable", "o": "output", "D": "debug", "C": "check", "c": "characterize"},
    **{"s": "state-space", "e": "empty", "v": "version", "h": "help"},
}
_HONOURED = (
    *("max-runs", "one-role-per-agent", "untyped", "match", "auto-claims"),
    *("init-unique", "resp-unique", "extravert"),
)
# These steer Scyther's search or its output, and leave the protocol and its claims as they are.
_WITHOUT_EFFECT = (
    *("dot-output", "xml-output", "proof", "filter", "class", "concrete", "timer", "unbounded"),
    *("scan-claims", "all-attacks", "max-attacks", "prune", "human-readable", "ra-tupling"),
    *("no-exitcodes", "heuristic", "agent-unfold", "extend-nonrecvs", "extend-trivial"),
    *("monochrome", "lightness", "clusters", "expert", "count-states", "echo", "empty", "plain"),
    *("version", "license", "help", "long-help", "debug", "output", "append-output", "errors"),
    *("append-errors", "remove-claims", "tupling", "partner-definition", "report-compromise"),
    *("delay-compromise-atomic", "no-claim-check", "no-matching-label-check"),
)
_LACKING = (
    *("check", "characterize", "state-space", "max-length", "la-tupling", "abstraction-method"),
    *("disable-intruder", "role-unique", "chosen-name", "intruder-actions", "experimental"),
    *("disable-agenttypecheck", "max-of-role", "force-regular", "require-synchronisation"),
)
# How the switches of Scyther's version with compromising adversaries begin.
_OF_COMPROMISE = ("LKR", "SKR", "SSR", "RNR")
_TAKES_VALUE = (
    *("max-runs", "match", "filter", "timer", "max-attacks", "prune", "heuristic", "tupling"),
    *("agent-unfold", "lightness", "debug", "output", "append-output", "errors", "append-errors"),
    *("max-length", "abstraction-method", "intruder-actions", "experimental", "max-of-role"),
    "partner-definition",
)


@dataclass
class Switches:
    """`unique` holds the kinds of role, `initiator` and `responder`, whose agents all differ."""

    max_runs: int | None = None
    one_role_per_agent: bool = False
    untyped: bool = False
    auto_claims: bool = False
    unique: set[str] = field(default_factory=set)
    warnings: list[Diagnostic] = field(default_factory=list)

    def read(self, statement: Statement) -> None:
        """Raises `InputError` for a switch that would change a verdict, and that splc lacks."""
        assert statement.name is not None
        for name, value in _switches(statement.name.text.split(), statement.span):
            self._set(name, value, statement.span)

    def _set(self, name: str, value: str, span: Span) -> None:
        written = f"--{name}={value}" if value else f"--{name}"
        if name == "max-runs" and _number(value, written, span):
            self.max_runs = min(int(value), MAX_RUNS)
            if int(value) > MAX_RUNS:
                message = f"splc searches at most {MAX_RUNS} runs, and takes that for `{written}`"
                self.warnings.append(Diagnostic(message, span))
        elif name in ("max-runs", "unbounded"):
            self.max_runs = None
            hint = "only `proved` is for any number of runs; --runs sets the bound of the search"
            self.warnings.append(Diagnostic(f"the option `{written}` has no effect", span, hint))
        elif name == "one-role-per-agent":
            self.one_role_per_agent = True
        elif name == "auto-claims":
            self.auto_claims = True
        elif name == "untyped" or (name == "match" and value in ("0", "2")):
            self.untyped = value != "0"
        elif name in ("init-unique", "resp-unique", "extravert"):
            self.unique |= {"initiator"} if name != "resp-unique" else set()
            self.unique |= {"responder"} if name != "init-unique" else set()
        elif name in _WITHOUT_EFFECT and (name != "tupling" or value == "0"):
            message = f"the option `{written}` is for Scyther alone, and changes no verdict"
            self.warnings.append(Diagnostic(message, span))
        else:
            hint = "it would change the verdicts; remove it to check the protocol without it"
            if name == "match":
                hint = "`--match=2` lets a variable take any message, which loses no attack"
            raise unsupported(f"the option `{written}`", span, hint, removal(span))


def _number(value: str, written: str, span: Span) -> int:
    if not (value.isascii() and value.isdecimal() and len(value) < 10):
        raise InputError.of(f"`{written}` needs a number", span, "write it as `--max-runs=4`")
    return int(value)


def _switches(words: Iterable[str], span: Span) -> Iterator[tuple[str, str]]:
    """Each switch by its long name, with its value. That may be attached, or the next word."""
    known = (*_HONOURED, *_WITHOUT_EFFECT, *_LACKING)
    rest = iter(words)
    for word in rest:
        name, _, value = word.removeprefix("--").partition("=")
        if not word.startswith("--"):
            name, value = _SHORT.get(word[1:2], "") if word.startswith("-") else "", word[2:]
        if name.startswith(_OF_COMPROMISE):
            hint = "remove it, and check with --despite later-keys, own-keys or old-secrets"
            raise unsupported(f"the option `{word[:60]}`", span, hint, removal(span))
        if name not in known or (value and name not in _TAKES_VALUE):
            hint = suggestion(word, [f"--{each}" for each in known]) or "remove it"
            raise InputError.of(
                f"`{word[:60]}` is not an option of Scyther", span, hint, removal(span)
            )
        yield name, value or (next(rest, "") if name in _TAKES_VALUE else "")
