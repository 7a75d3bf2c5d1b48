"""What Ω holds, and what the spies can produce from it.

`has` is true of what they get by taking Ω apart, and `can` of what they can build from that, by the
rules of `ProtocolNet.spies`. Sums go through their spans.

Guarantees: in an answer set, `producible` is true only if the spies can produce the value from the
messages that are sent there. And if they can, the solver has choices that make it true. Where a
goal asks for their ignorance, it is then true whatever the solver chooses.
"""

from __future__ import annotations

from collections.abc import Iterator

from splc.bounding.shapes import Shapes
from splc.snet.fusion import Derivation
from splc.snet.translate import ProtocolNet
from splc.terms import Atom, Inverse, Symbol, Term, inverse, is_common, is_message_variable

from .equality import Equality
from .kinds import Kinds
from .parts import PartTable, Site
from .rules import Body, is_never
from .spans import Spans
from .variables import Variables

_NAMES = """\
known(P) :- got(P).
known(C) :- got(R), val(R,C).
known(R) :- val(R,C), known(C).
known(R) :- unnamed(R)."""
_PRODUCING = "Producing. can_P(S): the spies can produce part P of slot S"
_REPLAYING = "Replaying. whole_P(S): they need not build it. hidden_V(S): nor a part around V"
_OPENING = "Taking apart. has_P(S): Ω holds part P of slot S"


