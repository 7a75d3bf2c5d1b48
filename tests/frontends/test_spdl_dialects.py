"""The rarer forms that Scyther reads, its compromise dialect, and claims that ask nothing."""

import pytest

import splc
from splc.errors import InputError
from splc.spec.process import written_actions
from tests.frontends.test_spdl import SEND, protocol, read

SAFE = "fresh m: Nonce; send_!1(I, R, {m}k(I, R));"
MARK = "send_Compromise(I, I, m);"
CLAIM = "claim(I, Secret, m);"


def verdicts(specification):
    results = splc.check(specification, splc.Options(runs=2)).claims
    return [result.verdict.replace("proved", "holds") for result in results]


def doubts(text):
    return [warning.message for warning in read(text).warnings if warning.doubt]


@pytest.mark.parametrize(
    "before", ["usertype (T);", "usertype U, ((T));", "macro type = T; usertype type;"]
)
def test_a_type_may_be_declared_as_a_term(before):
    (action,) = written_actions(
        read(protocol("fresh m: T; send_!1(I, R, m);", before=before)).role("I").process
    )
    assert action.message.sort == "T"


def test_a_list_of_names_holds_no_other_term():
    with pytest.raises(InputError, match="1:10: expected a name"):
        read(protocol(before="usertype f(T);"))


def test_the_roles_of_a_protocol_may_stand_in_brackets():
    assert read(protocol().replace("p(I, R)", "p((I), R)")).roles == read(protocol()).roles


@pytest.mark.parametrize(
    ("short", "plain"),
    [
        ("macro goal = Secret, m; claim(I, goal);", CLAIM),
        ("claim(I, (Secret, m));", CLAIM),
        ("macro goal = Commit, R, m; claim(I, goal);", "claim(I, Commit, R, m);"),
        ("macro goal = Alive; claim(I, goal);", "claim(I, Alive);"),
    ],
)
def test_a_claims_type_may_come_with_its_parameters(short, plain):
    assert read(protocol(SAFE + short)).claims == read(protocol(SAFE + plain)).claims


@pytest.mark.parametrize(
    ("name", "what"), [("Nonce", "a type"), ("!1", "a label"), ("p", "a protocol")]
)
def test_a_name_that_is_no_value_is_a_secret_constant_and_a_doubt(name, what):
    text = protocol(f"{SAFE} send_!2(I, R, {{m}}{name}); {CLAIM}")
    assert verdicts(read(text)) == ["holds"]
    assert [doubt.partition(",")[0] for doubt in doubts(text)] == [f"`{name}` is {what}"]


def test_a_listed_run_and_a_secret_variable_change_nothing():
    plain = protocol("var t; recv_!1(R, I, t);", before="const a: Agent;")
    old = plain.replace("var t", "secret var t") + "run p.I(a, a);"
    assert (read(old).roles, read(old).runs) == (read(plain).roles, ())


def test_any_agent_may_be_untrusted():
    text = protocol(f"fresh m; send_!1(I, R, {{m}}pk(S)); {CLAIM}", before="const S: Agent;")
    assert verdicts(read(text)) == ["holds"]
    assert verdicts(read(text + "untrusted S;")) == ["attack"]


@pytest.mark.parametrize("stray", ["\r", "\u2028", "\u2029", "\x85", "\f"])
@pytest.mark.parametrize("comment", ["//", "#"])
def test_only_a_line_feed_ends_a_comment(tmp_path, comment, stray):
    path = tmp_path / "p.spdl"
    path.write_bytes(protocol(f"{SAFE} {comment} no{stray}send_!2(I, R, m);\n{CLAIM}").encode())
    assert verdicts(splc.load(path)) == ["holds"]


def test_an_include_is_looked_for_where_scyther_looks(tmp_path, monkeypatch):
    for folder, text in {"models": "", "here": "const a;", "library": "const b;"}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"{folder}.h").write_text(text)
    main = tmp_path / "models" / "main.spdl"
    main.write_text(protocol(before='include "here.h"; include "library.h";'))
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.delenv("SCYTHERDIR", raising=False)
    with pytest.raises(InputError, match=r"cannot include `library\.h`"):
        splc.load(main)
    monkeypatch.setenv("SCYTHERDIR", f"{tmp_path / 'none'};{tmp_path / 'library'}")
    assert [name.name for name in splc.load(main).constants] == ["a", "b"]
    (tmp_path / "models" / "library.h").write_text("const c;")
    assert [name.name for name in splc.load(main).constants] == ["a", "c"]


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (protocol(SAFE + MARK + MARK + CLAIM), "holds"),
        (protocol(SAFE + MARK + CLAIM, "send_Compromise(R, R, sk(R));"), "holds"),
        (protocol(SAFE + MARK + CLAIM, before="symmetric-role"), "holds"),
        (protocol(SAFE + MARK + CLAIM), "attack"),
    ],
)
def test_a_state_mark_sends_nothing_unless_the_main_branch_reads_the_file(text, verdict):
    specification = read(text)
    assert verdicts(specification) == [verdict]
    (warning,) = (each for each in specification.warnings if "Compromise" in each.message)
    assert not warning.doubt


def test_helper_roles_and_messages_from_outside_are_marked():
    helper = "protocol @h(H) { role H { var t; recv_!1(H, H, t); } }"
    roles = read(protocol("send_1(I, R, I);", "recv_1(I, R, I);", helper)).roles
    marks = [(role.helper, written_actions(role.process)[0].from_outside) for role in roles]
    assert marks == [(True, True), (False, False), (False, False)]


@pytest.mark.parametrize(
    "initiator",
    [
        f"{SEND} claim(I, Niagree);",
        "claim(I, Nisynch); recv_2(R, I, R);",
        "recv_!9(R, I, R); claim(I, Nisynch);",
        "recv_2(R, I, R); claim(I, Alive, I);",
        "recv_2(R, I, R); claim(I, Weakagree, I);",
        "claim(I, Running, I, R); recv_2(R, I, R); claim(I, Commit, I, R);",
    ],
)
def test_a_claim_that_asks_nothing_is_a_doubt(initiator):
    text = protocol(initiator, "send_2(R, I, R);")
    assert ["true of every protocol" in doubt for doubt in doubts(text)] == [True]
    assert verdicts(read(text)) == ["holds"]


@pytest.mark.parametrize(
    "text",
    [
        protocol("recv_2(R, I, R); claim(I, Niagree); claim(I, Nisynch);", "send_2(R, I, R);"),
        protocol("recv_!2(R, I, R); claim(I, Niagree);", "send_!2(R, I, R);"),
        protocol(f"{SEND} claim(I, Alive); claim(I, Weakagree); claim(I, Commit, R, I);"),
        protocol(SEND, before='option "--auto-claims";'),
        protocol(SAFE + CLAIM, before="protocol @h(H) { role H { claim(H, Niagree); } }"),
    ],
)
def test_a_claim_that_can_fail_or_is_not_the_designers_is_no_doubt(text):
    assert not doubts(text)
