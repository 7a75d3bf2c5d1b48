"""How messages lie in Ω, in the two forms of `--spies`.

Assumes: `knowledge` covers every execution.

Guarantees: in any execution, once the spies have made all their `rounds`, they can produce a
message just when Ω has all the tokens of one of its `routes`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import NamedTuple

from splc.bounding.knowledge import Knowledge
from splc.snet.fusion import Derivation
from splc.snet.loops import Loop
from splc.snet.translate import ProtocolNet
from splc.terms import Binding, Term, Xor, is_common, summands, variables
from splc.terms.signature import Rule


@dataclass(frozen=True, eq=False)
class Round:
    """One round of a spy's loop.

    It takes apart the tokens in `opens`, and `needs` messages that the spies may build first.
    """

    loop: Loop
    binding: Binding
    opens: tuple[Term, ...]
    needs: tuple[Term, ...]
    gives: tuple[Term, ...]


class Route(NamedTuple):
    """One way to a message: the distinct tokens that it reads, and the rules that it uses.

    Routes with one `form` use the same rules, on the tokens at the same positions.
    """

    form: Hashable
    tokens: tuple[Term, ...]


_GIVEN = Route("given", ())


class Omega:
    """The paper's form: Ω holds whole messages, and each use of a rule is a round of its loop."""

    def __init__(self, net: ProtocolNet, initial: Sequence[Term], knowledge: Knowledge) -> None:
        self._spies, self._knowledge = net.spies, knowledge
        self._loops = {loop.rule: loop for loop in net.loops}
        self.initial = dict.fromkeys(token for m in initial for token in self.tokens(m))
        self._sums_with: dict[Term, dict[Term, None]] = {}
        for total in (token for held in knowledge.sums for token in self.tokens(held)):
            for term in total.args if isinstance(total, Xor) else ():
                self._sums_with.setdefault(term, {})[total] = None

    def tokens(self, message: Term) -> tuple[Term, ...]:
        """What sending the message puts in Ω."""
        return (message,)

    def is_initial(self, token: Term) -> bool:
        return token in self.initial

    def routes(self, message: Term) -> Sequence[Route]:
        if is_common(message) and message not in self.initial:
            return [_GIVEN]
        return [Route("read", (message,))] if self._knowledge.can_produce(message) else []

    def built_from(self, pattern: Term) -> Sequence[Term]:
        """Parts such that the spies can produce an instance of the pattern just when Ω has it, or
        they can produce all of those parts. There are none if the instances differ in that.
        """
        return ()

    def _takes_a_round(self, derivation: Derivation) -> bool:
        return True

    def rounds_that_open(self) -> Iterator[Round]:
        """Those that take a message apart, or take out of a sum a term that falls apart in Ω."""
        for message in self._knowledge.held:
            for derivation in filter(self._is_round, self._spies.opening(message)):
                yield self._round(derivation, (message,))
        for term in self._sums_with:
            if self._spies.adding is not None and self.tokens(term) != (term,):
                yield from self._additions(self._spies.adding, term)

    def rounds_that_make(self, token: Term) -> Iterator[Round]:
        """The rounds that build the token, or get it by adding."""
        for derivation in filter(self._is_round, self._spies.building(token)):
            yield self._round(derivation, ())
        if self._spies.adding is not None:
            yield from self._additions(self._spies.adding, token)

    def comes_from_sums(self, token: Term) -> bool:
        """Whether adding may take the token out of a sum."""
        return token in self._sums_with

    def _is_round(self, derivation: Derivation) -> bool:
        return self._knowledge.has_needs(derivation) and self._takes_a_round(derivation)

    def _round(self, derivation: Derivation, opens: tuple[Term, ...]) -> Round:
        loop = self._loops[derivation.rule]
        return Round(loop, derivation.binding, opens, derivation.needs, derivation.gives)

    def _additions(self, rule: Rule, token: Term) -> Iterator[Round]:
        """Take any one term of the token. Of the messages that add up to the token, one has that
        term: it is the term itself, or a held sum. The others add up to the rest.
        """
        term = min(summands(token), key=lambda term: len(self._sums_with.get(term, ())))
        for source in (term, *self._sums_with.get(term, ())):
            needs = (source, Xor(token, source))
            if source is not token and all(map(self._knowledge.can_produce, needs)):
                binding = dict(zip(variables(*rule.premises), needs, strict=True))
                yield Round(self._loops[rule], binding, (), needs, (token,))


