"""Finding the formula that a count follows. Importing these modules loads SymPy and NumPy."""
