"""The bounded net."""
