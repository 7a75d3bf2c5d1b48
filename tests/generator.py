"""Small random specifications, for comparing the checkers with each other and with the oracle.

Most come from a random message flow, so that an honest session can finish. Slips in what the
receivers check, leaks and a weaker or stronger environment then vary the verdicts.
"""

import random
from dataclasses import dataclass, field

from splc.errors import Source
from splc.frontends import parse
from splc.spec.terms import (
    AGENT,
    MSG,
    NONCE,
    Enc,
    Hash,
    Key,
    Name,
    Pair,
    Var,
    inverse,
    substitute,
    subterms,
    tuple_of,
    variables,
)

X, Y, Z = (Var(name, AGENT) for name in "XYZ")
A, B, S, E = (Name(name, AGENT) for name in "ABSE")
TOKEN = "token"


def generate(seed):
    """The text of a specification with `run` lines."""
    return _Generator(random.Random(f"listed {seed}"), listed=True).text()


def generate_open(seed):
    """The text of a specification for `--runs`: only agent parameters, and no `run` line."""
    return _Generator(random.Random(f"open {seed}"), listed=False).text()


def specification(text):
    """The specification that a `.spec` text stands for."""
    return parse(Source("test.spec", text))


def _binders(bound):
    return ", ".join(f"{v}: {TOKEN}" if v.sort == TOKEN else v.name for v in bound)


def _action(kind, bound, message):
    word = "new" if kind == "out" else "pat"
    return f"{kind} {word} {{{_binders(bound)}}} {message}" if bound else f"{kind} {message}"


def _listing(terms):
    return ", ".join(map(str, terms))


@dataclass
class _Party:
    """A role in the making. `view` maps each part of the flow that it holds to its own term."""

    name: str
    agents: list
    view: dict = field(default_factory=dict)
    values: list = field(default_factory=list)
    steps: list = field(default_factory=list)
    messages: list = field(default_factory=list)
    straight: bool = True

    def __post_init__(self):
        self.view.update({agent: agent for agent in self.agents})

    def spell(self, term):
        """The party's own term for a part of the flow, if it can name all of it."""
        if term in self.view or term in self.values or isinstance(term, Name):
            return self.view.get(term, term)
        args = tuple(self.spell(arg) for arg in term.args)
        if not args or None in args or (isinstance(term, Key) and args != term.args):
            return None
        return term.rebuild(args)

    def can_build(self, term):
        if term in self.view:
            return True
        if not isinstance(term, Key):
            return bool(term.args) and all(map(self.can_build, term.args))
        if self.spell(term) is None:
            return False
        if term.head in ("pk", "sk", "k"):
            return term.head == "pk" or self.agents[0] in term.args
        granted = term.args[0] in self.values
        return granted and (term.head == "Pub" or self.agents[0] in term.args)

    def add(self, kind, bound, message):
        self.steps.append(_action(kind, bound, message))
        self.messages.append((kind, message))

    @property
    def variables(self):
        return list(variables(*self.view.values()))


