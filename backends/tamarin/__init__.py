"""The `tamarin` back end: the S-net as a theory for the Tamarin prover."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from splc.backend import Model
from splc.compilation import Compilation
from splc.errors import Diagnostic, InputError
from splc.options import Options
from splc.rendering import render
from splc.snet.goals import logic as g
from splc.snet.goals.lowering import done_goal, subject_goal
from splc.spec.claims import Claim, Reachable, Subject
from splc.spec.scenario import Scenario
from splc.terms import Term

from . import formulas, world
from .functions import FunctionTable
from .lemmas import Lemma
from .names import Identifiers, in_ascii
from .rules import RuleWriter, TamarinFact
from .runs import Events, RunRules, named_messages
from .scope import InexpressibleError, Vocabulary

MODEL = "model.spthy"
CAN_FINISH = "roles_can_finish"


@dataclass(frozen=True)
class LemmaText:
    """With `exists`, the lemma asks for one trace that meets the formula."""

    name: str
    about: str
    exists: bool
    formula: formulas.Formula
    partial: str | None = None


class Tamarin:
    """Writes `model.spthy`. Where splc takes a bound on the runs, the theory has none."""

    takes_runs = True

    def file_names(self, options: Options) -> tuple[str, ...]:
        return (MODEL,)

    def model(self, compilation: Compilation) -> Model:
        theory = _TheoryWriter(compilation)
        return Model({MODEL: in_ascii(theory.text())}, tuple(theory.remarks))


def lemma_names(claims: tuple[Claim, ...]) -> list[str]:
    """The name of each claim's lemma: its own, as far as Tamarin's identifiers allow."""
    names = Identifiers([CAN_FINISH], bare=False)
    return [names.new(claim.name) for claim in claims]


class _TheoryWriter:
    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        self._net = net = compilation.snet
        self._is_open = net.scenario.bound is not None
        self._functions = FunctionTable(net, list(self._written()))
        self._has_texts = bool(world.texts_in(self._functions))
        self._writer = RuleWriter(self._functions, self._has_texts or not self._is_open)
        self._leaks = world.LeakRules(net)
        self._events = Events()
        self.remarks: list[str] = []

    def _written(self) -> Iterator[Term]:
        for transition in self._net.all_transitions():
            yield from transition.terms
            yield from transition.makes
            yield from (term for way in transition.ways for term in way.terms)
        for goal in self._compilation.goals:
            yield from goal.terms
        yield from (reveal.term for aim in self._net.aims for reveal in aim.reveals)
        yield from self._net.scenario.spec.public
        yield from (term for term in self._net.scenario.spec.credentials if term.parts)

    def text(self) -> str:
        """The lemmas are made first, since they decide what the runs' actions show."""
        net, functions, writer = self._net, self._functions, self._writer
        scenario = net.scenario
        lemmas = self._lemmas()
        passive = any(aim.subject.threat.passive for aim in net.aims)
        held = self._leaks.conclusions()
        setup = world.setup(net, functions, writer.constants)
        if writer.constants:
            setup.actions.append(TamarinFact("Constants", *writer.constants))
        sections = {"The public context": [setup, *world.public_context(net, functions)]}
        for actor in scenario.actors:
            title = f"{'Role' if actor.kind == 'open' else 'Run' if actor.is_run else 'Spy'}"
            drafts = RunRules(net, actor, self._events, held, passive).drafts()
            sections[f"{title} {actor.label}"] = list(drafts)
        sections["The spies' own keys"] = list(world.invented_keys(net, functions))
        sections["Threats"] = list(self._leaks.drafts(functions))
        rules = {title: writer.write(drafts) for title, drafts in sections.items() if drafts}
        if self._is_open:
            self.remarks.append("the theory is about any number of runs; it has no bound")
        return render(
            "tamarin.spthy.j2",
            name=Identifiers().new(scenario.spec.name),
            spec=scenario.spec,
            is_open=self._is_open,
            copies=scenario.copies if _counts_copies(scenario) else None,
            functions=functions,
            keys=functions.key_patterns(),
            agents=[functions.public_name(agent) for agent in scenario.agents],
            sections=rules,
            actions=writer.actions,
            lemmas=lemmas,
            laid_out=formulas.laid_out,
        )

    def _lemmas(self) -> list[LemmaText]:
        scenario, claims = self._net.scenario, self._compilation.claims
        about = "Every role can finish, with nothing leaked."
        lemmas = [LemmaText(CAN_FINISH, about, True, self._reached(_all_finish(scenario)))]
        refused = []
        for claim, goal, name in zip(
            claims, self._compilation.goals, lemma_names(claims), strict=True
        ):
            if name != claim.name:
                self.remarks.append(f"the lemma of claim {claim.name} is called {name}")
            if claim.partial:
                self.remarks.append(f"`verified` is no proof of {claim.name}: {claim.partial}")
            try:
                if isinstance(claim.property, Reachable):
                    reached = self._reached(
                        subject_goal(scenario, claim.property.subject).condition
                    )
                    lemmas.append(LemmaText(name, claim.text, True, reached))
                else:
                    safe = formulas.negated(self._reached(goal.condition))
                    lemmas.append(LemmaText(name, claim.text, False, safe, claim.partial))
            except InexpressibleError as cause:
                message = f"the Tamarin export cannot express claim {claim.name}: it has {cause}"
                refused.append(
                    Diagnostic(message, claim.span, "choose the other claims with --claim")
                )
        if refused:
            raise InputError(refused)
        return lemmas

    def _reached(self, condition: g.Condition) -> formulas.Formula:
        if any(isinstance(atom, g.Producible) and not helps for atom, helps in g.atoms(condition)):
            raise InexpressibleError("a `knows` that must be false")
        scenario, functions = self._net.scenario, self._functions
        wishes = {
            message: name
            for actor in scenario.actors
            for message, name in named_messages(self._net, actor).items()
        }
        names = Identifiers(functions.declarations)
        words = Vocabulary(functions, self._events, self._writer.constants, wishes, names)
        return Lemma(self._net, self._leaks, words).reached(condition)


def _all_finish(scenario: Scenario) -> g.Condition:
    """Some run of each role is done: one among honest agents, if the scenario has such a run."""
    found = []
    for role in scenario.spec.roles:
        if runs := scenario.runs_of(role.name):
            honest = subject_goal(scenario, Subject(role.name)).condition
            anyhow = g.either(done_goal(run).condition for run in runs)
            found.append(anyhow if honest == g.FALSE else honest)
    return g.both(found)


def _counts_copies(scenario: Scenario) -> bool:
    return any(actor.steps.replicates or actor.kind == "round" for actor in scenario.actors)
