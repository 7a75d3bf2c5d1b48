"""The `pnml` back end: ISO/IEC 15909-2 PNML, in the Model Checking Contest's folder form."""

from __future__ import annotations

import re
from collections.abc import Mapping

from splc.backend import Model
from splc.bounding.net import Net
from splc.compilation import Compilation
from splc.rendering import render

from .coloured import symmetric
from .layout import positions
from .mirrors import mirrored
from .properties import queries
from .pruning import pruned
from .unfolding import unfolded, weighted_arcs


class Pnml:
    """Exports the bounded net, with one reachability property for each claim."""

    takes_runs = True
    lists_values = True

    def model(self, compilation: Compilation) -> Model:
        # Readers copy the net's name into formats of their own, unquoted.
        name = re.sub(r"\W", "_", compilation.specification.name, flags=re.ASCII)
        net = pruned(compilation.net)
        if compilation.options.net == "symmetric":
            return Model(_symmetric_files(name, mirrored(net, compilation.deadline)))
        return Model(_pt_files(name, unfolded(net, compilation.deadline)))


def _pt_files(name: str, net: Net) -> Mapping[str, str]:
    model = render(
        "pnml_pt.pnml.j2", name=name, net=net, at=positions(net), arcs=weighted_arcs(net)
    )
    return _folder(model, "FALSE", net)


def _symmetric_files(name: str, net: Net) -> Mapping[str, str]:
    model = render("pnml_symmetric.pnml.j2", name=name, net=symmetric(net), at=positions(net))
    return _folder(model, "TRUE", net)


def _folder(model: str, coloured: str, net: Net) -> Mapping[str, str]:
    return {
        "model.pnml": model,
        "iscolored": coloured + "\n",
        "ReachabilityCardinality.xml": render("pnml_queries.xml.j2", queries=queries(net)),
    }
