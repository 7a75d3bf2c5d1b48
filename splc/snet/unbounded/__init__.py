"""The net with any number of runs, its claims, and the languages of certificates."""
