"""Marginals whose potentials are bounded: upper bounds on the weights, and total variation."""
