"""Helper roles and spies that state equations, by receiving one side and sending the other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from splc.spec.claims import subjects_of
from splc.spec.holdings import ingredient_sets
from splc.spec.model import Specification
from splc.spec.process import Process, written_actions
from splc.spec.reading import is_transparent, plain_items
from splc.spec.rewrites import Operation
from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    KEY,
    Atom,
    Exp,
    Name,
    Term,
    Var,
    Xor,
    is_given,
    items_of,
    substitute,
    subterms,
    summands,
)
from splc.terms.sums import SumSpace

FUNCTION = "Function"


def function_names(spec: Specification) -> list[str]:
    """All that a file may apply. A fresh value is a function if it has that sort or is applied."""
    actions = [action for role in spec.roles for action in role.actions]
    applied: set[Term] = set()
    if (apply := getattr(spec.dialect, "apply", None)) in spec.hashes:
        parts = subterms(*(term for action in actions for term in action.terms))
        applied = {items_of(p.args[0])[0] for p in parts if p.family == HASH and p.head == apply}
    fresh = (var for action in actions for var in action.new)
    made = (var.name for var in fresh if var.sort == FUNCTION or var in applied)
    return [*spec.hashes, *(constant.name for constant in spec.constants), *made]


class Applications:
    """How the terms of one specification apply its functions.

    With `by_sealing`, as in SPDL, `f(x)` is `{x}f` unless `f` is a hash. A printed file
    keeps that form, with `f` of the sort `Function`.

    A narration's private
    function is a hash whose first argument is a secret that the front end has made up, and one
    that is a message too is the first argument of its dialect's `apply`.
    """

    def __init__(self, spec: Specification, by_sealing: bool) -> None:
        self._spec, self._by_sealing = spec, by_sealing
        self._seeded = dict(spec.spellings)
        self._apply: str | None = getattr(spec.dialect, "apply", None)

    def of(self, term: Term) -> tuple[str, Sequence[Term]] | None:
        """The function and its arguments, if the term is an application."""
        if term.family == HASH:
            first, *rest = items = items_of(term.args[0])
            if term.head == self._apply and isinstance(first, Atom):
                return first.name, rest
            is_seed = isinstance(first, Name) and self._seeded.get(first.name) == term.head
            return term.head, rest if is_seed and rest else items
        if term.family == CIPHER:
            key = term.key
            name = key.args[0] if key.family == KEY and len(key.args) == 1 else key
            is_constant = self._by_sealing and isinstance(name, Name)
            if isinstance(name, Atom) and (is_constant or name.sort == FUNCTION):
                return name.name, items_of(term.body)
        return None

    @cached_property
    def public_names(self) -> set[Term]:
        return {part for part in subterms(*self._spec.public) if isinstance(part, Name)}

    def is_public(self, term: Term) -> bool:
        """Whether it is made of public names and agents alone."""
        return all(
            is_given(part) or part in self.public_names or (part.parts and not part.lock)
            for part in subterms(term)
        )

    def is_private(self, function: str) -> bool:
        """Whether the spies cannot apply it."""
        if function in self._spec.hashes:
            return function in self._seeded.values()
        constants = (name for name in self._spec.constants if name.name == function)
        return not set(constants) <= self.public_names


@dataclass(frozen=True)
class Stated:
    """What the equations of a file say of its functions.

    Those in `sure` have all the equations that mark an operation. A `cancelling` one has only a
    law that a cipher has too. A `likely` one has more laws of a sum than a cipher or a key has.
    """

    sure: dict[str, Operation] = field(default_factory=dict)
    cancelling: frozenset[str] = frozenset()
    likely: frozenset[str] = frozenset()


def stated_operations(spec: Specification, applications: Applications) -> Stated:
    laws: dict[str, set[str]] = {}
    for received, sent in _exchanges(spec):
        for function, law in _laws(received, sent, applications):
            laws.setdefault(function, set()).add(law)
    sure: dict[str, Operation] = {}
    cancelling, likely = set(), set()
    for function, found in laws.items():
        cancels = found & {"gives first", "gives second", "undoes itself"}
        gives_both = {"gives first", "gives second"} <= found
        if gives_both or (cancels and found & {"commutes", "associates"}):
            sure[function] = "xor"
        elif found & {"exp", "mul"} and "commutes" not in found:
            sure[function] = "exp" if "exp" in found else "mul"
        elif "undoes itself" in found or {"commutes", "associates"} <= found:
            likely.add(function)
        if cancels:
            cancelling.add(function)
    return Stated(sure, frozenset(cancelling), frozenset(likely))


def _exchanges(spec: Specification) -> Iterator[tuple[list[Term], list[Term]]]:
    """What each helper has received before a step, and what it sends there.

    A helper is a spy, or a role that makes no value and that no claim is about.
    """
    claimed = {subject.role for subject in subjects_of(spec.claims)}
    roles = (role.process for role in spec.roles if role.name not in claimed)
    for process in (*roles, *(spy.process for spy in spec.own_spies)):
        actions = written_actions(process)
        received: list[Term] = []
        for action in () if any(action.new for action in actions) else actions:
            if action.kind == "in":
                received = [*received, *plain_items(action.message)]
            elif action.kind == "out" and received:
                yield received, list(plain_items(action.message))


def _laws(
    received: Sequence[Term], sent: Sequence[Term], applications: Applications
) -> Iterator[tuple[str, str]]:
    """Equations count inside other messages too, since SPDL must state them for each context."""
    before = list(subterms(*received))
    new = set(subterms(*sent)) - set(before)
    for term in before:
        function, arguments = applications.of(term) or ("", ())
        if len(arguments) != 2:
            continue
        if _swaps(term, arguments[0], arguments[1], new):
            yield function, "commutes"
        for place, (operation, gives) in enumerate(
            (("exp", "gives first"), ("mul", "gives second"))
        ):
            part, other = arguments[place], arguments[1 - place]
            is_whole = term in received and _is_any(other)
            if is_whole and _is_any(part) and other in received and part in sent:
                yield from () if part in received else [(function, gives)]
            inner, inside = applications.of(part) or ("", ())
            if len(inside) == 1 and inner != function and _swaps(term, inside[0], other, new):
                yield from ((function, operation), (inner, "exp"))
            if inner != function or len(inside) != 2:
                continue
            if _swaps(term, inside[1 - place], other, new):
                yield function, operation
            if (
                is_whole
                and other in inside
                and any(_is_any(t) and t in sent for t in {*inside} - {other})
            ):
                yield function, "undoes itself"
            leaves = [*inside, other] if place == 0 else [other, *inside]
            if any(_regroups(each, function, 1 - place, leaves, applications) for each in new):
                yield function, "associates"


def _is_any(term: Term) -> bool:
    return isinstance(term, Var) and term.sort != AGENT


def _swaps(term: Term, one: Term, other: Term, new: set[Term]) -> bool:
    """Whether the term is among the `new` ones with these two variables exchanged."""
    if not (isinstance(one, Var) and isinstance(other, Var) and _is_any(one) and _is_any(other)):
        return False
    return substitute(term, {one: other, other: one}) in new


def _regroups(
    term: Term, function: str, place: int, leaves: Sequence[Term], applications: Applications
) -> bool:
    """Whether the term applies the function twice to these three, with the inner one at `place`."""
    outer, arguments = applications.of(term) or ("", ())
    if outer != function or len(arguments) != 2:
        return False
    inner, inside = applications.of(arguments[place]) or ("", ())
    found = [*arguments[:place], *inside, *arguments[place + 1 :]]
    return inner == function and found == list(leaves)


def adds_nothing(process: Process) -> bool:
    """Whether the spies could make all that a process sends from what it has received.

    Such a process gives them nothing, so leaving it out loses no attack and invents none. The test
    errs towards no: it uses only tuples, sums and powers, and opens no encryption.
    """
    held: list[Term] = []
    for action in written_actions(process):
        if action.kind == "in":
            held += plain_items(action.message)
        elif action.kind == "out" and not _can_make(action.message, held):
            return False
    return True


def _can_make(message: Term, held: list[Term]) -> bool:
    span = SumSpace({each: summands(each) for each in held})
    if is_given(message) or span.combination(summands(message)) is not None:
        return True
    if isinstance(message, Xor) or is_transparent(message):
        return all(_can_make(part, held) for part in message.args)
    ways = ingredient_sets(message) if isinstance(message, Exp) else ()
    return any(all(_can_make(part, held) for part in reversed(parts)) for parts in ways)
