"""Where back ends written for release 0.1 import `Goal`. Newer ones use `splc.backend`."""

from splc.goals.logic import Goal

__all__ = ["Goal"]
