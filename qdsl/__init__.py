"""A Python language for quantum programs."""
