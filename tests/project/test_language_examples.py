"""Each example in the language reference and in the recipes gets the verdicts that it states."""

import pytest

import splc
from tests.generator import specification
from tests.project.test_docs import blocks

EXAMPLES = {
    f"{page} {number}": text
    for page in ("language.md", "recipes.md")
    for number, text in enumerate(blocks(f"docs/{page}", "spec"), 1)
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_as_expected_and_gets_no_warning(name):
    result = splc.check(specification(EXAMPLES[name]))
    assert all(claim.claim.expect for claim in result.claims)
    assert [claim.name for claim in result.claims if not claim.as_expected] == []
    assert result.warnings == ()
