"""Replay: SPL's own rules on the source process, and each claim's definition. It knows no net."""
