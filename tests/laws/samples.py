"""One generated file of each format, which can be written again with any set of changes."""

import random
import re
from copy import deepcopy

from tests import narrations
from tests.laws import changes
from tests.laws.protocols import Generator
from tests.laws.writers import Msr, Spdl, Spec

SPIES, LEAKS, RUNS, COPIES = "more spies", "more leaks", "more runs", "more copies"
UNTYPED, WHERE, VARIABLE = "--untyped", "one `where` less", "one more variable"
RENAMING, LETS = "renaming", "writing a `let` out"
STATEMENTS, BRANCHES, FACTS = "reordering statements", "reordering branches", "reordering facts"
TO_SPEC, TO_MSR = "--to-spec", "--to-msr"

_THREATS = ("later-keys", "own-keys", "old-secrets")
_ON_PROTOCOLS = {
    SPIES: changes.more_spies,
    LEAKS: changes.more_leaks,
    RUNS: changes.more_runs,
    WHERE: changes.one_where_less,
    VARIABLE: changes.one_more_variable,
    BRANCHES: changes.reorder_branches,
    LETS: changes.write_lets_out,
    RENAMING: changes.rename,
}


class Sample:
    """A change draws its own random numbers, so it is the same alone as among others."""

    def __init__(self, suffix, seed, has_threats):
        self.suffix, self.seed = suffix, seed
        rng = self.random("options")
        threats = rng.sample(_THREATS, 2)
        self.passive = not has_threats and rng.random() < 0.2
        self.untyped = rng.random() < 0.15
        self.despite = (threats[0],) if not has_threats and rng.random() < 0.25 else ()
        self.spare_threat = (threats[1],) if not has_threats or rng.random() < 0.3 else ()

    def random(self, purpose):
        return random.Random(f"{self.suffix} {self.seed} {purpose}")

    def order(self, change, made):
        rng = self.random(change)
        return lambda items: rng.sample(items, len(items)) if change in made else items

    def printers(self):
        """The choices, each of one printer or none."""
        return [(), (), (TO_SPEC,), (TO_MSR,)]

    def options(self, made):
        """The keywords of `splc.Options`."""
        return {
            "runs": 3 if RUNS in made else 2,
            "untyped": self.untyped or UNTYPED in made,
            "passive": self.passive and SPIES not in made,
            "despite": self.despite + self.spare_threat * (LEAKS in made),
        }


class Roles(Sample):
    def __init__(self, suffix, seed):
        self.writer = {"spec": Spec, "msr": Msr, "spdl": Spdl}[suffix]
        straight = self.writer is Spdl
        super().__init__(suffix, seed, has_threats=not straight)
        self.protocol = Generator(self.random("protocol"), straight).protocol()
        self.copies = self.random("copies").choice([1, 2]) if self.is_replicated() else None

    def is_replicated(self):
        return any(arm.replicated for role in self.protocol.roles for arm in role.process.branches)

    def text(self, made):
        protocol = deepcopy(self.protocol)
        for change, make in _ON_PROTOCOLS.items():
            if change in made:
                make(protocol, self.random(change))
        return self.writer(protocol, self.order(STATEMENTS, made), self.order(FACTS, made)).text()

    def printers(self):
        if self.writer is not Spdl:
            return super().printers()
        # A `.spec` cannot say a `Commit`, so the few files that have none go to that printer.
        commits = any(claim.partner for claim in self.protocol.claims)
        return [(), (TO_MSR,)] if commits else [(TO_SPEC,)]

    def options(self, made):
        options = super().options(made)
        if self.protocol.runs:
            options["runs"] = None
        if self.writer is Spdl and self.protocol.uses("xor"):
            options["treat"] = ("XOR=xor",)
        if self.copies:
            options["copies"] = self.copies + (COPIES in made)
        return options

    def claim(self, name, made):
        """What a claim is called in every variant."""
        return re.search(r"(secret|agree)\d$", name)[0]

    def grows(self, claim):
        """Whether this claim is an agreement that gets one more variable."""
        return any(each.name == claim and each.spare_variable for each in self.protocol.claims)


class Narration(Sample):
    """A narration has no branches and no `let`, so its changes are made on the text."""

    def __init__(self, suffix, seed):
        super().__init__(suffix, seed, has_threats=False)
        rng = self.random("protocol")
        # A guessable secret is never proved, and has a claim for each part that holds it.
        form = rng.choice([form for form in narrations.FORMS if form != "guessing"])
        self.parts = narrations.parts(seed, form)
        self.parts.goals = rng.sample(self.parts.goals, 2)
        if form != "pseudonyms" and rng.random() < 0.5:
            # Most random narrations are broken, so half of them get secure channels.
            self.parts.actions = [line.replace(" -> ", " *->* ") for line in self.parts.actions]
        names = [
            "A",
            "B",
            "s",
            "N1",
            "N2",
            "N3",
            "X",
            "Y",
            "K1",
            "K2",
            "C",
            "g",
            "h",
            "key",
            "link",
        ]
        letters = self.random(RENAMING).sample("abcdefghjklmnopqrstuvwxyz", len(names))
        self.spelling = {
            name: (letter.upper() if name[0].isupper() else letter) + "7"
            for name, letter in zip(names, letters, strict=True)
        }

    def text(self, made):
        parts, order = self.parts, self.order(STATEMENTS, made)
        goals = [self.grown(goal) if VARIABLE in made else goal for goal in parts.goals]
        knowledge = [f"{role}: {','.join(order(known))}" for role, known in parts.knowledge.items()]
        text = narrations.text(
            "\n".join(parts.actions),
            "\n".join(order(goals)),
            "; ".join(order(knowledge)) + " where A!=B" * (WHERE not in made),
            "; ".join(order(parts.types)),
        )
        return _respelt(text, self.spelling) if RENAMING in made else text

    def grown(self, goal):
        start, _, agreed = goal.partition(" on ")
        spare = [value for value in self.parts.shared if value != agreed]
        if not agreed or not spare:
            return goal
        rng = self.random(VARIABLE)
        return f"{start} on {','.join(rng.sample([agreed, rng.choice(spare)], 2))}"

    def claim(self, name, made):
        if RENAMING in made:
            name = _respelt(name, {new: old for old, new in self.spelling.items()})
        return re.search(r"secret_for_[AB]|[AB](?=_(weakly_)?authenticates)", name)[0]

    def grows(self, claim):
        return not claim.startswith("secret") and len(self.parts.shared) > 1


def _respelt(text, spelling):
    return re.sub(r"[A-Za-z0-9]+", lambda word: spelling.get(word[0], word[0]), text)


FORMATS = {"spec": Roles, "spdl": Roles, "AnB": Narration, "msr": Roles}
