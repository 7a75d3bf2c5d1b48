"""Reads a file of `run` lines, which gives listed runs to a specification in any language."""

from __future__ import annotations

from dataclasses import replace

from splc.errors import Diagnostic, Source, Span
from splc.frontends.spl.context import Context
from splc.frontends.spl.runs import read_runs
from splc.frontends.spl.specification import by_keyword, declared_names, distinct
from splc.printing.legal_names import spelt_names, spelt_roles
from splc.rewriting.key_pairs import with_key_pairs
from splc.rewriting.sum_variables import with_sum_variables
from splc.spec.model import Run, Specification
from splc.terms import AGENT, Name


def with_scenario(spec: Specification, source: Source) -> Specification:
    """The specification with the runs that `source` lists, and any agents that it adds for them.

    The source has `run`, `agents` and `dishonest` statements, and spells names as `--to-spec` does.
    """
    names, roles = spelt_names(spec), spelt_roles(spec)
    declared = (*spec.agents, *spec.dishonest, *spec.constants)
    context = Context(source, {names[name.name]: name for name in declared}, list(spec.hashes))
    found = by_keyword(context)
    for keyword in found.keys() - {"run", "agents", "dishonest"}:
        hint = "it holds only `run`, `agents` and `dishonest` statements"
        context.error(found[keyword][0], f"a scenario cannot have `{keyword}`", hint)
    cast = {"agents": list(spec.agents), "dishonest": list(spec.dishonest)}
    for keyword, agents in cast.items():
        for name in declared_names(found[keyword]):
            if name.value not in context.names:
                agents.append(context.names.setdefault(name.value, Name(name.value, AGENT)))
            elif context.names[name.value] not in agents:
                context.error(name, f"`{name}` is already something else", "choose another name")
    distinct(context, filter(None, (statement.children[0] for statement in found["run"])))
    by_name = {roles[role.name]: role for role in spec.roles}
    runs = read_runs(context, found["run"], by_name, spec.in_full)
    for run in runs:
        if run.label in roles:
            context.report(Diagnostic(f"`{run.label}` is a role or a spy", run.span, "relabel it"))
    if not runs and not context.errors:
        hint = "--print-runs prints the `run` lines of an attack"
        context.report(Diagnostic("the scenario has no run", Span(source, 1, 1, 1, 1), hint))
    context.raise_errors()
    spec = replace(spec, agents=tuple(cast["agents"]), dishonest=tuple(cast["dishonest"]))
    return with_runs(spec, runs)


def with_runs(spec: Specification, runs: tuple[Run, ...]) -> Specification:
    """The specification with these runs, and with what follows from their keys and arguments."""
    return with_sum_variables(with_key_pairs(replace(spec, runs=runs)))
