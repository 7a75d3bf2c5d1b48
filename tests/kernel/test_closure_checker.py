"""The checker of closures accepts what the engine finds, and refuses it once it is damaged."""

from functools import cache

import pytest

import splc
from splc.engines.saturation.search import Kept, search
from splc.kernel import InvalidError
from splc.kernel.closure import check_closure
from splc.snet.unbounded.clauses import AFTER, DISHONEST, HONEST, Clause, Fact, any_invented
from splc.terms import AGENT, MSG, NONCE, Hash, Var, Xor, substitute, variables
from tests.generator import specification
from tests.tables import CASES

NSL = """
    role I(X, Y) = out new {x} {x, X}pk(Y). in pat {y} {x, y, Y}pk(X). out {y}pk(Y)
    role R(Y) = in pat {x, X} {x, X}pk(Y). out new {y} {x, y, Y}pk(X). in {y}pk(Y)
    claim c: secret y in R"""
SIGNED = """
    role I(X, Y) = out new {x} {"1", Y, "g"^x}sk(X). in pat {Ψ} {"2", X, "g"^x, Ψ}sk(Y).
        out new {m} {m}Ψ^x
    role R(Y, X) = in pat {Ψ} {"1", Y, Ψ}sk(X). out new {y} {"2", X, Ψ, "g"^y}sk(Y)
    claim c: secret m in I"""
HANDSHAKE = """
    role I(X, Y) = out new {n} {"1", n}k(X, Y). in pat {w} {"2", n, w}k(X, Y)
    role R(Y, X) = in pat {n} {"1", n}k(X, Y). out new {w} {"2", n, w}k(X, Y)
    claim c: secret w in I"""
SEALED = "hash h  role I(X, Y) = out new {x} {{x}pk(Y), h(x)}\nclaim c: secret x in I"
ECHO = """role I(X, Y) = out new {x} {x}k(X, Y)
    role P(X, Y) where (X != Y) = in pat {y} {y}k(X, X). out {y}k(Y, X)
    role Q(X, Y) where (X != Y) = out new {x} {x}k(X, Y)
    claim c: secret x in Q"""
OVERHEARD = "role I(X) = in pat {y} {y}pk(X)  role S(Y, X) where (X = Y) = out new {y} {y}pk(X)"

# A file with a secret, and changes after each of which the secret has an attack.
PROTOCOLS = {
    "plain": (NSL, [("{x, y, Y}", "{x, y}"), ("out {y}pk(Y)", "out {y}sk(X)")]),
    "powers": (SIGNED, [('"2", X, "g"^x, Ψ}sk(Y)', '"2", X, "g"^x, Ψ}pk(X)'), ("Ψ^x\n", "Ψ\n")]),
    "later keys": (
        SIGNED + " despite later keys(X), later keys(Y)",
        [("later keys(Y)", "keys(Y)")],
    ),
    "own keys": (
        SEALED + " despite keys(X)",
        [("keys(X)", "keys(Y)"), ("keys(X)", "later keys(X)")],
    ),
    "a value": (HANDSHAKE + " despite n", [("despite n", "despite w")]),
    "old values": (HANDSHAKE + " despite old w", [('"2", n, w', '"2", w')]),
    "passive": (OVERHEARD + " claim c: secret y in I passively", [(" passively", "")]),
    "spies": (
        SEALED,
        [
            ("hash h", "hash h  public for X: sk(X)"),
            ("hash h", "hash h  spy U = in pat {Φ} h(Φ). out Φ  environment all, U"),
            ("hash h", "hash h  role O(Y) = in pat {z} {z}pk(Y). out z"),
            ("x in I", "x in I honest (X)"),
        ],
    ),
    "where": (ECHO, [("role Q(X, Y) where (X != Y)", "role Q(X, Y)")]),
}
each_protocol = pytest.mark.parametrize("name", PROTOCOLS)


def compiled(text):
    return splc.compile(specification(text), splc.Options(runs=2))


def answers(compilation):
    secrets = [claim.property for claim in compilation.claims]
    return list(search(compilation.unbounded, secrets, compilation.deadline))


@cache
def proof(name):
    compilation = compiled(PROTOCOLS[name][0])
    (kept,) = answers(compilation)
    return compilation, kept.closure


def accepts(name, compilation=None, **changes):
    own, closure = proof(name)
    compilation = compilation or own
    secrets = [claim.property for claim in compilation.claims]
    try:
        check_closure(compilation.unbounded, secrets, closure._replace(**changes))
    except InvalidError:
        return False
    return True


