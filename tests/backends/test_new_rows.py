"""clingo and the Tamarin export on primitives that are only rows, which no back end names."""

import shutil

import pytest

import splc
from benchmarks import tamarin_verdicts
from benchmarks.crosscheck import attacked
from benchmarks.tamarin_verdicts import is_well_formed, lemma_verdicts
from splc.terms import Inverse, declare, prelude
from splc.terms.prelude import INVENTED, PRELUDE, Φ, Ψ, K
from splc.terms.signature import Rule, Signature
from tests.generator import specification

Commit, Mac = declare("commit", reads=(0,), lock=1), declare("mac")
Blob, Stamp = declare("blob"), declare("stamp")
ROWS = (
    Rule("SpyCommit", "commit to a value", (Ψ, K), (Commit(Ψ, K),)),
    Rule("SpyOpen", "open a commitment", (Commit(Φ, K), Inverse(K)), (Φ,)),
    Rule("SpyMac", "make a tag", (Ψ, K), (Mac(Ψ, K),)),
    Rule("SpyPeek", "read what is tagged", (Mac(Φ, K),), (Φ,)),
    # No run opens a blob, so only this row says that the kind of its key matters.
    Rule("SpyUnblob", "open a blob", (Blob(Φ, K), Inverse(K)), (Φ,)),
    Rule("SpyStamp", "stamp an invented value", (Ψ,), (Stamp(Ψ),), ((Ψ, INVENTED),)),
)
DECLARED = "agents A, B  nonces n, m, s  hash h\n"
WRAP = "role W(X, Y) = in pat {Ψ} Ψ. out {Ψ}k(X, Y)  run W(A, B)\n"

# Each claim's name starts with its verdict, among the listed runs and among any as many.
CASES = {
    "a commitment opens with its key": """
        role R(X) = out new {x, y, r, q} {commit(x, r), commit(y, q)}. out r  run R(A)
        claim attack: secret x in R
        claim holds: secret y in R
        claim holds_key: secret q in R
    """,
    "half of a key pair opens what the other half commits to": """
        role R(X) = out new {x, y} {commit(x, sk(X)), commit(y, pk(X))}  run R(A)
        claim attack: secret x in R
        claim holds: secret y in R
    """,
    "a row alone asks for the inverse": """
        role R(X) = out new {x, y} {blob(x, sk(X)), blob(y, pk(X))}  run R(A)
        role Q(X) = in blob(X, X). out new {z} z  run Q(A)
        claim attack: secret x in R
        claim holds: secret y in R
        claim holds_unbuilt: never done(Q)
    """,
    "a tag shows its message and not its key": """
        role R(X) = out new {x, y} mac(x, y)  run R(A)
        claim attack: secret x in R
        claim holds: secret y in R
    """,
    "a tag is forged only with its key": """
        role I(X, Y) = out new {x} {x, mac({X, Y, x}, k(X, Y))}  run I(A, B)
        role R(Y, X) = in pat {x} {x, mac({X, Y, x}, k(X, Y))}  run R(B, A)
        role Q(Y, X) = in pat {x} {x, mac(x, pk(Y))}  run Q(B, A)
        claim holds: agree R(X, Y, x) with I(X, Y, x)
        claim attack: agree Q(X, Y, x) with I(X, Y, x)
    """,
    "a commitment is no cipher": """
        role I(X, Y) = out new {x} commit(x, k(X, Y))  run I(A, B)
        role R(Y, X) = in pat {Ψ} {Ψ}k(X, Y). out Ψ  run R(B, A)
        claim holds: secret x in I
    """,
    "a run opens a commitment for the spies": """
        role I(X, Y) = out new {x} commit({x, X}, k(X, Y))  run I(A, B)
        role R(Y, X) = in pat {Ψ} commit(Ψ, k(X, Y)). out mac(Ψ, k(Y, X))  run R(B, A)
        claim attack: secret x in I
    """,
    "the spies build inside a variable": WRAP
    + """
        role R(Y, X) = in pat {x} {commit(mac(X, Y), pk(Y)), x}k(X, Y)  run R(B, A)
        role Q(Y, X) = in {mac(X, s)}k(X, Y)  run Q(B, A)
        claim attack: never done(R)
        claim holds: never done(Q)
    """,
    "the spies open what a variable held": """
        role I(X, Y) = out new {x, y, z} {mac(x, y), commit(z, y)}k(X, Y)  run I(A, B)
        role R(Y, X) = in pat {Ψ} {Ψ}k(X, Y). out Ψ  run R(B, A)
        claim attack: secret x in I
        claim holds: secret z in I
    """,
    "a variable is the key of a commitment": """
        role R(X) = in pat {Ψ} Ψ. out new {x} commit(x, Ψ)  run R(A)
        role I(X, Y) = out {pk(Y)}k(X, Y)  run I(A, B)
        role Q(Y, X) = in pat {Ψ} {Ψ}k(X, Y). out new {y} commit(y, Ψ)  run Q(B, A)
        claim attack: secret x in R
        claim holds: secret y in Q
    """,
    "they are keys": """
        role R(X) = out new {x, y, z, r, q} {r, {x}mac(r, X), {y}mac(r, q), {z}commit(q, r)}
        run R(A)
        claim attack: secret x in R
        claim holds: secret y in R
        claim holds_commit: secret z in R
    """,
    "they are terms of sums": """
        role R(X) = out new {x, y, z, r, q} {r, xor(mac(x, q), r), xor(y, commit(r, X)),
            xor(z, mac(r, q))}
        run R(A)
        claim attack: secret x in R
        claim attack_built: secret y in R
        claim holds: secret z in R
    """,
    "sums are their arguments": """
        role R(X) = out new {x, y, r, q} {xor(r, q), commit(x, xor(r, q)), mac(xor(y, r), q)}
        run R(A)
        claim attack: secret x in R
        claim holds: secret y in R
    """,
    "a leak opens a commitment": """
        role R(X, Y) = out new {x, r} {commit(x, r), mac(X, r), commit(r, pk(Y))}  run R(A, B)
        claim attack: secret x in R despite later keys(Y)
        claim attack_value: secret x in R despite r
        claim holds: secret x in R despite keys(X)
    """,
    "passive spies build nothing": """
        role I(X, Y) = out new {x} commit(x, pk(Y))  run I(A, B)
        role R(Y, X) = in pat {x} commit(x, pk(Y))  run R(B, A)
        claim attack: secret x in R
        claim holds: secret x in R passively
    """,
    "an environment leaves rows out": """
        environment Spy1, Spy2, SpyFresh, SpyMac
        role I(X) = out new {x, y} {commit(x, X), mac(y, X)}  run I(A)
        role R(X) = in pat {x} commit({x, X}, X)  run R(B)
        role Q(X) = in mac(X, X)  run Q(B)
        claim holds: secret x in I
        claim holds_tagged: secret y in I
        claim holds_unbuilt: never done(R)
        claim attack: never done(Q)
    """,
}
GUARDED = """
    role R(X) = in pat {x} {x, stamp(x)}  run R(A)
    role Q(X) = in stamp(X)  run Q(A)
    claim attack: never done(R)
    claim holds: never done(Q)
"""


