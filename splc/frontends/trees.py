"""Tokens and parse trees. Front ends take them from here, never from lark, which loads slowly."""

from lark import Lark as Parser
from lark import Token, Tree, UnexpectedToken

__all__ = ["Parser", "Token", "Tree", "UnexpectedToken"]
