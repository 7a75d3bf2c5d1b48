"""Where a message can come from: the ways that answer a question, whatever else a case assumes.

Pairs count as taken apart, and exponents as free to be added and removed by whoever has them. For
everything else the S-net's spies say what can be built and opened.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

from splc.engines.unifiers import Equation, base_of, clash, limited, pairings, unifiers
from splc.errors import LimitError
from splc.snet.fusion import Spies
from splc.snet.transitions import Transition
from splc.snet.unbounded.certificates import Question
from splc.snet.unbounded.subnets import Leaks, Subnet
from splc.snet.unbounded.symbolic import numbering, pieces
from splc.terms import Exp, Term, Var, is_message_variable, power, subterms
from splc.terms.signature import Kind

_MAX_POSITIONS = 2000
_MAX_EXCHANGES = 1000


class Output(NamedTuple):
    """A transition that writes a message, or gives a token."""

    subnet: Subnet
    transition: Transition

    @property
    def earlier(self) -> tuple[Transition, ...]:
        return self.subnet.path(self.transition)[:-1]


class Position(NamedTuple):
    """A part of a message, what the spies need to get at it, and the parts around it."""

    part: Term
    needs: tuple[Term, ...]
    around: tuple[Term, ...]


class Way(NamedTuple):
    """A way for the spies to get a message: from a new run's `output`, or else with no new run.

    Its terms are those of `Answer`. `guards` are kinds that values must be of. `solutions` solve
    its equations alone, and all of them need the agents in `honest` and `dishonest` to be so. A
    message is written in the `clear` if that very step sends it, under no seal.
    """

    output: Output | None
    equal: tuple[Equation, ...] = ()
    needs: tuple[Term, ...] = ()
    through: tuple[Term, ...] = ()
    holder: Term | None = None
    guards: tuple[tuple[Term, Kind], ...] = ()
    solutions: Sequence[dict[Var, Term]] = ({},)
    honest: tuple[Term, ...] = ()
    dishonest: tuple[Term, ...] = ()
    clear: bool = False


class Sources:
    """The ways to each message, from some `steps` and from the leaks of one threat."""

    def __init__(self, steps: Outputs, victim: Subnet, leaks: Leaks) -> None:
        self._steps = steps
        self._leaks = Outputs(steps.spies, [Output(victim, leak) for leak in leaks])
        self._ways: dict[tuple[str, Term, object, int], list[Way]] = {}

    def ways(self, question: Question, number: int) -> list[Way]:
        """`number` is that of the run that they add."""
        kind, term, within, _ = question
        key = kind, term, within, number
        if key not in self._ways:
            both = self._steps, self._leaks
            if isinstance(within, Term):
                found = list(self._steps.inside(within, term))
            elif within is not None:
                found = [*self._steps.givers(within, term, number)]
            else:
                found = [*self._steps.building(term)]
                kinds: list[str] = [kind]
                if kind == "source" and any(each.hides(term, number) for each in both):
                    kinds.append("forwarded")
                found += [w for its in kinds for each in both for w in each.ways(its, term, number)]
            self._ways[key] = found
        return self._ways[key]


class Outputs:
    """What some transitions write. Its answers serve every threat that has these transitions."""

    def __init__(self, spies: Spies, outputs: Iterable[Output]) -> None:
        self.spies = spies
        self._outputs = [output for output in outputs if output.transition.writes]
        self._positions: dict[Term, list[Position]] = {}
        self.ways, self.hides = cache(self._ways), cache(self._hides)

    def _ways(self, kind: str, term: Term, number: int) -> list[Way]:
        """The term is written, sent, or `forwarded` in a variable."""
        own = numbering(number)
        found: list[Way] = []
        if kind == "writer":
            for output, part, clear in self._first_written.get(term.head, ()):
                found += _solved(Way(output, ((term, own[part]),), clear=clear))
        head = None if kind == "forwarded" else term.head
        for output, (part, needs, around) in () if kind == "writer" else self._sent.get(head, ()):
            if _may_give(own[part], term):
                needs, around = (tuple([own[t] for t in terms]) for terms in (needs, around))
                found += _ways_at(output, Position(own[part], needs, around), term)
        return [_with_agents(way, number) for way in found]

    def inside(self, holder: Term, term: Term) -> Iterator[Way]:
        for position in self._reach(holder):
            yield from _ways_at(None, position, term)

    def building(self, term: Term) -> Iterator[Way]:
        if isinstance(term, Exp):
            yield Way(None, needs=term.args)
        elif derivations := self.spies.building(term):
            first, *others = derivations
            guards = tuple(g for g in first.guards if all(g in other.guards for other in others))
            yield Way(None, needs=term.args, guards=guards)

    def _reach(self, message: Term) -> list[Position]:
        """All that taking the message apart can reach."""
        if message not in self._positions:
            found = [Position(piece, (), ()) for piece in pieces(message)]
            for part, needs, around in found:
                if len(found) > _MAX_POSITIONS:
                    raise LimitError("a message has too many parts")
                for inner, keys in self._openings(part):
                    found += [Position(p, (*needs, *keys), (*around, part)) for p in pieces(inner)]
            self._positions[message] = found
        return self._positions[message]

    def _openings(self, term: Term) -> list[tuple[Term, tuple[Term, ...]]]:
        if isinstance(term, Exp):
            return [(term.base, term.exponents)]
        derivations = self.spies.opening(term) if term.args else ()
        return list({(given, d.needs): None for d in derivations for given in d.gives})

    def givers(self, place: str, message: Term, number: int) -> Iterator[Way]:
        for output in self._outputs:
            for token in output.transition.gives:
                if token.place == place:
                    given = numbering(number)[output.subnet.pattern(token.message)]
                    yield from _solved(Way(output, ((message, given),)))

    def _hides(self, term: Term, number: int) -> bool:
        """Whether a run may pass the term on in a variable, though the spies have not seen it."""
        for part in self._sealed:
            ours = numbering(number)[part]
            if _may_give(ours, term) and (isinstance(term, Exp) or list(unifiers([(term, ours)]))):
                return True
        return False

    @cached_property
    def _first_written(self) -> dict[str, list[tuple[Output, Term, bool]]]:
        """By their head, the parts that a run has not read or written before."""
        found: dict[str, list[tuple[Output, Term, bool]]] = {}
        for output in self._outputs:
            subnet, step = output
            assert step.writes is not None
            old = set(subterms(*(term for before in output.earlier for term in before.terms)))
            clear = pieces(subnet.pattern(step.sends)) if step.sends else ()
            for part in (subnet.pattern(p) for p in subterms(step.writes) if p not in old):
                if part.args:
                    found.setdefault(part.head, []).append((output, part, part in clear))
        return found

    @cached_property
    def _sent(self) -> dict[str | None, list[tuple[Output, Position]]]:
        """The parts of what is sent, by their head, and the variables under None.

        No message is first had from a part that its sender had read in the clear.
        """
        found: dict[str | None, list[tuple[Output, Position]]] = {}
        for output in self._outputs:
            subnet, step = output
            read = (subnet.pattern(before.receives) for before in output.earlier if before.receives)
            overheard = {part for message in read for part in self._legible(message)}
            for position in self._reach(subnet.pattern(step.sends)) if step.sends else ():
                part = position.part
                if overheard.isdisjoint((part, *position.around)):
                    head = None if isinstance(part, Var) else part.head
                    found.setdefault(head, []).append((output, position))
        return found

    def _legible(self, message: Term) -> list[Term]:
        """The parts that the spies get with what everybody has, as under a signature."""
        found = list(pieces(message))
        for part in found:
            if part.args and part.free:
                found += [p for inner in self.spies.readable_parts(part) for p in pieces(inner)]
        return found

    @cached_property
    def _sealed(self) -> list[Term]:
        """What runs put under a seal or into a base, and variables that they got in other ways."""
        found: dict[Term, None] = {}
        for subnet, step in self._outputs:
            assert step.writes is not None
            inputs = [before for before in subnet.path(step) if before.binds]
            read = {p for t in inputs for p in self._contents([t.terms[0]], False) if p in t.binds}
            top = pieces(subnet.pattern(step.writes))
            parts = [p for p in top if isinstance(p, Var) or step.sends is None]
            parts += self._contents([inner for p in top for inner in self._inner(p, True)], True)
            found.update(dict.fromkeys(part for part in parts if part not in read))
        return list(found)

    def _contents(self, messages: Sequence[Term], into_powers: bool) -> list[Term]:
        found = list(dict.fromkeys(piece for message in messages for piece in pieces(message)))
        seen = set(found)
        for part in found:
            for inner in self._inner(part, into_powers):
                found += [piece for piece in pieces(inner) if piece not in seen]
                seen.update(pieces(inner))
        return found

    def _inner(self, term: Term, into_powers: bool) -> Sequence[Term]:
        if isinstance(term, Exp):
            return [term.base] if into_powers else []
        return self.spies.contents(term)


def _may_give(part: Term, wanted: Term) -> bool:
    """A quick test. One power may give another, though the two can never be equal."""
    return (isinstance(part, Exp) and isinstance(wanted, Exp)) or not clash(part, wanted)


def _solved(way: Way) -> Iterator[Way]:
    if solutions := list(unifiers(way.equal)):
        yield way._replace(solutions=solutions)


def _with_agents(way: Way, number: int) -> Way:
    if way.output is None:
        return way
    subnet, (first, *others) = way.output.subnet, way.solutions
    own = numbering(number)

    def fixed(agents: Sequence[Term]) -> tuple[Term, ...]:
        named = [agent for var in agents if isinstance(agent := own[var], Var) and agent in first]
        return tuple(first[a] for a in named if all(its.get(a) is first[a] for its in others))

    return way._replace(honest=fixed(subnet.honest), dishonest=fixed(subnet.dishonest))


def _ways_at(output: Output | None, position: Position, wanted: Term) -> Iterator[Way]:
    part, needs, around = position
    if is_message_variable(part):
        yield Way(output, (), needs, (*around, part), holder=part)
    elif isinstance(part, Exp) and isinstance(wanted, Exp):
        for equal, exponents in limited(_exchanges(part, wanted), _MAX_EXCHANGES):
            yield from _solved(Way(output, equal, (*needs, *exponents), (*around, part)))
    else:
        yield from _solved(Way(output, ((wanted, part),), needs, around))


def _exchanges(held: Exp, wanted: Exp) -> Iterator[tuple[tuple[Equation, ...], list[Term]]]:
    """How one power becomes another: what must be equal, and the exponents to add or remove.

    An exponent that only one of them shows may lie in the other's base, if that is a variable.
    """
    bases = [(held.base, "†"), (wanted.base, "‡")]
    for pairs, *unpaired in pairings(wanted.exponents, held.exponents):
        sides = [
            list(product((False, True) if is_message_variable(base) else (False,), repeat=len(own)))
            for (base, _), own in zip(bases, unpaired, strict=True)
        ]
        for choice in product(*sides):
            if not pairs and not all(map(any, choice)):
                continue
            equal, needed = list(pairs), []
            for (base, mark), own, hides in zip(bases, unpaired, choice, strict=True):
                needed += [term for term, hidden in zip(own, hides, strict=True) if not hidden]
                if within := [term for term, hidden in zip(own, hides, strict=True) if hidden]:
                    equal.append((base, power(base_of(base, mark), within)))
            if not any(is_message_variable(base) for base, _ in bases):
                equal.append((held.base, wanted.base))
            yield tuple(equal), needed
