"""SPL processes, and their steps once replication is spelt out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import field, replace
from itertools import product, takewhile
from typing import Literal, TypeAlias

from splc.errors import InputError, Span
from splc.records import dataclass
from splc.spec.terms import Term, Var, substitute, variables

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
        actions: list[Action] = []
        process: Process = self
        while isinstance(process, Prefix):
            actions.append(process.action)
            process = process.then
        return sequence, (actions, process)


@dataclass(frozen=True)
class Parallel:
    branches: tuple[Process, ...]


@dataclass(frozen=True)
class Replicate:
    body: Process


Process: TypeAlias = Prefix | Parallel | Replicate
NIL = Parallel(())


def sequence(actions: Sequence[Action], then: Process = NIL) -> Process:
    """The process that takes the actions one after the other."""
    process = then
    for action in reversed(actions):
        process = Prefix(action, process)
    return process


def written_actions(process: Process) -> list[Action]:
    """The actions in reading order, each once, over the variables as they are written."""
    actions: list[Action] = []
    todo = [process]
    while todo:
        process = todo.pop()
        if isinstance(process, Prefix):
            actions.append(process.action)
            todo.append(process.then)
        elif isinstance(process, Parallel):
            todo.extend(reversed(process.branches))
        else:
            todo.append(process.body)
    return actions


@dataclass(frozen=True)
class Step:
    """One action of a run. It can be taken once, after its parent."""

    index: int
    parent: int | None
    action: Action


@dataclass(frozen=True)
class _Binder:
    """`position` has the branch that it lies in at each `||` and `!`, outermost first."""

    variable: Var
    position: tuple[int, ...]
    copies: frozenset[tuple[tuple[int, ...], int]]

    def nearness(self, other: _Binder) -> int:
        """How many branchings the two have in common."""
        pairs = zip(self.position, other.position, strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


class Steps(Sequence[Step]):
    """A process as a forest of steps, numbered from 0 in reading order.

    Each step binds variables of its own: where copies or parallel branches bind the same `x`,
    the later ones bind `x.2`, `x.3` and so on.
    """

    def __init__(self, process: Process, copies: int) -> None:
        self._steps: list[Step] = []
        self._binders: dict[Var, list[_Binder]] = {}
        self._uses: Counter[str] = Counter()
        self._copies = copies
        self.replicates = False
        self._expand(process, None, {}, (), frozenset())
        self.binder = {var: s.index for s in self for var in s.action.new + s.action.pat}
        self.fresh = tuple(var for step in self for var in step.action.new)
        parents = {step.parent for step in self}
        self.last = tuple(step.index for step in self if step.index not in parents)
        self.first = tuple(step.index for step in self if step.parent is None)

    def __len__(self) -> int:
        return len(self._steps)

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
        """The terms, as written in a claim, for each copy or branch that binds their variables.

        Variables that one copy or one branch binds together stay together.
        """
        written = [var for var in variables(*terms) if var in self._binders]
        choices = [
            dict(zip(written, choice, strict=True))
            for choice in product(*(self._binders[var] for var in written))
            if _of_one_copy(choice)
        ]
        if len(choices) > 1:
            choices = list(filter(self._are_nearest, choices)) or choices
        return [
            tuple(substitute(term, {v: b.variable for v, b in choice.items()}) for term in terms)
            for choice in choices
        ]

    def _are_nearest(self, choice: dict[Var, _Binder]) -> bool:
        """Whether no variable has another binder that is nearer to one of the chosen ones."""
        return all(
            anchor.nearness(other) <= anchor.nearness(chosen)
            for anchor in choice.values()
            for var, chosen in choice.items()
            for other in self._binders[var]
        )

    def _expand(
        self,
        process: Process,
        parent: int | None,
        names: dict[Var, Var],
        position: tuple[int, ...],
        copies: frozenset[tuple[tuple[int, ...], int]],
    ) -> None:
        while isinstance(process, Prefix):
            action = process.action
            if len(self) == MAX_STEPS:
                raise InputError.of(
                    f"this process has more than {MAX_STEPS} steps",
                    action.span,
                    "lower --copies, or nest `!` less deeply",
                )
            names = dict(names)
            for var in action.new + action.pat:
                self._uses[var.name] += 1
                uses = self._uses[var.name]
                names[var] = var if uses == 1 else Var(f"{var.name}.{uses}", var.sort)
                self._binders.setdefault(var, []).append(_Binder(names[var], position, copies))
            self._steps.append(Step(len(self), parent, rename(action, names)))
            parent, process = len(self) - 1, process.then
        if isinstance(process, Parallel):
            for number, branch in enumerate(process.branches):
                self._expand(branch, parent, names, (*position, number), copies)
            return
        for copy in range(self._copies):
            before = len(self)
            self._expand(process.body, parent, names, (*position, 0), copies | {(position, copy)})
            if len(self) == before:
                return
            self.replicates = True


def _of_one_copy(binders: Sequence[_Binder]) -> bool:
    copies = {copy for binder in binders for copy in binder.copies}
    return len(dict(copies)) == len(copies)


def rename(action: Action, names: dict[Var, Var]) -> Action:
    return replace(
        action,
        message=substitute(action.message, names),
        new=tuple(names[var] for var in action.new),
        pat=tuple(names[var] for var in action.pat),
        value=None if action.value is None else substitute(action.value, names),
    )
