"""The handshake patterns of the Noise Protocol Framework, as models and as a benchmark."""
