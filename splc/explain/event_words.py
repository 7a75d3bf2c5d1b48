"""Tells a checked proof by events as numbered cases, in the protocol's own words.

The words come from the cases that the kernel listed, so what a user reads is what was checked.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from splc.explain.event_names import RunNames, listed, root, written
from splc.explain.proofs import Paragraph, Proof
from splc.explain.remarks import spellings
from splc.kernel.events import Checked, Node, ProofChecker
from splc.snet.goals import logic as g
from splc.snet.unbounded.certificates import Certificate, Question
from splc.snet.unbounded.net import UnboundedNet
from splc.snet.unbounded.symbolic import REACHED, START, Moment, pieces
from splc.snet.unbounded.violations import Violation
from splc.spec.claims import Agree, Authentic, Never, Property, Secret
from splc.terms import PAIR, Exp, Term, Var, items_of


class Narrator:
    """`borrowed` has the proofs of the lemmas that another method gave."""

    def __init__(
        self, net: UnboundedNet, checker: ProofChecker, borrowed: Mapping[Property, Proof]
    ) -> None:
        self._net, self._checker, self._borrowed = net, checker, borrowed
        self._told: dict[Certificate, tuple[Paragraph, ...]] = {}

    def argument(self, certificate: Certificate) -> tuple[Paragraph, ...]:
        """The lemmas come first, each after those that it uses."""
        cases: list[Paragraph] = []
        for lemma in _lemmas(certificate, set()):
            if isinstance(lemma, Certificate):
                secret, argument = lemma.property, self._cases(lemma)
            else:
                secret, argument = lemma, self._borrowed[lemma].cases
            assert isinstance(secret, Secret)
            words = spellings(self._net.spec)
            role, value = (words.get(n, n) for n in (secret.subject.role, secret.message.head))
            text = f"Lemma: the spies never get the {value} of a run of {role} among honest agents."
            cases.append(Paragraph(text, argument))
        return (*cases, *self._cases(certificate))

    def _cases(self, certificate: Certificate) -> tuple[Paragraph, ...]:
        if certificate not in self._told:
            cases = []
            checked = self._checker.check(certificate.property, certificate, self._borrowed)
            for violation, roots in checked:
                for start in roots:
                    names = RunNames(self._net.spec, start.node.facts, {})
                    text = _supposition(certificate, violation, start.node, names)
                    text += _consequences(start.node, names, names)
                    cases.append(self._case(text, start, names))
            self._told[certificate] = tuple(cases) or (
                Paragraph("No run gets as far as the claim."),
            )
        return self._told[certificate]

    def _case(self, text: str, checked: Checked, names: RunNames) -> Paragraph:
        """A question with only one answer opens no case: the argument just goes on."""
        while checked.split is not None and len(checked.cases) == 1:
            question, before, checked = checked.split.question, names, checked.cases[0]
            names = RunNames(self._net.spec, checked.node.facts, before.numbers)
            text += " " + _only_answer(question, checked.node, before, names)
        if checked.split is None:
            return Paragraph(f"{text} {_ending(checked, names)}")
        question = checked.split.question
        if not checked.cases:
            return Paragraph(f"{text} {_impossible(question, names)}")
        cases = []
        for case in checked.cases:
            inner = RunNames(self._net.spec, case.node.facts, names.numbers)
            cases.append(self._case(_answer(question, case.node, names, inner), case, inner))
        return Paragraph(f"{text} {_question(question, names)}", tuple(cases))


def _lemmas(certificate: Certificate, seen: set[object]) -> Iterator[Certificate | Property]:
    for lemma in certificate.lemmas:
        if lemma not in seen:
            seen.add(lemma)
            if isinstance(lemma, Certificate):
                yield from _lemmas(lemma, seen)
            yield lemma


def _supposition(
    certificate: Certificate, violation: Violation, node: Node, names: RunNames
) -> str:
    prop, start, run = certificate.property, violation.start, next(iter(node.facts.runs.values()))
    assert not isinstance(prop, Never)
    own = [agent for agent in start.honest if isinstance(agent, Var) and agent.owner == "1"]
    honest = [node.values[agent] for agent in own]
    after = prop.subject.after
    state = "is done" if after is None else f"has taken step {after}" if after else "exists"
    text = f"Suppose that a run {names.run(root(run))} {state}"
    text += f", with {names.terms(honest)} honest" if honest else ""
    if isinstance(prop, Authentic):
        return f"{text}, but that {prop.lacking}."
    if not isinstance(prop, Agree):
        secret = names.terms(node.values[message] for message in start.known)
        return f"{text}, and that the spies get its {secret}."
    terms = [written(run, copy) for copy in run.subnet.actor.steps.instances(prop.terms)[0]]
    if len(run.subnet.actor.steps.instances(prop.terms)) > 1:
        terms = list(_compared(violation, node))
    terms += [run.value(value) for value in (certificate.link or ())[:1]]
    same = f"has the same {names.terms(terms)}" if terms else "has started"
    if len(start.runs) > 1:
        return f"{text}, and that a second such run {same if terms else 'exists'}."
    return f"{text}, but that no run of {prop.partner} {same}."


def _compared(violation: Violation, node: Node) -> Iterator[Term]:
    """Which of several branches' values an agreement is about here."""
    start = violation.start
    yield from (node.values[ours] for ours, _ in start.equal)
    for atom, _ in g.atoms(g.either(violation.forbidden)) if not start.equal else ():
        if isinstance(atom, g.Same) and atom.left.alias == start.runs[0][0]:
            yield node.values[start.value(atom.left.alias, atom.left.term)]


