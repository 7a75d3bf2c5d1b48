"""The check: search for attacks, replay them, and give every claim an honest verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from splc.backend import Checker, Progress, Reached, find_backend
from splc.checking.export import backend_for, write_model
from splc.checking.liveness import Liveness
from splc.checking.proof import Proofs
from splc.checking.results import ClaimResult, Result
from splc.checking.updates import Begun, Pending, Update, collect
from splc.checking.wording import ANY_NUMBER, NOT_SEARCHED, count, grounds
from splc.compilation import Compilation, compile
from splc.errors import Diagnostic, InputError, LimitError, ReplayError
from splc.frontends import rewritten
from splc.options import Options
from splc.replay.attack import confirm
from splc.replay.trace import Attack
from splc.spec.claims import Claim, Reachable
from splc.spec.model import Specification

FALLBACK = "snakes"
# Most leaks need no more runs than this, and searching them costs less than a proof that fails.
_PROVE_AFTER = 2


def check(specification: Specification, options: Options | None = None) -> Result:
    """Check the claims in this process. Raises `InputError` for options that do not fit."""
    options = options or Options()
    specification = rewritten(specification, options)
    return collect(specification, updates(specification, options))


def updates(specification: Specification, options: Options, lowest: int = 1) -> Iterator[Update]:
    """The check as it goes. Under `--runs` it searches the bounds from `lowest` up."""
    return _updates(compile(specification, options), lowest, _write)


def verdicts(specification: Specification, options: Options, lowest: int = 1) -> Iterator[Update]:
    """`updates` for a part of a check, whose model is written elsewhere."""
    return _updates(compile(specification, options), lowest, lambda *_: iter(()))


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
    lowest: int,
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
    run = _Check(compilation, checker)
    yield Begun(FALLBACK if missing else options.backend, tuple(run.undecided.values()))
    yield from compilation.specification.warnings
    try:
        yield from write(backend, compilation)
        yield from run.search(lowest)
        return
    except LimitError as error:
        reason = str(error)
    except MemoryError:
        reason = "the memory limit was reached"
    yield from run.give_up(reason)


class _Check:
    def __init__(self, compilation: Compilation, checker: Checker) -> None:
        self._compilation, self._checker = compilation, checker
        self._liveness = Liveness(compilation)
        self._proofs = Proofs(compilation)
        self.undecided = {
            claim.name: ClaimResult.of(claim, "unknown", grounds(compilation, claim, NOT_SEARCHED))
            for claim in compilation.claims
        }

    def search(self, lowest: int) -> Iterator[Update]:
        stage = whole = self._compilation
        if whole.scenario.bound is None:
            yield from self._attack(whole)
        else:
            for bound in range(lowest, whole.scenario.bound + 1):
                stage = whole.with_bound(bound)
                yield Progress(f"at most {count(bound, 'run')}")
                if bound > _PROVE_AFTER:
                    yield from self._prove()
                yield from self._attack(stage)
                if bound >= min(_PROVE_AFTER, whole.scenario.bound):
                    yield from self._prove()
                    yield from self._conclude_proved(stage)
                for name, result in self.undecided.items():
                    self.undecided[name] = replace(
                        result.on(grounds(stage, result.claim)),
                        detail=f"no attack with at most {count(bound, 'run')}",
                        bound=bound,
                    )
                    yield Pending(self.undecided[name])
        self._liveness.ask_ahead(stage, [result.claim for result in self.undecided.values()])
        for result in list(self.undecided.values()):
            searched = result.on(grounds(stage, result.claim))
            stuck = self._liveness.stuck(stage, result.claim)
            if stuck:
                yield self._decide(replace(searched, verdict="vacuous", detail=stuck))
            else:
                yield from self._hold(searched)
        yield from self._liveness.warnings(stage)

    def _prove(self) -> Iterator[Diagnostic]:
        """A rejected proof is a bug, and after a bug no verdict is beyond doubt."""
        for rejection in self._proofs.attempt([r.claim for r in self.undecided.values()]):
            yield replace(rejection, doubt=True)

    def _hold(self, searched: ClaimResult) -> Iterator[Update]:
        """No attack is within the bound. A proof that failed may have met one beyond it."""
        claim = searched.claim
        reason = claim.partial or self._proofs.why_not(claim)
        if claim.partial and claim.expect != "holds":
            message = f"{claim.name} holds only as far as splc can check it: {claim.partial}"
            yield Diagnostic(message, claim.span, "to accept that, expect it to hold", doubt=True)
        for suspect in self._proofs.suspects(claim):
            try:
                runs = len(_confirmed(self._compilation, claim, suspect).runs)
            except ReplayError:
                continue
            reason = f"it has an attack with {count(runs, 'run')}"
            hint = f"--runs {runs} shows it"
            message = f"{claim.name} holds at this bound, but {reason}"
            yield Diagnostic(message, claim.span, hint, doubt=True)
            break
        yield self._decide(replace(searched, verdict="holds", detail="", unproved=reason))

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

    def _conclude_proved(self, stage: Compilation) -> Iterator[Update]:
        found = self._proofs.found
        results = [r for r in self.undecided.values() if r.name in found and not r.claim.partial]
        self._liveness.ask_ahead(stage, [result.claim for result in results])
        for result in results:
            proof = self._proofs.found[result.name]
            if self._liveness.exists(stage, result.claim):
                unbounded = grounds(stage, result.claim, ANY_NUMBER)
                proved = ClaimResult.of(result.claim, "proved", unbounded)
                yield self._decide(replace(proved, proof=proof))

    def _decide(self, result: ClaimResult) -> ClaimResult:
        del self.undecided[result.name]
        return result

    def give_up(self, reason: str) -> Iterator[Update]:
        if not self.undecided:
            yield Diagnostic(f"whether every run can finish is not known: {reason}")
        for result in self.undecided.values():
            yield replace(result, detail="; ".join(filter(None, (reason, result.detail))))


def replayed(stage: Compilation, claim: Claim, reached: Reached) -> ClaimResult:
    """An `attack` if replay confirms what the checker reached, and otherwise `unknown`."""
    result = ClaimResult.of(claim, "unknown", grounds(stage, claim))
    try:
        attack = _confirmed(stage, claim, reached)
    except ReplayError as error:
        detail = f"internal error, a bug in splc: replay rejects the checker's trace: {error}"
        return replace(result, detail=detail)
    return replace(result, verdict="attack", attack=attack, bound=stage.scenario.bound)


def _confirmed(stage: Compilation, claim: Claim, reached: Reached) -> Attack:
    spec, copies = stage.specification, reached.copies or stage.scenario.copies
    if reached.runs is not None:
        spec = replace(
            spec,
            runs=reached.runs,
            agents=spec.agents + reached.agents,
            dishonest=spec.dishonest + reached.dishonest,
        )
    return confirm(spec, claim, reached.events, copies, reached.dishonest, reached.order)
