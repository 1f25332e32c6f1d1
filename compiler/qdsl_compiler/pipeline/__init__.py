"""Which passes run, and in what order."""
