"""Which variables can hold a sum.

One can if it is a term of a sum, or if a pattern has it where a message that may fit the pattern
has a sum or another such variable. The spies could put a sum into any variable whose value they
choose, but that helps them only if the value may later be added, or compared with a sum.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from itertools import product

from splc.spec import claims as c
from splc.spec.branches import unpinned
from splc.spec.model import Role, Specification, Spy
from splc.spec.process import Action, written_actions
from splc.spec.reading import is_transparent, owned
from splc.terms import (
    AGENT,
    MSG,
    Atom,
    Exp,
    Name,
    Term,
    Var,
    Xor,
    is_given,
    is_public_key,
    same_constructor,
    subterms,
    summands,
    variables,
)

_Facing = tuple[Term, Term]
_Meeting = tuple[Sequence[Term], Sequence[Term]]
"""Patterns, and the messages that each of them may be matched against."""
_CLAIM = "(claim)"
_OUTLINE_DEPTH = 4


def _pieces(messages: Iterable[Term]) -> list[Term]:
    """The parts that the spies may move from one message into another, and cannot alter."""
    parts = list(subterms(*messages))
    masked = (term for part in parts if isinstance(part, Xor) for term in part.args)
    sealed = [p for p in parts if p.args and not (is_transparent(p) or isinstance(p, Xor))]
    return [*sealed, *filter(is_transparent, masked)]


@cache
def _outline(term: Term, at: tuple[int, ...] = ()) -> dict[tuple[int, ...], str]:
    """The heads near the top that no value of a variable can change, by their positions."""
    if isinstance(term, Var | Xor):
        return {}
    heads = {at: term.head}
    if not term.has_equations and len(at) < _OUTLINE_DEPTH:
        for number, arg in enumerate(term.args):
            heads |= _outline(arg, (*at, number))
    return heads


def _unguarded(pattern: Term) -> Iterator[Term]:
    """The items that anybody can put together into this message."""
    if is_transparent(pattern) or (pattern.lock is not None and is_public_key(pattern.lock)):
        yield from (item for part in pattern.content for item in _unguarded(part))
    else:
        yield pattern


def _secrets(*messages: Term) -> list[set[Atom]]:
    """For each long-term secret in the messages, the agents whose dishonesty would give it away."""
    parts = list(subterms(*messages))
    keys = [part for part in parts if part.symbol.whole]
    names = (part for part in parts if isinstance(part, Name) and not is_given(part))
    return [
        *(
            {a for a in key.args if isinstance(a, Atom) and a.sort == AGENT}
            for key in keys
            if not is_public_key(key)
        ),
        *(set() for name in names if not any(name in key.args for key in keys)),
    ]


class SumFlow:
    """Finds `sums`, the variables that can hold a sum. Each has its process as its owner."""

    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        processes: list[Role | Spy] = [*spec.roles, *spec.spies]
        self._actions = {each.name: written_actions(each.process) for each in processes}
        self._received: set[Term] = set()
        parts = list(subterms(*(owned(term, owner) for owner, term in self._written())))
        terms = [term for part in parts if isinstance(part, Xor) for term in part.args]
        for owner, actions in self._actions.items():
            bound = (var for action in actions for var in action.pat if var.sort != AGENT)
            self._received.update(owned(var, owner) for var in bound)
        self.sums: set[Term] = set(filter(self._is_open, terms))
        if all(part in self.sums for part in parts if self._is_open(part)):
            return
        patterns = _pieces(owned(a.message, owner) for owner, a in self._steps() if a.kind != "out")
        made = _pieces(owned(term, owner) for owner, term in self._made())
        compared = [(a, b) for sides in self._compared() for a, b in (sides, sides[::-1])]
        claimed = _pieces(owned(term, owner) for owner, term in self._claimed())
        events = [(step, said) for asked in self._formulas() for said, step in self._events(asked)]
        forward = [*(([left], [right]) for left, right in (*compared, *events)), (patterns, made)]
        added = set(self.sums)
        self._spread([*forward, (made, [*patterns, *made, *claimed])], made)
        self.sums = added | self.sums.intersection(self._chosen())
        self._spread([*forward, *self._deliveries()], made)

    def holders(self) -> dict[str, list[Var]]:
        """For each role and spy, the variables of its patterns that can hold a sum."""
        return {
            owner: [v for action in actions for v in action.pat if owned(v, owner) in self.sums]
            for owner, actions in self._actions.items()
        }

    def facing_sums(self, asked: c.Never) -> set[Var]:
        """The variables of `exists` that stand where a step has a variable that can hold a sum."""
        own = {owned(var, _CLAIM): var for var in asked.exists if var.sort != AGENT}
        self._received.update(own)
        return {
            own[var]
            for said, step in self._events(asked)
            for part, value in self._facings(said, step, own)
            for var in summands(part)
            if var in own and not self.sums.isdisjoint(summands(value))
        }

    def _events(self, asked: c.Never) -> Iterator[_Facing]:
        """Each message of a `sends` or a `receives`, with that of each step that it may mean."""
        for who, kind, said in c.local_events(asked):
            for message in self._messages(self._spec.role_of(who), kind):
                yield owned(said, _CLAIM), message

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
        yield from ((_CLAIM, term) for asked in self._formulas() for term in c.messages_in(asked))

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
        secrets = {owner: _secrets(*self._messages(owner, "out")) for owner in self._actions}
        for owner, action in self._steps():
            own = {owned(var, owner) for var in action.pat}
            if not own:
                continue
            source = variables(owned(action.terms[-1], owner))
            if action.kind == "in" or not found.isdisjoint(source):
                needed = secrets[owner]
                guarded = (
                    item
                    for item in _unguarded(owned(action.message, owner))
                    if item.args
                    if any(all(guard <= owners for owners in needed) for guard in _secrets(item))
                )
                found |= own.difference(variables(*guarded))
        return found

    def _messages(self, owner: str, kind: str) -> list[Term]:
        actions: Sequence[Action] = self._actions.get(owner, ())
        return [owned(action.message, owner) for action in actions if action.kind == kind]

    def _compared(self) -> Iterator[_Facing]:
        """The sides of each `match`, and each parameter with its arguments."""
        for owner, actions in self._actions.items():
            for action in actions:
                if action.value is not None:
                    yield owned(action.message, owner), owned(action.value, owner)
        for role, run in product(self._spec.roles, self._spec.runs):
            if run.role == role.name:
                parameters = (owned(var, role.name) for var in role.parameters)
                yield from zip(parameters, run.arguments, strict=False)

    def _deliveries(self) -> Iterator[_Meeting]:
        """What each role waits for, with each message that another sends or that is public."""
        roles = [role.name for role in self._spec.roles]
        sent = {role: self._messages(role, "out") for role in roles}
        for role in roles:
            offered = [message for other in roles if other != role for message in sent[other]]
            yield self._messages(role, "in"), [*offered, *self._spec.public]

    def _spread(self, meetings: Sequence[_Meeting], made: Sequence[Term]) -> None:
        """Follow the sums from the messages into the patterns.

        A variable for any message carries what it took on to the patterns that it meets. A tuple
        that comes out of a sum may be any that was put into one.

        Only the patterns with a `watched` variable are tried: one that is not yet known to hold a
        sum, or one that may carry a message to such a pattern.
        """
        masked = set(filter(is_transparent, made))
        waiting = [(pattern, values) for patterns, values in meetings for pattern in patterns]
        watched: set[Term] = set(filter(self._is_open, variables(*(p for p, _ in waiting))))
        watched -= self.sums
        offered, fitting, faced, taken = (defaultdict[Term, set[Term]](set) for _ in range(4))

        def progress() -> list[int]:
            sizes = (sum(map(len, each.values())) for each in (offered, taken))
            return [len(self.sums), len(watched), *sizes]

        before = None
        while before != (before := progress()):
            for pattern, values in waiting:
                if not watched.isdisjoint(variables(pattern)):
                    offered[pattern].update(self._alike(pattern, values))
            waiting = [each for each in waiting if watched.isdisjoint(variables(each[0]))]
            for pattern, offers in offered.items():
                for value in offers - fitting[pattern]:
                    for part, other in self._facings(pattern, value, watched):
                        faced[part].add(other)
                        if pattern.free or value.free:
                            fitting[pattern].add(value)
            for part, others in faced.items():
                if watched.isdisjoint(variables(part)):
                    continue
                gets_a_sum = any(map(self._holds_a_sum, others))
                for var in filter(self._is_open, summands(part)):
                    taken[var] |= others
                    self.sums.update([var] if gets_a_sum else [])
                terms = (term for other in others for term in summands(other))
                carriers = set(filter(self._takes_anything, terms))
                watched |= carriers
                carried = (taken if self._is_open(part) else offered)[part]
                carried.update(*(taken[var] for var in carriers))
                carried.update(masked if gets_a_sum and is_transparent(part) else ())

    def _alike(self, pattern: Term, values: Sequence[Term]) -> Iterator[Term]:
        """Those from which a sum might pass into it, whatever the variables' sorts come to be."""
        heads = _outline(pattern).items()
        for value in values:
            theirs = _outline(value)
            if all(theirs.get(at, head) == head for at, head in heads) and (
                not value.free or any(map(self._is_open, variables(value)))
            ):
                yield value

    def _holds_a_sum(self, term: Term) -> bool:
        return isinstance(term, Xor) or term in self.sums

    def _is_open(self, term: Term) -> bool:
        """Whether it is a variable whose value comes from elsewhere, and need not be an agent."""
        return term in self._received or (isinstance(term, Var) and term.sort == MSG)

    def _takes_anything(self, term: Term) -> bool:
        return term in self.sums or (isinstance(term, Var) and term.sort == MSG)

    def _facings(self, left: Term, right: Term, watched: Container[Term]) -> Sequence[_Facing]:
        """The parts in one position where two messages differ; none if they can never be equal.

        In a sum or a power, only the arguments with a `watched` variable are followed.
        """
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
                sought = (arg for arg in a.args if any(v in watched for v in variables(arg)))
                inside = (self._facings(*each, watched) for each in product(sought, b.args))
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
