"""All that a verdict takes on trust, beyond the reading of the file and its translation.

The kernel has its own unifier and its own deduction, and shares only terms and data with the
engines. Nothing in it explains or shortens.
"""


class InvalidError(Exception):
    """The certificate proves nothing, for the reason given."""
