"""Writes a specification in an input language, so that it reads back with the same meaning."""
