"""The Tamarin export. What its theories mean is tested on the real Tamarin, where there is one."""

import re
import shutil

import pytest

import splc
from benchmarks import tamarin_verdicts
from benchmarks.tamarin_verdicts import TamarinError, compare, is_well_formed, lemma_verdicts
from splc.errors import InputError
from tests.commands import STUDIES
from tests.generator import generate, specification
from tests.tables import CASES, options_of, rows

needs_tamarin = pytest.mark.skipif(
    shutil.which(tamarin_verdicts.PROGRAM) is None, reason="no package: Tamarin"
)
DECLARED = "agents A, B  nonces n, s  hash h\n"
AWKWARD_NAMES = """
    agents A, Ä  nonces rule, All1, zero  hash fst, pair, not_
    role lemma(X, T) = out new {one, let_} {fst(one), pair(let_, "a'b*/"), rule}k(X, T)
    role Lemma(T, X) = in pat {last, Ψ} {Ψ, last, rule}k(X, T). out not_(All1, zero, "a'b*/")
    claim roles_can_finish: secret one in lemma
    claim end: agree Lemma(X, T) with lemma(X, T)
"""
CAPITALISED = """
    hash H  agents A, B
    role I(X, Y) = in pat {q: msg} q
    role R(Y, X) = in pat {m: msg} m
    run I(A, B)  run R(B, A)
    claim c: agree I(X, Y, q, H("a")) with R(X, Y, m, m)
"""
MASKED_KEY = """
    role I(X, Y) = out {xor(KEY, n)}k(X, Y)  run I(A, B)
    role R(Y, X) = in pat {Ψ} {Ψ}k(X, Y). out new {x} {x}xor(Ψ, n)  run R(B, A)
    claim c: secret x in R
"""
# The key takes three answers, and each copy or round gives one.
THREE_TIMES = {
    "copies": 'role R(X) = out new {c, s} {s}({{{{X}c}c}c, "key"}). !(in pat {Ψ} Ψ. out {Ψ}c)',
    "rounds": """
        nonces c  environment all, Oracle  spy Oracle = in pat {Ψ} Ψ. out new {n} {n, {Ψ}c}
        role R(X) = out new {s} {s}({{{{X}c}c}c, "key"})
    """,
}
REFUSED = {
    "spies who cannot add messages": """
        environment Spy1  role R(X) = out xor(n, s)  claim c: secret s in R
    """,
    "spies who cannot both raise to a power": """
        environment SpyExp  role R(X) = out exp(n, s)  claim c: secret s in R
    """,
    "claim c: it has a `knows` that must be false": """
        role R(X) = out n  claim c: never done(R) and not knows(s)
    """,
    "claim c: it has injective agreement on values of which none is fresh": """
        role I(X) = out {n}sk(X)  role R(X) = in {n}sk(X)  claim c: agree injectively R(X) with I(X)
    """,
}


def theory(spec, folder):
    (path,) = splc.export(spec, splc.Options(backend="tamarin", output=folder)).paths
    assert path.name == "model.spthy"
    return path.read_text(encoding="utf-8")


def test_each_claim_has_a_lemma_of_its_name_and_one_more_lets_the_roles_finish(tmp_path):
    spec = splc.load(STUDIES / "nspk.spec")
    lemmas = re.findall(r"^lemma (\w+):( exists-trace)?", theory(spec, tmp_path), re.MULTILINE)
    assert lemmas == [("roles_can_finish", " exists-trace"), *((c.name, "") for c in spec.claims)]


def test_no_text_of_the_users_reaches_the_parser(tmp_path):
    lines = theory(specification(AWKWARD_NAMES), tmp_path).splitlines()
    code = "\n".join(line for line in lines if not line.startswith("//"))
    assert all(map(str.isascii, lines)) and "*/" not in code


@pytest.mark.parametrize("cause", REFUSED)
def test_what_has_no_counterpart_is_refused_by_name(cause, tmp_path):
    with pytest.raises(InputError, match=re.escape(f"cannot express {cause}")):
        theory(specification(DECLARED + REFUSED[cause]), tmp_path)
    assert not list(tmp_path.iterdir())


