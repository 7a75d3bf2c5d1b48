"""Flows whose every claim is under a threat."""

from splc.terms import AGENT, variables
from tests.generator.algebra import Powers, Sums
from tests.generator.plain import Plain


class Threatened:
    lengths = (1, 2, 2, 3)
    paper_style = 0.1
    sealing = 0.9

    def kinds(self):
        return [self.secret, self.secret, self.agreement, self.pick([self.secret, self.agreement])]

    def environment(self):
        return super().environment() if self.chance(0.3) else []

    def progress(self, party, terms):
        """`after N`, if the party has bound the terms' variables before its last step."""
        if not party.straight or self.chance(0.8):
            return ""
        needed = {str(var) for var in variables(*terms) if var not in party.agents}
        for number, step in enumerate(party.steps[:-1], 1):
            needed = {name for name in needed if name not in step}
            if not needed:
                return f" after {number}"
        return ""

    def threat(self, party):
        passive = self.chance(0.3)
        count = self.pick([0, 1, 1, 2] if passive else [1, 1, 2])
        leaks = ", ".join(self.leak(party) for _ in range(count))
        return " passively" * passive + f" despite {leaks}" * bool(leaks)

    def leak(self, party):
        held = [term for term in party.view.values() if term.args or term.sort != AGENT]
        if not held or self.chance(0.5):
            agent = self.pick(var for var in party.variables if var.sort == AGENT)
            return f"{self.pick(['', 'later '])}keys({agent})"
        keys = [party.spell(key) for key in self.long_term if party.spell(key)]
        return f"{self.pick(['', 'later ', 'old ', 'old '])}{self.pick([*held * 3, *keys[:1]])}"


class ThreatenedFlow(Threatened, Plain):
    def write_steps(self):
        self.converse()
        self.fill_up()


class ThreatenedPowers(Threatened, Powers):
    paper_style = 0


class ThreatenedSums(Threatened, Sums):
    paper_style = 0
