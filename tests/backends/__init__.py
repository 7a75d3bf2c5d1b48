"""The checkers and the exports."""
