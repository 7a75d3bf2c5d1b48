"""The drawing of the S-net, read back from Graphviz itself."""

import json
import shutil
import subprocess
from collections import Counter

import pytest
from lxml import etree
from splc.backends import dot

import splc
from splc.errors import InputError, Source
from splc.frontends import parse
from tests.commands import ROOT
from tests.generator import generate, specification

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


def example(name):
    return splc.load(ROOT / "case_studies" / f"{name}.spec")


def model(spec, **options):
    return dot.Dot().model(splc.compile(spec, splc.Options(backend="dot", **options)))


def graph(spec, **options):
    (text,) = (text for name, text in model(spec, **options).files.items() if name.endswith(".dot"))
    return text


class Layout:
    """Graphviz's reading of a graph. Arcs are (source, target, directed, label)."""

    def __init__(self, text):
        done = subprocess.run(["dot", "-Tjson0"], input=text.encode(), capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        read = json.loads(done.stdout)
        objects = read["objects"]
        self.titles = [o["label"].partition("\\l")[0] for o in objects if "pos" not in o]
        self.nodes = [o for o in objects if "pos" in o and o.get("shape") != "none"]
        self.arcs = []
        for edge in read["edges"]:
            ends = [objects[edge["tail"]], objects[edge["head"]]]
            if "dir" in edge:
                ends = ends[::-1] if edge["dir"] == "back" else ends
                self.arcs.append((*ends, edge["dir"] != "none", edge.get("label", "").strip()))

    def around(self, transition):
        """The labels of the buffers that a transition takes from, reads and gives to."""
        found = {"take": set(), "read": set(), "give": set()}
        for source, target, directed, _ in self.arcs:
            for here, there, verb in ((source, target, "give"), (target, source, "take")):
                if here["label"].startswith(transition + "\\n") and there.get("group") != "flow":
                    found[verb if directed else "read"].add(there["label"].split()[0])
        return [" ".join(sorted(labels)) for labels in found.values()]


def height(node):
    return float(node["pos"].split(",")[1])


FIGURES = {
    "Spy1": [
        ["am", "Ω", "am ss2 Ψ1"],
        ["ss2", "Ω", "Ψ2"],
        ["", "Ψ1 Ψ2", "Ω"],
        ["Ψ1 Ψ2", "", ""],
    ],
    "Init": [["", "X Y", "x Ω"], ["", "X Y Z u x Ω κ", "y z κ"], ["", "X Y y z κ", "Ω"]],
    "Serv": [["", "Ω", "X Y x"], ["", "X Y Z u v x κ", "w Ω κ"]],
    "Resp": [["", "Y Z u Ω κ", "X w y Ψ κ"], ["", "X Y w y Ψ κ", "x Ω"], ["", "X Y w x Ω κ", ""]],
}
"""For each transition of the paper's Figures 4 to 7, what it takes, reads and gives."""


@needs_graphviz
@pytest.mark.parametrize("name", FIGURES)
def test_the_papers_figures(name):
    layout = Layout(graph(example("kc"), only=name))
    assert len(layout.titles) == 1
    count = sum(node.get("shape") == "box" for node in layout.nodes)
    assert [layout.around(f"t{number + 1}") for number in range(count)] == FIGURES[name]


@pytest.mark.parametrize("name", FIGURES)
def test_the_manual_shows_the_products_pictures(name):
    picture = etree.parse(str(ROOT / "docs" / "images" / f"{name}.svg"))
    text = graph(example("kc"), only=name)
    words = {word.strip() for word in picture.xpath("//*[local-name() = 'text']/text()")}
    assert len(words) > 10
    assert [word for word in words if word.replace("\xa0", "") not in text] == []


@needs_graphviz
@pytest.mark.parametrize("seed", [None, *range(8)])
def test_every_node_and_arc_is_drawn_and_control_flows_down(seed):
    spec = example("kc") if seed is None else specification(generate(seed))
    net, layout = splc.compile(spec).snet.figure, Layout(graph(spec))
    assert len(layout.nodes) == len(net.places) + len(net.transitions)
    kinds = (kind for t in net.transitions for kind, _ in {(a.kind, a.place) for a in t.arcs})
    assert Counter(arc[2] for arc in layout.arcs) == Counter(kind != "read" for kind in kinds)
    assert len(layout.titles) == len({place.owner for place in net.places} - {""})
    for source, target, _, _ in layout.arcs:
        if source.get("group") == target.get("group") == "flow":
            assert (height(source) > height(target)) != source["label"].endswith("flush")


@needs_graphviz
@pytest.mark.parametrize(
    ("options", "titles"),
    [
        ({"only": "Init"}, ["Init#1: Init(X, Y)", "Init#2: Init(X, Y)"]),
        ({"only": "Init#2"}, ["Init#2: Init(X, Y)"]),
        ({"only": "SpyFresh"}, ["SpyFresh"]),
        ({"only": "Init", "runs": 3}, ["Init(X, Y)"]),
    ],
)
def test_only(options, titles):
    assert Layout(graph(example("nspk"), **options)).titles == titles


def test_parameters_are_unmarked_under_runs():
    assert '"Y = B"' in graph(example("nspk"), only="Resp")
    assert '"Y"' in graph(example("nspk"), only="Resp", runs=2)


IDLE = """agents A  role R(X) = out X  role Idle(X) = out X  run R(A)
spy Mute = in pat {Ψ} Ψ  spy Off = out A  environment Mute, Spy1  claim c: never done(R)"""


@pytest.mark.parametrize(
    ("name", "message", "hint"),
    [
        ("spy1", "no role, run or spy called 'spy1'", "did you mean `Spy1`?"),
        ("", "no role, run or spy called ''", "--only takes R, Spy1 or R#1"),
        ("Idle", "role Idle has no run", "--runs"),
        ("Mute", "spy Mute has nothing to send", "--only takes"),
        ("Off", "spy Off is not in the environment", "`environment`"),
        ("Spy3", "spy Spy3 is not in the environment", "`environment`"),
    ],
)
def test_a_name_that_is_not_in_the_net(name, message, hint):
    with pytest.raises(InputError, match=message) as error:
        model(specification(IDLE), only=name)
    assert hint in error.value.diagnostics[0].hint


@needs_graphviz
def test_the_users_text_stays_text():
    long = "n" * 20_000
    text = f"""agents Zoë  role node(X) = out new {{{long}}} {{{long}, X}}  run node(Zoë)
    environment none  claim c: never done(node)"""
    files = model(parse(Source('a" <b> &lt; }\n\\.spec', text))).files
    assert list(files) == ["model.dot", "model.svg"]
    shown = "".join(etree.fromstring(files["model.svg"].encode()).itertext())
    assert 'a" <b> &lt; }' in shown
    assert "X = Zoë" in shown
    assert long in "".join(shown.split())


@needs_graphviz
def test_export_writes_the_graph_and_its_picture(tmp_path):
    options = splc.Options(backend="dot", only="Init#1", output=tmp_path)
    assert not splc.export(example("kc"), options).remarks
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["Init_1.dot", "Init_1.svg"]


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (None, "Graphviz is not installed"),
        ("#!/bin/sh\necho 'out of memory' >&2; exit 1", "Graphviz failed (out of memory)"),
        ("#!/bin/sh\necho '<svg>'", "Graphviz failed (exit status 0)"),
        ("#!/bin/sh\nwhile :; do :; done", "Graphviz was stopped after 0.5 s"),
        ("not a program", "Graphviz could not be started"),
    ],
)
def test_says_why_there_is_no_picture(script, reason, tmp_path, monkeypatch):
    if script:
        (tmp_path / "dot").write_text(script)
        (tmp_path / "dot").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(dot, "GRAPHVIZ_SECONDS", 0.5)
    drawn = model(example("kc"))
    assert list(drawn.files) == ["model.dot"]
    assert reason in drawn.remarks[0]
