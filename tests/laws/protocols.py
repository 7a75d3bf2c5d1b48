"""Small two-party protocols as data, which `writers` spells as `.spec`, `.msr` or SPDL.

A term is a name, or a tuple of a head and its arguments. The heads are `pair`, `enc`, `xor`, `tag`,
`hash`, the long-term keys `pk`, `sk` and `k`, a second pair `pub` and `priv`, and `sym` for a key
that is made from a fresh value.
"""

from dataclasses import dataclass, field

PEER = {"X": "Y", "Y": "X"}
ROLE = {"X": "Init", "Y": "Resp"}
# Few names, so that branches often bind the same one.
VALUES = ("x", "n", "y", "m", "u", "v", "w", "z", "q")
LETS = ("key", "pad", "mac", "aux", "sid")


@dataclass
class Step:
    """`binds` gives each new variable's sort. A `match` fits `term` to the variable `held`."""

    kind: str
    term: object
    binds: dict
    held: str = ""
    lets: dict = field(default_factory=dict)


@dataclass
class Process:
    """Its steps, and then its branches side by side."""

    steps: list = field(default_factory=list)
    branches: list = field(default_factory=list)
    replicated: bool = False

    def all_steps(self):
        return [*self.steps, *(step for branch in self.branches for step in branch.all_steps())]

    def names(self):
        """What it binds, with a name once for each binding."""
        return [name for step in self.all_steps() for name in (*step.binds, *step.lets)]

    def meanings(self):
        """For each name, the sort or the message of each of its bindings."""
        found = {}
        for step in self.all_steps():
            for name, meaning in (step.binds | step.lets).items():
                found.setdefault(name, []).append(meaning)
        return found


@dataclass
class Role:
    """`agents` are its own and its peer. A peer that is no parameter is bound by the first step."""

    name: str
    agents: list
    parameters: list
    process: Process
    distinct: bool


@dataclass
class Claim:
    """A secret, or an agreement if it has a `partner`, who calls the same `terms` `theirs`.

    A leak is a time and a term, or ("keys", agent). The `spare` ones are for changes to add.
    """

    name: str
    role: Role
    terms: list
    partner: Role | None = None
    theirs: list = field(default_factory=list)
    injective: bool = False
    passive: bool = False
    leaks: list = field(default_factory=list)
    spare_leak: tuple = ()
    spare_variable: str = ""


@dataclass
class Protocol:
    """`runs` lists a role and its agents. `spies` is empty if all the built-in ones act."""

    roles: list
    claims: list
    runs: list
    spies: list
    own_spy: bool = False
    hash: str = "h"
    pair: str = "mail"
    sort: str = "Seed"

    def uses(self, *heads):
        terms = [step.term for role in self.roles for step in role.process.all_steps()]
        return any(part[0] in heads for part in compounds(*terms))


def compounds(*terms):
    for term in terms:
        if isinstance(term, tuple):
            yield term
            yield from compounds(*term[1:])


def names(*terms):
    for term in terms:
        if isinstance(term, str):
            yield term
        else:
            yield from names(*(part for part in term[1:] if not isinstance(part, int)))


def substitute(term, values):
    if isinstance(term, tuple):
        return (term[0], *(substitute(part, values) for part in term[1:]))
    return values.get(term, term)


def joined(terms):
    return terms[0] if len(terms) == 1 else ("pair", *terms)


