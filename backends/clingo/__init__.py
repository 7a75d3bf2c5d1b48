"""The clingo back end: the S-net as an answer-set program, grounded once for all goals.

`program` puts the rules together, and `search` asks them. Names are `points`, messages are `parts`,
and the other modules each give the rules for one notion. Most checks are settled before they need
any of them, so none is imported here.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from splc.backend import Model, Progress, Reached, Unreachable

if TYPE_CHECKING:
    from splc.compilation import Compilation
    from splc.options import Options
    from splc.snet.goals.logic import Goal

MODEL = "model.lp"


class Clingo:
    takes_runs = True
    embedded = True

    def missing(self, options: Options) -> str | None:
        return None

    def file_names(self, options: Options) -> tuple[str, ...]:
        return (MODEL,)

    def model(self, compilation: Compilation) -> Model:
        from .program import Program

        program = Program(compilation, compilation.shapes, compilation.goals)
        return Model({MODEL: program.commented()})

    def search(
        self, compilation: Compilation, goals: Sequence[Goal]
    ) -> Iterator[Reached | Unreachable | Progress]:
        from .search import search

        return search(compilation, goals)
