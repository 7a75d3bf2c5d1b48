"""S-nets against Figures 1 to 7 of the paper, and the laws of their algebra.

The figures inscribe arcs with net variables (a, b, ...). Here each is replaced by the label of the
buffer place that it comes from or goes to, and the primes that keep the roles apart are dropped.
"""

from collections import Counter
from dataclasses import replace

import pytest

import splc
from splc.snet.algebra import basic, parallel, replicate, sequence
from splc.snet.loops import once
from splc.snet.net import OMEGA, SNet
from splc.spec.process import Action, Step
from splc.terms import NONCE, Var
from tests.commands import STUDIES
from tests.generator import generate, specification

KC = splc.load(STUDIES / "kc.spec")
KAPPA = "(κ)"


def reads(*names):
    return [("read", name, name) for name in names]


def gives(*names):
    return [("give", name, name) for name in names]


SESSION_Z, SESSION_W = "<Sym, z, X, Y>", "<Sym, w, X, Y>"

FIGURE_1 = [
    *reads("Y", "X", "w", "y", "Ψ"),
    *gives("x"),
    ("read", KAPPA, SESSION_W),
    ("give", "Ω", "{Ψ, {y}<Sym, w, X, Y>, x}"),
]
FIGURE_2 = [
    *reads("X", "Y", "Z", "x", "u"),
    *gives("y", "z"),
    ("read", KAPPA, "<Sym, u, X, Z>"),
    ("give", KAPPA, SESSION_Z),
    ("read", "Ω", "{{X, Y, <Sym, z, X, Y>, x}<Sym, u, X, Z>, {x}<Sym, z, X, Y>, y}"),
]
FIGURE_3 = [
    ("IN", [("read", "Ω", "Ψ1"), *gives("Ψ1")]),
    ("IN", [("read", "Ω", "Ψ2"), *gives("Ψ2")]),
    ("OUT", [*reads("Ψ1", "Ψ2"), ("give", "Ω", "{Ψ1, Ψ2}")]),
]
FIGURE_4 = [
    (
        "IN",
        [
            *FIGURE_3[0][1],
            ("read", "Ω", "Ψ2"),
            ("take", "(am)", "l"),
            ("give", "(am)", "l'"),
            ("give", "(ss 2)", "Ψ2"),
        ],
    ),
    ("IN", [*FIGURE_3[1][1], ("take", "(ss 2)", "Ψ2")]),
    FIGURE_3[2],
    ("flush", [("take", "Ψ1", "Ψ1"), ("take", "Ψ2", "Ψ2")]),
]
FIGURE_5 = [
    ("OUT", [*reads("X", "Y"), *gives("x"), ("give", "Ω", "{X, Y, x}")]),
    ("IN", FIGURE_2),
    (
        "OUT",
        [
            *reads("X", "Y", "z", "y"),
            ("read", KAPPA, SESSION_Z),
            ("give", "Ω", "{y}<Sym, z, X, Y>"),
        ],
    ),
]
TICKET = "{X, Y, <Sym, w, X, Y>, x}"
FIGURE_6 = [
    ("IN", [*gives("X", "Y", "x"), ("read", "Ω", "{X, Y, x}")]),
    (
        "OUT",
        [
            *reads("X", "Y", "Z", "x", "u", "v"),
            *gives("w"),
            ("read", KAPPA, "<Sym, u, X, Z>"),
            ("read", KAPPA, "<Sym, v, Y, Z>"),
            ("give", KAPPA, SESSION_W),
            ("give", "Ω", "{" + TICKET + "<Sym, u, X, Z>, " + TICKET + "<Sym, v, Y, Z>}"),
        ],
    ),
]
FIGURE_7 = [
    (
        "IN",
        [
            *reads("u", "Z", "Y"),
            *gives("X", "w", "y", "Ψ"),
            ("read", KAPPA, "<Sym, u, Y, Z>"),
            ("give", KAPPA, SESSION_W),
            ("read", "Ω", "{Ψ, {X, Y, <Sym, w, X, Y>, y}<Sym, u, Y, Z>}"),
        ],
    ),
    ("OUT", FIGURE_1),
    (
        "IN",
        [
            *reads("Y", "X", "w", "x"),
            ("read", KAPPA, SESSION_W),
            ("read", "Ω", "{x}<Sym, w, X, Y>"),
        ],
    ),
]


