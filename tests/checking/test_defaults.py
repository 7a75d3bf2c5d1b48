"""What a file means as it is read, and what comes of it when no option is given."""

import pytest

from tests.tables import CASES, rows, unmet


@pytest.mark.parametrize(
    ("path", "options", "wanted"),
    rows(CASES / "readers" / "cases.tsv") + rows(CASES / "defaults" / "cases.tsv"),
)
def test_the_tables_are_met(path, options, wanted):
    assert unmet(path, options, wanted) == {}
