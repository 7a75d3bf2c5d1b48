"""The prover: a search backwards over events, for any number of runs."""
