"""Proofs of secrecy by a closed set of clauses: the engine finds it, and the checker accepts it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from splc.certificates.closure import check_closures
from splc.certificates.closure_duties import RefusedError
from splc.checking.closure_argument import Argument
from splc.checking.proof import Attempt, Lemmas, Rejected, Unproved
from splc.closure.search import Kept, search
from splc.compilation import Compilation
from splc.spec.claims import Claim, Secret

# The checker makes one pass where the engine made many, so it should need fewer cases than this.
_CASES = 50_000


class _TooLongError(Exception):
    pass


def attempts(
    compilation: Compilation, claims: Sequence[Claim], lemmas: Lemmas
) -> dict[str, Attempt]:
    secrets = {c.name: c.property for c in claims if isinstance(c.property, Secret)}
    found: dict[Secret, Attempt] = {}
    for some, outcome in _checked(compilation, list(secrets.values())):
        if isinstance(outcome, Kept):
            argument = Argument(compilation.scenario, outcome.closures)
            found |= {secret: argument.proof_of(secret) for secret in some}
        else:
            found |= dict.fromkeys(some, outcome)
    return {name: found[secret] for name, secret in secrets.items()}


def _checked(
    compilation: Compilation, secrets: Sequence[Secret]
) -> Iterator[tuple[Sequence[Secret], Kept | Unproved | Rejected]]:
    for answer in search(compilation.snet, secrets, compilation.deadline):
        if isinstance(answer, Kept):
            yield answer.secrets, _accepted(compilation, answer)
        else:
            yield answer.secrets, Unproved(answer.reason)


def _accepted(compilation: Compilation, kept: Kept) -> Kept | Unproved | Rejected:
    cases = iter(range(_CASES, -1, -1))

    def count() -> None:
        compilation.deadline.check("while a proof was checked")
        if not next(cases):
            raise _TooLongError

    try:
        check_closures(compilation.scenario, kept.secrets, kept.closures, count)
    except RefusedError as error:
        return Rejected(str(error))
    except (_TooLongError, RecursionError):
        return Unproved("the proof is too large to check")
    return kept
