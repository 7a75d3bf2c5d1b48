"""The manual's examples work as printed, and its links lead somewhere."""

import re
import shlex
import tomllib

import pytest

from tests.commands import ROOT, register_back_end, splc

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def save_examples(page, folder):
    """Gives the folder the project's files, and each block that the page says to save as a file."""
    for name in ("case_studies", "tests"):
        (folder / name).symlink_to(ROOT / name)
    text = (ROOT / page).read_text(encoding="utf-8")
    for name, block in re.findall(r"\sas\s`(\S+)`:\n\n```\w+\n(.*?)^```", text, re.M | re.DOTALL):
        (folder / name).write_text(block, encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_each_command_prints_what_is_shown(page, tmp_path):
    """`...` at the end of a line stands for any text."""
    save_examples(page, tmp_path)
    for session in blocks(page, "console"):
        command, _, shown = session.partition("\n")
        done = splc(*shlex.split(command)[2:], cwd=tmp_path)
        pattern = ".*".join(map(re.escape, shown.split("...\n")))
        assert re.search(pattern, done.stderr + done.stdout, re.DOTALL), done.stderr + done.stdout


def test_the_readmes_repair_is_proved(tmp_path):
    (broken,) = blocks("README.md", "spec")
    (tmp_path / "ns.spec").write_text(broken.replace("{x, y}", "{x, y, Y}"))
    assert "private: proved" in splc(tmp_path / "ns.spec").stdout


def test_the_api_examples_run(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    for example in blocks("docs/api.md", "python"):
        exec(example, {})
    out = capsys.readouterr().out
    assert "responder_nonce attack" in out and "initiator_nonce proved" in out
    assert "Resp#1 in {y@Resp#1}pk(" in out
    assert out.splitlines()[-1].startswith("1 unknown name `n`")


def test_the_back_end_of_the_api_page_is_found_and_writes_its_file(tmp_path):
    save_examples("docs/api.md", tmp_path)
    (declared,) = blocks("docs/api.md", "toml")
    ((group, points),) = tomllib.loads(declared)["project"]["entry-points"].items()
    register_back_end(tmp_path, "mine", points["mine"], group)
    assert splc("--backend", "mine", "case_studies/kc.spec", cwd=tmp_path).returncode == 0
    assert "Init#1" in (tmp_path / "splc-out" / "kc" / "net.txt").read_text(encoding="utf-8")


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