class KnowledgeRules:
    def __init__(
        self,
        parts: PartTable,
        variables: Variables,
        shapes: Shapes,
        equality: Equality,
        kinds: Kinds,
    ) -> None:
        self._parts, self._variables, self._equality = parts, variables, equality
        self._kinds, self._spies, self._chosen = kinds, shapes.net.spies, shapes.chosen
        self._serves_alone = shapes.serves_alone
        # Another pointer to an equal part could hide what the spies know, which ignorance needs.
        self._around = {} if shapes.counts.asks_ignorance else _surroundings(shapes.net)
        self._spans = Spans(parts, equality.sums, shapes)
        self._wanted: dict[Symbol, list[Term]] = {}
        self._offered: dict[Symbol, list[Term]] = {}
        equality.sums.on_factor = self._define_factor
        parts.rules.write("Names. got(P): the spies took P's value out of Ω", _NAMES)

    def producible(self, term: Term, site: Site) -> Body:
        body: list[str] = []
        for part in self._loose(term):
            if is_common(part):
                continue
            if isinstance(part, Atom) and not is_message_variable(part):
                body.append(f"known({self._parts.point(part, site)})")
            else:
                self._parts.rules.once(self._define_can, part)
                body.append(self._parts.atom("can", part, site))
        return tuple(body)

    def send(self, term: Term, site: Site, body: Body, section: str) -> None:
        """Under `body`, the term is in Ω."""
        parts = self._parts
        for part in self._loose(term):
            if part in self._chosen or is_common(part):
                continue
            if isinstance(part, Atom) and not is_message_variable(part):
                head = f"got({parts.point(part, site)})"
            else:
                head = parts.atom("has", part, site)
                parts.rules.once(self._define_has, part)
            parts.rules.add(section, head, body + self._is_news(part, site))

    def _loose(self, term: Term) -> Iterator[Term]:
        """The parts to have which is just the same as to have the term."""
        pending, seen = [term], {term}
        for part in pending:
            if part.args and self._spies.is_transparent(part):
                inner = [p for p in dict.fromkeys(self._spies.loose_parts(part)) if p not in seen]
                seen.update(inner)
                pending += inner
            else:
                yield part

    def _requires(self, derivation: Derivation) -> Body:
        guards = (self._kinds.is_of(kind, term, "S") for term, kind in derivation.guards)
        needs = (self.producible(need, "S") for need in derivation.needs)
        return tuple(literal for body in (*guards, *needs) for literal in body)

    def _define_can(self, term: Term) -> None:
        parts, variables = self._parts, self._variables
        if variables.has_cases(term):
            cases = variables.cases(term, "S", "T")
            ways = [case.condition + self.producible(case.term, case.site) for case in cases]
        elif variables.is_sum(term):
            ways = [self._spans.spanned(term, "S")]
        elif isinstance(term, Inverse):
            ways = self._inverse_of_sum(term.args[0])
        else:
            ways = [self._requires(derivation) for derivation in self._spies.building(term)]
            self._wanted.setdefault(term.symbol, []).append(term)
            for offered in self._offered.get(term.symbol, ()):
                self._replay(term, offered)
        for way in ways:
            parts.rules.add(_PRODUCING, parts.atom("can", term, "S"), parts.exists(term, "S") + way)

    def _inverse_of_sum(self, total: Term) -> list[Body]:
        """A sum is its own inverse, unless it comes down to half of a key pair."""
        sums = self._equality.sums
        ways = [
            case.condition + self.producible(inverse(case.term), case.site)
            for case in sums.paired_keys(total, "S", "T")
        ]
        return [*ways, sums.is_unpaired(total, "S") + self.producible(total, "S")]

    def _define_has(self, term: Term) -> None:
        held = (self._parts.atom("has", term, "S"),)
        if self._variables.has_cases(term):
            for case in self._variables.cases(term, "S", "T"):
                self.send(case.term, case.site, held + case.condition, _OPENING)
        elif self._variables.is_sum(term):
            self._spans.hold(term, "S", held)
        else:
            for derivation in self._spies.opening(term):
                body = held + self._requires(derivation)
                for part in derivation.gives:
                    self.send(part, "S", body, _OPENING)
            self._offered.setdefault(term.symbol, []).append(term)
            for wanted in self._wanted.get(term.symbol, ()):
                self._replay(wanted, term)

    def _define_factor(self, term: Term) -> None:
        self._spans.make(term, "S", self.producible(term, "S"))
        if not is_common(term) and (self._variables.is_listed or self._serves_alone(term)):
            self.send(term, "S", self._spans.taken_out(term, "S"), _OPENING)

    def _replay(self, wanted: Term, offered: Term) -> None:
        parts = self._parts
        equal = self._equality.instance_of(wanted, "S", offered, "T")
        if not is_never(equal):
            whole = parts.atom("whole", wanted, "S")
            needs = (*parts.exists(wanted, "S"), parts.atom("has", offered, "T"), *equal)
            parts.rules.add(_REPLAYING, whole, needs)
            parts.rules.add(_REPLAYING, parts.atom("can", wanted, "S"), (whole,))

    def _is_news(self, variable: Term, site: Site) -> Body:
        """A value tells the spies nothing if they built the message that brought it to the run.

        The solver would otherwise have to refute each circle of runs that tell each other a secret.
        """
        if variable not in self._around:
            return ()
        self._parts.rules.once(self._define_hidden, variable)
        return (self._parts.atom("hidden", variable, site),)

    def _define_hidden(self, variable: Term) -> None:
        parts = self._parts
        for part in self._around[variable]:
            body = (*parts.exists(variable, "S"), parts.atom("whole", part, "S"))
            parts.rules.add(_REPLAYING, parts.atom("hidden", variable, "S"), body)


def _surroundings(net: ProtocolNet) -> dict[Term, tuple[Term, ...]]:
    """For each variable that an input reads out of its message, the parts that enclose it there."""
    found: dict[Term, tuple[Term, ...]] = {}
    for transition in net.all_transitions():
        if transition.receives is None:
            continue
        around: dict[Term, tuple[Term, ...]] = {transition.receives: ()}
        pending = [transition.receives]
        for part in pending:
            for inner in part.content:
                if inner not in around:
                    around[inner] = (*around[part], part)
                    pending.append(inner)
        found.update({var: around[var] for var in transition.binds if var in around})
    return found
