"""The PNML export: its grammar, and the verdicts that other readers get from it."""

import os
import random
import re
import shutil
import subprocess
import sys
from collections import Counter
from functools import cache
from itertools import product
from types import SimpleNamespace

import pytest
from lxml import etree
from splc.backends.pnml import Pnml, mirrors, unfolding

import splc
from splc.bounding.net import (
    All,
    AnyOf,
    BoundedArc,
    BoundedFiring,
    BoundedPlace,
    BoundedTransition,
    Colour,
    Marked,
    Net,
    Unmarked,
    satisfies,
)
from splc.errors import InputError, Source
from splc.frontends import parse
from splc.options import Deadline
from splc.terms import NONCE, Name, Var
from tests.backends.test_external import small_specifications
from tests.checking.test_temporal import GROUPS, with_claims
from tests.commands import ROOT
from tests.generator import generate, specification
from tests.narrations import narrate

GRAMMAR = ROOT.parent / "shared" / "pnml-grammar"
TYPES = {"pt": "ptnet", "symmetric": "symmetricnet"}
EXAMPLES = ["kc", "kc_fresh", "nspk", "nsl"]
QUERIES = "ReachabilityCardinality.xml"

needs_grammar = pytest.mark.skipif(not GRAMMAR.is_dir(), reason="../shared/pnml-grammar is absent")


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"no package: {', '.join(missing)}")


@cache
def example(name):
    return splc.load(ROOT / "case_studies" / f"{name}.spec")


def export(spec, net, **options):
    return Pnml().model(splc.compile(spec, splc.Options(net=net, **options))).files


def export_net(net, kind):
    compilation = SimpleNamespace(
        net=net,
        options=splc.Options(net=kind),
        deadline=Deadline(None),
        specification=SimpleNamespace(name="net"),
        scenario=SimpleNamespace(bound=None),
    )
    return Pnml().model(compilation).files


def write(files, folder):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "model.pnml"


def xml(text):
    """The document, without its namespace."""
    return etree.fromstring(re.sub(' xmlns="[^"]*"', "", text, count=1).encode())


def attacked(spec):
    """splc's own verdicts, in the file's order."""
    verdicts = {claim.name: claim.verdict for claim in splc.check(spec, splc.Options()).claims}
    assert "unknown" not in verdicts.values()
    return [(claim.name, verdicts[claim.name] == "attack") for claim in spec.claims]


def value(node, counts):
    parts = (value(child, counts) for child in node)
    match node.tag:
        case "conjunction" | "disjunction":
            assert len(node) >= 2
            return all(parts) if node.tag == "conjunction" else any(parts)
        case "integer-le":
            return next(parts) <= next(parts)
        case "integer-constant":
            return int(node.text)
        case "tokens-count":
            return sum(counts.get(place.text, 0) for place in node)
    raise AssertionError(node.tag)


def answers(files, markings):
    """Each property's id and truth, given the number of tokens by place in each marking."""
    places = set(xml(files["model.pnml"]).xpath("//place/@id"))
    found = []
    for query in xml(files[QUERIES]):
        assert set(query.xpath(".//place/text()")) <= places
        (formula,) = query.find("formula/exists-path/finally")
        found.append((query.findtext("id"), any(value(formula, counts) for counts in markings)))
    return found


def pm4py_markings(files):
    pytest.importorskip("pm4py")
    from pm4py.objects.petri_net.importer.variants.pnml import import_net_from_string
    from pm4py.objects.petri_net.utils.reachability_graph import marking_flow_petri

    net, start, _ = import_net_from_string(files["model.pnml"].encode())
    markings, _, _ = marking_flow_petri(net, start)
    return [{place.name: count for place, count in marking.items()} for marking in markings]


def evaluate(node, binding):
    """A term of a symmetric net: a truth value, a colour, or a multiset as a list."""
    parts = [evaluate(subterm[0], binding) for subterm in node.iterfind("subterm")]
    operators = {
        "variable": lambda: binding[node.get("refvariable")],
        "useroperator": lambda: node.get("declaration"),
        "dotconstant": lambda: (),
        "tuple": lambda: tuple(parts),
        "numberconstant": lambda: int(node.get("value")),
        "numberof": lambda: parts[0] * [parts[1]],
        "add": lambda: [token for part in parts for token in part],
        "equality": lambda: parts[0] == parts[1],
        "inequality": lambda: parts[0] != parts[1],
        "and": lambda: all(parts),
        "or": lambda: any(parts),
    }
    return operators[node.tag]()


