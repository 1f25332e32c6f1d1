"""Qiskit's circuits as programs, and what that shares with reading OpenQASM."""
