"""Qiskit's circuit objects, in and out."""
