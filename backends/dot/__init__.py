"""The `dot` back end: the S-net as a Graphviz graph, and as SVG where Graphviz is installed."""

from __future__ import annotations

import re
import shutil
import subprocess

from splc.backend import Model
from splc.compilation import Compilation
from splc.errors import InputError, LimitError
from splc.options import Options
from splc.rendering import render
from splc.snet.figure import THREATS
from splc.snet.translate import ProtocolNet
from splc.terms.prelude import BUILTIN_SPIES

from .drawing import draw

GRAPHVIZ_SECONDS = 30.0


class Dot:
    """Draws the whole S-net, or the role, run or spy that `--only` names."""

    takes_runs = True

    def file_names(self, options: Options) -> tuple[str, str]:
        stem = "model" if options.only is None else re.sub(r"\W", "_", options.only)[:50]
        return f"{stem}.dot", f"{stem}.svg"

    def model(self, compilation: Compilation) -> Model:
        only, scenario = compilation.options.only, compilation.scenario
        owners = _owners(compilation.snet) if only is None else _selected(compilation.snet, only)
        graph = render("dot.j2", drawing=draw(compilation.snet.figure, scenario, list(owners)))
        text, picture = self.file_names(compilation.options)
        files = {text: graph}
        left = compilation.deadline.left()
        try:
            svg = _svg(graph, GRAPHVIZ_SECONDS if left is None else min(left, GRAPHVIZ_SECONDS))
        except LimitError as error:
            command = f"dot -Tsvg {text} -o {picture}"
            return Model(files, (f"no SVG was written: {error}; `{command}` makes it",))
        return Model(files | {picture: svg})


def _owners(net: ProtocolNet) -> dict[str, str]:
    """The label of each run and spy net, with the name of its role or spy."""
    actors = {actor.label: actor.role for actor in net.transitions if actor.kind != "loop"}
    threats = {THREATS: THREATS} if net.aims else {}
    return actors | {loop.label: loop.spy for loop in net.loops} | threats


def _selected(net: ProtocolNet, name: str) -> dict[str, str]:
    owners = _owners(net)
    if found := {label: of for label, of in owners.items() if name in (label, of)}:
        return found
    from splc.frontends.fixes import suggestion
    from splc.frontends.syntax import listing

    spec = net.scenario.spec
    names = list(dict.fromkeys((*owners.values(), *owners)))
    choice = f"--only takes {listing(names)}"
    if any(role.name == name for role in spec.roles):
        raise InputError.of(
            f"role {name} has no run, so it is not in the net",
            spec.role(name).span,
            "add a `run` line for it, or draw the roles themselves with --runs",
        )
    if name in spec.environment:
        raise InputError.of(f"spy {name} has nothing to send, so it is not in the net", hint=choice)
    if name in BUILTIN_SPIES or any(spy.name == name for spy in spec.spies):
        raise InputError.of(
            f"spy {name} is not in the environment of {spec.source.path}",
            hint="add it to the `environment` line",
        )
    raise InputError.of(
        f"{spec.source.path} has no role, run or spy called {name!r}",
        hint=suggestion(name, names) or choice,
    )


def _svg(graph: str, seconds: float) -> str:
    """Lay the graph out, or raise `LimitError` with the reason why Graphviz did not."""
    program = shutil.which("dot")
    if program is None:
        raise LimitError("Graphviz is not installed (there is no `dot` on PATH)")
    try:
        done = subprocess.run(
            [program, "-Tsvg"], input=graph.encode(), capture_output=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        raise LimitError(
            f"Graphviz was stopped after {seconds:.3g} s (--only draws a smaller net)"
        ) from None
    except OSError as error:
        raise LimitError(f"Graphviz could not be started ({error.strerror})") from None
    if done.returncode != 0 or b"</svg>" not in done.stdout:
        said = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise LimitError(f"Graphviz failed ({said or f'exit status {done.returncode}'})")
    return done.stdout.decode(errors="replace")
