"""The checkers of proofs. They share only the specification with the engines."""
