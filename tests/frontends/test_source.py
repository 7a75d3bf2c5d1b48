"""Files as people save them give one text, or a message that names the cause."""

import codecs
import unicodedata

import pytest

from splc.errors import InputError
from splc.frontends.source import MAX_BYTES, read_source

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


def test_a_code_page_does_no_harm_in_a_comment(tmp_path):
    assert read(tmp_path, "# café\nagents A\n".encode("cp1252")).endswith("\nagents A\n")


@pytest.mark.parametrize(("name", "codec"), [("é", "cp1252"), ("Ψ", "cp1253")])
def test_a_code_page_is_not_guessed_in_a_name(tmp_path, name, codec):
    with pytest.raises(InputError, match=r"a\.spec:2:8: .*legacy code page"):
        read(tmp_path, f"\nagents {name}, B".encode(codec))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"#" * (MAX_BYTES + 1), "1 MB"),
        (bytes(range(256)), "binary"),
        (b"%PDF-1.7 text", "document"),
        (codecs.BOM_UTF16_LE + b"a\0b", "encoding"),
    ],
    ids=["large", "binary", "document", "truncated"],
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
