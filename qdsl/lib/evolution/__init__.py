"""Time evolution, exp(−iHt)."""
