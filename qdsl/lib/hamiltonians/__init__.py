"""Hamiltonians, as sums of Pauli strings and as generators."""
