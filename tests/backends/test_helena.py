"""Helena's model, options and report. test_external.py has what Maude shares with it."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from splc.backends.helena import Helena, calling, model
from splc.backends.helena.options import read_options
from splc.backends.snakes import TokenGame

import splc
from splc.errors import InputError, Source
from tests.backends.test_external import (
    AWKWARD,
    SAFE,
    assert_as_expected,
    check,
    needs_helena,
    script,
    why_unknown,
)
from tests.commands import STUDIES
from tests.generator import specification


def real_helena():
    """A shell command that runs Helena with its helpers, which lie beside it."""
    path = Path(shutil.which("helena")).resolve()
    return f'PATH={shlex.quote(str(path.parent))}:"$PATH" exec {shlex.quote(str(path))}'


def text_of(spec, **options):
    return Helena().model(splc.compile(spec, splc.Options(**options))).files["model.lna"]


def code(text):
    return re.sub("//.*", "", text)


def report(result, name="no_attack", stored=0, processed=0, options=""):
    return (
        f"<helenaReport><searchReport><action>check</action><property>{name}</property>"
        f"<searchResult>{result}</searchResult><searchOptions>{options}</searchOptions>"
        f"</searchReport><statisticsReport><graphStatistics><statesStored>{stored}</statesStored>"
        f"<statesProcessed>{processed}</statesProcessed></graphStatistics></statisticsReport>"
        "</helenaReport>"
    )


def test_the_model_is_high_level_and_names_its_steps():
    spec = splc.load(STUDIES / "kc.spec")
    text, net = text_of(spec), splc.compile(spec).net
    assert re.findall(r"transition (\w+) \{", code(text)) == [t.name for t in net.transitions]
    assert any(len(transition.bindings) > 1 for transition in net.transitions)
    assert "p_Init_1_y : <( x_y )>;" in text
    assert "dom : c_nonce * c_nonce" in text
    assert "// Resp#1 step 3: in {x}<Sym, w, X, Y>" in text
    assert "// The markings that attack authentication" in text


@pytest.mark.parametrize("spies", ["fused", "loop"])
def test_the_spies_and_hurried_outputs_alone_have_priorities(spies):
    text = code(text_of(splc.load(STUDIES / "kc.spec"), spies=spies))
    bodies = dict(re.findall(r"transition (\w+) \{(.*?)\n  \}", text, re.S))
    ranked = [name for name, body in bodies.items() if "priority" in body]
    spying = [name for name in bodies if name.startswith("t_Spy")]
    assert spying
    assert ranked == [*spying, "t_Init_1_step_1_out", "t_Serv_1_step_2_out", "t_Resp_1_step_2_out"]
    highest = [int(number) for number in re.findall(r"priority : (\d+)", text)]
    assert highest == sorted(set(highest), reverse=True)
    assert highest[-1] > 0


def test_the_users_words_stay_in_comments():
    text = text_of(specification(AWKWARD))
    assert "Zoë" in text
    assert code(text).isascii()
    declared = re.findall(r"(?:type|place|transition|function) (\w+)", code(text))
    assert len({name.lower() for name in declared}) == len(declared)
    words = set(re.findall(r"\w+", code(text)))
    assert words.isdisjoint({"NULL", "struct", "main", "while", "list", "min", "lambda"})


def test_a_file_name_stays_in_its_comment():
    text = SAFE.read_text("utf-8").replace("protocol ", "# ")
    written = text_of(splc.parse(Source("one\nstray\rstray.spec", text)))
    assert "stray" in written
    assert "stray" not in code("\n".join(written.splitlines()))


def wide():
    """One step has over 300 enabled bindings, and only the last of them attacks."""
    names = [f"n{number}" for number in range(18)]
    sealed = ", ".join(f"{{{name}}}k(A, A)" for name in names)
    return specification(
        f"agents A  nonces {', '.join(names)}  public {sealed}  environment Spy1\n"
        "role R(X) = in pat {x, y} {{x}k(X, X), {y}k(X, X)}. out {x, y}k(X, X)  run R(A)\n"
        "claim last: never knows({n17, n16}k(A, A)) expect attack"
    )


def twice():
    """Each of two runs has 196 enabled bindings, so together they have too many."""
    names = [f"n{number}" for number in range(14)]
    sealed = ", ".join(f"{{{name}}}k(A, A)" for name in names)
    return specification(
        f"agents A  nonces {', '.join(names)}  public {sealed}  environment Spy1\n"
        "role R(X) where (X = A) = in pat {x, y} {{x}k(X, X), {y}k(X, X)}. out {x, y}k(X, X)\n"
        "claim both: never knows({n13, n12}k(A, A)) and knows({n12, n13}k(A, A)) expect attack"
    )


@pytest.mark.parametrize(("spec", "runs"), [(wide(), None), (twice(), 2)])
def test_no_transition_has_more_enabled_bindings_than_helena_can_keep(spec, runs):
    net = splc.compile(spec, splc.Options(runs=runs)).net
    game = TokenGame(net)
    state = game.initial
    while joins := [f for f in game.enabled(state) if f.transition.kind == "join"]:
        state = game.fire(state, joins[0])
    assert len(game.enabled(state)) > model.MAX_ENABLED

    def covers(rule, firing):
        if rule.transition is not firing.transition:
            return False
        if rule.rows:
            return rule.transition.bindings.index(firing.values) + 1 in rule.rows
        return rule.fixed.items() <= firing.binding.items()

    rules = model.rules_of(net)
    counts = [sum(covers(rule, firing) for firing in game.enabled(state)) for rule in rules]
    assert sum(counts) == len(game.enabled(state))
    assert all(
        n <= rule.enabled <= model.MAX_ENABLED for n, rule in zip(counts, rules, strict=True)
    )


@pytest.mark.parametrize("option", ["-W=4", "--workers=2", "-t=24", "-A=dfs", "-sl=9", "-H=0"])
def test_options_that_keep_the_search_complete(option):
    options = read_options([option])
    assert (options.arguments, options.lossy) == ((option,), ())


@pytest.mark.parametrize("option", ["-H", "-P=1", "-A=RWALK", "-r=0", "--unheard-of"])
def test_options_that_may_skip_states(option):
    assert read_options(["-W=2", option]).lossy == (option,)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("-N=EXPLORE", "splc has to control it"),
        ("--report-file=mine.xml", "splc has to control it"),
        ("-p=other", "splc has to control it"),
        ("-W=2 -t=20", "not an option that Helena can take"),
        ("-W=$(nproc)", "not an option that Helena can take"),
        ("-W=0", "cannot search with -W=0"),
        ("--workers=65536", "cannot search with"),
        ("other.lna", "not an option that Helena can take"),
        ("", "not an option that Helena can take"),
        ("-mf=absent", "machine file 'absent' does not exist"),
    ],
)
def test_refused_options(option, message, tmp_path):
    with pytest.raises(InputError, match=message):
        check(SAFE, "helena", tmp_path, helena=script(tmp_path, ""), helena_options=(option,))


def test_options_and_the_machine_file_reach_the_program(tmp_path):
    (tmp_path / "my machines").write_text("first\n")
    program = script(tmp_path, 'echo "$@" "$(cat machines)"')
    options = "-A=DBFS", "-np=2", f"-mf={tmp_path / 'my machines'}"
    detail = why_unknown(SAFE, "helena", tmp_path, helena=program, helena_options=options)
    assert "-A=BFS -A=DBFS -np=2 -mf=machines -N=CHECK" in detail
    assert detail.endswith("model.lna first")


def test_an_old_report_is_never_read(tmp_path, monkeypatch):
    old = report("propertyHolds")
    assert calling.read_report(old.encode()).results == ("propertyHolds",)
    for folder in (".", "out", "build", ".helena/models/lna/protocol"):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / "report.xml").write_text(old)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert "wrote no report" in why_unknown(SAFE, "helena", tmp_path, helena=script(tmp_path, ""))


@pytest.mark.parametrize(
    ("text", "status", "reason"),
    [
        ("", 0, "cannot be read"),
        (report("propertyHolds")[:-9], 0, "cannot be read"),
        (report("propertyHolds"), 1, "Helena failed"),
        (report("propertyHolds", "other"), 0, "does not answer the question"),
        (report(""), 0, "ended with the result ''"),
        (report("error"), 0, "stopped with an error"),
        (report("timeElapsed"), 0, "reached its time limit"),
        (report("<list><item>propertyHolds</item><item>error</item></list>"), 0, "an error"),
        (report("propertyHolds"), 0, "stored 0 states and processed 0"),
        (report("propertyHolds", stored=9, processed=8), 0, "shows no full search"),
        (report("propertyHolds", stored="nan", processed="inf"), 0, "shows no full search"),
        (
            report(
                "propertyHolds", stored=9, processed=9, options="<partialOrder>on</partialOrder>"
            ),
            0,
            "skipped states under partialOrder on",
        ),
        (report("propertyViolated"), 0, "no trace of it"),
    ],
)
def test_a_report_that_proves_nothing(text, status, reason, tmp_path):
    program = script(tmp_path, f"printf %s {shlex.quote(text)} > report.xml; exit {status}")
    assert reason in why_unknown(SAFE, "helena", tmp_path, helena=program)


@needs_helena
@pytest.mark.parametrize("name", ["kc", "kc_fresh"])
def test_threads(name, tmp_path):
    spec = STUDIES / f"{name}.spec"
    assert_as_expected(check(spec, "helena", tmp_path, helena_options=("-W=2",)))


@needs_helena
@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ("-sl=2", "reached its state limit"),
        ("-t=2", "reached the limit of its state table"),
        ("-H", "may have skipped states"),
    ],
)
def test_an_incomplete_search_gives_unknown(option, reason, tmp_path):
    assert reason in why_unknown(SAFE, "helena", tmp_path, helena_options=(option,))


@needs_helena
def test_a_step_with_many_enabled_bindings(tmp_path):
    assert_as_expected(check(wide(), "helena", tmp_path))


@needs_helena
def test_two_runs_with_many_enabled_bindings(tmp_path):
    assert_as_expected(check(twice(), "helena", tmp_path, runs=2))


@needs_helena
def test_claims_that_all_hold_cost_one_call(tmp_path):
    calls = shlex.quote(str(tmp_path / "calls"))
    wrapper = script(tmp_path, f'echo >> {calls}; {real_helena()} "$@"')
    assert_as_expected(check(STUDIES / "nsl.spec", "helena", tmp_path, helena=wrapper))
    assert (tmp_path / "calls").read_text() == "\n"


@needs_helena
def test_a_search_without_threads_is_not_trusted(tmp_path):
    """Helena says that the property holds. A wrapper gets the option past splc's refusal."""
    wrapper = script(tmp_path, f'{real_helena()} -W=0 "$@"')
    options = {"helena": wrapper, "helena_options": ("-A=DFS",)}
    assert "no full search" in why_unknown(STUDIES / "kc.spec", "helena", tmp_path, **options)


@needs_helena
def test_a_full_search_depth_first_with_threads_is_trusted(tmp_path):
    assert_as_expected(check(SAFE, "helena", tmp_path, helena_options=("-A=DFS", "-W=2")))


@needs_helena
def test_a_time_limit_does_not_hide_an_attack_found_in_time(tmp_path):
    assert_as_expected(check(STUDIES / "kc.spec", "helena", tmp_path, helena_options=("-tl=1",)))


def long_names():
    long = "é" * 17_000
    return specification(
        f"protocol P{long}  agents A  nonces n{long}\n"
        f"role R{long}(X) = out new {{x{long}}} {{x{long}, n{long}}}  run R{long}(A)\n"
        f"claim c{long}: secret x{long} in R{long} expect attack"
    )


def test_no_comment_or_name_outgrows_helenas_lexer():
    words = re.findall(r"//.*|\w+", text_of(long_names()))
    assert max(len(word.encode()) for word in words) < 8192


@needs_helena
def test_long_names(tmp_path):
    assert_as_expected(check(long_names(), "helena", tmp_path))
