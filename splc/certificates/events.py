"""The checker of proofs by events.

It assumes an attack, lists the cases of each question that the certificate asks, and sees that
each case that is split no further is absurd, meets the claim after all, or gives a lemma away. It
takes nothing from the certificate but the questions. Any number of runs and agents are covered,
as it never gives a variable a value that the equations do not force.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

from splc.certificates.cases import Invalid, Rules, adds_spies
from splc.certificates.facts import Ending, Facts, Run
from splc.certificates.scripts import Script, scripts_of, unwritten_owners
from splc.spec import claims as c
from splc.spec.model import Specification
from splc.spec.proofs import Answer, Cases, Certificate, Moment, Question, pieces, run_variable
from splc.spec.scenario import terms_in
from splc.spec.terms import AGENT, Term, Xor, subterms


@dataclass
class Checked:
    """A case that was checked: it has an `ending`, or a `question` and `cases` of its own."""

    facts: Facts
    answer: Answer
    ending: Ending | None = None
    question: Question | None = None
    cases: list[Checked] = field(default_factory=list)


class ProofChecker:
    """Checks certificates of one file. `trusted` are the secrets that another checker accepted."""

    def __init__(
        self, spec: Specification, copies: int, trusted: Collection[c.Secret] = ()
    ) -> None:
        self._spec, self._copies, self._trusted = spec, copies, trusted
        self._rules: dict[c.Subject | None, Rules] = {}
        self._starts: dict[tuple[object, ...], list[tuple[Answer, Facts]]] = {}
        self._cases: dict[tuple[Facts, Question], list[tuple[Answer, Facts]]] = {}
        self._accepted: dict[Certificate, list[Checked]] = {}

    def check(self, prop: c.Property, certificate: Certificate) -> list[Checked]:
        """The cases of an attack on the property, all closed. Raises `Invalid` otherwise."""
        if certificate.property != prop:
            raise Invalid("it is about another claim")
        if certificate not in self._accepted:
            self._accepted[certificate] = list(self._check(certificate))
        return self._accepted[certificate]

    def _check(self, certificate: Certificate) -> Iterator[Checked]:
        prop = certificate.property
        if _has_sum(prop):
            raise Invalid("it is about sums")
        rules, lemmas = self._rules_for(prop.subject), self._lemmas(certificate)
        script = rules.scripts[prop.subject.role]
        if isinstance(prop, c.Agree) and certificate.link is not None:
            prop = _linked(prop, certificate.link, rules.scripts)
        written = _terms(prop)
        copies = script.steps.instances(written)
        if len(certificate.trees) != len(copies):
            raise Invalid("it leaves a copy of the claim out")

        for terms, tree in zip(copies, certificate.trees, strict=True):
            starts = self._start(script, prop, terms)
            yield from self._walk(rules, starts, tree, partial(_meets, prop, terms), lemmas)
        if isinstance(prop, c.Agree) and prop.injective:
            pairs = list(product(copies, repeat=2))
            if len(certificate.rivals) != len(pairs):
                raise Invalid("it leaves out two runs that may share a partner")
            for (ours, theirs), tree in zip(pairs, certificate.rivals, strict=True):
                starts = self._rivals(script, prop.subject, ours, theirs)
                yield from self._walk(rules, starts, tree, lambda _: None, lemmas)

    def _rules_for(self, subject: c.Subject) -> Rules:
        victim = subject if subject.threat else None
        if victim not in self._rules:
            spec = self._spec
            scripts = scripts_of(spec, self._copies, victim)
            if _has_sum(tuple(step.action for s in scripts.values() for step in s.steps)):
                raise Invalid("the file has sums")
            if any(var.sort != AGENT for role in spec.roles for var in role.parameters):
                raise Invalid("a role has a parameter that is no agent")
            if owners := unwritten_owners(spec, subject):
                raise Invalid(f"nobody need have written the value of {owners[0]}")
            self._rules[victim] = Rules(spec, scripts, victim)
        return self._rules[victim]

    def _lemmas(self, certificate: Certificate) -> list[c.Secret]:
        """A lemma is about executions without leaks, and says nothing of those with them."""
        secrets = []
        for lemma in certificate.lemmas:
            secret = lemma.property if isinstance(lemma, Certificate) else lemma
            if not isinstance(secret, c.Secret) or secret.subject.threat:
                raise Invalid("a lemma is no plain secret")
            if certificate.property.subject.threat.leaks:
                raise Invalid("it uses a lemma that the threat may break")
            if isinstance(lemma, Certificate):
                self.check(secret, lemma)
            elif secret not in self._trusted:
                raise Invalid(f"the secrecy of {secret.message} has no proof")
            elif adds_spies(self._spec):
                raise Invalid(f"{secret.message} was proved secret from weaker spies")
            secrets.append(secret)
        return secrets

    def _start(
        self, script: Script, prop: c.Secret | c.Agree | c.Authentic, terms: Sequence[Term]
    ) -> list[tuple[Answer, Facts]]:
        """Run 1 is one that the claim protects, and the spies have its secret, if that is one."""
        lost = pieces(terms[0]) if isinstance(prop, c.Secret) else ()
        steps = frozenset([*script.steps.ends(prop.subject.after), *script.receipts(*terms)])
        key = (prop.subject, steps, frozenset(lost))
        if key not in self._starts:
            facts = Facts(self._spec)
            run = _protect(facts, script, prop.subject, terms)
            facts.know(map(run.value, lost), None)
            self._starts[key] = _solved(facts)
        return self._starts[key]

    def _rivals(
        self, script: Script, subject: c.Subject, ours: Sequence[Term], theirs: Sequence[Term]
    ) -> list[tuple[Answer, Facts]]:
        """Runs 1 and 2 are protected and have equal values, but are not one copy of one run."""
        facts = Facts(self._spec)
        first, second = (_protect(facts, script, subject, terms) for terms in (ours, theirs))
        facts.equal += tuple(zip(map(first.value, ours), map(second.value, theirs), strict=True))
        if ours == theirs:
            facts.apart |= {(run_variable(script.name, 1), run_variable(script.name, 2))}
        return _solved(facts)

    def _walk(
        self,
        rules: Rules,
        starts: list[tuple[Answer, Facts]],
        tree: Cases,
        met: Callable[[Facts], Ending | None],
        lemmas: Sequence[c.Secret],
    ) -> list[Checked]:
        roots = [Checked(facts, answer) for answer, facts in starts]
        waiting = [(root, tree.get(root.answer)) for root in roots]
        while waiting:
            node, split = waiting.pop()
            facts = node.facts
            if split is None:
                node.ending = facts.absurdity() or met(facts) or _lost(facts, lemmas)
                if node.ending is None:
                    raise Invalid("a case is left open")
                continue
            node.question = split.question
            if (facts, split.question) not in self._cases:
                self._cases[facts, split.question] = rules.cases(facts, split.question)
            for answer, case in self._cases[facts, split.question]:
                node.cases.append(Checked(case, answer))
                waiting.append((node.cases[-1], split.cases.get(answer)))
        return roots


def _solved(facts: Facts) -> list[tuple[Answer, Facts]]:
    return [(Answer.start(binding), start) for binding, start in facts.solved()]


def _has_sum(value: object) -> bool:
    return any(isinstance(part, Xor) for part in subterms(*terms_in(value)))


def _terms(prop: c.Secret | c.Agree | c.Authentic) -> tuple[Term, ...]:
    if isinstance(prop, c.Authentic):
        return ()
    return (prop.message,) if isinstance(prop, c.Secret) else prop.terms


def _linked(prop: c.Agree, link: tuple[Term, Term], scripts: Mapping[str, Script]) -> c.Agree:
    """Partners that also hold one more value of the subject's are partners all the more.

    Each protected run then has its own, as long as no run offers several copies. A leak is aimed at
    one run only, and would leave the partners of the others unproved.
    """
    ours, theirs = (*prop.terms, link[0]), (*prop.partner_terms, link[1])
    subject, partner = scripts[prop.subject.role], scripts[prop.partner]
    single = len(subject.steps.instances(ours)) == len(partner.steps.instances(theirs)) == 1
    own = link[0] in subject.steps.fresh and link[1] in partner.variables
    if prop.subject.threat.leaks or not (single and own):
        raise Invalid(f"it cannot tell runs apart by {link[0]}")
    return replace(prop, terms=ours, partner_terms=theirs)


def asked_agents(script: Script, subject: c.Subject) -> list[Term]:
    """The variables that are no dishonest agent in a run that the claim protects."""
    if subject.honest is None:
        return [var for var in script.variables if var.sort == AGENT]
    return [copy for var in subject.honest for (copy,) in script.steps.instances([var])]


def _protect(facts: Facts, script: Script, subject: c.Subject, terms: Sequence[Term]) -> Run:
    steps = [*script.steps.ends(subject.after), *script.receipts(*terms)]
    run = facts.runs[facts.add_run(script, steps)]
    facts.honest |= set(map(run.value, asked_agents(script, subject)))
    return run


def _lost(facts: Facts, lemmas: Sequence[c.Secret]) -> Ending | None:
    """The facts are absurd if they describe an attack on a lemma."""
    for secret, run in product(lemmas, facts.runs.values()):
        subject, script = secret.subject, run.script
        if script.name == subject.role and facts.honest >= set(
            map(run.value, asked_agents(script, subject))
        ):
            for (message,) in script.steps.instances([secret.message]):
                steps = {*script.steps.ends(subject.after), *script.receipts(message)}
                if run.taken >= steps and facts.known.issuperset(pieces(run.value(message))):
                    return Ending("lemma", (run.value(message),))
    return None


def _meets(prop: c.Property, terms: Sequence[Term], facts: Facts) -> Ending | None:
    """Run 1 may have what the claim asks for, in every execution that fits the facts."""
    subject = next(iter(facts.runs))
    if isinstance(prop, c.Authentic) and _is_true(facts, prop.requirement, {c.SUBJECT: subject}):
        return Ending("met", ())
    if not isinstance(prop, c.Agree):
        return None
    ours = [facts.runs[subject].value(term) for term in terms]
    for name, run in facts.runs.items():
        if run.script.name == prop.partner and run.taken:
            for theirs in run.script.steps.instances(prop.partner_terms):
                steps = {
                    *run.script.steps.ends(prop.partner_after or 0),
                    *run.script.binders(*theirs),
                }
                if run.taken >= steps and ours == [run.value(term) for term in theirs]:
                    return Ending("met", (name,))
    return None


def _is_true(facts: Facts, formula: c.Formula, cast: Mapping[str, Term]) -> bool:
    """False also where the facts leave it open, which is safe as a requirement has no `not`."""
    runs = facts.runs
    match formula:
        case c.And(operands):
            return all(_is_true(facts, operand, cast) for operand in operands)
        case c.Or(operands):
            return any(_is_true(facts, operand, cast) for operand in operands)
        case c.Some(alias, role, body):
            started = (name for name, run in runs.items() if run.script.name == role and run.taken)
            return any(_is_true(facts, body, {**cast, alias: name}) for name in started)
        case c.Taken(alias, step):
            return step in runs[cast[alias]].taken
        case c.Equal(a, left, b, right):
            sides = (runs[cast[a]], left), (runs[cast[b]], right)
            same = runs[cast[a]].value(left) is runs[cast[b]].value(right)
            return same and all(run.taken.issuperset(run.script.receipts(t)) for run, t in sides)
        case c.Precedes(a, i, b, j):
            taken = i in runs[cast[a]].taken and j in runs[cast[b]].taken
            return taken and Moment(cast[a], i) in _past(facts, Moment(cast[b], j))
    return False


def _past(facts: Facts, moment: Term) -> set[Term]:
    earlier, found, waiting = facts.earlier(), set[Term](), [moment]
    while waiting:
        new = earlier.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found
