"""Which free functions of a file stand for a sum or a power, by their names and their uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from splc.analysis.equations import Applications, Stated
from splc.analysis.operations import (
    AGREEMENT,
    BY_EQUATIONS,
    BY_NAME,
    EITHER,
    GENERATOR,
    HALF,
    HALF_KEY,
    MIRROR,
    is_named,
    surely_named,
)
from splc.errors import Diagnostic, Span
from splc.frontends.messages import is_agent
from splc.spec.claims import Never
from splc.spec.model import Specification
from splc.spec.process import written_actions
from splc.spec.rewrites import FIXED_BASE, MEANINGS, Operation, Recognised, Rewrites
from splc.spec.scenario import terms_in
from splc.terms import Exp, Name, Term, is_message_variable, is_private_key, is_public_key, subterms

_POWER = "^"
"""In the place of a function's name, a power that is already real."""
_BY_PLACE_OF_BASE: tuple[Operation, Operation] = ("exp", "mul")


@dataclass(frozen=True)
class _Use:
    """One application. `own` are the arguments that are fresh, private keys or secret constants."""

    arguments: Sequence[Term]
    own: frozenset[Term]
    span: Span | None


class FakedOperations:
    """Judges the `open_` functions of a specification that was read as written."""

    def __init__(
        self,
        spec: Specification,
        applications: Applications,
        open_: Sequence[str],
        named: dict[str, Operation],
        stated: Stated,
    ) -> None:
        self._applications, self._named, self._stated = applications, named, stated
        self._uses: dict[str, list[_Use]] = {}
        self._exponents: set[Term] = set()
        for function, use in _uses(spec, applications):
            if function == _POWER:
                base, *exponents = use.arguments
                self._exponents.update(() if base is FIXED_BASE else exponents)
            elif function in open_:
                self._uses.setdefault(function, []).append(use)

    def added_to(self, rewrites: Rewrites) -> Rewrites:
        sure: list[Recognised] = []
        likely: list[list[Recognised]] = []
        for function in self._uses:
            certain, others = self._judge(function)
            sure += filter(None, [certain])
            if others:
                likely.append([Recognised(function, other, BY_NAME) for other in others])
        sure += self._halves(sure, certain=True)
        return replace(
            rewrites,
            recognised=(*rewrites.recognised, *sure),
            suspected=self._readings(sure, likely),
            obstacle=next(self._misfits(sure), None),
        )

    def _readings(
        self, sure: Sequence[Recognised], likely: Sequence[Sequence[Recognised]]
    ) -> tuple[tuple[Recognised, ...], ...]:
        """What else the file may mean: each `likely` choice alone, and the first ones together."""
        readings: list[tuple[Recognised, ...]] = [(each,) for choices in likely for each in choices]
        if len(likely) > 1:
            readings.append(tuple(choices[0] for choices in likely))
        readings = [(*each, *self._halves(each, certain=True)) for each in readings]
        for reading in [(), *readings]:
            readings += [(*reading, half) for half in self._halves([*sure, *reading], False)]
        known = {(each.function, each.operation) for each in sure}
        further = (
            tuple(each for each in reading if (each.function, each.operation) not in known)
            for reading in readings
        )
        return tuple(filter(None, dict.fromkeys(further)))

    def _judge(self, function: str) -> tuple[Recognised | None, Sequence[Operation]]:
        """What the function is, and what else it may be."""
        stated, uses = self._stated, self._uses[function]
        if function in stated.sure:
            return Recognised(function, stated.sure[function], BY_EQUATIONS), ()
        if function in stated.cancelling and self._named.get(function) == "xor":
            return Recognised(function, "xor", BY_EQUATIONS), ()
        sure = surely_named(function)
        if sure == "xor":
            return Recognised(function, sure, BY_NAME), ()
        if all(is_agent(argument) for use in uses for argument in use.arguments):
            # This is a key or a label of its agents, such as `dh(A, B)`.
            return None, ()
        orders = self._orders(function, conventional=sure == "exp")
        is_public = not self._applications.is_private(function)
        if (sure and (orders or is_public)) or (orders and is_named(function, AGREEMENT)):
            operation = next(iter(orders), sure or "exp")
            is_guess = not orders and sure == "mul" and self._is_binary(function)
            return Recognised(function, operation, BY_NAME), ["exp"] if is_guess else []
        if not self._is_binary(function):
            is_sum = self._named.get(function) == "xor" and all(len(u.arguments) > 1 for u in uses)
            return None, ["xor"] if is_sum else []
        powers = list(orders) or list(_BY_PLACE_OF_BASE)
        if is_named(function, EITHER):
            return None, powers if self._has_a_generator(function) else ["xor", *powers]
        if self._named.get(function, "xor") != "xor":
            return None, powers
        return None, ["xor"] if function in self._named or function in stated.likely else []

    def _is_binary(self, function: str) -> bool:
        return any(len(use.arguments) == 2 for use in self._uses[function])

    def _is_generator(self, term: Term) -> bool:
        is_constant = isinstance(term, Name) and not is_agent(term)
        fits = is_constant and is_named(term.head, GENERATOR)
        return fits and self._applications.is_public(term)

    def _has_a_generator(self, function: str) -> bool:
        return any(
            self._is_generator(term) for use in self._uses[function] for term in use.arguments
        )

    def _orders(self, function: str, conventional: bool = False) -> dict[Operation, _Use]:
        """For each place that some use shows the base to have, that use.

        Where the order is `conventional`, a constant after a secret is taken for an exponent.
        """
        found: dict[Operation, _Use] = {}
        for use in self._uses[function]:
            place = self._base(function, use, conventional) if len(use.arguments) == 2 else None
            if place is not None:
                found.setdefault(_BY_PLACE_OF_BASE[place], use)
        if conventional and "mul" in found and not self._is_reversed(function):
            del found["mul"]
        return found

    def _is_reversed(self, function: str) -> bool:
        """Whether the second argument is ever a generator, or a power, or made like a half key."""
        seconds = [use.arguments[1] for use in self._uses[function] if len(use.arguments) == 2]
        received = any(map(is_message_variable, seconds))
        return (received and any(map(self._applications.is_public, seconds))) or any(
            self._is_generator(term) or self._is_power(function, term) for term in seconds
        )

    def _base(self, function: str, use: _Use, conventional: bool) -> int | None:
        for place, term in enumerate(use.arguments):
            if self._is_generator(term):
                return place
        for place, term in enumerate(use.arguments):
            other = use.arguments[1 - place]
            if self._is_power(function, term):
                if not (self._is_power(function, other) or is_message_variable(other)):
                    return place
            elif other in use.own and (
                is_message_variable(term)
                or is_public_key(term)
                or (self._applications.is_public(term) and not (conventional and place))
            ):
                return place
        return None

    def _is_power(self, function: str, term: Term) -> bool:
        inner = self._applications.of(term)
        return inner is not None and (inner[0] == function or self._is_named_half(inner[0]))

    def _is_named_half(self, function: str) -> bool:
        fits = is_named(function, HALF) or surely_named(function) in _BY_PLACE_OF_BASE
        return fits and self._is_unary(function)

    def _is_unary(self, function: str) -> bool:
        return {len(use.arguments) for use in self._uses.get(function, ())} == {1}

    def _halves(self, powers: Sequence[Recognised], certain: bool) -> list[Recognised]:
        """In `exp(g(x), y)`, the half key `g(x)` must become a power too.

        Only its name makes that `certain`, since `exp(h(password), y)` has the same shape.
        """
        exponents = set(self._exponents)
        for each in powers:
            for use in self._uses[each.function] if each.operation != "xor" else ():
                place = 1 if each.operation == "exp" else 0
                exponents.update(use.arguments[place : place + 1])
        taken = {each.function for each in powers}
        if not exponents or any(map(self._is_unary, taken)):
            return []
        return [
            Recognised(function, "exp", HALF_KEY)
            for function, uses in self._uses.items()
            if function not in taken and self._is_unary(function)
            if self._is_named_half(function) == certain
            if any(use.arguments[0] in exponents & use.own for use in uses)
        ]

    def _misfits(self, sure: Sequence[Recognised]) -> Iterator[Diagnostic]:
        """The uses that the real operation would give another meaning than they have."""
        unary: list[str] = []
        for each in (each for each in sure if each.operation != "xor"):
            function, meaning = each.function, MEANINGS[each.operation]
            orders = self._orders(function, conventional=surely_named(function) == "exp")
            if other := orders.get(MIRROR[each.operation]):
                message = f"`{function}` has its base first in one place and last in another"
                yield Diagnostic(message, other.span)
            for use in self._uses[function]:
                for key in filter(is_public_key, use.arguments):
                    message = f"`{function}` is applied to `{key}`, which is not {meaning}"
                    yield Diagnostic(message, use.span)
                if len(use.arguments) == 1 and function not in unary:
                    unary.append(function)
                    if len(unary) > 1:
                        message = f"`{unary[0]}` and `{function}` may or may not have one base"
                        yield Diagnostic(message, use.span)


