"""Cutting attacks down, and telling them."""
