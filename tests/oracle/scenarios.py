"""The scenarios that `--runs` stands for, listed one by one."""

from dataclasses import replace
from itertools import chain, combinations_with_replacement, islice, permutations, product

from splc.spec.claims import Agree, Never
from splc.spec.model import Run
from splc.spec.scenario import terms_in, unused_agents
from splc.terms import AGENT, Xor, substitute, subterms

HONEST_AGENTS = 3


def scenarios(spec, size):
    """Every choice of `size` runs, but for renaming the agents that the file only declares.

    A run has the keys of any listed run with its role and arguments.
    """
    honest, dishonest, named, kinds = _cast(spec)
    numbers = {kind: number for number, kind in enumerate(kinds)}
    images = [
        [
            numbers[role, tuple(renaming.get(a, a) for a in given), keys]
            for role, given, keys in kinds
        ]
        for renaming in _renamings([honest, dishonest], named)
    ]
    for choice in combinations_with_replacement(range(len(kinds)), size):
        if all(list(choice) <= sorted(image[number] for number in choice) for image in images):
            yield _with_runs(spec, [kinds[number] for number in choice], honest, dishonest)


def random_scenario(spec, size, rng):
    """One of them, with a run of each role. Runs that share their agents are the more likely."""
    honest, dishonest, _, kinds = _cast(spec)
    few = {*honest[:2], *dishonest}
    kinds += [kind for kind in kinds if few.issuperset(kind[1])] * 3
    of_roles = [[kind for kind in kinds if kind[0] == role.name] for role in spec.roles]
    chosen = [rng.choice(some) for some in of_roles if some]
    chosen += rng.choices(kinds, k=size - len(chosen)) if kinds else []
    return _with_runs(spec, chosen, honest, dishonest)


def _with_runs(spec, kinds, honest, dishonest):
    runs = (Run(f"{kind[0]}#{number}", *kind) for number, kind in enumerate(kinds, 1))
    return replace(spec, runs=tuple(runs), agents=honest, dishonest=dishonest)


def _cast(spec):
    """The agents, those that the file singles out, and each run's role, arguments and keys."""
    keyed = tuple(run for run in spec.runs if run.keys)
    written = spec.roles, spec.claims, spec.own_spies, spec.public, spec.credentials, keyed
    named = set(subterms(*terms_in(written)))
    spare = max(HONEST_AGENTS - len(spec.agents), int(named >= set(spec.agents)))
    honest = (*spec.agents, *islice(unused_agents(spec), spare))
    more = islice(unused_agents(spec, dishonest=True), _dishonest_to_add(spec))
    dishonest = (*spec.dishonest, *more)
    kinds = [
        (role.name, arguments, keys)
        for role in spec.roles
        for arguments in product(honest, *[honest + dishonest] * (len(role.parameters) - 1))
        if _allowed(role, arguments, spec.dishonest, dishonest[len(spec.dishonest) :])
        for keys in _listed_keys(spec, role, arguments)
    ]
    return honest, dishonest, named, kinds


def _dishonest_to_add(spec):
    """One dishonest agent does for all, unless a `where`, a claim or a sum can tell them apart."""
    apart = [len(r.parameters) - 1 for r in spec.roles if any(not c.equal for c in r.where)]
    properties = [claim.property for claim in spec.claims]
    compares = any(
        (isinstance(p, Never) and any(var.sort == AGENT for var in p.exists))
        or (isinstance(p, Agree) and p.subject.honest is not None)
        for p in properties
    )
    adds = any(isinstance(term, Xor) for term in subterms(*terms_in(spec.roles)))
    wanted = max([2 if compares or adds else 1, *apart])
    return max(wanted - len(spec.dishonest), int(bool(apart) and len(spec.dishonest) == 1), 0)


def _renamings(groups, named):
    alike = [[agent for agent in group if agent not in named] for group in groups]
    for orders in product(*map(permutations, alike)):
        yield dict(zip(chain(*alike), chain(*orders), strict=True))


def _listed_keys(spec, role, arguments):
    listed = (run.keys for run in spec.runs if (run.role, run.arguments) == (role.name, arguments))
    return dict.fromkeys(listed) or [()]


def _allowed(role, arguments, declared, added):
    binding = dict(zip(role.parameters, arguments, strict=True))
    apart = [{c.left, c.right} for c in role.where if not c.equal]
    for parameter, argument in binding.items():
        if argument in added and declared and all({parameter, d} in apart for d in declared):
            return False
    return all(
        (substitute(c.left, binding) is substitute(c.right, binding)) == c.equal for c in role.where
    )
