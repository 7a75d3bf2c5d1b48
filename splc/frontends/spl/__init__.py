"""The front end for splc's own `.spec` language."""

from splc.frontends.spl.specification import parse

__all__ = ["parse"]
