"""Counts over a range of parameters: tables, plots, and the formulas that the counts follow."""
