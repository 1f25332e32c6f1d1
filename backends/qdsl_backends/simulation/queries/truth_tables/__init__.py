"""The basis state that a program makes of each of some basis states."""
