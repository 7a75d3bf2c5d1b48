"""The values that a message variable needs: only protocol-shaped messages.

Assumes: a step tests messages for equality alone, and Ω only grows.

Guarantees: if some execution reaches a goal, then one does in which each `msg` variable holds junk
or an instance of one of its shapes, `of(variable)`; or, if it `is_summed`, a sum of such values.
The exceptions are the bounds that `cuts` names.

Why: in a smallest attack, a variable's value is either forced, by making a part of a pattern equal
to a part of a sent message, or it is the spies' free choice, and then junk does as well. So it is
enough to follow each variable through all such equalities, and to collect the parts that it meets.
Every set here only grows, and a set that is too large costs time but no attack.

Sums fall into families, which share no variable and no term that could be equal. The part of a
variable's value that lies outside its family came from the spies, who had it already. Junk in its
place keeps every equality, so a sum needs only the terms of its own family. That takes spies who
invent and add, and a goal that never needs their ignorance; otherwise there is one family.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, product

from splc.bounding.half_keys import HalfKeys
from splc.bounding.value_counts import ValueCounts
from splc.options import Deadline
from splc.snet.goals.logic import Dishonest, Goal, Producible, Same
from splc.snet.translate import ProtocolNet
from splc.terms import (
    AGENT,
    KEY,
    MSG,
    NONCE,
    ZERO,
    Exp,
    Inverse,
    Term,
    Var,
    Xor,
    inverse,
    is_common,
    is_message_variable,
    may_be_paired,
    replace_parts,
    same_constructor,
    substitute,
    subterms,
    unknown_terms,
    variables,
)
from splc.terms.matching import unifiable_apart
from splc.terms.values import unused_value

# Unifying costs more than it saves on terms that are larger than this.
_UNIFIED_SIZE = 40


class Shapes:
    """The shapes of the `msg` variables of one net and its goals.

    `wanted` holds the parts that the spies may have to produce, and `offered` those that they may
    get hold of. All are closed terms. A variable with no owner in a shape is one of a public
    pattern or a credential, and stands for any agent. `slack` loosens the bounds on half keys and
    on nesting by so much.
    """

    def __init__(
        self, net: ProtocolNet, goals: Sequence[Goal], deadline: Deadline, slack: int = 0
    ) -> None:
        self.net, self.goals, self.slack = net, tuple(goals), slack
        self.counts = ValueCounts(net, goals)
        self.written = list(subterms(*self._written()))
        self.half_keys = HalfKeys(net, self.written, slack)
        self.wanted: dict[Term, None] = {}
        self.offered: dict[Term, None] = {}
        self._deadline = deadline
        # Variables that may have to be equal form a class, which keeps its shapes at its leader.
        self._leader: dict[Var, Var] = {}
        self._shapes: dict[Var, dict[Term, None]] = {}
        self._needed: dict[Term, None] = {}
        self._met: set[tuple[Term, Term]] = set()
        self._compatible: dict[tuple[Term, Term], bool] = {}
        # Each sum is in the class of a variable for its terms. Such a class is a family.
        self._sums: dict[Xor, Var] = {}
        self._start_from_steps()
        self._start_from_goals()
        self._start_from_algebra()
        self._close()

    def of(self, variable: Var) -> tuple[Term, ...]:
        """The patterns that the variable may need to match. None is a `msg` variable or a sum."""
        shapes = self._shapes.get(self._find(variable), ())
        return tuple(shape for shape in shapes if self.half_keys.allows(variable, shape))

    def is_summed(self, variable: Var) -> bool:
        """Whether the variable may need to hold a sum."""
        return self._find(variable) in self.families

    @cached_property
    def families(self) -> dict[Var, int]:
        """The families of sums, numbered from 1. The shapes of each are the terms of its sums."""
        leaders = dict.fromkeys(map(self._find, self._sums.values()))
        return {leader: number for number, leader in enumerate(leaders, 1)}

    def family(self, total: Term) -> int:
        """The family of a summed variable, or of a sum that is wanted or offered."""
        if len(self.families) == 1:
            return 1
        variable = self._sums[total] if isinstance(total, Xor) else total
        assert isinstance(variable, Var)
        return self.families[self._find(variable)]

    def terms_of(self, family: Var) -> tuple[Term, ...]:
        """The patterns that a term of one of the family's sums may need to match, junk aside."""
        return tuple(self._shapes[family])

    def serves_alone(self, summand: Term) -> bool:
        """Whether the spies may gain by getting a term out of a sum, beyond adding it to others."""
        if self.net.spies.opening(summand) or self.counts.asks_ignorance:
            return True
        return any(self.compatible(summand, term) for term in self._wanted_alone)

    @cached_property
    def _wanted_alone(self) -> list[Term]:
        """All that is `wanted` other than as a term of a sum."""
        found: list[Term] = []
        for term in self._needed:
            variable = term.args[0] if isinstance(term, Inverse) else term
            if isinstance(variable, Xor):
                found += [] if variable is term else map(inverse, self.paired_keys(variable))
            elif not (isinstance(variable, Var) and is_message_variable(variable)):
                found.append(term)
            elif self.is_summed(variable) and variable not in self.half_keys.bases:
                found += [key for key in self._values(term) if inverse(key) is not key]
            else:
                found += self._values(term)
        return found

    def compatible(self, a: Term, b: Term) -> bool:
        """False only if the terms can't be equal, not even as parts of two different runs."""
        if (a, b) not in self._compatible:
            self._compatible[a, b] = self._may_be_equal(a, b)
        return self._compatible[a, b]

    def _may_be_equal(self, a: Term, b: Term) -> bool:
        if isinstance(a, Xor) or isinstance(b, Xor):
            return a is b or not (a.ground and b.ground) or self.net.scenario.bound is not None
        if isinstance(a, Exp) and isinstance(b, Exp):
            return self.compatible(a.base, b.base)
        if a.free and b.free and max(a.size, b.size) <= _UNIFIED_SIZE:
            return unifiable_apart(a, b)
        if a.args and b.args:
            return same_constructor(a, b) and all(map(self.compatible, a.args, b.args))
        return is_message_variable(a) or is_message_variable(b)

    @cached_property
    def chosen(self) -> frozenset[Term]:
        """The variables received in clear or signed. The spies had them, so sending one is no news.

        A goal that needs the spies not to know a message must see all that they know, though.
        """
        if self.counts.asks_ignorance:
            return frozenset()
        found = set[Term]()
        for transition in self.net.all_transitions():
            parts = [] if transition.receives is None else [transition.receives]
            for part in parts:
                parts += self.net.spies.readable_parts(part)
            found.update(var for var in transition.binds if var in parts)
        return frozenset(found)

    @cached_property
    def cyclic(self) -> frozenset[Var]:
        """The `msg` variables that occur inside their own shapes, at any depth."""

        def inner(variable: Var) -> list[Var]:
            return [var for var in variables(*self.of(variable)) if is_message_variable(var)]

        found = set()
        for variable in list(self._leader):
            reached = dict.fromkeys(inner(variable))
            queue = list(reached)
            for other in queue:
                queue += [var for var in inner(other) if var not in reached]
                reached.update(dict.fromkeys(queue))
            if variable in reached:
                found.add(variable)
        return frozenset(found)

    def paired_keys(self, total: Xor) -> list[Term]:
        """The halves of key pairs that a sum may come down to, as its other terms cancel."""
        if not may_be_paired(total):
            return []
        return [key for key in self._values(self._standing_for(total)) if inverse(key) is not key]

    def plain_bases(self, listed: bool) -> dict[Term, list[Term]]:
        """Each sum that is a base, with the powers that it is assumed not to come down to.

        A search that has not `listed` values follows a base through its holder.
        """
        terms = dict.fromkeys(term for family in self.families for term in self.terms_of(family))
        powers: list[Term] = [term for term in terms if isinstance(term, Exp)]
        followed = {} if listed else self.half_keys.holders
        bases = (term.base for term in self.written if isinstance(term, Exp) and powers)
        return {base: powers for base in bases if isinstance(base, Xor) and base not in followed}

    @property
    def nesting_spies(self) -> list[str]:
        """The user's looping spies that can feed on their own output."""
        loops = (actor for actor in self.net.scenario.actors if actor.kind == "loop")
        return [spy.role for spy in loops if any(var.owner == spy.label for var in self.cyclic)]

    def __str__(self) -> str:
        return "\n".join(f"{var.owner}: {var} ∈ {list(self.of(var))}" for var in self._leader)

    def _written(self) -> Iterator[Term]:
        yield from self.net.context
        yield from (term for transition in self.net.all_transitions() for term in transition.terms)
        yield from (m for aim in self.net.aims for reveal in aim.reveals for m in reveal.gives)
        yield from (term for goal in self.goals for term in goal.terms)

    def _start_from_steps(self) -> None:
        net = self.net
        leaked = [m for aim in net.aims for reveal in aim.reveals for m in reveal.gives]
        further = net.scenario.spec.credentials if self.counts.tells_dishonest_apart else ()
        for message in (*net.context, *leaked, *further):
            self._offer(message)
        for reveal in (reveal for aim in net.aims for reveal in aim.reveals if reveal.leak.keys):
            self._may_take(reveal.term, Var(AGENT, AGENT))
        for transition in net.all_transitions():
            for variable in filter(is_message_variable, transition.binds):
                self._find(variable)
            if transition.receives is not None:
                self._want(transition.receives)
            if transition.sends is not None:
                self._offer(transition.sends)
            if transition.compares is not None:
                self._meet(*transition.compares)
            for way in transition.ways:
                for left, right in way.equal:
                    self._meet(left, right)
        if any(aim.subject.threat.passive for aim in net.aims):
            for reader, writer in product(net.all_transitions(), repeat=2):
                if reader.receives is not None and writer.sends is not None:
                    self._meet(reader.receives, writer.sends)

    def _start_from_goals(self) -> None:
        for goal in self.goals:
            for number, variable in enumerate(goal.variables, 1):
                if is_message_variable(variable):
                    self._find(variable)
                    if self.counts.asks_ignorance:
                        self._meet(variable, unused_value(NONCE, number))
            for atom, positive in goal.atoms:
                if isinstance(atom, Producible):
                    self._want(atom.message.term)
                elif isinstance(atom, Same) and positive:
                    self._meet(atom.left.term, atom.right.term)
                elif isinstance(atom, Dishonest) and positive:
                    self._may_take(atom.agent.term, Var(AGENT, AGENT))

    def _start_from_algebra(self) -> None:
        for total, holder in self.half_keys.holders.items():
            self._meet(holder, total)
            self._want(holder)
        for variable, base in self.half_keys.bases.items():
            self._meet(variable, base)
            for spelling in self.half_keys.spellings(variable):
                self._meet(variable, spelling)
        for term in self.written:
            self._standing_for(term)

    def _standing_for(self, term: Term) -> Term:
        """The term itself; or, for a sum, the variable whose shapes are its terms."""
        if not isinstance(term, Xor):
            return term
        if term not in self._sums:
            summand = self._sums[term] = Var(f"a term of sum {len(self._sums) + 1}", MSG)
            # Any two of its terms may cancel, and the spies may add any term or get it out.
            for each in (*term.args, ZERO):
                self._meet(summand, each)
            self._want(summand)
            self._offer(summand)
        return self._sums[term]

    def _join_families(self) -> None:
        separable = self._are_sums_separable()
        leaders = dict.fromkeys(map(self._find, self._sums.values()))
        terms = {v: [term for term in self._shapes[v] if term is not ZERO] for v in leaders}
        for a, b in combinations(leaders, 2):
            if self._find(a) is self._find(b):
                continue
            if not separable or any(self.compatible(*pair) for pair in product(terms[a], terms[b])):
                self._meet(a, b)

    def _are_sums_separable(self) -> bool:
        # A sum in a public pattern has instances that are not among `_sums`.
        for_anyone = any(not variable.owner for variable in variables(*self._sums))
        spies = self.net.spies
        is_plain = spies.inventing is not None and spies.adding is not None
        return is_plain and not (for_anyone or self.counts.asks_ignorance)

    def _close(self) -> None:
        """Until nothing is new: a variable stands for its shapes, and wanted meets offered."""
        while True:
            self._deadline.check("while working out the shapes of messages")
            before = len(self.wanted), len(self.offered), len(self._met)
            alike: dict[tuple[str, str], list[Term]] = {}
            for term in list(self.offered):
                alike.setdefault((term.family, term.head), []).append(term)
                for value in self._values(term):
                    self._offer(value)
            for term in list(self.wanted):
                for value in self._values(term):
                    self._follow(value)
                if isinstance(term, Xor):
                    continue
                if term.args and not self.net.spies.is_transparent(term):
                    for source in alike.get((term.family, term.head), ()):
                        self._meet(term, source)
            self._add_free_choices()
            self._join_families()
            if before == (len(self.wanted), len(self.offered), len(self._met)):
                return

    def _values(self, term: Term) -> Sequence[Term]:
        """What a `msg` variable, or an `Inverse`, may stand for."""
        if isinstance(term, Inverse) and isinstance(total := term.args[0], Xor):
            return [total, *map(inverse, self.paired_keys(total))]
        if isinstance(term, Inverse):
            return [inverse(shape) for shape in self._values(term.args[0])]
        return self.of(term) if isinstance(term, Var) and is_message_variable(term) else ()

    def _add_free_choices(self) -> None:
        """The cases in which junk is not as good as any other value that the spies have."""
        if self.counts.lacks_junk:
            for variable, part in product(list(self._leader), list(self.offered)):
                self._meet(variable, part)
        for term in subterms(*self.wanted, *self.offered):
            if term.lock is not None and unknown_terms(term.lock) and self._needs_key(term):
                for key in [key for key in self.offered if key.family == KEY]:
                    self._meet(term.lock, key)
                for form in self.net.spies.made_keys:
                    self._may_take(term.lock, form)

    def _may_take(self, term: Term, form: Term) -> None:
        """The spies may have to give the term this form, with any names in it."""
        for variable in unknown_terms(term):
            own = {
                var: Var(f"{var.name} for {variable}", var.sort, variable.owner)
                for var in variables(form)
            }
            self._meet(variable, substitute(form, own))

    def _needs_key(self, sealed: Term) -> bool:
        """Whether the spies may be better off with a real key as its lock than with junk."""
        assert sealed.lock is not None
        with_junk = replace_parts(sealed, {sealed.lock: Var("junk", NONCE)})
        spies = self.net.spies
        junk_serves = spies.building(with_junk) and spies.opening(with_junk)
        return not junk_serves or self.counts.asks_ignorance

    def _want(self, term: Term) -> None:
        """A step, a goal or a spy's rule needs the term."""
        self._needed[term] = None
        self._follow(term)

    def _follow(self, term: Term) -> None:
        """The spies may have to produce the term, and so whatever they might build it from."""
        if term not in self.wanted:
            self.wanted[term] = None
            self._standing_for(term)
            for derivation in self.net.spies.building(term):
                for need in derivation.needs:
                    self._want(need)
                for part, kind in derivation.guards:
                    if kind.sort:
                        self._may_take(part, Var(kind.sort, kind.sort))

    def _offer(self, term: Term) -> None:
        """The spies may get the term, and so whatever they might take out of it."""
        if term in self.offered or term in self.chosen or (is_common(term) and not term.args):
            return
        self.offered[term] = None
        self._standing_for(term)
        for derivation in self.net.spies.opening(term):
            for part in derivation.gives:
                self._offer(part)
            for need in derivation.needs:
                self._want(need)
        if isinstance(term, Exp):
            for exponent in self.half_keys.exponents(term):
                self._want(exponent)

    def _find(self, variable: Var) -> Var:
        leader = self._leader.setdefault(variable, variable)
        while leader is not variable:
            variable, leader = leader, self._leader[leader]
        return leader

    def _meet(self, a: Term, b: Term) -> None:
        """Note that an attack may need the two terms to be equal, and what follows from that."""
        pending = [(a, b)]
        while pending:
            a, b = map(self._standing_for, pending.pop())
            if not is_message_variable(a):
                a, b = b, a
            if (a, b) in self._met or not self.compatible(a, b):
                continue
            self._met.add((a, b))
            if isinstance(a, Var) and is_message_variable(a):
                pending += self._give_shape(a, b)
            elif isinstance(a, Exp) and isinstance(b, Exp):
                # Any exponent of one may be any of the other, whatever their numbers.
                pending.append((a.base, b.base))
                pending += product(self.half_keys.exponents(a), self.half_keys.exponents(b))
            else:
                pending += zip(a.args, b.args, strict=True)

    def _give_shape(self, variable: Var, term: Term) -> list[tuple[Term, Term]]:
        """The variable may be the term. Returns the pairs of its shapes that may then be equal."""
        self._deadline.check("while working out the shapes of messages")
        leader = self._find(variable)
        added: Sequence[Term] = [term]
        if isinstance(term, Var) and is_message_variable(term):
            other = self._find(term)
            if other is leader:
                return []
            self._leader[other] = leader
            added = list(self._shapes.pop(other, ()))
        shapes = self._shapes.setdefault(leader, {})
        pairs = []
        for shape in added:
            if shape not in shapes:
                shapes[shape] = None
                pairs += [(shape, known) for known in shapes if shape.args and known.args]
        return pairs
