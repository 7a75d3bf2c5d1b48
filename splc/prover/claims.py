"""A claim as the prover sees it: the state that an attack starts from, and what refutes one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from splc.prover.states import Goal, State, remoteness
from splc.prover.templates import Template
from splc.spec import claims as c
from splc.spec.process import Steps
from splc.spec.proofs import Answer, Moment, run_variable
from splc.spec.terms import Term, variables
from splc.spec.unifiers import Substitution


def steps_of(template: Template) -> Steps:
    assert template.actor is not None
    return template.actor.steps


def bound_at(template: Template, terms: Sequence[Term], made: bool = False) -> list[int]:
    """The steps that receive the terms' variables; with `made`, also those that make them."""
    binder = steps_of(template).binder
    return [
        binder[v] for v in variables(*terms) if v in binder and (made or v not in template.fresh)
    ]


def reached(template: Template, subject: c.Subject, terms: Sequence[Term]) -> tuple[int, ...]:
    """The steps that a run has taken if the claim protects it, and it has values for the terms."""
    return template.leading_to(
        [*steps_of(template).ends(subject.after), *bound_at(template, terms)]
    )


def focus(template: Template, terms: Sequence[Term]) -> int | None:
    """The step that binds the last of a claim's terms, if some steps are remote from that."""
    last = max(bound_at(template, terms, made=True), default=None)
    return last if remoteness(0, last) or remoteness(len(template.steps) - 1, last) else None


def honest_variables(template: Template, subject: c.Subject) -> Sequence[Term]:
    if subject.honest is None:
        return template.agent_variables
    return [copy for var in subject.honest for (copy,) in steps_of(template).instances([var])]


def starts(
    empty: State,
    template: Template,
    subject: c.Subject,
    copies: Sequence[Sequence[Term]],
    lost: Sequence[Term] = (),
) -> Iterator[tuple[Answer, State]]:
    """A protected run for each of one or two copies of some terms, which are equal between them."""
    owns = [template.numbered(number) for number in range(1, len(copies) + 1)]
    takens = [reached(template, subject, terms) for terms in copies]
    equal = [pair for n, taken in enumerate(takens, 1) for pair in template.prefix(n, taken).equal]
    equal += [(owns[0][a], owns[-1][b]) for a, b in zip(copies[0], copies[-1], strict=True)]
    unsolved = empty.under(Substitution({}), ())
    for own, taken in zip(owns, takens, strict=True):
        unsolved.add_run(template, taken, Substitution({}), 0, focus(template, copies[0]))
        unsolved.honest.update(own[var] for var in honest_variables(template, subject))
    unsolved.need([owns[0][term] for term in lost], Goal(0), None)
    if len(copies) == 2 and copies[0] == copies[1]:
        unsolved.apart += ((run_variable(template.name, 1), run_variable(template.name, 2)),)
    for binding in unsolved.solutions(equal, {}, None):
        state = unsolved.under(Substitution(binding), binding)
        if not state.is_absurd():
            yield Answer.start(binding), state


class Partners:
    """Tells whether the subject of an agreement has a partner, for one copy of its terms."""

    def __init__(self, prop: c.Agree, terms: Sequence[Term], partner: Template) -> None:
        steps = steps_of(partner)
        ends = steps.ends(prop.partner_after or 0)
        self._terms, self._partner = terms, partner
        self._offers = [
            (theirs, {*ends, *bound_at(partner, theirs, made=True)})
            for theirs in steps.instances(prop.partner_terms)
        ]

    def __call__(self, state: State) -> bool:
        subject = next(iter(state.runs.values()))
        return any(
            all(subject.value(a) is run.value(b) for a, b in zip(self._terms, theirs, strict=True))
            for run in state.runs.values()
            if run.template is self._partner and run.taken
            for theirs, steps in self._offers
            if run.taken >= steps
        )


def meets(formula: c.Formula, state: State) -> bool:
    """Whether the requirement is true of the first run in every execution that the state allows."""
    runs = state.runs
    earlier: dict[Term, list[Term]] = {}

    def value(name: Term, term: Term) -> Term | None:
        run = runs[name]
        return run.value(term) if run.taken.issuperset(bound_at(run.template, [term])) else None

    def precedes(first: Term, second: Term) -> bool:
        if not earlier:
            earlier.update(state.earlier())
        past = list(earlier.get(second, ()))
        seen = set(past)
        for time in past:
            past += [other for other in earlier.get(time, ()) if other not in seen]
            seen.update(earlier.get(time, ()))
        return first in seen

    def true(part: c.Formula, cast: Mapping[str, Term]) -> bool:
        if isinstance(part, c.Equal):
            ours, theirs = runs[cast[part.left_alias]], runs[cast[part.right_alias]]
            if ours.value(part.left) is not theirs.value(part.right):
                return False
            sides = (part.left_alias, part.left), (part.right_alias, part.right)
            return all(value(cast[alias], term) is not None for alias, term in sides)
        if isinstance(part, c.And | c.Or):
            return (all if isinstance(part, c.And) else any)(true(p, cast) for p in part.operands)
        if isinstance(part, c.Some):
            return any(
                true(part.body, {**cast, part.alias: name})
                for name, run in runs.items()
                if run.template.name == part.role and run.taken
            )
        if isinstance(part, c.Taken):
            return part.step in runs[cast[part.alias]].taken
        if isinstance(part, c.Precedes):
            first, second = cast[part.first_alias], cast[part.second_alias]
            taken = part.first in runs[first].taken and part.second in runs[second].taken
            return taken and precedes(Moment(first, part.first), Moment(second, part.second))
        return False

    return true(formula, {c.SUBJECT: next(iter(runs))})
