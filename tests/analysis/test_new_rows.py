"""The static checks, the widening and the printers on primitives that none of them names."""

import pytest

import splc
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from splc.spec.process import written_actions
from tests.backends.test_new_rows import rows  # noqa: F401
from tests.texts import read

CLAIM = "\nclaim c: never done(R) and started(R)"


def complaints(text, flags=""):
    try:
        return " ".join(warning.message for warning in read(text + CLAIM, flags).warnings)
    except splc.InputError as error:
        return " ".join(each.message for each in error.diagnostics)


def exchange(message, received):
    return f"""role I(X, Y) = out new {{x, r}} {message}
        role R(Y, X) = in pat {{{received}}} {message}"""


@pytest.mark.parametrize(
    ("message", "received", "complaint"),
    [
        ("commit(x, k(X, Y))", "x", None),
        ("{r, commit(x, r)}", "x, r", None),
        ("{x, mac(x, k(X, Y))}", "x", None),
        ("commit(x, r)", "x, r", "`r` occurs only under"),
        ("mac(x, k(X, Y))", "x", "`x` occurs only under"),
        ("commit(x, k(X, X))", "x", "only when `X` is `Y`"),
        ("{r, xor(x, mac(r, k(X, Y)))}", "x, r", None),
        ("{r, xor(x, mac(r, sk(X)))}", "x, r", "it needs `sk(X)`"),
        ("commit(xor(x, X), k(X, Y))", "x", None),
    ],
)
def test_a_run_reads_what_the_symbol_lets_it(message, received, complaint):
    found = complaints(exchange(message, received))
    assert complaint in found if complaint else found == ""


@pytest.mark.parametrize("function", ["commit", "mac"])
def test_a_message_that_nobody_sends_is_a_doubt(function):
    text = f'role I(X) = out {function}("a", k(X, X))\nrole R(X) = in {function}("b", k(X, X))'
    assert f"waits for a `{function}(...)` that no role sends" in complaints(text)


def test_a_sum_is_followed_through_a_commitment():
    text = """role I(X, Y) = out new {a, b} commit(xor(a, b), k(X, Y))
        role R(Y, X) = in pat {x} commit(x, k(X, Y))"""
    (action,) = written_actions(read(text + CLAIM).role("R").process)
    assert [var.sort for var in action.pat] == ["msg"]


@pytest.mark.parametrize(
    ("leak", "gives_the_key"),
    [("mac(e, k(X, X))", True), ("commit(e, X)", True), ("commit(e, k(X, X))", False)],
)
def test_a_leak_gives_the_key_whose_value_the_spies_take_out_of_it(leak, gives_the_key):
    text = f"""role R(X) = out new {{e, s}} {{s}}<Sym, e, X, X>
        claim c: secret s in R despite {leak}"""
    leaks = read(text).claims[0].property.subject.threat.leaks
    assert ("<Sym, e, X, X>" in map(str, leaks)) == gives_the_key


@pytest.mark.parametrize("flags", ["", "--untyped"])
def test_they_are_printed_and_read_back(flags):
    spec = read(exchange("{r, commit({x, X}, r), mac({x, r}, k(X, Y))}", "x, r") + CLAIM, flags)
    for source in (to_spec(spec), splc.Source("p.msr", to_msr(spec))):
        assert list(read(source).written) == list(spec.written)
