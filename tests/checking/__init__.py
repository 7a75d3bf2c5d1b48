"""Verdicts and warnings, from a file's text to its result."""
