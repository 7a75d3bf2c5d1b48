"""Takes the engines that need no bound out of a check, since they settle most claims first."""

from contextlib import nullcontext
from unittest.mock import patch

from splc.checking.unbounded import Unbounded


def bounded_only():
    """Within it, the bounded checker gets every claim."""
    return patch.multiple(Unbounded, first_outcomes=lambda *_: iter(()), witness=lambda *_: None)


PATHS = {"bounded only": bounded_only, "default": nullcontext}
