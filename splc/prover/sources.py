"""Where a message can come from: the ways that answer a question, whatever else a case assumes.

Pairs count as taken apart, and exponents as free to be added and removed by whoever has them. For
everything else the S-net's spies say what can be built and opened.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from splc.errors import LimitError
from splc.prover.templates import Gift
from splc.snet.fusion import Spies
from splc.spec.proofs import pieces
from splc.spec.spies import Kind
from splc.spec.terms import Exp, Key, Term, Var, contents, is_given, is_message_variable, power
from splc.spec.unifiers import Equation, base_of, clash, limited, pairings, unifiers

_MAX_PLACES = 2000
_MAX_EXCHANGES = 1000


class Place(NamedTuple):
    """A part of a message, what the spies need to get at it, and the parts around it."""

    part: Term
    needs: tuple[Term, ...]
    around: tuple[Term, ...]


class Way(NamedTuple):
    """A way for the spies to get a message: from a new run's `gift`, or else with no new run.

    Its terms are those of `Answer`. `guards` are kinds that values must be of. `solutions` solve
    its equations alone, and all of them need the agents in `honest` and `dishonest` to be so. A
    message is written in the `clear` if that very step sends it, under no seal.
    """

    gift: Gift | None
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
    """The ways to each message, under one threat. `number` is that of the run that they add."""

    def __init__(self, spies: Spies, gifts: Sequence[Gift]) -> None:
        self._spies, self._gifts = spies, gifts
        self._places: dict[Term, list[Place]] = {}
        self._ways: dict[tuple[str, Term, int], list[Way]] = {}

    def ways(self, kind: str, term: Term, number: int) -> list[Way]:
        """For a `sender`, the term is the message that is read."""
        key = kind, term, number
        if key not in self._ways:
            find = {"writer": self._writers, "source": self._sources, "sender": self._senders}
            self._ways[key] = [_with_agents(way, number) for way in find[kind](term, number)]
        return self._ways[key]

    def inside(self, holder: Term, wanted: Term) -> list[Way]:
        return [way for place in self.places(holder) for way in _ways_at(None, place, wanted)]

    def building(self, term: Term) -> Iterator[Way]:
        if isinstance(term, Exp):
            yield Way(None, needs=term.args)
        elif derivations := self._spies.building(term):
            guards = tuple(guard for guard in derivations[0].guards if guard[1].of_names)
            yield Way(None, needs=derivations[0].needs, guards=guards)

    def places(self, message: Term) -> list[Place]:
        """All that taking the message apart can reach."""
        if message not in self._places:
            found = [Place(piece, (), ()) for piece in pieces(message)]
            for part, needs, around in found:
                if len(found) > _MAX_PLACES:
                    raise LimitError("a message has too many parts")
                for inner, keys in self._openings(part):
                    found += [Place(p, (*needs, *keys), (*around, part)) for p in pieces(inner)]
            self._places[message] = found
        return self._places[message]

    def _openings(self, term: Term) -> Iterator[tuple[Term, tuple[Term, ...]]]:
        if isinstance(term, Exp):
            yield term.base, term.exponents
        elif term.content:
            for derivation in self._spies.opening(term)[:1]:
                yield from ((given, derivation.needs) for given in derivation.gives)

    def _senders(self, message: Term, number: int) -> Iterator[Way]:
        for gift in self._gifts:
            actor = gift.template.actor
            if gift.sent and gift.leak is None and actor is not None and actor.is_run:
                sent = gift.template.numbered(number)[gift.message]
                yield from _solved(Way(gift, ((message, sent),)))

    def _writers(self, term: Term, number: int) -> Iterator[Way]:
        yield from self.building(term)
        for gift, part in self._novelties.get(term.head, ()):
            written = gift.template.numbered(number)[part]
            clear = gift.sent and part in pieces(gift.message)
            yield from _solved(Way(gift, ((term, written),), clear=clear))

    def _sources(self, term: Term, number: int) -> Iterator[Way]:
        yield from self.building(term)
        hidden = self._is_hidden(term, number)
        for gift, place in self._new_places:
            if hidden if isinstance(place.part, Var) else place.part.head == term.head:
                own = gift.template.numbered(number)
                if _may_give(own[place.part], term):
                    needs, around = (tuple(own[t] for t in terms) for terms in place[1:])
                    yield from _ways_at(gift, Place(own[place.part], needs, around), term)

    def _is_hidden(self, term: Term, number: int) -> bool:
        """Whether a run may pass the term on in a variable, though the spies have not seen it."""
        for gift, part in self._cargo:
            ours = gift.template.numbered(number)[part]
            if _may_give(ours, term) and (isinstance(term, Exp) or list(unifiers([(term, ours)]))):
                return True
        return False

    @cached_property
    def _novelties(self) -> dict[str, list[tuple[Gift, Term]]]:
        found: dict[str, list[tuple[Gift, Term]]] = {}
        for gift in self._gifts:
            for part in gift.novelties:
                if part.args or part in gift.template.fresh:
                    found.setdefault(part.head, []).append((gift, part))
        return found

    @cached_property
    def _new_places(self) -> list[tuple[Gift, Place]]:
        """No message is first had from a part that its sender had read in the clear."""
        found = []
        for gift in self._gifts:
            read = [self._legible(s.receives) for s in gift.earlier if s.receives is not None]
            overheard = set[Term]().union(*read)
            found += [
                (gift, place)
                for place in (self.places(gift.message) if gift.sent else ())
                if overheard.isdisjoint((place.part, *place.around))
            ]
        return found

    def _legible(self, message: Term) -> list[Term]:
        """The parts that are sealed by nothing but signatures under long-term keys."""
        return [
            place.part
            for place in self.places(message)
            if all(isinstance(need, Key) and is_given(need) for need in place.needs)
        ]

    @cached_property
    def _cargo(self) -> list[tuple[Gift, Term]]:
        """What runs put under a seal or into a base, and variables that they got in other ways."""
        found = []
        for gift in self._gifts:
            actor = gift.template.actor
            actions = [actor.steps[step].action for step in gift.taken] if actor else []
            read = {p for action in actions for p in contents(action.message) if p in action.pat}
            parts = list(pieces(gift.message))
            cargo = dict.fromkeys(p for p in parts if isinstance(p, Var) or not gift.sent)
            for part in parts:
                for inner in (part.base,) if isinstance(part, Exp) else part.content:
                    parts += [piece for piece in pieces(inner) if piece not in cargo]
                    cargo.update(dict.fromkeys(pieces(inner)))
            found += [(gift, part) for part in cargo if part not in read]
        return found


def _may_give(part: Term, wanted: Term) -> bool:
    """A quick test. One power may give another, though the two can never be equal."""
    return (isinstance(part, Exp) and isinstance(wanted, Exp)) or not clash(part, wanted)


def _solved(way: Way) -> Iterator[Way]:
    if solutions := list(unifiers(way.equal)):
        yield way._replace(solutions=solutions)


def _with_agents(way: Way, number: int) -> Way:
    if way.gift is None:
        return way
    template, (first, *others) = way.gift.template, way.solutions
    own = template.numbered(number)

    def fixed(agents: Sequence[Var]) -> tuple[Term, ...]:
        named = [agent for var in agents if isinstance(agent := own[var], Var) and agent in first]
        return tuple(first[a] for a in named if all(its.get(a) is first[a] for its in others))

    return way._replace(honest=fixed(template.honest), dishonest=fixed(template.dishonest))


def _ways_at(gift: Gift | None, place: Place, wanted: Term) -> Iterator[Way]:
    part, needs, around = place
    if is_message_variable(part):
        yield Way(gift, (), needs, (*around, part), holder=part)
    elif isinstance(part, Exp) and isinstance(wanted, Exp):
        for equal, exponents in limited(_exchanges(part, wanted), _MAX_EXCHANGES):
            yield from _solved(Way(gift, equal, (*needs, *exponents), (*around, part)))
    else:
        yield from _solved(Way(gift, ((wanted, part),), needs, around))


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
