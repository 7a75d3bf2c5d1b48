"""What surrounds a flow: its runs, what is left from an earlier session, and the spies."""

from splc.terms import (
    AGENT,
    CIPHER,
    NONCE,
    PAIR,
    TEXT,
    Name,
    substitute,
    subterms,
    variables,
)
from tests.generator.flow import Flow
from tests.generator.party import E, action, listing


class Setting(Flow):
    SPIES = (*(f"Spy{n}" for n in range(1, 7)), "SpySign", "SpyVerify", "SpyHash", "SpyFresh")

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
        return f"run {party.name}({listing(arguments)})" + bool(keys) * (
            f" keys {{{listing(keys)}}}"
        )

    def scenario(self):
        return self.runs() if self.listed else []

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
                if isinstance(name, Name) and name.sort not in (AGENT, TEXT):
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
        parts = [part for part in subterms(*self.flow) if part.family in (CIPHER, PAIR)]
        if not parts or self.chance(0.5):
            return self.pick(general)
        part = substitute(self.pick(parts), binding)
        free = list(variables(part))
        if free and self.chance(0.5):
            return f"{action('in', free, part)}. out {self.pick(free)}"
        if self.chance(0.5):
            return action("out", free, part)
        return ". ".join([*(action("in", [var], var) for var in free), f"out {part}"])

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
