"""Tells a checked proof by events as numbered cases, in the protocol's own words.

The words come from the cases that the checker listed, so what a user reads is what was checked.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from splc.certificates.events import Checked, ProofChecker, asked_agents
from splc.certificates.facts import Facts
from splc.checking.results import Case, Proof
from splc.spec.claims import Agree, Authentic, Secret
from splc.spec.model import Specification
from splc.spec.proofs import Answer, Certificate, Made, Moment, Question
from splc.spec.terms import AGENT, MSG, Exp, Inverse, Key, Name, Pair, Term, Var, substitute

METHOD = "events"
_LONG = 60
"""A message with more nodes than this is cut short."""


class Narrator:
    def __init__(self, spec: Specification, checker: ProofChecker) -> None:
        self._spec, self._checker = spec, checker
        self._told: dict[Certificate, tuple[Case, ...]] = {}

    def proof(self, certificate: Certificate) -> Proof:
        """The lemmas come first, each after those that it uses."""
        cases: list[Case] = []
        for lemma in _lemmas(certificate, {}):
            if isinstance(lemma, Certificate):
                assert isinstance(lemma.property, Secret)
                cases.append(Case(f"Lemma: {_statement(lemma.property)}.", self._cases(lemma)))
            else:
                cases.append(Case(f"Lemma: {_statement(lemma)}. The closure proof shows it."))
        return Proof(METHOD, (*cases, *self._cases(certificate)))

    def _cases(self, certificate: Certificate) -> tuple[Case, ...]:
        if certificate not in self._told:
            roots = self._checker.check(certificate.property, certificate)
            cases = tuple(self._root(certificate, root) for root in roots)
            self._told[certificate] = cases or (Case("No run can get as far as the claim."),)
        return self._told[certificate]

    def _root(self, certificate: Certificate, root: Checked) -> Case:
        words = _Words(self._spec, root.facts, {})
        prop, name = certificate.property, next(iter(root.facts.runs))
        run, after = root.facts.runs[name], prop.subject.after
        honest = [words.term(run.value(var)) for var in asked_agents(run.script, prop.subject)]
        text = f"Suppose that {words.run(name)}"
        text += f", with {_listed(honest)} honest," if honest else ""
        text += " is done" if after is None else f" has taken step {after}" if after else " exists"
        if root.facts.count > 1:
            assert isinstance(prop, Agree)
            terms = [*prop.terms, *(certificate.link or ())[:1]]
            text += f", and another has the same {_listed(words.term(run.value(t)) for t in terms)}"
        elif isinstance(prop, Secret):
            text += f", and that the spies get its {words.term(run.value(prop.message))}"
        elif isinstance(prop, Authentic):
            text += f", but that {prop.lacking}"
        else:
            text += f", but that no run of {prop.partner} agrees with it"
            if certificate.link:
                text += f" and has its {certificate.link[0]} as {certificate.link[1]}"
        return self._case(text + ".", root, words)

    def _case(self, text: str, node: Checked, words: _Words) -> Case:
        if node.question is None:
            return Case(f"{text} {words.ending(node)}")
        if not node.cases:
            return Case(f"{text} {words.impossible(node.question)}")
        cases = []
        for case in node.cases:
            inner = _Words(self._spec, case.facts, words.numbers)
            opening = inner.answer(node.question, case.answer, words)
            cases.append(self._case(opening, case, inner))
        return Case(f"{text} {words.question(node.question)}", tuple(cases))


def _lemmas(certificate: Certificate, seen: dict[object, None]) -> Iterator[Certificate | Secret]:
    for lemma in certificate.lemmas:
        if lemma not in seen:
            seen[lemma] = None
            if isinstance(lemma, Certificate):
                yield from _lemmas(lemma, seen)
            yield lemma


def _statement(secret: Secret) -> str:
    run = f"a run of {secret.subject.role} among honest agents"
    return f"the spies never get the {secret.message} of {run}"


def _listed(words: Iterable[str]) -> str:
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} and {last}" if others else last


class _Words:
    """Names for the runs and values of one case. Runs are numbered as the argument meets them.

    A variable of the first run keeps its name, and `y#2` is the `y` of the second.
    """

    def __init__(self, spec: Specification, facts: Facts, numbers: dict[str, int]) -> None:
        self._spec, self._facts, self.numbers = spec, facts, dict(numbers)
        for name, run in facts.runs.items():
            if isinstance(name, Var) and run.script.kind != "public":
                self.numbers.setdefault(name.owner, len(self.numbers) + 1)
        self._shown: dict[Term, Term] = {}
        for role in spec.roles:
            for name, run in reversed(facts.runs.items()) if role.names else ():
                if run.script.name == role.name and isinstance(name, Var):
                    for named in role.names:
                        if named.message.args:
                            self._shown[run.value(named.message)] = self._own(named.name, name)

    def _own(self, name: str, owner: Var) -> Name:
        number = self.numbers.get(owner.owner)
        return Name(name if number == 1 else f"{name}#{number}" if number else f"{name}′", MSG)

    def _renamed(self, term: Term) -> Term:
        if term not in self._shown:
            if isinstance(term, Var | Made):
                shown: Term = self._own(term.name, term.run if isinstance(term, Made) else term)
            elif isinstance(term, Inverse):
                shown = Name(f"the inverse of {self.term(term.args[0])}", MSG)
            else:
                shown = term.rebuild(tuple(map(self._renamed, term.args)))
            self._shown[term] = shown
        return self._shown[term]

    def term(self, term: Term) -> str:
        shown = self._renamed(term)
        return (shown if shown.size <= _LONG else _cut(shown, 3)).spelt_out()

    def run(self, name: Term) -> str:
        assert isinstance(name, Var)
        return f"{name.name}#{self.numbers[name.owner]}"

    def _time(self, time: Term) -> str:
        if not isinstance(time, Moment):
            return f"the spies get {self.term(time)}"
        if isinstance(time.step, str):
            return f"{self.run(time.run)} loses {time.step}"
        return f"{self.run(time.run)} takes step {time.step + 1}"

    def question(self, question: Question) -> str:
        kind, term, holder, _ = question
        if isinstance(term, Moment):
            return f"Who sent what {self.run(term.run)} reads at step {int(term.step) + 1}?"
        if holder is not None:
            return f"Where in {self.term(holder)} is {self.term(term)}?"
        if kind == "writer":
            return f"Who first wrote {self.term(term)}?"
        return f"Where did the spies first get {self.term(term)}?"

    def impossible(self, question: Question) -> str:
        _, term, holder, _ = question
        if isinstance(term, Moment):
            return f"But no run sends what {self.run(term.run)} reads at step {int(term.step) + 1}."
        if holder is not None:
            return f"But {self.term(term)} cannot be taken out of {self.term(holder)}."
        return f"But nothing gives the spies {self.term(term)}."

    def answer(self, question: Question, answer: Answer, before: _Words) -> str:
        of = dict(answer.binding)
        needs = sorted(self.term(substitute(need, of)) for need in answer.needs)
        using = f" with {_listed(needs)}" if needs else ""
        sent = answer.sent and substitute(answer.sent, of)
        if not isinstance(sent, Moment):
            verb = "made it" if isinstance(question.term, Key | Exp) else "built it"
            return f"The spies {verb} from {_listed(needs)}."
        holder = answer.holder and self.term(substitute(answer.holder, of))
        if question.kind == "inside":
            text = f"It is in {holder}" if holder else "It is a part of it"
        else:
            text = self._giver(question, sent, before) + (f", within {holder}" if holder else "")
        text += f", and the spies got it out{using}" if using else ""
        equal = [
            f"{before.term(var)} is {self.term(value)}"
            for var, value in sorted(answer.binding, key=lambda pair: pair[0].rank)
            if var.owner in before.numbers and var not in before._facts.runs
        ]
        return text + (f". So {_listed(equal)}." if equal else ".")

    def _giver(self, question: Question, sent: Moment, before: _Words) -> str:
        run = self._facts.runs[sent.run]
        if run.script.kind == "public":
            holders = [self.term(run.values[var]) for var in run.script.dishonest]
            return f"It is public, as {holders[0]} is dishonest" if holders else "It is public"
        who = self.run(sent.run)
        if sent.run.owner not in before.numbers:
            agents = [f"{v} = {self.term(x)}" for v, x in run.values.items() if v.sort == AGENT]
            who = f"Some run {who}" + (f" ({', '.join(agents)})" if 0 < len(agents) < 9 else "")
        if isinstance(sent.step, str):
            return f"It comes from the leak `{sent.step}` of {self.run(sent.run)}"
        verb = "sent" if question.kind != "writer" else "wrote"
        return f"{who} {verb} it at step {sent.step + 1}"

    def ending(self, node: Checked) -> str:
        assert node.ending is not None
        if isinstance(node.ending, Secret):
            return f"But by the lemma, {_statement(node.ending)}."
        why, terms = node.ending
        if why == "met":
            return "Then the claim is met after all."
        if why == "circle":
            return self._circle(terms)
        term = min(terms, key=lambda term: term.rank)
        if isinstance(term, Var) and term in self._facts.runs:
            return "But then the two are one run."
        return _ABSURD[why].format(self.term(term))

    def _circle(self, times: tuple[Term, ...]) -> str:
        """A circle is best told from a message that the spies would have had too early."""
        first = min(times, key=lambda time: (isinstance(time, Moment | Pair), time.rank))
        if isinstance(first, Moment):
            return f"But then {self._time(first)} before it can."
        return f"But that needs the spies to have {self.term(first)} already."


_ABSURD = {
    "dishonest": "But {} is honest.",
    "equal": "But that makes two agents who must differ both {}.",
    "invented": "But the spies did not invent {}.",
    "two roles": "But {} plays one role only.",
}


def _cut(term: Term, depth: int) -> Term:
    if term.size <= 6:
        return term
    return term.rebuild(tuple(_cut(a, depth - 1) for a in term.args)) if depth else Name("…", MSG)
