"""Shor's algorithms, for factoring and for elliptic-curve logarithms."""
