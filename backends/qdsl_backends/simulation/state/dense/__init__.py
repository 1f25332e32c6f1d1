"""A state vector with every amplitude stored, updated one cache-sized tile at a time."""
