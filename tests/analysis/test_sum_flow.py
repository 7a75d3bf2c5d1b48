"""The flow of sums compares only the patterns that it can learn something from."""

import pytest

from splc.analysis.sum_flow import SumFlow
from tests.texts import read


def chain(rounds, more=""):
    """Each round masks a value with the one before it."""
    sent = [f"{{xor(a{n + 1}, h(a{n})), h(a{n + 1}, X)}}k(X, X)" for n in range(rounds)]
    sender = ". ".join(f"out new {{a{n + 1}}} {message}" for n, message in enumerate(sent))
    receiver = ". ".join(f"in pat {{a{n + 1}}} {message}" for n, message in enumerate(sent))
    return f"""hash h  nonces a0  public a0
        role I(X) = {sender}
        role R(X) = {receiver}{more}
        claim c: secret a1 in I"""


@pytest.mark.parametrize(
    ("more", "last"),
    [("", "a40"), (". in pat {y} {y, h(a1, X)}k(X, X)", "y"), (". in pat {y} {y}sk(X)", "a40")],
)
def test_the_work_grows_with_the_file_and_not_with_its_square(more, last, monkeypatch):
    spec, compared, facings = read(chain(40, more)), [], SumFlow._facings
    monkeypatch.setattr(SumFlow, "_facings", lambda *args: compared.append(1) or facings(*args))
    assert SumFlow(spec).holders()["R"][-1].name == last
    assert len(compared) < 10 * 40