def symmetric_markings(files):
    """Explores the file by the standard's firing rule, over every value of every variable."""
    root = xml(files["model.pnml"])
    sorts = {sort.get("id"): sort.xpath("*/feconstant/@id") for sort in root.iter("namedsort")}
    ranges = {v.get("id"): sorts[v[0].get("declaration")] for v in root.iter("variabledecl")}

    def tokens(labelled, end, binding):
        terms = ((node.get(end), node.findall("*/structure/*")[-1]) for node in labelled)
        return Counter((p, token) for p, term in terms for token in evaluate(term, binding))

    modes = []
    for transition in root.iter("transition"):
        inputs = root.xpath("//arc[@target = $id]", id=transition.get("id"))
        outputs = root.xpath("//arc[@source = $id]", id=transition.get("id"))
        used = {name for arc in inputs + outputs for name in arc.xpath(".//@refvariable")}
        guards = transition.findall("condition/structure/*")
        for values in product(*(ranges[name] for name in used)):
            binding = dict(zip(used, values, strict=True))
            if all(evaluate(guard, binding) for guard in guards):
                modes.append(
                    (tokens(inputs, "source", binding), tokens(outputs, "target", binding))
                )
    queue = [tokens(root.xpath("//place[hlinitialMarking]"), "id", {})]
    seen = {frozenset(queue[0].items())}
    for marking in queue:
        for taken, given in modes:
            if taken.keys() <= marking.keys() and taken <= marking:
                after = marking - taken + given
                if (key := frozenset(after.items())) not in seen:
                    seen.add(key)
                    queue.append(after)
    return [Counter(place for place, _ in marking.elements()) for marking in queue]


EXPLORERS = {"pt": pm4py_markings, "symmetric": symmetric_markings}


@cache
def grammar(net):
    return etree.RelaxNG(etree.parse(str(GRAMMAR / f"{TYPES[net]}.pntd")))


def assert_valid(files, net):
    root = etree.fromstring(files["model.pnml"].encode())
    grammar(net).assertValid(root)
    assert root[0].get("type").endswith("/" + TYPES[net])
    plain = xml(files["model.pnml"])
    ids = plain.xpath("//@id")
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) for name in ids)
    assert len(set(ids)) == len(ids)
    ends = [(arc.get("source"), arc.get("target")) for arc in plain.iter("arc")]
    assert len(set(ends)) == len(ends)


def random_net(seed):
    """A net that uses the whole form: weights, tables, free variables, and any kind of goal."""
    rng = random.Random(seed)
    colour = Colour("c_value", tuple(Name(letter, NONCE) for letter in "abc"))
    variables = Var("x", NONCE), Var("y", NONCE)

    def place(name, kind, width, marked):
        tokens = tuple(product(colour.values, repeat=width))
        initial = tuple(rng.choices(tokens, k=marked))
        shape = variables[:width]
        return BoundedPlace(
            name, name, kind, "", (colour,) * width, shape, shape, initial, tokens, 9
        )

    def arcs(among, most):
        terms = (*variables, *variables, colour.values[0])
        chosen = rng.choices(among, k=rng.randint(0, most))
        return tuple(BoundedArc(p, tuple(rng.choices(terms, k=len(p.colours)))) for p in chosen)

    def goal(depth):
        if depth:
            return rng.choice((All, All, AnyOf))((goal(depth - 1), goal(depth - 1)))
        about = rng.choice([*buffers, *buffers, omega, omega, table, after])
        return rng.choice((Marked, Unmarked))(about, rng.choice([None, *about.tokens]))

    table = place("p_table", "table", 1, 3)
    buffers = [place(f"p_{width}", "buffer", width, 2) for width in range(3)]
    fuel = [place(f"p_fuel{number}", "control", 0, 1) for number in range(3)]
    omega, after = place("p_omega", "omega", 1, 1), place("p_after", "control", 0, 0)
    flow = [(fuel[0], (BoundedArc(after, ()),)), (after, ()), (fuel[1], ()), (fuel[2], ())]
    transitions = tuple(
        BoundedTransition(
            *(f"t_{number}", "step", "", variables, (colour, colour)),
            takes=(BoundedArc(once, ()), *arcs(buffers, seed % 3)),
            reads=arcs([*buffers, omega, omega, table, table], 2),
            gives=then + arcs([*buffers, omega, omega], 2),
            bindings=tuple(product(colour.values, repeat=2)),
            urgent=False,
            event=None,
            message=None,
        )
        for number, (once, then) in enumerate(flow)
    )
    goals = {f"goal{number}": goal(number % 3) for number in range(8)}
    goals |= {"always": All(()), "never": AnyOf(())}
    names = {value: f"v_{value}" for value in colour.values}
    return Net((colour,), names, (table, omega, after, *buffers, *fuel), transitions, goals)


