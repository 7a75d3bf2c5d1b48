"""SPL processes, and their steps once replication is spelt out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Literal, TypeAlias

from splc.errors import InputError, Span
from splc.spec.branches import pinned, pins, plain, unpinned
from splc.terms import MSG, Term, Var, substitute, variables

MAX_STEPS = 400


@dataclass(frozen=True)
class Action:
    """`out new {new} message`, `in pat {pat} message`, or `match pat {pat} message = value`.

    Any action may make fresh values, though the `.spec` language writes `new` on `out` only.
    An `in` that is `from_outside` waits for a message that no role is meant to send.
    """

    kind: Literal["out", "in", "match"]
    message: Term
    new: tuple[Var, ...] = ()
    pat: tuple[Var, ...] = ()
    value: Term | None = None
    span: Span | None = field(default=None, compare=False)
    from_outside: bool = field(default=False, compare=False)

    @property
    def terms(self) -> tuple[Term, ...]:
        return (self.message,) if self.value is None else (self.message, self.value)

    def __str__(self) -> str:
        words: list[str] = [self.kind]
        for keyword, bound in (("new", self.new), ("pat", self.pat)):
            if bound:
                words.append(keyword + " {" + ", ".join(map(str, bound)) + "}")
        return " ".join([*words, " = ".join(map(str, self.terms))])


@dataclass(frozen=True)
class Prefix:
    action: Action
    then: Process

    def __reduce__(self) -> tuple[object, ...]:
        """Pickled as a list, since a long chain would exhaust the stack."""
        return sequence, trunk(self)


@dataclass(frozen=True)
class Parallel:
    branches: tuple[Process, ...]


@dataclass(frozen=True)
class Replicate:
    body: Process

    @property
    def branches(self) -> tuple[Process]:
        return (self.body,)


Process: TypeAlias = Prefix | Parallel | Replicate
NIL = Parallel(())


def sequence(actions: Sequence[Action], then: Process = NIL) -> Process:
    """The process that takes the actions one after the other."""
    process = then
    for action in reversed(actions):
        process = Prefix(action, process)
    return process


def trunk(process: Process) -> tuple[list[Action], Parallel | Replicate]:
    """The actions before the first `||` or `!`, and what follows them. It undoes `sequence`."""
    actions = []
    while isinstance(process, Prefix):
        actions.append(process.action)
        process = process.then
    return actions, process


def written_actions(process: Process) -> list[Action]:
    """The actions in reading order, each once, over the variables as they are written."""
    actions, end = trunk(process)
    for branch in end.branches:
        actions += written_actions(branch)
    return actions


@dataclass(frozen=True)
class Step:
    """One action of a run. It can be taken once, after its parent."""

    index: int
    parent: int | None
    action: Action


@dataclass(frozen=True)
class _Binder:
    """`position` has the branch or the copy that it lies in at each `||` and `!`, outermost first.

    `written` counts the binders of its name in the role's text, so its copies all have the same.
    """

    variable: Var
    step: int
    position: tuple[int, ...]
    written: int

    def nearness(self, other: _Binder) -> int:
        """How many branchings the two have in common."""
        pairs = zip(self.position, other.position, strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


_Choice: TypeAlias = Mapping[Var, _Binder]

Splits: TypeAlias = frozenset[tuple[int, int]]
"""Has `(i, j)` if a branch gives term `i` a value, and binds one for term `j` that is passed by."""
WHOLE: Splits = frozenset()


class Steps(Sequence[Step]):
    """A process as a forest of steps, numbered from 0 in reading order.

    Each step binds variables of its own: where copies or parallel branches bind the same `x`,
    the later ones bind `x.2`, `x.3` and so on.
    """

    def __init__(self, process: Process, copies: int) -> None:
        self._steps: list[Step] = []
        self._binders: dict[Var, list[_Binder]] = {}
        self._uses: Counter[str] = Counter()
        self._written: dict[str, dict[tuple[int, ...], int]] = {}
        self._instances: dict[tuple[Term, ...], list[tuple[Term, ...]]] = {}
        self._copies = copies
        self.replicates = False
        self.last_copies: set[int] = set()
        """The first steps of the last copy of each `!`."""
        self._expand(process, None, {}, (), ())
        if len(self._binders) > len(self._uses):
            for made, wide in namesakes(written_actions(process)).items():
                both = self._binders[made] + self._binders[wide]
                self._binders[made] = self._binders[wide] = both
        self.binder = {var: s.index for s in self for var in s.action.new + s.action.pat}
        self.fresh = tuple(var for step in self for var in step.action.new)
        parents = {step.parent for step in self}
        self.last = tuple(step.index for step in self if step.index not in parents)
        self.first = tuple(step.index for step in self if step.parent is None)

    def __len__(self) -> int:
        return len(self._steps)

    def __iter__(self) -> Iterator[Step]:
        return iter(self._steps)

    def __getitem__(self, index: int) -> Step:  # type: ignore[override]
        return self._steps[index]

    def path(self, index: int | None) -> list[Step]:
        """The steps that lead to this one, and itself."""
        steps = []
        while index is not None:
            steps.append(self[index])
            index = self[index].parent
        return steps[::-1]

    def ends(self, after: int | None) -> tuple[int, ...]:
        """The steps that show a run to have taken `after` steps in a row, or with None, all."""
        if after is None:
            return self.last
        return (after - 1,) if after else ()

    def instances(self, terms: Sequence[Term]) -> list[tuple[Term, ...]]:
        """The terms, as written in a claim, for each way to read their variables.

        Put the branches of each `||` and the copies of each `!` in any order, and give each
        variable its first binder. Every binder is first in some order, and no order depends on the
        terms. So the instances of fewer terms are just these, cut short.
        """
        if (asked := tuple(terms)) not in self._instances:
            choices = _first_binders(self._meant(terms))
            self._instances[asked] = [_instance(terms, choice) for choice in choices]
        return list(self._instances[asked])

    def splits(self, terms: Sequence[Term]) -> dict[tuple[Term, ...], Splits]:
        """The `instances`, each with the places in which it splits a branch."""
        meant = self._meant(terms)
        return {
            _instance(terms, choice): _splits(terms, choice, meant)
            for choice in _first_binders(meant)
        }

    def offers(self, terms: Sequence[Term], splits: Splits = WHOLE) -> list[tuple[Term, ...]]:
        """The instances with which a partner of an agreement can answer one that has these splits.

        It splits a branch only where the subject does. Splits are judged for two terms at a time,
        so an answer for more terms, cut short, is an answer for fewer.
        """
        return [instance for instance, own in self.splits(terms).items() if own <= splits]

    def received(self, var: Var) -> list[tuple[Term, ...]]:
        """The `instances` of a variable that a pattern binds, as opposed to a `new` of its name."""
        return [copy for copy in self.instances([var]) if copy[0] not in self.fresh]

    def _meant(self, terms: Sequence[Term]) -> dict[Var, list[_Binder]]:
        """The binders that each variable may mean."""
        meant = {}
        for var in variables(*terms):
            if only := pins(var):
                named = (b for v, own in self._binders.items() if v.name == var.name for b in own)
                meant[var] = [b for b in dict.fromkeys(named) if b.written in only]
            elif var in self._binders:
                meant[var] = self._binders[var]
        return {var: binders for var, binders in meant.items() if binders}

    def _expand(
        self,
        process: Process,
        parent: int | None,
        names: dict[Var, Var],
        position: tuple[int, ...],
        in_text: tuple[int, ...],
    ) -> None:
        """`in_text` is the `position` of the first copy."""
        while isinstance(process, Prefix):
            action = process.action
            if len(self) == MAX_STEPS:
                raise InputError.of(
                    f"this process has more than {MAX_STEPS} steps",
                    action.span,
                    "lower --copies, or nest `!` less deeply",
                )
            for var in action.new + action.pat:
                self._uses[var.name] += 1
                uses = self._uses[var.name]
                if uses > 1:
                    names = {**names, var: Var(f"{var.name}.{uses}", var.sort)}
                written = self._written.setdefault(var.name, {})
                number = written.setdefault(in_text, len(written))
                binder = _Binder(names.get(var, var), len(self), position, number)
                self._binders.setdefault(var, []).append(binder)
            self._steps.append(Step(len(self), parent, rename(action, names) if names else action))
            parent, process = len(self) - 1, process.then
        if isinstance(process, Parallel):
            for number, branch in enumerate(process.branches):
                self._expand(branch, parent, names, (*position, number), (*in_text, number))
            return
        for copy in range(self._copies):
            before = len(self)
            self._expand(process.body, parent, names, (*position, copy), (*in_text, 0))
            if len(self) == before:
                return
            self.replicates = True
        self.last_copies.update(s.index for s in self._steps[before:] if s.parent == parent)


def _instance(terms: Sequence[Term], choice: _Choice) -> tuple[Term, ...]:
    values = {var: binder.variable for var, binder in choice.items()}
    return tuple(substitute(term, values) for term in terms)


def _first_binders(meant: Mapping[Var, Sequence[_Binder]]) -> list[_Choice]:
    """The first binder of each variable, for each order of the branches; in reading order."""
    only = {var: binders[0] for var, binders in meant.items() if len(binders) == 1}
    if len(only) == len(meant):
        return [only]
    several = tuple((v, b) for v, binders in meant.items() if v not in only for b in binders)
    found: list[_Choice] = [only | dict(choice) for choice in _firsts(several, 0, {})]
    return sorted(found, key=lambda choice: [choice[var].step for var in meant])


_Bindings: TypeAlias = tuple[tuple[Var, _Binder], ...]


def _firsts(
    below: _Bindings, depth: int, known: dict[object, set[frozenset[tuple[Var, _Binder]]]]
) -> set[frozenset[tuple[Var, _Binder]]]:
    """The same for binders that all lie in one branch, under `depth` branchings."""
    if (below, depth) in known:
        return known[below, depth]
    above = frozenset(each for each in below if len(each[1].position) == depth)
    given = {var for var, _ in above}
    rest = tuple(each for each in below if each[0] not in given)
    found = set() if rest else {above}
    for branch in {binder.position[depth] for _, binder in rest}:
        first = tuple(each for each in rest if each[1].position[depth] == branch)
        given = {var for var, _ in first}
        others = _firsts(tuple(each for each in rest if each[0] not in given), depth, known)
        found |= {
            above | own | other for own in _firsts(first, depth + 1, known) for other in others
        }
    known[below, depth] = found
    return found


def _splits(
    terms: Sequence[Term], choice: _Choice, meant: Mapping[Var, Sequence[_Binder]]
) -> Splits:
    own = [[var for var in variables(term) if var in choice] for term in terms]
    return frozenset(
        (i, j)
        for j, others in enumerate(own)
        for var in others
        for passed in meant[var]
        if passed is not choice[var]
        for i, given in enumerate(own)
        if any(choice[v].nearness(passed) > choice[v].nearness(choice[var]) for v in given)
    )


def binders_of(process: Process) -> dict[Var, list[int]]:
    """Which of the binders of its name, in reading order, each variable means in a claim."""
    found: dict[Var, list[int]] = {}
    uses = Counter[str]()
    actions = written_actions(process)
    for action in actions:
        for var in action.new + action.pat:
            found.setdefault(var, []).append(uses[var.name])
            uses[var.name] += 1
    for made, wide in namesakes(actions).items():
        found[made] = found[wide] = sorted({*found[made], *found[wide]})
    return found


def in_either_branch(meanings: Sequence[Term], process: Process) -> Term | None:
    """What a claim means by a name that several branches bind, unless they mean unlike things."""
    if len(set(meanings)) == 1:
        return meanings[0]
    same, every = namesakes(written_actions(process)), binders_of(process)
    message, *others = {substitute(unpinned(term), same) for term in meanings}
    meant: dict[Var, set[int]] = {}
    for var in variables(*meanings):
        own = meant.setdefault(same.get(plain(var), plain(var)), set())
        own.update(pins(var) or every.get(var, ()))
    some = {var: pinned(var, own) for var, own in meant.items() if own < set(every.get(var, ()))}
    return None if others else substitute(message, some)


def namesakes(actions: Sequence[Action]) -> dict[Var, Var]:
    """The fresh variables that are one variable to a claim with the `msg` of another branch.

    To let a received variable take any message must not change the sort of a fresh value, nor what
    a claim on their name covers. Where `new` gives the name two sorts, each is only itself.
    """
    received = {var for action in actions for var in action.pat}
    made = [var for action in actions for var in action.new if var.sort != MSG]
    return {
        var: Var(var.name, MSG)
        for var in made
        if var not in received and Var(var.name, MSG) in received
        if all(other is var or other.name != var.name for other in made)
    }


def rename(action: Action, names: Mapping[Var, Var]) -> Action:
    return replace(
        action,
        message=substitute(action.message, names),
        new=tuple(names.get(var, var) for var in action.new),
        pat=tuple(names.get(var, var) for var in action.pat),
        value=None if action.value is None else substitute(action.value, names),
    )
