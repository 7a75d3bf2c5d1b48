"""Where a text's names are bound, and its outline.

Both come from the tokens alone, since a half-typed text has no parse tree.
"""

from __future__ import annotations

from splc.errors import Source
from splc.frontends.recognition import format_of
from splc.lsp.symbols import anb, msr, spdl, spec
from splc.lsp.symbols.index import Index, Section

__all__ = ["Index", "Section", "index_of"]

_INDEXERS = {".spec": spec.index, ".spdl": spdl.index, ".anb": anb.index, ".msr": msr.index}


def index_of(source: Source) -> Index:
    return _INDEXERS[format_of(source, tuple(_INDEXERS))](source.text)
