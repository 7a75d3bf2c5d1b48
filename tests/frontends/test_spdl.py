"""The SPDL front end: what a file becomes, and what is refused."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import splc
from splc.errors import InputError, Source
from splc.frontends import load, parse
from splc.printing.spec import to_spec
from splc.spec.claims import SUBJECT, And, Equal, Precedes, Some, Subject, Taken
from splc.spec.keys import ALWAYS, KeyPlace
from splc.spec.process import Steps
from splc.terms import AGENT, MSG, NONCE, Var
from tests.commands import ROOT

TESTS = ROOT / "tests"
MODELS = sorted((TESTS / "spdl").glob("*.spdl"))
CORPUS = sorted((TESTS / "corpus").glob("*.spdl"))
SEND = "send_!1(I, R, I);"


def read(text):
    return parse(Source("test.spdl", text))


def protocol(initiator=SEND, responder="", before=""):
    """Line 1 holds `before`, line 3 the initiator's role and line 4 the responder's."""
    return f"{before}\nprotocol p(I, R) {{\nrole I {{ {initiator} }}\nrole R {{ {responder} }}\n}}"


def actions(specification, role="I"):
    return [step.action for step in Steps(specification.role(role).process, 1)]


def refusal(text):
    with pytest.raises(InputError) as caught:
        read(text)
    return caught.value.diagnostics


def test_a_role_becomes_a_process_that_binds_each_variable_once():
    specification = load(TESTS / "spdl" / "needham-schroeder.spdl")
    assert [str(action) for action in actions(specification, "Resp")] == [
        "in pat {na} {na, Init}pk(Resp)",
        "out new {nb} {na, nb}pk(Init)",
        "in {nb}pk(Resp)",
    ]
    assert [str(agent) for agent in specification.role("Resp").parameters] == ["Resp", "Init"]
    assert specification.name == "nspk"
    assert not specification.runs


def test_a_claim_stands_where_it_was_written():
    specification = read(protocol(f"fresh n; {SEND} claim(I, Secret, n); send_!2(I, R, n);"))
    (claim,) = specification.claims
    assert claim.property.subject == Subject("I", 1, (Var("I", AGENT), Var("R", AGENT)))
    assert (claim.name, claim.text, claim.span.line) == ("p.I.I1", "Secret n", 3)
    assert [action.new for action in actions(specification)] == [(Var("n", MSG),), ()]


def test_claims_get_scythers_labels_and_signals_are_not_reported():
    claims = "claim(I, Empty); claim(I, Alive); claim_x(I, Alive); claim_x(I, Alive);"
    specification = read(protocol(SEND + claims + "claim(I, Running, R, I); claim(I, Alive);"))
    assert [claim.name for claim in specification.claims] == ["p.I.I2", "p.I.x", "p.I.I3", "p.I.I6"]


def test_roles_of_several_protocols_carry_the_protocols_name_and_idle_ones_are_dropped():
    specification = load(TESTS / "spdl" / "helpers.spdl")
    names = [role.name for role in specification.roles]
    assert names == ["main.I", "main.R", "other.X", "@signer.X"]


def test_types_become_sorts():
    declarations = "var a: Nonce; var b: Agent; var c: Ticket; var d; var e: Data; var f: msg;"
    text = protocol(declarations + "recv_!1(R, I, a, b, c, d, e, f);", before="usertype msg;")
    sorts = [var.sort for var in actions(read(text))[0].pat]
    assert sorts == [NONCE, AGENT, MSG, MSG, "Data", "msg_type"]


def test_an_inner_name_hides_an_outer_one():
    text = protocol("send_!1(I, R, n, R); var n, R: Agent; recv_!2(R, I, n, R);", before="const n;")
    sent, received = actions(read(text))
    assert str(sent.message) == "{n, R}"
    assert received.pat == (Var("n_2", AGENT), Var("R_2", AGENT))


def test_added_agents_avoid_the_files_names():
    specification = read(protocol("fresh Alice, Eve: Nonce; send_!1(I, R, Alice, Eve);"))
    assert [str(agent) for agent in specification.agents] == ["Bob", "Charlie"]
    assert [str(agent) for agent in specification.dishonest] == ["Mallory"]


def test_declarations_outside_a_role_belong_to_the_role_that_uses_them():
    text = protocol("send_1(I, R, n);", "recv_1(I, R, x);", before="fresh n: Nonce; var x: Nonce;")
    specification = read(text)
    assert str(actions(specification, "I")[0]) == "out new {n} n"
    assert str(actions(specification, "R")[0]) == "in pat {x} x"


def test_inversekeys_of_key_functions_follows_the_manual_and_says_so():
    before = "const pk2: Function; secret sk2: Function; inversekeys(sk2, pk2);"
    specification = read(protocol("send_!1(I, R, {I}pk2(R), {R}sk2(I));", before=before))
    assert str(actions(specification)[0].message) == "{{I}<Pub, pk2, R>, {R}<Priv, pk2, I>}"
    assert [str(term) for term in specification.public] == ["<Pub, pk2, X1>"]
    assert "Scyther's manual" in specification.warnings[0].message


def test_synchronisation_asks_each_condition_once():
    text = protocol(
        "fresh n; send_1(I, R, {n, I}pk(R));",
        "var m; recv_1(I, R, {m, I}pk(R)); claim(R, Nisynch);",
    )
    i, r, partner = Var("I", AGENT), Var("R", AGENT), "partner_I"
    conditions = (
        Taken(partner, 0),
        Equal(partner, i, SUBJECT, i),
        Equal(partner, r, SUBJECT, r),
        Equal(partner, Var("n", MSG), SUBJECT, Var("m", MSG)),
        Precedes(partner, 0, SUBJECT, 0),
    )
    assert read(text).claims[0].property.requirement == Some(partner, "I", And(conditions))


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ("claim(I, Commit, R, I);", "no `Running` signal"),
        ("claim(I, SID, R);", "`SID` has no effect"),
        ("knows I;", "`knows` has no effect"),
    ],
)
def test_warnings(events, words):
    (warning,) = read(protocol(SEND + events + "claim(I, Alive);")).warnings
    assert words in warning.message
    assert warning.span.line == 3


def test_every_step_has_its_keys():
    for path in MODELS + CORPUS:
        for role in load(path).roles:
            steps = Steps(role.process, 1)
            place = KeyPlace(role, steps)
            assert all(place.ways(step) == ALWAYS for step in steps), (path, role.name)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (protocol("not match(I, R);"), 3, "cannot model `not match`"),
        (protocol("var x: Nonce, Agent;"), 3, "several types"),
        (protocol(before='option "--match=1";'), 1, "the option `--match=1`"),
        (protocol(before='option "--max-length 9";'), 1, "the option `--max-length=9`"),
        (protocol(before='option "--max-run=3";'), 1, "not an option of Scyther"),
        (protocol(before='option "--max-runs=many";'), 1, "needs a number"),
        (protocol().replace("role R", "singular role R"), 4, "`singular role`"),
        (protocol(before="const e: Nonce; untrusted e;"), 1, "`untrusted`"),
        (protocol(before="secret hashfunction h;"), 1, "`secret hashfunction`"),
        (protocol(before="compromised sk;"), 1, "`sk` as a value"),
        (protocol("hashfunction h;"), 3, "inside a role"),
        (protocol("fresh a: Agent;"), 3, "a fresh `Agent`"),
        (protocol("fresh a; inversekeys(a, c);", before="const c;"), 3, "or a fresh value"),
        (protocol("fresh a, b, c; inversekeys(a, b); inversekeys(a, c);"), 3, "two inverses"),
        (protocol("send_!1(I, R, h);", before="hashfunction h;"), 3, "`h` as a value"),
        (protocol("var f: Function; recv_!1(R, I, f(I));"), 3, "`Function` variable `f`"),
        (protocol(before="const a, b; inversekeys(a, (a, b));"), 1, "compound terms"),
        (protocol(before="inversekeys(k, sk);"), 1, "`inversekeys(k, sk)`"),
        (
            protocol(
                "var x: Data; recv_!1(R, I, x);",
                before="const a: Data; secret b: Data; inversekeys(a, b);",
            ),
            1,
            "variables of their type",
        ),
        (protocol("send_!1(I, R, n);", "send_!2(R, I, n);", "fresh n;"), 1, "several roles"),
        (protocol("claim(I, NotEqual, I, R);"), 3, "the claim `NotEqual`"),
        (protocol("var x; send_1(I, R, x);"), 3, "`x` is used before"),
        (protocol("var x; claim(I, Secret, x); recv_!1(R, I, x);"), 3, "`x` is used before"),
        (protocol("var x; match(x, (x, I));"), 3, "`x` is used before"),
        (protocol("var X: Agent; recv_!1(X, I, I);"), 3, "`X` is used before"),
        (protocol("send_1(I, R, n);"), 3, "`n` is not declared"),
        (protocol("var x: Key;"), 3, "type `Key` is not declared"),
        (protocol(before="const sk: Function;"), 1, "built-in"),
        (protocol("send_1(R, I, I);"), 3, "not its own role"),
        (protocol("send_1(I, R);"), 3, "needs a sender"),
        (protocol(SEND + SEND), 3, "already a `send_!1`"),
        (protocol(responder="recv_2(I, R, I);"), 4, "has a `send_2`"),
        (protocol("send_1(I, I, I);", "recv_1(I, R, I);"), 4, "different senders or recipients"),
        (protocol("claim(R, Alive);"), 3, "must name that role"),
        (protocol("claim(I);"), 3, "its role and its type"),
        (protocol("claim(I, Secret);"), 3, "takes one term"),
        (protocol("claim(I, Secret, (I, R));"), 3, "not a tuple"),
        (protocol("claim(I, Alive, I, R);"), 3, "one role at most"),
        (protocol("fresh n; claim(I, Commit, n);"), 3, "a role, then the data"),
        (protocol("claim(I, Niagree, R);"), 3, "no parameters"),
        (protocol().replace("role R", "role Q"), 4, "not a role of `p`"),
        (protocol().replace("role R", "role I"), 4, "defined twice"),
        (protocol() + protocol(), 6, "already a protocol"),
        (protocol(before=SEND), 1, "cannot stand outside a protocol"),
        (protocol("role R { }"), 3, "cannot hold another role"),
        (protocol("fresh n"), 3, "expected"),
        (protocol("/* open"), 3, "never closed"),
        (protocol("send_1(I, R, I || R);"), 3, "`||` does not join messages"),
        (protocol("send_1(I, R, I + R);"), 3, "`+` is not arithmetic"),
        (protocol("send_1(I, R, I ⊕ R);"), 3, "`⊕` is no operator"),
        (protocol("if (I != R) send_1(I, R, I);"), 3, "a role has no branches"),
        (protocol("match(I != R);"), 3, "`!=` is no operator"),
        (protocol("sned_1(I, R, I);"), 3, "or `}`, but found `sned`"),
        (protocol(before='option "--LKRafter=1";'), 1, "cannot model the option"),
        ("// nothing\n", 1, "no protocol"),
        (protocol("send_!1(I, R, " + "(" * 101 + "I" + ")" * 101 + ");"), 3, "nested more than"),
        (protocol("send_!1(I, R, " + "{I}" * 3000 + "I);"), 3, "levels deep"),
        (protocol("send_!1(I, R" + ", I" * 3000 + ");"), 3, "levels deep"),
        (protocol(before="macro m = I;" + "macro m = m, m;" * 60), 1, "macros are expanded"),
        (protocol("claim(I, Alive);" * 5000), 3, "more than 5000 statements"),
        (protocol("match(I, R);" * 401), 3, "more than 400 steps"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals_name_the_cause_and_the_line(text, line, words):
    diagnostic = refusal(text)[0]
    assert words in diagnostic.message
    assert diagnostic.span.line == line


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ("fresh my_nonce;", "cannot hold `_`"),
        ("send(I, R, I);", "needs a label"),
        ("claim(I, NiSynch);", "did you mean `Nisynch`?"),
        ("fresh nonce1; send_1(I, R, nonce2);", "did you mean `nonce1`?"),
    ],
)
def test_hints(events, words):
    assert words in refusal(protocol(events))[0].hint


def test_several_mistakes_come_in_one_go():
    text = protocol("send_1(I, R, a);", "not match(I, R);", 'option "-m1";')
    assert [diagnostic.span.line for diagnostic in refusal(text)] == [1, 3, 4]


def test_the_deepest_term_is_read():
    text = protocol("send_!1(I, R, " + "{I}" * 199 + "I); claim(I, Secret, " + "{I}" * 199 + "R);")
    assert str(actions(read(text))[0].message).count("I") == 200


@pytest.mark.parametrize(
    ("included", "words", "where"),
    [
        ('include "main.spdl";', "includes itself", "part"),
        ('include "missing";', "no such file", "part"),
        ("const ;", "expected a name", "part"),
        ("const x: Unknown;", "not declared", "part"),
        ("//" + "x" * 600_000, "over the limit of 1 MB", "main.spdl"),
        ("x\0" * 3 + "\0\0\0" + "y" * 99, "binary", "main.spdl"),
    ],
    ids=["cycle", "missing", "syntax", "type", "size", "binary"],
)
def test_a_bad_include_is_refused_in_its_own_file(tmp_path, included, words, where):
    (tmp_path / "part").write_text(included)
    (tmp_path / "main.spdl").write_text(protocol(before='include "part"; include "part";'))
    with pytest.raises(InputError) as caught:
        load(tmp_path / "main.spdl")
    diagnostic = caught.value.diagnostics[0]
    assert words in diagnostic.message
    assert Path(diagnostic.span.source.path).name == where


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    clean = TESTS / "spdl" / "needham-schroeder.spdl"
    saved = tmp_path / clean.name
    saved.write_bytes(("// Müller\n" + clean.read_text()).replace("\n", "\r\n").encode(encoding))
    assert load(saved).roles == load(clean).roles
    assert load(saved).claims == load(clean).claims


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_with_a_place(data):
    words = data.draw(st.sampled_from(MODELS)).read_text().replace("(", " ( ").split(" ")
    position = st.integers(0, len(words) - 1)
    words[data.draw(position)] = words[data.draw(position)]
    try:
        assert read(" ".join(words)).roles
    except InputError as error:
        assert all(diagnostic.span for diagnostic in error.diagnostics)


def test_max_runs_is_the_default_bound():
    text = protocol("send_!1(I, R, I); claim(I, Reachable);", before='option "--max-runs=2";')
    assert splc.compile(read(text)).scenario.bound == 2
    assert splc.compile(read(text), splc.Options(runs=3)).scenario.bound == 3
    assert splc.compile(read(text.replace("--max-runs=", "-r "))).scenario.bound == 2


def test_one_role_per_agent_decides_a_verdict_and_is_named():
    text = (TESTS / "cases" / "spdl" / "option.spdl").read_text()
    (kept,) = splc.check(read(text), splc.Options(runs=3)).claims
    assert kept.verdict != "attack" and "--one-role-per-agent" in kept.scenario
    free = read(text.replace("--one-role-per-agent", "--plain"))
    assert splc.check(free, splc.Options(runs=3)).claims[0].verdict == "attack"
    with pytest.raises(InputError, match="--one-role-per-agent"):
        to_spec(read(text))


def test_options_that_splc_has_are_honoured():
    spec = read(protocol(before='option "--untyped -a --init-unique";'))
    assert spec.rewrites.untyped and "p.I.I4" in [claim.name for claim in spec.claims]
    assert list(map(str, spec.role("I").where)) == ["I != R"]


def test_only_an_option_that_would_change_a_verdict_is_refused():
    spec = read(protocol(before='option "--dot-output --prune=2";'))
    assert sum("changes no verdict" in each.message for each in spec.warnings) == 2
    (error,) = refusal(protocol(before='option "--la-tupling";'))
    assert "--la-tupling" in error.message and error.span.line == 1


def test_a_key_pair_made_in_a_role_keeps_what_it_seals():
    """With Scyther's reading, `lock` is a symmetric key that anyone can read off the signature."""
    result = splc.check(load(TESTS / "cases" / "spdl" / "local-keypair.spdl"), splc.Options(runs=2))
    assert {claim.verdict for claim in result.claims} <= {"holds", "proved"}
    assert "Scyther ignores" in result.warnings[0].message


def test_a_claim_is_shown_as_it_was_written():
    before = "const f: Function; macro key = f(I,R);"
    spec = read(protocol("claim(I, Secret, key); claim(I, Secret, f( I ,R ));", before=before))
    assert [claim.text for claim in spec.claims] == ["Secret key", "Secret f( I, R )"]


def test_auto_claims_have_scythers_labels_beside_the_files_own():
    """Scyther's are I2 to I6 here."""
    events = "fresh n: Nonce; send_!1(I, R, n); claim(I, Alive); claim(I, Secret, n);"
    spec = read(protocol(events, before='option "--auto-claims";'))
    texts = {claim.name.removeprefix("p.I."): claim.text for claim in spec.claims}
    assert (texts["I1"], texts["own-I2"]) == ("Alive", "Secret n")
    assert (texts["I2"], texts["I6"]) == ("Secret n", "Nisynch")
