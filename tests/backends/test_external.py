"""What Helena and Maude have in common: fallback, failure, cleaning up, and right verdicts."""

import os
import shlex
import shutil
import signal
from functools import partial
from itertools import count, islice
from pathlib import Path

import psutil
import pytest
from splc.backends import external
from splc.backends.asking import answers, firings_named
from splc.backends.helena.options import read_options

import splc
from splc.errors import LimitError
from splc.output import RECORD
from tests import commands
from tests.commands import STUDIES, eventually, finish, gone, objects, verdicts
from tests.generator import generate, specification

CHECKERS = ["helena", "maude"]
MODELS = {"helena": ["model.lna", "model.prop.lna"], "maude": ["model.maude"]}
EXAMPLES = ["kc", "kc_fresh", "nspk", "nsl"]
SAFE = STUDIES / "kc_fresh.spec"

needs_helena = pytest.mark.skipif(not shutil.which("helena"), reason="no package: Helena")
needs_maude = pytest.mark.skipif(not shutil.which("maude"), reason="Maude is not installed")
REAL = [pytest.param("helena", marks=needs_helena), pytest.param("maude", marks=needs_maude)]

# Every name is reserved in Helena, Maude, C or Python, or is another's twin without its accent.
AWKWARD = """
protocol place
agents Zoë, Zoe, NULL, None, Ζωή
nonces int, list, epsilon, lambda, min, mod
role transition(Type, Sort) = out new {struct, é, e} {struct, {é}k(Type, Sort), {e}pk(Sort)}
role endm(Type, Sort) = in pat {def, x', x''} {def, {x'}k(Sort, Type), {x''}pk(Type)}. out x'
run main: transition(Zoë, Zoe)
run while: endm(Zoe, Zoë)
public int, list, {epsilon, lambda, min, mod}k(NULL, None), {mod}pk(Ζωή)
claim révélé: secret é in transition expect attack
claim return: secret e in transition expect holds
"""

TEMPORAL = """
agents A, B  nonces a, b
role I(X, Y) = out new {x} {x}k(X, Y). in b. out a
role R(X, Y) = in pat {y} {y}k(X, Y). out b
run I(A, B)  run R(A, B)
claim ordered: never @I[sends(a) and previously receives(b)] expect attack
claim skipped: never @I[sends(a) and not once receives(b)] expect holds
claim forged: never exists x: @R[once receives({x}k(A, B))] and not @I[once sends({x}k(A, B))]
    expect holds
"""


def small_specifications(number):
    """The first generated texts whose nets any tool can walk in a moment, in every order."""

    def is_small(text):
        net = splc.compile(specification(text)).net
        return sum(len(transition.bindings) for transition in net.transitions) <= 25

    return list(islice(filter(is_small, map(generate, count())), number))


def script(folder, text, name="checker"):
    path = folder / name
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


def check(spec, checker, folder, **options):
    """The results by claim, from the checker itself."""
    spec = splc.load(spec) if isinstance(spec, Path) else spec
    options = splc.Options(backend=checker, fallback=False, output=folder / "out", **options)
    return {result.name: result for result in splc.check(spec, options).claims}


def assert_as_expected(results):
    found = {name: result.verdict for name, result in results.items()}
    assert found == {name: result.claim.expect for name, result in results.items()}, [
        result.detail for result in results.values()
    ]
    assert all(result.attack for result in results.values() if result.verdict == "attack")


def why_unknown(spec, checker, folder, **options):
    (result,) = check(spec, checker, folder, **options).values()
    assert result.verdict == "unknown"
    return result.detail


@pytest.fixture
def scratch(tmp_path_factory):
    """An empty folder for TMPDIR, with a name that splc need not avoid."""
    folder = tmp_path_factory.mktemp("scratch")
    assert external.is_plain(str(folder))
    return folder


@pytest.mark.parametrize("checker", CHECKERS)
def test_without_the_checker_snakes_finds_the_attack(checker, tmp_path):
    arguments = "--backend", checker, "--json", STUDIES / "kc.spec"
    done = commands.splc(*arguments, cwd=tmp_path, env={"PATH": str(tmp_path)})
    (saved,) = objects(done)
    assert (done.returncode, saved["backend"]) == (1, "snakes")
    assert verdicts(saved) == {"authentication": "attack"}
    assert f"no program called '{checker}' on PATH" in saved["warnings"][0]
    assert sorted(os.listdir(tmp_path / "splc-out" / "kc")) == [RECORD, *MODELS[checker]]


