"""An error or a warning as it is printed: its place, its excerpt and its hint."""

from splc.errors import Diagnostic, Source, Span
from splc.report.diagnostics import format_diagnostic


def shown(line, column, width):
    span = Span(Source("a.spec", line), 1, column, 1, column + width)
    return format_diagnostic(Diagnostic("wrong", span, "mend it")).split("\n")


def test_excerpt_caret_and_hint():
    assert shown("out\t{名, xy}", 9, 2) == [
        "a.spec:1:9: error: wrong",
        "  1 | out    {名, xy}",
        "    |             ^^",
        "  hint: mend it",
    ]


def test_long_lines_are_windowed_and_controls_escaped():
    _, excerpt, caret, _ = shown("a" * 5000 + "\x1b[2JHERE" + "b" * 5000, 5005, 4)
    assert len(excerpt) < 120
    assert "\x1b" not in excerpt
    assert excerpt.index("HERE") == caret.index("^^^^")


def test_a_warning_without_a_place():
    assert format_diagnostic(Diagnostic("odd"), level="warning") == "warning: odd"
