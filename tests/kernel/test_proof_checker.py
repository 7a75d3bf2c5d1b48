"""The checker of proofs by events refuses a certificate that is damaged, or for another file."""

import re
from dataclasses import replace
from functools import cache

import pytest

import splc
from splc.checking.outcomes import Rejected
from splc.engines.backward import search, sources, splits, states
from splc.engines.backward.search import Search
from splc.kernel import InvalidError
from splc.kernel.events import ProofChecker
from splc.snet.unbounded.certificates import Case, Certificate, Question, Split
from splc.spec.claims import Secret, Subject
from splc.terms import MSG, NONCE, Name, Var
from tests.commands import STUDIES
from tests.generator import specification
from tests.proofs.attempts import outcomes

NSL = """
    role Init(X, Y) = out new {x} {x, X}pk(Y). in pat {y} {x, y, Y}pk(X). out {y}pk(Y)
    role Resp(Y) = in pat {x, X} {x, X}pk(Y). out new {y} {x, y, Y}pk(X). in {y}pk(Y)
    claim kept: secret y in Resp
    claim agreed: agree injectively Resp(X, Y, x, y) with Init(X, Y, x, y)
    claim linked: agree injectively Resp(X, Y) with Init(X, Y)
"""
SIGNED = (STUDIES / "dh_signed.spec").read_text(encoding="utf-8")
PROVED = [
    (NSL, "kept"),
    (NSL, "agreed"),
    (NSL, "linked"),
    (SIGNED, "responder_agrees"),
    (SIGNED, "initiator_forward_secrecy"),
    (SIGNED, "own_key_lost"),
]
each_proof = pytest.mark.parametrize(("text", "name"), PROVED, ids=[name for _, name in PROVED])


@cache
def compiled(text):
    return splc.compile(specification(text), splc.Options(runs=1))


def claimed(text, name):
    return next(claim.property for claim in compiled(text).claims if claim.name == name)


def certificate_of(text, name):
    compilation = compiled(text)
    found = Search(compilation.unbounded, compilation.deadline).prove(claimed(text, name))
    assert isinstance(found, Certificate), found
    return found


def accepts(text, certificate):
    try:
        ProofChecker(compiled(text).unbounded).check(certificate.property, certificate)
    except InvalidError:
        return False
    return True


def changed_trees(tree, change):
    """The tree with one of its splits changed, for each of them. A change to None drops it."""
    for answer, split in tree.items():
        below = (Split(split.question, cases) for cases in changed_trees(split.cases, change))
        for other in (*change(split), *below):
            yield {a: s for a, s in {**tree, answer: other}.items() if s is not None}


def mutants(certificate, change):
    for part in ("trees", "lemmas"):
        items = getattr(certificate, part)
        for place, item in enumerate(items):
            for other in (mutants if part == "lemmas" else changed_trees)(item, change):
                yield replace(certificate, **{part: (*items[:place], other, *items[place + 1 :])})


def assert_all_refused(text, name, change):
    good = certificate_of(text, name)
    assert accepts(text, good)
    bad = list(mutants(good, change))
    assert bad
    assert [accepts(text, each) for each in bad] == [False] * len(bad)


@each_proof
def test_no_case_can_be_dropped(text, name):
    assert_all_refused(text, name, lambda split: [None])


@each_proof
def test_no_question_can_be_about_what_the_spies_need_not_have(text, name):
    unknown = Question("source", Name("nowhere", NONCE))
    assert_all_refused(text, name, lambda split: [Split(unknown, split.cases)])


@each_proof
def test_no_step_can_assume_more_than_its_case_does(text, name):
    def weakened(split):
        term = split.question.term
        yield Split(Question("inside", term, Name("nowhere", MSG), term), split.cases)
        yield Split(Question("giver", term, "sent", term), split.cases)

    assert_all_refused(text, name, weakened)


@pytest.mark.parametrize("part", ["trees", "lemmas"])
def test_no_part_of_a_certificate_can_be_left_out(part):
    assert not accepts(NSL, replace(certificate_of(NSL, "linked"), **{part: ()}))


def test_runs_are_told_apart_only_by_a_fresh_value_that_the_partner_has():
    good = certificate_of(NSL, "linked")
    init, resp = (compiled(NSL).scenario.runs_of(role)[0] for role in ("Init", "Resp"))
    x, y = Var("x", NONCE), Var("y", NONCE)
    assert good.link == (resp.close(y), init.close(y))
    for link in (None, (resp.close(x), init.close(x)), (resp.close(y), init.close(x))):
        assert not accepts(NSL, replace(good, link=link))


@each_proof
def test_no_case_can_assume_more_equations_than_it_has(text, name):
    def narrowed(split):
        """Two agents who may differ are taken to be one."""
        same = frozenset([(Var("X", "agent", "1"), Var("Y", "agent", "1"))])
        cases = {Case(case.answer, case.values | same): s for case, s in split.cases.items()}
        free = all(dict(case.values).keys().isdisjoint(dict(same)) for case in split.cases)
        return [Split(split.question, cases)] * (bool(cases) and free)

    assert_all_refused(text, name, narrowed)


def test_a_certificate_proves_only_its_own_claim():
    checker = ProofChecker(compiled(NSL).unbounded)
    with pytest.raises(InvalidError, match="another claim"):
        checker.check(claimed(NSL, "agreed"), certificate_of(NSL, "kept"))


