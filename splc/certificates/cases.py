"""The cases of each question that a proof may ask. docs/proofs.md shows why none is missing.

Guarantees: an execution that fits the facts also fits one of the cases.

This is the checker's own account of the spies. It lets them always pair and split, and raise and
take roots, which only adds to what they can do. It assumes that no script writes a sum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from splc.certificates.facts import Facts
from splc.certificates.scripts import Output, Script
from splc.spec.claims import Subject
from splc.spec.model import Specification
from splc.spec.proofs import Answer, Made, Moment, Question, pieces, run_variable
from splc.spec.terms import (
    AGENT,
    VALUED_KEYS,
    Enc,
    Exp,
    Hash,
    Inverse,
    Key,
    Term,
    Var,
    contents,
    is_message_variable,
    is_private_key,
    is_public_key,
    power,
)
from splc.spec.unifiers import Equation, base_of, clash, pairings, unifiers


class Invalid(Exception):
    """The certificate proves nothing, for the reason given."""


def adds_spies(spec: Specification) -> bool:
    """Whether this account lets the spies do what the file's environment denies them.

    A message that they have here may then be a secret in the file's own terms.
    """
    return not {"Spy1", "Spy2", "SpyExp", "SpyRoot"} <= set(spec.builtin_spies)


class Way(NamedTuple):
    """One way to a message: its `Answer`, but with equations that are not yet solved."""

    equal: tuple[Equation, ...] = ()
    needs: tuple[Term, ...] = ()
    through: tuple[Term, ...] = ()
    holder: Term | None = None


_Part = tuple[Term, tuple[Term, ...], tuple[Term, ...]]
_Case = tuple[Term | None, Way, Facts]


@dataclass(eq=False)
class Rules:
    """The questions about one file. The threat of `victim` is aimed at run 1."""

    spec: Specification
    scripts: dict[str, Script]
    victim: Subject | None
    _listed: dict[Term, list[_Part]] = field(default_factory=dict)

    def cases(self, facts: Facts, question: Question) -> list[tuple[Answer, Facts]]:
        kind, term, holder, sent = question
        if kind == "sender":
            assumed = self._senders(facts, term)
        elif kind == "inside":
            if sent is None or holder is None or (holder, term, sent) not in facts.inside:
                raise Invalid(f"it looks for {term} in {holder}, where it need not be")
            assumed = (
                self._taken_out(facts.copy(), sent, way, term) for way in self._ways(holder, term)
            )
        elif term not in facts.known:
            raise Invalid(f"it asks about {term}, which the spies need not have")
        elif kind == "writer" and isinstance(term, Enc | Hash | Made):
            assumed = self._writers(facts, term)
        elif kind == "source" and not isinstance(term, Var | Inverse):
            assumed = self._sources(facts, term)
        else:
            raise Invalid(f"it asks for the {kind} of {term}")
        return [
            (
                Answer(
                    at,
                    frozenset(way.needs),
                    frozenset(way.through),
                    way.holder,
                    frozenset(binding.items()),
                ),
                case,
            )
            for at, way, unsolved in assumed
            for binding, case in unsolved.solved()
        ]

    def _senders(self, facts: Facts, read: Term) -> Iterator[_Case]:
        """Under a passive threat, what a run reads was sent by a run, whole."""
        passive = self.victim is not None and self.victim.threat.passive
        if not (passive and isinstance(read, Moment) and read.run in facts.runs):
            raise Invalid("it asks who sent a message, which the spies may have made")
        reader = facts.runs[read.run]
        if not isinstance(read.step, int) or read.step not in reader.taken:
            raise Invalid("it asks about a step that need not be taken")
        action = reader.script.steps[read.step].action
        if action.kind != "in" or reader.script.kind != "role":
            raise Invalid("it asks who sent a message that no run reads")
        for script, output in self._outputs:
            if script.kind == "role" and output.sent and output.leak is None:
                message = script.run(facts.count + 1)[output.message]
                way = Way(equal=((reader.value(action.message), message),))
                if _solvable(way):
                    yield self._taken_out(*self._with_output(facts, script, output), way, read)

    def _writers(self, facts: Facts, term: Term) -> Iterator[_Case]:
        """Before the spies have a message, they build it or a step spells it out."""
        yield from self._buildings(facts, term)
        for script, output in self._outputs:
            for part in output.new:
                if part.args or part in script.steps.fresh:
                    way = Way(equal=((term, script.run(facts.count + 1)[part]),))
                    if _solvable(way):
                        yield self._taken_out(*self._with_output(facts, script, output), way, term)

    def _sources(self, facts: Facts, term: Term) -> Iterator[_Case]:
        """The spies build a message, or take it out of one that was sent."""
        yield from self._buildings(facts, term)
        number = facts.count + 1
        hidden = any(_may_be(term, script.run(number)[part]) for script, part in self._sealed)
        for script, output in self._outputs:
            if output.sent:
                for way in self._ways(script.run(number)[output.message], term, hidden):
                    yield self._taken_out(*self._with_output(facts, script, output), way, term)

    def _buildings(self, facts: Facts, term: Term) -> Iterator[_Case]:
        case, needs = facts.copy(), term.args
        if isinstance(term, Exp):
            # With its exponents they have its base too, though perhaps only by taking roots.
            case.know([term.base], None)
            case.know(term.exponents, term)
        elif (
            (isinstance(term, Enc) and self._can(term.key, "Spy3", "SpySign", "Spy4"))
            or (isinstance(term, Hash) and "SpyHash" in self._spies)
            or (isinstance(term, Key) and term.head in VALUED_KEYS and "SpyKey" in self._spies)
        ):
            case.know(needs, term)
            case.invented |= {needs[0]} if isinstance(term, Key) else set()
        else:
            return
        yield None, Way(needs=needs), case

    def _can(self, key: Term, public: str, private: str, symmetric: str) -> bool:
        """Whether the spy for this kind of key acts."""
        if is_message_variable(key):
            return not self._spies.isdisjoint((public, private, symmetric))
        spy = public if is_public_key(key) else private if is_private_key(key) else symmetric
        return spy in self._spies

    def _ways(self, message: Term, wanted: Term, hidden: bool = True) -> Iterator[Way]:
        """The ways to take `wanted`, which is no tuple, out of the message.

        It can be first had from a variable's value only if it may have been `hidden` there.
        """
        for part, needs, through in self._parts(message):
            if isinstance(part, Var) and not hidden:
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
        if message in self._listed:
            return self._listed[message]
        found = self._listed[message] = [(piece, (), (piece,)) for piece in pieces(message)]
        for part, needs, through in found:
            if isinstance(part, Enc) and self._can(part.key, "Spy5", "SpyVerify", "Spy6"):
                inner, needs = part.body, (*needs, Inverse(part.key))
            elif isinstance(part, Exp):
                inner, needs = part.base, (*needs, *part.exponents)
            else:
                continue
            found += [(piece, needs, (*through, piece)) for piece in pieces(inner)]
        return found

    def _with_output(self, facts: Facts, script: Script, output: Output) -> tuple[Facts, Term]:
        case = facts.copy()
        own = [output.step] if isinstance(output.step, int) else []
        run = case.add_run(script, [*output.after, *own])
        sent, leak = Moment(run, output.step), output.leak
        case.order |= {(Moment(run, step), sent) for step in output.after}
        if leak is None:
            return case, sent
        victim = run_variable(script.name, 1)
        if leak.when == "old":
            steps = script.steps
            case.order |= {
                (Moment(run, a), Moment(victim, b)) for a in steps.last for b in steps.first
            }
            return case, sent
        case.equal += ((run, victim),)
        if leak.keys and leak.when == "now":
            _, taken, values = case.runs[victim]
            bound = [
                *script.parameters,
                *(v for v, at in script.steps.binder.items() if at in taken),
            ]
            others = [var for var in bound if var.sort == AGENT and var is not leak.term]
            case.apart |= {(case.runs[victim].value(leak.term), values[var]) for var in others}
        return case, sent

    def _taken_out(self, case: Facts, sent: Term, way: Way, wanted: Term) -> _Case:
        """This is the earliest source, so the spies had nothing on the way before it was sent."""
        case.equal += way.equal
        case.know(way.needs, wanted)
        case.order |= {(sent, later) for later in (*way.through, wanted)}
        if way.holder is not None:
            case.inside |= {(way.holder, wanted, sent)}
        return sent, way, case

    @cached_property
    def _spies(self) -> frozenset[str]:
        return frozenset(self.spec.builtin_spies)

    @cached_property
    def _outputs(self) -> list[tuple[Script, Output]]:
        return [(script, output) for script in self.scripts.values() for output in script.outputs]

    @cached_property
    def _sealed(self) -> list[tuple[Script, Term]]:
        """What a script may be the first to put within reach of taking apart, without showing it.

        A variable that the script found within such reach is not among them: it was there before.
        """
        found = []
        for script, output in self._outputs:
            actions = [step.action for step in script.steps]
            read = {v for action in actions for v in contents(action.message) if v in action.pat}
            found += [
                (script, p) for p in _buried(output.message, not output.sent) if p not in read
            ]
        return found


def _buried(message: Term, is_sealed: bool) -> Iterator[Term]:
    """The variables within reach, and all else that lies in a ciphertext or a base."""
    for piece in pieces(message):
        if is_sealed or isinstance(piece, Var):
            yield piece
        if isinstance(piece, Enc | Exp):
            yield from _buried(piece.args[0], True)


def _may_be(wanted: Term, part: Term) -> bool:
    if isinstance(wanted, Exp) and isinstance(part, Exp):
        return True
    return _solvable(Way(((wanted, part),)))


def _solvable(way: Way) -> bool:
    if any(clash(left, right) for left, right in way.equal):
        return False
    return next(unifiers(way.equal), None) is not None


def _shifts(held: Exp, wanted: Exp) -> Iterator[tuple[tuple[Equation, ...], tuple[Term, ...]]]:
    """Equations and needs for getting from one power to another, by roots and then by raising.

    Each written exponent is one of the other power's, or hides in the other's unknown base, or is
    needed. To need all of `wanted`'s is to build it, and to need all of `held`'s is to go through
    its base, so those are left out. Two unknown bases may differ by more exponents.
    """
    for pairs, added, removed in pairings(wanted.exponents, held.exponents):
        for in_held, raised in _hidden(added, held.base):
            for in_wanted, rooted in _hidden(removed, wanted.base):
                if not (pairs or (in_held and in_wanted)):
                    continue
                equal = list(pairs)
                if in_held:
                    equal.append((held.base, power(base_of(held.base, "†"), in_held)))
                if in_wanted:
                    equal.append((wanted.base, power(base_of(wanted.base, "‡"), in_wanted)))
                if not (is_message_variable(held.base) or is_message_variable(wanted.base)):
                    equal.append((held.base, wanted.base))
                yield tuple(equal), (*raised, *rooted)


def _hidden(exponents: Sequence[Term], base: Term) -> Iterator[tuple[list[Term], list[Term]]]:
    """Each choice of the exponents that lie in the base, and the others."""
    places = range(len(exponents))
    for size in range(len(exponents) + 1 if is_message_variable(base) else 1):
        for chosen in combinations(places, size):
            yield [exponents[n] for n in chosen], [exponents[n] for n in places if n not in chosen]
