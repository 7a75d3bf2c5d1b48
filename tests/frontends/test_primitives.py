"""A function of the prelude is read by its name, with no case for it in a reader."""

import pytest

from splc.errors import InputError, Source
from splc.frontends import parse
from splc.terms import HASH, declare
from splc.terms.prelude import PRELUDE, Ψ, K

Tag = declare("tag")
TEXTS = {
    "a.spec": "role R(X) = out new {n} tag(n, X)\nclaim c: secret n in R",
    "a.msr": "r0: Pr(X) -> exists n. R_0(X, n), Pr(X)\n"
    "r1: R_0(X, n) -> R_1(X, n), N(tag(n, X))\nclaim c: secret n in R",
}


@pytest.fixture(params=TEXTS)
def sent(request, monkeypatch):
    monkeypatch.setitem(PRELUDE.functions, "tag", Tag(Ψ, K))

    def read(change=lambda text: text):
        spec = parse(Source(request.param, change(TEXTS[request.param])))
        return spec.roles[0].process.action.message

    return read


def test_it_is_called_by_its_name(sent):
    assert sent().symbol is Tag and list(map(str, sent().args)) == ["n", "X"]


def test_a_wrong_number_of_arguments(sent):
    with pytest.raises(InputError, match="wrong number of arguments for `tag`"):
        sent(lambda text: text.replace("tag(n, X)", "tag(n)"))


def test_a_hash_of_the_file_hides_it(sent):
    assert sent(lambda text: "hash tag\n" + text).family == HASH