@pytest.fixture(autouse=True)
def rows(monkeypatch):
    longer = Signature(ROWS + PRELUDE.rules)
    monkeypatch.setitem(vars(PRELUDE), "rules", longer.rules)
    monkeypatch.setitem(vars(PRELUDE), "functions", longer.functions)
    for row in ROWS:
        monkeypatch.setitem(prelude.BUILTIN_SPIES, row.spy, row.does)


def expected(spec):
    return {claim.name: claim.name.partition("_")[0] for claim in spec.claims}


@pytest.mark.parametrize("is_open", [False, True], ids=["listed", "open"])
@pytest.mark.parametrize("text", [*CASES.values(), GUARDED], ids=[*CASES, "a row has a guard"])
def test_clingo_follows_the_rows(text, is_open):
    spec = specification(DECLARED + text)
    found = attacked(spec, splc.Options(runs=len(spec.runs) if is_open else None))
    assert {c: v.replace("no attack", "holds") for c, v in found.items()} == expected(spec)


@pytest.mark.parametrize("is_open", [False, True], ids=["listed", "open"])
@pytest.mark.parametrize("case", CASES)
def test_a_whole_check_has_the_same_verdicts(case, is_open, each_path):
    spec = specification(DECLARED + CASES[case])
    result = splc.check(spec, splc.Options(runs=len(spec.runs) if is_open else None))
    assert {c.name: c.verdict.replace("proved", "holds") for c in result.claims} == expected(spec)


@pytest.mark.skipif(shutil.which(tamarin_verdicts.PROGRAM) is None, reason="no package: Tamarin")
@pytest.mark.parametrize("case", CASES)
def test_tamarin_follows_the_rows(case):
    spec, words = (
        specification(DECLARED + CASES[case]),
        {"attack": "falsified", "holds": "verified"},
    )
    assert is_well_formed(spec, splc.Options())
    assert lemma_verdicts(spec, splc.Options()) == {c: words[v] for c, v in expected(spec).items()}


def test_a_guard_that_no_equation_can_say_is_refused(tmp_path):
    with pytest.raises(splc.InputError, match="cannot express the rules of `stamp`"):
        options = splc.Options(backend="tamarin", output=tmp_path)
        splc.export(specification(DECLARED + GUARDED), options)
