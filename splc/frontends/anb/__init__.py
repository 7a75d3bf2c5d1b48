"""Reads Alice-and-Bob narrations in OFMC's AnB format.

A specification holds a `Retelling`, which goes to other processes with it. So that module, and
those that it imports, must not import the parser.
"""