def _reading(term: Term, names: RunNames) -> str:
    """Why the spies have the message, if that is because a run reads it."""
    for run in names.facts.runs.values():
        for step in run.subnet.transitions:
            at = run.value(run.subnet.moment(step))
            if (
                step.receives
                and at in names.facts.fired
                and term in pieces(run.value(step.receives))
            ):
                return f"{_reader(at, names)} read {names.term(term)} at {_step(at)}."
    return ""


def _reader(at: Term | None, names: RunNames) -> str:
    assert isinstance(at, Moment)
    return names.run(at.run)


def _step(at: Term | None) -> str:
    assert isinstance(at, Moment)
    return f"step {int(at.step) + 1}"


def _question(question: Question, names: RunNames) -> str:
    kind, term, within, at = question
    if kind == "giver":
        return f"Who sent what {_reader(at, names)} read at {_step(at)}?"
    if isinstance(within, Term):
        return f"Where in {names.term(within)} is {names.term(term)}?"
    asking = "Who first wrote" if kind == "writer" else "Where did the spies first get"
    reading = _reading(term, names)
    return f"{reading} {asking} it?" if reading else f"{asking} {names.term(term)}?"


def _impossible(question: Question, names: RunNames) -> str:
    kind, term, within, at = question
    if kind == "giver":
        return f"But no run sends what {_reader(at, names)} reads at {_step(at)}."
    if isinstance(within, Term):
        return f"But {names.term(term)} cannot be taken out of {names.term(within)}."
    if reading := _reading(term, names):
        return f"{reading} But nothing gives the spies that."
    return f"But nothing gives the spies {names.term(term)}."


def _only_answer(question: Question, node: Node, before: RunNames, names: RunNames) -> str:
    answer, _, giver = node.assumed
    if giver is None and question.kind != "inside":
        needs = names.terms(_needs(node, names))
        if reading := _reading(question.term, before):
            return f"{reading} Only the spies can have made it, from {needs}."
        return f"The spies can get {before.term(question.term)} only by making it from {needs}."
    if question.kind == "source" and _holders(node) and not (answer.needs or answer.holder):
        holder = names.terms(_holders(node))
        text = f"They have {before.term(question.term)} only if {holder} is dishonest."
        return text + _consequences(node, before, names)
    only = _answer(question, node, before, names)
    return f"{_question(question, before)} There is one answer. {only}"


def _holders(node: Node) -> list[Term]:
    """The agents whose dishonesty makes the answer's message public."""
    giver = node.assumed.giver
    return [node.values[giver.value(agent)] for agent in giver.subnet.dishonest] if giver else []


def _needs(node: Node, names: RunNames) -> list[Term]:
    return sorted((node.values[need] for need in node.assumed.answer.needs), key=names.term)


def _answer(question: Question, node: Node, before: RunNames, names: RunNames) -> str:
    answer, needs = node.assumed.answer, _needs(node, names)
    holder = answer.holder and names.term(node.values[answer.holder])
    if question.kind == "inside":
        text = f"It is in {holder}" if holder else "It is a part of it"
    elif answer.transition is None:
        verb = "made" if isinstance(question.term, Exp) or not question.term.parts else "built"
        return f"The spies {verb} it from {names.terms(needs)}."
    else:
        text = _giving(question, node, before, names)
        text += f", with {before.term(question.term)} inside {holder}" if holder else ""
    text += f", and the spies used {names.terms(needs)} on that" if needs else ""
    return f"{text}.{_consequences(node, before, names)}"