def part_of(net, owner):
    return SNet(
        tuple(place for place in net.places if place.owner in (owner, "")),
        tuple(transition for transition in net.transitions if transition.owner == owner),
    )


def control(transition, kind):
    return [a.place for a in transition.arcs if a.kind == kind and a.place.status != "buffer"]


def buffer_arcs(transition):
    arcs = (arc for arc in transition.arcs if arc.place.status == "buffer")
    return sorted((arc.kind, arc.place.label, ", ".join(map(str, arc.terms))) for arc in arcs)


def assert_drawn_as(net, figure):
    """The net has the figure's transitions, in a row, with its buffer places and arcs."""
    drawn = [(label, sorted(arcs)) for label, arcs in figure]
    assert [(t.label, buffer_arcs(t)) for t in net.transitions] == drawn
    buffers = {place for _, arcs in figure for _, place, _ in arcs}
    assert sorted(place.label for place in net.having("buffer")) == sorted(buffers)
    (place,) = net.having("entry")
    for transition in net.transitions:
        assert control(transition, "take") == [place]
        assert not control(transition, "read")
        (place,) = control(transition, "give")
    assert place in net.having("entry" if figure[-1][0] == "flush" else "exit")


def statuses(net):
    return Counter(place.status for place in net.places)


@pytest.mark.parametrize(
    ("run", "figure", "buffers"),
    [("Init#1", FIGURE_5, 9), ("Serv#1", FIGURE_6, 9), ("Resp#1", FIGURE_7, 10)],
)
def test_the_roles_of_kao_chow_are_figures_5_to_7(run, figure, buffers):
    net = part_of(splc.compile(KC).snet.figure, run)
    assert_drawn_as(net, figure)
    assert statuses(net) == {"entry": 1, "internal": len(figure) - 1, "exit": 1, "buffer": buffers}


def test_one_copy_of_spy1_is_figure_3():
    net = once("Spy1", splc.compile(KC).snet.loops[0].steps)
    assert_drawn_as(net, FIGURE_3)
    assert statuses(net) == {"entry": 1, "internal": 2, "exit": 1, "buffer": 3}


def test_the_loop_of_spy1_is_figure_4():
    net = part_of(splc.compile(KC).snet.figure, "Spy1")
    assert_drawn_as(net, FIGURE_4)
    assert statuses(net) == {"entry": 1, "internal": 3, "buffer": 5}
    assert net.transitions[0].guard == "(Ψ1, Ψ2) ∉ l ∧ l' = l.(Ψ1, Ψ2)"


def test_only_the_listed_spies_have_nets():
    owners = {transition.owner for transition in splc.compile(KC).snet.figure.transitions}
    assert owners == {"Init#1", "Serv#1", "Resp#1", "Spy1", "Spy2", "Spy4", "Spy6"}


def test_the_third_phase_marks_entries_parameters_keys_and_omega():
    net = splc.compile(KC).snet.figure
    marked = {place: tokens for place, tokens in net.marking.items() if tokens}
    assert [marked.pop(place) for place in net.having("entry")] == [((),)] * 7
    omega = {str(message) for (message,) in marked.pop(OMEGA)}
    old = "{A, B, <Sym, n3, A, B>, a}"
    leftover = "{" + old + "<Sym, n1, A, S>, " + old + "<Sym, n2, B, S>}"
    assert omega == {"X", "pk(X)", "A", "B", "S", "<Sym, n3, A, B>", leftover}
    contexts = {
        "Init#1": {"X": ["A"], "Y": ["B"], "Z": ["S"], "u": ["n1"], KAPPA: ["<Sym, n1, A, S>"]},
        "Serv#1": {
            "Z": ["S"],
            "u": ["n1"],
            "v": ["n2"],
            KAPPA: ["<Sym, n1, A, S>", "<Sym, n2, B, S>"],
        },
        "Resp#1": {"Y": ["B"], "Z": ["S"], "u": ["n2"], KAPPA: ["<Sym, n2, B, S>"]},
    }
    found = {(p.owner, p.label): [str(t) for (t,) in tokens] for p, tokens in marked.items()}
    assert found == {(run, p): v for run, places in contexts.items() for p, v in places.items()}


