"""Runs a program that keeps basis states on all its inputs at once."""
