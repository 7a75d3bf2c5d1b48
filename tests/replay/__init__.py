"""The guard against false attacks."""
