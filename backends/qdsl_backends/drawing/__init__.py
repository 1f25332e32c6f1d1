"""Circuit diagrams, as text and as pictures."""
