"""What the report and the players say about an attack's steps, beyond the steps themselves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Literal, TypeAlias

from splc.replay.interpreter import Configuration, start
from splc.replay.knowledge import Knowledge
from splc.replay.trace import Attack, TraceStep
from splc.spec.model import Specification
from splc.spec.terms import Pair, Term, Var, is_given
from splc.spec.values import is_invented

Progress: TypeAlias = Literal["done", "not done", "never starts"]


def sentence(step: TraceStep) -> str:
    """The step in words, without its message."""
    spy = () if step.run or step.action == "public" else (step.action,)
    if step.event and spy:
        return f"{step.action} {step.how}{_notes(step)}"
    return f"{step.run or 'The spies'} {step.how}{_notes(step, *spy)}"


def caption(step: TraceStep) -> str:
    """The same for a chart, where a run's lane says who acts."""
    return step.how + _notes(step) if step.run else sentence(step)


def _notes(step: TraceStep, *notes: str) -> str:
    if step.uses:
        numbers = ", ".join(str(position + 1) for position in sorted(step.uses))
        notes += (f"from step{'s' * (len(step.uses) > 1)} {numbers}",)
    return f" ({', '.join(notes)})" if notes else ""


def is_forged(step: TraceStep, steps: Sequence[TraceStep]) -> bool:
    """Whether a run's input comes from the spies, and is not passed on as some run sent it."""
    return not any(steps[position].run for position in step.uses)


def configurations(spec: Specification, attack: Attack) -> Iterator[Configuration]:
    """The first configuration, and the one after each step."""
    cast = replace(spec, runs=attack.runs, agents=attack.agents, dishonest=attack.dishonest)
    state = start(cast, attack.copies)
    yield state
    for step in attack.steps:
        state = state.take(step.event) if step.event else state
        yield state


def progress(last: Configuration) -> dict[str, Progress]:
    """How far each run has got."""
    return {
        run.actor.label: "done" if run.done else "not done" if run.taken else "never starts"
        for run in last.runs
    }


def _always_known(knowledge: Knowledge) -> list[str]:
    """What is too much to list one by one."""
    keys = (key for key in knowledge.always if not is_given(key))
    own = ["any value that they invent"] if "SpyFresh" in knowledge.spies else []
    return ["every agent's name and public key", *own, *map(_for_every_agent, keys)]


def _for_every_agent(key: Term) -> str:
    anyone = dict.fromkeys(arg.name for arg in key.args if isinstance(arg, Var))
    return f"{key} for every agent {', '.join(anyone)}"


def _worth_listing(messages: Iterable[Term], spies: Iterable[str]) -> list[str]:
    """A tuple says no more than its items do, if the spies can both split and join."""
    fluent = {"Spy1", "Spy2"} <= set(spies)
    news = (message for message in messages if not is_given(message) and not is_invented(message))
    return [str(message) for message in news if not (fluent and isinstance(message, Pair))]


def learning(states: Iterable[Configuration]) -> Iterator[list[str]]:
    """For each configuration, what the spies hold or can extract that they could not before."""
    size = None
    for state in states:
        knowledge = state.knowledge
        new = _worth_listing(islice(knowledge.held, size, None), knowledge.spies)
        yield [*_always_known(knowledge), *new] if size is None else new
        size = len(knowledge.held)
