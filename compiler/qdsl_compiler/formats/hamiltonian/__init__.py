"""Sums of Pauli strings, as people and other tools write them."""