@pytest.mark.parametrize("checker", CHECKERS)
def test_no_fallback_makes_it_an_error(checker, tmp_path):
    arguments = "--backend", checker, f"--{checker}", "./absent", "--no-fallback", SAFE
    done = commands.splc(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert "'./absent' does not exist" in done.stderr
    assert "holds" not in done.stdout


def test_a_folder_or_a_plain_file_is_no_program(tmp_path):
    (tmp_path / "text").touch()
    for path in (tmp_path, tmp_path / "text"):
        assert "is not an executable file" in external.why_missing("Helena", str(path))


@pytest.mark.parametrize("checker", CHECKERS)
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("exit 0", "it exited with status 0"),
        ("echo 'error: no gcc' >&2; echo bye; exit 7", "status 7 and said: error: no gcc"),
        ("kill -s KILL $$", "it was killed by signal 9"),
        (r"printf '\377\033[2J'", "it exited with status 0"),
    ],
)
def test_a_failing_checker_gives_unknown(checker, text, reason, tmp_path):
    detail = why_unknown(SAFE, checker, tmp_path, **{checker: script(tmp_path, text)})
    assert reason in detail
    assert "\x1b" not in detail


@pytest.mark.parametrize("checker", CHECKERS)
def test_a_program_that_cannot_start_gives_unknown(checker, tmp_path):
    program = script(tmp_path, "")
    Path(program).write_text("neither a script nor a binary")
    assert "could not be run" in why_unknown(SAFE, checker, tmp_path, **{checker: program})


def hanging(checker, folder, scratch, *arguments):
    """splc, once its checker and that one's child hang. Both ignore polite signals."""
    pids = shlex.quote(str(folder / "pids"))
    program = script(
        folder,
        f"trap '' INT TERM HUP\nmktemp\nsleep 600 &\necho $$ $! > ids; mv ids {pids}\nwait",
    )
    process = commands.start(
        *("--backend", checker, f"--{checker}", program, "-o", folder / "out", *arguments, SAFE),
        env={"TMPDIR": str(scratch)},
        start_new_session=True,
        # A shell has its background jobs ignore Ctrl-C, and pytest may be one.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    ids = eventually(lambda: (folder / "pids").exists() and (folder / "pids").read_text().split())
    family = psutil.Process(process.pid).children(recursive=True)
    assert set(map(int, ids)) < {member.pid for member in family}
    assert os.listdir(scratch)
    return process, family


@pytest.mark.parametrize("checker", CHECKERS)
def test_the_time_limit_leaves_nothing_behind(checker, tmp_path, scratch):
    process, family = hanging(checker, tmp_path, scratch, "--timeout", 4, "--json")
    done = finish(process)
    assert (done.returncode, verdicts(*objects(done))) == (3, {"authentication": "unknown"})
    assert "time limit" in done.stdout
    assert os.listdir(scratch) == []
    assert eventually(lambda: all(map(gone, family)))


@pytest.mark.parametrize(
    ("checker", "number"),
    [("helena", signal.SIGINT), ("maude", signal.SIGINT), ("helena", signal.SIGTERM)],
)
def test_an_interrupt_leaves_nothing_behind(checker, number, tmp_path, scratch):
    process, family = hanging(checker, tmp_path, scratch)
    os.killpg(process.pid, number)
    done = finish(process)
    assert done.returncode == 128 + number
    assert "holds" not in done.stdout
    assert os.listdir(scratch) == []
    assert eventually(lambda: all(map(gone, family)))


def test_the_checker_does_not_outlive_a_killed_splc(tmp_path, scratch):
    process, family = hanging("helena", tmp_path, scratch)
    os.killpg(process.pid, signal.SIGKILL)
    finish(process)
    assert eventually(lambda: all(map(gone, family)))


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([("t_unheard_of", ())], "a step that is not in the net"),
        ([("t_R_1_step_1_out_X", ("v_A",))], "a step that is not in the net"),
        ([("t_R_1_step_2_out_X", ())], "the net cannot follow"),
        ([("t_R_1_step_1_out_X", ())], "attacks no claim"),
    ],
)
def test_a_wrong_trace_is_no_attack(steps, reason):
    text = "agents A  role R(X) = out X. out X  run R(A)  claim c: never done(R)"
    compilation = splc.compile(specification(text))
    ask = partial(firings_named, "It", steps=steps)
    with pytest.raises(LimitError, match=reason):
        list(answers("It", compilation, compilation.goals, ask))