@needs_tamarin
@pytest.mark.parametrize("name", ["nspk.spec", "kc.spec", "iso9798_3.AnB"])
def test_a_case_study_is_well_formed(name):
    assert is_well_formed(splc.load(STUDIES / name), splc.Options())


@needs_tamarin
def test_awkward_names_are_well_formed():
    assert is_well_formed(specification(AWKWARD_NAMES), splc.Options())


@needs_tamarin
def test_an_ill_formed_theory_is_noticed(monkeypatch):
    export = splc.export

    def with_an_unbound_variable(*arguments):
        (path,) = (exported := export(*arguments)).paths
        path.write_text(path.read_text().replace("\nend", "\nrule Bad: [] --> [Out(x)]\nend"))
        return exported

    monkeypatch.setattr(splc, "export", with_an_unbound_variable)
    with pytest.raises(TamarinError, match="wellformedness"):
        is_well_formed(splc.load(STUDIES / "nspk.spec"), splc.Options())


@needs_tamarin
@pytest.mark.parametrize(("path", "flags", "wanted"), rows(CASES / "threats" / "cases.tsv"))
def test_the_threats_have_their_verdicts_on_tamarin(path, flags, wanted):
    words = {"attack": "falsified", "holds": "verified"}
    found = lemma_verdicts(splc.load(path), options_of(flags))
    assert found == {claim: words[verdict] for claim, verdict in wanted}


@needs_tamarin
@pytest.mark.parametrize(("family", "seed"), [("sums", 0), ("sums", 2)])
def test_tamarin_agrees_on_a_generated_file(family, seed):
    spec = specification(generate(seed, family))
    ours = {result.name: result.verdict for result in splc.check(spec).claims}
    outcomes = dict(compare(spec, splc.Options(), ours, 60))
    assert "files that Tamarin decides" in outcomes and not any(outcomes.values())


@needs_tamarin
def test_a_wrong_proof_is_noticed():
    spec = splc.load(CASES / "threats" / "key-transport.spec")
    assert "claims that DIFFER" in dict(
        compare(spec, splc.Options(), {"sender_later": "proved"}, 60)
    )


@needs_tamarin
def test_an_attack_with_the_neutral_element_is_told_from_a_fault():
    spec = specification("""
        agents A  role R(X) = in pat {Ψ} Ψ. out new {x, y} {{x}Ψ^y, {y}k(X, X)}  run R(A)
        claim neutral: secret x in R
        claim wrong: secret Ψ in R
    """)
    assert splc.check(spec)["neutral"].verdict == "holds"
    found = dict(compare(spec, splc.Options(), {"neutral": "holds", "wrong": "holds"}, 60))
    assert "claims that need the neutral element" in found
    assert found["claims that DIFFER"].startswith("wrong")


@needs_tamarin
@pytest.mark.parametrize(("key", "verdict"), [("sk(X)", "falsified"), ("pk(Y)", "verified")])
def test_a_sum_that_seals_may_come_down_to_half_of_a_key_pair(key, verdict):
    spec = specification(DECLARED + MASKED_KEY.replace("KEY", key))
    assert lemma_verdicts(spec, splc.Options()) == {"c": verdict}


@needs_tamarin
def test_a_capitalised_function_may_stand_left_of_an_equals_sign():
    assert lemma_verdicts(specification(CAPITALISED), splc.Options()) == {"c": "falsified"}


@needs_tamarin
@pytest.mark.parametrize("what", THREE_TIMES)
def test_an_open_theory_has_more_copies_than_the_option_gives(what):
    spec = specification(THREE_TIMES[what] + "\nclaim c: secret s in R")
    assert lemma_verdicts(spec, splc.Options(copies=2)) == {"c": "falsified"}


def test_only_the_last_copy_of_an_open_theory_repeats(tmp_path):
    text = "agents A  role R(X) = out new {s} X. !(out X || !(out X))  claim c: secret s in R"
    found = re.findall(r"!Ready_R_(\d+)", theory(specification(text), tmp_path))
    assert sorted(set(found)) == ["4", "5", "6", "7"]
    assert "!Ready" not in theory(specification(text + "  run R(A)"), tmp_path)
