"""Hamiltonians and their time evolution."""
