"""Follows values through all the equalities that an attack may need, until nothing is new.

In a smallest attack, a variable's value is either forced, by making a part of a pattern equal to a
part of a sent message, or it is the spies' free choice, and then junk does as well. So it is enough
to follow each variable through all such equalities, and to collect the parts that it meets. Every
set here only grows, and a set that is too large costs time but no attack.

Sums fall into families, which share no variable and no term that could be equal. The part of a
variable's value that lies outside its family came from the spies, who had it already. Junk in its
place keeps every equality, so a sum needs only the terms of its own family. That takes spies who
invent and add, and a goal that never needs their ignorance; otherwise there is one family.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, product

from splc.bounding.compatibility import Compatibility
from splc.bounding.half_keys import HalfKeys
from splc.bounding.value_counts import ValueCounts
from splc.options import Deadline
from splc.snet.goals.logic import Dishonest, Goal, Producible, Same
from splc.snet.translate import ProtocolNet
from splc.terms import (
    AGENT,
    MSG,
    NONCE,
    ZERO,
    Exp,
    Inverse,
    Symbol,
    Term,
    Var,
    Xor,
    inverse,
    is_common,
    is_message_variable,
    may_be_paired,
    replace_parts,
    substitute,
    subterms,
    unknown_terms,
    variables,
)
from splc.terms.values import unused_value


class Flow:
    """`wanted` has the parts that the spies may have to produce, and `offered` those they may get.

    `needed` are the wanted ones that a step, a goal or a rule asks for. Variables that may have to
    be equal form a class, which keeps its `shapes` at its `leader`. Each of the `sums` is in the
    class of a variable for its terms, and such a class is a family.
    """

    def __init__(
        self, net: ProtocolNet, goals: Sequence[Goal], deadline: Deadline, slack: int = 0
    ) -> None:
        self.net, self.goals, self.slack, self._deadline = net, tuple(goals), slack, deadline
        self.counts, self.compatible = ValueCounts(net, goals), Compatibility(net.scenario)
        self._leaked = [m for reveal in net.reveals for m in reveal.gives]
        steps = (term for transition in net.all_transitions() for term in transition.terms)
        claimed = (term for goal in goals for term in goal.terms)
        self.written = list(subterms(*net.context, *steps, *self._leaked, *claimed))
        self.half_keys = HalfKeys(net, self.written, slack)
        self.wanted: dict[Term, None] = {}
        self.offered: dict[Term, None] = {}
        self.needed: dict[Term, None] = {}
        self.shapes: dict[Var, dict[Term, None]] = {}
        self.sums: dict[Xor, Var] = {}
        self._leader: dict[Var, Var] = {}
        self._met: set[tuple[Term, Term]] = set()
        self._start_from_steps()
        self._start_from_goals()
        self._start_from_algebra()
        self._close()

    @property
    def variables(self) -> list[Var]:
        return list(self._leader)

    def of(self, variable: Var) -> tuple[Term, ...]:
        """The patterns that the variable may need to match. None is a `msg` variable or a sum."""
        shapes = self.shapes.get(self.leader(variable), ())
        return tuple(shape for shape in shapes if self.half_keys.allows(variable, shape))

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

    def paired_keys(self, total: Xor) -> list[Term]:
        """The halves of key pairs that a sum may come down to, as its other terms cancel."""
        if not may_be_paired(total):
            return []
        return [key for key in self.values(self._standing_for(total)) if inverse(key) is not key]

    def _start_from_steps(self) -> None:
        net = self.net
        further = net.scenario.spec.credentials if self.counts.tells_dishonest_apart else ()
        for message in (*net.context, *self._leaked, *further):
            self._offer(message)
        for reveal in (reveal for reveal in net.reveals if reveal.leak.keys):
            self._may_take(reveal.term, Var(AGENT, AGENT))
        for transition in net.all_transitions():
            for variable in filter(is_message_variable, transition.binds):
                self.leader(variable)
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
                    self.leader(variable)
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
        if term not in self.sums:
            summand = self.sums[term] = Var(f"a term of sum {len(self.sums) + 1}", MSG)
            # Any two of its terms may cancel, and the spies may add any term or get it out.
            for each in (*term.args, ZERO):
                self._meet(summand, each)
            self._want(summand)
            self._offer(summand)
        return self.sums[term]

    def _join_families(self) -> None:
        separable = self._are_sums_separable()
        leaders = dict.fromkeys(map(self.leader, self.sums.values()))
        terms = {v: [term for term in self.shapes[v] if term is not ZERO] for v in leaders}
        for a, b in combinations(leaders, 2):
            if self.leader(a) is self.leader(b):
                continue
            if not separable or any(self.compatible(*pair) for pair in product(terms[a], terms[b])):
                self._meet(a, b)

    def _are_sums_separable(self) -> bool:
        # A sum in a public pattern has instances that are not among `_sums`.
        for_anyone = any(not variable.owner for variable in variables(*self.sums))
        spies = self.net.spies
        is_plain = spies.inventing is not None and spies.adding is not None
        return is_plain and not (for_anyone or self.counts.asks_ignorance)

    def _close(self) -> None:
        """Until nothing is new: a variable stands for its shapes, and wanted meets offered."""
        while True:
            self._deadline.check("while working out the shapes of messages")
            before = len(self.wanted), len(self.offered), len(self._met)
            alike: dict[Symbol, list[Term]] = {}
            for term in list(self.offered):
                alike.setdefault(term.symbol, []).append(term)
                for value in self.values(term):
                    self._offer(value)
            for term in list(self.wanted):
                for value in self.values(term):
                    self._follow(value)
                if isinstance(term, Xor):
                    continue
                if term.args and not self.net.spies.is_transparent(term):
                    for source in alike.get(term.symbol, ()):
                        self._meet(term, source)
            self._add_free_choices()
            self._join_families()
            if before == (len(self.wanted), len(self.offered), len(self._met)):
                return

    def values(self, term: Term) -> Sequence[Term]:
        """What a `msg` variable, or an `Inverse`, may stand for."""
        if isinstance(term, Inverse) and isinstance(total := term.args[0], Xor):
            return [total, *map(inverse, self.paired_keys(total))]
        if isinstance(term, Inverse):
            return [inverse(shape) for shape in self.values(term.args[0])]
        return self.of(term) if isinstance(term, Var) and is_message_variable(term) else ()

    def _add_free_choices(self) -> None:
        """The cases in which junk is not as good as any other value that the spies have."""
        if self.counts.lacks_junk:
            for variable, part in product(self.variables, list(self.offered)):
                self._meet(variable, part)
        for term in subterms(*self.wanted, *self.offered):
            for lock in self.net.spies.unknown_keys(term):
                if self._needs_key(term, lock):
                    for key in [key for key in self.offered if key.symbol.whole]:
                        self._meet(lock, key)
                    for form in self.net.spies.made_keys:
                        self._may_take(lock, form)

    def _may_take(self, term: Term, form: Term) -> None:
        """The spies may have to give the term this form, with any names in it."""
        for variable in unknown_terms(term):
            own = {
                var: Var(f"{var.name} for {variable}", var.sort, variable.owner)
                for var in variables(form)
            }
            self._meet(variable, substitute(form, own))

    def _needs_key(self, sealed: Term, lock: Term) -> bool:
        """Whether the spies may be better off with a real key as its lock than with junk."""
        with_junk = replace_parts(sealed, {lock: Var("junk", NONCE)})
        spies = self.net.spies
        junk_serves = spies.building(with_junk) and spies.opening(with_junk)
        return not junk_serves or self.counts.asks_ignorance

    def _want(self, term: Term) -> None:
        """A step, a goal or a spy's rule needs the term."""
        self.needed[term] = None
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

    def leader(self, variable: Var) -> Var:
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
        leader = self.leader(variable)
        added: Sequence[Term] = [term]
        if isinstance(term, Var) and is_message_variable(term):
            other = self.leader(term)
            if other is leader:
                return []
            self._leader[other] = leader
            added = list(self.shapes.pop(other, ()))
        shapes = self.shapes.setdefault(leader, {})
        pairs = []
        for shape in added:
            if shape not in shapes:
                shapes[shape] = None
                pairs += [(shape, known) for known in shapes if shape.args and known.args]
        return pairs