def with_each(name, change):
    """The clauses with one of them changed, for each change that `change` offers."""
    clauses = proof(name)[1].clauses
    for at, clause in enumerate(clauses):
        for others in change(clause):
            yield clause, (*clauses[:at], *others, *clauses[at + 1 :])


@each_protocol
def test_the_engines_certificate_is_accepted(name):
    assert accepts(name)


@each_protocol
def test_no_clause_can_be_dropped(name):
    mutants = list(with_each(name, lambda _: [()]))
    assert len(mutants) > 10
    assert [clause for clause, clauses in mutants if accepts(name, clauses=clauses)] == []


def narrowed(clause):
    """The clause for honest agents only, or with a premise that nothing meets."""
    conclusion = clause.conclusion
    yield [clause._replace(premises=(Fact("known", (Hash("unheard", any_invented(NONCE)),)),))]
    agents = [var for var in variables(conclusion.terms[0]) if var.sort == AGENT]
    for agent in agents[:1] if conclusion.topic == "known" and not clause.apart else ():
        honest = {agent: Var(agent.name, HONEST, agent.owner)}
        facts = [
            fact._replace(terms=tuple(substitute(term, honest) for term in fact.terms))
            for fact in (conclusion, *clause.premises)
        ]
        yield [clause._replace(conclusion=facts[0], premises=tuple(facts[1:]))]


@pytest.mark.parametrize("name", ["plain", "powers", "old values"])
def test_no_clause_can_be_narrowed(name):
    assert [c for c, clauses in with_each(name, narrowed) if accepts(name, clauses=clauses)] == []


@pytest.mark.parametrize("name", ["later keys", "old values"])
def test_no_knowledge_can_be_put_off_to_the_last_phase(name):
    def late(clause):
        is_given = clause.conclusion.topic == "known" and not clause.premises
        return [[clause._replace(since=AFTER)]] * (is_given and clause.since != AFTER)

    mutants = list(with_each(name, late))
    assert mutants and [c for c, clauses in mutants if accepts(name, clauses=clauses)] == []


@each_protocol
def test_a_set_that_has_every_message_keeps_no_secret(name):
    clauses = proof(name)[1].clauses
    tail = next(c.conclusion.terms[1:] for c in clauses if c.conclusion.topic == "known")
    tail = [Var(f"victim {n}", AGENT) for n, _ in enumerate(tail)]
    everything = [Clause(Fact(topic, (Var("m", MSG), *tail))) for topic in ("known", "sent")]
    assert not accepts(name, clauses=(*clauses, *everything))


CHANGES = [(name, *change) for name, (_, changes) in PROTOCOLS.items() for change in changes]


@pytest.mark.parametrize(("name", "old", "new"), CHANGES)
def test_a_certificate_does_not_cover_a_broken_protocol(name, old, new):
    text = PROTOCOLS[name][0].replace(old, new)
    assert splc.check(specification(text), splc.Options(runs=3))["c"].verdict == "attack"
    assert not accepts(name, compiled(text))
    assert not any(isinstance(answer, Kept) for answer in answers(compiled(text)))


def test_a_certificate_cannot_say_what_it_likes():
    _, closure = proof("plain")
    x, agent = Var("x", NONCE), Var("D", DISHONEST)
    for clause in (
        Clause(Fact("lost", ())),
        Clause(Fact("known", (agent,)), (Fact("known", (x,)),)),
        Clause(Fact("known", (Xor(x, agent),))),
    ):
        assert not accepts("plain", clauses=(*closure.clauses, clause))


@pytest.mark.parametrize("name", ["key-from-a-branch", "key-from-a-branch-with-spy"])
def test_a_key_from_another_branch_is_not_overlooked(name):
    spec = splc.load(CASES / "assurance" / f"{name}.spec")
    (answer,) = answers(splc.compile(spec, splc.Options(runs=1)))
    assert not isinstance(answer, Kept)


@pytest.mark.parametrize(
    ("message", "reason"),
    [("x ⊕ k(X, X)", "sums"), ('{x}"g"^x^x^x^x^x^x', "exponents")],
)
def test_the_engine_steps_aside(message, reason):
    (answer,) = answers(compiled(f"role I(X) = out new {{x}} {message}  claim c: secret x in I"))
    assert reason in answer.reason
