"""The cases of each question that a proof may ask. docs/proofs.md shows why none is missing.

Guarantees: an execution that fits the facts also fits one of the cases.

It lets the spies always pair and split, and raise and take roots, which only adds to what they can
do. It assumes that no subnet has a sum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, permutations, product
from typing import NamedTuple

from splc.kernel import InvalidError
from splc.kernel.deduction import Deduction
from splc.kernel.facts import Facts, Run, instance
from splc.kernel.unification import Equation, solutions, unused_base
from splc.snet.transitions import Token, Transition
from splc.snet.unbounded.certificates import Answer, Question
from splc.snet.unbounded.subnets import Subnet
from splc.snet.unbounded.symbolic import REACHED, START, pieces
from splc.snet.unbounded.violations import Start
from splc.terms import Exp, Inverse, Term, Var, is_common, is_message_variable, power, subterms


class Way(NamedTuple):
    """One way to a message: the equations of an `Answer`, and its terms."""

    equal: tuple[Equation, ...] = ()
    needs: tuple[Term, ...] = ()
    through: tuple[Term, ...] = ()
    holder: Term | None = None


class Assumed(NamedTuple):
    """A case whose equations are still to be solved. `giver` is the instance that it adds."""

    answer: Answer
    facts: Facts
    giver: Run | None = None


_Part = tuple[Term, tuple[Term, ...], tuple[Term, ...]]


class Questions:
    """The questions about the executions of some subnets."""

    def __init__(self, subnets: Sequence[Subnet], deduction: Deduction) -> None:
        self._deduction = deduction
        self._transitions = [(subnet, step) for subnet in subnets for step in subnet.transitions]
        self._listed: dict[Term, list[_Part]] = {}

    def start(self, facts: Facts, start: Start) -> Assumed:
        runs = [facts.add_run(subnet) for _, subnet in start.runs]
        facts.cast = dict(zip((alias for alias, _ in start.runs), facts.runs, strict=True))
        for number, step in start.fired:
            self._fire(facts, runs[number - 1], runs[number - 1].subnet.transitions[step])
        facts.equal += start.equal
        facts.apart |= set(start.apart)
        facts.honest |= set(start.honest)
        facts.order |= set(start.order)
        facts.know(start.known, None)
        return Assumed(Answer(), facts)

    def cases(self, facts: Facts, question: Question) -> Iterator[Assumed]:
        kind, term, within, at = question
        if kind == "giver" and isinstance(within, str) and (Token(within, term), at) in facts.read:
            assert at is not None
            return self._givers(facts, Token(within, term), at)
        if kind == "inside" and (within, term, at) in facts.inside:
            assert isinstance(within, Term) and at is not None
            return (_taken_out(facts.copy(), at, way, term) for way in self._ways(within, term))
        if term in facts.known and not isinstance(term, Var | Inverse):
            if kind == "source":
                return self._sources(facts, term)
            if kind == "writer" and term.args and not isinstance(term, Exp):
                return self._writers(facts, term)
        raise InvalidError(f"it asks for the {kind} of {term}, which need not have one")

    def _givers(self, facts: Facts, token: Token, read: Term) -> Iterator[Assumed]:
        for subnet, step in self._transitions:
            for place, message in step.gives:
                way = Way(((token.message, instance(subnet, facts.count + 1).value(message)),))
                if place == token.place and _solvable(way):
                    yield self._given(facts, subnet, step, way, read)

    def _writers(self, facts: Facts, term: Term) -> Iterator[Assumed]:
        """Before the spies have a message, they build it or a step spells it out."""
        yield from self._buildings(facts, term)
        for subnet, step, part in self._first_written.get(term.head, ()):
            way = Way(((term, instance(subnet, facts.count + 1).values[part]),))
            if _solvable(way):
                yield self._given(facts, subnet, step, way, term)

    def _sources(self, facts: Facts, term: Term) -> Iterator[Assumed]:
        """The spies build a message, or take it out of one that was sent."""
        yield from self._buildings(facts, term)
        number = facts.count + 1
        sealed = (instance(subnet, number).values[part] for subnet, part in self._sealed)
        is_hidden = any(_are_powers(term, p) or _solvable(Way(((term, p),))) for p in sealed)
        for subnet, step in self._transitions:
            if step.sends is not None:
                for way in self._ways(instance(subnet, number).value(step.sends), term, is_hidden):
                    yield self._given(facts, subnet, step, way, term)

    def _buildings(self, facts: Facts, term: Term) -> Iterator[Assumed]:
        case = facts.copy()
        if isinstance(term, Exp):
            # With its exponents they have its base too, though perhaps only by taking roots.
            case.know([term.base], None)
            case.know(term.exponents, term)
        elif guards := [frozenset(use.guards) for use in self._deduction.makings(term)]:
            case.know(term.args, term)
            case.kinds |= frozenset.intersection(*guards)
        else:
            return
        yield Assumed(Answer(needs=frozenset(term.args)), case)

    def _ways(self, message: Term, wanted: Term, is_hidden: bool = True) -> Iterator[Way]:
        """The ways to take `wanted`, which is no tuple, out of the message.

        It can be first had from a variable's value only if it may have been hidden there.
        """
        for part, needs, through in self._parts(message):
            if isinstance(part, Var) and not is_hidden:
                continue
            if is_message_variable(part):
                yield Way((), needs, through, part)
            elif isinstance(part, Exp) and isinstance(wanted, Exp):
                shifts = (Way(eq, needs + more, through) for eq, more in _shifts(part, wanted))
                yield from filter(_solvable, shifts)
            elif _solvable(way := Way(((wanted, part),), needs, through[:-1])):
                yield way

    def _parts(self, message: Term) -> list[_Part]:
        """Each part that can be reached, what that needs, and the parts on the way and itself."""
        if message not in self._listed:
            found = self._listed[message] = [(piece, (), (piece,)) for piece in pieces(message)]
            for part, needs, through in found:
                inside = [(use.gives, use.needs) for use in self._deduction.openings(part)]
                inside += [(part.base, part.exponents)] if isinstance(part, Exp) else []
                for inner, keys in dict.fromkeys(inside):
                    found += [(p, (*needs, *keys), (*through, p)) for p in pieces(inner)]
        return self._listed[message]

    def _given(
        self, facts: Facts, subnet: Subnet, step: Transition, way: Way, term: Term
    ) -> Assumed:
        case = facts.copy()
        run = case.add_run(subnet)
        for transition in subnet.path(step):
            self._fire(case, run, transition)
        answer, case, _ = _taken_out(case, run.value(subnet.moment(step)), way, term)
        return Assumed(answer._replace(transition=step), case, run)

    def _fire(self, facts: Facts, run: Run, step: Transition) -> None:
        subnet = run.subnet
        now = run.value(subnet.moment(step))
        facts.fired |= {now}
        facts.order |= {(run.value(subnet.moment(subnet.transitions[n])), now) for n in step.after}
        facts.read |= {(Token(place, run.value(message)), now) for place, message in step.reads}
        if step.receives is not None:
            parts = self._parts(run.value(step.receives))
            facts.know([part for part, _, way in parts if all(map(self._is_open, way[:-1]))], now)
        if step.compares is not None:
            facts.equal += ((run.value(step.compares[0]), run.value(step.compares[1])),)
        if step.aimed:
            victim, name = facts.runs[next(iter(facts.cast.values()))], subnet.threads[0].name
            facts.equal += ((run.value(name), victim.value(name)),)
            facts.apart |= {(run.value(a), victim.value(b)) for a, b in step.apart}
        if step.early:
            facts.order |= {(now, START)}
        if step.late:
            facts.order |= {(REACHED, now)}

    def _is_open(self, term: Term) -> bool:
        """Whether the spies get all of its contents at once, as under a signature."""
        uses = self._deduction.openings(term)
        sure = {use.gives for use in uses if not use.guards and all(map(is_common, use.needs))}
        return bool(sure) and sure.issuperset(self._deduction.contents(term))

    @cached_property
    def _first_written(self) -> dict[str, list[tuple[Subnet, Transition, Term]]]:
        """The parts of each message that no step on the way to it has mentioned, by their head."""
        found: dict[str, list[tuple[Subnet, Transition, Term]]] = {}
        for subnet, step in self._transitions:
            if step.writes is not None:
                earlier = (term for before in subnet.path(step)[:-1] for term in before.terms)
                old = set(subterms(*earlier))
                for part in (subnet.pattern(p) for p in subterms(step.writes) if p not in old):
                    found.setdefault(part.head, []).extend([(subnet, step, part)] * bool(part.args))
        return found

    @cached_property
    def _sealed(self) -> set[tuple[Subnet, Term]]:
        """What a step may be the first to put within reach of taking apart, without showing it.

        A variable that its run found within such reach is not among them: it was there before.
        """
        found = set()
        for subnet, step in self._transitions:
            if step.writes is not None:
                inputs = (t for t in subnet.path(step) if t.binds)
                read = {v for t in inputs for v in self._reach(t.terms[0], False) if v in t.binds}
                top = pieces(subnet.pattern(step.writes))
                parts = [p for p in top if isinstance(p, Var) or step.sends is None]
                parts += [p for piece in top for p in self._reach(piece, True) if p is not piece]
                found |= {(subnet, part) for part in parts if part not in read}
        return found

    def _reach(self, message: Term, into_powers: bool) -> set[Term]:
        found, waiting = set[Term](), list(pieces(message))
        while waiting:
            if (part := waiting.pop()) not in found:
                found.add(part)
                is_power = into_powers and isinstance(part, Exp)
                for inner in part.args[:1] if is_power else self._deduction.contents(part):
                    waiting += pieces(inner)
        return found


def _taken_out(case: Facts, sent: Term, way: Way, wanted: Term) -> Assumed:
    """This is the earliest source, so the spies had nothing on the way before it was sent."""
    case.equal += way.equal
    case.know(way.needs, wanted)
    case.order |= {(sent, later) for later in (*way.through, wanted)}
    if way.holder is not None:
        case.inside |= {(way.holder, wanted, sent)}
    return Assumed(Answer(None, frozenset(way.needs), frozenset(way.through), way.holder), case)


def _are_powers(a: Term, b: Term) -> bool:
    return isinstance(a, Exp) and isinstance(b, Exp)


def _solvable(way: Way) -> bool:
    return next(solutions(way.equal), None) is not None


def _shifts(held: Exp, wanted: Exp) -> Iterator[tuple[tuple[Equation, ...], tuple[Term, ...]]]:
    """Equations and needs for getting from one power to another, by roots and then by raising.

    Each written exponent is one of the other power's, or hides in the other's unknown base, or is
    needed. To need all of `wanted`'s is to build it, and to need all of `held`'s is to go through
    its base, so those are left out. Two unknown bases may differ by more exponents.
    """
    ours, theirs = wanted.exponents, held.exponents
    for count in range(min(len(ours), len(theirs)) + 1):
        choices = combinations(range(len(ours)), count), permutations(range(len(theirs)), count)
        for these, those in product(*choices):
            pairs = [(ours[i], theirs[j]) for i, j in zip(these, those, strict=True)]
            added = _hidden([e for i, e in enumerate(ours) if i not in these], held.base)
            removed = _hidden([e for j, e in enumerate(theirs) if j not in those], wanted.base)
            for (in_held, raised), (in_wanted, rooted) in product(added, removed):
                equal = list(pairs)
                for base, hidden in ((held.base, in_held), (wanted.base, in_wanted)):
                    equal += [(base, power(unused_base(base), hidden))] if hidden else []
                if not (is_message_variable(held.base) or is_message_variable(wanted.base)):
                    equal.append((held.base, wanted.base))
                if pairs or (in_held and in_wanted):
                    yield tuple(equal), (*raised, *rooted)


def _hidden(exponents: Sequence[Term], base: Term) -> Iterator[tuple[list[Term], list[Term]]]:
    """Each choice of the exponents that lie in the base, and the others."""
    places = range(len(exponents))
    for size in range(len(exponents) + 1 if is_message_variable(base) else 1):
        for chosen in combinations(places, size):
            yield [exponents[n] for n in chosen], [exponents[n] for n in places if n not in chosen]
