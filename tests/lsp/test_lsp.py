"""The language server, over its standard input and output."""

import random
import re
from pathlib import Path
from urllib.parse import urlparse

import psutil
import pytest

from splc.errors import Source
from splc.lsp.reading import read
from splc.lsp.symbols import index_of
from splc.options import Options
from tests.commands import STUDIES, chain, eventually, gone, splc, workers_now
from tests.editor import Editor

pytest.importorskip("pygls")

NSPK = (STUDIES / "nspk.spec").read_text("utf-8")
WOO_LAM = (STUDIES / "woo_lam.AnB").read_text("utf-8")
SPDL = """usertype Key;
macro greeting = (I, n);
protocol hello(I, R) {
  role I { fresh n: Nonce; send_1(I, R, greeting, n); claim_i(I, Secret, n); }
  role R {
    var n: Nonce;  /* n */
    recv_1(I, R, greeting, n);
    claim_r(R, Secret, n);
  }
}
"""
TEXTS = {"spec": NSPK, "AnB": WOO_LAM, "spdl": SPDL}
ERROR, WARNING, INFORMATION = 1, 2, 3


@pytest.fixture(scope="module")
def editor():
    outline = {"documentSymbol": {"hierarchicalDocumentSymbolSupport": True}}
    window = {"showDocument": {"support": True}}
    editor = Editor(capabilities={"window": window, "textDocument": outline})
    yield editor
    assert editor.close() == 0


def lines_of(text):
    """Each line in the editor's units, which are those of UTF-16."""
    return [line.encode("utf-16-le") for line in re.findall(r"[^\r\n]*(?:\r\n?|\n|$)", text)]


def offset(text, position):
    lines = lines_of(text)
    before = (
        b"".join(lines[: position["line"]]) + lines[position["line"]][: 2 * position["character"]]
    )
    return len(before.decode("utf-16-le"))


def marked(text, where):
    return text[offset(text, where["start"]) : offset(text, where["end"])]


