"""Verdicts by brute force: the executions of the replay interpreter, in every interleaving.

It shares nothing with the nets or their bounding. A variable ranges over every name, a few
invented values and, if it is a `msg`, the parts of Ω, all that the spies can make in the shape of
some pattern, and short sums and powers of those. An attack that it finds is certain. When the
budget runs out first, the other claims are `skipped`; the search goes in a random order, so it has
still tried a fair sample.
"""

import random
from dataclasses import replace
from itertools import islice

from splc.rewriting.threats import never_leaks
from tests.oracle.scenarios import random_scenario, scenarios
from tests.oracle.search import Outcome, search

__all__ = ["BUDGET", "open_verdicts", "random_scenario", "scenarios", "verdicts"]

BUDGET = 3000


def verdicts(spec, copies=2, budget=BUDGET):
    """For each claim of the listed runs: `attack`, `holds`, `vacuous` or `skipped`."""
    outcome = search(spec, copies, budget)
    found = {claim.name: outcome.verdict(claim.name) for claim in spec.claims}
    idle = (c.name for c in spec.claims if found[c.name] == "holds" and never_leaks(spec, c))
    return found | dict.fromkeys(idle, "vacuous")


def open_verdicts(spec, runs, copies=2, budget=4 * BUDGET):
    """For each claim under `--runs`: its verdict, and the fewest runs that an attack needs.

    That number is negative, and only a limit, if a smaller scenario was not searched to its end.
    """
    fewest, total = {}, Outcome()
    for size in range(runs + 1):
        inexact, left = set(total.unfinished), budget
        choices = list(islice(scenarios(spec, size), budget))
        random.Random(size).shuffle(choices)
        for scenario in choices:
            claims = tuple(claim for claim in spec.claims if claim.name not in fewest)
            if not claims or left <= 0:
                total.unfinished.update(claim.name for claim in claims)
                break
            outcome = search(replace(scenario, claims=claims), copies, budget // 8)
            left -= outcome.work + 5
            total.add(outcome)
            fewest |= {name: -size if name in inexact else size for name in outcome.attacked}
    return {
        claim.name: (total.verdict(claim.name), fewest.get(claim.name)) for claim in spec.claims
    }
