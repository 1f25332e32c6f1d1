"""Where the cost of a program is."""
