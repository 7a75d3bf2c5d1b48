"""The token game, the trace player and saved results."""
