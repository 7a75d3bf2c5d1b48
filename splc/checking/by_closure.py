"""Proofs of secrecy by a closed set of clauses: saturation finds it, and the kernel accepts it."""

from __future__ import annotations

from collections.abc import Sequence

from splc.checking.closure_argument import Argument
from splc.checking.proof import Attempt, Lemmas, Rejected, Unproved
from splc.compilation import Compilation
from splc.engines.saturation.search import Kept, search
from splc.kernel import InvalidError
from splc.kernel.closure import check_closure
from splc.spec.claims import Claim, Secret

# The kernel makes one pass where the engine made many, so it should need fewer cases than this.
_CASES = 50_000


class _TooLongError(Exception):
    pass


def attempts(
    compilation: Compilation, claims: Sequence[Claim], lemmas: Lemmas
) -> dict[str, Attempt]:
    secrets = {c.name: c.property for c in claims if isinstance(c.property, Secret)}
    found: dict[Secret, Attempt] = {}
    for answer in search(compilation.unbounded, list(secrets.values()), compilation.deadline):
        failure = (
            _refusal(compilation, answer) if isinstance(answer, Kept) else Unproved(answer.reason)
        )
        if isinstance(answer, Kept) and failure is None:
            argument = Argument(compilation.unbounded, answer.secrets[0].subject, answer.closure)
            found |= {secret: argument.proof_of(secret) for secret in answer.secrets}
        elif failure is not None:
            found |= dict.fromkeys(answer.secrets, failure)
    return {name: found[secret] for name, secret in secrets.items()}


def _refusal(compilation: Compilation, kept: Kept) -> Unproved | Rejected | None:
    cases = iter(range(_CASES, -1, -1))

    def count() -> None:
        compilation.deadline.check("while a proof was checked")
        if not next(cases):
            raise _TooLongError

    try:
        check_closure(compilation.unbounded, kept.secrets, kept.closure, count)
    except InvalidError as error:
        return Rejected(str(error))
    except (_TooLongError, RecursionError):
        return Unproved("the proof is too large to check")
    return None
