"""The language server behind `splc --lsp`. docs/editor.md says what it does for the user."""

from __future__ import annotations

from typing import NoReturn

from splc.errors import InputError
from splc.options import Options


def serve(options: Options, memory: int | None) -> NoReturn:
    """Answer an editor on standard input and output. Raises `InputError` without pygls."""
    try:
        import pygls.lsp.server  # noqa: F401
    except ImportError:
        raise InputError.of(
            "--lsp needs pygls 2 or later, which is not installed",
            hint="install splc with its `lsp` extra, as in: pip install '.[lsp]'",
        ) from None
    from splc.lsp.server import run

    run(options, memory)
