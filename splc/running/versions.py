"""Whether the machines of a cluster run the same code. Tasks travel as pickles, so they must."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from splc.errors import InputError

_PACKAGES = ("splc", "splc.backends", "splc.templates")
_SOURCES = (".py", ".lark", ".j2")
_LIBRARIES = ("dask", "distributed", "cloudpickle", "msgpack")
_HINT = "install the same splc, Dask and Python on every machine, and restart the cluster"


def _stamp() -> str:
    """Two checkouts may have one version number, so the sources count too."""
    folders = [folder for name in _PACKAGES for folder in import_module(name).__path__]
    files = {path for folder in folders for path in Path(folder).rglob("*")}
    texts = sorted(path.read_text("utf-8") for path in files if path.suffix in _SOURCES)
    digest = hashlib.sha256("".join(texts).encode()).hexdigest()
    return f"{version('splc')} (sources {digest[:8]})"


STAMP = _stamp()


def refuse_other_versions(client: Any) -> None:
    """Raise `InputError` unless the scheduler and the workers so far have this very splc."""
    # The question is put through the standard library, which a machine without splc has too.
    question = (resolve_name, f"{__name__}:STAMP")
    try:
        answers = {"the scheduler": client.run_on_scheduler(*question)}
    except (ImportError, AttributeError) as error:
        answers = {"the scheduler": error}
    for address, answer in client.run(*question, on_error="return").items():
        answers[f"the worker at {address}"] = answer
    for machine, answer in answers.items():
        if isinstance(answer, ImportError | AttributeError):
            has = "no splc, or an older one"
        elif isinstance(answer, str) and answer != STAMP:
            has = f"splc {answer}"
        else:
            continue
        raise InputError.of(f"{machine} has {has}, but this machine has splc {STAMP}", hint=_HINT)


def other_libraries(versions: Mapping[str, Any]) -> str:
    """How a cluster differs from this machine, from Dask's `get_versions`; "" if it does not.

    Many such clusters work, so this is said only to explain a failure.
    """
    ours = _libraries(versions["client"])
    machines = [("the scheduler", versions["scheduler"])]
    machines += [("a worker", each) for each in versions["workers"].values()]
    differences = {
        f"{machine} has {name} {theirs}, but this machine has {ours[name]}": None
        for machine, described in machines
        for name, theirs in _libraries(described).items()
        if theirs != ours[name]
    }
    return "; ".join([*differences, _HINT]) if differences else ""


def _libraries(described: Mapping[str, Any]) -> dict[str, str]:
    packages = described["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return {"Python": python} | {name: str(packages.get(name)) for name in _LIBRARIES}
