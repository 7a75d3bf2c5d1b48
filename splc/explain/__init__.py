"""Cuts attacks down, and puts attacks and proofs into words. None of it is taken on trust."""
