"""Files about who has which key, and about which agents may take part."""

from splc.terms import Key, substitute, variables
from tests.generator.flow import Dice
from tests.generator.party import E, X, listing
from tests.generator.plain import Plain


def conditions(dice, parameters, arguments):
    """Some `where` conditions, of which a run with these arguments breaks none."""
    found = []
    for _ in range(dice.pick([0, 1, 1, 2])):
        left = dice.pick(parameters)
        right = dice.pick([*(p for p in parameters if p != left), *parameters[1:], "A", "B", "E"])
        value = dict(zip(parameters, arguments, strict=True))
        if left != right and (left, right) != (parameters[0], "E"):
            is_equal = value[left] == value.get(right, right)
            found.append(f"{left} {'=' if is_equal else '!='} {right}")
    return f" where ({', '.join(dict.fromkeys(found))})" if found else ""


class GivenKeys(Plain):
    """A flow under secret constants, and under keys that `role` or `run` lines hand out."""

    paper_style = 0
    sealing = 0.85

    def __init__(self, rng, listed):
        self.granted = []
        super().__init__(rng, listed)
        self.dishonest = [E]
        self.on_run_lines = [party for party in self.parties if self.chance(0.4)]
        for party in self.parties:
            own = [key for key in self.granted if party.agents[0] in key.args]
            party.granted = [key for key in own if set(variables(key)) <= set(party.agents)]
            if self.chance(0.6):
                party.view[self.constant("c")] = self.constant("c")

    def write_steps(self):
        self.converse()
        self.fill_up()

    def seal(self, sender, receiver):
        secret = self.constant("c")
        if secret in sender.view and self.chance(0.2):
            return secret
        return super().seal(sender, receiver)

    def usual_keys(self):
        usual = super().usual_keys()
        if self.chance(0.3):
            return usual
        self.granted = [Key("Sym", self.constant("f"), a, self.cast[-1]) for a in self.cast[:-1]]
        if self.chance(0.6):
            self.public_for_all += [Key("Sym", self.constant("f"), *p) for p in ((X, E), (E, X))]
        return self.granted * 2 + usual * self.chance(0.4)

    def invent(self, sender, fresh):
        """Session keys are more common here, since the spies may pass off one of their own."""
        value = super().invent(sender, fresh)
        if value.args or value.sort != "nonce" or self.chance(0.7):
            return value
        key = Key("Sym", value, sender.agents[0], sender.agents[-1])
        sender.view[key] = key
        return key

    def conditions(self, party):
        given = party.granted and party not in self.on_run_lines
        keys = f" keys {{{listing(party.granted)}}}" if given else ""
        if self.listed:
            return keys
        session = dict(zip(self.cast, self.honest, strict=True))
        names = [str(agent) for agent in party.agents]
        return keys + conditions(self, names, [str(session[agent]) for agent in party.agents])

    def run(self, party, agents):
        binding = dict(zip(self.cast, agents, strict=True))
        line = f"run {party.name}({listing(binding[agent] for agent in party.agents)})"
        if party.granted and party in self.on_run_lines:
            line += f" keys {{{listing(substitute(key, binding) for key in party.granted)}}}"
        return line

    def scenario(self):
        if self.listed:
            return self.runs()
        return [self.run(party, self.honest) for party in self.parties if self.on_run_lines]

    def session(self, agents):
        return dict(zip(self.cast, agents, strict=True))


class SharedKeys(Dice):
    """A client with one branch that gets a key and one that uses a key, and a helpful server."""

    def __init__(self, rng, listed):
        super().__init__(rng, listed)
        self.form = self.pick(
            ["<Sym, {0}, {1}, {1}>"] * 2 + ["<Sym, f, {1}, {1}, {0}>", "<Priv, {0}, {1}>"]
        )

    def key(self, value, owner="X"):
        return self.form.format(value, owner)

    def wrapped(self, message, *keys):
        return f"{{{message}}}{self.pick(keys)}" if self.chance(0.5) else f"{{{message}}}"

    def getting(self):
        shared = ("k(X, S)", "c")
        return self.pick(
            [
                f"out new {{e}} {self.wrapped('e, X', 'pk(S)', 'sk(X)', *shared)}",
                f"out new {{e}} {self.wrapped('e, X', 'pk(S)', *shared)}."
                f" in {self.wrapped(self.key('e'), 'pk(X)', *shared)}",
                f"in pat {{e}} {self.wrapped(self.key('e'), 'pk(X)', 'sk(S)', *shared)}",
                f"out new {{e}} {self.wrapped(self.key('e'), 'pk(S)', *shared)}",
            ]
        )

    def using(self):
        value = f"in pat {{w}} {self.wrapped('w, X', 'k(X, S)', 'sk(X)', 'sk(S)', 'c')}"
        key = self.key("w")
        return self.pick(
            [
                f"{value}. out new {{s}} {{s}}{key}",
                f"{value}. out new {{s}} {{{{s}}{key}}}pk(S)",
                f"{value}. in pat {{s}} {{s}}{key.replace('Priv', 'Pub')}",
            ]
        )

    def serving(self):
        asked = self.wrapped("v, X", "pk(S)", "k(X, S)", "sk(X)", "c")
        answers = [
            self.wrapped(self.key("v"), "pk(X)", "k(X, S)", "c"),
            self.wrapped(self.key("v"), "pk(Y)", "k(Y, S)"),
            self.wrapped("v, X", "sk(S)", "k(X, S)"),
        ]
        return self.pick(
            [
                *(f"in pat {{v, X}} {asked}. out {answer}" for answer in answers),
                "in pat {Ψ} {Ψ}pk(S). out {{Ψ}pk(Y)}pk(Z)",
                "in pat {Ψ, X} {X, {Ψ}k(X, S)}. out {{Ψ}k(Y, S)}k(Z, S)",
            ]
        )

    def text(self):
        client = self.pick(["({}) || ({})"] * 3 + ["{}. {}"]).format(self.getting(), self.using())
        serving = self.serving()
        parameters = ["S", *(name for name in "YZ" if f"({name}" in serving)]
        arguments = ["B", *(self.pick(["A", "E", "E"]) for _ in parameters[1:])]
        where = conditions(self, parameters, arguments)
        if "Z" in parameters and not self.listed and self.chance(0.6):
            where, arguments = " where (Y != Z)", ["B", "A", "E"]
        keys = f" keys {{{self.key('w')}}}" if self.chance(0.08) else ""
        lines = [
            "agents A, B\ndishonest E\nnonces c, f",
            f"role Client(X, S){keys}{conditions(self, ['X', 'S'], ['A', 'B'])} =\n    {client}",
            f"role Server({listing(parameters)}){where} =\n    {serving}",
        ]
        if self.listed or self.chance(0.3):
            given = f" keys {{{self.key('f', 'A')}}}\npublic f" if self.chance(0.25) else ""
            lines += [f"run Client(A, B){given}", f"run Server({listing(arguments)})"]
        if self.listed and self.chance(0.3):
            lines.append(self.pick(["run Client(A, B)", f"run Server({listing(arguments)})"]))
        claims = ["secret s in Client", "secret e in Client", f"secret {self.key('e')} in Client"]
        claims.append(self.pick(["never knows(c)", "never done(Client) and not started(Server)"]))
        lines += [f"claim c{number}: {claim}" for number, claim in enumerate(claims, 1)]
        return "\n".join(lines) + "\n"
