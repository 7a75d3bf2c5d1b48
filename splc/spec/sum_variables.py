"""Nobody can tell a sum from a nonce, so a variable that can hold a sum takes any message.

It can if it is a term of a sum, or if it *faces* a sum or another such variable: it stands in the
same position of two messages that may have to be equal. Those are the sides of a `match`, what one
role sends and another waits for, and any two parts that the spies cannot put together item by item.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

from splc.spec import claims as c
from splc.spec.branches import unpinned
from splc.spec.model import Role, Specification, Spy
from splc.spec.process import Action, written_actions
from splc.spec.terms import (
    AGENT,
    MSG,
    Atom,
    Exp,
    Pair,
    Term,
    Var,
    Xor,
    same_constructor,
    substitute,
    subterms,
    summands,
    variables,
)
from splc.spec.widening import in_local_knowledge, widened, widened_never, wider

_Facing = tuple[Term, Term]
_CLAIM = "(claim)"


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


def _owned(term: Term, owner: str) -> Term:
    """The variables of different processes are different, whatever they are called."""
    return substitute(term, {var: Var(var.name, var.sort, owner) for var in variables(term)})


class _Flow:
    """Finds `sums`, the variables that can hold a sum. Each has its process as its owner."""

    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        processes: list[Role | Spy] = [*spec.roles, *spec.spies]
        self._actions = {each.name: written_actions(each.process) for each in processes}
        self.sums: set[Term] = set()
        self._received: set[Term] = set()
        written = list(self._written())
        if all(term.free for _, term in written):
            return
        parts = list(subterms(*(_owned(term, owner) for owner, term in written)))
        terms = [term for part in parts if isinstance(part, Xor) for term in part.args]
        if not terms:
            return
        for owner, actions in self._actions.items():
            bound = (var for action in actions for var in action.pat if var.sort != AGENT)
            self._received.update(_owned(var, owner) for var in bound)
        self.sums.update(filter(self._is_open, terms))
        sealed = [part for part in parts if part.args and not isinstance(part, Pair | Xor)]
        self._spread([*sealed, *(term for term in terms if isinstance(term, Pair))])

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
        own = {_owned(var, _CLAIM): var for var in asked.exists if var.sort != AGENT}
        self._received.update(own)
        found = {
            own[var]
            for said, step in self._events(asked)
            for var, value in self._facings(said, step)
            if var in own and not self.sums.isdisjoint(summands(value))
        }
        return widened_never(asked, wider(found.difference(in_local_knowledge(asked))))

    def _events(self, asked: c.Never) -> Iterator[_Facing]:
        """Each message of a `sends` or a `receives`, with that of each step that it may mean."""
        roles = {run.label: run.role for run in self._spec.runs}
        for at in (part for part in c.parts(asked.formula) if isinstance(part, c.At)):
            role = roles.get(at.who, at.who)
            for event in (part for part in c.parts(at) if isinstance(part, c.Sends | c.Receives)):
                for message in self._messages(role, "out" if isinstance(event, c.Sends) else "in"):
                    yield _owned(event.message, _CLAIM), message

    def _written(self) -> Iterator[tuple[str, Term]]:
        spec = self._spec
        for owner, actions in self._actions.items():
            yield from ((owner, term) for action in actions for term in action.terms)
        for role in spec.roles:
            named = (unpinned(named.message) for named in role.names)
            yield from ((role.name, term) for term in (*role.keys, *named))
        given = (term for run in spec.runs for term in (*run.arguments, *run.keys))
        yield from (("", term) for term in (*spec.public, *spec.credentials, *given))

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
            yield from product(self._messages(role, "in"), [*offered, *self._spec.public])

    def _spread(self, sealed: list[Term]) -> None:
        """A `msg` variable carries a whole message, so what it faces may have to be equal too."""
        compared, deliveries = list(self._compared()), list(self._deliveries())
        faced: dict[Term, set[Term]] = {}
        before = None
        while before != (before := (len(self.sums), sum(map(len, faced.values())))):
            masked = (t for v in self.sums for t in faced.get(v, ()) if isinstance(t, Pair))
            pairs = [*compared, *combinations({*sealed, *masked}, 2)]
            for var, values in faced.items():
                pairs += combinations(values, 2) if self._takes_anything(var) else ()
            for left, right in pairs:
                for var, value in self._facings(left, right):
                    if value.args:
                        faced.setdefault(var, set()).add(value)
                    elif self._is_open(value):
                        faced.setdefault(var, set()).update(faced.get(value, ()))
                    if self._holds_a_sum(value):
                        self.sums.add(var)
            for pattern, message in deliveries:
                taken = variables(pattern)
                for var, value in self._facings(pattern, message):
                    if var in taken and self._holds_a_sum(value):
                        self.sums.add(var)

    def _holds_a_sum(self, term: Term) -> bool:
        return isinstance(term, Xor) or term in self.sums

    def _is_open(self, term: Term) -> bool:
        """Whether it is a variable whose value comes from elsewhere, and need not be an agent."""
        return term in self._received or (isinstance(term, Var) and term.sort == MSG)

    def _takes_anything(self, term: Term) -> bool:
        return term in self.sums or (isinstance(term, Var) and term.sort == MSG)

    def _facings(self, left: Term, right: Term) -> Iterable[_Facing]:
        """Each open variable with what it faces; none if the messages can never be equal."""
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
            elif type(a) is type(b) and a.args:
                inside = (self._facings(*each) for each in product(a.args, b.args))
                found += (facing for facings in inside for facing in facings)
            else:
                for one, other in (pair, (b, a)):
                    found += ((var, other) for var in summands(one) if self._is_open(var))
        return found

    def _may_be(self, term: Term, other: Term) -> bool:
        """Whether `term` can take the value of `other`, where their heads do not tell."""
        if any(map(self._takes_anything, summands(term))):
            return True
        if isinstance(term, Exp | Xor):
            return type(other) is type(term)
        if not isinstance(term, Var):
            return False
        if isinstance(other, Xor):
            return self._is_open(term)
        return isinstance(other, Atom) and other.sort == term.sort
