"""Files as people save them give one text, or a message that names the cause."""

import unicodedata

import pytest

import splc
from splc.errors import InputError
from splc.frontends.source import MAX_BYTES, read_source
from splc.lsp.buffer import Buffer
from splc.play.reading import read_attacks
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from tests.commands import STUDIES
from tests.lsp.test_lsp import SPDL

TEXT = "agents Zoé, B\n# Ψ is a message\npublic Zoé\n"


def read(tmp_path, data):
    (tmp_path / "a.spec").write_bytes(data)
    return read_source(tmp_path / "a.spec").text


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings(tmp_path, mark, codec):
    assert read(tmp_path, (mark + TEXT).encode(codec)) == TEXT


@pytest.mark.parametrize(
    "saved",
    [
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\x85", "\u2028")),
        *(TEXT.replace(" ", space) for space in ("\xa0", "\u202f", "\u3000", "\u200b ")),
        unicodedata.normalize("NFD", TEXT),
        TEXT + "\x1a",
    ],
)
def test_editors_habits(tmp_path, saved):
    assert read(tmp_path, saved.encode()) == TEXT


FILES = ["nspk.spec", "woo_lam.AnB", "hello.spdl", "nspk.msr"]


def sample(name):
    if name.endswith(".msr"):
        return to_msr(splc.load(STUDIES / "nspk.spec"))
    return SPDL if name.endswith(".spdl") else (STUDIES / name).read_text("utf-8")


def load(path, data):
    path.write_bytes(data)
    return splc.load(path)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: '# сервер… "Ж\n'.encode("cp1251") + text.encode() + "\n#表".encode("sjis"),
        lambda text: text.encode("utf-16"),
        lambda text: ("# a\n" + text).replace("\n", "\r").encode(),
        lambda text: ("# a\n" + text).replace("\n", "\r").encode() + b"\n",
        *(lambda text, end=end: f"# a{end}) b\n{text}".encode() for end in "\r\x85\u2028\u2029"),
    ],
)
def test_every_format_opens_as_people_save_it(tmp_path, name, saved):
    clean = load(tmp_path / name, sample(name).encode())
    assert to_spec(load(tmp_path / name, saved(sample(name)))) == to_spec(clean)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.spec", "\nagents Ж"),
        ("a.spec", '\nrole R(X) = out "http://Ж"'),
        ("a.spec", '\nrole R(X) = out "#", "/*", "Ж"'),
        ("a.spec", "\nrole R(X) = out X  claim c: never done(R#1) and knows(Ж)"),
        ("a.msr", '\nr: R0(a) -> R1(a), N("//Ж")'),
        ("a.spdl", '/* Ж */\ninclude "a//Ж.spdl";'),
        ("a.AnB", "Protocol: P # Ж\nTypes: Agent Ж"),
    ],
)
def test_outside_comments_a_code_page_is_refused_at_its_place(tmp_path, name, text):
    column = text.split("\n")[1].index("Ж") + 1
    for data in (text.encode("cp1251"), text.replace("Ж", "\ufffd").encode()):
        with pytest.raises(InputError, match=rf"{name}:2:{column}: .*legacy code page"):
            load(tmp_path / name, data)


def test_a_scenario_and_a_saved_trace_are_held_to_the_same(tmp_path):
    (runs := tmp_path / "runs").write_bytes("# Ж\nrun Resp(B)\nagents Ж".encode("cp1251"))
    with pytest.raises(InputError, match=r"runs:3:8: .*legacy code page"):
        splc.load(STUDIES / "nspk.spec", runs)
    (saved := tmp_path / "saved").write_bytes('{"file": "//Ж"}'.encode("cp1251"))
    with pytest.raises(InputError, match=r"saved:1:13: .*legacy code page"):
        read_attacks(saved, splc.load(STUDIES / "nspk.spec"), splc.Options())


@pytest.mark.parametrize("end", "\r\u2028")
def test_what_looks_like_a_line_but_is_a_comment_draws_a_warning(tmp_path, end):
    text = f"role R(X) = out new {{n}} X\n// a{end}claim b: secret n in R\nclaim c: secret n in R\n"
    spec = load(tmp_path / "a.spec", text.encode())
    assert [claim.name for claim in spec.claims] == ["c"]
    assert any(":2:5: U+" in str(warning) for warning in spec.warnings)
    assert Buffer(spec.source.path, text, len).source == spec.source


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"#" * (MAX_BYTES + 1), "1 MB"),
        (b"PK\x03\x04\x14\0\0\0\x08", "binary"),
        (b"%PDF-1.7 text", "document"),
    ],
    ids=["large", "binary", "document"],
)
def test_refusals(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data)


def test_the_limit_itself_is_allowed(tmp_path):
    assert len(read(tmp_path, b"#" * MAX_BYTES)) == MAX_BYTES


def test_missing_file_and_directory(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_source(tmp_path / "none.spec")
    with pytest.raises(InputError, match="is a directory"):
        read_source(tmp_path)
