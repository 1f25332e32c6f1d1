"""Commuting rotations that one adder applies together, for `hamming` and `gradients`."""
