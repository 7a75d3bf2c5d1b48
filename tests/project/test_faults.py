"""The planted faults: the guards catch some, and the script notices when they do not."""

import sys
from dataclasses import replace

import click
import pytest

from benchmarks import faults

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it forks, and limits memory")


def ends(entry, folder, count, kernel=True):
    done = faults.trials([faults.case_of(entry)], [folder], count, 0, 1, kernel)
    return [end for _, end, _ in done]


def test_the_kernel_refuses_the_proofs_that_are_wrong_without_it():
    call = "nspk.spec --runs 2", "splc/engines/backward/sources.py", 20
    pairs = zip(ends(*call, kernel=False), ends(*call), strict=True)
    caught = [guarded for unguarded, guarded in pairs if unguarded == "wrong proved"]
    assert caught and set(caught) == {faults.KERNEL}


def test_replay_refuses_the_traces_of_a_faulty_search():
    found = ends("kc.spec", "backends/clingo/decode.py", 15)
    assert faults.REPLAY in found and not set(found) & set(faults.FAILURES)


def test_a_file_that_misses_its_known_verdict_is_no_sample():
    case = replace(faults.case_of("kc.spec"), known={"authentication": "holds"})
    with pytest.raises(click.ClickException, match="known verdicts"):
        faults.baseline(case, [])
