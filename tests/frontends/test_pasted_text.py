"""A file is read as meant, whatever its name, and whatever a word processor did to its signs."""

from dataclasses import replace

import pytest

import splc
from tests.texts import narration, read, spdl

SOURCES = {
    "spec": splc.Source(
        "p.spec",
        'role I(X, Y) where (X != Y) = out new {n} {"a", n}pk(Y) || out <Pub, f, X> ⊕ X\n'
        "nonces f  claim c: never exists x: not knows(x) and done(I) or false",
    ),
    "spdl": spdl("fresh n: Nonce; send_1(I, R, {n}pk(R)); claim(I, Secret, n);"),
    "AnB": narration("A -> B: {|NA|}h(A)\nB *->* A: {NB}pk(A)", "NA secret between A, B"),
}
PASTED = {
    "!=": "≠",
    "||": "∥",
    '"a"': "“a”",
    "*->*": "∗−>∗",
    "->": "→",
    "{|": "⦃",
    "|}": "⦄",
    "<Pub, f, X>": "⟨Pub, f, X⟩",
    "⊕": "⨁",
    "exists ": "∃",
    "not ": "¬",
    " and ": "∧",
    " or ": "∨",
    **dict(zip("(){},:;=", "（）｛｝，：；＝", strict=True)),
}


def meaning(source):
    spec = read(source)
    return spec.roles, [claim.property for claim in spec.claims]


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
@pytest.mark.parametrize("name", ["p.txt", "p", "p.spec", "p.spdl", "p.AnB"])
def test_the_text_decides_the_format(source, name):
    assert meaning(replace(source, path=name)) == meaning(source)


def test_a_comment_or_a_text_decides_nothing():
    text = '# protocol p(I, R) {\nrole I(X) = out "role R { Actions:"  claim c: never false'
    assert read(splc.Source("p.txt", text)).roles[0].name == "I"


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
@pytest.mark.parametrize("name", [None, "p.txt"])
def test_pasted_signs_are_read_as_meant(source, name):
    text = source.text
    for typed, pasted in PASTED.items():
        text = text.replace(typed, pasted)
    assert meaning(splc.Source(name or source.path, text)) == meaning(source)


def test_a_text_keeps_its_signs():
    spec = read("role I(X) = out {“a→b（”, X}  claim c: never false")
    assert str(spec.roles[0].process.action) == 'out {"a→b（", X}'


def test_an_error_stands_where_the_file_has_it():
    with pytest.raises(splc.InputError) as raised:
        read(narration("A → B: NA\nB → A: NB, ?", "NA secret between A, B"))
    span = raised.value.diagnostics[0].span
    assert (span.line, span.column, span.text) == (6, 12, "?")


def test_bare_messages_are_told_about_the_sections_of_a_narration():
    with pytest.raises(splc.InputError) as raised:
        splc.parse(splc.Source("p.AnB", "A -> B: {NA, A}pk(B)"))
    assert "go under `Actions:`" in raised.value.diagnostics[0].hint
