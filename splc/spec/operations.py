"""Which free functions of a file stand for a sum or a power."""

from __future__ import annotations
