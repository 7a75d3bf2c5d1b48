"""Reading a file imports only the analyses and passes that the file needs."""

import subprocess
import sys

import pytest

from tests.commands import ROOT, STUDIES

NEEDLESS = {
    *(f"splc.analysis.{name}" for name in ("solving", "sum_flow")),
    *(f"splc.rewriting.{name}" for name in ("auto_claims", "key_pairs", "spared_keys", "untyped")),
    "splc.printing",
}
LOAD = "import splc, sys; splc.load(sys.argv[1]); print(*sys.modules)"


@pytest.mark.parametrize(
    ("path", "needed"),
    [
        (STUDIES / "nsl.spec", set()),
        (STUDIES / "woo_lam.AnB", set()),
        (ROOT / "tests" / "corpus" / "p1001.spdl", set()),
        (STUDIES / "nsl_xor.spec", {"splc.analysis.solving", "splc.analysis.sum_flow"}),
    ],
)
def test_a_file_imports_what_it_needs(path, needed):
    command = [sys.executable, "-c", LOAD, path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert NEEDLESS.intersection(done.stdout.split()) == needed
