"""The `splc` command. This module sees to it that the process always ends in good order."""

from __future__ import annotations

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

# A status of the verdicts' own would be read as one, so these are the shell's for the signals.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def _terminate(number: int, _: object) -> NoReturn:
    raise SystemExit(128 + number)


def main() -> NoReturn:
    # Most objects are modules and terms, which stay for good: looking for garbage seldom pays.
    gc.set_threshold(100_000)
    try:
        for name in ("SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _terminate)
        if hasattr(signal, "SIGCHLD"):
            # If whoever started splc ignores it, the system keeps no worker's exit status.
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        # Imported here, so that Ctrl-C during start-up is handled too.
        from splc.cli.command import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        with suppress(OSError):
            os.write(2, b"\nsplc: interrupted\n")
        status = _INTERRUPTED
    except BrokenPipeError:
        status = _PIPE_CLOSED
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            # Or else Python tries again as it exits, and complains.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()
    sys.exit(status)
