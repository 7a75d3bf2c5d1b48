"""splc's quick `dataclass` makes what the standard one makes."""

import copy
import dataclasses
import inspect
from dataclasses import KW_ONLY, InitVar, field
from functools import cached_property
from itertools import product

import pytest

from splc import records


def classes(decorator, **options):
    @decorator(**options)
    class Empty:
        pass

    @decorator(**options)
    class One:
        a: int

        def __hash__(self):
            return 7

    @decorator(**options)
    class Many:
        a: int
        b: str = field(default="b", repr=False)
        c: tuple = field(default_factory=tuple, compare=False)
        d: list = field(default_factory=list, init=False, hash=False)
        e: int = field(default=5, init=False)
        _: KW_ONLY
        self: int = 0

        def __post_init__(self):
            self.d.append(self.a)

        @cached_property
        def twice(self):
            return 2 * self.a

    @decorator(**options)
    class Derived(Many):
        more: int = 1

    @dataclasses.dataclass(**options)
    class OfAUser(One):
        more: int = 1

    @decorator(**options)
    class Passing:
        a: InitVar[int]

    class Plain(Many):
        pass

    return Empty, One, Many, Derived, OfAUser, Passing, Plain


def behaviour(cls):
    probes = [
        lambda: list(inspect.signature(cls).parameters),
        lambda: (cls.__match_args__, repr(cls.__dataclass_params__)),
        lambda: (repr(cls()), cls() == cls(), hash(cls()) == hash(cls())),
        lambda: (repr(cls(1)), vars(cls(1)), cls(1).twice),
        lambda: vars(cls(1, "x", (2,), self=3)),
        lambda: cls(1, "x", (2,), 3, 4),
        lambda: (cls(a=1) == cls(a=1), cls(a=1) == cls(a=2), cls(a=1) == (1,)),
        lambda: (cls(a=1, c=(1,)) == cls(a=1), cls(a=1, b="") == cls(a=1)),
        lambda: len({cls(a=1), cls(a=1), cls(a=2)}),
        lambda: dataclasses.asdict(dataclasses.replace(copy.deepcopy(cls(a=1)), a=2)),
        lambda: setattr(cls(a=1), "a", 2),
        lambda: setattr(cls(a=1), "other", 2),
        lambda: delattr(cls(a=1), "a"),
    ]
    for probe in probes:
        try:
            yield probe()
        except (TypeError, AttributeError) as error:
            yield type(error)


@pytest.mark.parametrize("values", list(product([True, False], repeat=3)))
def test_the_classes_behave_alike(values):
    options = dict(zip(("frozen", "eq", "kw_only"), values, strict=True))
    ours, theirs = (classes(module.dataclass, **options) for module in (records, dataclasses))
    for quick, standard in zip(ours, theirs, strict=True):
        assert list(behaviour(quick)) == list(behaviour(standard)), quick