def reachable_goals(net):
    firings = [BoundedFiring(t, values) for t in net.transitions for values in t.bindings]
    queue, markings = [()], {}
    for sequence in queue:
        if (marking := net.marking_after(sequence)) is not None:
            key = tuple(frozenset((+tokens).items()) for tokens in marking.values())
            if markings.setdefault(key, marking) is marking:
                queue += [(*sequence, firing) for firing in firings]
    return [
        (name, any(satisfies(marking, goal) for marking in markings.values()))
        for name, goal in net.goals.items()
    ]


@pytest.mark.parametrize("net", TYPES)
@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_give_their_verdicts(name, net):
    files = export(example(name), net)
    assert list(files) == ["model.pnml", "iscolored", QUERIES]
    assert files["iscolored"] == ("FALSE\n" if net == "pt" else "TRUE\n")
    expected = [(claim.name, claim.expect == "attack") for claim in example(name).claims]
    assert answers(files, EXPLORERS[net](files)) == attacked(example(name)) == expected


def assert_exports_give(spec, expected):
    for net, explore in EXPLORERS.items():
        files = export(spec, net)
        assert answers(files, explore(files)) == expected


@pytest.mark.parametrize("text", small_specifications(20), ids=range(20))
def test_generated_specifications_give_their_verdicts(text):
    spec = specification(text)
    assert_exports_give(spec, attacked(spec))


@pytest.mark.parametrize("group", ["straight", "branches", "two runs"])
def test_temporal_claims_give_their_verdicts(group):
    cases = GROUPS[group][1].values()
    expected = [(f"c{number}", verdict == "attack") for number, verdict in enumerate(cases)]
    assert_exports_give(with_claims(group), expected)


def narration():
    return narrate(
        "A -> B: {NA,A}pk(B)\nB -> A: {NA,NB}pk(A)\nA -> B: {NB}pk(B)",
        goals="B authenticates A on NA\nA authenticates B on NB\nNB secret between A,B",
        knowledge="A: A,B,pk,inv(pk(A)); B: B,pk,inv(pk(B))",
        types="Agent A,B; Number NA,NB; Function pk",
    )


def spdl():
    return splc.load(ROOT / "tests" / "spdl" / "needham-schroeder.spdl")


@pytest.mark.parametrize("read", [narration, spdl])
def test_a_file_with_no_run_line_exports_every_scenario_of_two_runs(read, tmp_path):
    spec = read()
    splc.export(spec, splc.Options(backend="pnml", output=tmp_path))
    files = {path.name: path.read_text() for path in tmp_path.glob("[!.]*")}
    assert "with every scenario of at most 2 runs. -->" in files["model.pnml"]
    results = {r.name: r.verdict for r in splc.check(spec, splc.Options(runs=2)).claims}
    expected = [(claim.name, results[claim.name] == "attack") for claim in spec.claims]
    assert answers(files, pm4py_markings(files)) == expected


@pytest.mark.parametrize(("kind", "cases"), [("pt", 0), ("symmetric", 64), ("symmetric", 1)])
def test_any_net_keeps_its_reachable_goals(kind, cases, monkeypatch):
    monkeypatch.setattr(mirrors, "MAX_CASES", cases)
    seen = Counter()
    # With notes, net 7 has 75,000 markings.
    for seed in (*range(7), *range(8, 14)):
        net = random_net(seed)
        files = export_net(net, kind)
        expected = reachable_goals(net)
        assert answers(files, EXPLORERS[kind](files)) == expected, seed
        seen.update(reached for _, reached in expected[:-2])
        seen["notes"] += "___taken" in files["model.pnml"]
    assert seen[True] > 15 < seen[False]
    assert bool(seen["notes"]) == (cases == 1)


COLOURLESS = "agents A  role R(X) = out X  run R(A)  environment none  claim c: never done(R)"


def varied_exports(net):
    yield from (export(example(name), net) for name in EXAMPLES)
    yield export(example("nspk"), net, spies="loop")
    yield export(specification(COLOURLESS), net)
    yield from (export(specification(generate(seed)), net) for seed in range(4))
    yield export_net(random_net(0), net)


@needs_grammar
@pytest.mark.parametrize("net", TYPES)
def test_lxml_accepts(net):
    for files in varied_exports(net):
        assert_valid(files, net)


