"""Flows with sums, and flows with powers."""

from dataclasses import dataclass, field

from splc.terms import (
    NONCE,
    Enc,
    Exp,
    Hash,
    Key,
    Name,
    Pair,
    Xor,
    power,
    summands,
    text,
    tuple_of,
)
from tests.generator.party import Party, X
from tests.generator.plain import Plain

G = text("g")
MOST_EXPONENTS = 3


@dataclass
class AlgebraicParty(Party):
    """`exponents` are those that it made. With `statics`, every static half key is public."""

    exponents: list = field(default_factory=list)
    statics: bool = False

    def can_build(self, term):
        if term in self.view or isinstance(term, Name):
            return True
        if term.has_equations:
            return self._computed(term) is not None
        return super().can_build(term)

    def spell(self, term):
        if term.has_equations and term not in self.view:
            return self._computed(term)
        return super().spell(term)

    def _computed(self, term):
        return next(self._raised(term) if isinstance(term, Exp) else self._added(term), None)

    def _raised(self, term):
        if self.statics and any(term is static(agent) for agent in self.known_agents):
            yield term
        for position, exponent in enumerate(term.exponents):
            root = power(term.base, term.exponents[:position] + term.exponents[position + 1 :])
            if self.can_build(exponent) and self.can_build(root):
                yield Exp(self.spell(root), self.spell(exponent))

    def _added(self, term):
        sums = [other for other in self.view if isinstance(other, Xor)]
        for held in [(), *([other] for other in sums if set(other.args) < set(term.args))]:
            terms = [*held, *summands(Xor(term, *held))]
            if all(map(self.can_build, terms)):
                yield Xor(*map(self.spell, terms))

    @property
    def known_agents(self):
        return [term for term in self.view if not term.args and term.sort == X.sort]

    @property
    def data(self):
        """What it holds besides agents and its own exponents."""
        return [term for term in self.view if term not in (*self.known_agents, *self.exponents)]


def static(agent):
    return Exp(G, Key("sk", agent))


class Algebraic(Plain):
    """Short messages of one or two items, as the oracle's work grows with every `msg` variable."""

    party_class = AlgebraicParty
    lengths = (1, 2, 2, 2, 3)
    third_party = 0.08
    paper_style = 0
    algebra_spies = ()

    def write_steps(self):
        self.converse()
        for party in self.parties:
            if not party.steps:
                self.stray(party, "out")

    def compose(self, sender, receiver, fresh, depth):
        items = [self.item(sender, receiver, fresh) for _ in range(self.pick([1, 1, 2]))]
        if self.chance(0.25):
            items.append(self.pick([*sender.known_agents, text(str(len(self.flow) + 1))]))
        keys = [
            key for key in self.long_term if sender.can_build(key) and self.suits(key, receiver)
        ]
        if not keys or self.chance(0.4):
            return tuple_of(items)
        return tuple_of([*items[:-2], Enc(tuple_of(items[-2:]), self.pick(keys))])

    def suits(self, key, receiver):
        return key.head == "sk" or receiver.agents[0] in key.args

    def nonce(self, sender, fresh):
        fresh.append(self.variable(NONCE))
        sender.view[fresh[-1]] = fresh[-1]
        return fresh[-1]

    def payload(self, sender, fresh):
        if sender.data and self.chance(0.35):
            return self.pick(sender.data)
        return self.nonce(sender, fresh)

    def read(self, party, part, bound, matches):
        if isinstance(part, Name):
            return part
        if part.has_equations and party.can_build(part) and self.chance(0.9):
            return party.spell(part)
        return super().read(party, part, bound, matches)

    def environment(self):
        if self.chance(0.88):
            return []
        spies = [*self.SPIES, *self.algebra_spies]
        spies.remove(self.pick([*self.algebra_spies, *self.algebra_spies, "SpyFresh"]))
        return [f"environment {', '.join(spies)}"]

    def kinds(self):
        return [self.secret, self.secret, self.agreement, self.pick([self.agreement, self.never])]


