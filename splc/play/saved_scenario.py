"""The runs and the names of a saved attack, as far as the specification allows them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice, product

from splc.errors import ReplayError
from splc.frontends.spl.printed import parse_message
from splc.kernel.replay.runs import with_runs
from splc.play.reading import SavedAttack, SavedRun
from splc.spec.events import Execution
from splc.spec.model import Run, Specification
from splc.spec.scenario import Scenario
from splc.terms import AGENT, MSG, NONCE, Atom, Name, Term, subterms
from splc.terms.values import invented

MAX_KEY_CHOICES = 256

_INVENTED = re.compile(r"(?<![^\s(){}<>,])([^\s(){}<>,@]+)@SpyFresh")


def scenarios(spec: Specification, saved: SavedAttack) -> list[Specification]:
    """The specification with the attack's runs. Raises `ReplayError` if it has no such runs.

    A chosen run has the keys of a listed run with its role and arguments. If several are listed,
    there is a specification for each choice.
    """
    if saved.bound is None and spec.runs:
        _check_listed(spec, saved)
        return [spec]
    if not saved.runs and any(step.run for step in saved.steps):
        raise ReplayError("neither the specification nor the saved attack lists the runs")
    bound = max(1, len(saved.runs)) if saved.bound is None else saved.bound
    if len(saved.runs) > bound:
        raise ReplayError(f"it has {len(saved.runs)} runs, but a bound of {bound}")
    # A file with no dishonest agent gets one for `--runs`, who is then no honest one.
    spec = Scenario.of(spec, bound, saved.copies).spec
    honest = _further(saved.agents, spec.agents)
    added = _further(saved.dishonest, (*spec.agents, *honest, *spec.dishonest, *spec.constants))
    choices = islice(product(*(_with_listed_keys(spec, r) for r in saved.runs)), MAX_KEY_CHOICES)
    return [with_runs(spec, Execution((), runs, honest, added, saved.copies)) for runs in choices]


def _further(names: Sequence[str], taken: Sequence[Name]) -> tuple[Name, ...]:
    known = {name.name for name in taken}
    return tuple(Name(name, AGENT) for name in dict.fromkeys(names) if name not in known)


def _with_listed_keys(spec: Specification, saved: SavedRun) -> list[Run]:
    run = Run(saved.label, saved.role, tuple(Name(name, AGENT) for name in saved.arguments))
    alike = [r for r in spec.runs if (r.role, r.arguments) == (run.role, run.arguments)]
    return [replace(run, keys=keys) for keys in dict.fromkeys(r.keys for r in alike)] or [run]


def _check_listed(spec: Specification, saved: SavedAttack) -> None:
    listed = {run.label: run for run in spec.runs}
    for run in saved.runs:
        was = f"{run.role}({', '.join(run.arguments)})"
        if run.label in listed and str(listed[run.label]) != was:
            raise ReplayError(
                f"its run {run.label} is {was}, and the specification's is {listed[run.label]}"
            )


def message_reader(scenario: Scenario) -> Callable[[str], Term]:
    """Reads the printed messages of this scenario. The reader raises `InputError`."""
    spec = scenario.spec
    terms: list[Term] = [*scenario.agents, *spec.constants, *spec.public]
    for actor in scenario.actors:
        terms += [*actor.values.values(), *actor.keys]
        terms += [term for action in actor.actions for term in action.terms]
    atoms = [atom for atom in subterms(*terms) if isinstance(atom, Atom)]
    names = {atom.name: atom for atom in atoms if isinstance(atom, Name)}
    # The spies invent no agents. A longer sort goes last, to win over one that it starts with.
    sorts = sorted({NONCE, MSG, *(atom.sort for atom in atoms)} - {AGENT}, key=len)

    def read(text: str) -> Term:
        for stem in _INVENTED.findall(text):
            for sort in filter(stem.startswith, sorts):
                if re.fullmatch("[0-9]{1,9}", number := stem.removeprefix(sort)):
                    name = invented(sort, int(number))
                    names[name.name] = name
        return parse_message(text, names, spec.hashes)

    return read
