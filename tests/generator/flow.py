"""A random message flow, so that an honest session can finish, with slips in what is checked."""

from splc.terms import (
    AGENT,
    CIPHER,
    HASH,
    KEY,
    MSG,
    NONCE,
    PAIR,
    Enc,
    Hash,
    Key,
    Name,
    Pair,
    Var,
    inverse,
    tuple_of,
    variables,
)
from tests.generator.party import TOKEN, A, B, E, Party, S, X, Y, Z, action, listing


class Dice:
    def __init__(self, rng, listed):
        self.rng, self.listed = rng, listed

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, options):
        return self.rng.choice(list(options))


class Flow(Dice):
    """The roles of a protocol, each taking its part in one random conversation."""

    party_class = Party
    lengths = (1, 2, 2, 3, 3)
    third_party = 0.25
    paper_style = 0.25
    sealing = 0.6

    def __init__(self, rng, listed):
        super().__init__(rng, listed)
        self.count = 0
        self.flow = []
        self.public, self.public_for_all = [], []
        self.constants = {}
        self.cast = [X, Y, Z] if self.chance(self.third_party) else [X, Y]
        self.honest = [A, B, S][: len(self.cast)]
        self.dishonest = [E] if self.chance(0.45) else []
        agents = zip(self.cast, self.honest, strict=True)
        self.fixed = {variable: agent for variable, agent in agents if self.chance(0.6)}
        as_in_paper = listed and self.chance(self.paper_style)
        self.long_term = self.paper_keys() if as_in_paper else self.usual_keys()
        self.parties = [self.party(name, agent) for name, agent in self.roles()]

    def roles(self):
        return zip(("Init", "Resp", "Serv"), self.cast, strict=False)

    def variable(self, sort):
        self.count += 1
        letter = {NONCE: "x", TOKEN: "t", MSG: "Ψ", AGENT: "W"}[sort]
        return Var(f"{letter}{self.count}", sort)

    def constant(self, name, sort=NONCE):
        return self.constants.setdefault(name, Name(name, sort))

    def usual_keys(self):
        pairs = [(X, Y), (X, Y), (Y, X)] if len(self.cast) == 2 else [(X, Z), (Y, Z), (X, Y)]
        shared = [Key("k", *pair) for pair in pairs]
        asymmetric = [Key(kind, agent) for agent in self.cast for kind in ("pk", "pk", "sk")]
        return self.pick([shared, asymmetric, shared + asymmetric])

    def paper_keys(self):
        if self.chance(0.4):
            kinds = ("Pub", "Pub", "Priv")
            return [Key(k, Var(f"e{a}", NONCE), a) for a in (X, Y) for k in kinds]
        pairs = [(X, Y)] if len(self.cast) == 2 else [(X, Z), (Y, Z)]
        return [Key("Sym", Var(f"u{a}{b}", NONCE), a, b) for a, b in pairs]

    def party(self, name, agent):
        others = [a for a in self.cast if a is not agent and (agent is X or self.chance(0.75))]
        keys = [key for key in self.long_term if key.head == "Pub" or agent in key.args]
        values = [key.args[0] for key in keys if key.args[0] in variables(key)]
        values = [value for value in values if value.sort == NONCE]
        return self.party_class(name, [agent, *others], values=list(dict.fromkeys(values)))

    # The flow

    def converse(self):
        sender = self.parties[0]
        for _ in range(self.pick(self.lengths) + len(self.cast) - 2):
            others = [party for party in self.parties if party is not sender]
            receiver = self.pick([party for party in others if not party.steps] or others)
            fresh = []
            message = self.compose(sender, receiver, fresh, 2)
            strangers = [a for a in self.cast if a in sender.view and a not in receiver.view]
            message = tuple_of([*strangers, message])
            sender.add("out", fresh, sender.spell(message))
            self.flow.append(message)
            self.receive(receiver, message)
            sender = receiver

    def compose(self, sender, receiver, fresh, depth):
        form = self.rng.random() if depth else 1
        if form < (self.sealing if depth == 2 else 0.2) and (key := self.seal(sender, receiver)):
            return Enc(self.compose(sender, receiver, fresh, depth - 1), key)
        if form < 0.8 and self.chance(0.88):
            first = self.compose(sender, receiver, fresh, depth - 1)
            return Pair(first, self.compose(sender, receiver, fresh, depth - 1))
        if form < 0.8:
            return Hash("h", self.compose(sender, receiver, fresh, depth - 1))
        held = [term for term in sender.view if term not in self.cast]
        if held and self.chance(0.55):
            return self.pick(held)
        if len(fresh) == 2 or self.chance(0.3):
            return self.pick(agent for agent in self.cast if agent in sender.view)
        return self.invent(sender, fresh)

    def invent(self, sender, fresh):
        value = self.variable(TOKEN if self.chance(0.1) else NONCE)
        fresh.append(value)
        sender.view[value] = value
        if value.sort == TOKEN or self.chance(0.85):
            return value
        me = sender.agents[0]
        key = self.pick([Key("Sym", value, me, sender.agents[-1]), Key("Pub", value, me)])
        sender.view[key] = key
        if key.head == "Pub":
            sender.values.append(value)
        return key

    def seal(self, sender, receiver):
        session = [term for term in sender.view if term not in self.cast]
        session = [term for term in session if term.family not in (PAIR, CIPHER)]
        if session and self.chance(0.3):
            key = self.pick(session)
            return Hash("h", key) if self.chance(0.15) else key
        keys = [key for key in self.long_term if sender.can_build(key)]
        me = receiver.agents[0]
        readable = [k for k in keys if me in k.args or inverse(k).head in ("pk", "Pub")]
        keys = readable if readable and self.chance(0.85) else keys
        return self.pick(keys) if keys else None

    def receive(self, party, message):
        bound, matches = [], []
        pattern = self.read(party, message, bound, matches)
        if pattern.family == PAIR and self.chance(0.04):
            pattern = Pair(*reversed(pattern.args))
        party.add("in", bound, pattern)
        for unread, part in matches:
            bound = []
            pattern = self.read(party, part, bound, [])
            party.steps.append(f"{action('match', bound, pattern)} = {unread}")

    def read(self, party, part, bound, matches):
        """The pattern with which a party takes a part, from left to right."""

        def bind(variable):
            bound.append(variable)
            return variable

        if part.args and part.family != KEY and self.chance(0.06):
            matches.append((bind(self.variable(MSG)), part))
            return bound[-1]
        if part.family == PAIR:
            return Pair(*[self.read(party, arg, bound, matches) for arg in part.args])
        if part in party.view:
            unchecked = isinstance(part, Var) and self.chance(0.08)
            return bind(self.variable(part.sort)) if unchecked else party.view[part]
        if part.family == CIPHER and party.can_build(inverse(part.key)):
            key = party.spell(part.key)
            if key is not None and self.chance(0.95):
                return Enc(self.read(party, part.args[0], bound, matches), key)
        if part.family == HASH and party.can_build(part):
            return party.spell(part)
        if isinstance(part, Var) and (part.sort == AGENT or self.chance(0.85)):
            party.view[part] = bind(part)
        elif part.family == KEY and self.can_take_key(party, part):
            for arg in dict.fromkeys(part.args):
                if party.spell(arg) is None:
                    party.view[arg] = bind(arg)
            party.view[part] = part
        else:
            party.view[part] = bind(self.variable(MSG))
        return party.view[part]

    def can_take_key(self, party, key):
        return all(party.spell(arg) in (None, arg) for arg in key.args) and self.chance(0.8)

    # Steps that belong to no flow

    def shape(self, leaves, keys, depth):
        form = self.rng.random() if depth else 1
        if form < 0.45 and keys:
            return Enc(self.shape(leaves, keys, depth - 1), self.pick(keys))
        if form < 0.7:
            return Pair(self.shape(leaves, keys, depth - 1), self.shape(leaves, keys, depth - 1))
        return self.pick(leaves)

    def stray(self, party, kind):
        """A random step, which leaves the party holding what it binds."""
        held = list(party.view.values())
        usable = inverse if kind == "in" else lambda key: key
        keys = [party.spell(key) for key in self.long_term if party.can_build(usable(key))]
        keys += [term for term in party.variables if term.sort != AGENT and self.chance(0.4)]
        new = self.variable(self.pick([MSG, MSG, NONCE, AGENT]) if kind == "in" else NONCE)
        recent = [new, new] if kind == "in" else [new, held[-1], held[-1]]
        message = self.shape([*recent, self.pick(held)], keys, self.pick([1, 1, 2]))
        if kind == "out" and self.chance(0.1):
            message = Hash("h", message)
        bound = [new] if new in variables(message) else []
        party.view.update({var: var for var in bound})
        party.add(kind, bound, message)

    def process(self, party):
        steps = party.steps
        cut = self.rng.randrange(len(steps))
        if self.chance(0.07) and len(steps) - cut <= 2:
            party.straight = False
            return ". ".join([*steps[:cut], "!" + ". ".join(steps[cut:])])
        if self.chance(0.09):
            party.straight = False
            aside = Party(party.name, party.agents, values=party.values)
            for kind in self.pick([["out"], ["in"], ["in", "out"]]):
                self.stray(aside, kind)
            party.messages += aside.messages
            both = f"({'. '.join(steps[cut:])} || {'. '.join(aside.steps)})"
            return ". ".join([*steps[:cut], both])
        return ".\n    ".join(steps)

    def role(self, party):
        parameters = [*party.agents, *self.key_values(party)]
        head = f"role {party.name}({listing(parameters)}){self.conditions(party)}"
        return f"{head} =\n    {self.process(party)}"

    def conditions(self, party):
        if not self.listed and len(party.agents) > 1 and self.chance(0.15):
            return f" where ({party.agents[0]} != {party.agents[1]})"
        return ""

    def key_values(self, party):
        return [value for value in party.values if value in variables(*self.long_term)]
