"""The check: search for attacks, replay them, and give every claim an honest verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from splc.backend import Checker, Progress, Reached, find_backend
from splc.checking.cuts import beyond_cuts
from splc.checking.export import backend_for, write_model
from splc.checking.listed import is_attacked_as_listed, past_listed_runs
from splc.checking.liveness import Liveness
from splc.checking.operations import with_second_opinion
from splc.checking.outcomes import Outcome, Rejected, Unproved
from splc.checking.results import ClaimResult, Result
from splc.checking.suspects import beyond, holding, met, replayed
from splc.checking.unbounded import Unbounded
from splc.checking.updates import Begun, Pending, Update, collect
from splc.checking.wording import ANY_NUMBER, NOT_SEARCHED, count, grounds
from splc.compilation import Compilation, compile
from splc.errors import Diagnostic, InputError, LimitError
from splc.explain.proofs import Proof
from splc.explain.trace import Attack
from splc.frontends import rewritten
from splc.options import Options
from splc.rewriting.threats import never_leaks
from splc.spec.claims import Claim, Reachable, subjects_of
from splc.spec.model import Specification

FALLBACK = "snakes"
# Most attacks need no more runs than this. They are searched before any long proof.
_FEW_RUNS = 2
_Outcomes = Callable[[Unbounded, list[Claim]], Iterator[tuple[Claim, Outcome]]]


@dataclass(frozen=True)
class Share:
    """A part of a check: some of its claims, or None for all.

    The share that `warns` gives the warnings which belong to no one verdict.
    """

    claims: tuple[str, ...] | None = None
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
        self._liveness = Liveness(compilation, lambda: self._unbounded)
        self._proofs: dict[str, Proof] = {}
        self._cleared: dict[int | None, set[str]] = {}
        self._unproved: dict[str, str] = {}
        self._excused: dict[str, dict[str, int]] = {}
        self.undecided = {
            claim.name: ClaimResult.of(claim, "unknown", grounds(compilation, claim, NOT_SEARCHED))
            for claim in compilation.claims
        }

    @cached_property
    def _unbounded(self) -> Unbounded:
        return Unbounded(self._compilation)

    def search(self) -> Iterator[Update]:
        stage = whole = self._compilation
        if whole.scenario.bound is None:
            yield from self._attack(whole)
        else:
            bound, few = whole.scenario.bound, min(_FEW_RUNS, whole.scenario.bound)
            if whole.options.backend != Options.backend:
                yield from self._bounded(1, few)
            yield from self._settle(Unbounded.first_outcomes)
            if whole.options.backend == Options.backend:
                yield from self._bounded(1, few)
            yield from self._settle(Unbounded.last_outcomes)
            yield from self._bounded(min(few + 1, bound), bound)
        yield from map(self._decide, [r for r in self.undecided.values() if r.attack])
        yield from self._conclude_rest(stage)
        if self._share.warns:
            yield from self._liveness.warnings(stage)

    def _bounded(self, lowest: int, highest: int) -> Iterator[Update]:
        """Rising bounds, so that an attack has the fewest runs."""
        for bound in range(lowest, highest + 1):
            if self.undecided or not self._liveness.all_finish(self._share.warns):
                stage = self._compilation.with_bound(bound)
                yield Progress(f"at most {count(bound, 'run')}")
                yield from self._attack(stage)
                if bound >= min(_FEW_RUNS, highest):
                    yield from self._conclude_proved(stage)
                yield from self._searched(stage, bound)

    def _attack(self, stage: Compilation) -> Iterator[Update]:
        claims = {name: result.claim for name, result in self.undecided.items()}
        asked = {
            name for name, claim in claims.items() if not isinstance(claim.property, Reachable)
        }
        asked -= {*self._proofs, *self._cleared.get(stage.scenario.bound, ())}
        goals = [goal for goal in stage.goals if goal.name in asked] if asked else []
        self._cleared[stage.scenario.bound] = asked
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

    def _settle(self, outcomes: _Outcomes) -> Iterator[Update]:
        """What can be said with no bound."""
        claims = [result.claim for result in self.undecided.values()]
        for claim, outcome in outcomes(self._unbounded, claims) if claims else ():
            yield from self._take(claim, outcome)

    def _take(self, claim: Claim, outcome: Outcome) -> Iterator[Update]:
        whole, name = self._compilation, claim.name
        if isinstance(outcome, Unproved):
            self._unproved[name] = outcome.reason
        elif isinstance(outcome, Rejected):
            bug = f"internal error, a bug in splc: a proof of {name} was rejected: {outcome.reason}"
            self._unproved[name] = bug
            yield Diagnostic(bug, claim.span, doubt=True)
        elif isinstance(outcome, Attack):
            result = met(whole, claim, outcome)
            if flags := beyond(whole, result):
                self._excused[name] = flags
            elif len(outcome.runs) <= (whole.scenario.bound or 0) and self._is_ours(outcome):
                yield self._decide(result)
            else:
                yield self._fall_back(result)
        elif is_attacked_as_listed(whole, claim):
            self._unproved[name] = "the file's listed runs have an attack on it"
        else:
            self._proofs[name] = outcome
            if not claim.partial and self._liveness.is_witnessed(claim):
                yield self._decide(self._proved(claim))

    def _is_ours(self, attack: Attack) -> bool:
        """Another checker gets its turn at an attack, and so does one with fewer copies."""
        options = self._compilation.options
        return options.backend == Options.backend and attack.copies == options.copies

    def _proved(self, claim: Claim) -> ClaimResult:
        result = ClaimResult.of(claim, "proved", grounds(self._compilation, claim, ANY_NUMBER))
        return replace(result, proof=self._proofs[claim.name])

    def _conclude_proved(self, stage: Compilation) -> Iterator[Update]:
        spec, bound = stage.specification, stage.scenario.bound or 0
        claims = (result.claim for result in self.undecided.values())
        proved = [self._proved(c) for c in claims if c.name in self._proofs and not c.partial]
        # Once a run of each role has not been enough to reach a claim, it is more likely vacuous.
        if bound <= max(_FEW_RUNS, len(spec.roles)) and not spec.rewrites.obstacle:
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
            for claim, outcome in past_listed_runs(stage, claims):
                yield from self._take(claim, outcome)
        for result in list(self.undecided.values()):
            yield self._decide(self._past_cuts(stage, result.claim) or self._hold(stage, result))

    def _past_cuts(self, stage: Compilation, claim: Claim) -> ClaimResult | None:
        """An attack that a bound other than the number of runs has kept from the search."""
        for looser, reached in () if claim.name in self._proofs else beyond_cuts(stage, claim):
            result = replayed(looser, claim, reached)
            if not (result.attack and (flags := beyond(stage, result))):
                return result
            self._excused[claim.name] = flags
            break
        return None

    def _hold(self, stage: Compilation, searched: ClaimResult) -> ClaimResult:
        claim = searched.claim
        reason = claim.partial or self._why_unproved(claim)
        held = replace(searched.on(grounds(stage, claim)), verdict="holds", detail="")
        held = replace(held, unproved=reason, warnings=tuple(_partly_checked(claim)))
        flags = self._excused.get(claim.name)
        if flags:
            return holding(held, flags)
        return replace(held, warnings=(*held.warnings, *_no_old_run(stage, claim)))

    def _why_unproved(self, claim: Claim) -> str:
        if self._compilation.scenario.bound is None:
            return "only the listed runs were checked; --runs tries a proof"
        return self._unproved.get(claim.name, "splc has no proofs for this kind of claim")

    def _fall_back(self, result: ClaimResult) -> Pending:
        self.undecided[result.name] = result
        return Pending(result)

    def _decide(self, result: ClaimResult) -> ClaimResult:
        del self.undecided[result.name]
        return result


def _leakless(stage: Compilation, claim: Claim) -> str:
    is_idle = stage.scenario.bound is None and never_leaks(stage.specification, claim)
    return "none of its leaks can happen among the listed runs" if is_idle else ""


def _no_old_run(stage: Compilation, claim: Claim) -> Iterator[Diagnostic]:
    leaks = (leak for subject in subjects_of([claim]) for leak in subject.threat.leaks)
    if stage.scenario.bound == 1 and (old := next((o for o in leaks if o.when == "old"), None)):
        message = f"`{old}` leaks nothing against claim `{claim.name}`, as only one run takes part"
        yield Diagnostic(message, claim.span, "check with --runs 2 or more", doubt=True)


def _partly_checked(claim: Claim) -> Iterator[Diagnostic]:
    if claim.partial and claim.expect != "holds":
        message = f"{claim.name} holds only as far as splc can check it: {claim.partial}"
        yield Diagnostic(message, claim.span, "to accept that, expect it to hold", doubt=True)
