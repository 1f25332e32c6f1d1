"""Circuits as Pauli strings, rotations about them, and Clifford gates."""
