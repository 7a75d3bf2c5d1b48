"""Proves secrecy for any number of runs, by saturating Horn clauses that come from the S-net.

Soundness does not rest on this package: what it finds counts only once
`splc.kernel.closure` has accepted it.
"""
