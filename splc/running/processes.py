"""Starts a worker process, as a copy of this one or as a new interpreter."""

from __future__ import annotations

import os
import signal
import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from threading import Thread
from typing import Protocol

from splc.running.worker import serve


class Process(Protocol):
    """The part of `subprocess.Popen` that a pool needs."""

    def poll(self) -> int | None: ...

    def wait(self) -> int: ...

    def kill(self) -> None: ...


@dataclass
class _Forked:
    pid: int
    status: int | None = None

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int:
        return self._reap(0) or 0

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)

    def _reap(self, flags: int) -> int | None:
        if self.status is None:
            try:
                pid, status = os.waitpid(self.pid, flags)
            except ChildProcessError:
                # Whoever started splc had SIGCHLD ignored, so the system keeps no status.
                pid, status = self.pid, 0
            self.status = os.waitstatus_to_exitcode(status) if pid else None
        return self.status


def fork(memory: int, others: Iterable[socket.socket]) -> tuple[Process, socket.socket]:
    """The cheap way, for a process without threads. `others` lead to the earlier workers."""
    ours, theirs = socket.socketpair()
    if pid := os.fork():
        theirs.close()
        return _Forked(pid), ours
    try:
        # A worker learns of its parent's death only if nobody else holds the parent's end.
        for channel in (ours, *others):
            channel.close()
        serve(theirs.makefile("rb"), theirs.makefile("wb"), memory)
    finally:
        os._exit(1)


def spawn(memory: int, others: Iterable[socket.socket]) -> tuple[Process, socket.socket]:
    """The way that works everywhere. Threads join its pipes to a socket, which can be polled."""
    from subprocess import PIPE, Popen

    # -P keeps the user's folder off the module path.
    command = [sys.executable, "-P", "-c", "from splc.running.worker import main; main()"]
    command += [str(memory), str(sys.getrecursionlimit())]
    process = Popen(command, stdin=PIPE, stdout=PIPE, start_new_session=True)
    ours, theirs = socket.socketpair()
    stdin, stdout = process.stdin, process.stdout
    assert stdin and stdout

    def send() -> None:
        with suppress(OSError), stdin:
            while data := theirs.recv(2**16):
                stdin.write(data)
                stdin.flush()

    def receive() -> None:
        with theirs, stdout:
            with suppress(OSError):
                while data := os.read(stdout.fileno(), 2**16):
                    theirs.sendall(data)
            with suppress(OSError):
                theirs.shutdown(socket.SHUT_RDWR)

    for pump in (send, receive):
        Thread(target=pump, daemon=True).start()
    return process, ours
