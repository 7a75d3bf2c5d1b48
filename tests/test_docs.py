"""The manual's examples work as printed, and its links lead somewhere."""

import re
import shlex

import pytest

from tests.commands import ROOT, splc

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def assert_prints(session, folder):
    command, _, shown = session.partition("\n")
    printed = splc(*shlex.split(command)[2:], cwd=folder).stdout
    pattern = ".*".join(map(re.escape, shown.split("...\n")))
    assert re.search(pattern, printed, re.DOTALL), printed


def test_the_tutorial_prints_what_it_shows(tmp_path):
    courier, fixed = blocks("docs/tutorial.md", "spec")
    (tmp_path / "courier.spec").write_text(courier)
    (tmp_path / "fixed.spec").write_text(fixed)
    sessions = blocks("docs/tutorial.md", "console")
    assert len(sessions) == 3
    for session in sessions:
        assert_prints(session, tmp_path)
    swapped = courier.replace(
        "key} {X, {key}sk(X)}pk(Y).\n    out", "key} {{key}sk(X), X}pk(Y).\nout"
    )
    (tmp_path / "courier.spec").write_text(swapped)
    assert "private: vacuous" in splc("courier.spec", cwd=tmp_path).stdout


def test_the_api_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    (example,) = blocks("docs/api.md", "python")
    exec(example, {})
    out = capsys.readouterr().out
    assert "responder_nonce attack" in out and "initiator_nonce proved" in out
    assert "Resp#1 in {y@Resp#1}pk(" in out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in slugs, target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", ["spdl.md", "command-line.md", "seeing-attacks.md"])
def test_the_reference_prints_what_it_shows(page):
    sessions = blocks(f"docs/{page}", "console")
    assert sessions
    for session in sessions:
        assert_prints(session, ROOT)
