"""The way through the stages: each is a property, imported and computed when first asked for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from splc.errors import InputError
from splc.options import DEFAULT_RUNS, Deadline, Options
from splc.plugins import lists_values
from splc.snet.goals.logic import Goal
from splc.snet.goals.lowering import claim_goal
from splc.snet.translate import ProtocolNet, translate
from splc.spec.claims import Claim
from splc.spec.model import Specification
from splc.spec.scenario import Scenario

if TYPE_CHECKING:
    from splc.bounding.agents import Population
    from splc.bounding.net import Net
    from splc.bounding.shapes import Shapes
    from splc.snet.unbounded.net import UnboundedNet


@dataclass(frozen=True, eq=False)
class Compilation:
    """A specification on its way to a back end. Every stage can be printed.

    `slack` loosens the bounds on half keys and on a spy's nesting.
    """

    scenario: Scenario
    claims: tuple[Claim, ...]
    options: Options
    deadline: Deadline
    slack: int = 0

    @property
    def specification(self) -> Specification:
        return self.scenario.spec

    @cached_property
    def snet(self) -> ProtocolNet:
        """The paper's net, with infinite colours."""
        return translate(self.scenario, self.claims)

    @cached_property
    def unbounded(self) -> UnboundedNet:
        """The net with any number of runs and copies, for a scenario that lists no runs."""
        from splc.snet.unbounded.net import UnboundedNet

        return UnboundedNet(self.snet)

    @cached_property
    def goals(self) -> tuple[Goal, ...]:
        """For each claim, under its name, the states that attack it."""
        return tuple(claim_goal(self.scenario, claim) for claim in self.claims)

    @cached_property
    def shapes(self) -> Shapes:
        """The values that each message variable needs."""
        return self.shapes_of(self.snet)

    def shapes_of(self, net: ProtocolNet) -> Shapes:
        from splc.bounding.shapes import Shapes

        return Shapes(net, self.goals, self.deadline, self.slack)

    @cached_property
    def population(self) -> Population:
        """The agents of the bounded net."""
        from splc.bounding.agents import Population
        from splc.bounding.value_counts import ValueCounts

        return Population.of(self.scenario, ValueCounts(self.snet, self.goals))

    @cached_property
    def net(self) -> Net:
        """The bounded net, with its own `cuts`. Raises `LimitError` if it is too large."""
        from splc.bounding.passes import bounded_net

        shapes = self.shapes
        if shapes.net.scenario.bound != self.scenario.bound:
            # They are those of a higher bound, which needs more agents and values.
            shapes = self.shapes_of(self.snet)
        return bounded_net(shapes, self.population, self.options.spies == "fused", self.deadline)

    @cached_property
    def cuts(self) -> list[str]:
        """The bounds of its back end's search that may cut an attack off, in words."""
        from splc.bounding.cuts import cuts
        from splc.bounding.value_counts import ValueCounts

        loops = any(actor.kind == "loop" for actor in self.scenario.actors)
        listed = loops or lists_values(self.options.backend)
        return cuts(self.shapes, ValueCounts(self.snet, self.goals), listed)

    @cached_property
    def kept(self) -> dict[str, Any]:
        """What each back end keeps between its searches. All bounds of one check share it."""
        return {}

    def with_bound(self, runs: int) -> Compilation:
        """The same under `--runs` with another number of runs, sharing what does not change."""
        if runs == self.scenario.bound:
            return self
        other = replace(self, scenario=replace(self.scenario, bound=runs))
        snet = replace(self.snet, scenario=other.scenario)
        vars(other).update(snet=snet, goals=self.goals, shapes=self.shapes, kept=self.kept)
        return other


def runs_needed(what: str) -> InputError:
    return InputError.of(
        f"{what} needs listed runs, and cannot take every scenario of up to N runs",
        hint="the default checker can: with --print-runs it gives the scenario of each attack"
        " as `run` lines, to put in a .spec file or to save for --scenario",
    )


def _default_runs(specification: Specification, backend: str) -> int:
    """A net's markings grow fast with its runs, so it gets just enough for an honest session."""
    if lists_values(backend):
        return max(2, len(specification.roles))
    return DEFAULT_RUNS


def compile(specification: Specification, options: Options | None = None) -> Compilation:
    """Start a compilation. Its time limit runs from now."""
    options = options or Options()
    if options.copies < 1:
        raise InputError.of(f"--copies must be at least 1, not {options.copies}")
    names = [claim.name for claim in specification.claims]
    for name in options.claims:
        if name not in names:
            raise InputError.of(
                f"{specification.source.path} has no claim called {name!r}",
                hint="its claims are " + ", ".join(names),
            )
    claims = tuple(c for c in specification.claims if c.name in (options.claims or names))
    bound = options.runs
    if bound is None and not specification.runs:
        bound = specification.default_runs or _default_runs(specification, options.backend)
    scenario = Scenario.of(specification, bound, options.copies)
    return Compilation(scenario, claims, options, Deadline(options.timeout))
