"""Reads the attacks in a file that `--json` wrote, and checks the file's form."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any, TypeVar

from splc.errors import InputError, Source, Span
from splc.frontends.source import read_source, refuse_undecoded
from splc.options import Options
from splc.report.saved import FORMAT
from splc.spec.model import Specification

MAX_SAVED_BYTES = 200_000_000
MAX_COPIES = 10_000

_HINT = "save a result with: splc --json FILE > result.json"
_BLANK = re.compile(r"\s*")
_KINDS = {str: "a string", int: "a whole number", list: "a list", dict: "an object"}

T = TypeVar("T")


@dataclass(frozen=True)
class SavedStep:
    """`step` counts from 0, as an event's does. It and `round` may be left for replay to find."""

    run: str | None
    action: str
    message: str
    step: int | None
    round: int | None


@dataclass(frozen=True)
class SavedRun:
    label: str
    role: str
    arguments: tuple[str, ...]


@dataclass(frozen=True)
class SavedAttack:
    """With a `bound`, the checker chose the runs; without, they are the specification's."""

    claim: str
    steps: tuple[SavedStep, ...]
    copies: int
    bound: int | None
    runs: tuple[SavedRun, ...]
    agents: tuple[str, ...]
    dishonest: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Object:
    """A JSON object, and where it is."""

    fields: dict[str, Any]
    where: str

    @classmethod
    def of(cls, value: object, where: str) -> _Object:
        if not isinstance(value, dict):
            raise InputError.of(f"{where} must be a JSON object", hint=_HINT)
        return cls(value, where)

    def optional(self, name: str, kind: type[T]) -> T | None:
        return None if self.fields.get(name) is None else self.required(name, kind)

    def required(self, name: str, kind: type[T]) -> T:
        value = self.fields.get(name)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if not isinstance(value, kind) or isinstance(value, bool):
            raise InputError.of(f'{self.where}: "{name}" must be {_KINDS[kind]}', hint=_HINT)
        return value

    def strings(self, name: str) -> tuple[str, ...]:
        values = self.optional(name, list) or []
        if not all(isinstance(value, str) for value in values):
            raise InputError.of(f'{self.where}: "{name}" must be a list of strings', hint=_HINT)
        return tuple(values)

    def objects(self, name: str, noun: str) -> list[_Object]:
        values = enumerate(self.optional(name, list) or [], 1)
        return [_Object.of(value, f"{self.where}, {noun} {number}") for number, value in values]


def read_attacks(
    path: str | os.PathLike[str], spec: Specification, options: Options
) -> list[SavedAttack]:
    """The saved attacks on this specification's chosen claims. There is at least one."""
    source = read_source(path, limit=MAX_SAVED_BYTES)
    results = [_Object.of(value, f"{source.path}: a result") for value in _values(source)]
    if not results:
        raise InputError.of(f"{source.path} holds no result", hint=_HINT)
    results = [_Object(result.fields, source.path) for result in _about(results, spec, source.path)]
    attacks = [attack for result in results for attack in _attacks(result, options)]
    attacked = dict.fromkeys(attack.claim for attack in attacks)
    if not attacks:
        raise InputError.of(
            f"{source.path} holds no attack to replay", hint="only an attacked claim has a trace"
        )
    for name in options.claims:
        if name not in attacked:
            raise InputError.of(
                f"{source.path} holds no attack on {name}",
                hint="it has attacks on " + ", ".join(attacked),
            )
    return [attack for attack in attacks if attack.claim in (options.claims or attacked)]


def _values(source: Source) -> Iterator[object]:
    """JSON values one after the other, however they are laid out; a list gives its items."""
    refuse_undecoded(source, 0, len(source.text))
    text, decoder, position = source.text, json.JSONDecoder(), 0
    while (blank := _BLANK.match(text, position)) and blank.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, blank.end())
        except json.JSONDecodeError as error:
            span = Span(source, error.lineno, error.colno, error.lineno, error.colno + 1)
            raise InputError.of(f"this is not JSON: {error.msg.lower()}", span, _HINT) from None
        except (RecursionError, ValueError):
            message = f"{source.path} nests too deeply, or holds too long a number"
            raise InputError.of(message, hint=_HINT) from None
        yield from value if isinstance(value, list) else [value]


def _about(results: Sequence[_Object], spec: Specification, path: str) -> Sequence[_Object]:
    """Files get moved and renamed, so a lone result is taken to be the one that is meant."""
    if len(results) == 1:
        return results
    # This kind of path takes both slashes, whichever system wrote the result.
    own = PureWindowsPath(spec.source.path)
    files = [PureWindowsPath(result.optional("file", str) or "") for result in results]
    for fits in (
        [str(file) == str(own) for file in files],
        [file.name == own.name for file in files],
        [result.optional("protocol", str) == spec.name for result in results],
    ):
        if any(fits):
            return [result for result, fit in zip(results, fits, strict=True) if fit]
    raise InputError.of(
        f"{path} holds no result for {spec.source.path}",
        hint="it has results for " + ", ".join(file.as_posix() for file in files),
    )


def _attacks(result: _Object, options: Options) -> Iterator[SavedAttack]:
    if (version := result.optional("format", int) or FORMAT) > FORMAT:
        raise InputError.of(
            f"{result.where} is in format {version}, and this splc reads up to format {FORMAT}",
            hint="use the later splc that saved it",
        )
    copies = _copies(result, options.copies)
    result.required("claims", list)
    for claim in result.objects("claims", "claim"):
        if claim.required("verdict", str) == "attack":
            name = claim.required("name", str)
            named = _Object(claim.fields, f"{result.where}: claim {name}")
            yield _attack(named, name, copies)


def _copies(saved: _Object, otherwise: int) -> int:
    copies = saved.optional("copies", int)
    if copies is not None and not 1 <= copies <= max(MAX_COPIES, otherwise):
        raise InputError.of(f'{saved.where}: "copies" must be from 1 to {MAX_COPIES}', hint=_HINT)
    return copies or otherwise


def _attack(claim: _Object, name: str, copies: int) -> SavedAttack:
    claim.required("trace", list)
    cast = _Object(claim.optional("attack", dict) or {}, claim.where)
    runs = (
        SavedRun(run.required("label", str), run.required("role", str), run.strings("arguments"))
        for run in cast.objects("runs", "run")
    )
    return SavedAttack(
        name,
        tuple(map(_step, claim.objects("trace", "step"))),
        _copies(cast, copies),
        claim.optional("bound", int),
        tuple(runs),
        cast.strings("agents"),
        cast.strings("dishonest"),
    )


def _step(step: _Object) -> SavedStep:
    number = step.optional("step", int)
    return SavedStep(
        step.optional("run", str),
        step.required("action", str),
        step.required("message", str),
        None if number is None else number - 1,
        step.optional("round", int),
    )
