"""Saved results: those of earlier releases open, and those that do not fit are refused.

Never rewrite a .json file in tests/saved: it stands for the results that users have kept.
"""

import json
import re

import pytest

import splc
from splc.play.player import open_saved
from splc.report.saved import FORMAT, to_json
from tests.commands import ROOT, STUDIES

SAVED = ROOT / "tests" / "saved"
STORED = {
    "kc.spec": {"authentication": 9},
    "relay.spec": {"payload": 36},
    "oracle.spec": {"leak": 12, "twice": 13},
    "challenge.spdl": {"challenge.R.r": 11},
}


def stored(name):
    return json.loads((SAVED / name).with_suffix(".json").read_text(encoding="utf-8"))


@pytest.fixture
def reopen(tmp_path):
    def opened(saved, spec, **options):
        path = tmp_path / "result.json"
        path.write_bytes(saved if isinstance(saved, bytes) else json.dumps(saved).encode())
        return dict(open_saved(path, splc.load(SAVED / spec), splc.Options(**options)))

    return opened


@pytest.fixture
def refusal(reopen):
    def message(saved, spec, **options):
        with pytest.raises(splc.InputError) as caught:
            reopen(saved, spec, **options)
        (diagnostic,) = caught.value.diagnostics
        assert diagnostic.hint
        assert "result.json" in str(diagnostic)
        return str(diagnostic)

    return message


def fields(value, path=""):
    if isinstance(value, list):
        return {field for item in value for field in fields(item, path)}
    if isinstance(value, dict):
        return {f for k, v in value.items() for f in (f"{path}.{k}", *fields(v, f"{path}.{k}"))}
    return set()


def bare(saved):
    """With only the fields that every release has promised."""
    claims = [
        {
            "name": claim["name"],
            "verdict": claim["verdict"],
            "trace": [{k: s[k] for k in ("run", "action", "message")} for s in claim["trace"]],
        }
        for claim in saved["claims"]
    ]
    return {k: saved[k] for k in ("file", "protocol", "backend", "warnings")} | {"claims": claims}


@pytest.mark.parametrize("name", STORED)
def test_results_in_format_1_open(reopen, name):
    saved = stored(name)
    assert saved["format"] == 1
    attacks = reopen(saved, name)
    assert {claim: len(attack.steps) for claim, attack in attacks.items()} == STORED[name]
    for claim in saved["claims"]:
        steps = attacks[claim["name"]].steps if claim["trace"] else ()
        assert [(s.run, s.action, str(s.message), {u + 1 for u in s.uses}) for s in steps] == [
            (s["run"], s["action"], s["message"], set(s["uses"])) for s in claim["trace"]
        ]


def test_no_field_of_format_1_is_dropped_and_the_manual_lists_each():
    options = splc.Options()
    today = fields(to_json(splc.check(splc.load(SAVED / "oracle.spec"), options), options))
    assert fields([stored(name) for name in STORED]) <= today
    manual = (ROOT / "docs" / "seeing-attacks.md").read_text(encoding="utf-8")
    assert {field.rpartition(".")[2] for field in today} <= set(re.findall(r"`(\w+)`", manual))


