"""Sorts the options that a user passes on to Helena by what they do to its answer."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from splc.errors import InputError

from ..external import is_plain

MACHINE_FILE = "machines"


def _names(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


# They choose the action, the model, the property or where the results go.
_REFUSED = _names(
    "-N --action -p --property -pf --property-file -o --report-file -md --model-directory"
    " -tr --trace-type -g --progress -h --help -V --version -hf --history-file -L --link"
)
# With these Helena visits every state, or else its report says that it stopped short.
_EXHAUSTIVE = _names(
    "-W --workers -t --hash-size -tl --time-limit -sl --state-limit -v --verbose -b --observer"
    " -R --random-succs -C --state-compression -cb --compression-bits -np --num-procs"
    " -cs --candidate-set-size -a --capacity -wp --with-papi -i --proviso"
)
_ALGORITHM = _names("-A --algo")
_WORKERS = _names("-W --workers")
_TIME_LIMIT = _names("-tl --time-limit")
# Helena numbers its threads in one byte.
_MAX_WORKERS = 255
_TABLE = _names("-t --hash-size")
# Helena's script takes up to 32, but its checker counts the table's slots in a signed 32-bit word.
_MAX_TABLE_BITS = 30
_MACHINES = _names("-mf --machine-file")
_EXHAUSTIVE_VALUES = (
    (_ALGORITHM, ("BFS", "DFS", "DBFS")),
    (_names("-H --hash-compaction -P --partial-order"), ("0",)),
    (_names("-r --run-time-checks"), ("", "1")),
)


@dataclass(frozen=True)
class UserOptions:
    """`lossy` holds those of `arguments` under which Helena may skip states and not say so."""

    arguments: tuple[str, ...]
    lossy: tuple[str, ...]
    machine_file: Path | None

    def on_one_machine(self) -> UserOptions:
        """Without the arguments that choose how and where to search."""
        chosen = _ALGORITHM | _MACHINES | _WORKERS | _names("-np --num-procs")
        return replace(self, arguments=self._without(chosen), machine_file=None)

    @property
    def time_limit(self) -> int:
        """The seconds that the search may take, or 0 for any number. The last option counts."""
        options = (argument.partition("=") for argument in reversed(self.arguments))
        value = next((value for name, _, value in options if name in _TIME_LIMIT), "")
        return int(value) if value.isdecimal() else 0

    def untimed(self) -> UserOptions:
        return replace(self, arguments=self._without(_TIME_LIMIT))

    def _without(self, names: frozenset[str]) -> tuple[str, ...]:
        return tuple(a for a in self.arguments if a.partition("=")[0] not in names)


def _is_exhaustive(name: str, value: str) -> bool:
    return name in _EXHAUSTIVE or any(
        name in names and value.upper() in values for names, values in _EXHAUSTIVE_VALUES
    )


def read_options(options: Iterable[str]) -> UserOptions:
    """An option that is not known to keep the search complete counts as lossy."""
    arguments, lossy = [], []
    machine_file = None
    for option in options:
        name, _, value = option.partition("=")
        if name in _MACHINES:
            machine_file = Path(value).absolute()
            if not machine_file.is_file():
                raise InputError.of(f"Helena's machine file {value!r} does not exist")
            arguments.append(f"{name}={MACHINE_FILE}")
            continue
        if name in _REFUSED:
            raise InputError.of(
                f"the option {name} cannot be passed on to Helena, as splc has to control it",
                hint="write the model with --compile-only, and run Helena on it yourself",
            )
        if not option.startswith("-") or not is_plain(option):
            raise InputError.of(
                f"{option!r} is not an option that Helena can take",
                hint="give one option at a time, with no spaces, as in --helena-option=-W=4",
            )
        if name in _WORKERS and value not in map(str, range(1, _MAX_WORKERS + 1)):
            raise InputError.of(
                f"Helena cannot search with {option}",
                hint=f"give it from 1 to {_MAX_WORKERS} threads, as in --helena-option=-W=4",
            )
        if name in _TABLE and value not in map(str, range(1, _MAX_TABLE_BITS + 1)):
            raise InputError.of(
                f"Helena cannot make the table of {option}",
                hint=f"give it from 1 to {_MAX_TABLE_BITS}, as in --helena-option=-t=24",
            )
        arguments.append(option)
        if not _is_exhaustive(name, value):
            lossy.append(option)
    return UserOptions(tuple(arguments), tuple(lossy), machine_file)
