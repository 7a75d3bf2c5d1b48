"""Workers: limits, deaths, divided work, and a real Dask cluster."""

import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

import splc as api
from splc.backend import Progress, find_backend
from splc.checking.results import ClaimResult
from splc.checking.updates import Pending
from splc.errors import InputError, LimitError
from splc.running import cluster, scheduler, versions
from splc.running.memory import resident
from splc.running.merging import Ledger
from splc.running.plans import shared_plan
from splc.running.pool import LocalPool
from splc.running.tasks import Ended, InternalError, Task
from tests.commands import (
    ROOT,
    STUDIES,
    chain,
    endless,
    eventually,
    finish,
    gone,
    objects,
    splc,
    start,
    verdicts,
    workers_now,
    workers_of,
)

NSPK, NSL = STUDIES / "nspk.spec", STUDIES / "nsl.spec"


def greet():
    os.write(1, b"noise")
    yield Progress(str(os.getpid()))


def crash():
    yield Progress("about to")
    os.kill(os.getpid(), signal.SIGUSR1)


def blunder():
    yield Progress(str({}["key"]))


def hoard(megabytes):
    yield Progress("hoarding")
    kept = b"x" * megabytes * 2**20
    time.sleep(60)
    yield Progress(str(len(kept)))


def delegate(megabytes):
    subprocess.run([sys.executable, "-c", f"b'x' * {megabytes} * 2**20"], check=True)
    yield Progress("done")


def tidy(path):
    try:
        yield Progress(str(os.getpid()))
        time.sleep(60)
    finally:
        Path(path).write_text("cleaned up")


def deaf():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    yield Progress(str(os.getpid()))
    sum(range(10**15))