@pytest.mark.parametrize(
    ("path", "runs"),
    [
        (STUDIES / "nspk.spec", None),
        (STUDIES / "nspk.spec", 2),
        (STUDIES / "nspk_temporal.spec", None),
        (STUDIES / "tmn.AnB", 2),
        (STUDIES / "denning_sacco_pk.AnB", 4),
        (ROOT / "tests" / "spdl" / "needham-schroeder.spdl", 2),
        (ROOT / "tests" / "spdl" / "match.spdl", 2),
        (SAVED / "oracle.spec", None),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_fresh_attack_opens_as_it_was_found(reopen, path, runs):
    options = splc.Options(runs=runs)
    result = splc.check(splc.load(path), options)
    found = {claim.name: claim.attack for claim in result.claims if claim.attack}
    opened = reopen(to_json(result, options), path)
    assert found
    assert opened.keys() == found.keys()
    for name, attack in found.items():
        assert (opened[name].runs, opened[name].happened) == (attack.runs, attack.happened)
        assert [(s.action, s.message, s.event) for s in opened[name].steps] == [
            (s.action, s.message, s.event) for s in attack.steps
        ]


@pytest.mark.parametrize("name", ["kc.spec", "relay.spec", "oracle.spec"])
def test_the_bare_fields_are_enough_for_listed_runs(reopen, name):
    attacks = reopen(bare(stored(name)), name)
    assert {claim: len(attack.steps) for claim, attack in attacks.items()} == STORED[name]


def test_the_bare_fields_do_not_say_who_plays_a_chosen_run(refusal):
    assert "lists the runs" in refusal(bare(stored("challenge.spdl")), "challenge.spdl")


@pytest.mark.parametrize(
    "resave",
    [
        lambda saved: (json.dumps(saved) + "\r\n").encode("utf-16"),
        lambda saved: json.dumps(saved, ensure_ascii=False).encode("utf-8-sig"),
        lambda saved: json.dumps([saved], indent=2, sort_keys=True).encode(),
        lambda saved: json.dumps(json.loads(json.dumps(saved), parse_int=float)).encode(),
        lambda saved: json.dumps(saved | {"file": "moved.spec", "later": [1]}).encode(),
        lambda saved: f"{json.dumps(stored('relay.spec'))}\n{json.dumps(saved)}\n".encode(),
    ],
    ids=["powershell", "mark", "indented list", "1.0", "moved and extended", "two files"],
)
def test_a_result_opens_however_it_was_saved(reopen, resave):
    saved = stored("kc.spec")
    assert reopen(resave(saved), "kc.spec") == reopen(saved, "kc.spec")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "holds no result"),
        (b"authentication: attack\n", "result.json:1:1: this is not JSON"),
        ((SAVED / "kc.json").read_bytes()[:900], "this is not JSON"),
        (b"[" * 100_000, "nests too deeply"),
        (b"7", "must be a JSON object"),
        (b"{}", '"claims" must be a list'),
        (b'{"claims": []}', "holds no attack"),
        (b'{"claims": [{"name": "c", "verdict": "attack"}]}', '"trace" must be a list'),
        (b'{"claims": [], "copies": 1000000000}', '"copies" must be from 1'),
        (b'{"format": %d}' % (FORMAT + 1), f"reads up to format {FORMAT}"),
    ],
    ids=range(10),
)
def test_a_file_that_is_no_result_is_refused(refusal, content, reason):
    assert reason in refusal(content, "kc.spec")


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("relay.spec", "has no such claim"),
        (STUDIES / "kc_fresh.spec", "does not fit"),
    ],
    ids=["unrelated", "repaired"],
)
def test_another_specification_is_refused(refusal, spec, reason):
    assert reason in refusal(stored("kc.spec"), spec)


@pytest.mark.parametrize(
    ("number", "change", "reason"),
    [
        (1, {"message": "<Sym, n2, B, S>"}, "at step 1, <Sym, n2, B, S> is not public"),
        (2, {"message": "n2"}, "at step 2, Spy2 (decompose) cannot get n2"),
        (2, {"action": "Spy5"}, "at step 2, there is no spy Spy5"),
        (4, {"message": "{A, B}"}, "at step 4, step 1 of Resp#1 has the form"),
        (4, {"run": "Resp#9"}, "at step 4, Resp#9 is no run"),
        (5, {"action": "in"}, "at step 5, Resp#1 cannot do `in` next"),
        (6, {"message": "zz"}, "at step 6, "),
        (6, {"message": "{x@Resp#1"}, "at step 6, `{x@Resp#1` is not a message"),
        (9, {"message": "{a}<Sym, n3, A, B>"}, "at step 9, step 3 of Resp#1 has the form"),
        (9, {"message": 5}, 'step 9: "message" must be a string'),
    ],
)
def test_a_tampered_step_is_refused_by_its_number(refusal, number, change, reason):
    saved = stored("kc.spec")
    saved["claims"][0]["trace"][number - 1] |= change
    assert reason in refusal(saved, "kc.spec")


@pytest.mark.parametrize("name", ["kc.spec", "challenge.spdl"])
def test_a_trace_that_lacks_a_needed_step_is_refused(refusal, name):
    trace = stored(name)["claims"][-1]["trace"]
    for position in (n for n, step in enumerate(trace) if step["action"] != "public"):
        saved = stored(name)
        del saved["claims"][-1]["trace"][position]
        assert "does not fit" in refusal(saved, name)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"arguments": ["Eve", "Alice"]}, "played by the dishonest Eve"),
        ({"arguments": ["Alice"]}, "needs one agent for each parameter"),
        ({"role": "Nobody"}, "there is no role Nobody"),
    ],
)
def test_a_tampered_run_is_refused(refusal, change, reason):
    saved = stored("challenge.spdl")
    saved["claims"][1]["attack"]["runs"][0] |= change
    assert reason in refusal(saved, "challenge.spdl")


def test_the_file_cannot_make_an_agent_dishonest(refusal):
    saved = stored("challenge.spdl")
    saved["claims"][1]["attack"]["dishonest"].append("Bob")
    saved["claims"][1]["trace"][1]["message"] = "sk(Bob)"
    assert "sk(Bob) is not public" in refusal(saved, "challenge.spdl")


def test_options_choose_and_limit_the_attacks(reopen, refusal):
    saved = stored("oracle.spec")
    assert list(reopen(saved, "oracle.spec", claims=("twice",))) == ["twice"]
    assert "no attack on kept" in refusal(saved, "oracle.spec", claims=("kept",))
    assert "more than --runs 1" in refusal(stored("challenge.spdl"), "challenge.spdl", runs=1)
