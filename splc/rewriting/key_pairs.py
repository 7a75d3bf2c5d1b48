"""A key pair whose value is a declared nonce is a long-term pair, like `pk(X)` and `sk(X)`.

Its public half is public, and its private half is a credential of its owner. The spies get only the
shapes of key that the file can use, which keeps their knowledge finite.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from splc.spec.model import ANYONE, HOLDER, Specification, Spy
from splc.spec.process import Action, Process, sequence, written_actions
from splc.spec.reading import owned
from splc.spec.scenario import terms_in
from splc.terms import (
    AGENT,
    KEY,
    MSG,
    Key,
    Name,
    Term,
    Var,
    contents,
    substitute,
    subterms,
    text,
    variables,
)
from splc.terms.matching import match

ANY_INDEX = text("any index")
"""With this index, a half stands for the halves with each index that the spies can produce."""


def with_key_pairs(spec: Specification) -> Specification:
    """The specification with all that follows from its `published` nonces."""
    pairs = [pair for pair in _pairs(spec) if pair[0] in spec.published]
    if not pairs:
        return spec
    public, credentials = list(spec.public), list(spec.credentials)
    for value, *index in pairs:
        if any(var.sort != AGENT for var in variables(*index)):
            spec = _with_spies(spec, _indexing(value, index[0]))
            index = [ANY_INDEX]
        _add(public, Key("Pub", value, ANYONE, *index))
        if (private := Key("Priv", value, HOLDER, *index)) not in credentials:
            credentials.append(private)
    return replace(spec, public=tuple(public), credentials=tuple(credentials))


def unpublished(spec: Specification) -> list[Name]:
    """The constants that are the value of a key pair, and to which the rule does not apply."""
    values = {pair[0] for pair in _pairs(spec)}.difference(spec.published)
    return [name for name in spec.constants if name in values]


def _add(public: list[Term], key: Term) -> None:
    if all(match(given, owned(key, "(key)")) is None for given in public):
        public.append(key)


def _pairs(spec: Specification) -> list[tuple[Term, ...]]:
    """The value and any index of each pair. A value that comes by itself may be any constant."""
    found: dict[tuple[Term, ...], None] = {}
    for terms, received in _uses(spec) if spec.constants else ():
        for key in subterms(*terms):
            if key.family == KEY and key.head in ("Pub", "Priv"):
                value, index = key.args[0], tuple(map(_for_anyone, key.args[2:]))
                for name in spec.constants if value in received else (value,):
                    found[name, *index] = None
    return list(found)


def _for_anyone(index: Term) -> Term:
    own = enumerate(variables(index), 1)
    return substitute(
        index, {v: Var(f"{'Y' if v.sort == AGENT else 'i'}{n}", v.sort) for n, v in own}
    )


def _uses(spec: Specification) -> Iterator[tuple[Iterable[Term], set[Var]]]:
    """The messages of each part of the file, with the variables received outside a pair there."""
    for role in spec.roles:
        terms, received = [*role.terms, *role.unsent], _received(role.actions)
        others = [var for var in role.parameters if var.sort != AGENT]
        if not others:
            yield terms, received
        for run in (run for run in spec.runs if others and run.role == role.name):
            given = dict(zip(role.parameters, run.arguments, strict=True))
            yield [substitute(t, {var: given[var] for var in others}) for t in terms], received
    for spy in spec.spies:
        actions = written_actions(spy.process)
        yield terms_in(tuple(actions)), _received(actions)
    claimed = [term for claim in spec.claims for term in terms_in(claim.property)]
    parts = [part for part in subterms(*claimed) if part.family == KEY and part.args[0].ground]
    yield (*parts, *terms_in(spec.runs), *spec.public, *spec.credentials), set()


def _received(actions: Sequence[Action]) -> set[Var]:
    """The value of a received shared key counts too, as no pair need have been written with it."""
    loose = set(contents(*(action.message for action in actions if action.pat)))
    loose.update([part.args[0] for part in loose if part.family == KEY and part.head == "Sym"])
    return {var for action in actions for var in action.pat if var in loose}


def _indexing(value: Term, index: Term) -> Iterator[tuple[str, Process]]:
    """No list could hold a key for every index, so two spies make the halves that are asked for."""
    index = Var("i1", MSG) if index.args else index
    for kind in ("Pub", "Priv"):
        steps = [
            Action("in", Key(kind, value, ANYONE, ANY_INDEX), pat=(ANYONE,)),
            Action("in", index, pat=variables(index)),
            Action("out", Key(kind, value, ANYONE, index)),
        ]
        yield f"Index{kind}", sequence(steps)


def _with_spies(spec: Specification, wanted: Iterable[tuple[str, Process]]) -> Specification:
    for stem, process in wanted:
        if all(spy.process != process for spy in spec.own_spies):
            taken = {each.name for each in spec.roles} | {each.name for each in spec.spies}
            taken.update(run.label for run in spec.runs)
            names = (f"{stem}{number or ''}" for number in count())
            name = next(name for name in names if name not in taken)
            spies, environment = (*spec.spies, Spy(name, process)), (*spec.environment, name)
            spec = replace(spec, spies=spies, environment=environment)
    return spec
