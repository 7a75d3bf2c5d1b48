"""The `pnml` back end: ISO/IEC 15909-2 PNML, in the Model Checking Contest's folder form."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from splc.backend import Model
from splc.bounding.net import Net
from splc.compilation import Compilation
from splc.options import Options
from splc.rendering import render

from ..walking import heading
from .coloured import symmetric
from .layout import positions
from .mirrors import mirrored
from .properties import queries
from .pruning import pruned
from .unfolding import unfolded, weighted_arcs

_FILES = ("model.pnml", "iscolored", "ReachabilityCardinality.xml")


class Pnml:
    """Exports the bounded net, with one reachability property for each claim."""

    takes_runs = True
    lists_values = True

    def file_names(self, options: Options) -> tuple[str, ...]:
        return _FILES

    def model(self, compilation: Compilation) -> Model:
        # Readers copy the net's name into formats of their own, unquoted.
        name = re.sub(r"\W", "_", compilation.specification.name, flags=re.ASCII)
        # A comment in XML cannot hold two hyphens in a row.
        lines = [re.sub("-+", "-", line) for line in heading(compilation)]
        net, deadline = pruned(compilation.net), compilation.deadline
        if compilation.options.net == "symmetric":
            files = _symmetric_files(name, lines, mirrored(net, deadline))
        else:
            files = _pt_files(name, lines, unfolded(net, deadline))
        remarks = (
            f"the net is too large to list {gap}, so a query that is FALSE proves nothing"
            for gap in compilation.net.gaps
        )
        return Model(files, tuple(remarks))


def _pt_files(name: str, lines: Sequence[str], net: Net) -> Mapping[str, str]:
    at, arcs = positions(net), weighted_arcs(net)
    model = render("pnml_pt.pnml.j2", name=name, heading=lines, net=net, at=at, arcs=arcs)
    return _folder(model, "FALSE", net)


def _symmetric_files(name: str, lines: Sequence[str], net: Net) -> Mapping[str, str]:
    at, coloured = positions(net), symmetric(net)
    model = render("pnml_symmetric.pnml.j2", name=name, heading=lines, net=coloured, at=at)
    return _folder(model, "TRUE", net)


def _folder(model: str, coloured: str, net: Net) -> Mapping[str, str]:
    texts = model, coloured + "\n", render("pnml_queries.xml.j2", queries=queries(net))
    return dict(zip(_FILES, texts, strict=True))