class Generator:
    """Both roles learn all that they send each other, so one scope serves the two.

    A `straight` protocol has only what SPDL can say: no branches, and no threats in its claims.
    """

    def __init__(self, rng, straight):
        self.rng, self.pick, self.straight = rng, rng.choice, straight
        self.sums, self.second_pair = self.chance(0.15), self.chance(0.25)
        self.careful = self.pick([0.4, 0.6, 0.85])
        self.tags = self.tickets = 0

    def chance(self, share):
        return self.rng.random() < share

    def protocol(self):
        sides, scope = {agent: Process() for agent in PEER}, {}
        branching = not self.straight and self.chance(0.8)
        length = self.pick([0, 0, 0, 1] if branching else [1, 2, 2, 2, 3])
        self.converse(sides, scope, "X", length)
        stranger = length and not self.straight and self.chance(0.25)
        if stranger:
            self.introduce(sides)
        if branching:
            self.branch(sides, scope, nested=False)
        roles = [
            Role(ROLE[own], [own, peer], [own, peer], sides[own], self.chance(0.6))
            for own, peer in PEER.items()
        ]
        if stranger:
            roles[1].parameters, roles[1].distinct = ["Y"], False
        roles = [role for role in roles if role.process.all_steps()]
        claims = [self.claim(number, roles) for number in (1, 2)]
        if self.straight:
            return Protocol(roles, claims, [], [])
        return Protocol(roles, claims, self.runs(roles), self.spies())

    def introduce(self, sides):
        """The responder learns from the first message who is calling."""
        for process in sides.values():
            process.steps[0].term = ("pair", "X", process.steps[0].term)
        sides["Y"].steps[0].binds = {"X": "agent", **sides["Y"].steps[0].binds}

    def branch(self, sides, scope, nested):
        count = 2 if nested else self.pick([1, 2, 2, 2, 2, 2, 2, 3])
        usual = self.pick("XXY")
        # A branch that is overlooked or confused shows only if it alone is weak.
        weak = self.rng.randrange(count) if self.chance(0.5) else None
        for number in range(count):
            if weak is not None:
                self.careful = 0.05 if number == weak else 0.95
            arms, inner = {agent: Process() for agent in PEER}, dict(scope)
            is_short = number or nested or scope or count == 3
            sender = usual if self.chance(0.8) else PEER[usual]
            length = 1 if is_short else self.pick([1, 2])
            self.converse(arms, inner, sender, length)
            if not nested and self.chance(0.04):
                self.branch(arms, inner, nested=True)
            elif length == 1 and self.chance(0.35):
                forgeable = arms[sender].steps[0].term[0] != "enc"
                del arms[sender if forgeable and self.chance(0.6) else PEER[sender]]
            for agent, arm in arms.items():
                arm.replicated = not nested and not arm.branches and self.chance(0.1)
                sides[agent].branches.append(arm)
        if scope and not nested and self.chance(0.2):
            sides[self.pick("XY")].branches.append(self.oracle(scope))

    def oracle(self, scope):
        """A branch that opens whatever comes under some key."""
        ticket, key = self.ticket(), self.pick([*scope.values(), ("k", "X", "Y")])
        steps = [Step("in", ("enc", ticket, key), {ticket: "msg"}), Step("out", ticket, {})]
        return Process(steps, replicated=self.chance(0.7))

    def ticket(self):
        self.tickets += 1
        return f"t{self.tickets}"

    def converse(self, sides, scope, sender, length):
        """`scope` gives, for each bound name, the term that the roles hold by it."""
        for _ in range(length):
            term, fresh = self.message(sender, scope)
            lets = self.lets(fresh, scope)
            sides[sender].steps.append(Step("out", term, dict(fresh), lets=dict(lets)))
            sender = PEER[sender]
            if self.chance(0.1):
                ticket = self.ticket()
                sides[sender].steps.append(Step("in", ticket, {ticket: "msg"}))
                sides[sender].steps.append(Step("match", term, fresh, ticket, lets))
            else:
                sides[sender].steps.append(Step("in", term, fresh, lets=lets))

    def name(self, among, scope, likeness):
        free = [name for name in among if name not in scope]
        return free[0] if self.chance(likeness) else free[1]

    def lets(self, fresh, scope):
        if not fresh or self.chance(0.4):
            return {}
        own = scope[self.pick(list(fresh))]
        other = self.pick([[], [], [("k", "X", "Y")], [self.pick(list(scope.values()))]])
        name = self.name(LETS, scope, 0.6)
        scope[name] = name
        return {name: ("hash", joined([own, *other]))}

    def message(self, sender, scope):
        held, fresh, parts = list(scope.values()), {}, []
        for _ in range(self.pick([0, 1, 1, 1, 2] if held else [1, 1, 2])):
            name = self.name(VALUES, scope, 0.8)
            is_key = not self.straight and self.chance(0.08)
            fresh[name] = "own" if not is_key and self.chance(0.3) else "nonce"
            scope[name] = ("sym", name, "X", "Y") if is_key else name
            parts.append(scope[name])
        if self.sums and parts and isinstance(parts[0], str) and self.chance(0.6):
            pad = ("hash", joined([("k", "X", "Y"), *held[-1:]]))
            parts[0] = ("xor", parts[0], self.pick([pad, pad, *held]))
            if self.chance(0.6):
                return joined(parts), fresh
        if held and (not parts or self.chance(0.6)):
            parts.append(self.pick([self.pick(held), self.pick(held), ("hash", self.pick(held))]))
        if self.chance(0.25):
            parts.append(self.pick("XY"))
        if self.chance(self.careful):
            self.tags += 1
            parts.insert(0, ("tag", self.tags))
        return self.sealed(joined(parts), sender, held), fresh

    def sealed(self, body, sender, held):
        second = self.second_pair and self.chance(0.8)
        public, private = ("pub", "priv") if second else ("pk", "sk")
        public, private = (public, PEER[sender]), (private, sender)
        if self.chance(self.careful):
            named = ("pair", body, PEER[sender])
            signed = ("enc", ("enc", named, private), public)
            shared = ("enc", body, ("k", "X", "Y"))
            return signed if second else self.pick([shared, shared, shared, signed])
        return self.pick(
            [
                body,
                body,
                ("enc", body, public),
                ("enc", body, private),
                ("enc", ("enc", body, private), public),
                ("pair", body, ("hash", ("pair", body, ("k", "X", "Y")))),
                *(("enc", body, key) for key in held[-2:] * 2),
            ]
        )

    def values(self, role):
        """What a claim may name: all branches must give it one sort, or one message."""
        meanings = role.process.meanings()
        return [
            name
            for name in role.process.names()
            if name in VALUES + LETS and len(set(meanings[name])) == 1
            if len(meanings[name]) == 1 or name in VALUES or is_plain(meanings[name][0], meanings)
        ]

    def claim(self, number, roles):
        inputs = [sum(step.kind == "in" for step in role.process.all_steps()) for role in roles]
        (role,) = self.rng.choices(roles, [1 + count for count in inputs])
        own, partner = self.values(role), next((r for r in roles if r is not role), None)
        shared = [name for name in own if partner and name in self.values(partner)]
        if self.straight and partner:
            shared = [name for name in shared if name in vouched(partner.process.steps)]
        if shared and inputs[roles.index(role)] and self.chance(0.6):
            chosen = self.some(shared, role)
            spare = [name for name in shared if name not in chosen] or [""]
            terms = [*self.pick([["X", "Y"], ["X", "Y"], []]), *chosen]
            claim = Claim(f"agree{number}", role, terms, partner, list(terms), self.chance(0.25))
            claim.spare_variable = self.pick(spare)
        else:
            parts = joined(self.some(own or [("k", "X", "Y")], role))
            hashed = self.chance(0.2) or (self.straight and parts[0] == "pair")
            claim = Claim(f"secret{number}", role, [("hash", parts) if hashed else parts])
        if not self.straight:
            claim.passive = self.chance(0.1)
            claim.leaks = [self.leak(own)] if self.chance(0.25) else []
            claim.spare_leak = self.leak(own)
        return claim

    def some(self, among, role):
        """One or two names, which often belong to one branch each."""
        distinct, bound = list(dict.fromkeys(among)), role.process.names()
        own = [
            [name for name in branch.names() if name in among and bound.count(name) == 1]
            for branch in role.process.branches
        ]
        if sum(map(bool, own)) > 1 and self.chance(0.6):
            return [self.pick(each) for each in self.rng.sample(list(filter(None, own)), 2)]
        return self.rng.sample(distinct, min(len(distinct), self.pick([1, 2, 2])))

    def leak(self, values):
        if values and self.chance(0.45):
            return self.pick(["", "", "later", "old"]), self.pick(values)
        return self.pick(["", "later"]), ("keys", self.pick("XY"))

    def runs(self, roles):
        if self.chance(0.85):
            return []
        players = {"X": "A", "Y": "B"}
        return [(role, [players[agent] for agent in role.parameters]) for role in roles]

    def spies(self):
        if self.chance(0.88):
            return []
        every = [*(f"Spy{n}" for n in range(1, 7)), "SpySign", "SpyVerify", "SpyHash", "SpyFresh"]
        return sorted(self.rng.sample(every, 8)) + ["SpyXor"] * self.sums


def is_plain(message, meanings):
    """Whether it is the same in every branch that spells it so."""
    return all(n not in LETS and len(set(meanings.get(n, ()))) <= 1 for n in names(message))


def vouched(steps):
    """What a role without branches has bound when it sends for the last time."""
    return Process(steps[: last_output(steps) + 1]).names()


def last_output(steps):
    return max((n for n, step in enumerate(steps) if step.kind == "out"), default=-1)
