"""The messages that the spies try."""

from functools import cache, cached_property
from itertools import combinations, product

from splc.terms import (
    AGENT,
    KEY,
    MSG,
    NONCE,
    ZERO,
    Exp,
    Key,
    Var,
    Xor,
    substitute,
    subterms,
    variables,
)
from splc.terms.matching import admits, match
from splc.terms.values import Fresh, invented

INVENTED = 3
LONGEST_SUM = 4
ANY_MESSAGE = Var("any", MSG, "the oracle")


class Messages:
    """What the spies can offer in one configuration; `shapes` are patterns for `msg` values."""

    def __init__(self, state, shapes, budget):
        self.state, self.shapes, self.budget = state, shapes, budget
        self.values, self.like = cache(self._values), cache(self._like)

    @cached_property
    def parts(self):
        spec = self.state.scenario.spec
        agents = self.state.scenario.agents
        keys = [Key(kind, a) for kind in ("pk", "sk") for a in agents]
        keys += [Key("k", a, b) for a in agents for b in agents]
        made = [invented(NONCE, number + 1) for number in range(INVENTED)]
        if "SpyKey" in spec.builtin_spies and not spec.dishonest:
            keys += [Key(kind, made[0], agents[0]) for kind in ("Pub", "Priv")]
        return list(subterms(*agents, *spec.constants, *made, *self.state.knowledge.held, *keys))

    def _values(self, variable):
        values = [part for part in self.parts if admits(variable, part)]
        if variable.sort not in (AGENT, NONCE, MSG):
            values += [invented(variable.sort, number + 1) for number in range(INVENTED)]
        if variable.sort == MSG:
            values += self.shaped
        return list(dict.fromkeys(values))

    @cached_property
    def shaped(self):
        plain = Messages(self.state, (), self.budget)
        return [message for shape in self.shapes for message in plain.like(shape)]

    def _like(self, pattern):
        """Every message of this form that the spies can produce."""
        return list(dict.fromkeys(substitute(pattern, b) for b in self._bindings(pattern, {})))

    def _bindings(self, pattern, binding):
        self.budget.spend(0.05)
        knowledge, pattern = self.state.knowledge, substitute(pattern, binding)
        if pattern.ground or pattern.family == KEY or isinstance(pattern, Var):
            yield from self._tried(pattern, binding)
            return
        for message in knowledge.held:
            if (more := match(pattern, message, binding)) is not None:
                yield more
        if any(knowledge.deduction.makings(pattern)):
            # A sum or a power waits for the variables that the other argument binds.
            first, *rest = pattern.args if not pattern.args[-1].free else reversed(pattern.args)
            for found in self._bindings(first, binding):
                yield from self._bindings(rest[0], found) if rest else [found]

    def _tried(self, pattern, binding):
        free = variables(pattern)
        for values in product(*map(self.values, free)):
            self.budget.spend(0.02)
            more = dict(zip(free, values, strict=True))
            if self.state.knowledge.can_produce(substitute(pattern, more)):
                yield binding | more


class AlgebraicMessages(Messages):
    """The same where the roles have sums or powers. `written` has the parts of their messages.

    To leave room for those, it tries fewer invented values, and no key that nothing mentions.
    """

    def __init__(self, state, shapes, budget, written):
        super().__init__(state, shapes, budget)
        self.written = written

    @cached_property
    def parts(self):
        scenario = self.state.scenario
        made = [invented(NONCE, number + 1) for number in range(INVENTED - 1)]
        shown = [move.message for move in self.state.moves]
        public = [term for term in scenario.spec.public if term.ground]
        named = [term for term in self.written if term.ground and not term.parts]
        named = filter(self.state.knowledge.can_produce, named)
        return list(subterms(*scenario.agents, *made, *shown, *public, *named))

    @cached_property
    def shaped(self):
        if not self.shapes:
            return []
        plain = _Fillers(self.state, (), self.budget, self.written)
        free = [shape for shape in self.shapes if not isinstance(shape, Xor)]
        made = [*self._sums(), *self._powers()]
        self.budget.spend(0.01 * len(made))
        liked = [message for shape in free for message in plain.like(shape)]
        return liked + list(filter(self.state.knowledge.can_produce, made))

    def _of_kind(self, kind):
        return [term for term in subterms(*self.written, *self.parts) if isinstance(term, kind)]

    def _sums(self):
        """Sums of what some sum has as a term, and of one such term with a fresh value."""
        sums = self._of_kind(Xor)
        terms = list(dict.fromkeys(t for total in sums for t in total.args if t.ground))
        for count in range(2, LONGEST_SUM + 1):
            self.budget.spend(0.001 * len(terms) ** count / count**2)
            yield from (Xor(*chosen) for chosen in combinations(terms, count))
        atoms = [invented(NONCE, 1), *self._of_kind(Fresh)]
        yield from (Xor(atom, term) for atom in atoms for term in terms)
        yield from [ZERO] * bool(sums)

    def _powers(self):
        """Each base and each power, raised to an invented exponent or to one of the protocol's."""
        powers = self._of_kind(Exp)
        bases = [term for power in powers for term in (power.base, power) if term.ground]
        exponents = [invented(NONCE, 1), *(e for p in powers for e in p.exponents if e.ground)]
        for base, exponent in product(dict.fromkeys(bases), dict.fromkeys(exponents)):
            if len(base.args) <= 3:
                yield Exp(base, exponent)

    def _bindings(self, pattern, binding):
        pattern = substitute(pattern, binding)
        if pattern.ground or not pattern.has_equations:
            yield from super()._bindings(pattern, binding)
            return
        yield from self._tried(pattern, binding)
        if isinstance(pattern, Xor) and len(variables(pattern)) == 1:
            for message in self.like(ANY_MESSAGE):
                if (more := match(pattern, message, binding)) is not None:
                    yield more


class _Fillers(AlgebraicMessages):
    """Inside a shape that the spies build, a `msg` variable takes an invented value or a base."""

    def _values(self, variable):
        if variable.sort != MSG:
            return super()._values(variable)
        bases = (power.base for power in self._of_kind(Exp) if power.base.ground)
        return list(dict.fromkeys([invented(NONCE, 1), *bases]))
