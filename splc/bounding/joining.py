"""How a net chooses its scenario: runs join it one by one, along the tree of `scenarios`.

One token names the scenario so far. A run that joins takes the next number, and gets its control
tokens, its arguments and its fresh values.

Assumes: with each scenario, the one that lacks its last run is given too.

Guarantees: in any marking, the runs that have joined are those of one given scenario. All of them
can join before any takes a step, so the net has every execution of each scenario.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from splc.bounding import firings as f
from splc.bounding.firings import GroundFiring, GroundToken, Site
from splc.bounding.instances import Instance
from splc.bounding.scenarios import Choices
from splc.terms import Name, Term, tuple_of

SCENARIO = "scenario"
_SO_FAR = Site("buffer", "", "the scenario so far")


def _so_far(words: str) -> GroundToken:
    return _SO_FAR, (Name(words, SCENARIO),)


NO_RUNS = _so_far("no runs")


def entry_tokens(instance: Instance, marks: Collection[GroundToken]) -> list[GroundToken]:
    """What the instance starts with: its control tokens, and those of its marks that are kept."""
    first = (transition for transition in instance.transitions if transition.parent is None)
    entries = [
        f.control(instance, p) for transition in first for p in instance.control(transition, "take")
    ]
    waiting = (f.not_taken(instance, transition.step) for transition in instance.transitions)
    return [*entries, *filter(marks.__contains__, waiting)]


def join_firings(
    scenarios: Sequence[Choices], instances: Sequence[Instance], marks: Collection[GroundToken]
) -> Iterator[GroundFiring]:
    numbered = {(instance.actor, instance.number): instance for instance in instances}
    grown = {choices[:-1] for choices in scenarios}

    def token(choices: Choices) -> GroundToken:
        if choices not in grown:
            return _so_far("all its runs")
        runs = (f"{run.actor.label}({', '.join(map(str, run.arguments))})" for run in choices)
        return _so_far(" ".join(runs)) if choices else NO_RUNS

    for choices in sorted(scenarios, key=_oddity):
        actor, arguments = choices[-1]
        instance = numbered[actor, len(choices)]
        values: dict[str, Term] = {
            parameter.name: agent
            for parameter, agent in zip(actor.parameters, arguments, strict=True)
        }
        values |= instance.fresh_buffers
        yield GroundFiring(
            "join",
            f"a run of {actor.label} joins",
            actor.label,
            once=instance,
            takes=(token(choices[:-1]),),
            gives=(
                token(choices),
                *f.joined(instance),
                *entry_tokens(instance, marks),
                *(f.buffer(instance, name, value) for name, value in values.items()),
            ),
            message=tuple_of(arguments),
            run=instance.key,
            names=values,
            tabled=True,
        )


def _oddity(choices: Choices) -> tuple[int, int]:
    """Of two attacks, a search should first meet the one in which fewer agents have two parts."""
    in_one_run = sum(len(run.arguments) - len(set(run.arguments)) for run in choices)
    return in_one_run, len(choices) - len({run.arguments[0] for run in choices})
