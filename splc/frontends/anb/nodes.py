"""Helpers for reading a narration's parse tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from splc.errors import Diagnostic, InputError, Span
from splc.frontends.parsing import Node, Phrase, Token

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def each(read: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Read every item, and raise the mistakes of all of them together."""
    results, mistakes = [], list[Diagnostic]()
    for item in items:
        try:
            results.append(read(item))
        except InputError as error:
            mistakes += error.diagnostics
    if mistakes:
        raise InputError(mistakes)
    return results


def is_variable(name: str) -> bool:
    return name[0].isupper()


def trees(tree: Node) -> list[Node]:
    return [child for child in tree.children if isinstance(child, Node)]


def ungrouped(node: Phrase) -> Phrase:
    """The node without the parentheses around it."""
    while isinstance(node, Node) and node.data in ("group", "message") and len(node.children) == 1:
        node = node.children[0]
    return node


def head(node: Phrase) -> str:
    """The name at the front of `f` or `f(...)`, or "" for any other message."""
    node = ungrouped(node)
    if isinstance(node, Token):
        return str(node)
    return str(node.children[0]) if node.data == "apply" else ""


def bare_names(nodes: Iterable[Phrase]) -> list[str]:
    """The names that stand alone in a list, however it is bracketed."""
    names, stack = [], list(nodes)
    while stack:
        node = stack.pop()
        if isinstance(node, Token):
            names.append(str(node))
        elif node.data in ("message", "group"):
            stack += node.children
    return names


def written(span: Span) -> str:
    """The text of a span, on one line and without comments."""
    lines = span.source.text[slice(*span.offsets)].split("\n")
    return " ".join(word for line in lines for word in line.partition("#")[0].split())
