"""One-line changes to the functions of a source file, and how to make one in a running program."""

from __future__ import annotations

import ast
import copy
import gc
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import TypeVar, cast

_Operator = TypeVar("_Operator", bound=ast.AST)

_OPPOSITES: dict[object, object] = {
    one: other
    for pair in (
        ("any", "all"),
        ("min", "max"),
        (ast.And, ast.Or),
        (ast.Add, ast.Sub),
        (ast.BitOr, ast.BitAnd),
        (ast.Eq, ast.NotEq),
        (ast.Is, ast.IsNot),
        (ast.In, ast.NotIn),
        (ast.Lt, ast.LtE),
        (ast.Gt, ast.GtE),
    )
    for one, other in (pair, pair[::-1])
}
# What a function may return in place of its answer, by the start of its annotation.
_CONSTANTS = {
    "bool": ("True", "False"),
    "int": ("0",),
    "str": ("''",),
    "list": ("[]",),
    "tuple": ("()",),
    "dict": ("{}",),
    "set": ("set()",),
    "frozenset": ("frozenset()",),
    "Iterator": ("iter(())",),
}


@dataclass(frozen=True, eq=False)
class Mutation:
    """`old` is a node of the function that starts at the line `start`, with its decorators."""

    path: Path
    start: int
    kind: str
    old: ast.expr | ast.stmt
    new: ast.AST

    def __str__(self) -> str:
        old, new = (ast.unparse(node).partition("\n")[0][:70] for node in (self.old, self.new))
        return f"{self.kind}: `{old}` becomes `{new}`"

    def plant(self) -> None:
        """Give the loaded function its changed code, so that all who have imported it see that."""
        new = ast.copy_location(self.new, self.old)
        tree = ast.fix_missing_locations(copy.deepcopy(_tree(self.path), {id(self.old): new}))
        function = loaded_functions()[str(self.path), self.start]
        wanted = function.__code__.co_qualname, self.start
        codes = _codes(compile(tree, self.path, "exec", dont_inherit=True))
        function.__code__ = next(c for c in codes if (c.co_qualname, c.co_firstlineno) == wanted)


@cache
def loaded_functions() -> dict[tuple[str, int], FunctionType]:
    """By file and first line. It is asked once, so everything must have been imported by then."""
    functions = (each for each in gc.get_objects() if type(each) is FunctionType)
    return {(f.__code__.co_filename, f.__code__.co_firstlineno): f for f in functions}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


@cache
def _tree(path: Path) -> ast.Module:
    return ast.parse(path.read_bytes())


def mutations(path: Path) -> Iterator[Mutation]:
    for top in _tree(path).body:
        for function in top.body if isinstance(top, ast.ClassDef) else [top]:
            if isinstance(function, ast.FunctionDef):
                start = min([function.lineno, *(each.lineno for each in function.decorator_list)])
                for kind, old, new in _changes(function):
                    if ast.dump(old) != ast.dump(new):
                        yield Mutation(path, start, kind, old, new)


_Change = tuple[str, ast.expr | ast.stmt, ast.AST]


def _changes(function: ast.FunctionDef) -> Iterator[_Change]:
    returns = ast.unparse(function.returns) if function.returns else ""
    constants: tuple[str, ...] = ("None",) if returns.endswith("| None") else ()
    constants += _CONSTANTS.get(returns.partition("[")[0], ())
    for node in _running(function):
        if isinstance(node, ast.Return) and node.value:
            for constant in constants:
                yield "return a constant", node.value, _expression(constant)
        yield from _changes_of_flow(node)
        yield from _changes_of_value(node)


def _running(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes inside, less annotations and assertions, where a change is no fault."""
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns", "decorator_list"):
            for inner in value if isinstance(value, list) else [value]:
                if isinstance(inner, ast.AST) and not isinstance(inner, ast.Assert):
                    yield inner
                    yield from _running(inner)


def _changes_of_flow(node: ast.AST) -> Iterator[_Change]:
    match node:
        case ast.If(test) | ast.IfExp(test):
            yield "negate a test", test, ast.UnaryOp(ast.Not(), test)
            for constant in (True, False):
                yield "fix a test", test, ast.Constant(constant)
        case ast.For(iter=items) | ast.comprehension(iter=items):
            for part in ("1:", ":1"):
                yield "cut a loop short", items, _expression(f"[*({ast.unparse(items)})][{part}]")
            for test in getattr(node, "ifs", ()):
                yield "drop a filter", test, ast.Constant(True)
        case ast.Yield() | ast.YieldFrom():
            yield "drop a yield", node, _expression("(yield from ())")
        case (
            ast.Expr(ast.Call())
            | ast.AugAssign()
            | ast.Assign([ast.Subscript() | ast.Attribute()])
            | ast.Continue()
            | ast.Break()
        ):
            yield "drop a statement", node, ast.Pass()


def _changes_of_value(node: ast.AST) -> Iterator[_Change]:
    match node:
        case ast.BoolOp(op, values):
            yield "swap an operator", node, ast.BoolOp(_opposite(op), values)
            for value in values:
                yield "drop a condition", value, ast.Constant(isinstance(op, ast.And))
        case ast.BinOp(left, op, right) if type(op) in _OPPOSITES:
            yield "swap an operator", node, ast.BinOp(left, _opposite(op), right)
        case ast.Compare(left, [op], right):
            yield "swap an operator", node, ast.Compare(left, [_opposite(op)], right)
        case ast.Name(name, ast.Load()) if name in _OPPOSITES:
            yield "swap an operator", node, _expression(str(_OPPOSITES[name]))
        case ast.Call(ast.Name("filter"), [_, items]):
            yield "drop a filter", node, ast.Call(_expression("iter"), [items], [])
        case ast.Starred(items, ast.Load()):
            yield "drop some items", items, _expression("()")
        case ast.Constant(int(number)):
            changed = not number if isinstance(number, bool) else number + 1
            yield "change a constant", node, ast.Constant(changed)


def _opposite(operator: _Operator) -> _Operator:
    return cast("type[_Operator]", _OPPOSITES[type(operator)])()


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body
