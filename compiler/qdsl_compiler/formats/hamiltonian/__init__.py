"""Pauli sums, fermionic operators and integrals, as people and other tools write them."""
