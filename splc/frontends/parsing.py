"""lark's parser for a grammar, kept in the user's cache folder, and the trees that it builds."""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import lark
from lark import Lark

END = "$END"
STRAY = "STRAY"
"""The type of a character that no terminal matches."""

if TYPE_CHECKING:

    class Token(lark.Token):
        """lark lets a token have no place in the text. Every token here has one."""

        value: str
        start_pos: int
        line: int
        column: int
        end_line: int
        end_column: int
        end_pos: int

else:
    Token = lark.Token


class Node(lark.Tree[Any]):
    """A tree, with None for an absent `[item]`. Two that are written alike are still two."""

    children: list[Any]
    __eq__, __hash__ = object.__eq__, object.__hash__

    if TYPE_CHECKING:

        def iter_subtrees_topdown(self) -> Iterator[Node]: ...


Phrase: TypeAlias = Node | Token


@cache
def parser_for(*grammars: str, lexer: str = "contextual") -> Lark:
    """The LALR parser for grammar files of this package, each of which adds to those before it.

    Lark's `cache` option writes in place and checks no sum, so a race or a flipped bit could load
    as a parser of another language. Hence the same data goes through `save` and `load`.
    """
    text = "\n".join(Path(__file__).parent.joinpath(name).read_text("utf-8") for name in grammars)
    options = {"parser": "lalr", "lexer": lexer, "propagate_positions": True, "tree_class": Node}
    recipe = repr((text, options, lark.__version__, sys.version_info[:2]))
    name = f"{Path(grammars[-1]).stem}-{sha256(recipe.encode()).hexdigest()[:16]}.lark-cache"
    with suppress(OSError, RuntimeError, zlib.error):
        return Lark.load(BytesIO(zlib.decompress((_cache_folder() / name).read_bytes())))
    parser = Lark(text, **options)
    with suppress(OSError, RuntimeError):
        _save(parser, _cache_folder() / name)
    return parser


def _cache_folder() -> Path:
    """Loading a pickle runs it, so this refuses a folder in which another user can write."""
    named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA", "")
    folder = (Path(named) if os.path.isabs(named) else Path.home() / ".cache") / "splc"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if os.name == "posix" and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        raise PermissionError(f"{folder} is not this user's alone")
    return folder


def _save(parser: Lark, path: Path) -> None:
    """zlib's checksum refuses a file that is half written, or that two calls wrote at once."""
    saved = BytesIO()
    parser.save(saved)
    path.write_bytes(zlib.compress(saved.getvalue()))
