"""The editors' set-up: a whole session in the real Neovim, and the two kinds of highlighting."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.backends.test_external import script
from tests.commands import PATIENCE, ROOT, STUDIES
from tests.lsp.test_lsp import SPDL

NEOVIM, VS_CODE = ROOT / "editors" / "nvim", ROOT / "editors" / "vscode"
GRAMMARS = {"splc": "spl/grammar.lark", "spdl": "spdl/spdl.lark", "anb": "anb/anb.lark"}
GRAMMARS["msr"] = "msr/msr.lark"


@pytest.mark.skipif(not shutil.which("nvim"), reason="Neovim is not installed")
def test_a_session_in_neovim(tmp_path):
    for name in ("nspk.spec", "woo_lam.AnB"):
        shutil.copy(STUDIES / name, tmp_path)
    (tmp_path / "hello.spdl").write_text(SPDL)
    (tmp_path / "package.spec").write_text("Name: package\n")
    (tmp_path / "init.lua").write_text(f'vim.opt.runtimepath:append("{NEOVIM}")')
    environment = {
        **os.environ,
        **{f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA", "STATE", "CACHE")},
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]),
        "BROWSER": script(tmp_path, 'cp "${1#file://}" page && mv page shown.html'),
    }
    command = ["nvim", "--headless", "-n", "-u", "init.lua", "-S", ROOT / "tests" / "neovim.lua"]
    subprocess.run(
        command, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL, timeout=2 * PATIENCE
    )
    seen = json.loads((tmp_path / "seen.json").read_text("utf-8"))
    assert "problem" not in seen, seen
    assert seen["colours"] == ["Statement", "Identifier", "Comment"]
    assert "did you mean `Resp`?" in seen["typo"]["19"] and seen["mended"] == "run Resp(B)"
    assert seen["hover"].startswith("y: nonce") and seen["definition"] == "y} {x, y}pk(X)."
    assert seen["outline"] == 12
    assert seen["verdicts"]["22"].startswith("responder_nonce: attack")
    assert "<svg" in (tmp_path / "shown.html").read_text("utf-8")
    for name in ("woo_lam.AnB", "hello.spdl"):
        colour, verdicts = seen[name]
        assert colour == "Statement" and all(": attack" in each for each in verdicts.values())
    assert seen["rpm"] == "spec"


@pytest.mark.parametrize("language", GRAMMARS)
def test_both_editors_colour_every_keyword_of_the_grammar(language):
    grammar = (ROOT / "splc" / "frontends" / GRAMMARS[language]).read_text("utf-8")
    keywords = set(re.findall(r'"([A-Za-z]+)"', re.sub(r"(?m)^//.*", "", grammar)))
    vim = (NEOVIM / "syntax" / f"{language}.vim").read_text("utf-8")
    in_vim = set(" ".join(re.findall(r"syntax keyword \w+ (.*)", vim)).split())
    assert keywords and keywords <= in_vim
    manifest = json.loads((VS_CODE / "package.json").read_text("utf-8"))
    paths = {each["language"]: each["path"] for each in manifest["contributes"]["grammars"]}
    rules = json.loads((VS_CODE / paths[language]).read_text("utf-8"))["patterns"]
    patterns = [re.compile(rule["match"]) for rule in rules if "match" in rule]
    assert [word for word in in_vim if not any(p.fullmatch(word) for p in patterns)] == []
    assert not any(pattern.search("roles input") for pattern in patterns)


SPEC_FILES = {
    "role R(X) = out X\n": True,
    "# Mine\n  protocol P\n": True,
    "Name: package\n%description\nagents and more\n": False,
    "# PyInstaller\na = Analysis(['main.py'])\nprotocol = 2\n": False,
}
# As much of VS Code as the extension uses. It prints the languages of the documents.
VS_CODE_STAND_IN = """
const Module = require("module"), load = Module._load, [path, texts] = process.argv.slice(1);
const textDocuments = JSON.parse(texts).map((text) => (
  { fileName: "a.spec", languageId: "plaintext", getText: () => text }));
const nothing = () => {};
const vscode = {
  commands: { registerCommand: nothing },
  languages: { setTextDocumentLanguage: (document, id) => { document.languageId = id; } },
  workspace: { textDocuments, onDidOpenTextDocument: nothing, onDidChangeTextDocument: nothing },
};
Module._load = (name, ...rest) => (name.startsWith("vscode") ? vscode : load(name, ...rest));
require(path).activate({ subscriptions: [] });
console.log(JSON.stringify(textDocuments.map((document) => document.languageId === "splc")));
"""


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_vs_code_claims_only_our_spec_files():
    assert '".spec"' not in (VS_CODE / "package.json").read_text("utf-8")
    command = ["node", "-e", VS_CODE_STAND_IN, VS_CODE / "extension.js", json.dumps([*SPEC_FILES])]
    assert json.loads(subprocess.check_output(command)) == [*SPEC_FILES.values()]


@pytest.mark.skipif(not shutil.which("nvim"), reason="Neovim is not installed")
@pytest.mark.parametrize("text", SPEC_FILES)
def test_neovim_claims_only_our_spec_files(tmp_path, text):
    (tmp_path / "a.spec").write_text(text)
    (tmp_path / "init.lua").write_text(f'vim.opt.runtimepath:append("{NEOVIM}")')
    homes = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    command = ["nvim", "--headless", "-n", "-u", "init.lua", "a.spec"]
    command += ["+call writefile([&filetype], 'type')", "+qa!"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | homes, timeout=PATIENCE)
    assert ((tmp_path / "type").read_text() == "splc\n") == SPEC_FILES[text]