def _giving(question: Question, node: Node, before: RunNames, names: RunNames) -> str:
    step, giver = node.assumed.answer.transition, node.assumed.giver
    assert step is not None and step.writes is not None and giver is not None
    message = node.values[giver.value(step.writes)]
    whole = question.kind != "source" or message is node.values[question.term]
    if giver.subnet.is_public:
        what = "It is" if whole else f"{names.term(message)} is"
        holders = _holders(node)
        return f"{what} public" + (f", as {names.terms(holders)} is dishonest" if holders else "")
    thread = items_of(node.values[giver.value(giver.subnet.moment(step).run)])[0]
    who = names.run(thread)
    if step.leak:
        return f"It comes from the leak `{step.leak}` of {who}"
    who = who if isinstance(thread, Var) and thread.owner in before.numbers else f"A run {who}"
    what = "it" if whole else names.term(message) if names.is_short(message) else "a message"
    verb = "wrote" if question.kind == "writer" else "sent"
    return f"{who} {verb} {what} at step {step.step + 1}"


def _consequences(node: Node, before: RunNames, names: RunNames) -> str:
    """What the answer says about the runs and values that the argument had met before."""
    runs = before.facts.runs.values()
    threads = {run.values[name] for run in runs for name, _ in run.subnet.threads}
    changed = sorted((v for v in node.values.bound if isinstance(v, Var)), key=lambda v: v.rank)
    equal = [
        f"{before.run(var)} is {names.run(node.values[var])}"
        if var in threads
        else f"{before.term(var)} is {names.term(node.values[var])}"
        for var in changed
        if var.owner in before.numbers and not before.spec.is_unnamed(var)
        if var in threads or not var.head.endswith("!")
    ]
    return f" So {listed(equal)}." if equal else ""


def _ending(checked: Checked, names: RunNames) -> str:
    assert checked.ending is not None
    why, terms, condition = checked.ending
    if condition is not None:
        return _forbidden(condition, names)
    if why == "circle":
        return _circle(terms, names)
    term = min(terms, key=lambda term: term.rank)
    if why == "equal" and term in {root(run) for run in names.facts.runs.values()}:
        return "But then the two are one run."
    if why == "equal" and items_of(term)[0].head.endswith("!"):
        return "But then the two are one copy."
    if why == "equal":
        return f"But that makes two agents who must differ both {names.term(term)}."
    if why == "kind":
        kind = next(k for value, k in names.facts.kinds if value is term and not k.decide(value))
        return f"But {names.term(term)} is not {kind.words}."
    return f"But {names.term(term)} is honest."


def _forbidden(condition: g.Condition, names: RunNames) -> str:
    """What is true here, though the claim, a lemma or the file rules it out."""
    facts = names.facts
    cast = {alias: facts.runs[name] for alias, name in facts.cast.items()}
    while isinstance(condition, g.Either | g.Exists):
        if isinstance(condition, g.Either):
            condition = next(way for way in condition.operands if facts.is_sure(way, cast))
            continue
        alias, actor, condition = condition.alias, condition.actor, condition.body
        runs = (run for run in facts.runs.values() if run.subnet.actor is actor)
        cast[alias] = next(run for run in runs if facts.is_sure(condition, {**cast, alias: run}))
        player = names.term(written(cast[alias], actor.parameters[0]))
        if alias == g.ACCEPTING:
            return f"But {player} accepts no value twice."
        if alias == g.PLAYING:
            return f"But {player} plays one role only."
        if alias == g.COUNTED:
            return f"But then {names.run(root(cast[alias]))} is such a run after all."
    for atom, _ in g.atoms(condition):
        if isinstance(atom, g.Producible):
            lost = cast[atom.message.alias].value(atom.message.term)
            return f"But then they have {names.term(lost)}, against its lemma."
    return "But then the claim is met after all."


def _circle(times: tuple[Term, ...], names: RunNames) -> str:
    """A circle is best told from a message that the spies would have had too early."""
    told = (time for time in times if time not in (START, REACHED))
    first = min(told, key=lambda time: (time.family == PAIR or isinstance(time, Moment), time.rank))
    if not isinstance(first, Moment):
        return f"But for that they must have had {names.term(first)} already."
    deed = f"loses {first.step}" if isinstance(first.step, str) else f"takes step {first.step + 1}"
    return f"But then {names.run(first.run)} {deed} before it can."
