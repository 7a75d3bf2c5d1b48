"""Whether runs get anywhere: vacuous claims, and runs that no execution finishes.

The backward search shows most runs to finish. The default checker answers the rest, whatever the
back end.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from splc.analysis.slips import meant_to_stick
from splc.backend import Checker, Reached, find_backend
from splc.checking.cuts import beyond_cuts
from splc.checking.listed import briefly
from splc.checking.unbounded import Unbounded, existence
from splc.checking.wording import count
from splc.compilation import Compilation
from splc.errors import Diagnostic, LimitError
from splc.explain.proofs import Proof
from splc.explain.trace import Attack
from splc.snet.goals.logic import Goal
from splc.snet.goals.lowering import done_goal, step_goal, subject_goal
from splc.spec.claims import Claim, Never, Subject
from splc.spec.model import MAX_RUNS
from splc.spec.process import Action, Step
from splc.spec.scenario import Actor, Scenario

_LONGEST_QUOTE = 120


def probes(compilation: Compilation) -> dict[Subject | Actor, Goal]:
    """The goals that most checks need answered."""
    scenario = compilation.scenario
    found: dict[Subject | Actor, Goal] = {}
    for claim in compilation.claims:
        if not isinstance(claim.property, Never):
            found[claim.property.subject] = subject_goal(scenario, claim.property.subject)
    for actor in _expected_to_finish(scenario):
        if actor.kind == "open":
            found[actor] = subject_goal(scenario, _meant(scenario, actor))
        else:
            # One of several runs that nothing tells apart can finish just when the others can.
            found[actor] = found.get(scenario.first_twin[actor]) or done_goal(actor)
    return found


def _expected_to_finish(scenario: Scenario) -> list[Actor]:
    """Each listed run; or else one actor for each role, as its probe asks for any run of that."""
    actors = [a for a in scenario.actors if a.kind == "run" or (a.is_run and not a.own_keys)]
    sticking = meant_to_stick(scenario.spec)
    return [actor for actor in actors if sticking.isdisjoint((actor.role, actor.label))]


def _meant(scenario: Scenario, actor: Actor) -> Subject:
    """The runs of an actor that should be able to finish.

    A listed run has the agents that the user chose. Any other should finish among honest agents:
    with a dishonest partner the spies can forge every message, which would hide a slip.
    """
    if actor.kind == "run":
        return Subject(actor.role, honest=())
    equal = [{condition.left, condition.right} for condition in actor.where if condition.equal]
    dishonest = {term for pair in equal if pair & set(scenario.spec.dishonest) for term in pair}
    if not dishonest:
        return Subject(actor.role)
    return Subject(actor.role, honest=tuple(p for p in actor.parameters if p not in dishonest))


class Liveness:
    def __init__(self, compilation: Compilation, unbounded: Callable[[], Unbounded]) -> None:
        self._compilation, self._unbounded = compilation, unbounded
        self._reached: set[Goal] = set()
        self._unreached: set[tuple[Goal, int | None]] = set()

    @cached_property
    def _probes(self) -> dict[Subject | Actor, Goal]:
        return probes(self._compilation)

    def is_witnessed(self, claim: Claim) -> bool:
        """Whether the backward search has shown a run that the claim protects."""
        if isinstance(claim.property, Never):
            return True
        subject = claim.property.subject
        # A run that finishes has reached each of its claims, so one search serves them all.
        self._is_shown(Subject(subject.role))
        return self._is_shown(subject)

    def all_finish(self, asked: bool) -> bool:
        """Whether that is settled for every role, or not `asked`."""
        return not asked or all(
            map(self._is_shown, _expected_to_finish(self._compilation.scenario))
        )

    def _is_shown(self, asked: Subject | Actor) -> bool:
        scenario = self._compilation.scenario
        if scenario.bound is None:
            return False
        runs = self._unbounded().witness(
            _meant(scenario, asked) if isinstance(asked, Actor) else asked
        )
        return runs is not None and runs <= scenario.bound

    def exists(self, stage: Compilation, claim: Claim) -> bool:
        """Whether some execution has a run that the claim protects."""
        prop = claim.property
        if isinstance(prop, Never) or self.is_witnessed(claim):
            return True
        return self._reaches(stage, self._probes[prop.subject])

    def stuck(self, stage: Compilation, claim: Claim) -> str:
        """Why the claim is vacuous, or nothing if it is not."""
        if isinstance(claim.property, Never) or self.exists(stage, claim):
            return ""
        subject = claim.property.subject
        actors = stage.scenario.runs_of(subject.role)
        if not actors:
            return f"there is no run of {subject.role}"
        spies = set(stage.specification.dishonest)
        asked = subject.honest
        if all(
            any(a.values[p] in spies for p in a.parameters if p in (asked or [p])) for a in actors
        ):
            return f"every run of {subject.role} has a dishonest agent before its step 1"
        goal = "gets done" if subject.after is None else "reaches the claim"
        if subject.threat.passive:
            goal += " passively"
        where = _where(stage, self._first_stuck(stage, actors, subject))
        return f"no run of {subject.role} {goal} with honest agents{_within(stage)}: {where}"

    def ask_ahead(self, stage: Compilation, claims: Iterable[Claim]) -> None:
        """Ask in one go what `exists` and `warnings` will need, since one answer serves many.

        Most runs can finish with two runs, or with one of each role. A larger bound costs more.
        """
        runs = _expected_to_finish(stage.scenario)
        finishing = runs if stage.scenario.bound in (None, 2, len(runs)) else []
        subjects = [c.property.subject for c in claims if not isinstance(c.property, Never)]
        asked: list[Subject | Actor] = [*finishing, *subjects]
        self._ask(stage, [self._probes[each] for each in asked if not self._is_shown(each)])

    def warnings(self, stage: Compilation) -> Iterator[Diagnostic]:
        spec, scenario = stage.specification, stage.scenario
        spans = {run.label: run.span for run in spec.runs} | {r.name: r.span for r in spec.roles}
        actors = [a for a in _expected_to_finish(scenario) if not self._is_shown(a)]
        self._ask(stage, [self._probes[actor] for actor in actors])
        for actor in (actor for actor in actors if self._probes[actor] not in self._reached):
            subject = _meant(scenario, actor)
            step = self._first_stuck(stage, scenario.runs_of(actor.label), subject)
            any_run = f"a run of {actor.role} with honest agents"
            what = actor.label if actor.kind == "run" else any_run
            is_design = not (spec.role(actor.role).helper or (step and step.action.from_outside))
            doubt = is_design and _never_finishes(stage, subject)
            yield Diagnostic(
                f"no execution finishes {what}{_within(stage)}: {_where(stage, step)}",
                spans[actor.label],
                _advice(stage, doubt),
                doubt,
            )

    def _first_stuck(
        self, stage: Compilation, actors: Sequence[Actor], subject: Subject
    ) -> Step | None:
        steps = list(actors[0].steps)[: subject.after]
        goals = [step_goal(stage.scenario, actors, step.index, subject) for step in steps]
        self._ask(stage, goals)
        pairs = zip(steps, goals, strict=True)
        return next((step for step, goal in pairs if goal not in self._reached), None)

    def _reaches(self, stage: Compilation, goal: Goal) -> bool:
        self._ask(stage, [goal])
        return goal in self._reached

    def _ask(self, stage: Compilation, goals: Sequence[Goal]) -> None:
        bound = stage.scenario.bound
        goals = [
            goal
            for goal in dict.fromkeys(goals)
            if goal not in self._reached and (goal, bound) not in self._unreached
        ]
        checker = find_backend("clingo")
        assert isinstance(checker, Checker)
        for answer in checker.search(stage, goals) if goals else ():
            if isinstance(answer, Reached):
                self._reached.add(answer.goal)
        self._unreached.update((goal, bound) for goal in goals)


def _never_finishes(stage: Compilation, subject: Subject) -> bool:
    """For runs that the search could not finish: whether more than its bounds are to blame."""
    claim = existence(stage.specification, subject)
    if any(beyond_cuts(stage, claim)):
        return False
    if stage.scenario.bound is None:
        return True
    with suppress(LimitError):
        for _, outcome in Unbounded(briefly(stage)).outcomes([claim]):
            if isinstance(outcome, Attack | Proof):
                return isinstance(outcome, Proof)
    return stage.scenario.bound >= len(stage.specification.roles)


def _where(stage: Compilation, step: Step | None) -> str:
    if step is None:
        return "each of its steps can be taken, but not all in one execution"
    return f"it sticks at step {step.index + 1}{_quoted(stage, step.action)}"


def _quoted(stage: Compilation, action: Action) -> str:
    """The step as the user wrote it, whatever the file's language."""
    span = action.span
    if span is None:
        return f", `{action}`"
    included = "" if span.source == stage.specification.source else f" of {span.source.path}"
    words = span.text.removesuffix(";")
    cut = words if len(words) <= _LONGEST_QUOTE else words[:_LONGEST_QUOTE].rstrip() + "..."
    return f" (line {span.line}{included}), `{cut}`"


def _advice(stage: Compilation, never: bool) -> str:
    bound, roles = stage.scenario.bound, len(stage.specification.roles)
    if bound is not None and bound < roles and not never:
        return f"a session may need a run of each role: try --runs {min(roles, MAX_RUNS)}"
    return "check that some run or spy sends that message, and that the run has its keys"


def _within(stage: Compilation) -> str:
    bound = stage.scenario.bound
    return "" if bound is None else f" within {count(bound, 'run')}"
