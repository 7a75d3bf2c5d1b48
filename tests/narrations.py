"""Narrations for tests: one from its parts, or a random one whose roles can all be played."""

import random
import re
from dataclasses import dataclass

from splc.errors import Source
from splc.frontends import parse

TYPES = "Agent A,B,s; Number NA,NB,tag; Symmetric_key K; PublicKey PK; Function h,key"
SHARED = "A: A,B,h,key(A,B); B: A,B,h,key(A,B)"


def text(actions, goals="NA secret between A,B", knowledge=SHARED, types=TYPES):
    """The first action is on line 5."""
    return (
        f"Protocol: P\nTypes: {types}\nKnowledge: {knowledge}\n"
        f"Actions:\n{actions}\nGoals:\n{goals}\n"
    )


def narrate(*parts, **named):
    return parse(Source("p.AnB", text(*parts, **named)))


FORMS = (
    *("plain", "channels", "pseudonyms", "guessing", "keys"),
    *("powers", "sums", "counters", "served"),
)
_HALVES = {"A": "exp(g,X)", "B": "exp(g,Y)"}
_SHARED_POWER = "exp(exp(g,X),Y)"
_ITEM = re.compile(r"\w+(?:\([^)]*\)+)?")


class _Agent:
    """A cautious idea of what an agent can send: whole terms, and the ways in which it may seal.

    A term is a text, a list for a tuple, or (way, body). A way is a format with `M` for the body.
    """

    def __init__(self, name, seals, opens):
        self.name, self.seals, self.opens = name, seals, opens
        self.terms, self.values, self.locked = ["A", "B"], [], []

    def share(self, way):
        self.seals.append(way)
        self.opens.append(way)

    def learn(self, *terms):
        waiting = [*terms, *self.locked]
        self.locked = []
        while waiting:
            term = waiting.pop()
            if isinstance(term, list):
                waiting += term
                continue
            if term not in self.terms:
                self.terms.append(term)
            if isinstance(term, str) and term[0] in "NK" and term not in self.values:
                self.values.append(term)
                if term[0] == "K":
                    self.share(f"{{|M|}}{term}")
                    waiting, self.locked = waiting + self.locked, []
            elif isinstance(term, tuple) and term[0] in self.opens:
                waiting.append(term[1])
            elif isinstance(term, tuple):
                self.locked.append(term)


def _show(term):
    if isinstance(term, str):
        return term
    if isinstance(term, list):
        return ",".join(map(_show, term))
    return term[0].replace("M", _show(term[1]))


def _cancels(way, body):
    """In OFMC, sealing twice with one key, or with a key and its inverse, gives the body back."""

    def key(seal):
        return seal.replace("inv(", "").rstrip(")")

    return len(body) == 1 and isinstance(body[0], tuple) and key(body[0][0]) == key(way)


