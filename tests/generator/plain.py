"""Whole specifications with no algebra and no threats, and with claims of every kind."""

from splc.terms import (
    AGENT,
    MSG,
    Hash,
    Pair,
    substitute,
    subterms,
    variables,
)
from tests.generator.party import TOKEN, binders, listing
from tests.generator.setting import Setting


class Plain(Setting):
    def who(self, party):
        return party.name + "#1" * (self.listed and self.chance(0.3))

    def honesty(self, party):
        return f" honest({party.agents[0]})" if self.chance(0.08) else ""

    def progress(self, party, terms):
        return ""

    def threat(self, party):
        return ""

    def secret(self):
        party = self.pick(self.parties)
        held = [term for term in party.view.values() if term.args or term.sort != AGENT]
        term = self.pick(held or party.agents)
        if self.chance(0.2):
            term = self.pick([Hash("h", term), Pair(term, party.agents[0]), party.messages[-1][1]])
        if not set(variables(term)) <= {*party.variables, *party.values}:
            term = party.agents[0]
        if party.key and self.chance(0.5):
            term = party.key
        subject = f"{party.name}{self.progress(party, [term])}{self.honesty(party)}"
        return f"secret {term} in {subject}{self.threat(party)}"

    def agreement(self):
        party, partner = self.rng.sample(self.parties, 2)
        shared = [term for term in party.view if term in partner.view]
        chosen = [term for term in shared if self.chance(0.7)] or shared[:1]
        own, theirs = (listing(p.view[term] for term in chosen) for p in (party, partner))
        how = "injectively " * self.chance(0.4)
        after = ""
        if partner.straight and self.chance(0.12):
            after = f" after {self.rng.randint(1, len(partner.steps))}"
        progress = self.progress(party, [party.view[term] for term in chosen])
        subject = f"{party.name}({own}){progress}{self.honesty(party)}"
        return f"agree {how}{subject} with {partner.name}({theirs}){after}{self.threat(party)}"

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
            past, future = ["once", "previously", "historically"], ["eventually", "next", "always"]
            word = self.pick([*past, *future, "once", "not", *[""] * 4])
            first = self.local(party, used, depth - 1)
            if word:
                return f"{word} {first}"
            word = self.pick(["and", "or", "since", "until", "implies"])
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
        return f"never exists {binders(free)}: {formula}" if free else f"never {formula}"

    def write_steps(self):
        if self.chance(0.85):
            self.converse()
        self.fill_up()

    def fill_up(self):
        for party in self.parties:
            while not party.steps or (len(party.steps) < 3 and self.chance(0.12)):
                self.stray(party, self.pick(["in", "out"]))
                if not self.flow:
                    self.stray(party, self.pick(["in", "out", "out"]))

    def kinds(self):
        last = self.pick([self.secret, self.secret, self.agreement])
        return [self.secret, self.agreement, self.never, self.temporal, last]

    def text(self):
        self.write_steps()
        body = [self.role(party) for party in self.parties]
        body += self.scenario()
        if self.chance(0.25):
            self.leftovers()
        body += self.environment()
        claims = [f"claim c{number}: {kind()}" for number, kind in enumerate(self.kinds(), 1)]
        head = [f"agents {listing(self.honest)}", "hash h", f"type {TOKEN}"]
        head += ["dishonest E"] * bool(self.dishonest)
        head += [f"nonces {binders(self.constants.values())}"] * bool(self.constants)
        body += [f"public {term}" for term in dict.fromkeys(self.public)]
        body += [f"public for X: {term}" for term in self.public_for_all]
        return "\n".join([*head, *body, *claims]) + "\n"
