"""The runs and the names of a saved attack, as far as the specification allows them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice, product

from splc.errors import ReplayError
from splc.frontends.spl import parse_message
from splc.kernel.replay.arguments import check_arguments
from splc.play.reading import SavedAttack, SavedRun
from splc.spec.model import Run, Specification
from splc.spec.scenario import Scenario
from splc.terms import AGENT, MSG, NONCE, Atom, Name, Term, subterms
from splc.terms.values import invented

MAX_KEY_CHOICES = 256

_INVENTED = re.compile(r"(?<![^\s(){}<>,])([^\s(){}<>,@]+)@SpyFresh")


def with_runs(spec: Specification, saved: SavedAttack) -> list[Specification]:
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
    declared = spec.dishonest
    spec = _with_agents(spec, saved, bound)
    labels = [
        *(r.name for r in spec.roles),
        *(spy.name for spy in spec.spies),
        *(r.label for r in saved.runs),
    ]
    for run in saved.runs:
        if not run.label or labels.count(run.label) > 1:
            raise ReplayError(f"a run needs a label of its own, which `{run.label}` is not")
    runs = tuple(_chosen(spec, run) for run in saved.runs)
    added = [agent for agent in spec.dishonest if agent not in declared]
    check_arguments(replace(spec, runs=runs), added)
    choices = product(*(_with_listed_keys(spec, run) for run in runs))
    return [replace(spec, runs=choice) for choice in islice(choices, MAX_KEY_CHOICES)]


def _with_agents(spec: Specification, saved: SavedAttack, bound: int) -> Specification:
    """The file may add agents of both kinds, but no honest agent becomes dishonest."""
    dishonest = Scenario.of(spec, bound, saved.copies).spec.dishonest
    honest = dict.fromkeys((*spec.agents, *(Name(name, AGENT) for name in saved.agents)))
    for name in (*dishonest, *spec.constants):
        if Name(name.name, AGENT) in honest:
            raise ReplayError(f"{name} is not an honest agent")
    taken = {name.name for name in (*honest, *dishonest, *spec.constants)}
    further = [Name(name, AGENT) for name in dict.fromkeys(saved.dishonest) if name not in taken]
    return replace(spec, agents=tuple(honest), dishonest=(*dishonest, *further))


def _with_listed_keys(spec: Specification, run: Run) -> list[Run]:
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


def _chosen(spec: Specification, run: SavedRun) -> Run:
    """A run that `--runs` may choose."""
    role = next((role for role in spec.roles if role.name == run.role), None)
    if role is None:
        raise ReplayError(f"there is no role {run.role} for its run {run.label}")
    arguments = tuple(Name(argument, AGENT) for argument in run.arguments)
    agents = {*spec.agents, *spec.dishonest}
    if len(arguments) != len(role.parameters) or not agents.issuperset(arguments):
        raise ReplayError(f"its run {run.label} needs one agent for each parameter of {role.name}")
    if arguments[0] in spec.dishonest:
        raise ReplayError(f"its run {run.label} is played by the dishonest {arguments[0]}")
    return Run(run.label, role.name, arguments)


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
