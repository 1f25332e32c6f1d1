"""Integers in registers: adders, modular arithmetic and table lookup."""