@pytest.fixture(params=["fork", "spawn"])
def pool(request, monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 1 if request.param == "fork" else 2)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with closing(LocalPool(1, psutil.Process().memory_info().rss // 2**20 + 300)) as pool:
        yield pool


def until(kind, pool, work, grace=0.2):
    pool.submit(0, Task(work, grace))
    heard = []

    def hear():
        heard.extend(message for _, message in pool.poll(0.05))
        return any(isinstance(message, kind) for message in heard)

    eventually(hear)
    return heard


def test_a_worker_is_kept_and_prints_nothing(pool, capfd, monkeypatch):
    # A copy of pytest may be large enough to be retired at once.
    monkeypatch.setattr("splc.running.worker.resident", lambda: 0)
    first, second = (until(Ended, pool, greet) for _ in range(2))
    assert first == second and first[-1] == Ended() and first[1].text != str(os.getpid())
    assert capfd.readouterr().out == ""


def test_the_pool_outlives_every_failure(pool):
    for work, kind, said in [
        (crash, LimitError, "ended by SIGUSR1"),
        (blunder, InternalError, "a bug in splc"),
    ]:
        failure = until(Ended, pool, work)[-1].failure
        assert isinstance(failure, kind) and said in str(failure)
    assert until(Ended, pool, greet)[-1] == Ended()


def test_a_worker_that_dies_while_idle_costs_no_task(pool, monkeypatch):
    monkeypatch.setattr("splc.running.worker.resident", lambda: 0)
    worker = psutil.Process(int(until(Ended, pool, greet)[1].text))
    worker.kill()
    eventually(lambda: gone(worker))
    assert until(Ended, pool, greet)[-1] == Ended()


def test_a_new_interpreter_loads_nothing_from_the_user_s_folder(pool, tmp_path, monkeypatch):
    (tmp_path / "selectors.py").write_text("raise SystemExit(7)")
    monkeypatch.chdir(tmp_path)
    assert until(Ended, pool, greet)[-1] == Ended()


def test_the_memory_limit_binds_the_worker_and_not_its_programs(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    # A forked worker starts out as large as this process, which earlier tests have grown.
    limit = resident() + 100
    with closing(LocalPool(1, limit)) as pool:
        hoarded = until(Ended, pool, partial(hoard, limit + 50))[-1]
        assert f"memory limit of {limit} MB" in str(hoarded.failure)
        assert until(Ended, pool, partial(delegate, limit + 50))[-1] == Ended()


def test_a_stopped_worker_cleans_up_or_is_killed(pool, tmp_path):
    for work, grace in [(partial(tidy, tmp_path / "note"), 30), (deaf, 0.2)]:
        worker = psutil.Process(int(until(Progress, pool, work, grace)[-1].text))
        pool.cancel(0)
        pool.close()
        assert not worker.is_running()
    assert (tmp_path / "note").read_text() == "cleaned up"


def test_a_timeout_gives_the_largest_finished_bound_and_is_for_each_file(tmp_path):
    done = splc("--json", "--timeout", 2, *endless(tmp_path), chain(tmp_path, 1))
    first, next_file = objects(done)
    (claim,) = first["claims"]
    assert claim["verdict"] == "unknown" and 1 <= claim["bound"] < 64
    assert "time limit of 2 s" in claim["detail"] and f"at most {claim['bound']}" in claim["detail"]
    assert verdicts(next_file) == {"kept": "attack"}


SLOW_READER = """
import time
from splc import cli, frontends
from splc.running import batch
batch._LEAST_TO_READ, parse = 0, frontends.parse
frontends.parse = lambda file, *rest: time.sleep(600 * ("nsl" in file.path)) or parse(file, *rest)
cli.main()
"""


@pytest.mark.parametrize("more", [(), ("--claim", "kept")])
def test_the_time_limit_holds_while_a_file_is_read(more, tmp_path):
    command = [sys.executable, "-c", SLOW_READER, "--json", "--timeout", "2", *more]
    done = finish(subprocess.Popen([*command, NSL, chain(tmp_path, 1)], stdout=subprocess.PIPE))
    slow, next_file = objects(done)
    assert slow["errors"] == ["the time limit of 2 s was reached while the file was being read"]
    assert list(verdicts(next_file)) == ["kept"]


def test_a_worker_can_be_given_standard_input():
    process = start("--json", "--timeout", 40, "/dev/stdin", stdin=subprocess.PIPE)
    (saved,) = objects(finish(process, NSPK.read_text("utf-8")))
    assert verdicts(saved)["responder_nonce"] == "attack"


def test_too_little_memory_is_unknown(tmp_path):
    done = splc("--json", "--memory", 1, *endless(tmp_path))
    assert done.returncode == 3
    assert "memory limit of 1 MB" in objects(done)[0]["claims"][0]["detail"]


def test_a_killed_worker_costs_only_its_file(tmp_path):
    process = start("--json", *endless(tmp_path), chain(tmp_path, 1))
    (worker,) = workers_of(process)
    eventually(lambda: worker.cpu_times().user > 0.6)
    worker.kill()
    (killed,), (attacked,) = (each["claims"] for each in objects(finish(process)))
    assert (killed["verdict"], attacked["verdict"]) == ("unknown", "attack")
    assert "SIGKILL" in killed["detail"] and killed["bound"] >= 1


@pytest.mark.parametrize(
    ("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_no_worker_outlives_the_command(sent, status, tmp_path):
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = start("--jobs", 2, *endless(tmp_path), chain(tmp_path, 66), preexec_fn=listening)
    eventually(lambda: len(workers_of(process)) == 2)
    workers = workers_of(process)
    process.send_signal(sent)
    assert finish(process).returncode == status
    eventually(lambda: all(map(gone, workers)))


def essence(saved):
    """All but which of the smallest attacks was found."""
    claims = [
        (claim["name"], claim["verdict"], claim["bound"], claim["detail"], claim["scenario"])
        for claim in saved["claims"]
    ]
    return saved["file"], saved["backend"], saved["warnings"], claims


MIXED = """
role Init(X, Y) = out new {x} {x, X}pk(Y). in pat {y} {x, y}pk(X). out {y}pk(Y)
role Resp(Y) = in pat {x, X} {x, X}pk(Y). out new {y} {x, y}pk(X). in {y}pk(Y)
role Wait(X) = in pat {z} {z}k(X, X)
claim attacked: secret y in Resp
claim proved: secret x in Init
claim agreed: agree Init(X, Y, x, y) with Resp(X, Y, x, y)
claim empty: secret z in Wait
"""


@pytest.fixture
def mixed(tmp_path):
    (tmp_path / "mixed.spec").write_text(MIXED)
    return tmp_path / "mixed.spec"


def test_divided_work_gives_the_serial_result(mixed):
    serial, *divided = (
        objects(splc("--json", "--runs", 3, "--jobs", jobs, mixed))[0] for jobs in (1, 2, 8)
    )
    assert {"attack", "vacuous"} < set(verdicts(serial).values()) and serial["warnings"]
    assert [essence(each) for each in divided] == [essence(serial)] * 2


def test_a_part_that_repeats_itself_or_dies_costs_no_other_its_claims(mixed):
    spec, options = api.load(mixed), api.Options(runs=3)
    ledger = Ledger(spec, options, shared_plan(spec, options, find_backend("clingo"), 4))
    (first,), (second,), *_ = (part.claims for part in ledger.parts)
    answer = ClaimResult(first, "holds", "", bound=3)
    assert list(ledger.enter(0, answer)) == [answer] and not list(ledger.enter(0, answer))
    pending = ClaimResult(second, "unknown", "", detail="clear up to 1", bound=1)
    assert not list(ledger.enter(1, Pending(pending)))
    (lost,) = ledger.enter(1, Ended(LimitError("killed")))
    assert (lost.verdict, lost.bound, lost.detail) == ("unknown", 1, "killed; clear up to 1")
    assert [ledger.needs(part) for part in range(5)] == [False, False, True, True, True]


@pytest.fixture
def dask(tmp_path):
    """Starts parts of a cluster on loopback, in a folder of their own."""
    pytest.importorskip("distributed")
    folder, started = tmp_path / "cluster", []
    folder.mkdir()

    def launch(kind, *arguments, **variables):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *arguments]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--scheduler-file", "scheduler.json"]
        env = {**os.environ, "TMPDIR": str(folder), **variables}
        started.append(subprocess.Popen(command, cwd=folder, env=env, stderr=subprocess.DEVNULL))
        return started[-1]

    def address():
        try:
            return json.loads((folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    try:
        launch.scheduler = launch("scheduler", "--port", "0")
        launch.workers = [launch("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        launch.address, launch.folder = eventually(address), folder
        yield launch
    finally:
        for process in started:
            process.kill()
            process.wait()


def busy(dask, seconds=0):
    """A Dask worker that has been at a task for so long, and the task's process."""
    for worker in dask.workers:
        with suppress(psutil.NoSuchProcess):
            for child in workers_now(worker):
                if child.cpu_times().user >= seconds:
                    return worker, child
    return None


def test_a_cluster_that_loses_a_worker_and_whose_scheduler_freezes_and_dies(dask, mixed, tmp_path):
    arguments = ("--json", "--runs", 3, mixed.name, NSPK, NSL)
    serial = objects(splc(*arguments, cwd=tmp_path))
    remote = ("--scheduler", dask.address)

    process = start(*remote, "-o", "models", *arguments, cwd=tmp_path)
    worker, task = eventually(lambda: busy(dask))
    worker.kill()
    assert list(map(essence, objects(finish(process)))) == list(map(essence, serial))
    eventually(lambda: gone(task))
    assert sorted(os.listdir(tmp_path / "models")) == ["mixed", "nsl", "nspk"]
    assert not (dask.folder / "models").exists()

    process = start(*remote, "--jobs", 1, "--json", "--timeout", 6, *endless(tmp_path), NSPK)
    _, task = eventually(lambda: busy(dask))
    dask.scheduler.send_signal(signal.SIGSTOP)
    done = finish(process)
    assert done.returncode == 3 and "has not answered" in objects(done)[1]["claims"][0]["detail"]
    done = splc(*remote, "--timeout", 1, NSPK)
    assert done.returncode == 2 and "no Dask scheduler answers" in done.stderr
    dask.scheduler.send_signal(signal.SIGCONT)
    eventually(lambda: gone(task))

    process = start(*remote, "--jobs", 1, "--json", *endless(tmp_path))
    _, task = eventually(lambda: busy(dask, seconds=1))
    dask.scheduler.kill()
    done = finish(process)
    assert done.returncode == 3 and "cluster" in objects(done)[0]["claims"][0]["detail"]
    eventually(lambda: gone(task))


def test_a_dask_worker_that_has_a_nanny(dask):
    for worker in dask.workers:
        worker.kill()
    nanny = psutil.Process(dask("worker", "--nthreads", "1").pid)
    done = splc("--json", "--scheduler", dask.address, NSPK)
    started = nanny.children(recursive=True)
    nanny.terminate()
    eventually(lambda: all(map(gone, started)))
    assert verdicts(objects(done)[0])["responder_nonce"] == "attack"


def test_a_cluster_with_another_splc_is_refused_by_name(dask, tmp_path):
    (tmp_path / "older" / "splc").mkdir(parents=True)
    (tmp_path / "older" / "splc" / "__init__.py").write_text("raise ImportError('splc')")
    for worker in dask.workers:
        worker.kill()
    with pytest.importorskip("distributed").Client(dask.address, set_as_default=False) as client:
        eventually(lambda: not client.nthreads())
        process = start("--scheduler", dask.address, NSPK)
        eventually(lambda: client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.tasks]))
    # This worker joins after splc has asked for the versions, and is there for the next call.
    dask("worker", "--no-nanny", PYTHONPATH=str(tmp_path / "older"))
    done = finish(process)
    assert done.returncode == 3 and "a machine has no splc, or an older one" in done.stdout
    done = splc("--scheduler", dask.address, NSPK)
    assert done.returncode == 2
    assert "has no splc, or an older one, but this machine has splc" in done.stderr


def test_a_dropped_task_is_put_down_to_other_libraries():
    def machine(python, dask):
        return {"packages": {"python": python, "dask": dask}}

    ours, theirs = machine("3.11.2.final.0", "2025.1"), machine("3.12.1.final.0", "2025.1")
    assert versions.other_libraries({"client": ours, "scheduler": ours, "workers": {}}) == ""
    said = versions.other_libraries({"client": ours, "scheduler": ours, "workers": {"w": theirs}})
    assert said.startswith("a worker has Python 3.12, but this machine has 3.11; install the same")


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch, request):
    pytest.importorskip("distributed")
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 1)
    request.addfinalizer(partial(logging.disable, logging.NOTSET))
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers at"):
            cluster.connect(f"tcp://127.0.0.1:{unused.getsockname()[1]}", None)


def test_a_missing_extra_is_a_clear_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask") as raised:
        cluster.connect("tcp://127.0.0.1:1", None)
    assert "cluster" in raised.value.diagnostics[0].hint
