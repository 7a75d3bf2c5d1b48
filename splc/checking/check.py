"""The check: search for attacks, replay them, and give every claim an honest verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from splc.backend import Checker, Progress, Reached, find_backend
from splc.checking.cuts import beyond_cuts
from splc.checking.export import backend_for, write_model
from splc.checking.liveness import Liveness
from splc.checking.operations import with_second_opinion
from splc.checking.proof import Proofs
from splc.checking.results import ClaimResult, Result
from splc.checking.suspects import beyond, holding, replayed
from splc.checking.unbounded import attacks_met, attempt, past_listed_runs
from splc.checking.updates import Begun, Pending, Update, collect
from splc.checking.wording import ANY_NUMBER, NOT_SEARCHED, count, grounds
from splc.compilation import Compilation, compile
from splc.errors import Diagnostic, InputError, LimitError
from splc.frontends import rewritten
from splc.options import Options
from splc.records import dataclass
from splc.rewriting.threats import never_leaks
from splc.spec.claims import Claim, Reachable
from splc.spec.model import Specification

FALLBACK = "snakes"
# Most leaks need no more runs than this, and searching them costs less than a proof that fails.
_PROVE_AFTER = 2


@dataclass(frozen=True)
class Share:
    """A part of a check: some of its claims, at the bounds from `lowest` to `highest`.

    None stands for all the claims, and for the check's own bound. The share that `warns` gives
    the warnings which belong to no one verdict.
    """

    claims: tuple[str, ...] | None = None
    lowest: int = 1
    highest: int | None = None
    warns: bool = True


WHOLE = Share()


def check(specification: Specification, options: Options | None = None) -> Result:
    """Check the claims in this process. Raises `InputError` for options that do not fit."""
    options = options or Options()
    specification = rewritten(specification, options)
    return collect(specification, updates(specification, options))


def updates(specification: Specification, options: Options) -> Iterator[Update]:
    """The check as it goes."""
    return _updates(compile(specification, options), WHOLE, _write)


def verdicts(
    specification: Specification, options: Options, share: Share = WHOLE
) -> Iterator[Update]:
    """`updates` for a share of a check, whose model is written elsewhere."""
    compilation = compile(specification, options)
    if share.claims is not None:
        claims = tuple(claim for claim in compilation.claims if claim.name in share.claims)
        compilation = replace(compilation, claims=claims)
    return _updates(compilation, share, lambda *_: iter(()))


def _write(backend: Checker, compilation: Compilation) -> Iterator[Diagnostic]:
    if compilation.options.output is None and backend.embedded:
        return
    where = ""
    try:
        written = write_model(backend, compilation)
    except LimitError as error:
        if compilation.scenario.bound is None:
            raise
        # Fewer runs may still show an attack.
        yield Diagnostic(f"no model was written: {error}")
    else:
        yield from map(Diagnostic, written.remarks)
        where = f" its model is in {written.paths[0].parent}, and"
    if missing := backend.missing(compilation.options):
        yield Diagnostic(f"{missing};{where} SNAKES checks instead")


def _updates(
    compilation: Compilation,
    share: Share,
    write: Callable[[Checker, Compilation], Iterator[Diagnostic]],
) -> Iterator[Update]:
    options, backend = compilation.options, backend_for(compilation)
    if not isinstance(backend, Checker):
        raise InputError.of(f"the {options.backend} back end only exports", hint="use splc.export")
    missing = backend.missing(options)
    if missing and not options.fallback:
        raise InputError.of(missing, hint="install it, or leave out --no-fallback to use SNAKES")
    checker = find_backend(FALLBACK) if missing else backend
    assert isinstance(checker, Checker)
    run = _Check(compilation, checker, share)
    yield Begun(FALLBACK if missing else options.backend, tuple(run.undecided.values()))
    if share.warns:
        yield from _warnings_of(compilation.specification, options)
    try:
        yield from write(backend, compilation)
        yield from with_second_opinion(compilation, run.search(), verdicts)
        return
    except LimitError as error:
        reason = str(error)
    except MemoryError:
        reason = "the memory limit was reached"
    if share.warns and not run.undecided:
        yield Diagnostic(f"whether every run can finish is not known: {reason}")
    yield from (result.given_up(reason) for result in run.undecided.values())


def _warnings_of(spec: Specification, options: Options) -> Iterator[Diagnostic]:
    """A doubt about a claim that is not checked doubts no verdict."""
    chosen = {claim.span for claim in options.chosen(spec.claims)}
    others = {claim.span for claim in spec.claims if claim.span} - chosen
    return (each for each in spec.warnings if not (each.doubt and each.span in others))


class _Check:
    """`undecided` has the verdict that each open claim gets if a limit is reached now."""

    def __init__(self, compilation: Compilation, checker: Checker, share: Share) -> None:
        self._compilation, self._checker, self._share = compilation, checker, share
        self._is_last = share.highest in (None, compilation.scenario.bound)
        self._liveness = Liveness(compilation)
        self._proofs = Proofs(compilation)
        self._tried: set[str] = set()
        self._excused: dict[str, dict[str, int]] = {}
        self.undecided = {
            claim.name: ClaimResult.of(claim, "unknown", grounds(compilation, claim, NOT_SEARCHED))
            for claim in compilation.claims
        }

    def search(self) -> Iterator[Update]:
        stage = whole = self._compilation
        if whole.scenario.bound is None:
            yield from self._attack(whole)
        else:
            first_proofs = min(_PROVE_AFTER, whole.scenario.bound)
            highest = self._share.highest or whole.scenario.bound
            for bound in range(self._share.lowest, highest + 1):
                stage = whole.with_bound(bound)
                yield Progress(f"at most {count(bound, 'run')}")
                if bound > _PROVE_AFTER:
                    yield from self._prove()
                yield from self._attack(stage)
                if bound >= first_proofs:
                    yield from self._prove()
                    yield from self._conclude_proved(stage)
                yield from self._searched(stage, bound)
        if not self._is_last:
            # A later share has the last word. This one has only found no attack.
            for result in list(self.undecided.values()):
                yield self._decide(replace(result, verdict="holds", attack=None))
            return
        yield from map(self._decide, [r for r in self.undecided.values() if r.attack])
        yield from self._conclude_rest(stage)
        if self._share.warns:
            yield from self._liveness.warnings(stage)

    def _attack(self, stage: Compilation) -> Iterator[Update]:
        claims = {name: result.claim for name, result in self.undecided.items()}
        goals = [
            goal
            for goal in stage.goals
            if goal.name in claims
            and goal.name not in self._proofs.found
            and not isinstance(claims[goal.name].property, Reachable)
        ]
        answered = 0
        for answer in self._checker.search(stage, goals) if goals else ():
            if isinstance(answer, Progress):
                yield answer
                continue
            answered += 1
            if isinstance(answer, Reached):
                yield self._decide(replayed(stage, claims[answer.goal.name], answer))
        if answered != len(goals):
            raise LimitError("the checker left a claim unanswered")

    def _searched(self, stage: Compilation, bound: int) -> Iterator[Update]:
        """An attack that a proof has met waits only while the search may find a shorter one."""
        for result in list(self.undecided.values()):
            if not result.attack:
                unknown = ClaimResult.of(result.claim, "unknown", grounds(stage, result.claim))
                detail = f"no attack with at most {count(bound, 'run')}"
                yield self._fall_back(replace(unknown, detail=detail, bound=bound))
            elif len(result.attack.runs) <= bound:
                yield self._decide(result)

    def _prove(self) -> Iterator[Update]:
        claims = [r.claim for r in self.undecided.values() if r.name not in self._tried]
        self._tried.update(claim.name for claim in claims)
        yield from attempt(self._proofs, claims)
        for attack in attacks_met(self._compilation, self._proofs, claims):
            if flags := beyond(self._compilation, attack):
                self._excused[attack.name] = flags
            else:
                yield self._fall_back(attack)

    def _conclude_proved(self, stage: Compilation) -> Iterator[Update]:
        spec, bound, found = stage.specification, stage.scenario.bound or 0, self._proofs.found
        proved = [
            replace(ClaimResult.of(c, "proved", grounds(stage, c, ANY_NUMBER)), proof=found[c.name])
            for c in (result.claim for result in self.undecided.values())
            if c.name in found and not c.partial
        ]
        # Once a run of each role has not been enough to reach a claim, it is more likely vacuous.
        if bound <= max(_PROVE_AFTER, len(spec.roles)) and not spec.rewrites.obstacle:
            detail = "whether any run reaches the claim is not known"
            yield from (self._fall_back(replace(r, detail=detail, bound=bound)) for r in proved)
        self._liveness.ask_ahead(stage, [result.claim for result in proved])
        for result in proved:
            if self._liveness.exists(stage, result.claim):
                yield self._decide(result)

    def _conclude_rest(self, stage: Compilation) -> Iterator[Update]:
        """The claims with no attack within the bounds, and no proof that says anything."""
        claims = [result.claim for result in self.undecided.values()]
        self._liveness.ask_ahead(stage, claims)
        for claim in claims:
            if why := self._liveness.stuck(stage, claim) or _leakless(stage, claim):
                searched = self.undecided[claim.name].on(grounds(stage, claim))
                vacuous = replace(searched, verdict="vacuous", detail=why)
                yield self._decide(self._past_cuts(stage, claim) or vacuous)
        if stage.scenario.bound is None:
            claims = [result.claim for result in self.undecided.values()]
            for found in past_listed_runs(stage, claims):
                if isinstance(found, Diagnostic):
                    yield found
                else:
                    self._excused[found.name] = beyond(stage, found)
        for result in list(self.undecided.values()):
            yield self._decide(self._past_cuts(stage, result.claim) or self._hold(stage, result))

    def _past_cuts(self, stage: Compilation, claim: Claim) -> ClaimResult | None:
        """An attack that a bound other than the number of runs has kept from the search."""
        for looser, reached in (
            () if claim.name in self._proofs.found else beyond_cuts(stage, claim)
        ):
            result = replayed(looser, claim, reached)
            if not (result.attack and (flags := beyond(stage, result))):
                return result
            self._excused[claim.name] = flags
            break
        return None

    def _hold(self, stage: Compilation, searched: ClaimResult) -> ClaimResult:
        claim = searched.claim
        reason = claim.partial or self._proofs.why_not(claim)
        held = replace(searched.on(grounds(stage, claim)), verdict="holds", detail="")
        held = replace(held, unproved=reason, warnings=tuple(_partly_checked(claim)))
        flags = self._excused.get(claim.name)
        return holding(held, flags) if flags else held

    def _fall_back(self, result: ClaimResult) -> Pending:
        self.undecided[result.name] = result
        return Pending(result)

    def _decide(self, result: ClaimResult) -> ClaimResult:
        del self.undecided[result.name]
        return result


def _leakless(stage: Compilation, claim: Claim) -> str:
    is_idle = stage.scenario.bound is None and never_leaks(stage.specification, claim)
    return "none of its leaks can happen among the listed runs" if is_idle else ""


def _partly_checked(claim: Claim) -> Iterator[Diagnostic]:
    if claim.partial and claim.expect != "holds":
        message = f"{claim.name} holds only as far as splc can check it: {claim.partial}"
        yield Diagnostic(message, claim.span, "to accept that, expect it to hold", doubt=True)
