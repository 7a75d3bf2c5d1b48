"""Results as one self-contained HTML page.

The page holds each fact once: a step lists only its direct causes and what the spies newly learn.
Its script adds those up when a step is selected.
"""

from __future__ import annotations

import re
from base64 import b64encode
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256

from splc.checking.results import ClaimResult, Result
from splc.checking.wording import count
from splc.errors import Diagnostic, Source, Span
from splc.explain.trace import Attack
from splc.rendering import render
from splc.report.chart import Chart, draw
from splc.report.coverage import Coverage
from splc.report.diagnostics import format_diagnostic
from splc.report.notation import Definition
from splc.report.story import Story, tell
from splc.spec.model import Specification

# Control characters, and the stand-ins for a file name's bytes that are not UTF-8.
_NOT_TEXT = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
# A proof with more cases than the first is folded, and one with more than the second is cut short.
_OPEN_CASES, _MOST_CASES = 40, 300


@dataclass(frozen=True)
class _Listing:
    id: str
    path: str
    lines: Sequence[str]


@dataclass(frozen=True)
class _Step:
    """Causes are step numbers, from 1. `listing` is the id of the source that `span` is in."""

    words: str
    message: str
    follows: Sequence[int]
    uses: Sequence[int]
    span: Span | None
    listing: str | None
    learnt: Sequence[str]


@dataclass(frozen=True)
class _Attack:
    id: str
    result: ClaimResult
    story: Story
    chart: Chart
    names: Sequence[Definition]
    known: Sequence[str]
    steps: Sequence[_Step]


@dataclass(frozen=True)
class _File:
    id: str
    path: str
    summary: str
    scenario: str
    coverage: Coverage
    result: Result
    claims: Sequence[tuple[str, ClaimResult]]
    attacks: Sequence[_Attack]
    listings: Sequence[_Listing]


def page(
    results: Sequence[Result], errors: Mapping[str, Sequence[Diagnostic]] | None = None
) -> str:
    """The verdicts, attacks, proofs and sources of these results. Write it as UTF-8.

    `errors` has those of each file that failed, by its path. Such files come first.
    """
    failed = {path: list(map(format_diagnostic, found)) for path, found in (errors or {}).items()}
    script = render("report.js")
    legends = (result.specification.dialect.legend() for result in results)
    text = render(
        "report.html.j2",
        title="splc: " + ", ".join([*failed, *(result.specification.name for result in results)]),
        failed=failed,
        files=[_file(f"f{number}", result) for number, result in enumerate(results, 1)],
        notation=dict(entry for legend in legends for entry in legend).items(),
        open_cases=_OPEN_CASES,
        most_cases=_MOST_CASES,
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return _NOT_TEXT.sub("\N{REPLACEMENT CHARACTER}", text)


def _file(prefix: str, result: Result) -> _File:
    spec = result.specification
    claims = [(f"{prefix}-claim{n}", claim) for n, claim in enumerate(result.claims, 1)]
    # An SPDL file may include others.
    spans = (s.span for claim in result.claims if claim.attack for s in claim.attack.steps)
    sources = dict.fromkeys([spec.source, *(span.source for span in spans if span)])
    ids = {source: f"{prefix}-source{number}" for number, source in enumerate(sources, 1)}
    verdicts = Counter(claim.verdict for claim in result.claims)
    shared = {claim.shared_scenario for claim in result.claims} - {""}
    summary = ", ".join(f"{n} {verdict}" for verdict, n in verdicts.items()) or "no claims"
    if doubts := len(result.doubts):
        summary += f"; {count(doubts, 'doubt')}"
    return _File(
        prefix,
        spec.source.path,
        summary,
        shared.pop() if len(shared) == 1 else "",
        Coverage(),
        result,
        claims,
        [_attack(id_, spec, claim, claim.attack, ids) for id_, claim in claims if claim.attack],
        [_Listing(ids[s], s.path, s.text.removesuffix("\n").split("\n")) for s in sources],
    )


def _attack(
    id_: str, spec: Specification, result: ClaimResult, attack: Attack, ids: Mapping[Source, str]
) -> _Attack:
    story = tell(spec, attack)
    known, *learnt = story.learnt()
    names = [*story.definitions, *story.notation.new_definitions()]
    steps = [
        _Step(
            line.sentence,
            line.message,
            [] if step.follows is None else [step.follows + 1],
            [position + 1 for position in sorted(step.uses)],
            step.span,
            ids[step.span.source] if step.span else None,
            news,
        )
        for step, line, news in zip(story.attack.steps, story.lines, learnt, strict=True)
    ]
    return _Attack(id_, result, story, draw(spec.name, result.name, story), names, known, steps)