class _Generator:
    SPIES = (*(f"Spy{n}" for n in range(1, 7)), "SpySign", "SpyVerify", "SpyHash", "SpyFresh")

    def __init__(self, rng, listed):
        self.rng, self.listed = rng, listed
        self.count = 0
        self.flow = []
        self.public = []
        self.constants = {}
        self.cast = [X, Y, Z] if self.chance(0.25) else [X, Y]
        self.honest = [A, B, S][: len(self.cast)]
        self.dishonest = [E] if self.chance(0.45) else []
        agents = zip(self.cast, self.honest, strict=True)
        self.fixed = {variable: agent for variable, agent in agents if self.chance(0.6)}
        self.long_term = self.paper_keys() if listed and self.chance(0.25) else self.usual_keys()
        self.parties = [self.party(name, agent) for name, agent in self.roles()]

    def roles(self):
        return zip(("Init", "Resp", "Serv"), self.cast, strict=False)

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, options):
        return self.rng.choice(list(options))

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
        values = [key.args[0] for key in keys if key.args[0].sort == NONCE]
        return _Party(name, [agent, *others], values=list(dict.fromkeys(values)))

    # The flow

    def converse(self):
        sender = self.parties[0]
        for _ in range(self.pick([1, 2, 2, 3, 3]) + len(self.cast) - 2):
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
        if form < (0.6 if depth == 2 else 0.2) and (key := self.seal(sender, receiver)):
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
        session = [term for term in session if not isinstance(term, Pair | Enc)]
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
        if isinstance(pattern, Pair) and self.chance(0.04):
            pattern = Pair(*reversed(pattern.args))
        party.add("in", bound, pattern)
        for unread, part in matches:
            bound = []
            pattern = self.read(party, part, bound, [])
            party.steps.append(f"{_action('match', bound, pattern)} = {unread}")

    def read(self, party, part, bound, matches):
        """The pattern with which a party takes a part, from left to right."""

        def bind(variable):
            bound.append(variable)
            return variable

        if part.args and not isinstance(part, Key) and self.chance(0.06):
            matches.append((bind(self.variable(MSG)), part))
            return bound[-1]
        if isinstance(part, Pair):
            return Pair(*[self.read(party, arg, bound, matches) for arg in part.args])
        if part in party.view:
            unchecked = isinstance(part, Var) and self.chance(0.08)
            return bind(self.variable(part.sort)) if unchecked else party.view[part]
        if isinstance(part, Enc) and party.can_build(inverse(part.key)):
            key = party.spell(part.key)
            if key is not None and self.chance(0.95):
                return Enc(self.read(party, part.args[0], bound, matches), key)
        if isinstance(part, Hash) and party.can_build(part):
            return party.spell(part)
        if isinstance(part, Var) and (part.sort == AGENT or self.chance(0.85)):
            party.view[part] = bind(part)
        elif isinstance(part, Key) and self.can_take_key(party, part):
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
            aside = _Party(party.name, party.agents, values=party.values)
            for kind in self.pick([["out"], ["in"], ["in", "out"]]):
                self.stray(aside, kind)
            party.messages += aside.messages
            both = f"({'. '.join(steps[cut:])} || {'. '.join(aside.steps)})"
            return ". ".join([*steps[:cut], both])
        return ".\n    ".join(steps)

    def role(self, party):
        parameters = [*party.agents, *self.key_values(party)]
        where = ""
        if not self.listed and len(party.agents) > 1 and self.chance(0.15):
            where = f" where ({party.agents[0]} != {party.agents[1]})"
        return f"role {party.name}({_listing(parameters)}){where} =\n    {self.process(party)}"

    # The scenario

    def key_values(self, party):
        return [value for value in party.values if value in variables(*self.long_term)]

    def session(self, agents):
        """The values of the agent variables, and of the paper's keys between these agents."""
        binding = dict(zip(self.cast, agents, strict=True))
        for key in self.long_term:
            if key.args[0].sort == NONCE:
                owners = "".join(binding[agent].name for agent in key.args[1:])
                binding[key.args[0]] = self.constant(f"n{owners}")
                ground = substitute(key, binding)
                if key.head == "Pub" or E in ground.args:
                    self.public.append(ground)
        return binding

    def run(self, party, agents):
        binding = self.session(agents)
        arguments = [binding[var] for var in (*party.agents, *self.key_values(party))]
        keys = [
            substitute(key, binding)
            for key in dict.fromkeys(self.long_term)
            if key.args[0] in party.values and (key.head == "Pub" or party.agents[0] in key.args)
        ]
        return f"run {party.name}({_listing(arguments)})" + bool(keys) * (
            f" keys {{{_listing(keys)}}}"
        )

    def runs(self):
        lines = [self.run(party, self.honest) for party in self.parties]
        for _ in range(self.pick([0, 1, 1, 1, 2] if len(self.parties) == 2 else [0, 0, 1])):
            party = self.pick(self.parties)
            agents = list(self.honest)
            if self.chance(0.65):
                for position, agent in enumerate(self.cast):
                    partners = self.dishonest * 3 * (agent is not party.agents[0])
                    agents[position] = self.pick([*self.honest, *partners])
            lines.append(self.run(party, agents))
        return lines

    def leftovers(self):
        """Parts of an earlier session, and leaked keys."""
        binding = self.session(self.honest)
        for var in variables(*self.flow):
            binding.setdefault(var, Name(f"old_{var}", var.sort))
        parts = [part for part in subterms(*self.flow) if part not in self.cast]
        chosen = [term for term in self.flow if self.chance(0.7)]
        chosen += [self.pick(parts + self.long_term) for _ in range(self.pick([0, 1, 1]))]
        for term in (substitute(term, binding) for term in chosen):
            self.public.append(term)
            for name in subterms(term):
                if isinstance(name, Name) and name.sort != AGENT:
                    self.constant(name.name, name.sort)

    def spy(self):
        binding = self.session(self.honest)
        key, other = (substitute(self.pick(self.long_term), binding) for _ in range(2))
        general = [
            f"in pat {{Φ}} {{Φ}}{key}. out Φ",
            f"in pat {{Φ}} {{Φ}}{key}. out {{Φ}}{other}",
            f"in pat {{n}} n. out {{n}}{key}",
            f"in pat {{Φ}} Φ. out {{Φ}}{key}",
            "in pat {Φ} h(Φ). out Φ",
            "in pat {Φ1, Φ2} {Φ1, Φ2}. out Φ2",
            "in pat {n, V} {n, V}. out {V, n}",
            "in pat {V} V. in pat {n} n. out {V, n}",
            "out new {n} n",
            f"out new {{n}} {{n}}{key}. in {{n, n}}{other}. out n",
            f"in pat {{V}} V. out new {{n}} {{n, {{V, n}}{key}}}",
        ]
        parts = [part for part in subterms(*self.flow) if isinstance(part, Enc | Pair)]
        if not parts or self.chance(0.5):
            return self.pick(general)
        part = substitute(self.pick(parts), binding)
        free = list(variables(part))
        if free and self.chance(0.5):
            return f"{_action('in', free, part)}. out {self.pick(free)}"
        if self.chance(0.5):
            return _action("out", free, part)
        return ". ".join([*(_action("in", [var], var) for var in free), f"out {part}"])

    def environment(self):
        spies, lines = ["all"], []
        if self.chance(0.4):
            kept = self.pick([0.3, 0.6, 0.85, 0.85])
            spies = [spy for spy in self.SPIES if self.chance(kept)]
        if self.chance(0.18):
            lines.append(f"spy Own = {self.spy()}")
            spies.append("Own")
        if spies != ["all"]:
            lines.append(f"environment {', '.join(spies) or 'none'}")
        return lines

    # The claims

    def who(self, party):
        return party.name + "#1" * (self.listed and self.chance(0.3))

    def honesty(self, party):
        return f" honest({party.agents[0]})" if self.chance(0.08) else ""

    def secret(self):
        party = self.pick(self.parties)
        held = [term for term in party.view.values() if term.args or term.sort != AGENT]
        term = self.pick(held or party.agents)
        if self.chance(0.2):
            term = self.pick([Hash("h", term), Pair(term, party.agents[0]), party.messages[-1][1]])
        if not set(variables(term)) <= {*party.variables, *party.values}:
            term = party.agents[0]
        return f"secret {term} in {party.name}{self.honesty(party)}"

    def agreement(self):
        party, partner = self.rng.sample(self.parties, 2)
        shared = [term for term in party.view if term in partner.view]
        chosen = [term for term in shared if self.chance(0.7)] or shared[:1]
        own, theirs = (_listing(p.view[term] for term in chosen) for p in (party, partner))
        how = "injectively " * self.chance(0.4)
        after = ""
        if partner.straight and self.chance(0.12):
            after = f" after {self.rng.randint(1, len(partner.steps))}"
        subject = f"{party.name}({own}){self.honesty(party)}"
        return f"agree {how}{subject} with {partner.name}({theirs}){after}"

    def ground_message(self):
        binding = self.session(self.honest)
        parts = [substitute(part, binding) for part in (*subterms(*self.flow), *self.long_term)]
        parts = [part for part in parts if part.ground] + list(self.constants.values())
        return self.pick([part for part in parts if part not in self.honest] or parts)

    def state(self, depth):
        if depth and self.chance(0.6):
            word = self.pick(["and", "and", "or"])
            return f"({self.state(depth - 1)} {word} {self.state(depth - 1)})"
        atom = self.pick(["done", "done", "started", "knows"])
        about = self.ground_message() if atom == "knows" else self.who(self.pick(self.parties))
        return f"{'not ' * self.chance(0.45)}{atom}({about})"

    def never(self):
        party, partner = self.rng.sample(self.parties, 2)
        rest = self.pick([f"not done({self.who(partner)})", self.state(1), self.state(2)])
        return f"never done({self.who(party)}) and {rest}"

    def local(self, party, used, depth):
        """A formula on a run's history. `used` gathers its messages."""
        if depth and self.chance(0.75):
            word = self.pick(["once", "once", "previously", "historically", "not", "", "", ""])
            first = self.local(party, used, depth - 1)
            if word:
                return f"{word} {first}"
            word = self.pick(["and", "or", "since", "since", "implies"])
            return f"({first} {word} {self.local(party, used, depth - 1)})"
        kind, message = self.pick(party.messages)
        atom = "sends" if kind == "out" else "receives"
        readable = [p for p in subterms(message) if all(v.sort != MSG for v in variables(p))]
        if readable and self.chance(0.25):
            atom, message = "knows", self.pick(readable)
        return f"{'not ' * self.chance(0.2)}{atom}({self.mention(message, used)})"

    def mention(self, message, used):
        """The message as a `never` names it: with some of its agents fixed."""
        used.append(substitute(message, self.fixed))
        return used[-1]

    def temporal(self):
        party, partner = self.rng.sample(self.parties, 2)
        used, style = [], self.rng.random()
        if style < 0.3:
            kind, message = self.pick(party.messages)
            here, there = ("sends", "receives") if kind == "out" else ("receives", "sends")
            message = self.mention(message, used)
            formula = f"@{self.who(party)}[once {here}({message})] and "
            formula += f"not @{self.who(partner)}[once {there}({message})]"
        else:
            formula = f"@{self.who(party)}[{self.local(party, used, 2)}]"
            if style < 0.55:
                negation = "not " * self.chance(0.5)
                formula += f" and {negation}@{self.who(partner)}[{self.local(partner, used, 1)}]"
            elif style < 0.8:
                formula += f" and {self.state(0)}"
        free = variables(*used)
        for var in free:
            if self.chance(0.3):
                atom = "honest" if var.sort == AGENT else "knows"
                formula += f" and {'not ' * self.chance(0.3)}{atom}({var})"
        if len(free) > 3:
            return self.never()
        return f"never exists {_binders(free)}: {formula}" if free else f"never {formula}"

    def text(self):
        if self.chance(0.85):
            self.converse()
        for party in self.parties:
            while not party.steps or (len(party.steps) < 3 and self.chance(0.12)):
                self.stray(party, self.pick(["in", "out"]))
                if not self.flow:
                    self.stray(party, self.pick(["in", "out", "out"]))
        body = [self.role(party) for party in self.parties]
        body += self.runs() if self.listed else []
        if self.chance(0.25):
            self.leftovers()
        body += self.environment()
        kinds = [self.secret, self.agreement, self.never, self.temporal]
        kinds.append(self.pick([self.secret, self.secret, self.agreement]))
        claims = [f"claim c{number}: {kind()}" for number, kind in enumerate(kinds, 1)]
        head = [f"agents {_listing(self.honest)}", "hash h", f"type {TOKEN}"]
        head += ["dishonest E"] * bool(self.dishonest)
        head += [f"nonces {_binders(self.constants.values())}"] * bool(self.constants)
        body += [f"public {term}" for term in dict.fromkeys(self.public)]
        return "\n".join([*head, *body, *claims]) + "\n"