@needs_grammar
@pytest.mark.skipif(not shutil.which("jing"), reason="jing is not installed")
@pytest.mark.parametrize("net", TYPES)
def test_jing_accepts(net, tmp_path):
    models = [write(files, tmp_path / str(n)) for n, files in enumerate(varied_exports(net))]
    command = ["jing", "-i", GRAMMAR / f"{TYPES[net]}.pntd", *models]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")


@pytest.mark.parametrize("net", TYPES)
def test_nodes_have_names_and_places_of_their_own(net):
    nodes = xml(export(example("nspk"), net)["model.pnml"]).xpath("//place | //transition")
    assert len({tuple(node.find("graphics/position").values()) for node in nodes}) == len(nodes)
    names = [node.findtext("name/text") for node in nodes]
    assert all(names)
    assert any("Resp#1" in name for name in names)


def test_the_symmetric_net_is_coloured():
    root = xml(export(example("nspk"), "symmetric")["model.pnml"])
    assert root.xpath("//finiteenumeration")
    assert root.xpath("//arc//variable")


def test_mirrors_add_no_marking():
    pt, symmetric = (EXPLORERS[net](export(example("nspk"), net)) for net in TYPES)
    assert len(pt) == len(symmetric)


def test_only_chosen_claims_are_asked():
    files = export(example("nspk"), "pt", claims=("responder_agrees", "initiator_nonce"))
    assert xml(files[QUERIES]).xpath("//id/text()") == ["initiator_nonce", "responder_agrees"]


@needs_grammar
@pytest.mark.parametrize("net", TYPES)
def test_the_users_text_stays_text(net):
    text = """agents Zoë, A'
    role Ünï(X) = in pat {Y'} Y'. out new {ξ} {ξ}<Sym, ξ, X, Y'>
    run Ünï(Zoë)
    claim géheim': secret ξ in Ünï"""
    files = export(parse(Source('a <b> & "c"\n\x01}.spec', text)), net)
    assert_valid(files, net)
    assert "Ünï#1" in files["model.pnml"]
    assert answers(files, EXPLORERS[net](files)) == [("géheim'", False)]


def test_same_bytes_in_other_processes():
    script = (
        "import splc, sys; from splc.backends.pnml import Pnml\n"
        "for net in ('pt', 'symmetric'):\n"
        "    compilation = splc.compile(splc.load(sys.argv[1]), splc.Options(net=net))\n"
        "    print(ascii(Pnml().model(compilation).files))"
    )
    here = [ascii(export(example("nspk"), net)) for net in TYPES]
    for seed in "12":
        command = [sys.executable, "-c", script, ROOT / "case_studies" / "nspk.spec"]
        there = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed})
        assert there.decode().splitlines() == here


def test_a_large_unfolding_is_refused_and_loses_nothing(tmp_path, monkeypatch):
    options = splc.Options(backend="pnml", output=tmp_path)
    splc.export(example("nsl"), options)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(before) == 4
    monkeypatch.setattr(unfolding, "MAX_SIZE", 50)
    with pytest.raises(InputError, match="the limit is 50") as refusal:
        splc.export(example("nspk"), options)
    assert "--net symmetric" in refusal.value.diagnostics[0].hint
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert export(example("nspk"), "symmetric")["iscolored"] == "TRUE\n"


def manual_command(program):
    """The block of docs/exports.md that calls the program, from its `cd` on."""
    blocks = re.findall("```sh\n(.*?)```", (ROOT / "docs" / "exports.md").read_text("utf-8"), re.S)
    (block,) = (block for block in blocks if f"\n{program} " in block)
    return block.partition("\ncd out\n")[2]


@needs("pnml2lts-seq")
@pytest.mark.parametrize("name", EXAMPLES)
def test_ltsmin_gives_the_verdicts(name, tmp_path):
    write(export(example(name), "pt"), tmp_path)
    for claim, attack in attacked(example(name)):
        command = manual_command("pnml2lts-seq").replace("responder_nonce", claim)
        done = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True)
        assert done.returncode == int(attack), claim


@needs("smpt", "mcc")
@pytest.mark.parametrize("name", EXAMPLES)
def test_smpt_gives_the_verdicts(name, tmp_path):
    write(export(example(name), "symmetric"), tmp_path)
    output = subprocess.check_output(["sh", "-c", manual_command("smpt")], cwd=tmp_path, text=True)
    found = re.findall(r"FORMULA (\S+) (TRUE|FALSE)", output)
    assert [(claim, truth == "TRUE") for claim, truth in found] == attacked(example(name))
