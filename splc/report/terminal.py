"""Verdicts and attacks as text. The colours in it are dropped when it is not for a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import get_args

from click import style

from splc.checking.results import ClaimResult, Result, Verdict
from splc.checking.wording import count
from splc.explain.proofs import Proof
from splc.explain.trace import Attack
from splc.report.coverage import Coverage
from splc.report.diagnostics import printable
from splc.report.notation import Definition
from splc.report.story import Story, tell
from splc.report.wrapping import wrap
from splc.spec.model import Specification
from splc.terms import subterms

_COLOURS = {"attack": "red", "holds": "green", "proved": "green"}
_PROOF_WIDTH, _NARROWEST = 100, 60


def heading(spec: Specification, backend: str) -> str:
    return style(printable(f"{spec.source.path}: {spec.name}, checked with {backend}"), bold=True)


def shared_scenario(result: ClaimResult) -> str:
    """What this verdict rests on together with the others of its file."""
    return printable(f"Scenario: {result.shared_scenario}")


def verdict(spec: Specification, result: ClaimResult, coverage: Coverage | None = None) -> str:
    word = style(result.verdict, fg=_COLOURS.get(result.verdict, "yellow"), bold=True)
    first = f"{printable(result.name)}: {word}"
    if result.claim.expect:
        first += " (as expected)" if result.as_expected else f" (expected: {result.claim.expect})"
    lines = [f"Claim:    {' '.join(result.claim.text.split())}"]
    if result.detail:
        label = "Note:    " if result.verdict in _COLOURS else "Reason:  "
        lines += [f"{label} {line}" for line in result.detail.splitlines()[:1]]
        lines += [f"{'':9} {line}" for line in result.detail.splitlines()[1:]]
    if result.attack:
        if result.grounds and result.grounds.threat:
            lines.append(f"Threat:   {result.grounds.threat}")
        lines += _attack(tell(spec, result.attack))
    elif result.own_scenario:
        lines.append(f"Covers:   {(coverage or Coverage()).of(result)}")
    if result.unproved and result.bound is not None:
        lines.append(f"Unproved: {result.unproved}")
    return "\n".join([first, *(f"  {printable(line)}".rstrip() for line in lines)])


def argument(proof: Proof) -> str:
    """The numbered cases. A case's later lines start under its first word."""
    lines = [f"  Proof:    by {proof.method}, checked"]
    for number, text in proof.numbered():
        label = f"  {number}. "
        first, *later = wrap(printable(text), max(_NARROWEST, _PROOF_WIDTH - len(label)))
        lines += [label + first, *(" " * len(label) + line for line in later)]
    return "\n".join(line.rstrip() for line in lines)


def unproved_as_listed(result: Result) -> str:
    """With listed runs, every claim that holds is unproved for one reason, which is said once."""
    reasons = (claim.unproved for claim in result.claims if claim.unproved and claim.bound is None)
    return next((f"Unproved: {reason}" for reason in reasons), "")


def _attack(story: Story) -> Iterator[str]:
    attack, labels = story.attack, story.notation.labels
    width = max(map(len, labels.values()), default=0)
    for position, run in enumerate(attack.runs):
        idle = "" if story.runs[run.label].taken else ", which takes no step"
        yield f"{'' if position else 'Runs:':9} {labels[run.label]:{width}} = {run}{idle}"
    arguments = (argument for run in attack.runs for argument in run.arguments)
    used = set(subterms(*(step.message for step in attack.steps), *arguments))
    if dishonest := [agent.name for agent in attack.dishonest if agent in used]:
        yield f"{'':9} {', '.join(dishonest)}: dishonest, so the spies hold their keys"
    yield ""
    digits = len(str(len(attack.steps)))
    for number, line in enumerate(story.lines, 1):
        yield f"{number:{digits}}. {line.sentence}:"
        yield f"{'':{digits + 5}} {line.message}"
        inner = [each for each in line.defines if str(each) != line.message]
        yield from _where(inner, digits + 8)
    if story.how_to_read:
        yield from ("", story.how_to_read)
    yield ""
    yield f"Wanted:   {story.wanted}"
    yield f"Happened: {story.happened}"
    yield from _where(story.defines, 10)


def _where(definitions: Sequence[Definition], indent: int) -> Iterator[str]:
    for position, definition in enumerate(definitions):
        yield f"{'':{indent}}{'' if position else 'where':5} {definition}"


def scenario_lines(spec: Specification, claim: str, attack: Attack) -> str:
    """An attack's scenario as statements of a `.spec`, with the agents that the file lacks."""
    from splc.printing.spec import run_lines

    lines = [f"# The scenario of the attack on {claim}: for --scenario, or as the file's runs."]
    for keyword, agents in (("agents", attack.agents), ("dishonest", attack.dishonest)):
        if added := [a.name for a in agents if a not in (*spec.agents, *spec.dishonest)]:
            lines.append(f"{keyword} {', '.join(added)}")
    return "\n".join(map(printable, [*lines, *run_lines(attack.scenario(spec))]))


def summary(results: Sequence[Result], failed: int) -> str:
    verdicts = Counter(claim.verdict for result in results for claim in result.claims)
    files = f" in {count(len(results), 'file')}" if len(results) + failed > 1 else ""
    tally = ", ".join(f"{verdicts[v]} {v}" for v in get_args(Verdict) if verdicts[v])
    bad = f"; {count(failed, 'file')} could not be checked" if failed else ""
    doubts = sum(len(result.doubts) for result in results)
    doubted = f"; {count(doubts, 'doubt')}" if doubts else ""
    return f"{count(verdicts.total(), 'claim')}{files}: {tally}{doubted}{bad}"


def expectations(results: Sequence[Result]) -> str:
    stated = [
        (r, claim) for r in results for claim in r.claims if claim.claim.expect or claim.unmet
    ]
    if not stated:
        return "No claim has an `expect`."
    missed = [
        f"  {result.specification.source.path}: {claim.name}:"
        f" expected {claim.claim.expect or 'no attack'}, got {claim.verdict}"
        for result, claim in stated
        if claim.unmet
    ]
    first = f"{len(stated) - len(missed)} of {count(len(stated), 'expectation')} met"
    return "\n".join(map(printable, [first, *missed]))
