"""Replay, the guard against false attacks, and the rest of what is trusted."""