class _Generator:
    def __init__(self, seed, form):
        self.choose, self.form = random.Random(seed), form
        self.fresh = ["N1", "K1", "N2", "K2", "N3"]
        self.knowledge = {name: f"A,B,h,pk,inv(pk({name})),key(A,B)" for name in "AB"}
        signatures = ["{M}inv(pk(A))", "{M}inv(pk(B))"]
        self.agents = [
            _Agent(
                name,
                ["h(M)", "{M}pk(A)", "{M}pk(B)", f"{{M}}inv(pk({name}))", "{|M|}key(A,B)"],
                [*signatures, f"{{M}}pk({name})", "{|M|}key(A,B)"],
            )
            for name in "AB"
        ]
        for agent in self.agents:
            self.equip(agent)
        self.route = self.agents * 3
        if form == "served":
            self.add_server()

    def add_server(self):
        """A and B share a key with `s`, and none with each other."""
        a, b = self.agents
        server = _Agent("s", ["h(M)", "{M}pk(A)", "{M}pk(B)"], ["{M}inv(pk(A))", "{M}inv(pk(B))"])
        for agent in self.agents:
            agent.seals.remove("{|M|}key(A,B)")
            agent.opens.remove("{|M|}key(A,B)")
            key = f"key({agent.name},s)"
            self.knowledge[agent.name] = "s," + self.knowledge[agent.name].replace("key(A,B)", key)
            for holder in (agent, server) * 3:
                holder.share("{|M|}" + key)
        self.knowledge["s"] = "A,B,s,h,pk,key(A,s),key(B,s)"
        routes = [[a, server, b, a, b], [a, b, server, a, b], [a, b, server, b, a]]
        self.route = self.choose.choice(routes)

    def equip(self, agent):
        if self.form == "guessing":
            self.knowledge[agent.name] += ",pw(A,B)"
            agent.terms.append("pw(A,B)")
            agent.seals += ["h(pw(A,B),M)", "{M,pw(A,B)}pk(B)", "{M,pw(A,B)}pk(A)"]
            agent.share("{|M|}h(key(A,B),pw(A,B))")
        elif self.form == "keys":
            self.knowledge[agent.name] += ",link(A,B)" + ",inv(link(A,B))" * (agent.name == "B")
            agent.seals += ["{M}link(A,B)", "{M}key(A,B)"]
            agent.share("{|M|}pk(A)")
            agent.opens.append("{M}inv(link(A,B))")
            if agent.name == "B":
                agent.seals.append("{M}inv(link(A,B))")
                agent.opens.append("{M}link(A,B)")
        elif self.form == "powers":
            self.knowledge[agent.name] += ",g"

    def make(self, agent):
        agent.learn(self.fresh[0])
        return self.fresh.pop(0)

    def term(self, agent, depth):
        choose, fresh = self.choose, self.fresh
        roll = choose.random()
        if depth and roll < 0.7:
            body = [self.term(agent, depth - 1) for _ in range(choose.randint(1, 2))]
            unsent = fresh and fresh[0][0] == "K" and roll < 0.25
            way = f"{{|M|}}{self.make(agent)}" if unsent else choose.choice(agent.seals)
            return (way, [*body, "A"] if _cancels(way, body) else body)
        if fresh and (not agent.values or choose.random() < 0.35):
            return self.make(agent)
        return choose.choice(agent.terms + agent.values)

    def half_key(self, sender, receiver):
        """In clear, or in some way that the receiver opens."""
        ways = [way for way in sender.seals if way in receiver.opens]
        half = [_HALVES[sender.name], *self.choose.sample("AB", self.choose.randint(0, 1))]
        return half if self.choose.random() < 0.3 else (self.choose.choice(ways), half)

    def padded(self, sender, receiver):
        """A value, added to something that both can compute."""
        common = [value for value in sender.values if value in receiver.values]
        pad = self.choose.choice(["h(key(A,B))", "h(A,B)", *common, *(f"h({v})" for v in common)])
        value = self.term(sender, 0) if not self.fresh else self.make(sender)
        receiver.opens.append(way := f"xor(M,{pad})")
        return (way, [value]) if value != pad else value

    def message(self, number):
        choose = self.choose
        sender, receiver = self.route[number : number + 2]
        deepest = 1 if self.form in ("channels", "pseudonyms", "powers", "sums", "served") else 2
        parts = [self.term(sender, choose.randint(deepest - 1, deepest))]
        if self.form == "powers" and number < 2:
            parts.append(self.half_key(sender, receiver))
        elif self.form == "sums" and choose.random() < 0.7:
            parts.append(self.padded(sender, receiver))
        elif choose.random() < 0.5:
            parts.append(self.term(sender, choose.randint(deepest - 1, deepest)))
        if self.form == "guessing":
            # OFMC tests no guess inside a signature, so what is signed goes in clear too.
            for part in parts:
                if isinstance(part, tuple) and "inv(" in part[0]:
                    parts.extend(part[1])
        if self.form == "counters" and number == 0:
            parts = [(choose.choice(sender.seals[2:]), [*parts, "C"])]
        if self.form == "powers" and number == 1:
            for agent in self.agents * 4:
                agent.share(f"{{|M|}}{_SHARED_POWER}")
        return parts

    def actions(self):
        ends, lines = {name: name for name in self.knowledge}, []
        lengths = {"plain": (2, 4), "served": (3, 4)}.get(self.form, (2, 3))
        for number in range(self.choose.randint(*lengths)):
            arrow = "->"
            if self.form in ("channels", "pseudonyms") or self.choose.random() < 0.1:
                arrow = self.choose.choice(["->", "*->", "->*", "*->*"])
            if self.form == "guessing" and arrow == "*->":
                arrow = "->"
            if self.form == "pseudonyms" and number % 2 == 0:
                ends["A"] = "[A]" if number == 0 or self.choose.random() < 0.7 else "A"
                # OFMC drops the pseudonym of `[A] ->* B`.
                arrow = "*->*" if arrow == "->*" else arrow
            message = self.message(number)
            sender, receiver = self.route[number : number + 2]
            receiver.learn(message)
            lines.append(f"{ends[sender.name]} {arrow} {ends[receiver.name]}: {_show(message)}")
        return lines

    def shared(self):
        a, b = self.agents
        values = [value for value in a.values if value in b.values] or ["A"]
        return values + [_SHARED_POWER] * (self.form == "powers")

    def goals(self):
        shared, pick = self.shared(), self.choose.choice
        first = pick(["A", "[A]"]) if self.form == "pseudonyms" else "A"
        verb = "authenticates" if self.form == "counters" else "weakly authenticates"
        goals = [
            f"{pick(shared)} secret between {first},B",
            f"B {verb} {first} on {pick(shared)}",
            f"{first} weakly authenticates B on {pick(shared)}",
        ]
        return ["pw(A,B) guessable secret between A,B"] if self.form == "guessing" else goals


@dataclass
class Parts:
    """The items of each section. `shared` are the values that both A and B end with."""

    types: list
    knowledge: dict
    actions: list
    goals: list
    shared: list


def parts(seed, form="plain", one_goal=False):
    """A few messages between A and B in one of the `FORMS`, with parts passed on or opened late."""
    generator = _Generator(seed, form)
    actions, goals = generator.actions(), generator.goals()
    types = ["Agent A,B", "Number N1,N2,N3,X,Y,g", "Symmetric_key K1,K2"]
    further = {"counters": ["SeqNumber C"], "served": ["Agent s"]}.get(form, [])
    return Parts(
        [*types, "Function h,pk,key,pw,link", *further],
        {name: _ITEM.findall(known) for name, known in generator.knowledge.items()},
        actions,
        [generator.choose.choice(goals)] if one_goal else goals,
        generator.shared(),
    )


def generate(seed, form="plain", one_goal=False):
    """The text of those `parts`."""
    made = parts(seed, form, one_goal)
    knowledge = (f"{name}: {','.join(known)}" for name, known in made.knowledge.items())
    return text(
        "\n".join(made.actions),
        "\n".join(made.goals),
        "; ".join(knowledge) + " where A!=B",
        "; ".join(made.types),
    )
