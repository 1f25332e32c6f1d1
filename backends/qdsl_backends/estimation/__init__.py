"""Physical qubits and run time, after Beverland et al. (arXiv:2211.07629)."""
