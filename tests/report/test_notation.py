"""The names under which an attack is shown."""

import re
from dataclasses import replace

import pytest

import splc
from splc.report import terminal
from splc.report.chart import draw, svg
from splc.report.html import page
from splc.report.saved import to_json
from splc.report.story import tell
from tests.commands import ROOT
from tests.texts import checked, narration, spdl


def printed(result):
    attacked = [claim for claim in result.claims if claim.attack]
    assert attacked
    return "\n".join(terminal.verdict(result.specification, claim) for claim in attacked)


@pytest.fixture(scope="module")
def large():
    return splc.check(splc.load(ROOT / "tests" / "spdl" / "macros.spdl"), splc.Options(runs=1))


def test_a_large_attack_has_short_names_and_its_json_has_none(large):
    text = printed(large)
    assert "{MAC(session@C#1, $KDF1), {note@C#1, $KDF1}session@C#1}" in text
    assert text.count("$KDF1 = KDF(clientRandom@C#1, ciphers, groups, nonce") == 1
    assert "Client#1 = ladder.Client(" in text and "ladder.Client#1" not in text
    saved = str(to_json(large, splc.Options()))
    assert "clientRandom@ladder.Client#1" in saved and "$KDF" not in saved


def test_the_names_stand_for_the_messages(large):
    story = tell(large.specification, large.claims[0].attack)
    for line in story.lines:
        text = line.message.rpartition(" = ")[2]
        for name, meaning in story.definitions:
            text = text.replace(name, meaning)
        assert text.replace("@C#", "@ladder.Client#") == str(line.step.message)


def test_a_chart_as_a_file_defines_its_names(large):
    assert "$KDF1 = KDF(" in svg(large.specification, "key", large.claims[0].attack)


def test_a_chain_of_named_hashes_stays_short():
    chain = "".join(f"let t{n + 1} = h(t{n}, t{n}). " for n in range(30))
    result = checked(
        f"hash h\nrole R(X) = out new {{t0}} t0. {chain} out new {{s}} {{s}}t30\n"
        "claim s: secret s in R",
        "--runs 1",
    )
    text = printed(result)
    assert "t30@R#1 = h(t29@R#1, t29@R#1)" in text and "$1" not in text
    assert max(map(len, text.splitlines())) < 120
    assert len(page([result])) < 200_000


def test_a_value_that_two_runs_name_is_named_after_its_sender():
    result = checked(
        "hash h\nrole C(X, Y) = out new {n} n. let proof = {h(n)}sk(Y). in proof\n"
        "role S(Y) = in pat {n} n. let proof = {h(n)}sk(Y). out proof\n"
        "claim s: secret n in C",
        "--runs 2",
    )
    assert "proof@S#1 = " in printed(result) and "proof@C#1" not in printed(result)


def test_a_tower_with_no_names_gets_some():
    macros = "".join(f"macro t{n + 1} = h(t{n}, t{n});" for n in range(8))
    source = spdl(
        "fresh t0: Nonce; send_!1(I, R, t0); claim(I, Secret, t8);", "", "hashfunction h;" + macros
    )
    result = checked(source, "--runs 1")
    spec = result.specification
    bare = replace(spec, roles=tuple(replace(role, names=()) for role in spec.roles))
    story = tell(bare, result.claims[0].attack)
    assert max(len(line.message) for line in story.lines) < 100


def test_values_that_would_look_alike_are_told_apart():
    """Two protocols each have a constant `c`, and each has a role `I`."""
    role = "protocol {0}(I) {{ const c: Nonce; role I {{ {1} }} }}"
    first = role.format("p", "fresh s: Nonce; send_!1(I, I, c, {s}k(I, I)); claim(I, Secret, s);")
    second = role.format("q", "var s: Nonce; recv_!1(I, I, {s}k(I, I)); send_!2(I, I, c, s);")
    text = printed(checked(splc.Source("p.spdl", first + second), "--runs 2"))
    assert "{c, {s@p.I#1}" in text and "{c', s@p.I#1}" in text and "q.I#1 sends" in text


@pytest.mark.parametrize(
    "source",
    [
        spdl("fresh n: Nonce; send_!1(I, R, n); claim(I, Secret, n);", before="const n;"),
        narration(
            "A -> B: pk(A), h(NA), {NA}pk(A)\nB -> A: {NB}pk(A), {NA}pk(A)",
            "NB secret between A, B",
        ),
    ],
    ids=["spdl", "narration"],
)
def test_no_name_is_shown_that_a_front_end_made_up(source):
    if source.path.endswith(".AnB"):
        source = splc.Source(source.path, source.text.replace("B: A, B, pk,", "B: A, B,"))
    text = re.sub(r"(?m)^\S.*", "", printed(checked(source, "--runs 2")))
    assert re.findall(r"\w+_\d|Owner|Unread", text) == []


def test_a_threat_on_a_narration_is_in_its_own_names():
    options = splc.Options(runs=2, despite=("later-keys",))
    result = splc.check(splc.load(ROOT / "case_studies" / "denning_sacco_pk.AnB"), options)
    text = printed(result) + "".join(claim.scenario for claim in result.claims)
    assert "later keys(s)" in text and not re.search("Owner|Is_s", text)


def test_a_leak_is_a_step_of_its_own_everywhere():
    result = checked(
        "role I(A, B) = out new {n} {n}pk(B)\nclaim s: secret n in I despite later keys(B)",
        "--runs 1",
    )
    assert re.search(r"2\. The spies learn a long-term key of \w+, now that I#1", printed(result))
    chart = draw(result.specification.name, "s", tell(result.specification, result["s"].attack))
    assert [row.kind for row in chart.rows] == ["out", "reveal", "spy"]
    assert 'class="step reveal"' in page([result])
