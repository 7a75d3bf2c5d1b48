"""SPL processes, and their steps once replication is spelt out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Literal, TypeAlias

from splc.errors import InputError, Span
from splc.spec.branches import pins, plain
from splc.terms import Term, Var, substitute, variables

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
        self._copies = copies
        self.replicates = False
        self._expand(process, None, {}, (), ())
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
        """The terms, as written in a claim, for each way to read their variables.

        Put the branches of each `||` and the copies of each `!` in any order, and give each
        variable its first binder. Every binder is first in some order, and no order depends on the
        terms. So the instances of fewer terms are just these, cut short.
        """
        return [_instance(terms, choice) for choice in _first_binders(self._meant(terms))]

    def offers(self, terms: Sequence[Term]) -> list[tuple[Term, ...]]:
        """The instances that a partner of an agreement can answer with: those that split no branch.

        A branch that gives one of the variables must give all that it binds. Each further instance
        of a partner's would make the claim easier to meet.
        """
        meant = self._meant(terms)
        choices = (choice for choice in _first_binders(meant) if _is_whole(choice, meant))
        return [_instance(terms, choice) for choice in choices]

    def _meant(self, terms: Sequence[Term]) -> dict[Var, list[_Binder]]:
        """The binders that each variable may mean."""
        meant = {}
        for var in variables(*terms):
            if binders := self._binders.get(plain(var) if var.owner else var):
                only = pins(var)
                meant[var] = [b for b in binders if b.written in only] if only else binders
        return meant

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
            names = dict(names)
            for var in action.new + action.pat:
                self._uses[var.name] += 1
                uses = self._uses[var.name]
                names[var] = var if uses == 1 else Var(f"{var.name}.{uses}", var.sort)
                written = self._written.setdefault(var.name, {})
                number = written.setdefault(in_text, len(written))
                binder = _Binder(names[var], len(self), position, number)
                self._binders.setdefault(var, []).append(binder)
            self._steps.append(Step(len(self), parent, rename(action, names)))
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
    trunk = frozenset(each for each in below if len(each[1].position) == depth)
    given = {var for var, _ in trunk}
    rest = tuple(each for each in below if each[0] not in given)
    found = set() if rest else {trunk}
    for branch in {binder.position[depth] for _, binder in rest}:
        first = tuple(each for each in rest if each[1].position[depth] == branch)
        given = {var for var, _ in first}
        others = _firsts(tuple(each for each in rest if each[0] not in given), depth, known)
        found |= {
            trunk | own | other for own in _firsts(first, depth + 1, known) for other in others
        }
    known[below, depth] = found
    return found


def _is_whole(choice: _Choice, meant: Mapping[Var, Sequence[_Binder]]) -> bool:
    """Whether no variable has another binder that is nearer to one of the chosen ones."""
    return all(
        anchor.nearness(other) <= anchor.nearness(chosen)
        for var, chosen in choice.items()
        for other in meant[var]
        if other is not chosen
        for anchor in choice.values()
    )


def binders_of(process: Process) -> dict[Var, list[int]]:
    """Which of the binders of its name, in reading order, bind each variable."""
    found: dict[Var, list[int]] = {}
    uses = Counter[str]()
    for action in written_actions(process):
        for var in action.new + action.pat:
            found.setdefault(var, []).append(uses[var.name])
            uses[var.name] += 1
    return found


def rename(action: Action, names: dict[Var, Var]) -> Action:
    return replace(
        action,
        message=substitute(action.message, names),
        new=tuple(names[var] for var in action.new),
        pat=tuple(names[var] for var in action.pat),
        value=None if action.value is None else substitute(action.value, names),
    )
