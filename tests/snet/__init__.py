"""The S-net, against the paper."""
