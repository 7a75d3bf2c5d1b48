"""Runs an external checker so that nothing of it outlives the call."""

from __future__ import annotations

import os
import re
import select
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from splc.errors import LimitError
from splc.options import Deadline
from splc.rendering import one_line

# The leader of the checker's process group. Its input ends when splc does, even by SIGKILL.
_WARDEN = ("/bin/sh", "-c", "read line; kill -s KILL 0")
_LOOK_EVERY = 0.01
_COMPLAINT = re.compile(
    r"error|warning|fail|cannot|undefined|not found|no such|denied|:\d+:|\bld: |multiple def",
    re.IGNORECASE,
)
_MOST_LINES = 3
# What a compiler prints on its way to success: warnings, notes, where they are, and the source
# lines that it quotes. Maude's `Warning:`, with its capital, is a cause of failure.
_REMARK = re.compile(
    r"(?:^|: )(?:warning|note): |: (?:[Ii]n function|At top level)|^In (?:function|file included)"
    r"|^(?:inlined )?from |^[\d+]* *\|"
)
_POSIX_CALLS = ((os, "killpg"), (os, "setpgid"), (signal, "pthread_sigmask"), (signal, "SIGKILL"))


@dataclass(frozen=True)
class Finished:
    """A program's exit status, and what it printed on both streams."""

    status: int
    output: str

    def __str__(self) -> str:
        if self.status < 0:
            ending = f"it was killed by signal {-self.status}"
        else:
            ending = f"it exited with status {self.status}"
        lines = [line.strip() for line in self.output.splitlines() if line.strip()]
        lines = [line for line in lines if not _REMARK.search(line)]
        # The first complaint is the cause, and the next ones often say what it stopped.
        telling = [*dict.fromkeys(filter(_COMPLAINT.search, lines))][:_MOST_LINES] or lines[-1:]
        said = "; ".join(one_line(line)[:300] for line in telling)
        return ending + (said and f" and said: {said}")


def is_plain(text: str) -> bool:
    """Whether a shell takes the text, unquoted, for one word and nothing else."""
    return re.fullmatch(r"[A-Za-z0-9_./=,+@-]+", text) is not None


def why_missing(checker: str, program: str) -> str | None:
    """Why `program` cannot be run, or None if it can."""
    if not all(hasattr(module, name) for module, name in _POSIX_CALLS):
        return f"{checker} cannot be run on this system, which lacks POSIX signals and processes"
    if shutil.which(program) is not None:
        return None
    if os.sep not in program:
        return f"{checker} was not found: there is no program called {program!r} on PATH"
    problem = "is not an executable file" if os.path.lexists(program) else "does not exist"
    return f"{checker} was not found: {program!r} {problem}"


def locate(checker: str, program: str) -> Path:
    """The program's absolute path, which stays right in another working folder."""
    if missing := why_missing(checker, program):
        raise LimitError(missing)
    return Path(shutil.which(program) or program).absolute()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM: one often follows the other, in the middle of cleaning up."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM))
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _remove(folder: Path) -> None:
    with _uninterrupted():
        # A compiler that was just killed may still be finishing its last write.
        for _ in range(20):
            shutil.rmtree(folder, ignore_errors=True)
            if not folder.exists():
                return
            time.sleep(0.05)


@contextmanager
def scratch(checker: str, files: Mapping[str, str]) -> Iterator[Path]:
    """A new private folder that holds `files` and has a plain path. No old report lies there."""
    try:
        # Helena's script passes its folders through `eval`, so no quoting can protect them.
        root = os.path.realpath(tempfile.gettempdir())
        with ExitStack() as cleanup:
            with _uninterrupted():
                folder = Path(
                    tempfile.mkdtemp(prefix="splc-", dir=root if is_plain(root) else "/var/tmp")
                )
                cleanup.callback(_remove, folder)
            for name, text in files.items():
                (folder / name).write_text(text, encoding="utf-8")
            yield folder
    except OSError as error:
        raise LimitError(f"{checker} could not be run: {error}") from error


def _stop(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    with _uninterrupted():
        for process in processes:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.communicate()


def run(
    checker: str,
    command: Sequence[str],
    folder: Path,
    deadline: Deadline,
    environment: Mapping[str, str],
) -> Finished:
    """Run `command` in a `scratch` folder, and end it and its children however the call ends."""
    deadline.check(f"before {checker} started")
    output = bytearray()
    processes: list[subprocess.Popen[bytes]] = []
    # Not a file: a script's `> /dev/stderr` would empty it, and lose the cause of its failure.
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    with open(reading, "rb", 0) as pipe, open(writing, "wb", 0) as programs_end:
        try:
            processes.append(subprocess.Popen(_WARDEN, stdin=subprocess.PIPE, process_group=0))
            program = subprocess.Popen(
                command,
                cwd=folder,
                env={**os.environ, "PWD": str(folder), "TMPDIR": str(folder), **environment},
                stdin=subprocess.DEVNULL,
                stdout=programs_end,
                stderr=subprocess.STDOUT,
                process_group=processes[0].pid,
            )
            processes.append(program)
            while program.poll() is None:
                deadline.check(f"while {checker} was running")
                if select.select([pipe], [], [], _LOOK_EVERY)[0]:
                    output += pipe.read(2**16) or b""
        finally:
            _stop(processes)
        output += pipe.read() or b""
    return Finished(program.returncode, output.decode(errors="replace"))
