"""The dialogue that both players hold, with a person or with a pipe."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TextIO

from splc.errors import InputError
from splc.report.diagnostics import printable

QUIT = ("quit", "q", "exit")
_BYTE_ORDER_MARK = "\N{ZERO WIDTH NO-BREAK SPACE}"


@dataclass(frozen=True)
class Console:
    stdin: TextIO
    stdout: TextIO

    def say(self, *lines: str) -> None:
        self.stdout.writelines(printable(line) + "\n" for line in lines)

    def list(self, heading: str, items: Iterable[str]) -> None:
        """Says nothing if there are no items."""
        if lines := [f"    {item}" for item in items]:
            self.say(heading, *lines)

    def refuse(self, words: Iterable[str], commands: str) -> None:
        self.say(f"`{' '.join(words)}` is not a command. The commands are:", *commands.splitlines())

    def ask(self) -> tuple[str, ...] | None:
        """The words of the next line, or None at the end of the input."""
        typed = self.stdin.isatty()
        if typed:
            self.stdout.write("> ")
        self.stdout.flush()
        try:
            line = self.stdin.readline()
        except UnicodeDecodeError:
            raise _not_text() from None
        if "\0" in line:
            raise _not_text()
        words = tuple(line.removeprefix(_BYTE_ORDER_MARK).partition("#")[0].lower().split())
        if typed and not line:
            self.say("")
        elif words and not typed:
            self.say("> " + " ".join(words))
        return words if line else None


def _not_text() -> InputError:
    return InputError.of("the commands on standard input are not text", hint="save them as UTF-8")
