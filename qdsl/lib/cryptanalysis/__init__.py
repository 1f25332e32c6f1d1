"""Shor's algorithm."""
