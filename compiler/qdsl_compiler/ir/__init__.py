"""The intermediate representation: an immutable graph of shared bodies."""
