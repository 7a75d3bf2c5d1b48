"""Proofs of secrecy by a closed set of clauses: saturation finds it, and the kernel accepts it."""

from __future__ import annotations

from collections.abc import Sequence

from splc.checking.outcomes import Outcome, Rejected, Unproved
from splc.compilation import Compilation
from splc.engines.saturation.search import Kept, search
from splc.explain.closure_argument import Argument
from splc.kernel import InvalidError
from splc.kernel.closure import check_closure
from splc.spec.claims import Property, Secret

# The kernel makes one pass where the engine made many, so it should need fewer cases than this.
_CASES = 50_000


class _TooLongError(Exception):
    pass


def closure_outcomes(
    compilation: Compilation, secrets: Sequence[Secret]
) -> dict[Property, Outcome]:
    found: dict[Property, Outcome] = {}
    for answer in search(compilation.unbounded, secrets, compilation.deadline):
        if not isinstance(answer, Kept):
            found |= dict.fromkeys(answer.secrets, Unproved(answer.reason))
        elif refusal := _refusal(compilation, answer):
            found |= dict.fromkeys(answer.secrets, refusal)
        else:
            argument = Argument(compilation.unbounded, answer.secrets[0].subject, answer.closure)
            found |= {secret: argument.proof_of(secret) for secret in answer.secrets}
    return found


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
