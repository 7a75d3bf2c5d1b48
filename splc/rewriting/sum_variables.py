"""Nobody can tell a sum from a nonce, so a variable that can hold a sum takes any message.

It can if it is a term of a sum, or if a pattern has it where a message that may fit the pattern has
a sum or another such variable. The spies could put a sum into any variable whose value they choose,
but that helps them only if the value may later be added, or compared with a sum. No other variable
is widened, as each one opens the way to type flaws.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from splc.errors import Diagnostic
from splc.rewriting.widening import in_local_knowledge, widened, widened_never, wider
from splc.spec import claims as c
from splc.spec.branches import unpinned
from splc.spec.model import Role, Specification, Spy
from splc.spec.process import Action, written_actions
from splc.terms import (
    AGENT,
    KEY,
    MSG,
    PAIR,
    Atom,
    Exp,
    Name,
    Term,
    Var,
    Xor,
    is_given,
    is_public_key,
    same_constructor,
    substitute,
    subterms,
    summands,
    variables,
)

_Facing = tuple[Term, Term]
_CLAIM = "(claim)"
_OUTLINE_DEPTH = 4


def with_sum_variables(spec: Specification) -> Specification:
    """The specification with those variables as `msg`, in its roles, its spies and its claims."""
    flow = _Flow(spec)
    if not flow.sums:
        return spec
    claims = tuple(replace(claim, property=flow.followed(claim.property)) for claim in spec.claims)
    return widened(replace(spec, claims=claims), flow.changes())


def sum_variables(spec: Specification) -> dict[str, dict[Var, Var]]:
    """For each role and spy, the `msg` variable that stands for each of those variables."""
    return _Flow(spec).changes()


def kept_sorts(spec: Specification) -> Iterator[Diagnostic]:
    """A doubt for each variable of `exists` that should range over sums, and cannot."""
    for claim in spec.claims:
        asked = claim.property
        if isinstance(asked, c.Never) and (kept := in_local_knowledge(asked)):
            for var in filter(_Flow(spec).facing_sums(asked).__contains__, kept):
                yield Diagnostic(
                    f"`{var}` stands for no sum in claim `{claim.name}`, though the run takes one"
                    " there, as a run's `knows` cannot hold any message",
                    claim.span,
                    "say it with `once receives(...)` alone",
                    doubt=True,
                )


def _owned(term: Term, owner: str) -> Term:
    """The variables of different processes are different, whatever they are called."""
    return substitute(term, {var: Var(var.name, var.sort, owner) for var in variables(term)})


def _pieces(messages: Iterable[Term]) -> list[Term]:
    """The parts that the spies may move from one message into another, and cannot alter."""
    parts = list(subterms(*messages))
    masked = (term for part in parts if isinstance(part, Xor) for term in part.args)
    sealed = [
        part for part in parts if part.args and not (part.family == PAIR or isinstance(part, Xor))
    ]
    return [*sealed, *(term for term in masked if term.family == PAIR)]


def _outline(term: Term, at: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], str]]:
    """The heads near the top that no value of a variable can change, each with its position."""
    if not isinstance(term, Var | Xor):
        yield at, term.head
        if not term.has_equations and len(at) < _OUTLINE_DEPTH:
            for number, arg in enumerate(term.args):
                yield from _outline(arg, (*at, number))


def _unguarded(pattern: Term) -> Iterator[Term]:
    """The items that anybody can put together into this message."""
    if pattern.family == PAIR or (pattern.lock is not None and is_public_key(pattern.lock)):
        yield from (item for part in pattern.content for item in _unguarded(part))
    else:
        yield pattern


def _secrets(*messages: Term) -> list[set[Atom]]:
    """For each long-term secret in the messages, the agents whose dishonesty would give it away."""
    parts = list(subterms(*messages))
    keys = [part for part in parts if part.family == KEY]
    names = (part for part in parts if isinstance(part, Name) and not is_given(part))
    return [
        *(
            {a for a in key.args if isinstance(a, Atom) and a.sort == AGENT}
            for key in keys
            if not is_public_key(key)
        ),
        *(set() for name in names if not any(name in key.args for key in keys)),
    ]


class _Flow:
    """Finds `sums`, the variables that can hold a sum. Each has its process as its owner."""

    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        processes: list[Role | Spy] = [*spec.roles, *spec.spies]
        self._actions = {each.name: written_actions(each.process) for each in processes}
        self.sums: set[Term] = set()
        self._received: set[Term] = set()
        written = list(self._written())
        with_equations = subterms(*(term for _, term in written if not term.free))
        if not any(isinstance(part, Xor) for part in with_equations):
            return
        parts = subterms(*(_owned(term, owner) for owner, term in written))
        terms = [term for part in parts if isinstance(part, Xor) for term in part.args]
        for owner, actions in self._actions.items():
            bound = (var for action in actions for var in action.pat if var.sort != AGENT)
            self._received.update(_owned(var, owner) for var in bound)
        patterns = _pieces(
            _owned(a.message, owner) for owner, a in self._steps() if a.kind != "out"
        )
        made = _pieces(_owned(term, owner) for owner, term in self._made())
        compared = [pair for sides in self._compared() for pair in (sides, sides[::-1])]
        claimed = _pieces(_owned(term, owner) for owner, term in self._claimed())
        events = [(step, said) for asked in self._formulas() for said, step in self._events(asked)]
        forward = [*compared, *events, *self._meetings(patterns, made)]
        self.sums = set(filter(self._is_open, terms))
        added = set(self.sums)
        self._spread([*forward, *self._meetings(made, [*patterns, *made, *claimed])], made)
        self.sums = added | self.sums.intersection(self._chosen())
        self._spread([*forward, *self._deliveries()], made)

    def changes(self) -> dict[str, dict[Var, Var]]:
        return {
            owner: wider(
                v for action in actions for v in action.pat if _owned(v, owner) in self.sums
            )
            for owner, actions in self._actions.items()
        }

    def followed(self, asked: c.Property) -> c.Property:
        """A variable of `exists` ranges over all that the run's variable in its position takes."""
        if not isinstance(asked, c.Never):
            return asked
        found = self.facing_sums(asked)
        return widened_never(asked, wider(found.difference(in_local_knowledge(asked))))

    def facing_sums(self, asked: c.Never) -> set[Var]:
        """The variables of `exists` that stand where a step has a variable that can hold a sum."""
        own = {_owned(var, _CLAIM): var for var in asked.exists if var.sort != AGENT}
        self._received.update(own)
        return {
            own[var]
            for said, step in self._events(asked)
            for part, value in self._facings(said, step)
            for var in summands(part)
            if var in own and not self.sums.isdisjoint(summands(value))
        }

    def _events(self, asked: c.Never) -> Iterator[_Facing]:
        """Each message of a `sends` or a `receives`, with that of each step that it may mean."""
        roles = {run.label: run.role for run in self._spec.runs}
        for at in (part for part in c.parts(asked.formula) if isinstance(part, c.At)):
            role = roles.get(at.who, at.who)
            for event in (part for part in c.parts(at) if isinstance(part, c.Sends | c.Receives)):
                for message in self._messages(role, "out" if isinstance(event, c.Sends) else "in"):
                    yield _owned(event.message, _CLAIM), message

    def _steps(self) -> Iterator[tuple[str, Action]]:
        return ((owner, action) for owner, actions in self._actions.items() for action in actions)

    def _written(self) -> Iterator[tuple[str, Term]]:
        yield from ((owner, action.message) for owner, action in self._steps())
        yield from self._made()
        yield from self._claimed()
        for role in self._spec.roles:
            yield from ((role.name, term) for term in role.unsent)

    def _formulas(self) -> list[c.Never]:
        return [each.property for each in self._spec.claims if isinstance(each.property, c.Never)]

    def _claimed(self) -> Iterator[tuple[str, Term]]:
        """The messages that the spies are after, though no step may have them."""
        for asked in (claim.property for claim in self._spec.claims):
            if isinstance(asked, c.Secret):
                yield asked.subject.role, unpinned(asked.message)
        for part in (part for asked in self._formulas() for part in c.parts(asked.formula)):
            if isinstance(part, c.Knows | c.Sends | c.Receives):
                yield _CLAIM, part.message

    def _made(self) -> Iterator[tuple[str, Term]]:
        """The messages that a step builds, or that are there from the start."""
        spec = self._spec
        yield from ((owner, a.terms[-1]) for owner, a in self._steps() if a.kind != "in")
        given = (term for run in spec.runs for term in (*run.arguments, *run.keys))
        yield from (("", term) for term in (*spec.public, *spec.credentials, *given))

    def _chosen(self) -> set[Term]:
        """The variables whose value the spies can choose to some purpose.

        A key guards a variable only if spies who hold that key could do the role's work themselves.
        """
        found: set[Term] = set()
        for owner, action in self._steps():
            own = {_owned(var, owner) for var in action.pat}
            if not own:
                continue
            source = variables(_owned(action.terms[-1], owner))
            if action.kind == "in" or not found.isdisjoint(source):
                needed = _secrets(*self._messages(owner, "out"))
                guarded = (
                    item
                    for item in _unguarded(_owned(action.message, owner))
                    if item.args
                    if any(all(guard <= owners for owners in needed) for guard in _secrets(item))
                )
                found |= own.difference(variables(*guarded))
        return found

    def _messages(self, owner: str, kind: str) -> list[Term]:
        actions: Sequence[Action] = self._actions.get(owner, ())
        return [_owned(action.message, owner) for action in actions if action.kind == kind]

    def _compared(self) -> Iterator[_Facing]:
        """The sides of each `match`, and each parameter with its arguments."""
        for owner, actions in self._actions.items():
            for action in actions:
                if action.value is not None:
                    yield _owned(action.message, owner), _owned(action.value, owner)
        for role, run in product(self._spec.roles, self._spec.runs):
            if run.role == role.name:
                parameters = (_owned(var, role.name) for var in role.parameters)
                yield from zip(parameters, run.arguments, strict=False)

    def _deliveries(self) -> Iterator[_Facing]:
        """What each role waits for, with each message that another sends or that is public."""
        roles = [role.name for role in self._spec.roles]
        sent = {role: self._messages(role, "out") for role in roles}
        for role in roles:
            offered = [message for other in roles if other != role for message in sent[other]]
            waited = self._messages(role, "in")
            yield from self._meetings(waited, [*offered, *self._spec.public])

    def _spread(self, pairs: Iterable[_Facing], made: Sequence[Term]) -> None:
        """Follow the sums from the right of each pair to its left.

        A variable for any message carries what it took on to the patterns that it meets. A tuple
        that comes out of a sum may be any that was put into one.
        """
        masked = [term for term in made if term.family == PAIR]
        todo = set(pairs)
        taken = defaultdict[Term, set[Term]](set)
        found: set[_Facing] = set()
        fitting: set[_Facing] = set()
        before = None
        while before != (before := (len(self.sums), len(todo), sum(map(len, taken.values())))):
            for pair in todo - fitting:
                if facings := self._facings(*pair):
                    found.update(facings)
                    if pair[0].free or pair[1].free:
                        fitting.add(pair)
            for pattern, value in found:
                for var in filter(self._is_open, summands(pattern)):
                    taken[var].add(value)
                    if self._holds_a_sum(value):
                        self.sums.add(var)
            for pattern, value in found:
                for var in filter(self._takes_anything, summands(value)):
                    if not self._is_open(pattern):
                        todo.update((pattern, term) for term in taken[var])
                    elif not taken[var] <= taken[pattern]:
                        taken[pattern] |= taken[var]
                if pattern.family == PAIR and self._holds_a_sum(value):
                    todo.update((pattern, term) for term in masked)

    def _meetings(self, patterns: Sequence[Term], values: Sequence[Term]) -> Iterator[_Facing]:
        """The pairs across which a sum might pass, whatever the variables' sorts come to be."""
        takers = [term for term in patterns if any(map(self._is_open, variables(term)))]
        givers = [t for t in values if not t.free or any(map(self._is_open, variables(t)))]
        outlines = {term: dict(_outline(term)) for term in (*takers, *givers)}
        for pattern, value in product(takers, givers):
            theirs = outlines[value]
            if all(theirs.get(at, head) == head for at, head in outlines[pattern].items()):
                yield pattern, value

    def _holds_a_sum(self, term: Term) -> bool:
        return isinstance(term, Xor) or term in self.sums

    def _is_open(self, term: Term) -> bool:
        """Whether it is a variable whose value comes from elsewhere, and need not be an agent."""
        return term in self._received or (isinstance(term, Var) and term.sort == MSG)

    def _takes_anything(self, term: Term) -> bool:
        return term in self.sums or (isinstance(term, Var) and term.sort == MSG)

    def _facings(self, left: Term, right: Term) -> Sequence[_Facing]:
        """The parts in one position where two messages differ; none if they can never be equal."""
        found: list[_Facing] = []
        seen: set[_Facing] = set()
        stack = [(left, right)]
        while stack:
            a, b = pair = stack.pop()
            if a is b or pair in seen:
                continue
            seen.add(pair)
            if same_constructor(a, b) and not a.has_equations:
                stack += zip(a.args, b.args, strict=True)
            elif not (self._may_be(a, b) or self._may_be(b, a)):
                return ()
            elif a.family == b.family and a.args:
                inside = (self._facings(*each) for each in product(a.args, b.args))
                found += (facing for facings in inside for facing in facings)
            else:
                found.append(pair)
        return found

    def _may_be(self, term: Term, other: Term) -> bool:
        """Whether `term` can take the value of `other`, where their heads do not tell."""
        if any(map(self._takes_anything, summands(term))):
            return True
        if isinstance(term, Exp | Xor):
            return other.family == term.family
        if not isinstance(term, Var):
            return False
        if isinstance(other, Xor):
            return self._is_open(term)
        return isinstance(other, Atom) and other.sort == term.sort
