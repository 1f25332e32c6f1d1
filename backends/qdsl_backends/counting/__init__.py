"""Gate counts and depths, folded over the call graph."""
