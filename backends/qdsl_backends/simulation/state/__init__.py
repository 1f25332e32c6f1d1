"""Quantum states, and the instructions that change them."""
