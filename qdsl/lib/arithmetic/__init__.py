"""Integers in registers: adders, products, comparisons, modular arithmetic and table lookup."""