def position(text, context):
    """Where the `§` stands in the first occurrence of the context."""
    before = text[: text.index(context.replace("§", "")) + context.index("§")].split("\n")
    return {"line": len(before) - 1, "character": len(before[-1].encode("utf-16-le")) // 2}


def verdicts(marks):
    return {mark["message"].split(":")[0]: mark for mark in marks if "code" in mark}


def test_errors_and_warnings_come_and_go_as_one_types(editor, tmp_path):
    assert editor.open(tmp_path / "unsaved.spec", NSPK) == []
    (error,) = editor.edit(NSPK.replace("run Resp(B)", "run Rsp(B)"))
    assert (error["severity"], marked(editor.text, error["range"])) == (ERROR, "Rsp")
    assert "hint: did you mean `Resp`?" in error["message"]
    (warning,) = editor.edit(NSPK.replace("Resp expect attack", "Resp # expect attack"))
    assert warning["severity"] == WARNING
    for length in range(100, 140):
        editor.type(NSPK[:length])
    assert editor.edit(NSPK) == []


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_places_are_the_editors_whatever_splc_drops_or_joins(editor, tmp_path, end):
    odd = '\ufeff# \u2028#\npublic "𝔸e\u0301",\u200b\xa0absent\n' + NSPK
    (error,) = editor.open(tmp_path / "odd.spec", odd.replace("\n", end))
    assert marked(editor.text, error["range"]) == "absent"


def test_an_error_in_an_included_file_is_shown_at_the_include(editor, tmp_path):
    (tmp_path / "part.h").write_text("\nconst c: Nonse;")
    (error,) = editor.open(tmp_path / "whole.spdl", SPDL + 'include "part.h";')
    assert marked(editor.text, error["range"]) == 'include "part.h"'
    assert error["relatedInformation"][0]["location"]["uri"] == (tmp_path / "part.h").as_uri()


@pytest.mark.parametrize(
    ("suffix", "right", "wrong", "title"),
    [
        ("spec", "run Resp(B)", "run Rsp(B)", "Change to `Resp`"),
        ("spec", "claim responder_nonce", "clam responder_nonce", "Change to `claim`"),
        ("spec", "out {y}pk(Y)", "out {y}pk(Y", "Insert `)`"),
        ("spec", "{x, X}pk(Y).", "{x, X}pk(Y)  # no dot", "Insert `.`"),
        ("spec", "out {y}pk(Y)", "out {y}pk(Y) $", "Remove `$`"),
        ("spec", "out {y}pk(Y)", "out {y}pk(Y). out digest(y)", "Add `hash digest`"),
        ("spec", "in pat {y} {x, y}", "in {x, y}", "Bind `y` with `pat`"),
        ("spec", "in pat {x, X} {x", "in pat {x} {x", "Bind `X` with `pat`"),
        ("spec", "out {y}pk(Y)", "send {y}pk(Y)", "Change to `out`"),
        ("spec", "out {y}pk(Y)", "out {y}pk(Y);", "Remove `;`"),
        ("spec", "out {y}pk(Y)", "out ｛y，z｝pk(Y)", "Bind `z` with `new`"),
        ("spec", "in pat {y} {x, y}", "in pat {} {x, y}", "Bind `y` with `pat`"),
        ("spec", "out {y}pk(Y)", "out new {t: Stamp} {y, t}pk(Y)", "Add `type Stamp`"),
        ("spec", "run Resp(B)", "run Resp(Zoe)", "Add `agents Zoe`"),
        ("spec", "secret y in Resp", "secret y in Resp after 1", "Change to `2`"),
        ("spdl", "usertype Key;", 'option "--nonsense";', 'Remove `option "--nonsense";`'),
        ("spdl", "(R, Secret, n)", "(R, Secrett, n)", "Change to `Secret`"),
        ("AnB", "Actions:", "Action:", "Change to `Actions`"),
        ("AnB", "B -> A: Nb", "B -> A: Nb % X", "Remove `% X`"),
        ("spdl", "var n: Nonce", "var n: Nonse", "Change to `Nonce`"),
        ("spdl", "fresh n: Nonce;", "fresh n: Nonce", "Insert `;`"),
        ("spdl", "usertype Key;", "const c: Colour;", "Add `usertype Colour;`"),
        ("AnB", "B -> A: Nb", "B -> A: Nbb", "Change to `Nb`"),
        ("AnB", "  Number Nb;\n", "", "Add `Number Nb;` under Types"),
    ],
)
def test_a_quick_fix_mends_the_text(editor, tmp_path, suffix, right, wrong, title):
    text = TEXTS[suffix].replace(right, wrong, 1)
    first = editor.open(tmp_path / f"a.{suffix}", text)[0]
    actions = editor.about("codeAction", range=first["range"], context={"diagnostics": [first]})
    (edit,) = {each["title"]: each["edit"]["changes"][editor.uri] for each in actions}[title]
    start, end = (offset(text, edit["range"][side]) for side in ("start", "end"))
    mended = editor.edit(text[:start] + edit["newText"] + text[end:])
    assert [mark for mark in mended if mark["severity"] == ERROR] == []


def test_a_hint_that_would_not_help_is_no_quick_fix(editor, tmp_path):
    (error,) = editor.open(tmp_path / "a.spec", NSPK.replace("run Resp(B)", "run Resp($)"))[:1]
    assert editor.about("codeAction", range=error["range"], context={"diagnostics": []}) == []


@pytest.mark.parametrize(
    ("suffix", "use", "binder", "said"),
    [
        ("spec", "out {§y}pk", "in pat {§y}", "y: nonce\nReceived by Init, on line 9\nin pat {y}"),
        ("spec", "in {y§}pk", "out new {§y}", "y: nonce\nMade fresh by Resp, on line 14"),
        ("spec", "{x, y}pk(§X).\n    out", "Init(§X, Y)", "X: agent\nA parameter of Init"),
        ("spec", "secret §y in", "out new {§y}", "Made fresh by Resp"),
        ("spec", "with Resp(§X", "in pat {x, §X}", "X: agent\nReceived by Resp"),
        ("spec", "run Init(A, §E)", "dishonest §E", "A dishonest agent"),
        ("spec", "run Re§sp", "role §Resp", "role Resp(Y)"),
        (
            "spdl",
            "(R, Secret, §n)",
            "var §n",
            "n: Nonce\nA variable of R, on line 6\nBound by recv_1",
        ),
        ("spdl", "(I, Secret, §n)", "fresh §n", "A fresh value of I"),
        ("spdl", "R, §greeting", "macro §greeting", "macro greeting = (I, n)"),
        ("spdl", "claim_r(§R", "hello(I, §R)", "R: Agent"),
        (
            "AnB",
            "on §Nb",
            "Number §Nb",
            "Nb: Number\nDeclared under Types, on line 10\nFirst sent in",
        ),
    ],
)
def test_hover_and_definition(editor, tmp_path, suffix, use, binder, said):
    editor.open(tmp_path / f"a.{suffix}", text := TEXTS[suffix])
    for each in (text, text + "\n(( half typed"):
        editor.edit(each)
        assert said in editor.about("hover", position=position(text, use))["contents"]["value"]
        found = editor.about("definition", position=position(text, use))
        assert found["range"]["start"] == position(text, binder)
    assert editor.about("hover", position={"line": 999, "character": 0}) is None


def test_hover_gives_the_sort_that_is_checked(editor, tmp_path):
    text = "role R(X) = out new {n} n . in pat {s} xor(n, s) . out s\nclaim c: secret s in R"
    editor.open(tmp_path / "a.spec", text)
    said = editor.about("hover", position=position(text, "out §s"))["contents"]["value"]
    assert said.startswith("s: msg\n")


def test_the_outline(editor, tmp_path):
    def outline(suffix):
        editor.open(tmp_path / f"a.{suffix}", TEXTS[suffix])
        return named(editor.about("documentSymbol"))

    def named(symbols):
        return {symbol["name"]: named(symbol["children"]) for symbol in symbols}

    spec = outline("spec")
    assert {"NeedhamSchroeder", "run Init(A, E)", "responder_nonce"} < spec.keys()
    assert list(spec["Resp"])[1:] == ["out new {y} {x, y}pk(X)", "in {y}pk(Y)"]
    assert list(outline("spdl")["hello"]["R"])[::2] == ["var n: Nonce", "claim_r(R, Secret, n)"]
    narration = outline("AnB")
    assert list(narration["Actions"])[:2] == ["A -> B: A", "B -> A: Nb"]
    assert list(narration["Goals"]) == ["B weakly authenticates A on Nb"]


@pytest.mark.parametrize(
    ("suffix", "claims", "line"),
    [("spec", 4, "claim responder_nonce"), ("spdl", 2, "claim_r"), ("AnB", 1, "B weakly")],
)
def test_a_save_puts_each_verdict_on_its_line(editor, tmp_path, suffix, claims, line):
    editor.open(tmp_path / f"a.{suffix}", text := TEXTS[suffix])
    editor.save()
    found = verdicts(editor.marks(lambda marks: len(verdicts(marks)) == claims)).values()
    number = position(text, "§" + line)["line"]
    (mark,) = [each for each in found if each["range"]["start"]["line"] == number]
    assert mark["code"] == "attack"
    assert mark["severity"] == (ERROR if suffix == "spdl" else INFORMATION)
    assert all("Scenario: " in each["message"] for each in found)

    (action,) = editor.about("codeAction", range=mark["range"], context={"diagnostics": []})
    assert {"range": mark["range"], "command": action["command"]} in editor.about("codeLens")
    command = {key: action["command"][key] for key in ("command", "arguments")}
    address = editor.ask("workspace/executeCommand", **command)
    shown = [it["params"] for it in editor.heard if it.get("method") == "window/showDocument"]
    assert shown[-1] == {"uri": address, "external": True}
    assert "<svg" in Path(urlparse(address).path).read_text("utf-8")

    assert verdicts(editor.edit(text + "\n")) == {} and editor.about("codeLens") == []
    assert editor.ask("workspace/executeCommand", **command) is None


def test_the_whole_report_has_the_proofs_in_words(editor, tmp_path):
    editor.open(tmp_path / "a.spec", "role R(X) = out new {n} {n}pk(X)\nclaim c: secret n in R")
    editor.save()
    assert verdicts(editor.marks(verdicts))["c"]["code"] == "proved"
    command = {"command": "splc.openReport", "arguments": [editor.uri]}
    address = editor.ask("workspace/executeCommand", **command)
    assert "<b>1.</b>" in Path(urlparse(address).path).read_text("utf-8")


def test_a_check_ends_at_the_next_edit_or_at_its_limit(tmp_path):
    path = chain(tmp_path, 65)
    editor = Editor("--runs", 64, "--timeout", 3)
    server = psutil.Process(editor.process.pid)
    editor.open(path, path.read_text())
    (reader,) = workers_now(server)
    editor.save()
    (checker,) = eventually(lambda: set(workers_now(server)) - {reader})
    assert editor.about("documentSymbol")
    editor.edit(editor.text + "\n")
    eventually(lambda: gone(checker))
    assert not any("kept: " in str(message) for message in editor.heard)
    editor.save()
    mark = verdicts(editor.marks(verdicts))["kept"]
    assert (mark["code"], mark["severity"]) == ("unknown", WARNING)
    assert "time limit of 3 s" in mark["message"]
    reader.kill()
    eventually(lambda: gone(reader))
    assert editor.edit(NSPK) == []
    workers = server.children()
    editor.process.terminate()
    eventually(lambda: all(map(gone, [server, *workers])))
    editor.process.wait()


def half_typed(text, chance, count):
    """Texts that are cut short, have lost a stretch, or have a stray word or sign."""
    words = re.findall(r"\w+|\S", text)
    for _ in range(count):
        start = chance.randrange(len(text))
        end = chance.choice([start, start + 1, start + chance.randrange(40), len(text)])
        yield text[:start] + chance.choice(["", "", f" {chance.choice(words)} "]) + text[end:]


@pytest.mark.parametrize("suffix", TEXTS)
def test_half_typed_text_is_read_and_indexed(suffix):
    chance = random.Random(0)
    for text in half_typed(TEXTS[suffix], chance, 150):
        source = Source(f"a.{suffix}", text)
        read(source, Options())
        index = index_of(source)
        for token in index.tokens[::5]:
            index.look_up(token.start_pos)
        sections = list(index.sections)
        for section in sections:
            assert section.name and section.start <= section.token.start_pos < section.end
            assert all(section.start <= c.start and c.end <= section.end for c in section.children)
            sections += section.children


def test_usage(tmp_path):
    assert "takes no FILE" in splc("--lsp", STUDIES / "nspk.spec").stderr
    assert "--json does not go with --lsp" in splc("--lsp", "--json").stderr
    (tmp_path / "pygls.py").touch()
    done = splc("--lsp", env={"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 2 and "`lsp` extra" in done.stderr


def test_a_plain_client_that_starts_it_with_stdio(tmp_path):
    editor = Editor("--stdio", "--timeout", 0)
    editor.open(tmp_path / "a.spec", "role R(X) = out new {n} X\nclaim c: secret n in R\n")
    symbols = editor.about("documentSymbol")
    assert all(each["location"]["uri"] == editor.uri and "children" not in each for each in symbols)
    assert [each.get("containerName") for each in symbols] == [None, symbols[0]["name"], None]
    editor.ask("shutdown")
    for method in ("textDocument/documentSymbol", "no/such"):
        assert editor.answer(method, textDocument={"uri": editor.uri})["error"]["code"] == -32600
    editor.tell("exit")
    assert editor.process.wait(30) == 0
