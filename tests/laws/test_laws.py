"""The laws on a few seeds of each format. `benchmarks.laws` tries thousands."""

from collections import Counter
from dataclasses import replace

import pytest

import splc
from tests.laws import samples as s
from tests.laws.judge import FEWER, HARDER, NEUTRAL, examine

# A test goes on past the fewest files only until it has exercised every law.
FEWEST_FILES, SEEDS = 16, range(60)
# What a format has no way to say.
LACKS = {
    "spec": {s.FACTS},
    "msr": set(),
    "spdl": {s.FACTS, s.BRANCHES, s.COPIES},
    "AnB": {s.FACTS, s.BRANCHES, s.COPIES, s.LETS},
}


@pytest.mark.parametrize("suffix", s.FORMATS)
def test_the_laws_hold_and_each_is_exercised(suffix):
    counts, unexercised = Counter(), {*HARDER, *NEUTRAL, FEWER} - LACKS[suffix]
    for files, tally in enumerate(examine(suffix, SEEDS), 1):
        assert not tally.faults, "\n".join(tally.faults)
        counts += tally.counts
        unexercised -= {law for law, outcome in tally.counts if outcome == "kept"}
        if files >= FEWEST_FILES and not unexercised:
            break
    assert not unexercised
    claims = sum(count for (what, _), count in counts.items() if what == "claims")
    assert counts["claims", "attack"] >= claims / 6
    assert counts["claims", "proved"] >= claims / 6
    assert counts["files", "refused"] <= files / 10


def first_fault(suffix):
    return next(fault for tally in examine(suffix, SEEDS) for fault in tally.faults)


def test_an_option_that_loses_attacks_is_blamed(monkeypatch):
    check = splc.check

    def blunted(spec, options):
        return check(spec, replace(options, passive=options.passive or options.untyped))

    monkeypatch.setattr(splc, "check", blunted)
    assert ", --untyped: " in first_fault("spdl")


def test_a_reader_that_depends_on_order_is_blamed(monkeypatch):
    parse = splc.parse

    def forgetful(source, options):
        spec = parse(source, options)
        return spec if source.text.startswith("hash") else replace(spec, claims=spec.claims[1:])

    monkeypatch.setattr(splc, "parse", forgetful)
    assert ", reordering statements: " in first_fault("spec")