@pytest.mark.parametrize("checker", REAL)
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples(name, checker, tmp_path):
    assert_as_expected(check(STUDIES / f"{name}.spec", checker, tmp_path))


@pytest.mark.parametrize("checker", REAL)
@pytest.mark.parametrize("name", ["kc", "kc_fresh"])
def test_kao_chow_with_the_papers_spies(name, checker, tmp_path):
    assert_as_expected(check(STUDIES / f"{name}.spec", checker, tmp_path, spies="loop"))


@pytest.mark.parametrize("checker", REAL)
def test_temporal_claims(checker, tmp_path):
    assert_as_expected(check(specification(TEMPORAL), checker, tmp_path))


@pytest.mark.parametrize("checker", REAL)
def test_awkward_names_and_paths(checker, tmp_path):
    folder = tmp_path / "my files $(x) é"
    folder.mkdir()
    (folder / "a $(y).spec").write_text(AWKWARD, encoding="utf-8")
    (folder / "tools").symlink_to(Path(shutil.which(checker)).parent)
    done = commands.splc(
        *("--backend", checker, f"--{checker}", folder / "tools" / checker, "--no-fallback"),
        *("--json", "a $(y).spec"),
        cwd=folder,
        env={"TMPDIR": str(folder)},
    )
    (saved,) = objects(done)
    assert (saved["backend"], verdicts(saved)) == (checker, {"révélé": "attack", "return": "holds"})
    assert any("Zoë" in step["message"] for step in saved["claims"][0]["trace"])
    assert sorted(os.listdir(folder / "splc-out" / "a $(y)")) == [RECORD, *MODELS[checker]]
    assert sorted(os.listdir(folder)) == ["a $(y).spec", "splc-out", "tools"]


@pytest.mark.parametrize("checker", REAL)
def test_two_checks_at_once(checker, tmp_path, scratch):
    arguments = "--backend", checker, "--no-fallback", "--json", "-o", tmp_path
    processes = [
        commands.start(*arguments, file, env={"TMPDIR": str(scratch)})
        for file in (STUDIES / "kc.spec", SAFE)
    ]
    found = [verdicts(*objects(finish(process))) for process in processes]
    assert found == [{"authentication": "attack"}, {"authentication": "holds"}]
    assert os.listdir(scratch) == []


GCC_WARNS = """In file included from model.c:3,
                 from main.c:1:
htbl.c: In function 'htbl_insert':
htbl.c:31:7: warning: implicit declaration of function 'context_error'
   31 |       context_error("cannot insert");
      |       ^~~~~~~~~~~~~
htbl.c:9:1: note: declared here
/usr/bin/ld: warning: model.o: missing .note.GNU-stack section
"""


@pytest.mark.parametrize(
    "cause",
    ["model.c:7:1: error: expected ';'", "helena: line 9: 41 Segmentation fault", "Warning: bad"],
)
def test_a_compilers_warning_is_never_quoted_as_the_cause(cause):
    assert str(external.Finished(1, GCC_WARNS + cause)).endswith(f"and said: {cause}")
    assert str(external.Finished(1, GCC_WARNS)) == "it exited with status 1"


@pytest.mark.parametrize("checker", CHECKERS)
@pytest.mark.parametrize("call", ["os.killpg", "signal.pthread_sigmask", "signal.SIGKILL"])
def test_without_posix_the_checker_is_missing(checker, call, tmp_path, monkeypatch):
    program = {checker: script(tmp_path, "")}
    monkeypatch.delattr(call)
    with pytest.raises(splc.InputError, match="cannot be run on this system"):
        check(SAFE, checker, tmp_path, **program)


@pytest.mark.parametrize(
    "cause",
    ["/usr/bin/ld: a.o:(.bss+0x0): multiple definition of x", "line 499: bc: command not found"],
)
def test_the_cause_of_a_failure_outlives_the_scripts_own_message(tmp_path, cause):
    failing = f"echo '{cause}' >&2; echo 'error: compilation failed' > /dev/stderr; exit 1"
    options = splc.Options(backend="helena", helena=script(tmp_path, failing), output=tmp_path)
    for claim in splc.check(splc.load(SAFE), options).claims:
        assert claim.verdict == "unknown" and cause in claim.detail


@pytest.mark.parametrize("option", ["-t=31", "--hash-size=32", "-t=0", "-t"])
def test_a_table_that_helena_cannot_make_is_refused(option):
    with pytest.raises(splc.InputError, match="cannot make the table"):
        read_options([option])
    assert read_options(["-t=30"]).arguments == ("-t=30",)
