"""Runs the command as a user does, and watches the processes that it starts."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent
STUDIES = ROOT / "case_studies"
SPLC = (sys.executable, "-m", "splc")
PATIENCE = 120


def chain(folder, links):
    """A file whose attack takes one run for each link."""
    names = [f"n{number}" for number in range(links + 1)]
    sealed = [f"{{{a}, {b}}}k(A, A)" for a, b in pairwise(names)]
    path = folder / f"chain{links}.spec"
    path.write_text(
        f"agents A\nnonces {', '.join(names)}\npublic n0, {', '.join(sealed)}\n"
        "role Next(X) = in pat {a, b} {a, {a, b}k(X, X)}. out b\n"
        f"claim kept: never knows({names[-1]})\n"
    )
    return path


def endless(folder):
    """Arguments for a check that has no proof, no attack within its bound, and a vast search."""
    return "--runs", 64, chain(folder, 65)


def start(*arguments, env=None, **popen):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        [*SPLC, *map(str, arguments)],
        env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
        encoding="utf-8",
        **streams | popen,
    )


def finish(process, typed=None):
    try:
        out, err = process.communicate(typed, timeout=PATIENCE)
    finally:
        process.kill()
    assert "Traceback" not in (err or ""), err
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def splc(*arguments, **popen):
    return finish(start(*arguments, **popen))


def register_back_end(folder, name, target, group="splc.backends"):
    """Gives a command that runs in this folder one more entry point."""
    installed = folder / f"{name}-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\n{name} = {target}\n")


def objects(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def verdicts(saved):
    return {claim["name"]: claim["verdict"] for claim in saved["claims"]}


def eventually(condition):
    """The condition's first true value."""
    end = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.02)
    return value


def workers_now(process):
    """Beside new interpreters, multiprocessing starts a process that tracks their locks."""
    workers = []
    for child in psutil.Process(process.pid).children():
        with suppress(psutil.NoSuchProcess):
            if "resource_tracker" not in " ".join(child.cmdline()):
                workers.append(child)
    return workers


def workers_of(process):
    return eventually(lambda: workers_now(process))


def gone(process):
    """Linux shows a zombie once the main thread ends, but tells the parent after the last."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
    except psutil.NoSuchProcess:
        return True