def output(index, variable="x"):
    return basic("R", Step(index, None, Action("out", Var(variable, NONCE))))


def shape(net):
    """The net without the names of its control places, which only its arcs tell apart."""

    def around(place):
        arcs = ((t.step, a.kind) for t in net.transitions for a in t.arcs if a.place == place)
        return place.status, place.label * (place.status == "buffer"), tuple(sorted(arcs))

    return Counter(map(around, net.places))


P, Q, R, T = (output(index, variable) for index, variable in enumerate("xxyz"))


def test_sequence_joins_exit_and_entry_and_merges_buffers():
    assert shape(sequence(P, Q)) == {
        ("entry", "", ((0, "take"),)): 1,
        ("internal", "", ((0, "give"), (1, "take"))): 1,
        ("exit", "", ((1, "give"),)): 1,
        ("buffer", "x", ((0, "read"), (1, "read"))): 1,
        ("buffer", "Ω", ((0, "give"), (1, "give"))): 1,
    }


def test_parallel_merges_nothing_but_buffers():
    assert statuses(parallel((P, Q, R))) == {"entry": 3, "exit": 3, "buffer": 3}


def test_sequence_combines_every_exit_with_every_entry():
    net = sequence(parallel((P, Q)), parallel((R, T)))
    joined = [arcs for status, _, arcs in shape(net).elements() if status == "internal"]
    assert sorted(joined) == [((a, "give"), (b, "take")) for a in (0, 1) for b in (2, 3)]


@pytest.mark.parametrize("middle", [Q, parallel((Q, T)), sequence(Q, T)])
def test_sequence_is_associative(middle):
    assert shape(sequence(sequence(P, middle), R)) == shape(sequence(P, sequence(middle, R)))


def test_parallel_is_associative_and_commutative_but_sequence_does_not_commute():
    assert shape(parallel((parallel((P, Q)), R))) == shape(parallel((R, parallel((Q, P)))))
    assert shape(sequence(P, Q)) != shape(sequence(Q, P))


def test_nil_is_neutral():
    assert sequence(P, SNet()) == sequence(SNet(), P) == parallel((P, SNet())) == P


def test_replication_is_copies_in_parallel():
    copies = iter((P, Q, R, T))
    assert replicate(lambda: next(copies), 3) == parallel((P, Q, R))


def test_each_copy_has_its_own_variables_and_shares_the_earlier_ones():
    spec = specification("""
        agents A
        role R(X) = out new {x} x. !in pat {y} {x, y}
        run R(A)
        claim c: never done(R)
    """)
    net = part_of(splc.compile(spec, splc.Options(copies=3)).snet.figure, "R#1")
    first, *copies = net.transitions
    assert control(first, "give") == [place for t in copies for place in control(t, "take")]
    assert all(("read", "x", "x") in buffer_arcs(transition) for transition in copies)
    written = {place for t in copies for kind, place, _ in buffer_arcs(t) if kind == "give"}
    assert len(written) == len(net.having("exit")) == 3


def test_runs_of_one_role_share_omega_alone():
    twice = replace(KC, runs=(*KC.runs, replace(KC.runs[0], label="again")))
    net = splc.compile(twice).snet.figure
    first, second = (
        {arc.place for t in part_of(net, run).transitions for arc in t.arcs}
        for run in ("Init#1", "again")
    )
    assert first & second == {OMEGA}


@pytest.mark.parametrize("seed", range(40))
def test_generated_nets_are_well_formed(seed):
    net = splc.compile(specification(generate(seed))).snet.figure
    assert len(set(net.places)) == len(net.places)
    assert {arc.place for t in net.transitions for arc in t.arcs} <= set(net.places)
    for transition in net.transitions:
        assert control(transition, "take")
        assert control(transition, "give")
        assert not any(arc.place == OMEGA and arc.kind == "take" for arc in transition.arcs)
