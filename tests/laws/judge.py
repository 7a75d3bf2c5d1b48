"""Checks a generated file and its variants, and holds their verdicts against the laws."""

import traceback
from collections import Counter
from dataclasses import dataclass, field

import splc
from splc.printing.msr import to_msr
from splc.printing.spec import to_spec
from tests.laws import samples as s

# None of these mends an attack.
HARDER = (s.VARIABLE, s.COPIES, s.SPIES, s.UNTYPED, s.LEAKS, s.WHERE, s.RUNS)
# None of these changes a verdict.
NEUTRAL = (s.RENAMING, s.LETS, s.STATEMENTS, s.BRANCHES, s.FACTS, s.TO_SPEC, s.TO_MSR)
# A proof covers any number of runs and copies, so a claim with an attack is not proved with fewer.
FEWER = "one run and one copy"
PRINTERS = {s.TO_SPEC: ("spec", to_spec), s.TO_MSR: ("msr", to_msr)}
TIMEOUT = 60.0


@dataclass
class Tally:
    """`counts` is keyed by a law, `files` or `claims`, and an outcome. `faults` are in words."""

    counts: Counter = field(default_factory=Counter)
    faults: list = field(default_factory=list)


class Unprintable(Exception):
    """A printer has refused, by name, what its language cannot say."""


class Trial:
    def __init__(self, suffix, seed, timeout):
        self.sample, self.timeout = s.FORMATS[suffix](suffix, seed), timeout
        self.rng, self.tally = self.sample.random("laws"), Tally()
        self.written = self.sample.text(()), self.sample.options(())
        self.results = {}

    def run(self):
        try:
            self.results = self.check(())
        except splc.InputError:
            self.tally.counts["files", "refused"] += 1
            return
        except Exception:
            self.fault((), traceback.format_exc(limit=-3))
            return
        self.tally.counts["files", "checked"] += 1
        self.tally.counts.update(("claims", result.verdict) for result in self.results.values())
        self.try_law(self.neutral(), list(self.results))
        attacked = [claim for claim, result in self.results.items() if result.verdict == "attack"]
        if attacked:
            self.try_law(self.harder(attacked), attacked)
        larger = [claim for claim in attacked if self.needs_more_than_one(claim)]
        if larger:
            self.try_law((FEWER,), larger)

    def needs_more_than_one(self, claim):
        options = self.written[1]
        several = options["runs"] and len(self.results[claim].attack.runs) > 1
        return several or options.get("copies", 1) > 1

    def has_effect(self, change):
        return (self.sample.text((change,)), self.sample.options((change,))) != self.written

    def neutral(self):
        """Most of them at once. A printer could hide a reader's fault, so some files have none."""
        changes = [c for c in NEUTRAL if c not in PRINTERS and self.rng.random() < 0.75]
        printer = self.rng.choice(self.sample.printers())
        return (*filter(self.has_effect, changes), *printer)

    def harder(self, attacked):
        """Only two at once, since an attack that one change adds hides one that another loses."""
        if any(map(self.sample.grows, attacked)) and self.rng.random() < 0.7:
            return (s.VARIABLE,)
        changes = [c for c in HARDER if c != s.VARIABLE and self.has_effect(c)]
        weights = [3 if change in (s.COPIES, s.SPIES, s.UNTYPED) else 1 for change in changes]
        return tuple(dict.fromkeys(self.rng.choices(changes, weights, k=2)))

    def try_law(self, made, claims):
        """After a failure, blame each change that fails alone, or else all of them together."""
        if not made:
            return
        outcome, what = self.outcome(made, claims)
        if outcome == "cannot be printed":
            self.tally.counts[made[-1], outcome] += 1
            self.try_law(made[:-1], claims)
        elif outcome != "BROKEN":
            self.tally.counts.update((change, outcome) for change in made)
        else:
            before = len(self.tally.faults)
            for change in made if len(made) > 1 else ():
                self.try_law((change,), claims)
            if len(self.tally.faults) == before:
                self.fault(made, what)

    def outcome(self, made, claims):
        try:
            found = self.check(made, claims)
        except Unprintable:
            return "cannot be printed", ""
        except splc.InputError as error:
            return "BROKEN", f"the variant is refused: {error}"
        except Exception:
            return "BROKEN", traceback.format_exc(limit=-3)
        outcome = "kept"
        for claim in claims:
            old = self.results[claim].verdict
            new = found[claim].verdict if claim in found else "missing"
            if _met_a_limit(self.results[claim]) or _met_a_limit(found.get(claim)):
                outcome = "met a limit"
            elif not _may_follow(old, new, made):
                return "BROKEN", f"{claim}: {old} became {new}"
        return outcome, ""

    def variant(self, made):
        """The suffix, the text and the options."""
        suffix, text, options = (
            self.sample.suffix,
            self.sample.text(made),
            self.sample.options(made),
        )
        if FEWER in made:
            options |= {"runs": options["runs"] and 1, "copies": 1}
        for printer in (change for change in made if change in PRINTERS):
            read = splc.parse(splc.Source(f"law.{suffix}", text), splc.Options(**options))
            suffix, write = PRINTERS[printer]
            try:
                text = write(read)
            except splc.InputError as error:
                raise Unprintable from error
            options = {key: options[key] for key in ("runs", "copies") if key in options}
        return suffix, text, options

    def check(self, made, claims=None):
        suffix, text, options = self.variant(made)
        spec = splc.parse(splc.Source(f"law.{suffix}", text), splc.Options(**options))
        known_as = {claim.name: self.sample.claim(claim.name, made) for claim in spec.claims}
        chosen = tuple(name for name, claim in known_as.items() if claim in (claims or ()))
        result = splc.check(spec, splc.Options(**options, claims=chosen, timeout=self.timeout))
        said = [claim.detail for claim in result.claims] + [w.message for w in result.warnings]
        for words in said:
            assert "internal error" not in words and "bug in splc" not in words, words
        return {known_as[claim.name]: claim for claim in result.claims}

    def fault(self, made, what):
        law = " with ".join(made) or "the file itself"
        self.tally.counts[law, "BROKEN"] += 1
        shown = dict.fromkeys([(), tuple(change for change in made if change not in PRINTERS)])
        files = "".join(f"# {self.sample.options(m)}\n{self.sample.text(m)}" for m in shown)
        self.tally.faults.append(f"seed {self.sample.seed}, {law}: {what}\n{files}")


def _met_a_limit(result):
    """A proof has a detail if time ran out before it was known whether the claim is vacuous."""
    if result is None:
        return False
    return result.verdict == "unknown" or (result.verdict == "proved" and bool(result.detail))


def _may_follow(old, new, made):
    """With more copies a run has more to do before it is done, so the bound may hide the attack.

    Every other change must leave an attack as it is, which is more than not proving the claim.
    """
    if FEWER in made or s.COPIES in made:
        return new in ("attack", "holds", "vacuous")
    return new == old


def examine(suffix, seeds, timeout=TIMEOUT):
    """A tally for each seed, as soon as it is known."""
    for seed in seeds:
        trial = Trial(suffix, seed, timeout)
        trial.run()
        yield trial.tally