class FusedOmega(Omega):
    """Ω holds only what the spies take out of messages, and the IN that wants one builds it.

    Only three kinds of rule still take rounds: those that open a message with the help of another,
    those with equations, and those that ask more of a name than its sort. A transition's arcs
    could not tell when the last two apply. `certain` is what the spies know from the start.
    """

    def __init__(
        self, net: ProtocolNet, initial: Sequence[Term], knowledge: Knowledge, certain: Knowledge
    ) -> None:
        self._certain = certain
        self._routes: dict[Term, Sequence[Route]] = {}
        self._forms: dict[Hashable, int] = {}
        # Such a term is left out of its sums, so no round could take it out of them.
        known = [term for total in certain.sums for term in total.args if term in certain.held]
        super().__init__(net, (*initial, *known), knowledge)

    def _without_certain_terms(self, message: Term) -> Term:
        """The spies can add a term that they always have to a sum, or take it off, at any time."""
        if self._spies.adding is None or not isinstance(message, Xor):
            return message
        return Xor(*(term for term in message.args if not self._certain.can_produce(term)))

    def tokens(self, message: Term) -> tuple[Term, ...]:
        message = self._without_certain_terms(message)
        if is_common(message):
            return ()
        whole = () if self._spies.is_transparent(message) else (message,)
        parts = map(self.tokens, self._spies.loose_parts(message))
        return (*whole, *chain.from_iterable(parts))

    def is_initial(self, token: Term) -> bool:
        """What a round could make from the start is put in Ω at once."""
        return token in self.initial or (self._is_made(token) and self._certain.can_produce(token))

    def _is_made(self, message: Term) -> bool:
        """Whether some round may make the message."""
        if isinstance(message, Xor):
            return self._knowledge.can_produce(message)
        return any(map(self._is_round, self._spies.building(message)))

    def _takes_a_round(self, derivation: Derivation) -> bool:
        rule = derivation.rule
        if rule in self._spies.openers:
            return bool(derivation.needs)
        has_equations = not all(conclusion.free for conclusion in rule.conclusions)
        return has_equations or any(kind.of_names for _, kind in rule.guards)

    def built_from(self, pattern: Term) -> Sequence[Term]:
        ways = () if pattern.has_equations else self._spies.building(pattern)
        if len(ways) != 1 or ways[0].guards or self._takes_a_round(ways[0]):
            return ()
        return ways[0].needs

    def routes(self, message: Term) -> Sequence[Route]:
        if message not in self._routes:
            routes = list(self._all_routes(self._without_certain_terms(message)))
            sure = [route for route in routes if all(map(self.is_initial, route.tokens))]
            self._routes[message] = sure[:1] or _least(routes)
        return self._routes[message]

    def _all_routes(self, message: Term) -> Iterator[Route]:
        if is_common(message):
            yield _GIVEN
            return
        is_held = message in self._knowledge.held and not self._spies.is_transparent(message)
        if is_held or self._is_made(message):
            yield Route("read", (message,))
        for derivation in self._spies.building(message):
            if not self._takes_a_round(derivation):
                for parts in product(*map(self.routes, derivation.needs)):
                    form, tokens = joined(parts)
                    # Numbered, since a nest of forms can be as large as a message spelt out.
                    number = self._forms.setdefault((derivation.rule, form), len(self._forms))
                    yield Route(number, tokens)


def joined(routes: Sequence[Route]) -> Route:
    """The route that is all of these. A token that two of them share is read once."""
    read = [token for route in routes for token in route.tokens]
    form = tuple(route.form for route in routes), tuple(map(read.index, read))
    return Route(form, tuple(dict.fromkeys(read)))


def _least(routes: Sequence[Route]) -> list[Route]:
    """A route that reads all the tokens of another one adds nothing."""
    kept: list[Route] = []
    for route in sorted(routes, key=lambda route: len(route.tokens)):
        if not any(set(other.tokens).issubset(route.tokens) for other in kept):
            kept.append(route)
    return kept