class Sums(Algebraic):
    algebra_spies = ("SpyXor",)

    def item(self, sender, receiver, fresh):
        form = self.rng.random()
        if form < (0.15 if self.flow else 0.4):
            return self.payload(sender, fresh)
        if form < 0.8:
            return self.sum(sender, fresh, self.payload(sender, fresh))
        total = self.sum(sender, fresh, self.pick(sender.data or sender.known_agents))
        return Hash("h", total) if form < 0.9 else Enc(self.payload(sender, fresh), total)

    def sum(self, sender, fresh, first):
        shared = [key for key in self.long_term if key.head == "k" and sender.can_build(key)]
        pads = [Hash("h", Pair(key, self.pick(sender.view))) for key in shared]
        pool = [*sender.data * 3, *sender.known_agents, *shared, *pads]
        pool += [Hash("h", term) for term in sender.data[-1:]]
        terms = dict.fromkeys([first, *(self.pick(pool) for _ in range(self.pick([1, 1, 1, 2])))])
        if len(terms) == 1:
            terms[self.nonce(sender, fresh)] = None
        total = Xor(*terms)
        sender.view.setdefault(total, Xor(*map(sender.spell, terms)))
        return total

    def read(self, party, part, bound, matches):
        if isinstance(part, Xor) and not party.can_build(part):
            unknown = [term for term in part.args if not party.can_build(term)]
            known = [party.spell(term) for term in part.args if term not in unknown]
            if known and self.chance(0.9):
                return Xor(*known, self.unread(party, Xor(*unknown), bound))
        return super().read(party, part, bound, matches)

    def unread(self, party, part, bound):
        bound.append(self.variable("msg") if part.args else part)
        party.view[part] = bound[-1]
        return bound[-1]


class Masks(Sums):
    """What a sum hides is a tuple, a ciphertext or a signature, and its pad often gets out."""

    def sum(self, sender, fresh, first):
        keys = [key for key in self.long_term if sender.can_build(key)]
        if keys and self.chance(0.4):
            return super().sum(sender, fresh, Enc(first, self.pick(keys)))
        return super().sum(sender, fresh, Pair(first, self.pick(sender.view)))

    def item(self, sender, receiver, fresh):
        if sender.data and self.chance(0.3):
            return self.pick(sender.data)
        return super().item(sender, receiver, fresh)


class Powers(Algebraic):
    algebra_spies = ("SpyExp", "SpyRoot")
    third_party = 0.12

    def write_steps(self):
        if self.chance(0.35):
            self.public_for_all.append(static(X))
            for party in self.parties:
                party.statics = True
        super().write_steps()
        self.name_keys()

    def item(self, sender, receiver, fresh):
        form = self.rng.random()
        if not self.bases(sender) or form < 0.3 or (not sender.exponents and form < 0.5):
            return Exp(G, self.exponent(sender, fresh))
        if form < 0.62:
            return self.raised(sender, fresh)
        if form < 0.67:
            return self.pick(sender.exponents or [self.payload(sender, fresh)])
        made = len(sender.exponents)
        key = max((self.raised(sender, fresh) for _ in range(2)), key=receiver.can_build)
        key = Hash("h", key) if self.chance(0.3) else key
        sealed = Enc(self.payload(sender, fresh), key) if self.chance(0.8) else Hash("h", key)
        return tuple_of([*(Exp(G, x) for x in sender.exponents[made:]), sealed])

    def exponent(self, sender, fresh):
        if not sender.exponents or self.chance(0.1):
            sender.exponents.append(self.nonce(sender, fresh))
        return sender.exponents[-1]

    def bases(self, party):
        """The half keys of others that the party can raise further."""
        received = [
            term
            for term, own in party.view.items()
            if isinstance(term, Exp) and not own.args and len(term.exponents) < MOST_EXPONENTS
        ]
        return received * 2 + [static(a) for a in party.known_agents[1:] if party.statics]

    def raised(self, sender, fresh):
        base = self.pick(self.bases(sender))
        is_static = sender.statics and self.chance(0.35)
        exponent = Key("sk", sender.agents[0]) if is_static else self.exponent(sender, fresh)
        return Exp(base, exponent)

    def name_keys(self):
        """Each party ends by naming a session key, which claims can then speak of."""
        for party in self.parties:
            own = [*party.exponents * 2, *[Key("sk", party.agents[0])] * party.statics]
            keys = [Exp(base, exponent) for base in self.bases(party) for exponent in own]
            if keys:
                key = self.pick(keys)
                key = Hash("h", Pair(key, self.pick(keys))) if self.chance(0.25) else key
                party.view[key] = party.spell(key)
                party.key = party.view[key]

    def process(self, party):
        steps = super().process(party)
        return f"{steps}.\n    let key = {party.key}" if party.key and party.straight else steps
