"""Sums of Pauli strings, as text and as OpenFermion saves them."""
