"""The standard `dataclass`, at a fraction of its cost on import.

The standard decorator compiles up to six methods for each class, which for splc's classes takes
longer than a whole small check. Here it only collects the fields. `__init__` is compiled when it
is first called, and the other methods need no compiling. The classes are real dataclasses.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import MISSING, Field, FrozenInstanceError
from functools import partial
from operator import attrgetter
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any

__all__ = ["dataclass"]

_FROM_FACTORY = object()


def _dataclass(cls: Any = None, /, **options: bool) -> Any:
    if cls is None:
        return partial(_dataclass, **options)
    own = vars(cls).copy()
    if (
        options.keys() - {"frozen", "eq", "kw_only"}
        or own.keys() & {"__init__", "__eq__", "__setattr__", "__delattr__"}
        or dataclasses.is_dataclass(cls)
        or "InitVar" in str(cls.__annotations__)
    ):
        return dataclasses.dataclass(cls, **options)
    frozen, eq = options.get("frozen", False), options.get("eq", True)
    # Without a docstring, the standard decorator works out a signature to stand for one.
    cls.__doc__ = cls.__doc__ or cls.__name__
    dataclasses.dataclass(cls, **options | dict.fromkeys(("init", "repr", "eq", "frozen"), False))
    settings = cls.__dataclass_params__
    settings.init, settings.repr, settings.eq, settings.frozen = True, True, eq, frozen
    cls.__init__ = _LateInit(cls, frozen)
    if "__repr__" not in own:
        cls.__repr__ = _repr
    if frozen:
        _freeze(cls)
    if eq:
        cls.__eq__, hashed = _comparisons(dataclasses.fields(cls))
        if "__hash__" not in own:
            cls.__hash__ = hashed if frozen else None
    return cls


@recursive_repr()
def _repr(self: Any) -> str:
    shown = [f"{f.name}={getattr(self, f.name)!r}" for f in dataclasses.fields(self) if f.repr]
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _freeze(cls: Any) -> None:
    """As in the standard library, a subclass may still set attributes of its own."""

    def guarded(method: str) -> Callable[..., None]:
        def change(self: Any, name: str, *value: object) -> None:
            if type(self) is cls or name in cls.__dataclass_fields__:
                raise FrozenInstanceError(f"cannot change field {name!r}")
            getattr(super(cls, self), method)(name, *value)

        return change

    cls.__setattr__, cls.__delattr__ = guarded("__setattr__"), guarded("__delattr__")


def _comparisons(fields: Sequence[Field[Any]]) -> tuple[Callable[..., Any], Callable[[Any], int]]:
    compared = _values([f.name for f in fields if f.compare])
    hashed = _values([f.name for f in fields if (f.compare if f.hash is None else f.hash)])

    def equals(self: Any, other: Any) -> Any:
        if self.__class__ is other.__class__:
            return compared(self) == compared(other)
        return NotImplemented

    return equals, lambda self: hash(hashed(self))


def _values(names: Sequence[str]) -> Callable[[Any], tuple[Any, ...]]:
    if len(names) > 1:
        return attrgetter(*names)
    if names:
        only = attrgetter(*names)
        return lambda self: (only(self),)
    return lambda _: ()


class _LateInit:
    """Stands for `__init__` until that is first looked up, and then gives way to it."""

    def __init__(self, cls: Any, frozen: bool) -> None:
        self._cls, self._frozen = cls, frozen

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        cls, fields = self._cls, dataclasses.fields(self._cls)
        scope: dict[str, Any] = {"_set": object.__setattr__, "_FROM_FACTORY": _FROM_FACTORY}
        for field in fields:
            made = field.default_factory is not MISSING
            scope[f"_{field.name}_default"] = field.default_factory if made else field.default
        lines = [f"def __init__(_self, {', '.join(_parameters(fields))}):", "pass"]
        store = "_set(_self, {0!r}, {1})" if self._frozen else "_self.{0} = {1}"
        lines += [store.format(f.name, value) for f in fields if (value := _value(f))]
        if hasattr(cls, "__post_init__"):
            lines.append("_self.__post_init__()")
        exec("\n ".join(lines), scope)
        init = cls.__init__ = scope["__init__"]
        init.__qualname__ = f"{cls.__qualname__}.__init__"
        init.__annotations__ = {f.name: f.type for f in fields if f.init} | {"return": None}
        return init.__get__(instance, owner)


def _parameters(fields: Sequence[Field[Any]]) -> Iterator[str]:
    by_position = [f for f in fields if f.init and not f.kw_only]
    by_keyword = [f for f in fields if f.init and f.kw_only]
    for field in (*by_position, *by_keyword):
        if by_keyword and field is by_keyword[0]:
            yield "*"
        if field.default_factory is not MISSING:
            yield f"{field.name}=_FROM_FACTORY"
        elif field.default is not MISSING:
            yield f"{field.name}=_{field.name}_default"
        else:
            yield field.name


def _value(field: Field[Any]) -> str | None:
    """What `__init__` stores. A default that is no argument stays with the class."""
    name = field.name
    if field.default_factory is MISSING:
        return name if field.init else None
    made = f"_{name}_default()"
    return f"{made} if {name} is _FROM_FACTORY else {name}" if field.init else made


if TYPE_CHECKING:
    from dataclasses import dataclass
else:
    dataclass = _dataclass
