"""A basis state and a phase for each of many inputs, all moved at once."""
