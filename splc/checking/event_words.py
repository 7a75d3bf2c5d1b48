"""Tells a checked proof by events as numbered cases, in the protocol's own words.

The words come from the cases that the checker listed, so what a user reads is what was checked.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from splc.certificates.events import Checked, ProofChecker, asked_agents
from splc.checking.event_names import Names, listed
from splc.checking.results import Case, Proof
from splc.checking.wording import spellings
from splc.spec.claims import Agree, Authentic, Secret
from splc.spec.model import Specification
from splc.spec.proofs import Answer, Certificate, Moment, Question, pieces
from splc.spec.terms import Exp, Key, Pair, Term, Var, substitute

_ABSURD = {
    "dishonest": "But {} is honest.",
    "equal": "But that makes two agents who must differ both {}.",
    "invented": "But the spies did not invent {}.",
    "two roles": "But {} plays one role only.",
    "twice": "But {} accepts no value twice.",
}


class Narrator:
    """`borrowed` has the proofs of the lemmas that another method gave."""

    def __init__(
        self, spec: Specification, checker: ProofChecker, borrowed: Mapping[Secret, Proof]
    ) -> None:
        self._spec, self._checker, self._borrowed = spec, checker, borrowed
        self._told: dict[Certificate, tuple[Case, ...]] = {}

    def argument(self, certificate: Certificate) -> tuple[Case, ...]:
        """The lemmas come first, each after those that it uses."""
        cases: list[Case] = []
        for lemma in _lemmas(certificate, set()):
            if isinstance(lemma, Secret):
                secret, argument = lemma, self._borrowed[lemma].cases
            else:
                assert isinstance(lemma.property, Secret)
                secret, argument = lemma.property, self._cases(lemma)
            words = spellings(self._spec)
            role, value = (words.get(n, n) for n in (secret.subject.role, secret.message.head))
            text = f"Lemma: the spies never get the {value} of a run of {role} among honest agents."
            cases.append(Case(text, argument))
        return (*cases, *self._cases(certificate))

    def _cases(self, certificate: Certificate) -> tuple[Case, ...]:
        if certificate not in self._told:
            cases = []
            for root in self._checker.check(certificate.property, certificate):
                names = Names(self._spec, root.facts, {})
                text = _supposition(certificate, names) + _consequences(root.answer, names, names)
                cases.append(self._case(text, root, names))
            self._told[certificate] = tuple(cases) or (Case("No run gets as far as the claim."),)
        return self._told[certificate]

    def _case(self, text: str, node: Checked, names: Names) -> Case:
        """A question with only one answer opens no case: the argument just goes on."""
        while node.question is not None and len(node.cases) == 1:
            question, before, node = node.question, names, node.cases[0]
            names = Names(self._spec, node.facts, before.numbers)
            text += " " + _only_answer(question, node.answer, before, names)
        if node.question is None:
            return Case(f"{text} {_ending(node, names)}")
        if not node.cases:
            return Case(f"{text} {_impossible(node.question, names)}")
        cases = []
        for case in node.cases:
            inner = Names(self._spec, case.facts, names.numbers)
            cases.append(self._case(_answer(node.question, case.answer, names, inner), case, inner))
        return Case(f"{text} {_question(node.question, names)}", tuple(cases))


def _lemmas(certificate: Certificate, seen: set[object]) -> Iterator[Certificate | Secret]:
    for lemma in certificate.lemmas:
        if lemma not in seen:
            seen.add(lemma)
            if isinstance(lemma, Certificate):
                yield from _lemmas(lemma, seen)
            yield lemma


def _supposition(certificate: Certificate, names: Names) -> str:
    prop, (name, run) = certificate.property, next(iter(names.facts.runs.items()))
    honest = [run.value(var) for var in asked_agents(run.script, prop.subject)]
    after = prop.subject.after
    state = "is done" if after is None else f"has taken step {after}" if after else "exists"
    text = f"Suppose that a run {names.run(name)} {state}"
    text += f", with {names.terms(honest)} honest" if honest else ""
    if isinstance(prop, Secret):
        return f"{text}, and that the spies get its {names.term(run.value(prop.message))}."
    if isinstance(prop, Authentic):
        return f"{text}, but that {prop.lacking}."
    assert isinstance(prop, Agree)
    terms = [run.value(term) for term in (*prop.terms, *(certificate.link or ())[:1])]
    same = f"has the same {names.terms(terms)}" if terms else "has started"
    if names.facts.count > 1:
        return f"{text}, and that a second such run {same if terms else 'exists'}."
    return f"{text}, but that no run of {prop.partner} {same}."


def _reading(term: Term, names: Names) -> str:
    """Why the spies have the message, if that is because a run reads it."""
    for name, run in names.facts.runs.items():
        of = names.values(name)
        for index in sorted(run.taken):
            action = run.script.steps[index].action
            if action.kind == "in" and term in pieces(of[action.message]):
                return f"{names.run(name)} read {names.term(term)} at step {index + 1}."
    return ""


def _question(question: Question, names: Names) -> str:
    kind, term, holder, _ = question
    if isinstance(term, Moment):
        return f"Who sent what {names.run(term.run)} read at step {int(term.step) + 1}?"
    if holder is not None:
        return f"Where in {names.term(holder)} is {names.term(term)}?"
    asking = "Who first wrote" if kind == "writer" else "Where did the spies first get"
    reading = _reading(term, names)
    return f"{reading} {asking} it?" if reading else f"{asking} {names.term(term)}?"


def _impossible(question: Question, names: Names) -> str:
    _, term, holder, _ = question
    if isinstance(term, Moment):
        return f"But no run sends what {names.run(term.run)} reads at step {int(term.step) + 1}."
    if holder is not None:
        return f"But {names.term(term)} cannot be taken out of {names.term(holder)}."
    if reading := _reading(term, names):
        return f"{reading} But nothing gives the spies that."
    return f"But nothing gives the spies {names.term(term)}."


def _only_answer(question: Question, answer: Answer, before: Names, names: Names) -> str:
    of = dict(answer.binding)
    if answer.sent is None:
        needs = names.terms(_needs(answer, names))
        if reading := _reading(question.term, before):
            return f"{reading} Only the spies can have made it, from {needs}."
        return f"The spies can get {before.term(question.term)} only by making it from {needs}."
    sent = substitute(answer.sent, of)
    assert isinstance(sent, Moment)
    run = names.facts.runs[sent.run]
    if run.script.dishonest and question.kind == "source" and not (answer.needs or answer.holder):
        holder = names.terms(run.values[var] for var in run.script.dishonest)
        text = f"They have {before.term(question.term)} only if {holder} is dishonest."
        return text + _consequences(answer, before, names)
    only = _answer(question, answer, before, names)
    return f"{_question(question, before)} There is one answer. {only}"


def _needs(answer: Answer, names: Names) -> list[Term]:
    of = dict(answer.binding)
    return sorted((substitute(need, of) for need in answer.needs), key=names.term)


def _answer(question: Question, answer: Answer, before: Names, names: Names) -> str:
    of, needs = dict(answer.binding), _needs(answer, names)
    if answer.sent is None:
        verb = "made" if isinstance(question.term, Key | Exp) else "built"
        return f"The spies {verb} it from {names.terms(needs)}."
    sent = substitute(answer.sent, of)
    assert isinstance(sent, Moment)
    holder = answer.holder and names.term(substitute(answer.holder, of))
    if question.kind == "inside":
        text = f"It is in {holder}" if holder else "It is a part of it"
    else:
        text = _giving(question, sent, substitute(question.term, of), before, names)
        text += f", with {before.term(question.term)} inside {holder}" if holder else ""
    text += f", and the spies used {names.terms(needs)} on that" if needs else ""
    return f"{text}.{_consequences(answer, before, names)}"


def _giving(question: Question, sent: Moment, wanted: Term, before: Names, names: Names) -> str:
    run = names.facts.runs[sent.run]
    written = [out.message for out in run.script.outputs if out.step == sent.step]
    message = names.values(sent.run)[written[0]]
    whole = question.kind != "source" or message is wanted
    if run.script.kind == "public":
        holders = [run.values[var] for var in run.script.dishonest]
        what = "It is" if whole else f"{names.term(message)} is"
        return f"{what} public" + (f", as {names.terms(holders)} is dishonest" if holders else "")
    who = names.run(sent.run)
    if isinstance(sent.step, str):
        return f"It comes from the leak `{sent.step}` of {who}"
    who = who if sent.run.owner in before.numbers else f"A run {who}"
    what = "it" if whole else names.term(message) if names.is_short(message) else "a message"
    return (
        f"{who} {'wrote' if question.kind == 'writer' else 'sent'} {what} at step {sent.step + 1}"
    )


def _consequences(answer: Answer, before: Names, names: Names) -> str:
    """What the answer says about the runs and values that the argument had met before."""
    equal = [
        f"{before.run(var)} is {names.run(value)}"
        if var in before.facts.runs
        else f"{before.term(var)} is {names.term(value)}"
        for var, value in sorted(answer.binding, key=lambda pair: pair[0].rank)
        if var.owner in before.numbers and before.is_written(var)
    ]
    return f" So {listed(equal)}." if equal else ""


def _ending(node: Checked, names: Names) -> str:
    assert node.ending is not None
    why, terms = node.ending
    if why == "circle":
        return _circle(terms, names)
    if why == "met":
        partner = f"{names.run(terms[0])} is such a run" if terms else "the claim is met"
        return f"But then {partner} after all."
    if why == "lemma":
        return f"But then they have {names.term(terms[0])}, against its lemma."
    term = min(terms, key=lambda term: term.rank)
    if isinstance(term, Var) and term in node.facts.runs:
        return "But then the two are one run."
    return _ABSURD[why].format(names.term(term))


def _circle(times: tuple[Term, ...], names: Names) -> str:
    """A circle is best told from a message that the spies would have had too early."""
    first = min(times, key=lambda time: (isinstance(time, Moment | Pair), time.rank))
    if not isinstance(first, Moment):
        return f"But for that they must have had {names.term(first)} already."
    deed = f"loses {first.step}" if isinstance(first.step, str) else f"takes step {first.step + 1}"
    return f"But then {names.run(first.run)} {deed} before it can."
