"""What can be seen to be wrong with a specification without running it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from splc.errors import Diagnostic, InputError, Span
from splc.spec.branches import unpinned
from splc.spec.keys import KeyPlace, Proviso, received_keys, used_keys
from splc.spec.model import Role, Run, Specification
from splc.spec.process import Step, Steps
from splc.terms import KEY, VALUED_KEYS, Term, Var, contents, substitute, subterms

_WHAT_KAPPA_HOLDS = (
    "a run has its `keys`, every `pk`, the `sk` and `k` keys that name its agent, "
    "and the keys that it makes or receives"
)


def review(spec: Specification) -> tuple[tuple[Diagnostic, ...], tuple[Diagnostic, ...]]:
    """The errors, which are steps whose key no run of their role can have, and the warnings."""
    errors, warnings = [], []
    for role in spec.roles:
        never, doubtful = _check_keys(spec, role)
        errors += never
        warnings += doubtful
    warnings += [*_sent_values(spec), *_unused(spec)]
    return tuple(dict.fromkeys(errors)), tuple(dict.fromkeys(warnings))


def _steps(role: Role) -> Steps:
    """Two copies show what one copy can get from another; a large role is judged on one."""
    try:
        return role.steps(2)
    except InputError:
        return role.steps(1)


def _scenarios(spec: Specification, role: Role) -> list[Run]:
    """The role's runs. With no `run` line in the file, one run stands for all."""
    if spec.runs:
        return [run for run in spec.runs if run.role == role.name]
    return [Run(role.name, role.name, role.parameters)]


def _binding(role: Role, run: Run) -> dict[Var, Term]:
    return {p: a for p, a in zip(role.parameters, run.arguments, strict=True) if p is not a}


def _unifiers(role: Role, run: Run, ways: Iterable[Proviso]) -> list[dict[Var, Term]]:
    """The ways that this run's arguments and the role's `where` leave open."""
    given = Proviso(tuple((c.left, c.right) for c in role.where if c.equal))
    apart = [c for c in role.where if not c.equal]
    return [
        found
        for way in ways
        if (found := (given & way).unifier(_binding(role, run))) is not None
        and all(substitute(c.left, found) is not substitute(c.right, found) for c in apart)
    ]


def _check_keys(spec: Specification, role: Role) -> tuple[list[Diagnostic], list[Diagnostic]]:
    errors, warnings = [], []
    runs, steps = _scenarios(spec, role), _steps(role)
    places = {run.keys: KeyPlace(role, steps, run.keys) for run in runs}
    judged: set[Span | None] = {None}
    for step in steps:
        span = step.action.span
        if not runs or not used_keys(step.action) or (span and span in judged):
            continue
        judged.add(span)
        ways = {keys: place.ways(step) for keys, place in places.items()}
        stuck = [run for run in runs if not _unifiers(role, run, ways[run.keys])]
        if stuck:
            key = _lacking(role, stuck[0], places[stuck[0].keys], step)
            if len(stuck) == len(runs):
                message = f"role `{role.name}` can never have {key}"
                errors.append(Diagnostic(message, span, _WHAT_KAPPA_HOLDS))
            else:
                message = f"run `{stuck[0].label}` can never have {key}, so it stops here"
                warnings.append(Diagnostic(message, span, _WHAT_KAPPA_HOLDS))
        elif partner := _only_as_partner(role, runs, [w for each in ways.values() for w in each]):
            player = role.parameters[0]
            message = f"role `{role.name}` has this step's key only when `{partner}` is `{player}`"
            warnings.append(Diagnostic(message, span, _WHAT_KAPPA_HOLDS, doubt=True))
    return errors, warnings


def _lacking(role: Role, run: Run, place: KeyPlace, step: Step) -> str:
    """The missing key in words. Where keys only lock each other in, all are named."""
    keys = used_keys(step.action)
    arrived = [] if step.action.kind == "out" else received_keys(step.action.message)
    missing = [key for key in keys if not _unifiers(role, run, place.has(step, key, arrived))]
    if not missing:
        missing = [key for key in keys if not _unifiers(role, run, place.has(step, key))]
    shown = missing[:1] or keys
    named = " together with ".join(f"`{key}`" for key in shown)
    value = substitute(shown[0], _binding(role, run))
    return f"the key {named}" + ("" if value is shown[0] else f" (`{value}` in `{run.label}`)")


def _only_as_partner(role: Role, runs: Sequence[Run], ways: Sequence[Proviso]) -> Var | None:
    """An agent variable that every way makes the player, though the file does not say so."""
    player = role.parameters[0]
    candidates = [left for left, right in ways[0].equal if right is player]
    for partner in (term for term in candidates if isinstance(term, Var)):
        same = [Proviso(equal=((partner, player),))]
        meant = all(_unifiers(role, run, same) == _unifiers(role, run, [Proviso()]) for run in runs)
        if not meant and all((partner, player) in way.equal for way in ways):
            return partner
    return None


def _content(message: Term) -> Iterator[Term]:
    """The atoms that a reader with every key gets out of a message."""
    return (part for part in contents(message) if not part.args)


def _by_value(terms: Iterable[Term]) -> dict[Term, Term]:
    keys = [t for t in subterms(*terms) if t.family == KEY and t.head in VALUED_KEYS]
    return {key.args[0]: key for key in reversed(keys)}


def _sent_values(spec: Specification) -> Iterator[Diagnostic]:
    """A key is an atom, so its value gives no spy the key, as it would in practice."""
    hint = "no built-in spy builds a key from its value: send the key itself, or use a name as key"
    in_role, shared = {}, [*spec.public, *(key for run in spec.runs for key in run.keys)]
    for role in spec.roles:
        actions = [step.action for step in role.steps(1)]
        keys = _by_value([*map(unpinned, role.keys), *(t for a in actions for t in a.terms)])
        in_role[role.name] = (actions, keys)
        for run in _scenarios(spec, role):
            shared += [substitute(key, _binding(role, run)) for key in keys.values()]
    constant = {value: key for value, key in _by_value(shared).items() if value.ground}
    for role in spec.roles:
        actions, keys = in_role[role.name]
        bindings = [{}, *(_binding(role, run) for run in _scenarios(spec, role))]
        for action in (action for action in actions if action.kind == "out"):
            for atom in _content(action.message):
                known = [keys.get(atom), *(constant.get(substitute(atom, b)) for b in bindings)]
                if key := next(filter(None, known), None):
                    message = f"`{atom}`, the value of the key `{key}`, is sent outside the key"
                    yield Diagnostic(message, action.span, hint)
    for atom in (atom for term in spec.public for atom in _content(term) if atom in constant):
        message = f"`{atom}`, the value of the key `{constant[atom]}`, is public outside the key"
        yield Diagnostic(message, None, hint)


def _unused(spec: Specification) -> Iterator[Diagnostic]:
    for spy in spec.spies:
        if spy.name not in spec.environment:
            hint = "list it in `environment`, beside the built-in spies that should act"
            yield Diagnostic(f"spy `{spy.name}` never acts", spy.span, hint)
    for role in spec.roles:
        if not _scenarios(spec, role):
            hint = f"add `run {role.name}(...)`"
            yield Diagnostic(f"role `{role.name}` has no run", role.span, hint)
