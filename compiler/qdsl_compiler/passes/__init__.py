"""Passes. Each takes a valid main body and gives a valid one with the same matrix."""