def _uses(spec: Specification, applications: Applications) -> Iterator[tuple[str, _Use]]:
    """Each function that is applied: in a step, a named message, a claim or what is public."""
    written: list[tuple[Iterable[Term], Span | None]]
    for role in spec.roles:
        actions = written_actions(role.process)
        written = [(action.terms, action.span) for action in actions]
        written += [((named.message,), named.span or role.span) for named in role.names]
        written += [
            (terms_in(claim.property), claim.span)
            for claim in spec.claims
            if not isinstance(claim.property, Never) and claim.property.subject.role == role.name
        ]
        made: set[Term] = {var for action in actions for var in action.new}
        yield from _applied(written, made, applications)
    written = [(a.terms, a.span) for spy in spec.spies for a in written_actions(spy.process)]
    yield from _applied([*written, (spec.public, None)], set(), applications)


def _applied(
    written: Iterable[tuple[Iterable[Term], Span | None]],
    made: set[Term],
    applications: Applications,
) -> Iterator[tuple[str, _Use]]:
    for terms, span in written:
        for part in subterms(*terms):
            if applied := (_POWER, part.args) if isinstance(part, Exp) else applications.of(part):
                function, arguments = applied
                own = frozenset(
                    term
                    for term in arguments
                    if term in made
                    or is_private_key(term)
                    or (isinstance(term, Name) and not applications.is_public(term))
                )
                yield function, _Use(arguments, own, span)
