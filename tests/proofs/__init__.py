"""The methods of proof, and the checkers of their certificates."""