def test_a_lemma_needs_a_proof_and_does_not_outlast_a_leak():
    good = certificate_of(NSL, "kept")
    lemma = Secret(Subject("Resp", after=0), Var("y", NONCE))
    assert [each.property for each in good.lemmas] == [lemma]
    assert not accepts(NSL, replace(good, lemmas=(lemma,)))
    leaky = claimed(NSL + "claim leaky: secret y in Resp despite keys(X)", "leaky")
    assert not accepts(NSL, replace(good, property=leaky))


def ported(certificate, text, other):
    """The same argument about the transitions of another file of the same shape."""
    subject = certificate.property.subject

    def transitions(net):
        return [
            *(t for each in net.subnets(subject) for t in each.transitions),
            *net.leaks(subject),
        ]

    nets = (compiled(each).unbounded for each in (text, other))
    steps = dict(zip(*map(transitions, nets), strict=True))

    def moved(cases):
        return {
            case._replace(
                answer=case.answer._replace(transition=steps.get(case.answer.transition))
            ): Split(split.question, moved(split.cases))
            for case, split in cases.items()
        }

    lemmas = tuple(ported(lemma, text, other) for lemma in certificate.lemmas)
    return replace(certificate, trees=tuple(map(moved, certificate.trees)), lemmas=lemmas)


def edits(text):
    """The file with one agent of one message changed or left out, or with one key changed."""
    others = {"X": ["Y"], "Y": ["X"], ", X": [""], ", Y": [""], "pk": ["sk"], "sk": ["pk"]}
    for message in re.findall(r"\{[^{}]*\}[ps]k\(\w\)", text.partition("claim ")[0]):
        for found in re.finditer(r", [XY](?=\})|(?<=\()[XY]|[ps]k", message):
            for other in others[found[0]]:
                changed = message[: found.start()] + other + message[found.end() :]
                yield text.replace(message, changed)


@pytest.mark.parametrize("text", [NSL, SIGNED], ids=["NSL", "signed DH"])
def test_a_good_certificate_is_refused_for_a_broken_protocol(text, bounded_only):
    names = [name for its, name in PROVED if its is text]
    text = re.sub("#.*", "", text)
    good = {name: certificate_of(text, name) for name in names}
    attacked = []
    for changed in dict.fromkeys(edits(text)):
        try:
            result = splc.check(specification(changed), splc.Options(runs=2, claims=tuple(good)))
        except splc.InputError:
            continue
        attacked += [(changed, claim.name) for claim in result.claims if claim.attack]
    assert len(attacked) >= 2
    moved = ((changed, name, ported(good[name], text, changed)) for changed, name in attacked)
    assert not [(name, changed) for changed, name, its in moved if accepts(changed, its)]
    assert all(accepts(text + " ", ported(its, text, text + " ")) for its in good.values())


def without_leaks(*question):
    ways = splits.live_ways(*question)
    return [way for way in ways if not (way.output and way.output.transition.leak)]


def without_rivals(self, attempt, violations):
    return tuple(
        {} if len(v.start.runs) > 1 else self._refute(attempt, v, self._start(v))
        for v in violations
    )


def nothing(*_):
    return []


# A fault that is planted in the search, and a file whose attack it then overlooks.
FAULTS = {
    "a value inside a variable": (
        (sources.Outputs, "_hides", lambda *_: False),
        "role I(X, Y) = out new {x} {x, X}k(X, Y)  role P(X, Y) = in pat {Ψ} {Ψ}k(X, Y). out Ψ",
        "secret x in I",
    ),
    "what the spies build": (
        (sources.Outputs, "building", nothing),
        "role I(X) = in pat {x} {x}pk(X)  role J(X) = out new {x} {x}pk(X)",
        "agree I(X, x) with J(X, x)",
    ),
    "one power from another": (
        (sources, "_exchanges", nothing),
        'role I(X) = out new {x} "g"^x. out new {y} y. let key = exp("g"^x, y)',
        "secret key in I",
    ),
    "the base of a power": (
        (sources.Outputs, "_openings", nothing),
        "role I(X) = out new {x, y} {x^y, y}",
        "secret x in I",
    ),
    **{
        f"the leak `{leak}`": (
            (search, "live_ways", without_leaks),
            "role I(X, Y) = out new {w} {w}k(X, Y). in pat {v} {v}k(X, Y). out new {x} {x}v",
            f"secret x in I despite {leak}",
        )
        for leak in ("keys(X)", "later keys(Y)", "w", "old v")
    },
    "a replay": (
        (Search, "_trees", without_rivals),
        "role I(X, Y) = in pat {x} {x}k(Y, X)  role J(Y, X) = out new {x} {x}k(Y, X)",
        "agree injectively I(X, Y, x) with J(X, Y, x)",
    ),
    "a case that is not absurd": (
        (states.State, "is_absurd", lambda state: len(state.runs) > 1),
        "role I(X, Y) = out new {x} {x}k(X, Y)  role P(X, Y) = in pat {y} {y}k(X, Y). out y",
        "secret x in I",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_search_is_caught_and_the_bounded_one_decides(fault, monkeypatch):
    planted, roles, claim = FAULTS[fault]
    monkeypatch.setattr(*planted)
    compilation = compiled(f"{roles}  claim c: {claim}")
    assert isinstance(outcomes(compilation.specification)["c"], Rejected)
    assert splc.check(compilation.specification, splc.Options(runs=3))["c"].verdict == "attack"
