"""The kernel takes a certificate's values only where they cover its own solution."""

import pytest

import splc
from splc.kernel.cases import Questions
from splc.kernel.deduction import Deduction
from splc.kernel.events import Node
from splc.kernel.facts import Facts
from splc.kernel.sources import Sources
from splc.kernel.unification import matches, solutions
from splc.snet.unbounded.certificates import Case, Question
from splc.snet.unbounded.clauses import SYMMETRIC, Merged
from splc.snet.unbounded.symbolic import Made
from splc.terms import AGENT, MSG, NONCE, PAIR, Var, replace_parts, subterms
from tests.texts import read

TEXT = """
    role S(X) = out new {n} {"t", n}k(X, X)
    role R(X) = in pat {Ψ} {Ψ}k(X, X)
    claim c: secret Ψ in R"""


def sent_by_s():
    """The case in which S wrote what R reads, and the values that solve it."""
    compilation = splc.compile(read(TEXT), splc.Options(runs=1))
    net = compilation.unbounded
    ((start, _),) = net.violations(compilation.claims[0].property)
    deduction, steps = Deduction(net.rules), ((s, t) for s in start.subnets for t in s.transitions)
    questions = Questions(Sources(steps, deduction), Sources((), deduction), deduction)
    facts = questions.start(Facts((), ()), start).facts
    (read_by_r,) = (message for message in facts.known if message.lock is not None)
    *_, case = questions.cases(facts, Question("writer", read_by_r))
    (values,) = case.facts.solutions(case.facts.equal, {})
    return Node(case, values), {var: values[var] for var in values.bound}


def covers(forge):
    node, values = sent_by_s()
    forged = {part: forge(part) for part in subterms(*values.values()) if forge(part)}
    given = frozenset((var, replace_parts(value, forged)) for var, value in values.items())
    return node.as_in(Case(node.assumed.answer, given)) is not None


def tuples_as(variable):
    return lambda part: variable if part.family == PAIR else None


def test_the_solution_itself_and_a_wider_one_are_taken():
    assert covers(lambda part: None)
    assert covers(tuples_as(Var("w°", MSG, "2")))


@pytest.mark.parametrize(
    "forge",
    [
        lambda part: isinstance(part, Made) and Made(part.name, "Other", part.step, part.run),
        lambda part: isinstance(part, Made) and Made(part.name, part.sort, 1, part.run),
        tuples_as(Var("w°", SYMMETRIC, "2")),
        tuples_as(Var("w°", MSG, "root 0")),
        tuples_as(Var("Ψ", MSG, "3")),
    ],
    ids=[
        "another sort",
        "another step",
        "a variable with no inside",
        "the kernel's own",
        "a later run's",
    ],
)
def test_forged_values_are_not(forge):
    assert not covers(forge)


def test_merged_values_of_two_sorts_differ():
    ours, theirs = (Merged("n", sort, Var("X", AGENT)) for sort in (NONCE, "Other"))
    assert not matches((ours,), (theirs,)) and not list(solutions([(ours, theirs)]))
