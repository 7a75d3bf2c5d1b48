"""The rounds of the spies' loops that are of use: the predatory intruder.

Guarantees: in any execution, the spies can produce a wanted message with the `useful_rounds` alone,
if they can produce it at all. The other rounds only fill Ω with what nobody reads.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.bounding.budget import Budget
from splc.bounding.occurrences import Occurrences
from splc.bounding.omega import Omega, Round
from splc.snet.translate import ProtocolNet
from splc.terms import Term, substitute


def own_rounds(net: ProtocolNet, runs: Iterable[Occurrences]) -> Iterator[Round]:
    """Every round that a looping spy of the user's may make."""
    for run in runs:
        actor = run.instance.actor
        for loop in (loop for loop in net.loops if loop.actor is actor):
            for found, _ in run.firings[loop.steps[-1].index]:
                binding = {var: substitute(actor.close(var), found) for var in loop.variables}
                needs = tuple(substitute(message, binding) for message in loop.messages("in"))
                gives = tuple(substitute(message, binding) for message in loop.messages("out"))
                yield Round(loop, binding, (), needs, gives)


def useful_rounds(
    omega: Omega, own: Iterable[Round], wanted: Iterable[Term], budget: Budget
) -> tuple[list[Round], list[Term]]:
    """The rounds that lead to a wanted message, and the tokens that Ω starts with."""
    giving: dict[Term, list[Round]] = {}
    for candidate in (*omega.rounds_that_open(), *own):
        for message in candidate.gives:
            for token in omega.tokens(message):
                giving.setdefault(token, []).append(candidate)

    def read_for(messages: Iterable[Term]) -> list[tuple[Term, bool]]:
        return [(t, True) for m in messages for route in omega.routes(m) for t in route.tokens]

    initial = dict(omega.initial)
    useful: dict[Round, None] = {}
    seen: set[tuple[Term, bool]] = set()
    pending = read_for(wanted)
    budget.restart()
    for token, may_be_built in pending:
        if (token, may_be_built) in seen:
            continue
        seen.add((token, may_be_built))
        if omega.is_initial(token):
            initial[token] = None
            continue
        made = omega.rounds_that_make(token) if may_be_built else ()
        for found in (*giving.get(token, ()), *made):
            if found not in useful:
                budget.spend(1)
                useful[found] = None
                pending += read_for(found.needs)
                # Taking apart what they built themselves tells the spies nothing.
                pending += [(whole, omega.comes_from_sums(whole)) for whole in found.opens]
    return list(useful), list(initial)
